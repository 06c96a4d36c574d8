"""Whether a Python is one that every pinned package has a wheel for."""

import json
import platform
import subprocess
import sys
import sysconfig
from dataclasses import asdict, dataclass
from pathlib import Path

from vrpwdn_core.i18n import _
from vrpwdn_core.installer.console import Message

# Each limit was found by resolving requirements.txt for that platform, with wheels only.
OLDEST, NEWEST = (3, 11), (3, 14)
OLDEST_MACOS, OLDEST_GLIBC = (14,), (2, 28)
RECOMMENDED = "3.13"  # the one that messages tell a user to install


@dataclass(frozen=True)
class Interpreter:
    """The facts about a Python that decide which wheels it can use."""

    version: str  # such as 3.13
    implementation: str  # such as cpython
    free_threaded: bool
    system: str  # as `sys.platform` names it
    processor: str  # that this Python was built for, which under emulation is not the computer's
    system_version: str  # of macOS, or of glibc on Linux

    @property
    def kind(self) -> str:
        """A text that is equal for Pythons that can use the same installed packages."""
        return f"{self.implementation} {self.version} {self.system} {self.processor}"


def this_python() -> Interpreter:
    processor, system_version = platform.machine(), ""
    if sys.platform == "win32":
        processor = sysconfig.get_platform().removeprefix("win-")
    elif sys.platform == "darwin":
        system_version = platform.mac_ver()[0]
    elif (libc := platform.libc_ver())[0] == "glibc":
        system_version = libc[1]
    return Interpreter(
        version="{}.{}".format(*sys.version_info),
        implementation=sys.implementation.name,
        free_threaded=bool(sysconfig.get_config_var("Py_GIL_DISABLED")),
        system=sys.platform,
        processor=processor if sys.maxsize > 2**32 else "32-bit",
        system_version=system_version,
    )


def inspect_python(python: Path, root: Path) -> Interpreter | None:
    """Run this module in another Python to learn what that is. None if it does not run."""
    try:
        answer = subprocess.run([python, "-S", "-m", __spec__.name], cwd=root, capture_output=True)
        return Interpreter(**json.loads(answer.stdout))
    except (OSError, ValueError):
        return None


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in version.split(".") if part.isdigit())


def why_unsupported(python: Interpreter) -> Message | None:
    """Why the program cannot be installed with this Python, and what to do. None if it can."""
    oldest, newest = ("{}.{}".format(*limit) for limit in (OLDEST, NEWEST))
    if python.system == "darwin":
        if python.processor != "arm64" or _numbers(python.system_version) < OLDEST_MACOS:
            return lambda: _(
                "On a Mac, this program needs an Apple processor (M1 or later), macOS 14 or later, "
                "and a Python that is not for Intel only. On such a Mac, install Python {version} "
                "from python.org. Otherwise, use another computer."
            ).format(version=RECOMMENDED)
    elif python.system == "win32":
        if python.processor != "amd64":
            return lambda: _(
                "This Python is the 32-bit or the ARM edition, which the program cannot use. "
                "Install Python {version} from python.org with the “Windows installer (64-bit)”, "
                "on an ARM computer too. Then start again."
            ).format(version=RECOMMENDED)
    elif (
        python.system != "linux"
        or python.processor not in ("x86_64", "aarch64")
        or _numbers(python.system_version) < OLDEST_GLIBC
    ):
        return lambda: _(
            "This program cannot be installed on this system. It needs Windows, macOS, or a 64-bit "
            "Linux with glibc 2.28 or later, such as Debian 10 or Ubuntu 20.04."
        )
    if not OLDEST <= _numbers(python.version) <= NEWEST:
        return lambda: _(
            "This is Python {found}, and the program needs one from {oldest} to {newest}. Install "
            "Python {version} from python.org, and start again with it. Both can stay installed."
        ).format(found=python.version, oldest=oldest, newest=newest, version=RECOMMENDED)
    if python.free_threaded or python.implementation != "cpython":
        return lambda: _(
            "This is a special edition of Python (free-threaded or PyPy), which the program cannot "
            "use. Install the usual Python {version} from python.org, and start again with it."
        ).format(version=RECOMMENDED)
    return None


if __name__ == "__main__":
    print(json.dumps(asdict(this_python())))
