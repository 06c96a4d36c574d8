"""From the raw rows of a sheet to a table: title rows and blank rows go, the header is found."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import join_first_few, squeeze
from vrpwdn_core.tables.formats.header_rows import SEARCHED_ROWS, find_header
from vrpwdn_core.tables.headers.known import coordinate_columns, header_key
from vrpwdn_core.tables.headers.sites import GEOMETRY_HEADERS
from vrpwdn_core.tables.size_limits import check_table_size
from vrpwdn_core.tables.table import NULL_MARKS, Table, unique_names
from vrpwdn_core.tables.values import vocabulary

_TOTALS = vocabulary("total, totals, sum, grand total, جمع, جمع کل, مجموع")
_WKT = re.compile(r"(multi)?(point|linestring|polygon) ?[zm]* ?\(", re.IGNORECASE)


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
    header, first, end = find_header([row for _number, row in filled[:SEARCHED_ROWS]])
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
