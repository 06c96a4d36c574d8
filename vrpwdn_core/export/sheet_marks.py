"""The small things drawn on a route sheet: QR codes, blanks to fill in, and stops' badges."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import segno

from vrpwdn_core.export.page import BLACK, DARK, MID, WHITE, Box, Page
from vrpwdn_core.export.text import isolate_direction
from vrpwdn_core.export.typeset import Line, Style, set_line
from vrpwdn_core.i18n import _
from vrpwdn_core.model.parameter import CHLORINE, DEFAULT_PARAMETERS, parameter_label
from vrpwdn_core.model.record import Blank
from vrpwdn_core.model.units import show_number

CAPTION = Style(6.5, gray=DARK)
_BLANK_HEIGHT = 11.0
_FEW_BLANKS = 4  # up to here they stand in two columns, and beyond in three
# The blanks of a handout that names none, as those stored before they could be chosen.
FIRST_BLANKS = tuple(Blank(parameter=p.id, unit=p.unit) for p in DEFAULT_PARAMETERS[:3])


def draw_qr_code(page: Page, x: float, y: float, side: float, link: str) -> None:
    """Draw `link` as a QR code. `side` is in millimetres, with a quiet zone of four modules."""
    # Scoring all eight masks would take longer than drawing the rest of the row.
    dark = np.array(segno.make_qr(link, error="m", mask=2).matrix, dtype=np.int8)
    module = side / (len(dark) + 8)
    edges = np.argwhere(np.diff(dark, prepend=0, append=0)).reshape(-1, 4).tolist()
    bars = " ".join(f"{begin} {row} {end - begin} 1 re" for row, begin, _row, end in edges)
    corner = f"{page.left(x, side) + 4 * module:.2f} {y + 4 * module:.2f}"
    page.paint(bars, fill=BLACK, setup=f"{module:.4f} 0 0 {module:.4f} {corner} cm")


def draw_blank(page: Page, box: Box, caption: str, unit: str = "") -> None:
    page.box(box, stroke=MID)
    page.text(box.x + 1, box.y + 2.7, set_line(caption, CAPTION, box.width - 1.2))
    if unit:
        line = set_line(isolate_direction(unit), CAPTION._replace(points=5.5), box.width - 2)
        page.text(box.x + box.width - 0.8, box.y + box.height - 0.9, line, anchor=1)


def _columns(blanks: Sequence[Blank]) -> int:
    return 2 if 1 + len(blanks) <= _FEW_BLANKS else 3


def result_blanks_height(blanks: Sequence[Blank]) -> float:
    return _BLANK_HEIGHT * math.ceil((1 + len(blanks)) / _columns(blanks))


def draw_result_blanks(
    page: Page, x: float, top: float, width: float, blanks: Sequence[Blank]
) -> None:
    """Draw a blank for the sample's number, and one for each reading."""
    captions = [
        (_("Sample no."), ""),
        *((_caption(b.parameter), b.unit) for b in blanks),
    ]
    columns = _columns(blanks)
    for index, (caption, unit) in enumerate(captions):
        row, column = divmod(index, columns)
        box = Box(
            x + column * width / columns, top + row * _BLANK_HEIGHT, width / columns, _BLANK_HEIGHT
        )
        draw_blank(page, box, caption, unit)


def _caption(parameter: str) -> str:
    """A parameter's name, with chlorine's shortened to fit a blank."""
    return _("Chlorine") if parameter == CHLORINE else isolate_direction(parameter_label(parameter))


class Badge(NamedTuple):
    """The numbered mark of a stop, the same on the map and in the list.

    It is black and round for a sample, white and square for keys, and gray once it is in the past.
    """

    line: Line
    height: float
    square: bool
    ink: float

    @property
    def width(self) -> float:
        return max(self.height, self.line.width + self.height * 0.3)

    def draw(self, page: Page, x: float, y: float) -> None:
        """Draw the badge with its centre at the point."""
        box = Box(x - self.width / 2, y - self.height / 2, self.width, self.height)
        if self.square:
            page.box(box, fill=WHITE, stroke=self.ink, weight=0.4, radius=0.5)
        else:
            page.box(box, fill=self.ink, stroke=WHITE, weight=0.25, radius=self.height / 2)
        page.text(x, y + self.line.style.em * 0.34, self.line, anchor=0.5)


def make_badge(text: str, height: float, *, square: bool, past: bool = False) -> Badge:
    """A badge of `height` millimetres, as wide as its text needs."""
    ink = MID if past else BLACK
    line = set_line(text, Style(height * 1.65, bold=True, gray=ink if square else WHITE))
    return Badge(line, height, square, ink)


def numbers_text(numbers: Sequence[int]) -> str:
    """The numbers of several stops at one place, such as "1 & 4"."""
    # No comma: at this size a Persian one looks like a zero.
    return _(" & ").join(map(show_number, numbers))
