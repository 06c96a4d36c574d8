"""Private. The decorators of numba code, with a cache that is writable and never stale."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


@cache
def cache_folder(package: Path) -> Path:
    # numba misses edits to callees in other files, so a package's kernels share one digest.
    digest = hashlib.sha256(Path(__file__).read_bytes() + numba.__version__.encode())
    for source in sorted(package.glob("*.py")):
        if b"vrpwdn_core.compiled" in (text := source.read_bytes()):
            # numba's own index goes by a file's place and age.
            digest.update(text + f"{source}{source.stat().st_mtime}".encode())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("vrpwdn")
    folder = Path(root, digest.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="vrpwdn-"))
    return folder


def _compile(function: Function, **options: Any) -> Function:
    config: Any = numba.config
    usual = config.CACHE_DIR
    config.CACHE_DIR = str(cache_folder(Path(function.__code__.co_filename).resolve().parent))
    try:
        # Without numba's runtime, passing a tuple of arrays costs no reference counts.
        options |= {"_nrt": False}
        return numba.njit(nogil=True, error_model="numpy", **options)(function)
    finally:
        config.CACHE_DIR = usual


def _with_plain_integers(dispatcher: Any) -> Any:
    """numba would compile a callee anew for each integer width and each constant it is given."""
    resolve = dispatcher.get_call_template

    def resolve_widened(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        plain = (numba.types.unliteral(kind) for kind in arguments)
        narrow = (numba.uint16, numba.int32)
        return resolve(tuple(numba.int64 if kind in narrow else kind for kind in plain), keywords)

    dispatcher.get_call_template = resolve_widened
    return dispatcher


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and that Python may call."""
    return _compile(function, cache=True)


def internal(function: Function) -> Function:
    """The same for a function that only compiled code calls. It compiles faster."""
    return _with_plain_integers(_compile(function, **_INTERNAL))


def inlined(function: Function) -> Function:
    """Like `internal`, for a function of the inner loop that must melt into its callers."""
    return _with_plain_integers(_compile(function, forceinline=True, **_INTERNAL))
