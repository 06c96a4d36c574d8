"""CSV and TSV, read with whichever separator the file uses. CSV is also written."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from typing import TypeAlias

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import clean
from vrpwdn_core.tables.formats.grid import grid_table
from vrpwdn_core.tables.headers.known import count_headers
from vrpwdn_core.tables.size_limits import MAX_COLUMNS, MEGABYTE, check_table_size
from vrpwdn_core.tables.table import Table

_SEPARATORS = ",;\t|،؛"
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\r\n"])"?[ ,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_FORMULA = re.compile(r"'*[=+\-@]")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')  # keeps leading zeros from a spreadsheet
_COMMENTS = re.compile(r"(?:(?:#|//)[^\r\n]*(?:\r\n?|\n)|\r\n?|\n)+")
_SAMPLE_CHARACTERS = 50_000
_SAMPLE_ROWS = 30
Cell: TypeAlias = str | int | float | None


def guard_formula(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run. `unguard_formula` undoes it."""
    return "'" + text if _FORMULA.match(text) else text


def unguard_formula(text: str) -> str:
    """Undo `guard_formula`, and unwrap ="007", which exporters write to keep leading zeros."""
    if text.startswith("'") and _FORMULA.match(text):
        return text[1:]
    if text.startswith("=") and (quoted := _TEXT_FORMULA.fullmatch(text)):
        return quoted[1]
    return text


def read_delimited(file: str, text: str) -> Table:
    """Read delimited text, finding its separator and its header.

    Raises InputError for an unclosed quotation mark, or a table that is too large.
    """
    csv.field_size_limit(MEGABYTE)  # an outline as WKT outgrows the default
    if declared := _DECLARED_SEPARATOR.match(text):
        separator, text = declared[1], text[declared.end() :]
    text, comments = _without_comments(text)
    if not declared:
        sample = text.lstrip("\n")[:_SAMPLE_CHARACTERS]
        separator = max(_SEPARATORS, key=lambda mark: _separator_score(sample, mark))
    breaks = max(text.count("\n"), text.count("\r"))
    check_table_size(file, cells=text.count(separator) + breaks)
    try:
        grid = _split(file, text, separator, strict=True)
    except InputError:
        # Stray quotes are harmless unless they swallow the following rows.
        grid = _split(file, text, separator, strict=False)
        if len(grid) < len(text.splitlines()):
            raise
    table = grid_table(file, "", grid, delimited=True)
    if comments:
        note = _("{file}: the comment lines at its top are skipped ({count}).")
        return replace(table, notes=(note.format(file=file, count=comments), *table.notes))
    return table


def _without_comments(text: str) -> tuple[str, int]:
    """Blank the leading comment lines, which keeps the row numbers, and count them."""
    block = _COMMENTS.match(text)
    lines = block[0].splitlines() if block else []
    if not block or not any(lines):
        return text, 0
    following = text[block.end() :][:_SAMPLE_CHARACTERS].partition("\n")[0]
    # "#" also heads a column of row numbers, and some programs write it before the header.
    for index, line in enumerate(lines):
        for mark in _SEPARATORS:
            cells, below = line.split(mark)[:MAX_COLUMNS], following.split(mark)[:MAX_COLUMNS]
            is_header = cells[0] == "#" or count_headers(cells) > max(1, count_headers(below))
            if is_header and len(cells) == len(below) > 1:
                remaining = "\n".join([*lines[index:], text[block.end() :]])
                return "\n" * index + remaining, sum(map(bool, lines[:index]))
    return "\n" * len(lines) + text[block.end() :], sum(map(bool, lines))


def _split(file: str, text: str, separator: str, *, strict: bool) -> list[list[str]]:
    lines = io.StringIO(text, newline="")
    grid: list[list[str]] = []
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict):
            check_table_size(file, rows=len(grid), columns=len(row))
            grid.append([cell and unguard_formula(clean(cell)) for cell in row])
    except csv.Error as error:
        raise InputError(
            _(
                "{file}, row {row}: a quotation mark is not closed properly. Close it or remove it."
            ).format(file=file, row=len(grid) + 1)
        ) from error
    return grid


def _separator_score(sample: str, separator: str) -> tuple[int, int]:
    """A sort key: the most known headers win, then the most rows of equal width."""
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True)
    rows = list(islice(filter(any, reader), _SAMPLE_ROWS))
    headers = [count_headers(row[:MAX_COLUMNS]) for row in rows]
    if max(headers, default=0):
        return max(headers), len(rows[headers.index(max(headers))])
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return 0, max((count * 100 + width for width, count in widths.items()), default=0)


def number_text(number: float) -> str:
    """The number with all its digits, and without ".0" if it is whole."""
    return repr(number).removesuffix(".0")


def csv_file(columns: Sequence[str], rows: Iterable[Iterable[Cell]]) -> bytes:
    """Write rows as CSV for a spreadsheet: UTF-8 with a byte order mark, and None as empty.

    A text cell that would run as a formula gets an apostrophe in front.
    """

    def text_of(cell: Cell) -> str:
        if cell is None:
            return ""
        return guard_formula(cell) if isinstance(cell, str) else number_text(cell)

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows(map(text_of, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles Persian
