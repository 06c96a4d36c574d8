"""Workbooks of Excel 95 to 2003."""

import io

import xlrd

from vrpwdn_core.errors import InputError
from vrpwdn_core.tables.formats.sheets import Workbook, format_number, significant_formats
from vrpwdn_core.tables.table import Table, cell_text, damaged_error, unsupported_error


def read_xls(file: str, content: bytes) -> list[Table]:
    """Read each visible sheet, with a note for each hidden one. Raises InputError."""
    book = Workbook(file)
    try:
        with xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            # Several exporters get a length wrong that Excel does not look at.
            ignore_workbook_corruption=True,
        ) as source:
            _fill(book, source)
    except InputError:
        raise
    except Exception as error:  # xlrd fails on a damaged file in too many ways to list
        # Word files and workbooks with a password begin like any workbook.
        if any(words in str(error) for words in ("find workbook", "encrypted")):
            raise unsupported_error(file) from error
        raise damaged_error(file, "xls") from error
    return book.tables()


def _fill(book: Workbook, source: xlrd.Book) -> None:
    codes = {key: each.format_str or "yyyy-mm-dd" for key, each in source.format_map.items()}
    formats = significant_formats(enumerate(codes.get(xf.format_key, "") for xf in source.xf_list))

    def text(cell: xlrd.sheet.Cell) -> str:
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if cell.value else "FALSE"
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if isinstance(cell.value, float) and (code := formats.get(cell.xf_index)):
            return format_number(cell_text(cell.value), code, source.datemode == 1)
        return cell_text(cell.value)

    for index in range(source.nsheets):
        sheet = source.sheet_by_index(index)
        book.add_sheet(sheet.name, is_hidden=bool(sheet.visibility))
        for row in range(0 if sheet.visibility else sheet.nrows):
            is_hidden = row in sheet.rowinfo_map and bool(sheet.rowinfo_map[row].hidden)
            book.add_row(row + 1, list(map(text, sheet.row(row))), is_hidden=is_hidden)
        for above, bottom, column, _right in sheet.merged_cells:
            book.merge_down(column + 1, above + 1, bottom)
        source.unload_sheet(index)
