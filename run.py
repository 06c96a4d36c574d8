"""Set up the route planner and start it. Needs only Python 3.11 or later.

python run.py          set up if need be, then open the dashboard (options: vrpwdn app --help)
python run.py test     set up, then run the tests (further arguments go to pytest)
python run.py setup    only set up
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
LEAST_PYTHON = (3, 11)


def python(*arguments: str) -> int:
    try:
        return subprocess.call([str(PYTHON), *arguments], cwd=ROOT)
    except KeyboardInterrupt:
        return 130


def make_environment() -> None:
    has_pip = PYTHON.exists() and python("-c", "import pip") == 0
    if not has_pip:
        try:
            venv.create(VENV, with_pip=True, clear=True)
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"Cannot make {VENV}: {error}\nOn Debian or Ubuntu, install python3-venv.")


def install(requirements: str) -> None:
    """Only if the requirements have changed, so that later starts need no internet."""
    sources = [ROOT / name for name in ("requirements.txt", requirements, "pyproject.toml")]
    digest = hashlib.sha256(b"".join([bytes(ROOT), *map(Path.read_bytes, sources)])).hexdigest()
    receipt = VENV / f"installed-{requirements}"
    if PYTHON.exists() and receipt.exists() and receipt.read_text() == digest:
        return
    make_environment()
    print("Installing. This needs the internet once, and takes a few minutes.", flush=True)
    pip = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    if python(*pip, "--requirement", requirements, "--editable", "."):
        sys.exit("The installation failed. Check the internet connection, then try again.")
    python("-m", "compileall", "-q", "vrpwdn_core")
    receipt.write_text(digest)


def main(arguments: list[str]) -> int:
    if sys.version_info < LEAST_PYTHON:
        sys.exit(f"Python 3.11 or later is needed; this is {sys.version.split()[0]}.")
    command = arguments[0] if arguments else ""
    if command in ("-h", "--help") or (command not in ("test", "setup", "") and command[0] != "-"):
        print(__doc__)
        return 0 if command.startswith("-") else 2
    install("requirements-dev.txt" if command == "test" else "requirements.txt")
    if command not in ("test", "setup"):
        return python("-m", "vrpwdn_core.cli", "app", *arguments)
    print("Compiling the route search. The first time, this takes a minute or two.", flush=True)
    failed = python("-m", "vrpwdn_core.planning.warmup")
    return failed if failed or command == "setup" else python("-m", "pytest", *arguments[1:])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
