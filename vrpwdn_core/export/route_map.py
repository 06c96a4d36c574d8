"""One route on its streets, drawn for a black-and-white printer."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrpwdn_core.export.map_streets import draw_streets, name_streets, visible_segments
from vrpwdn_core.export.map_view import CloseUp, View, close_up, view_of
from vrpwdn_core.export.page import BLACK, DARK, WHITE, Box, Page, polyline
from vrpwdn_core.export.sheet_marks import Badge, make_badge, numbers_text
from vrpwdn_core.export.text import cautions, street_credit
from vrpwdn_core.export.typeset import Style, set_line
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import StreetLines
from vrpwdn_core.model.plan import Plan, Route, Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.units import Floats, Mask, show_number

_ARROW_SPACING = 16.0  # all lengths on the page are in mm
_LANE_OFFSET = 0.4  # to the right, so that a street driven both ways shows two lines
_NOTE_HEIGHT = 5.0


class _Drawing(NamedTuple):
    """What a map shows. Places and paths are in degrees."""

    lines: StreetLines
    places: Floats
    badges: list[Badge]
    paths: list[Floats]
    past: list[bool]  # for each path

    def with_places(self, wanted: Mask) -> "_Drawing":
        badges = list(itertools.compress(self.badges, wanted))
        return self._replace(places=self.places[wanted], badges=badges)


def draw_map(sheet: Page, frame: Box, plan: Plan, route: Route, lines: StreetLines) -> None:
    """Draw the route, its stops and the streets in `frame`, with a close-up if stops crowd."""
    page, furniture = Page(mirrored=False), Page(mirrored=False)
    frame = frame._replace(x=sheet.left(frame.x, frame.width))
    badges = _badges(plan, route)
    driven = [stop for stop in route.stops if len(stop.path) > 1]
    drawing = _Drawing(
        lines,
        np.array([plan.sites[site].point for site in badges]),
        list(badges.values()),
        [np.array(stop.path) for stop in driven],
        [stop.status is not Status.PLANNED for stop in driven],
    )
    view = view_of(np.vstack((drawing.places, *drawing.paths)), frame)
    covered = [
        _draw_north_arrow(furniture, frame),
        _draw_scale_bar(furniture, frame, view.metres_per_mm),
        *_draw_notes(furniture, frame, plan),
    ]
    trail = [
        np.empty((0, 2)),
        *(_points_along(view.project(path), 1.5)[0] for path in drawing.paths),
    ]
    if detail := close_up(drawing.places, np.vstack(trail), view, frame, covered):
        _draw_close_up(furniture, detail, drawing.with_places(detail.shows))
        drawing = drawing.with_places(~detail.shows)
        covered += [detail.frame, detail.outline]
    _draw_view(page, frame, view, drawing, covered)
    page.marks += furniture.marks
    page.box(frame, stroke=BLACK, weight=0.25)
    sheet.marks += page.marks


def _draw_view(page: Page, frame: Box, view: View, drawing: _Drawing, covered: list[Box]) -> None:
    legs = [_shift_to_lane(view.project(path)) for path in drawing.paths]
    spots = view.project(drawing.places)
    page.marks.append("q {:.2f} {:.2f} {:.2f} {:.2f} re W n".format(*frame))
    segments = visible_segments(drawing.lines, view.project(drawing.lines.points), frame)
    draw_streets(page, segments, view.metres_per_mm)
    boxes = place_badges(spots, drawing.badges, frame, covered)
    taken = [_points_along(leg, 1.5)[0] for leg in legs] + [
        _points_covering(box) for box in (*covered, *boxes)
    ]
    name_streets(page, segments, drawing.lines.names, frame, np.vstack(taken))
    _draw_legs(page, legs, drawing.past)
    _draw_badges(page, spots, drawing.badges, boxes)
    page.marks.append("Q")


def _draw_close_up(page: Page, detail: CloseUp, drawing: _Drawing) -> None:
    """Draw a close-up, a dashed box around its part of the main map, and a line between them."""
    (middle, half), (small_middle, small_half) = map(
        _middle_and_half, (detail.frame, detail.outline)
    )
    start = np.clip(middle, small_middle - small_half, small_middle + small_half)
    dashes = "[1.2 1] 0 d"
    page.paint(
        polyline((start, np.clip(start, middle - half, middle + half))),
        stroke=BLACK,
        weight=0.3,
        setup=dashes,
    )
    page.paint(
        "{:.2f} {:.2f} {:.2f} {:.2f} re".format(*detail.outline),
        stroke=BLACK,
        weight=0.4,
        setup=dashes,
    )
    page.box(detail.frame, fill=WHITE)
    scale = Page(mirrored=False)
    covered = [_draw_scale_bar(scale, detail.frame, detail.view.metres_per_mm)]
    _draw_view(page, detail.frame, detail.view, drawing, covered)
    page.marks += scale.marks
    page.box(detail.frame, stroke=BLACK, weight=0.6)


def _badges(plan: Plan, route: Route) -> dict[str, Badge]:
    """A badge by site id. A key center's has the numbers of both its pick-up and its return."""
    numbers = defaultdict(list)
    for number, stop in route.numbered_stops():
        if number:
            numbers[stop.site].append(number)
    ahead = {
        stop.site
        for stop in route.stops
        if stop.status is Status.PLANNED and stop.action is not Action.BREAK
    }
    height = 4.8 if len(numbers) <= 30 else 4.0
    badges = {}
    for site in (plan.sites[stop.site] for stop in route.stops):
        if site.id in numbers:
            text, square = numbers_text(numbers[site.id]), site.kind is Kind.KEY_CENTER
            badges[site.id] = make_badge(text, height, square=square, past=site.id not in ahead)
        else:
            badges[site.id] = make_badge(site.kind_label, height, square=True)
    return badges


