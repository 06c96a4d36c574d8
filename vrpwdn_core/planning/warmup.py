"""Compiling the numba kernels before anyone waits for them. Run it to fill the cache."""

import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

from vrpwdn_core.planning.workspace import Workspace


def _marks() -> list[Path]:
    from vrpwdn_core.compiled import cache_folder

    root = Path(__file__).resolve().parent.parent
    return [cache_folder(root / package) / "complete" for package in ("solver/ils", "streets")]


def is_compiled() -> bool:
    return all(mark.exists() for mark in _marks())


def load_kernels() -> None:
    """Those that planning a day needs."""
    from vrpwdn_core.solver.ils import search
    from vrpwdn_core.streets import router

    router.warm_up()
    search.warm_up()
    with suppress(OSError):
        for mark in _marks():
            mark.touch()


def warm_up(workspace: Workspace, search_ready: threading.Event) -> None:
    """Get the search ready behind a running dashboard, then the route sheets."""
    try:
        if not is_compiled():
            # In this process the compiler would hold up every page for as long as it works.
            subprocess.run([sys.executable, "-m", __name__], check=False)
        load_kernels()
        workspace.router()
    finally:
        search_ready.set()
    from vrpwdn_core.export import fonts, sheet  # noqa: F401

    fonts.warm_up()


def _compile_others() -> None:
    from vrpwdn_core.solver.paper import search
    from vrpwdn_core.streets import router

    router.warm_up()
    search.warm_up()


def compile_all() -> None:
    """On two cores, since the default search alone takes as long as all the rest."""
    from vrpwdn_core.solver.ils import search

    with ProcessPoolExecutor(1) as other_core:
        others = other_core.submit(_compile_others)
        search.warm_up()
        others.result()
    load_kernels()


if __name__ == "__main__":
    compile_all()
