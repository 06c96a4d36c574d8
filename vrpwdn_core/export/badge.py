"""The numbered mark of a stop, the same on the map and in the list."""

from collections.abc import Sequence
from typing import NamedTuple

from vrpwdn_core.export.page import BLACK, MID, WHITE, Box, Page
from vrpwdn_core.export.typeset import Line, Style, set_line
from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import show_number


class Badge(NamedTuple):
    """Black and round for a sample, white and square for keys, gray once it is in the past."""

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
