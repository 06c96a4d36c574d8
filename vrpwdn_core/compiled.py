"""Private. The decorators of numba code, with a cache that is writable and never stale."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _cache_folder(package: Path) -> str:
    # numba misses edits to callees in other files, so a package's kernels share one digest.
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for source in sorted(package.glob("*.py")):
        if b"vrpwdn_core.compiled" in (text := source.read_bytes()):
            digest.update(text)
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("vrpwdn")
    return str(Path(root, digest.hexdigest()[:16]))


def _compile(function: Function, **options: Any) -> Function:
    usual = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    numba.config.CACHE_DIR = folder  # type: ignore[attr-defined]
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    finally:
        numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing.

    Without numba's runtime, passing a tuple of arrays costs no reference counts.
    """
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Like `kernel`, for a function of the inner loop that must melt into its callers."""
    return _compile(function, _nrt=False, forceinline=True)
