"""A list of site ids, from a file or pasted from anywhere."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import IdIndex, clean, shorten
from vrpwdn_core.tables.formats.decoding import PERSIAN, WESTERN, decode, unicode_codec
from vrpwdn_core.tables.formats.delimited import read_delimited, unguard_formula
from vrpwdn_core.tables.formats.detect import is_plain_text
from vrpwdn_core.tables.headers.known import is_id_header
from vrpwdn_core.tables.headers.words import ID, SITE, is_about, words
from vrpwdn_core.tables.reading import read_tables
from vrpwdn_core.tables.table import Table, notes_of

_SEPARATORS = re.compile("[,;\t|،؛]")
_PLURALS = words("ids, sites, stations, نقاط, ها, شناسهها")
_HEADER_LINES = 30  # where a header may stand


class IdList(NamedTuple):
    """The entries of a list, split into known and unknown ids, with notes for the user."""

    found: list[str]  # the known ids, in order and without repeats
    unknown: list[str]
    notes: list[str]  # what was guessed or skipped


def read_ids(content: bytes | str, known: Iterable[str], name: str = "") -> IdList:
    """Read a list of site ids, and look each up among the `known` ids.

    `content` is pasted text, or the bytes of the file `name` in any supported format. Ids match in
    any case and with Persian digits. Raises InputError if the file cannot be read.
    """
    index, name = IdIndex(known), name or _("The list of ids")
    if isinstance(content, str):
        return _from_text(name, content, index)
    if not is_plain_text(content):
        return _from_tables(read_tables([(name, content)]), index)
    if unicode_codec(content):
        return _from_text(name, decode(name, content, None)[0], index)
    # The ids themselves tell which code page is right.
    texts = (content.decode(page, "replace") for page in (PERSIAN, WESTERN))
    return max((_from_text(name, text, index) for text in texts), key=lambda ids: len(ids.found))


def _from_text(name: str, text: str, index: IdIndex) -> IdList:
    lines = [clean(line) for line in text.splitlines()]
    written = ((n, line) for n, line in enumerate(lines) if line and not line.startswith("# "))
    for number, line in islice(written, _HEADER_LINES):
        cells = list(filter(None, _cells(line)))
        if any(map(index.find, (line, *cells, *line.split()))):
            break
        if len(cells) == 1 and _is_header(cells[0], index):
            return _look_up(_entries(lines[number + 1 :], index), index, [])
        if len(cells) > 1 and (table := _as_table(name, text, number, index)):
            return _from_tables([table], index)
    return _look_up(_entries(lines, index), index, [])


def _as_table(name: str, text: str, header_line: int, index: IdIndex) -> Table | None:
    """The text as a table, if this line is its header and one of its columns has the ids."""
    lines = text.splitlines()[header_line:]
    try:
        table = read_delimited(name, "\n" * header_line + "\n".join(lines))
    except InputError:
        return None
    column = _id_column(table, index)
    if column is None or column not in (" ".join(c.split()) for c in _cells(clean(lines[0]))):
        return None
    # A first line of mistyped ids is no header.
    return table if _is_header(column, index) or not any(map(str.isdigit, column)) else None


def _from_tables(tables: Sequence[Table], index: IdIndex) -> IdList:
    entries, notes = [], notes_of(tables)
    columns = [_id_column(table, index) for table in tables]
    for table, column in zip(tables, columns, strict=True):
        first_row = [name for name in table.columns if not name.startswith("#")]
        cells = first_row + [cell for row in table.rows for cell in row]
        if column:
            entries += table.cells(column)
            if not _is_header(column, index):
                note = _("{file}: the ids are taken from the column “{column}”.")
                notes.append(note.format(file=table.label, column=shorten(column)))
        elif any(map(index.find, cells)) or not any(columns):
            entries += cells
        elif cells:
            notes.append(_("{file} holds no sites and is skipped.").format(file=table.label))
    return _look_up(entries, index, notes)


def _look_up(entries: Iterable[str], index: IdIndex, notes: list[str]) -> IdList:
    found: dict[str, None] = {}
    unknown: dict[str, None] = {}
    for entry in filter(None, entries):
        if site_id := index.find(entry):
            found[site_id] = None
        else:
            unknown[entry] = None
    return IdList(list(found), list(unknown), notes)


def _is_header(cell: str, index: IdIndex) -> bool:
    """Whether the cell is a header such as "id" or "Station no.", and no id such as "Well 9"."""
    is_named = is_about(cell, ID | SITE | _PLURALS) and not any(map(str.isdigit, cell))
    return (is_id_header(cell) or is_named) and not index.find(cell)


def _id_column(table: Table, index: IdIndex) -> str | None:
    """The column of ids: the one whose header says so, unless only another holds known ids."""
    if any(map(index.find, table.columns)):
        return None  # the first row is no header
    hits = {name: sum(bool(index.find(c)) for c in table.cells(name)) for name in table.columns}
    named = [name for name in table.columns if _is_header(name, index)]
    named.sort(key=lambda name: not is_id_header(name))
    holding = [name for name in table.columns if hits[name]]
    if sure := [name for name in named if hits[name]]:
        return sure[0]
    # Ids may also stand in columns side by side, one for each technician.
    if len(holding) == 1 and len(table.columns) > 1 and not holding[0].startswith("#"):
        return holding[0]
    return named[0] if named and not holding else None


def _entries(lines: Iterable[str], index: IdIndex) -> Iterator[str]:
    """Yield the entries of free text. Spaces split a cell only if that gives a known id."""
    for line in lines:
        if index.find(line):
            yield line
        elif not line.startswith(("#", "sep=")):
            for cell in _cells(line):
                parts = cell.split()
                is_list = not index.find(cell) and any(map(index.find, parts))
                yield from parts if is_list else [cell]


def _cells(line: str) -> list[str]:
    if '"' not in line:
        return [unguard_formula(clean(cell)) for cell in _SEPARATORS.split(line)]
    separator = _SEPARATORS.search(re.sub('"[^"]*"', "", line))
    try:
        cells = next(
            csv.reader([line], delimiter=separator[0] if separator else ",", skipinitialspace=True)
        )
    except csv.Error:
        cells = [line]
    return [unguard_formula(clean(cell)) for cell in cells]
