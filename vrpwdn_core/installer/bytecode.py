"""Writes the bytecode of the modules that the program uses, so that its first start is quick.

pip writes that of every installed file, most of which are never imported. Run this in `.venv`.
"""

import ast
import compileall
import gc
import importlib
from contextlib import suppress
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent
# The libraries import these themselves, but only once a page needs them.
IMPORTED_LATE = ("streamlit.web.cli", "streamlit.emojis", "uvicorn", "altair", "pyarrow")


def imported_libraries() -> set[str]:
    """The library modules that the source imports. Some names are of functions, and will fail."""
    names = set(IMPORTED_LATE)
    for source in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(source.read_bytes())):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                names.update(f"{node.module}.{alias.name}" for alias in node.names)
    return {name for name in names if not name.startswith(PACKAGE.name)}


if __name__ == "__main__":
    gc.disable()
    compileall.compile_dir(PACKAGE, quiet=2)
    for name in sorted(imported_libraries()):
        with suppress(ImportError):
            importlib.import_module(name)
