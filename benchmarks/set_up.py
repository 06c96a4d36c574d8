"""`python run.py setup` with cold caches: a baseline revision against the working tree.

Each run gets a new copy, and new caches for pip, uv and numba. It needs the package index.
"""

import argparse
import io
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

from benchmarks.common import print_table

ROOT = Path(__file__).resolve().parent.parent
# That of a virtual environment has another pip than a new user's.
PYTHON = Path(sys.base_prefix, "python.exe" if os.name == "nt" else "bin/python3")
CACHES = ("PIP_CACHE_DIR", "UV_CACHE_DIR", "NUMBA_CACHE_DIR")


def git(*arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout


def copy_project(revision: str | None, target: Path) -> None:
    if revision:
        with tarfile.open(fileobj=io.BytesIO(git("archive", revision))) as archive:
            archive.extractall(target, filter="data")
        return
    listing = git("ls-files", "-z", "--cached", "--others", "--exclude-standard")
    for name in map(os.fsdecode, listing.split(b"\0")):
        if (ROOT / name).is_file():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, target / name)


def time_setup(revision: str | None) -> tuple[float, float]:
    """Seconds on the clock, and of all processes on the processor (which Windows does not tell)."""
    with tempfile.TemporaryDirectory() as folder:
        project = Path(folder, "project")
        copy_project(revision, project)
        variables = os.environ | {name: str(Path(folder, name)) for name in CACHES}
        before, began = os.times(), time.perf_counter()
        command = [str(PYTHON), "run.py", "setup"]
        run = subprocess.run(command, cwd=project, env=variables, capture_output=True)
        after, seconds = os.times(), time.perf_counter() - began
    if run.returncode:
        sys.exit(run.stderr.decode(errors="replace"))
    used = after.children_user + after.children_system
    return seconds, used - before.children_user - before.children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", default="7ea487d")
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    # In turns, so that a busy spell of the machine hits both.
    runs = [(time_setup(arguments.baseline), time_setup(None)) for _run in range(arguments.runs)]
    rows = [(n, *old, *new, new[0] / old[0]) for n, (old, new) in enumerate(runs, start=1)]
    medians = ("Median", *map(statistics.median, list(zip(*rows, strict=True))[1:]))
    header = ("Run", f"{arguments.baseline}, s", "CPU s", "Working tree, s", "CPU s", "Time ratio")
    print_table(header, [*rows, medians])


if __name__ == "__main__":
    main()
