"""A list of site ids, from a file or pasted from anywhere."""

import csv
import re
from collections.abc import Iterable, Iterator

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.sites.columns import header_key, is_id_header
from vrpwdn_core.sites.decoding import PERSIAN, WESTERN, decode, unicode_codec
from vrpwdn_core.sites.formats.archives import ZIP_MARK
from vrpwdn_core.sites.formats.delimited import read_delimited, unguard_formula
from vrpwdn_core.sites.formats.grid import HEADER_SEARCH_ROWS
from vrpwdn_core.sites.ids import IdIndex
from vrpwdn_core.sites.table import Table
from vrpwdn_core.sites.tables import read_tables
from vrpwdn_core.sites.values import clean, vocabulary

_SEPARATORS = re.compile("[,;\t|،؛]")
_LIST_HEADERS = vocabulary("ids, site, sites, site ids, نقطه, نقاط, شناسه ها")


def read_ids(content: bytes | str, known: Iterable[str]) -> tuple[list[str], list[str]]:
    """The known ids in order and without repeats, and the entries that match none."""
    index = IdIndex(known)
    if isinstance(content, str):
        return _match(_entries(content, index), index)
    name = _("The list of ids")
    if content.startswith(ZIP_MARK):
        tables = read_tables([(name, content)])
        return _match((cell for table in tables for cell in _id_cells(table, index)), index)
    if unicode_codec(content):
        return _match(_entries(decode(name, content, None)[0], index), index)
    # The ids themselves tell which code page is right.
    texts = (content.decode(page, "replace") for page in (PERSIAN, WESTERN))
    return max((_match(_entries(text, index), index) for text in texts), key=lambda r: len(r[0]))


def _match(entries: Iterable[str], index: IdIndex) -> tuple[list[str], list[str]]:
    found: dict[str, None] = {}
    unknown: dict[str, None] = {}
    for entry in filter(None, entries):
        if site_id := index.find(entry):
            found[site_id] = None
        else:
            unknown[entry] = None
    return list(found), list(unknown)


def _is_header(cell: str, index: IdIndex) -> bool:
    return (is_id_header(cell) or header_key(cell) in _LIST_HEADERS) and not index.find(cell)


def _id_cells(table: Table, index: IdIndex) -> list[str]:
    for column in table.columns:
        if _is_header(column, index):
            return table.cells(column)
    first_row = [column for column in table.columns if not column.startswith("#")]
    return first_row + [cell for row in table.rows for cell in row]


def _entries(text: str, index: IdIndex) -> Iterator[str]:
    lines = [clean(line) for line in text.splitlines()]
    for number, line in enumerate(lines[:HEADER_SEARCH_ROWS]):
        cells = list(filter(None, _cells(line)))
        if any(index.find(cell) for cell in cells):
            break
        if any(_is_header(cell, index) for cell in cells):
            if len(cells) > 1:
                try:
                    table = read_delimited("", "\n".join(text.splitlines()[number:]))
                except InputError:
                    break
                yield from _id_cells(table, index)
                return
            lines = lines[number + 1 :]
            break
    for line in lines:
        if index.find(line):
            yield line
        elif not line.startswith(("#", "sep=")):
            for cell in _cells(line):
                words = cell.split()
                is_list = not index.find(cell) and any(map(index.find, words))
                yield from words if is_list else [cell]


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
