"""Limits on the size of imported files. Each lies well above real use."""

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _

MEGABYTE = 2**20
MAX_FILE_BYTES = 200 * MEGABYTE
MAX_UNPACKED_BYTES = 200 * MEGABYTE
MAX_ARCHIVE_MEMBERS = 1_000
MAX_ARCHIVE_DEPTH = 2
MAX_ROWS = 500_000  # a layer of street lines is far longer than a register
MAX_COLUMNS = 500
MAX_CELLS = 10_000_000


def check_file_size(name: str, size: int) -> None:
    """Raise InputError if a file of `size` bytes is over the limit."""
    if size > MAX_FILE_BYTES:
        raise InputError(
            _("{file} is larger than the limit of {limit} MB. Split it into smaller files.").format(
                file=name, limit=MAX_FILE_BYTES // MEGABYTE
            )
        )


def check_unpacked_size(name: str, size: int, members: int) -> None:
    """Raise InputError if an archive unpacks to too many bytes (`size`) or files (`members`)."""
    if size > MAX_UNPACKED_BYTES or members > MAX_ARCHIVE_MEMBERS:
        raise InputError(
            _(
                "{file} unpacks to more than the limit of {limit} MB or {members:,} files. "
                "Leave out what is not needed."
            ).format(file=name, limit=MAX_UNPACKED_BYTES // MEGABYTE, members=MAX_ARCHIVE_MEMBERS)
        )


def check_table_size(label: str, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    """Raise InputError if a table has too many rows, columns or cells."""
    if rows > MAX_ROWS or columns > MAX_COLUMNS or max(cells, rows * columns) > MAX_CELLS:
        raise InputError(
            _(
                "{file} is too large: the limit is {rows:,} rows, {columns} columns and "
                "{cells:,} cells. Remove what is not needed."
            ).format(file=label, rows=MAX_ROWS, columns=MAX_COLUMNS, cells=MAX_CELLS)
        )
