"""A report as an A4 PDF or a workbook."""

from collections.abc import Sequence

from vrpwdn_core.export.page import (
    BODY_WIDTH,
    DARK,
    HEAVY,
    MARGIN,
    MID,
    PAGE_HEIGHT,
    PALE,
    Box,
    Page,
    height_of,
)
from vrpwdn_core.export.pdf import write_pdf
from vrpwdn_core.export.report import Report, Section, cell_text
from vrpwdn_core.export.spreadsheet import workbook
from vrpwdn_core.export.text import clean_line
from vrpwdn_core.export.typeset import Line, Style, set_line, set_paragraph
from vrpwdn_core.i18n import _, is_persian
from vrpwdn_core.model.units import show_number

_BODY, _HEADER, _QUIET = Style(8), Style(8, bold=True), Style(7.5, gray=DARK)
_BOTTOM = PAGE_HEIGHT - 16
_PADDING = 1.2
_TITLE_HEIGHT = 11.0
_MOST_LINES = 8  # of one paragraph in a cell; the workbook has it whole
_MEASURED_ROWS = 200


def report_xlsx(report: Report) -> bytes:
    """A workbook with a sheet for each section, and a last one for the title and the notes.

    A warning stands under the first table.
    """
    sheets = {section.title: [section.header, *section.rows] for section in report.sections}
    if report.warning:
        sheets[report.sections[0].title] += [[], [report.warning]]
    return workbook(sheets | {_("About"): [[line] for line in (report.title, *report.notes)]})


def report_pdf(report: Report) -> bytes:
    """A4 pages in the current language: the title, the notes, and each section as a table."""
    pages = [Page(mirrored=is_persian())]
    pages[0].text(MARGIN, MARGIN + 6, set_line(report.title, Style(16, bold=True), BODY_WIDTH))
    pages[0].rule(MARGIN, MARGIN + 10, BODY_WIDTH, weight=HEAVY)
    notes = (
        set_paragraph(report.warning, Style(10, bold=True), BODY_WIDTH, 3) if report.warning else []
    )
    notes += [line for note in report.notes for line in set_paragraph(note, _QUIET, BODY_WIDTH, 3)]
    pages[0].paragraph(MARGIN, MARGIN + 12, notes)
    top = MARGIN + 12 + height_of(notes)
    for section in report.sections:
        top = _draw_section(pages, top, section)
    for number, page in enumerate(pages, 1):
        place = _("Page {number} of {count}").format(
            number=show_number(number), count=show_number(len(pages))
        )
        page.text(MARGIN, _BOTTOM + 6, set_line(report.title, _QUIET))
        page.text(MARGIN + BODY_WIDTH, _BOTTOM + 6, set_line(place, _QUIET), anchor=1)
    return write_pdf(pages, report.title)


def _draw_section(pages: list[Page], top: float, section: Section) -> float:
    """Draw a table from `top` on, adding pages as needed. Returns the y below it.

    Each page repeats the title and the header.
    """
    rows = [[cell_text(cell) for cell in row] for row in section.rows]
    rows = rows or [[_("None"), *[""] * (len(section.header) - 1)]]
    widths = _column_widths(section.header, rows[:_MEASURED_ROWS])
    header, is_headed = _set_row(section.header, widths, _HEADER), False
    for texts in rows:
        cells = _set_row(texts, widths, _BODY)
        needed = _height(cells) + (0 if is_headed else _TITLE_HEIGHT + _height(header))
        if top + needed > _BOTTOM:
            pages.append(Page(mirrored=is_persian()))
            top, is_headed = MARGIN - 4, False
        if not is_headed:
            top, is_headed = top + _TITLE_HEIGHT, True
            pages[-1].text(MARGIN, top - 2.5, set_line(section.title, Style(11, bold=True)))
            pages[-1].box(Box(MARGIN, top, BODY_WIDTH, _height(header)), fill=PALE)
            top = _draw_row(pages[-1], top, header, widths)
        top = _draw_row(pages[-1], top, cells, widths)
    return top


def _column_widths(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[float]:
    """Millimetres by column: narrow ones get what they need, and the wide ones share the rest."""
    needs = [
        2 * _PADDING
        + 0.5
        + max(
            set_line(name, _HEADER).width,
            *(
                set_line(clean_line(line), _BODY).width
                for cell in cells
                for line in cell.split("\n")
            ),
        )
        for name, cells in zip(header, zip(*rows, strict=True), strict=True)
    ]
    widths, room = list(needs), BODY_WIDTH
    for done, index in enumerate(sorted(range(len(needs)), key=needs.__getitem__)):
        widths[index] = min(needs[index], room / (len(needs) - done))
        room -= widths[index]
    return [width + room / len(widths) for width in widths]


def _set_row(texts: Sequence[str], widths: Sequence[float], style: Style) -> list[list[Line]]:
    return [
        [
            line
            for paragraph in text.split("\n")[:_MOST_LINES]
            for line in set_paragraph(
                clean_line(paragraph), style, width - 2 * _PADDING, _MOST_LINES
            )
        ][: 3 * _MOST_LINES]
        for text, width in zip(texts, widths, strict=True)
    ]


def _height(cells: Sequence[Sequence[Line]]) -> float:
    return max(map(height_of, cells)) + _PADDING


def _draw_row(
    page: Page, top: float, cells: Sequence[Sequence[Line]], widths: Sequence[float]
) -> float:
    x, bottom = MARGIN, top + _height(cells)
    for lines, width in zip(cells, widths, strict=True):
        page.paragraph(x + _PADDING, top + _PADDING / 2, lines)
        x += width
    page.rule(MARGIN, bottom, BODY_WIDTH, gray=MID)
    return bottom
