"""From the raw rows of a sheet to a table: title rows and blank rows go, the header is found."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest
from typing import NamedTuple

from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import fold, join_first_few, squeeze
from vrpwdn_core.tables.headers.fields import GEOMETRY_HEADERS
from vrpwdn_core.tables.headers.known import (
    coordinate_columns,
    count_headers,
    header_key,
    is_known_header,
)
from vrpwdn_core.tables.headers.results import count_result_headers
from vrpwdn_core.tables.size_limits import check_table_size
from vrpwdn_core.tables.table import NULL_MARKS, Table, unique_names
from vrpwdn_core.tables.values import vocabulary

_TOTALS = vocabulary("total, totals, sum, grand total, جمع, جمع کل, مجموع")
_WKT = re.compile(r"(multi)?(point|linestring|polygon) ?[zm]* ?\(", re.IGNORECASE)
_SEARCHED_ROWS = 100
_DECIMAL = re.compile(r"-?\d+[.,]\d+")
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}")
_FIELD_WIDTH = re.compile(r"\d*[sdn]|-{2,}|#\w[\w+ ]*")  # "15s", a ruled line, or a tag
_UNITS_AND_TYPES = vocabulary(
    "m, metres, meters, km, ft, feet, deg, degree, degrees, decimal degrees, dd, dms, min, mins, "
    "minutes, days, hh:mm, yyyy-mm-dd, mg/l, l/s, m3, m3/h, text, string, number, integer, int, "
    "float, double, date, time, متر, درجه, دقیقه, روز, ساعت, لیتر بر ثانیه, متر مکعب"
)


def grid_table(
    file: str,
    layer: str,
    grid: Sequence[list[str]],
    *,
    delimited: bool = False,
    hidden_rows: Collection[int] = (),
) -> Table:
    """Build a table from a sheet's raw rows, without titles, blank and hidden rows, and totals.

    `hidden_rows` count from 1. In `delimited` text, a row with more cells than the header is a
    problem, since a value probably holds the separator. Raises InputError if it is too large.
    """
    filled = [(number, row) for number, row in enumerate(grid, 1) if any(row)]
    header, first, end = _find_header([row for _number, row in filled[:_SEARCHED_ROWS]])
    header_rows = [row for _number, row in filled[first:end]]
    # Printed lists repeat their header on every page.
    body = [(number, row) for number, row in filled[end:] if row not in header_rows]
    label, notes = f"{file} [{layer}]" if layer else file, []
    if body and (first or end > 1):
        note = _("{file}: the data begins in row {row}. What stands above it is title and header.")
        notes.append(note.format(file=label, row=body[0][0]))
    if hidden := [str(number) for number, _row in body if number in hidden_rows]:
        note = _(
            "{file}: hidden or filtered rows are skipped ({count}): {rows}. Unhide them to have "
            "them read."
        )
        notes.append(note.format(file=label, count=len(hidden), rows=join_first_few(hidden)))
        body = [(number, row) for number, row in body if number not in hidden_rows]
    if len(body) > 1 and _is_total(body[-1][1]):
        note = _("{file}, row {row} holds totals and is skipped.")
        notes.append(note.format(file=label, row=body.pop()[0]))
    lengths = {len(row) for _number, row in body}
    width = len(header) if delimited and header else max([len(header), *lengths])
    check_table_size(file, rows=len(body), columns=width)
    table = Table(
        file=file,
        layer=layer,
        columns=unique_names(" ".join(name.split()) for name in _pad_or_cut(header, width)),
        rows=[_pad_or_cut(_without_null_marks(row), width) for _number, row in body],
        row_numbers=[number for number, _row in body],
        notes=tuple(notes),
    )
    # Some programs end every row with a separator; only a row that differs is suspect.
    allowed = max(width, min(lengths, default=0))
    overlong_rows = [
        _(
            "{place}: there are more cells than the header has. Put quotes around any value "
            "that contains the separator."
        ).format(place=table.place(index))
        for index, (_number, row) in enumerate(body)
        if len(row) > allowed or any(row[width:])
    ]
    return _with_geometry(replace(table, problems=tuple(overlong_rows)))


def _is_total(row: list[str]) -> bool:
    first, *others = filter(None, row)
    return squeeze(first) in _TOTALS and not any(map(str.isalpha, "".join(others)))


def _pad_or_cut(row: list[str], width: int) -> list[str]:
    return row if len(row) == width else row[:width] + [""] * (width - len(row))


def _without_null_marks(row: list[str]) -> list[str]:
    return row if NULL_MARKS.isdisjoint(row) else ["" if c in NULL_MARKS else c for c in row]


def _with_geometry(table: Table) -> Table:
    """Take a column of WKT as the geometry, as GIS programs write it into CSV files."""
    named = [name for name in table.columns if header_key(name) in GEOMETRY_HEADERS]
    first_row = zip(table.columns, table.rows[0] if table.rows else (), strict=False)
    column = next((name for name, cell in first_row if _WKT.match(cell)), next(iter(named), None))
    if column is None or len(coordinate_columns(table)) == 2:
        return table
    import shapely

    try:
        shapes = shapely.from_wkt(table.cells(column), on_invalid="ignore")
    except NotImplementedError:  # curves
        return table
    drawn = [None if shape is None or shape.is_empty else shape for shape in shapes]
    if all(shape is None for shape in drawn):
        return table
    index = table.columns.index(column)
    return replace(
        table,
        columns=table.columns[:index] + table.columns[index + 1 :],
        rows=[[*row[:index], *row[index + 1 :]] for row in table.rows],
        geometries=drawn,
    )


class _Header(NamedTuple):
    names: list[str]
    first: int  # the index of its first row
    end: int  # and of the first row of data


def _find_header(rows: Sequence[list[str]]) -> _Header:
    """Find the header among a sheet's first non-empty rows. Without one, `names` is empty."""
    index = _likeliest_header_row(rows)
    if index is None:
        return _Header([], 0, 0)
    header = _Header(rows[index], index, index + 1)
    for upper in (index, index - 1):
        if 0 <= upper < len(rows) - 1 and _are_one_header(rows[upper], rows[upper + 1]):
            header = _Header(_join_header_rows(rows[upper], rows[upper + 1]), upper, upper + 2)
            break
    end = header.end
    while end < min(len(rows) - 1, header.end + 2) and _describes_columns(rows[end]):
        end += 1
    return header._replace(end=end)


