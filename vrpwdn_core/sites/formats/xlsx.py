"""Excel workbooks, with each cell as the planner sees it.

The sheets are streamed here. openpyxl takes several times as long over a large register, and its
streaming mode tells nothing of merged cells or of formulas that were never calculated.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from xml.etree.ElementTree import Element, ParseError, iterparse

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.sites.decoding import unicode_codec
from vrpwdn_core.sites.formats.grid import grid_table
from vrpwdn_core.sites.limits import check_table_size
from vrpwdn_core.sites.table import Table, cell_text, damaged
from vrpwdn_core.sites.values import clean

_ZERO_PADDED = re.compile("00+")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_LOCAL_DATE_FORMATS = (*range(27, 37), *range(50, 59))  # built in, and spelt by each locale


def read_xlsx(file: str, content: bytes) -> list[Table]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            grids = list(_grids(file, archive))
    except (ArithmeticError, LookupError, ParseError, TypeError, ValueError) as error:
        raise damaged(file, "xlsx") from error
    return [grid_table(file, title, grid, delimited=False) for title, grid in grids]


def _elements(archive: zipfile.ZipFile, path: str | None, *tags: str) -> Iterator[Element]:
    """The named elements of one part, without their namespaces, each dropped after its turn."""
    if path is None:
        return
    content = archive.read(path)
    text = content.decode(unicode_codec(content) or "utf-8")
    if "<!DOCTYPE" in text or "\0" in text:  # with no document type there can be no entities
        raise ValueError(path)
    local_names: dict[str, str] = {}
    for _event, element in iterparse(io.StringIO(text)):
        tag = local_names.get(element.tag)
        if tag is None:
            tag = local_names[element.tag] = element.tag.rpartition("}")[2]
        element.tag = tag
        if tag in tags:
            yield element
            element.clear()


def _grids(file: str, archive: zipfile.ZipFile) -> Iterator[tuple[str, list[list[str]]]]:
    paths = {}  # by the id of the relationship, and by its type
    for link in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship"):
        path = PurePosixPath("/xl", link.attrib["Target"]).as_posix()[1:]
        paths[link.attrib["Id"]] = paths[link.attrib["Type"].rpartition("/")[2]] = path
    titles, counts_from_1904 = {}, False
    for element in _elements(archive, "xl/workbook.xml", "sheet", "workbookPr"):
        if element.tag == "sheet":
            (link_id,) = (value for key, value in element.items() if key.endswith("}id"))
            titles[paths[link_id]] = clean(element.attrib["name"])
        else:
            counts_from_1904 |= element.get("date1904") in ("1", "true")
    reader = _SheetReader(
        file=file,
        strings=[_string(item) for item in _elements(archive, paths.get("sharedStrings"), "si")],
        formats=_number_formats(archive, paths.get("styles")),
        counts_from_1904=counts_from_1904,
    )
    for path, title in titles.items():
        yield title, reader.grid(title, _elements(archive, path, "row", "mergeCell"))


def _string(item: Element) -> str:
    pieces = [run if run.tag == "t" else run.find("t") for run in item if run.tag in ("t", "r")]
    text = "".join(piece.text or "" for piece in pieces if piece is not None)
    return clean(_ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text))


def _number_formats(archive: zipfile.ZipFile, path: str | None) -> dict[str, str]:
    """By style number, the formats that change what a number means: dates, times and 007."""
    codes = BUILTIN_FORMATS | dict.fromkeys(_LOCAL_DATE_FORMATS, "yyyy-mm-dd")
    styles: list[int] = []
    for element in _elements(archive, path, "numFmts", "cellXfs"):
        if element.tag == "numFmts":
            codes |= {int(each.attrib["numFmtId"]): each.get("formatCode", "") for each in element}
        else:
            styles = [int(style.get("numFmtId", 0)) for style in element]
    return {
        str(style): code
        for style, number in enumerate(styles)
        if _ZERO_PADDED.fullmatch(code := codes.get(number, "")[:255]) or is_date_format(code)
    }


@dataclass(kw_only=True)
class _SheetReader:
    file: str
    strings: list[str]
    formats: dict[str, str]
    counts_from_1904: bool
    cells: int = 0  # of all sheets so far

    def grid(self, title: str, elements: Iterator[Element]) -> list[list[str]]:
        grid: list[list[str]] = []
        number = 0
        for element in elements:
            if element.tag == "mergeCell":
                column, top, _right, bottom = range_boundaries(element.attrib["ref"])
                self._fill_down(grid[top - 1 : bottom], column - 1)
                continue
            number = int(element.get("r", number + 1))
            if row := self._row(title, element):
                self._count(number - len(grid) + len(row), rows=number, columns=len(row))
                grid += [[] for _gap in range(number - 1 - len(grid))]
                grid.append(row)
        return grid

    def _count(self, cells: int, *, rows: int = 0, columns: int = 0) -> None:
        self.cells += max(cells, columns)
        check_table_size(self.file, rows=rows, columns=columns, cells=self.cells)

    def _row(self, title: str, element: Element) -> list[str]:
        row: list[str] = []
        column = 0
        for cell in element:
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_index_from_string(letters) if letters else column + 1
            if len(cell) and (text := self._text(title, cell)):
                row += [""] * (column - len(row))
                row[column - 1] = text
        return row

    def _text(self, title: str, cell: Element) -> str:
        kind, value = cell.get("t", "n"), cell.findtext("v")
        if kind == "inlineStr":
            return "".join(map(_string, cell.findall("is")))
        if not value:
            if kind != "str" and cell.find("f") is not None:
                raise InputError(
                    _(
                        "{file}, cell {cell}: the formula has no saved result. Open the file in a "
                        "spreadsheet program and save it again."
                    ).format(file=f"{self.file} [{title}]", cell=cell.get("r"))
                )
            return ""
        if kind == "s":
            return self.strings[int(value)]
        if kind == "b":
            return "TRUE" if value == "1" else "FALSE"
        if kind == "n":
            return self._number(value, self.formats.get(cell.get("s", "0")))
        return clean(value)

    def _number(self, value: str, code: str | None) -> str:
        text = value if value.isdecimal() else cell_text(float(value))
        if code is None:
            return text
        if _ZERO_PADDED.fullmatch(code):
            return text.zfill(len(code))
        epoch = MAC_EPOCH if self.counts_from_1904 else WINDOWS_EPOCH
        try:
            days = float(value)
            # Excel keeps 24:00 as one whole day.
            return cell_text(from_excel(days, epoch, days == 1 or is_timedelta_format(code)))
        except (OverflowError, ValueError):  # such as 14030101 typed into a date column
            return text

    def _fill_down(self, rows: list[list[str]], column: int) -> None:
        """A cell that is merged down several rows holds for each of them."""
        self._count(len(rows))
        if rows and column < len(rows[0]):
            for row in filter(None, rows[1:]):
                row += [""] * (column + 1 - len(row))
                row[column] = rows[0][column]
