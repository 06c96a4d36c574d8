"""Compiling the numba kernels before anyone waits for them.

Run it to fill the cache with the parts that it is given, or else with those of the first plan. The
set-up runs it while most packages are still to come, so it imports nothing before it must.
"""

import gc
import importlib
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from vrpwdn_core.planning.workspace import Workspace

# For each part, the module whose `warm_up` calls all its kernels.
PARTS = {"search": "solver.ils.search", "streets": "streets.router", "paper": "solver.paper.search"}
FIRST_PLAN = ("streets", "search")


def _mark(part: str) -> Path:
    from vrpwdn_core.compiled import COMPLETE, cache_folder

    root = Path(__file__).resolve().parent.parent
    return cache_folder(root.joinpath(*PARTS[part].split(".")).parent) / COMPLETE


def is_compiled() -> bool:
    """Whether the kernels for planning a day are in the cache, so that loading them is quick."""
    return all(_mark(part).exists() for part in FIRST_PLAN)


def _load(part: str) -> None:
    importlib.import_module(f"vrpwdn_core.{PARTS[part]}").warm_up()
    with suppress(OSError):
        _mark(part).touch()


def load_kernels() -> None:
    """Load the kernels for planning a day. Those not in the cache are compiled, on two cores."""
    missing = [part for part in FIRST_PLAN if not _mark(part).exists()]
    # In this process, the compiler would also hold up every page of a dashboard.
    command = [sys.executable, "-m", __spec__.name]
    for compiler in [subprocess.Popen([*command, part]) for part in missing]:
        compiler.wait()
    for part in FIRST_PLAN:
        _load(part)


def warm_up(workspace: "Workspace", search_ready: threading.Event) -> None:
    """Load the search and the router, set `search_ready`, then load what route sheets need.

    The dashboard runs this on a thread, so that the first Optimize and print need not wait.
    """
    try:
        load_kernels()
        workspace.router().prepare()
    finally:
        search_ready.set()
    from vrpwdn_core.export import fonts, sheet  # noqa: F401

    fonts.warm_up()


if __name__ == "__main__":
    gc.disable()  # the compiler makes millions of objects, and keeps most
    with suppress(KeyboardInterrupt):  # whoever started this says that it was stopped
        for name in sys.argv[1:]:
            _load(name)
        if not sys.argv[1:]:
            load_kernels()
        sys.exit(0)
    sys.exit(130)