def _holds_decimals(row: Sequence[str]) -> bool:
    return any(_DECIMAL.fullmatch(fold(cell)) for cell in row)


def _holds_date(row: Sequence[str]) -> bool:
    return any(_DATE.match(fold(cell)) for cell in row)


def _likeliest_header_row(rows: Sequence[list[str]]) -> int | None:
    if not rows:
        return None
    widths = [sum(map(bool, row)) for row in rows]
    known = [
        0
        # A row of results can hold words that are headers elsewhere, such as "present".
        if _holds_decimals(row) or (_holds_date(row) and widths[at] <= max(widths[:at], default=0))
        else max(count_headers(row), count_result_headers(row))
        for at, row in enumerate(rows)
    ]
    best = known.index(max(known))
    if known[best] > 1 or (known[best] == 1 and max(widths[:best], default=0) <= 1):
        return best
    first_wide = next(index for index, width in enumerate(widths) if width > max(widths) / 2)
    return None if _holds_decimals(rows[first_wide]) else first_wide


def _are_one_header(upper: list[str], lower: list[str]) -> bool:
    """Whether two rows form one header, as where "UTM" spans "X" and "Y" below it."""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    spans_columns = any(
        left[0] and left[1] and not right[0] and right[1] for left, right in pairwise(pairs)
    )
    spans_rows = any(top and bottom in ("", top) for top, bottom in pairs)
    repeats = max(Counter(filter(None, lower)).values()) > 1 and sum(map(bool, upper)) > 1
    holds_data = any(squeeze(cell).isdecimal() for cell in lower)
    is_header = count_headers(lower) > 0 or (upper[0] and lower[0] in ("", upper[0]))
    return bool(spans_columns and (spans_rows or repeats) and is_header and not holds_data)


def _join_header_rows(upper: list[str], lower: list[str]) -> list[str]:
    names, group = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        group = top if top or not bottom else group
        both = f"{group} {bottom}" if bottom and group not in ("", bottom) else bottom or top
        is_enough = is_known_header(bottom) and lower.count(bottom) == 1
        names.append(bottom if is_enough and not is_known_header(both) else both)
    return names


def _describes_columns(row: list[str]) -> bool:
    """Whether a row below the header holds units, field widths or the header's translation."""
    cells = list(filter(None, row))
    notations = sum(
        bool(_FIELD_WIDTH.fullmatch(cell)) or squeeze(cell) in ("", *_UNITS_AND_TYPES)
        for cell in cells
    )
    has_numbers = any(squeeze(cell).isdecimal() for cell in cells)
    headers = sum(map(is_known_header, cells))
    is_lone_name = len(cells) == 1 and bool(row[0])  # such as a technician called Min
    return not is_lone_name and not has_numbers and (notations == len(cells) or headers > 2)
