"""The streets under a route: cut to the frame, thinned to what print can show, and named."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from vrpwdn_core.export.page import Box, Lettering, Page
from vrpwdn_core.export.text import clean_line
from vrpwdn_core.export.typeset import Line, Style, set_line
from vrpwdn_core.model.geo import RoadClass, StreetLines
from vrpwdn_core.model.units import Floats, Ints, Mask

# The smallest class of each group, its gray, its width, and the detail it keeps, in millimetres.
_PENS = (
    (RoadClass.PRIMARY, 0.62, 0.36, 0.4),
    (RoadClass.TERTIARY, 0.68, 0.2, 0.4),
    (RoadClass.TRACK, 0.8, 0.08, 0.6),
)
_STEPS_PER_MM = 20
_NAME_STYLE = Style(6.5, gray=0.15)
_NAME_OFFSETS = (1.7, 2.8, -2.8)  # the wider ones pass beside the route
_MOST_NAMES, _NAMES_TRIED, _PLACES_TRIED = 20, 60, 8


class Segments(NamedTuple):
    """Straight pieces of street on the page. Those of one line follow each other."""

    start: Floats
    end: Floats
    road_class: Ints
    name_index: Ints

    def where(self, chosen: Mask) -> "Segments":
        rows = np.flatnonzero(chosen)
        return Segments(
            self.start[rows], self.end[rows], self.road_class[rows], self.name_index[rows]
        )


def visible_segments(lines: StreetLines, points: Floats, frame: Box) -> Segments:
    """The segments that may cross the frame, without detail that is too fine to print.

    `points` are those of `lines`, projected to the page.
    """
    line = np.repeat(np.arange(len(lines.road_class)), np.diff(lines.offsets))
    group = np.searchsorted([pen[0] for pen in _PENS], lines.road_class)
    detail = np.array([pen[3] for pen in _PENS])[group][line]
    column, row = np.floor(points.T / detail)
    new_line = np.diff(line, prepend=-1, append=-1) != 0
    keep = new_line[:-1] | new_line[1:]
    keep[1:] |= (np.diff(column) != 0) | (np.diff(row) != 0)
    (x, y), line = points[keep].T, line[keep]
    shown = line[1:] == line[:-1]
    for values, low, size in ((x, frame.x, frame.width), (y, frame.y, frame.height)):
        shown &= np.maximum(values[1:], values[:-1]) >= low
        shown &= np.minimum(values[1:], values[:-1]) <= low + size
    first = np.flatnonzero(shown)
    kept, owner = np.column_stack((x, y)), line[first]
    return Segments(kept[first], kept[first + 1], lines.road_class[owner], lines.name_index[owner])


def draw_streets(page: Page, segments: Segments, metres_per_mm: float) -> None:
    """Stroke the streets in gray, the main roads last and darkest."""
    group = np.searchsorted([pen[0] for pen in _PENS], segments.road_class)
    boldness = min(max(60 / metres_per_mm, 1), 3)  # a close view has room for wider streets
    shrink = f"{1 / _STEPS_PER_MM} 0 0 {1 / _STEPS_PER_MM} 0 0 cm"
    for index, (_smallest, gray, width, _detail) in reversed(list(enumerate(_PENS))):
        if path := _path(segments.where(group == index)):
            weight = round(width * boldness * _STEPS_PER_MM, 1)
            page.paint(path, stroke=gray, weight=weight, setup=shrink)


def _path(segments: Segments) -> str:
    """PDF operators for the segments, in units of 1 / _STEPS_PER_MM millimetres."""
    # Whole numbers are much quicker to write than decimals, and half as long.
    ends = np.rint(np.hstack((segments.start, segments.end)) * _STEPS_PER_MM).astype(np.int64)
    ends = ends[(ends[:, :2] != ends[:, 2:]).any(axis=1)]
    lifted = np.ones(len(ends), dtype=bool)
    lifted[1:] = (ends[1:, :2] != ends[:-1, 2:]).any(axis=1)
    written = np.ones(ends.shape, dtype=bool)
    written[:, :2] = lifted[:, None]
    template = "".join(["%d %d m %d %d l\n" if lift else "%d %d l\n" for lift in lifted.tolist()])
    return template % tuple(ends[written].tolist())


def name_streets(
    page: Page, segments: Segments, names: tuple[str, ...], frame: Box, taken: Floats
) -> None:
    """Write the main streets' names along straight stretches that are clear of `taken` points."""
    named = segments.where(segments.name_index > 0)
    lengths = np.hypot(*(named.end - named.start).T)
    weights = np.bincount(named.name_index, lengths / (1 + named.road_class) ** 2)
    main = np.argsort(-weights)[: min(_NAMES_TRIED, np.count_nonzero(weights))]
    named = named.where(np.isin(named.name_index, main))
    low = np.array([frame.x, frame.y]) + 2.5
    high = low + np.array([frame.width, frame.height]) - 5
    written = 0
    for index in main:
        line = set_line(clean_line(names[index]), _NAME_STYLE, 45)
        stretches = _straight_stretches(named.where(named.name_index == index), line)
        for (middle, along), aside in product(stretches, _NAME_OFFSETS):
            up = np.array([along[1], -along[0]])
            center = middle + up * aside
            spine = center + np.outer(np.linspace(-0.5, 0.5, 12) * line.width, along)
            offsets = taken - center
            hit = (abs(offsets @ along) < line.width / 2 + 2) & (abs(offsets @ up) < 2)
            if hit.any() or (spine < low).any() or (spine > high).any():
                continue
            x, y = spine[0] - up * 0.6
            name = Lettering(line, x, y, math.atan2(along[1], along[0]))
            page.marks += [name._replace(halo=True), name]
            taken = np.vstack((taken, spine + up, spine - up))
            written += 1
            break
        if written == _MOST_NAMES:
            return


def _straight_stretches(street: Segments, line: Line) -> Iterator[tuple[Floats, Floats]]:
    """Middles and rightward directions of places where the street runs as far as its name."""
    steps = street.end - street.start
    lengths = np.hypot(*steps.T)
    ends = np.vstack((street.start, street.end))
    for index in np.argsort(-lengths)[: min(_PLACES_TRIED, np.count_nonzero(lengths))]:
        along = steps[index] / math.copysign(lengths[index], steps[index, 0])
        middle = street.start[index] + steps[index] / 2
        offsets = ends - middle
        reach = (offsets @ along)[abs(offsets @ [along[1], -along[0]]) < 1]
        if min(-reach.min(), reach.max()) > line.width * 0.4:
            yield middle, along
