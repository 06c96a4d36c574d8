"""Private. The decorators of all numba code, and the folder in which it is cached.

Use `kernel` for a function that Python calls, and `internal` or `inlined` for what a kernel calls.
None may allocate, and none checks its indices.

This module uses numba's private API, so `pyproject.toml` holds numba to one minor version. Each use
says what it buys the default search, which compiles in about 29 s of CPU with all of them. `python
-m benchmarks.kernels` measures that, and `tests/test_compiled.py` has a test for each.
"""

import hashlib
import os
import pickletools
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

Function = TypeVar("Function", bound=Callable[..., Any])
COMPLETE = "complete"  # a file in a cache folder, once all of the package's kernels are there

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",  # a division by zero gives infinity instead of raising
    # Without numba's runtime a kernel cannot allocate, but passing a tuple of arrays costs no
    # reference counts. With it, the search is 4 to 7 times slower and compiles in 40 s.
    "_nrt": False,
    # No C code calls these functions. With the wrappers for that, compiling takes 3 s more.
    "no_cfunc_wrapper": True,
}


@cache
def cache_folder(package: Path) -> Path:
    """A writable folder for the compiled kernels of the package in this directory.

    Its name is a digest of the package's files that import this module, since numba does not notice
    an edit to a callee in another file. It lies under `NUMBA_CACHE_DIR` or the user's cache folder;
    failing that in the Python environment, and last in a temporary folder. Damaged files in it are
    deleted.
    """
    versions = f"{numba.__version__} {sys.implementation.cache_tag}"
    digest = hashlib.sha256(Path(__file__).read_bytes() + versions.encode())
    for source in sorted(package.glob("*.py")):
        if b"vrpwdn_core.compiled" in (text := source.read_bytes()):
            # numba's own index goes by a file's place and age.
            digest.update(text + bytes(source) + str(source.stat().st_mtime).encode())
    usual = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("vrpwdn")
    for root in (usual, Path(sys.prefix, "vrpwdn-cache")):
        folder = Path(root, digest.hexdigest()[:16])
        with suppress(OSError):
            _try_writing(folder)
            _drop_damaged_files(folder)
            return folder
    return Path(tempfile.mkdtemp(prefix="vrpwdn-"))


def _try_writing(folder: Path) -> None:
    """Make the folder. Raises OSError unless a file can be written in it."""
    # Not with tempfile: on Windows, that goes on trying other names in a forbidden folder.
    folder.mkdir(parents=True, exist_ok=True)
    probe = folder / f"probe-{os.urandom(8).hex()}"
    probe.touch()
    probe.unlink()


def _drop_damaged_files(folder: Path) -> None:
    """Delete cache files that a power cut left short or blank: numba would fail at each start."""
    for path in folder.glob("*/*.nb[ic]"):
        size = path.stat().st_size
        try:
            with path.open("rb") as file:
                while sum(1 for _code in pickletools.genops(file)) and file.tell() < size:
                    pass  # an index is two pickles
        except ValueError:
            (folder / COMPLETE).unlink(missing_ok=True)
            path.unlink(missing_ok=True)


class _LinkOnlyLibrary(JITCodeLibrary):
    """LLVM code that is neither optimized as a whole nor turned to machine code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkOnlyCompiler(Compiler):
    """Stops at LLVM code, which the calling kernel links in, optimizes and turns to machine code.

    numba would do all that for each function with all that it calls, again at every level of the
    call tree, and no public option prevents it. Without this class, compiling takes 53 s.
    """

    def compile_extra(self, func: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), func.__qualname__)
        self.state.flags.no_compile = True
        result = super().compile_extra(func)
        key = [].clear  # numba finds compiled code by a built-in method, and any new one will do
        result.target_context.insert_user_function(key, result.fndesc, [result.library])
        return result._replace(entry_point=key)


# Python never calls an internal function. With the wrappers for that, compiling takes 39 s.
_INTERNAL = {"no_cpython_wrapper": True, "pipeline_class": _LinkOnlyCompiler}


def _compile(function: Function, **options: Any) -> Function:
    # numba has no option for one function's cache folder; it reads this global when it decorates.
    # In the usual folder, a kernel would keep its old code after an edit to a callee's file.
    config: Any = numba.config
    usual = config.CACHE_DIR
    config.CACHE_DIR = str(cache_folder(Path(function.__code__.co_filename).resolve().parent))
    try:
        dispatcher = numba.njit(**_OPTIONS, **options)(function)
    finally:
        config.CACHE_DIR = usual
    return _with_plain_integers(dispatcher)


def _with_plain_integers(dispatcher: Any) -> Any:
    """Make the function take constants, int32 and uint16 as plain int64.

    numba would compile it anew for each integer width and each constant that a caller passes. Then
    compiling takes 54 s.
    """
    resolve = dispatcher.get_call_template

    def resolve_widened(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        plain = (numba.types.unliteral(kind) for kind in arguments)
        narrow = (numba.uint16, numba.int32)
        return resolve(tuple(numba.int64 if kind in narrow else kind for kind in plain), keywords)

    dispatcher.get_call_template = resolve_widened
    return dispatcher


def kernel(function: Function) -> Function:
    """Compile a function that Python may call, at its first call, and cache it on disk.

    It runs without Python's lock. It cannot allocate, so the caller passes in all its arrays.
    """
    return _compile(function, cache=True)


def internal(function: Function) -> Function:
    """Like `kernel`, for a function that only compiled code calls. It compiles much faster.

    Never call it from Python: it has no entry point for that.
    """
    return _compile(function, **_INTERNAL)


def inlined(function: Function) -> Function:
    """Like `internal`, but always inlined. Use it for small functions of the inner loop."""
    return _compile(function, forceinline=True, **_INTERNAL)