def place_badges(
    spots: Floats, badges: Sequence[Badge], frame: Box, covered: Sequence[Box]
) -> list[Box]:
    """Each badge on its spot, or as near as it can be without hiding another badge or spot.

    Positions are tried along the spiral of Vogel (1979), "A better way to construct the sunflower
    head", Mathematical Biosciences 44.
    """
    # A sunflower spiral: candidates lie evenly, in order of their distance.
    turns = np.arange(1500)
    spiral = np.column_stack((np.cos(turns * 2.39996), np.sin(turns * 2.39996)))
    spiral *= np.sqrt(turns + 14 * (turns > 0))[:, None] * 1.15
    frame_middle, frame_half = _middle_and_half(frame)
    obstacles = [_middle_and_half(box) for box in covered]
    boxes = []
    for index, (spot, mark) in enumerate(zip(spots, badges, strict=True)):
        half = np.array([mark.width, mark.height]) / 2
        dots = [(other, np.full(2, 0.3)) for other in np.delete(spots, index, axis=0)]
        middles, halves = np.array(obstacles + dots).transpose(1, 0, 2)
        for tried in (spot + spiral[:40], spot + spiral):
            overlaps = (abs(tried[:, None] - middles) < halves + half + 0.3).all(axis=2)
            outside = (abs(tried - frame_middle) > frame_half - half - 0.5).any(axis=1)
            faults = overlaps.sum(axis=1) + outside * len(middles)
            if not faults.min():
                break
        middle = tried[faults.argmin()]
        obstacles.append((middle, half))
        left, top = middle - half
        boxes.append(Box(left, top, mark.width, mark.height))
    return boxes


def _draw_badges(page: Page, spots: Floats, badges: Sequence[Badge], boxes: Sequence[Box]) -> None:
    middles = [_middle_and_half(box)[0] for box in boxes]
    for spot, middle in zip(spots, middles, strict=True):
        if math.dist(spot, middle) > 0.1:
            page.paint(polyline((spot, middle)), stroke=WHITE, weight=0.6)
            page.paint(polyline((spot, middle)), stroke=BLACK, weight=0.2)
            dot = Box(spot[0] - 0.7, spot[1] - 0.7, 1.4, 1.4)
            page.box(dot, fill=WHITE, stroke=BLACK, weight=0.35, radius=0.7)
    for mark, middle in zip(badges, middles, strict=True):
        mark.draw(page, *middle)


def _draw_legs(page: Page, legs: Sequence[Floats], past: Sequence[bool]) -> None:
    paths = [polyline(leg.tolist()) for leg in legs]
    for path in paths:
        page.paint(path, stroke=WHITE, weight=1.2)
    for path, is_past in zip(paths, past, strict=True):
        if is_past:
            page.paint(path, stroke=DARK, weight=0.45, setup="[0.1 0.9] 0 d")
        else:
            page.paint(path, stroke=BLACK, weight=0.5)
    for leg in (leg for leg, is_past in zip(legs, past, strict=True) if not is_past):
        for point, ahead in zip(*_points_along(leg, _ARROW_SPACING), strict=True):
            _draw_arrowhead(page, point, ahead, 1.5)


