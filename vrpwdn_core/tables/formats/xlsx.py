"""Excel workbooks, with each cell as the planner sees it.

The sheets are streamed here. GDAL and calamine tell nothing of hidden rows, or of the format that
shows 7 as 007. openpyxl does so only outside its streaming mode, at several times the cost.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from xml.etree.ElementTree import Element, ParseError

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.cell import column_index_from_string, range_boundaries

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import clean
from vrpwdn_core.tables.formats.safe_xml import attributes, stream_xml
from vrpwdn_core.tables.formats.sheets import Workbook, format_number, set_cell, significant_formats
from vrpwdn_core.tables.table import Table, cell_text, damaged_error

WORKBOOK_PART = "xl/workbook.xml"
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_LOCAL_DATE_FORMATS = (*range(27, 37), *range(50, 59))  # built in, and spelt by each locale
_TRUE = ("1", "true")


def read_xlsx(file: str, content: bytes) -> list[Table]:
    """Read each visible sheet, with a note for each hidden one.

    Raises InputError if the file is damaged or too large, or if a formula has no saved result.
    """
    book = Workbook(file)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _fill(book, archive)
    except (ArithmeticError, LookupError, ParseError, TypeError, ValueError) as error:
        raise damaged_error(file, "xlsx") from error
    return book.tables()


def _elements(archive: zipfile.ZipFile, path: str | None, *tags: str) -> Iterator[Element]:
    if path is not None:
        # Some writers spell a part in one letter case, and the link to it in another.
        names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        yield from stream_xml(archive.read(names[path.lower()]), *tags)


def _fill(book: Workbook, archive: zipfile.ZipFile) -> None:
    paths = {}  # by the id of the relationship, and by its type
    for link in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship"):
        path = PurePosixPath("/xl", link.attrib["Target"]).as_posix()[1:]
        paths[link.attrib["Id"]] = paths[link.attrib["Type"].rpartition("/")[2]] = path
    sheets, counts_from_1904 = [], False
    for element in _elements(archive, WORKBOOK_PART, "sheet", "workbookPr"):
        if element.tag == "sheet":
            sheets.append(attributes(element))
        else:
            counts_from_1904 |= element.get("date1904") in _TRUE
    reader = _SheetReader(
        book=book,
        strings=[_string(item) for item in _elements(archive, paths.get("sharedStrings"), "si")],
        formats=_number_formats(archive, paths.get("styles")),
        counts_from_1904=counts_from_1904,
    )
    for sheet in sheets:
        is_hidden = sheet.get("state", "visible") != "visible"
        book.add_sheet(sheet["name"], is_hidden=is_hidden)
        if not is_hidden:
            reader.read(_elements(archive, paths.get(sheet["id"]), "row", "mergeCell"))


def _string(item: Element) -> str:
    pieces = [run if run.tag == "t" else run.find("t") for run in item if run.tag in ("t", "r")]
    text = "".join(piece.text or "" for piece in pieces if piece is not None)
    return clean(_ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text))


def _number_formats(archive: zipfile.ZipFile, path: str | None) -> dict[str, str]:
    codes = BUILTIN_FORMATS | dict.fromkeys(_LOCAL_DATE_FORMATS, "yyyy-mm-dd")
    styles: list[int] = []
    for element in _elements(archive, path, "numFmts", "cellXfs"):
        if element.tag == "numFmts":
            codes |= {int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in element}
        else:
            styles = [int(style.get("numFmtId", 0)) for style in element]
    significant = significant_formats(enumerate(codes.get(number, "") for number in styles))
    return {str(style): code for style, code in significant.items()}


@dataclass(kw_only=True)
class _SheetReader:
    book: Workbook
    strings: list[str]
    formats: dict[str, str]  # by style
    counts_from_1904: bool

    def read(self, elements: Iterator[Element]) -> None:
        number = 0
        for element in elements:
            if element.tag == "mergeCell":
                column, top, _right, bottom = range_boundaries(element.attrib["ref"])
                self.book.merge_down(column, top, bottom)
            else:
                number = int(element.get("r", number + 1))
                is_hidden = element.get("hidden") in _TRUE
                self.book.add_row(number, self._row(element), is_hidden=is_hidden)

    def _row(self, element: Element) -> list[str]:
        row: list[str] = []
        column = 0
        for cell in element:
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) if letters else column + 1
            if len(cell) and (text := self._text(cell)):
                set_cell(row, column, text)
        return row

    def _text(self, cell: Element) -> str:
        kind, value = cell.get("t", "n"), cell.findtext("v")
        if kind == "inlineStr":
            return "".join(map(_string, cell.findall("is")))
        if not value:
            if kind != "str" and cell.find("f") is not None:
                sheet = f"{self.book.file} [{self.book.sheets[-1].title}]"
                raise InputError(
                    _(
                        "{file}, cell {cell}: the formula has no saved result. Open the file in a "
                        "spreadsheet program and save it again."
                    ).format(file=sheet, cell=cell.get("r"))
                )
            return ""
        if kind == "s":
            return self.strings[int(value)]
        if kind == "b":
            return "TRUE" if value == "1" else "FALSE"
        if kind != "n":
            return clean(value)
        text = value if value.isdecimal() else cell_text(float(value))
        code = self.formats.get(cell.get("s", "0"))
        return text if code is None else format_number(text, code, self.counts_from_1904)
