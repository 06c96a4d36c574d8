"""From the raw rows of a sheet to a table: title rows and blank rows go, the header is found."""

import re
from collections.abc import Sequence
from dataclasses import replace

from vrpwdn_core.i18n import _
from vrpwdn_core.sites.columns import (
    GEOMETRY_HEADERS,
    coordinate_columns,
    count_headers,
    header_key,
)
from vrpwdn_core.sites.limits import check_table_size
from vrpwdn_core.sites.table import Table, unique_names
from vrpwdn_core.sites.values import fold, squeeze, vocabulary

HEADER_SEARCH_ROWS = 30
_TOTALS = vocabulary("total, totals, sum, grand total, جمع, جمع کل, مجموع")
_DECIMAL = re.compile(r"-?\d+[.,]\d+")


def grid_table(file: str, layer: str, grid: Sequence[list[str]], *, delimited: bool) -> Table:
    """In `delimited` text, a row that outgrows its header has probably slipped sideways."""
    filled = [(number, row) for number, row in enumerate(grid, 1) if any(row)]
    start = _header_index([row for _number, row in filled[:HEADER_SEARCH_ROWS]])
    header = [] if start is None else filled[start][1]
    body = filled if start is None else filled[start + 1 :]
    # Printed lists repeat their header on every page.
    body = [(number, row) for number, row in body if row != header]
    notes = []
    if len(body) > 1 and _is_total(body[-1][1]):
        note = _("{file}, row {row} holds totals and is left out.")
        notes.append(note.format(file=file, row=body.pop()[0]))
    lengths = {len(row) for _number, row in body}
    width = len(header) if delimited and header else max([len(header), *lengths])
    check_table_size(file, rows=len(body), columns=width)
    table = Table(
        file=file,
        layer=layer,
        columns=unique_names(" ".join(name.split()) for name in _fit(header, width)),
        rows=[_fit(row, width) for _number, row in body],
        row_numbers=[number for number, _row in body],
        notes=tuple(notes),
    )
    # Some programs end every row with a separator; only a row that differs is suspect.
    allowed = max(width, min(lengths, default=0))
    slipped = [
        _(
            "{place}: there are more cells than the header has. Put quotes around any value "
            "that contains the separator."
        ).format(place=table.place(index))
        for index, (_number, row) in enumerate(body)
        if len(row) > allowed or any(row[width:])
    ]
    return _with_geometry(replace(table, problems=tuple(slipped)))


def _is_total(row: list[str]) -> bool:
    first, *others = filter(None, row)
    return squeeze(first) in _TOTALS and not any(map(str.isalpha, "".join(others)))


def _fit(row: list[str], width: int) -> list[str]:
    return row if len(row) == width else row[:width] + [""] * (width - len(row))


def _header_index(rows: Sequence[list[str]]) -> int | None:
    if not rows:
        return None
    known = [count_headers(row) for row in rows]
    widths = [sum(map(bool, row)) for row in rows]
    best = known.index(max(known))
    if known[best] > 1 or (known[best] == 1 and max(widths[:best], default=0) <= 1):
        return best
    first_wide = next(index for index, width in enumerate(widths) if width > max(widths) / 2)
    holds_data = any(_DECIMAL.fullmatch(fold(cell)) for cell in rows[first_wide])
    return None if holds_data else first_wide


def _with_geometry(table: Table) -> Table:
    """Take a column of WKT as the geometry, as GIS programs write it into CSV files."""
    column = next((name for name in table.columns if header_key(name) in GEOMETRY_HEADERS), None)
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