def _draw_arrowhead(page: Page, point: Floats, ahead: Floats, size: float) -> None:
    shape = np.array([[1, 0], [-0.8, 0.7], [-0.4, 0], [-0.8, -0.7]]) * size
    corners = point + shape @ np.array([ahead, [-ahead[1], ahead[0]]])
    page.paint(polyline(corners.tolist()) + " h", fill=BLACK, stroke=WHITE, weight=0.1)


def _shift_to_lane(path: Floats) -> Floats:
    """The path with points too close to tell apart dropped, and moved to the driver's right."""
    keep = np.diff(_distances(path) // 0.4, prepend=-1) > 0
    keep[-1] = True
    ahead = _unit_vectors(np.gradient(path[keep], axis=0))
    return path[keep] + ahead[:, ::-1] * [-_LANE_OFFSET, _LANE_OFFSET]


def _points_along(path: Floats, spacing: float) -> tuple[Floats, Floats]:
    """Evenly spaced points on the path, and its direction at each."""
    distances = _distances(path)
    count = int(distances[-1] / spacing + 0.55)
    marks = (np.arange(count) + 0.5) * distances[-1] / max(count, 1)

    def at(wanted: Floats) -> Floats:
        return np.column_stack([np.interp(wanted, distances, axis) for axis in path.T])

    return at(marks), _unit_vectors(at(marks + 1) - at(marks - 1))


def _distances(path: Floats) -> Floats:
    return np.append(0, np.hypot(*np.diff(path, axis=0).T).cumsum())


def _unit_vectors(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.hypot(*vectors.T), 1e-9)[:, None]


def _middle_and_half(box: Box) -> tuple[Floats, Floats]:
    half = np.array([box.width, box.height]) / 2
    return np.array([box.x, box.y]) + half, half


def _points_covering(box: Box) -> Floats:
    """A grid of points over the box, at most 2 mm apart, for street names to keep clear of."""
    xs = np.linspace(box.x, box.x + box.width, int(box.width / 2) + 2)
    ys = np.linspace(box.y, box.y + box.height, int(box.height / 2) + 2)
    return np.dstack(np.meshgrid(xs, ys)).reshape(-1, 2)


def _draw_north_arrow(page: Page, frame: Box) -> Box:
    box = Box(frame.x + frame.width - 9, frame.y, 9, 11)
    page.box(box, fill=WHITE)
    _draw_arrowhead(page, np.array([box.x + 4.5, box.y + 4]), np.array([0.0, -1.0]), 2.6)
    page.text(box.x + 4.5, box.y + 9.3, set_line(_("North"), Style(6)), anchor=0.5)
    return box


def _draw_scale_bar(page: Page, frame: Box, metres_per_mm: float) -> Box:
    most = 35 * metres_per_mm
    decade = 10 ** math.floor(math.log10(most))
    metres = max(step * decade for step in (1, 2, 5) if step * decade <= most)
    text = _("{distance} m").format(distance=show_number(metres))
    if metres >= 1000:
        text = _("{distance} km").format(distance=show_number(metres / 1000))
    line, length = set_line(text, Style(7)), metres / metres_per_mm
    box = Box(frame.x, frame.y + frame.height - _NOTE_HEIGHT, length + line.width + 6, _NOTE_HEIGHT)
    page.box(box, fill=WHITE)
    page.box(Box(box.x + 2, box.y + 2, length, 1), stroke=BLACK)
    page.box(Box(box.x + 2, box.y + 2, length / 2, 1), fill=BLACK)
    page.text(box.x + length + 4, box.y + 3.3, line)
    return box


def _draw_notes(page: Page, frame: Box, plan: Plan) -> list[Box]:
    """Draw the streets' credit and the plan's cautions. Returns the boxes that they cover."""
    boxes = []
    if credit := street_credit(plan, on_paper=True):
        line = set_line(credit, Style(6.5))
        right, bottom = frame.x + frame.width, frame.y + frame.height
        box = Box(right - line.width - 4, bottom - _NOTE_HEIGHT, line.width + 4, _NOTE_HEIGHT)
        page.box(box, fill=WHITE)
        page.text(box.x + 2, box.y + 3.3, line)
        boxes.append(box)
    if caution := " – ".join(cautions(plan)):
        line = set_line(caution, Style(9, bold=True, gray=WHITE), frame.width - 5)
        box = Box(frame.x, frame.y, line.width + 5, 6.5)
        page.box(box, fill=BLACK)
        page.text(box.x + 2.5, box.y + 4.3, line)
        boxes.append(box)
    return boxes
