"""Tables in HTML and in Excel 2003's XML, which many portals send under the name .xls."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from vrpwdn_core.model.names import clean
from vrpwdn_core.tables.formats.safe_xml import attributes, parse_xml
from vrpwdn_core.tables.formats.sheets import Workbook, set_cell
from vrpwdn_core.tables.size_limits import MAX_COLUMNS, check_table_size
from vrpwdn_core.tables.table import Table, damaged_error

_BREAKS = ("br", "p", "div", "li", "h1", "h2", "h3", "h4")
_INVISIBLE_TAGS = ("script", "style", "title")
# A time has a made-up date before it, and a date a made-up time after it.
_FILLER = re.compile(r"1899-12-31T|(T00:00:00)?\.000$")


@dataclass
class HtmlTable:
    rows: list[list[str]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)  # counted from 1
    row_spans: dict[int, tuple[int, int]] = field(default_factory=dict)  # column: top, bottom row
    cell: int | None = None  # the column of the one that is open


class HtmlPage(HTMLParser):
    """The tables of some HTML, and the text outside them, without formatting."""

    def __init__(self, file: str, text: str) -> None:
        super().__init__()
        self.tables: list[HtmlTable] = []
        self.outside = ""
        self._file = file
        self._open: list[HtmlTable] = []
        self._is_invisible = False
        self.feed(text)
        self.close()
        self.outside = " ".join(self.outside.split())
        for table in self.tables:
            table.rows = [[clean(" ".join(cell.split())) for cell in row] for row in table.rows]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        properties = {key: value or "" for key, value in attrs}
        self._is_invisible = tag in _INVISIBLE_TAGS
        if tag == "table":
            self.tables.append(HtmlTable())
            self._open.append(self.tables[-1])
        elif tag in _BREAKS:
            self.handle_data(" ")
        elif self._open and tag in ("tr", "td", "th"):
            table = self._open[-1]
            if tag == "tr" or not table.rows:
                table.rows.append([])
                table.cell = None
                if "display:none" in properties.get("style", "").replace(" ", ""):
                    table.hidden_rows.add(len(table.rows))
            if tag != "tr":
                self._start_cell(table, _span(properties, "colspan"), _span(properties, "rowspan"))

    def _start_cell(self, table: HtmlTable, width: int, height: int) -> None:
        row, number = table.rows[-1], len(table.rows)
        while (span := table.row_spans.get(len(row))) and number <= span[1]:
            row.append(table.rows[span[0] - 1][len(row)])
        table.cell = len(row)
        row += [""] * width
        check_table_size(self._file, rows=number, columns=len(row))
        for column in range(table.cell, len(row)):
            table.row_spans[column] = (number, number + height - 1)

    def handle_endtag(self, tag: str) -> None:
        self._is_invisible = False
        if tag in _BREAKS:
            self.handle_data(" ")
        elif self._open and tag == "table":
            self._open.pop()
        elif self._open and tag in ("tr", "td", "th"):
            self._open[-1].cell = None

    def handle_data(self, data: str) -> None:
        if self._is_invisible:
            return
        if self._open and (table := self._open[-1]).cell is not None:
            table.rows[-1][table.cell] += data
        else:
            self.outside += data


def _span(properties: dict[str, str], name: str) -> int:
    text = properties.get(name, "")[:6]
    return min(max(int(text), 1), MAX_COLUMNS) if text.isdecimal() else 1


def read_html(file: str, text: str) -> list[Table]:
    """Read each non-empty table of a web page. Raises InputError if they are too large."""
    check_table_size(file, cells=text.count("<") // 2)
    book = Workbook(file)
    tables = [table for table in HtmlPage(file, text).tables if any(map(any, table.rows))]
    for index, table in enumerate(tables, 1):
        book.add_sheet(str(index) if len(tables) > 1 else "")
        for number, row in enumerate(table.rows, 1):
            book.add_row(number, row, is_hidden=number in table.hidden_rows)
    return book.tables()


def read_excel_xml(file: str, text: str) -> list[Table]:
    """Read each sheet of an Excel 2003 XML workbook. Raises InputError."""
    book = Workbook(file)
    try:
        for sheet in parse_xml(file, text, "XML").iter("Worksheet"):
            is_hidden = "Hidden" in sheet.findtext("WorksheetOptions/Visible", "")
            book.add_sheet(attributes(sheet).get("Name", ""), is_hidden=is_hidden)
            number, merged = 0, []
            for element in sheet.iterfind("Table/Row"):
                number = int(attributes(element).get("Index", number + 1))
                row: list[str] = []
                column = 0
                for cell in element:
                    properties, data = attributes(cell), cell.find("Data")
                    column = int(properties.get("Index", column + 1))
                    check_table_size(file, columns=column)
                    if data is not None:
                        shown = clean("".join(data.itertext()))
                        is_datetime = attributes(data).get("Type") == "DateTime"
                        set_cell(row, column, _FILLER.sub("", shown) if is_datetime else shown)
                    if "MergeDown" in properties:
                        merged.append((column, number, number + int(properties["MergeDown"])))
                    column += int(properties.get("MergeAcross", 0))
                book.add_row(number, row, is_hidden=attributes(element).get("Hidden") == "1")
            for span in merged:
                book.merge_down(*span)
    except (IndexError, ValueError) as error:
        raise damaged_error(file, "XML") from error
    return book.tables()
