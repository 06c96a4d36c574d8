"""The `.venv` folder: creating it, recording which steps are done, and repairing it."""

import hashlib
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from vrpwdn_core.i18n import _
from vrpwdn_core.installer.causes import Cause, setup_error
from vrpwdn_core.installer.console import say

WINDOWS_LONGEST_PATH = 259
DEEPEST_FILE = 150  # characters below `.venv` on Windows; a test holds it against the real files


class Environment:
    """The virtual environment of the project at `root`.

    A stamp is a file that marks a step as done, and holds a hash of the step's inputs.
    """

    def __init__(self, root: Path) -> None:
        self.root, self.folder = root, root / ".venv"
        self.scripts = self.folder / ("Scripts" if os.name == "nt" else "bin")
        self.python = self.program("python")
        self.state_folder = self.folder / "setup"  # the lock, the log and the stamps
        self.log = self.state_folder / "setup.log"
        self._unfinished = self.state_folder / "unfinished"

    def program(self, name: str) -> Path:
        return self.scripts / (f"{name}.exe" if os.name == "nt" else name)

    def has_stamp(self, step: str, *inputs: bytes) -> bool:
        """Whether the step was finished with the same inputs."""
        with suppress(OSError):
            return (self.state_folder / f"{step}.done").read_bytes() == _digest(inputs)
        return False

    def write_stamp(self, step: str, *inputs: bytes) -> None:
        (self.state_folder / f"{step}.done").write_bytes(_digest(inputs))

    def packages(self) -> dict[str, Path]:
        """The `.dist-info` folder of each installed package, by names such as `uv-0.13.15`."""
        site = "Lib/site-packages" if os.name == "nt" else "lib/*/site-packages"
        return {info.stem: info for info in self.folder.glob(f"{site}/*.dist-info")}

    def check_path_length(self) -> None:
        """Raise SetupError if the deepest installed file would pass Windows' limit on paths."""
        if len(str(self.folder)) + 1 + DEEPEST_FILE > _longest_path():
            raise setup_error(Cause.PATH_TOO_LONG, self.root)

    @contextmanager
    def lock(self) -> Iterator[None]:
        """Wait for, and hold, the lock against other set-ups. It ends with the process too."""
        self.state_folder.mkdir(parents=True, exist_ok=True)
        with (self.state_folder / "lock").open("ab") as file:
            if not _try_lock(file):
                say(lambda: _("Another window is setting up the program. Waiting for it."))
                while not _try_lock(file):
                    time.sleep(0.2)
            yield

    def make(self, kind: str) -> None:
        """Create `.venv` with the running Python, whose `Interpreter.kind` is `kind`.

        Packages stay if they were installed for the same kind. Raises SetupError without `venv`.
        """
        try:
            import venv
        except ImportError:
            raise setup_error(Cause.NO_VENV, self.root) from None
        if self.has_stamp("python", kind.encode()):
            old = list(self.scripts.glob("python*"))
        else:
            self._remove_stamps()
            old = [entry for entry in self.folder.iterdir() if entry != self.state_folder]
        for entry in old:
            if entry.is_dir() and not entry.is_symlink():
                shutil.rmtree(entry)
            else:
                entry.unlink()
        venv.create(self.folder, symlinks=os.name != "nt" and _supports_symlinks(self.state_folder))
        with (self.folder / "pyvenv.cfg").open("a", encoding="utf-8") as settings:
            settings.write("relocatable = true\n")  # uv then writes scripts that survive a move

    @contextmanager
    def track_installation(self) -> Iterator[None]:
        """Wrap an installation, so that the next one redoes its packages if it is cut short."""
        if self._unfinished.exists():
            whole = self._unfinished.read_text(encoding="utf-8", errors="replace").split()
            for name, info in self.packages().items():
                if name not in whole or not (info / "RECORD").exists():
                    shutil.rmtree(info)  # without this folder, pip and uv take it as absent
        self._unfinished.write_text("\n".join(self.packages()), encoding="utf-8")
        yield
        self._unfinished.unlink()

    def forget_packages(self) -> None:
        """Have the next start install everything again."""
        self._remove_stamps()
        self._unfinished.write_bytes(b"")

    def _remove_stamps(self) -> None:
        for stamp in self.state_folder.glob("*.done"):
            stamp.unlink()


def _digest(inputs: tuple[bytes, ...]) -> bytes:
    return hashlib.sha256(b"\0".join(inputs)).hexdigest().encode()


def _supports_symlinks(folder: Path) -> bool:
    """Whether symbolic links can be made in the folder. On a memory stick they often cannot."""
    link = folder / "link"
    try:
        link.unlink(missing_ok=True)
        link.symlink_to(".")
    except OSError:
        return False
    link.unlink()
    return True


def _longest_path() -> float:
    if sys.platform != "win32":
        return float("inf")
    import winreg

    place = r"SYSTEM\CurrentControlSet\Control\FileSystem"
    with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, place) as key:
        if winreg.QueryValueEx(key, "LongPathsEnabled")[0]:
            return float("inf")
    return WINDOWS_LONGEST_PATH


def _try_lock(file: IO[bytes]) -> bool:
    """Lock the file without waiting. False only if another process holds the lock."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass  # some network drives have no locks, which is no reason to give up
    return True
