"""Excel workbooks, with each cell as the planner sees it."""

import io
import re
import warnings
import zipfile
from typing import Any

import openpyxl
from openpyxl.utils.cell import range_boundaries

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.sites.formats.grid import grid_table
from vrpwdn_core.sites.limits import check_table_size
from vrpwdn_core.sites.table import Table, cell_text, damaged

_EXCEL_ROWS = 2**20
_ZERO_PADDED = re.compile("00+")
_MERGED_RANGE = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_UNCALCULATED = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)


def read_xlsx(file: str, content: bytes) -> list[Table]:
    try:
        with warnings.catch_warnings(), zipfile.ZipFile(io.BytesIO(content)) as archive:
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it drops
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            # The streaming reader tells nothing of merged cells or formulas; the sheet's XML does.
            grids = {
                sheet.title: _grid(file, sheet, archive.read(sheet._worksheet_path))
                for sheet in book.worksheets
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl fails on a damaged file in too many ways to list
        raise damaged(file, "xlsx") from error
    return [grid_table(file, title, grid, delimited=False) for title, grid in grids.items()]


def _grid(file: str, sheet: Any, xml: bytes) -> list[list[str]]:
    if b"<f>" in xml and (formula := _UNCALCULATED.search(xml)):
        raise InputError(
            _(
                "{file}, cell {cell}: the formula has no saved result. Open the file in a "
                "spreadsheet program and save it again."
            ).format(file=f"{file} [{sheet.title}]", cell=formula[1].decode())
        )
    sheet.reset_dimensions()  # many programs state a wrong size
    grid: list[list[str]] = []
    cells = 0
    for row in sheet.iter_rows():
        texts = ["" if cell.value is None else _text(cell) for cell in row]
        while texts and not texts[-1]:
            texts.pop()
        grid.append(texts)
        cells += len(row)
        # Formatting alone can reach down to Excel's last row.
        counted = texts or len(grid) > _EXCEL_ROWS
        check_table_size(file, rows=len(grid) if counted else 0, columns=len(texts), cells=cells)
    while grid and not grid[-1]:
        grid.pop()
    for merged in _MERGED_RANGE.findall(xml):
        column, top, _right, bottom = range_boundaries(merged.decode())
        cells += min(bottom, len(grid)) - min(top, len(grid))
        check_table_size(file, cells=cells)
        _fill_down(grid[top - 1 : bottom], column - 1)
    return grid


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return cell_text(value.replace("_x000D_", ""))
    if type(value) is int and _ZERO_PADDED.fullmatch(cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return cell_text(value)


def _fill_down(rows: list[list[str]], column: int) -> None:
    """A cell that is merged down several rows holds for each of them."""
    if rows and column < len(rows[0]):
        for row in filter(None, rows[1:]):
            row.extend([""] * (column + 1 - len(row)))
            row[column] = rows[0][column]
