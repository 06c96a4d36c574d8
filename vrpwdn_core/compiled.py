"""Private. The decorators of numba code, with a cache that is writable, whole and never stale."""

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


@cache
def cache_folder(package: Path) -> Path:
    # numba misses edits to callees in other files, so a package's kernels share one digest.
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
    # Not with tempfile: on Windows, that goes on trying other names in a forbidden folder.
    folder.mkdir(parents=True, exist_ok=True)
    probe = folder / f"probe-{os.urandom(8).hex()}"
    probe.touch()
    probe.unlink()


def _drop_damaged_files(folder: Path) -> None:
    """A power cut can leave a file cut short or blank, and numba would fail on it at each start."""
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
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkOnlyCompiler(Compiler):
    """Stops at LLVM code, which the calling kernel links in, optimizes and turns to machine code.

    numba would do all that for each function with all that it calls, again at every level of the
    call tree. That was half of the time that the search took to compile. No public option leaves
    it out, so this uses numba's internals; `tests/test_compiled.py` fails when they change.
    """

    def compile_extra(self, func: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), func.__qualname__)
        self.state.flags.no_compile = True
        result = super().compile_extra(func)
        key = [].clear  # numba finds compiled code by a built-in method, and any new one will do
        result.target_context.insert_user_function(key, result.fndesc, [result.library])
        return result._replace(entry_point=key)


def _compile(function: Function, **options: Any) -> Function:
    config: Any = numba.config
    usual = config.CACHE_DIR
    config.CACHE_DIR = str(cache_folder(Path(function.__code__.co_filename).resolve().parent))
    try:
        # Without numba's runtime, passing a tuple of arrays costs no reference counts.
        options |= {"_nrt": False, "no_cfunc_wrapper": True}
        dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    finally:
        config.CACHE_DIR = usual
    return _with_plain_integers(dispatcher)


def _with_plain_integers(dispatcher: Any) -> Any:
    """numba would compile a callee anew for each integer width and each constant it is given."""
    resolve = dispatcher.get_call_template

    def resolve_widened(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        plain = (numba.types.unliteral(kind) for kind in arguments)
        narrow = (numba.uint16, numba.int32)
        return resolve(tuple(numba.int64 if kind in narrow else kind for kind in plain), keywords)

    dispatcher.get_call_template = resolve_widened
    return dispatcher


_INTERNAL = {"no_cpython_wrapper": True, "pipeline_class": _LinkOnlyCompiler}


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and that Python may call."""
    return _compile(function, cache=True)


def internal(function: Function) -> Function:
    """The same for a function that only compiled code calls. It compiles much faster."""
    return _compile(function, **_INTERNAL)


def inlined(function: Function) -> Function:
    """Like `internal`, but always inlined. Use it for small functions of the inner loop."""
    return _compile(function, forceinline=True, **_INTERNAL)
