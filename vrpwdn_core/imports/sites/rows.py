"""Parses one table's cells into the values of sites, before they are merged with the register."""

import datetime as dt
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.sites.words import (
    parse_every_days,
    parse_kind,
    parse_priority,
    parse_retired,
)
from vrpwdn_core.tables.headers.fields import SITE_FIELDS
from vrpwdn_core.tables.table import Table
from vrpwdn_core.tables.values import (
    infer_day_first,
    means_nothing,
    parse_clock,
    parse_date,
    parse_minutes,
)

_SCIENTIFIC_NOTATION = re.compile(r"\d[.,]\d+E\+\d+")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
# How programs write an empty cell. Dropped only from addresses and notes, since an id or a name
# may be spelt so, and never from our own exports, where such a text was typed.
_NULL_WORDS = ("NULL", "null", "Null", "None", "nan", "NaN", "#N/A")
_NO_DATE = ("1899-12-30", "0000-00-00", "NaT")


@dataclass(slots=True)
class Row:
    """The parsed values of one row, and where they came from."""

    table: Table
    index: int
    mapping: Mapping[str, str]
    values: dict[str, Any]  # by field. None clears it; a field that is absent stays as it was
    is_reported: bool = False  # a problem already names this row
    guessed: Collection[str] = ()  # the fields whose columns are a guess

    def place(self, field: str) -> str:
        """The file, row and column of the field's cell, in words for a message."""
        return self.table.place(self.index, self.mapping.get(field))


def read_rows(
    table: Table, mapping: Mapping[str, str], zone: dt.tzinfo | None, guessed: Collection[str]
) -> tuple[list[Row], list[tuple[int, str]]]:
    """Parse every row except for its position. Gives the rows, and the problems by row index.

    `mapping` has each field's column, `zone` is the workspace's time zone, and `guessed` lists the
    fields whose columns are a guess.
    """
    rows = [Row(table, index, mapping, {}, guessed=guessed) for index in range(len(table.rows))]
    problems = []
    for field, column in mapping.items():
        if field in ("lat", "lon", "zone"):
            continue
        cells = table.cells(column)
        values, errors = _parse_distinct(field, column, set(cells), zone)
        if field in ("address", "notes") and not set(SITE_FIELDS) <= set(table.columns):
            values = dict.fromkeys(_NULL_WORDS)
        for row, cell in zip(rows, cells, strict=True):
            if cell not in errors:
                row.values[field] = values.get(cell, cell or None)
            elif field not in guessed or field in ("id", "kind"):  # a guess stops no import
                problems.append((row.index, f"{row.place(field)}: {errors[cell]}"))
    return rows, problems


def column_parser(
    field: str, header: str, cells: Iterable[str], zone: dt.tzinfo | None = None
) -> Callable[[str], object] | None:
    """The function that parses this column's cells, or None for a field of plain text."""
    if field == "last_sampled":
        return partial(parse_date, day_first=infer_day_first(cells), zone=zone)
    parsers: dict[str, Callable[[str], object]] = {
        "kind": parse_kind,
        "service_minutes": parse_minutes,
        "opens": parse_clock,
        "closes": parse_clock,
        "priority": parse_priority,
        "every_days": parse_every_days,
        "retired": partial(parse_retired, header=header),
    }
    return parsers.get(field)


def _parse_distinct(
    field: str, header: str, texts: set[str], zone: dt.tzinfo | None
) -> tuple[dict[str, object], dict[str, str]]:
    """Parse each distinct text once, for speed. Gives the values and the errors, by text."""
    if field == "id":
        message = _("A spreadsheet has spoilt this id: “{value}”. Format the column as text.")
        return {}, {
            text: message.format(value=text)
            for text in texts
            if _SCIENTIFIC_NOTATION.fullmatch(text) or _SPREADSHEET_ERROR.fullmatch(text)
        }
    if field == "skill":  # a dash would be a skill that nobody has
        return {text: None for text in texts if means_nothing(text) and text != "NA"}, {}
    parse = column_parser(field, header, texts, zone)
    if parse is None:
        return {}, {}
    values, errors = {}, {}
    for text in texts:
        try:
            values[text] = parse(text)
        except InputError as error:
            if means_nothing(text) or text.startswith(_NO_DATE):
                values[text] = None
            else:
                errors[text] = str(error)
    return values, errors
