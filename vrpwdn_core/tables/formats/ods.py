"""OpenDocument spreadsheets.

They are read here for the reasons given in `xlsx`: GDAL and calamine tell nothing of hidden rows,
and read 007 as 7.
"""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from vrpwdn_core.model.names import clean
from vrpwdn_core.tables.formats.safe_xml import attributes, stream_xml
from vrpwdn_core.tables.formats.sheets import Workbook, set_cell
from vrpwdn_core.tables.size_limits import check_table_size
from vrpwdn_core.tables.table import Table, cell_text, damaged_error

_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
_ZERO_PADDED = re.compile(r"0\d+")


def read_ods(file: str, content: bytes) -> list[Table]:
    """Read each visible sheet, with a note for each hidden one. Raises InputError."""
    book = Workbook(file)
    hidden_styles = set()
    rows: list[tuple[dict[str, str], list[str], dict[int, int]]] = []
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            elements = stream_xml(archive.read("content.xml"), "style", "table-row", "table")
        for element in elements:
            properties = attributes(element)
            if element.tag == "table-row":
                rows.append((properties, *_cells(file, element)))
                check_table_size(file, rows=len(rows), columns=len(rows[-1][1]))
            elif element.tag == "table":  # which ends after its rows
                is_hidden = properties.get("style-name") in hidden_styles
                book.add_sheet(properties.get("name", ""), is_hidden=is_hidden)
                _add_rows(book, rows)
                rows = []
            elif any(attributes(each).get("display") == "false" for each in element):
                hidden_styles.add(properties["name"])
    except (ArithmeticError, LookupError, ParseError, RecursionError, ValueError) as error:
        raise damaged_error(file, "ods") from error
    return book.tables()


def _add_rows(book: Workbook, rows: list[tuple[dict[str, str], list[str], dict[int, int]]]) -> None:
    number, merged = 1, []
    for properties, cells, heights in rows:
        copies = int(properties.get("number-rows-repeated", 1))
        is_hidden = properties.get("visibility", "visible") != "visible"
        for copy in range(copies if cells else 0):
            book.add_row(number + copy, list(cells), is_hidden=is_hidden)
        merged += [(column, number, number + height - 1) for column, height in heights.items()]
        number += copies
    for span in merged:
        book.merge_down(*span)


def _cells(file: str, element: Element) -> tuple[list[str], dict[int, int]]:
    """A row's texts, and by column the height of each cell that is merged downwards."""
    row: list[str] = []
    heights, column = {}, 1
    for cell in element:
        properties = attributes(cell)
        copies = int(properties.get("number-columns-repeated", 1))
        if text := _text(cell, properties):
            check_table_size(file, columns=column + copies)
            for copy in range(copies):
                set_cell(row, column + copy, text)
            if "number-rows-spanned" in properties:
                heights[column] = int(properties["number-rows-spanned"])
        column += copies
    return row, heights


def _text(cell: Element, properties: dict[str, str]) -> str:
    shown = clean("\n".join("".join(_pieces(paragraph)) for paragraph in cell.findall("p")))
    if "value" in properties and not _ZERO_PADDED.fullmatch(shown):
        return cell_text(float(properties["value"]))
    if duration := _DURATION.fullmatch(properties.get("time-value", "")):
        hours, minutes, seconds = map(float, duration.groups())
        return cell_text(dt.timedelta(hours=hours, minutes=minutes, seconds=seconds))
    if "date-value" in properties:
        return properties["date-value"].replace("T", " ").removesuffix(" 00:00:00")
    return properties.get("boolean-value", "").upper() or shown


def _pieces(element: Element) -> Iterator[str]:
    yield {"s": " ", "tab": " ", "line-break": "\n"}.get(element.tag, element.text or "")
    for child in element:
        yield from _pieces(child)
        yield child.tail or ""
