"""An A4 page to draw on, in millimetres from its top left corner."""

from collections.abc import Iterable
from typing import NamedTuple

from vrpwdn_core.export.typeset import Line

PAGE_WIDTH, PAGE_HEIGHT = 210.0, 297.0
MARGIN = 12.0
BODY_WIDTH = PAGE_WIDTH - 2 * MARGIN

BLACK, DARK, MID, PALE, WHITE = 0.0, 0.28, 0.55, 0.92, 1.0
HAIRLINE, HEAVY = 0.15, 0.45


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float


class Lettering(NamedTuple):
    """A line of text, placed on a page."""

    line: Line
    x: float  # the left end of the baseline
    y: float
    angle: float = 0.0  # radians, clockwise
    halo: bool = False  # draws a white rim for the letters, not the letters


class Page:
    """What is drawn on one page, in order. Colours are grays, from 0 for black to 1 for white.

    On a `mirrored` page every x counts from the right, so one layout serves both languages.
    """

    def __init__(self, *, mirrored: bool) -> None:
        self.mirrored = mirrored
        self.marks: list[str | Lettering] = []  # PDF operators, and text in between

    def left(self, x: float, width: float) -> float:
        """How far from the paper's left edge something of this width begins."""
        return PAGE_WIDTH - x - width if self.mirrored else x

    def text(self, x: float, baseline: float, line: Line, *, anchor: float = 0.0) -> None:
        """Write a line. `anchor` is the part of it that lies at x: 0 its start, 1 its end."""
        left = self.left(x - anchor * line.width, line.width)
        self.marks.append(Lettering(line, left, baseline))

    def paragraph(self, x: float, top: float, lines: Iterable[Line]) -> None:
        for line in lines:
            self.text(x, top + line.style.em * 1.05, line)
            top += line.style.leading

    def rule(
        self, x: float, y: float, length: float, *, weight: float = HAIRLINE, gray: float = BLACK
    ) -> None:
        """Draw a horizontal line, `weight` millimetres thick."""
        self.box(Box(x, y - weight / 2, length, weight), fill=gray)

    def box(
        self,
        box: Box,
        *,
        fill: float | None = None,
        stroke: float | None = None,
        weight: float = HAIRLINE,
        radius: float = 0.0,
    ) -> None:
        left, top = self.left(box.x, box.width), box.y
        path = f"{left:.2f} {top:.2f} {box.width:.2f} {box.height:.2f} re"
        if radius:
            path = _rounded_rectangle(left, top, left + box.width, top + box.height, radius)
        self.paint(path, fill=fill, stroke=stroke, weight=weight)

    def paint(
        self,
        path: str,
        *,
        fill: float | None = None,
        stroke: float | None = None,
        weight: float = HAIRLINE,
        setup: str = "",
    ) -> None:
        """Fill and stroke a path of PDF operators. Paths are never mirrored."""
        operator = "S" if fill is None else "f" if stroke is None else "B"
        pen = f"{fill or 0} g {stroke or 0} G {weight} w"
        self.marks.append(f"q {setup} {pen} {path} {operator} Q")


def polyline(points: Iterable[Iterable[float]]) -> str:
    """The PDF operators of a path through the points, for `Page.paint`."""
    return " ".join(
        f"{x:.2f} {y:.2f} {'l' if index else 'm'}" for index, (x, y) in enumerate(points)
    )


def height_of(lines: Iterable[Line]) -> float:
    return sum(line.style.leading for line in lines)


def _rounded_rectangle(left: float, top: float, right: float, bottom: float, radius: float) -> str:
    r, c = radius, radius * 0.448  # control points this far from a corner give a quarter circle
    corners = (
        (right - r, top, right - c, top, right, top + c, right, top + r),
        (right, bottom - r, right, bottom - c, right - c, bottom, right - r, bottom),
        (left + r, bottom, left + c, bottom, left, bottom - c, left, bottom - r),
        (left, top + r, left, top + c, left + c, top, left + r, top),
    )
    side = "{:.2f} {:.2f} l " + "{:.2f} " * 6 + "c"
    return f"{left + r:.2f} {top:.2f} m {' '.join(side.format(*one) for one in corners)} h"
