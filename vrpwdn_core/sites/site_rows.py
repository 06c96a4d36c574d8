"""One table's cells as typed values of sites, before they meet the register."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.sites.table import Table
from vrpwdn_core.sites.values import (
    means_nothing,
    parse_clock,
    parse_date,
    parse_minutes,
    parse_yes_no,
    puts_day_first,
    vocabulary,
)
from vrpwdn_core.sites.words import parse_every_days, parse_kind, parse_priority

_SHORTENED_NUMBER = re.compile(r"\d[.,]\d+E\+\d+")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
_RETIRED = vocabulary("retired, inactive, غیرفعال")
_ACTIVE = vocabulary("active, فعال")


@dataclass(slots=True)
class Row:
    table: Table
    index: int
    mapping: Mapping[str, str]
    values: dict[str, Any]  # by field. None clears it; a field that is absent stays as it was
    is_reported: bool = False  # a problem already names this row

    def place(self, field: str) -> str:
        return self.table.place(self.index, self.mapping.get(field))


def read_rows(table: Table, mapping: Mapping[str, str]) -> tuple[list[Row], list[tuple[int, str]]]:
    """A row for each of the table's, without its position, and the problems by row index."""
    rows = [Row(table, index, mapping, {}) for index in range(len(table.rows))]
    problems = []
    for field, column in mapping.items():
        if field in ("lat", "lon"):
            continue
        cells = table.cells(column)
        values, errors = _parse_distinct(field, set(cells))
        for row, cell in zip(rows, cells, strict=True):
            if cell in errors:
                problems.append((row.index, f"{row.place(field)}: {errors[cell]}"))
            else:
                row.values[field] = values.get(cell, cell or None)
    return rows, problems


def _parse_distinct(field: str, texts: set[str]) -> tuple[dict[str, Any], dict[str, str]]:
    """Each different text is parsed once, which is what makes a long register quick."""
    if field == "id":
        message = _("A spreadsheet has spoilt this id: “{value}”. Format the column as text.")
        return {}, {
            text: message.format(value=text)
            for text in texts
            if _SHORTENED_NUMBER.fullmatch(text) or _SPREADSHEET_ERROR.fullmatch(text)
        }
    if field == "skill":  # a dash would be a skill that nobody has
        return {text: None for text in texts if means_nothing(text) and text != "NA"}, {}
    parsers: dict[str, Callable[[str], Any]] = {
        "kind": parse_kind,
        "service_minutes": parse_minutes,
        "opens": parse_clock,
        "closes": parse_clock,
        "priority": parse_priority,
        "every_days": parse_every_days,
        "retired": partial(parse_yes_no, yes=_RETIRED, no=_ACTIVE),
    }
    parse = parsers.get(field)
    if field == "last_sampled":
        parse = partial(parse_date, day_first=puts_day_first(texts))
    if parse is None:
        return {}, {}
    values, errors = {}, {}
    for text in texts:
        try:
            values[text] = parse(text)
        except InputError as error:
            if means_nothing(text):
                values[text] = None
            else:
                errors[text] = str(error)
    return values, errors
