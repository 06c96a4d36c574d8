"""The sheets of a workbook, of any format, as tables of what the planner sees in them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import clean
from vrpwdn_core.tables.formats.grid import grid_table
from vrpwdn_core.tables.size_limits import check_table_size
from vrpwdn_core.tables.table import Table, cell_text, notes_table

_SIGNED = re.compile(r"""["\\]?([<>])[ "\\]*(?:[0#.,]+|General)""")  # as laboratories show a limit
_ZERO_PADDED = re.compile("00+")
_LITERALS = re.compile(r'"[^"]*"|\[(?![hms]+\])[^\]]*\]|\\.', re.IGNORECASE)


@dataclass(kw_only=True)
class Sheet:
    title: str
    is_hidden: bool = False
    grid: list[list[str]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)  # counted from 1


@dataclass
class Workbook:
    """Collects a reader's sheets. Raises InputError once their cells together pass the limit."""

    file: str
    sheets: list[Sheet] = field(default_factory=list)
    _cells: int = 0

    def add_sheet(self, title: str, *, is_hidden: bool = False) -> None:
        self.sheets.append(Sheet(title=clean(title), is_hidden=is_hidden))

    def add_row(self, number: int, row: list[str], *, is_hidden: bool = False) -> None:
        """Add row `number`, from 1, to the newest sheet. Rows come in order and may leave gaps."""
        sheet = self.sheets[-1]
        if any(row):
            self._count(number - len(sheet.grid) + len(row), rows=number, columns=len(row))
            sheet.grid += [[] for _gap in range(number - 1 - len(sheet.grid))]
            sheet.grid.append(row)
            if is_hidden:
                sheet.hidden_rows.add(number)

    def merge_down(self, column: int, top: int, bottom: int) -> None:
        """Copy a merged cell's text into the rows that it spans. All numbers count from 1."""
        rows = self.sheets[-1].grid[top - 1 : bottom]
        self._count(len(rows))
        if rows and column <= len(rows[0]):
            for row in filter(None, rows[1:]):
                set_cell(row, column, rows[0][column - 1])

    def _count(self, cells: int, *, rows: int = 0, columns: int = 0) -> None:
        self._cells += max(cells, columns)
        check_table_size(self.file, rows=rows, columns=columns, cells=self._cells)

    def tables(self) -> list[Table]:
        """A table for each visible sheet, and a note for each hidden one."""
        note = _("{file}: the hidden sheet “{sheet}” is skipped. Unhide it to have it read.")
        return [
            notes_table(self.file, note.format(file=self.file, sheet=sheet.title))
            if sheet.is_hidden
            else grid_table(self.file, sheet.title, sheet.grid, hidden_rows=sheet.hidden_rows)
            for sheet in self.sheets
        ]


def set_cell(row: list[str], column: int, text: str) -> None:
    """Put the text into `column`, counted from 1, and lengthen the row if needed."""
    row += [""] * (column - len(row))
    row[column - 1] = text


def significant_formats(codes: Iterable[tuple[int, str]]) -> dict[int, str]:
    """Keep the (style, number format) pairs that change a number's meaning: dates, 007, <1."""
    from openpyxl.styles.numbers import is_date_format

    return {
        style: code[:255]
        for style, code in codes
        if _ZERO_PADDED.fullmatch(code[:255])
        or _SIGNED.fullmatch(code[:255])
        or is_date_format(code[:255])
    }


def format_number(text: str, code: str, counts_from_1904: bool) -> str:
    """The text that a number stands for in `code`, one of the `significant_formats`."""
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    if _ZERO_PADDED.fullmatch(code):
        return text.zfill(len(code))
    if signed := _SIGNED.fullmatch(code):
        return signed[1] + text
    try:
        days = float(text)
        # Excel keeps 24:00 as one whole day, and 36:17:29 as a day and a half, in any time format.
        letters = set(_LITERALS.sub("", code).lower())
        is_time = bool(letters & set("hs")) and not letters & set("dy")
        is_duration = days == 1 or (is_time and ("[h" in code.lower() or abs(days) < 16))
        return cell_text(
            from_excel(days, MAC_EPOCH if counts_from_1904 else WINDOWS_EPOCH, is_duration)
        )
    except (OverflowError, ValueError):  # such as 14030101 typed into a date column
        return text
