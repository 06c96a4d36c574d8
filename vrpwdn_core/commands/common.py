"""Output, files and search limits, as all commands handle them."""

import json
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from vrpwdn_core.errors import InputError
from vrpwdn_core.export.text import clean_line
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.crew.reading import MAX_NAME_LENGTH
from vrpwdn_core.planning.record.author import local_user
from vrpwdn_core.planning.warmup import is_compiled, load_kernels
from vrpwdn_core.solver.run import Budget


def note(*lines: str) -> None:
    """Print messages to standard error, so that standard output stays clean for JSON."""
    for line in lines:
        print(line, file=sys.stderr)


def print_json(value: object) -> None:
    print(json.dumps(value, ensure_ascii=False), flush=True)


def write_file(path: Path, content: bytes) -> None:
    """Write the file whole or not at all. Raises InputError if it cannot be written."""
    partial = path.with_name(f"{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        message = _("{path} cannot be written: {reason}")
        raise InputError(message.format(path=path, reason=error.strerror)) from error


def file_format_of(path: Path, formats: Sequence[str]) -> str:
    """The format that the file name's ending gives. Raises InputError if it is not in `formats`."""
    file_format = path.suffix.lower().lstrip(".")
    if file_format not in formats:
        message = _("The file name must end in one of: {endings}.")
        raise InputError(message.format(endings=", ".join(f".{name}" for name in formats)))
    return file_format


def author_of(arguments: Namespace) -> str:
    """Who the record names: `--by`, or else this computer's user."""
    return clean_line(arguments.by or "")[:MAX_NAME_LENGTH] or local_user()


def budget_of(arguments: Namespace, default_seconds: float | None = None) -> Budget:
    """The search limits of the command line, or `default_seconds` if it sets none."""
    unlimited = arguments.seconds is None and arguments.iterations is None
    return Budget(
        seconds=default_seconds if unlimited else arguments.seconds,
        iterations=arguments.iterations,
        seed=arguments.seed,
        threads=arguments.threads,
    )


def announce_compiling() -> None:
    """Compile the kernels if need be, after telling the user why the command will be slow."""
    if not is_compiled():
        note(_("Preparing the route search. This happens once, and takes up to a minute."))
        load_kernels()
