"""Which part of the city a sheet's map shows, and a close-up where its stops crowd."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrpwdn_core.export.page import Box
from vrpwdn_core.model.geo import METRES_PER_DEGREE
from vrpwdn_core.model.units import Floats, Mask

_PADDING = 11.0  # all lengths are in mm
_CLOSEST_METRES_PER_MM = 6.0
_CROWDED = 5.0  # between stops whose numbers cannot both stand on them
_FEWEST_IN_CLOSE_UP = 10
_LEAST_ENLARGEMENT = 2.0
_CLOSE_UP_SHARES = (0.55, 0.45, 0.35)  # of the map's width and height, the largest first
_CLEARANCE = 5.0


class View(NamedTuple):
    """A flat projection around the route, which is true to scale across a city."""

    middle: Floats  # latitude and longitude
    mm_per_degree: Floats  # of longitude and latitude; the page's y runs south
    page_middle: Floats  # where `middle` lies on the page

    @property
    def metres_per_mm(self) -> float:
        return METRES_PER_DEGREE / -float(self.mm_per_degree[1])

    def project(self, points: Floats) -> Floats:
        """Latitudes and longitudes as x and y on the page, in millimetres."""
        # Column by column: numpy is slow to broadcast over rows of two.
        north, east = points[:, 0] - self.middle[0], points[:, 1] - self.middle[1]
        (x, y), (across, down) = self.page_middle, self.mm_per_degree
        return np.column_stack((x + east * across, y + north * down))


def view_of(points: Floats, frame: Box, padding: float = _PADDING) -> View:
    """The closest view that holds all the points, with `padding` millimetres inside the frame."""
    low, high = points.min(axis=0), points.max(axis=0)
    middle = (low + high) / 2
    metres = METRES_PER_DEGREE * np.array([math.cos(math.radians(middle[0])), 1])
    size = np.array([frame.width, frame.height])
    needed = (high - low)[::-1] * metres / (size - 2 * padding)
    scale = max(needed.max(), _CLOSEST_METRES_PER_MM)
    return View(middle, metres / scale * [1, -1], size / 2 + [frame.x, frame.y])


class CloseUp(NamedTuple):
    frame: Box  # where the close-up is drawn
    view: View
    outline: Box  # the crowded part, on the main map
    shows: Mask  # for each place, whether it lies there


def close_up(
    places: Floats, path: Floats, main: View, frame: Box, covered: Sequence[Box]
) -> CloseUp | None:
    """A close-up of the largest crowd of places, or None if there is no crowd or no room.

    It lies where it hides no stop, nothing in `covered`, and the least of the route's path.
    `places` are in degrees, and `path` is on the page already.
    """
    crowds = (_largest_crowd(main.project(places), gap) for gap in (3 * _CROWDED, _CROWDED))
    tries = (
        _fit_close_up(places, crowd, path, main, frame, covered)
        for crowd in crowds
        if crowd.sum() >= _FEWEST_IN_CLOSE_UP
    )
    return next(filter(None, tries), None)


def _fit_close_up(
    places: Floats, crowd: Mask, path: Floats, main: View, frame: Box, covered: Sequence[Box]
) -> CloseUp | None:
    """The largest close-up of `crowd` that has room. None if it would not enlarge enough."""
    spots = main.project(places)
    low, high = spots[crowd].min(axis=0) - 1.5, spots[crowd].max(axis=0) + 1.5
    outline = Box(*low, *(high - low))
    shows = _is_within(spots, outline, 0)
    for share in _CLOSE_UP_SHARES:
        width, height = share * frame.width, share * frame.height
        lefts = np.linspace(frame.x + 1, frame.x + frame.width - width - 1, 7)
        tops = np.linspace(frame.y + 1, frame.y + frame.height - height - 1, 15)
        free = [
            box
            for box in (Box(x, y, width, height) for x, y in itertools.product(lefts, tops))
            if not _is_within(spots, box, _CLEARANCE).any()
            and not any(_is_overlapping(box, other) for other in (outline, *covered))
        ]
        if free:
            box = min(free, key=lambda box: _is_within(path, box, 1).sum())
            view = view_of(places[shows], box, padding=7.0)
            is_larger = main.metres_per_mm >= _LEAST_ENLARGEMENT * view.metres_per_mm
            return CloseUp(box, view, outline, shows) if is_larger else None
    return None


def _largest_crowd(spots: Floats, gap: float) -> Mask:
    """Of the spots that stand too close to another, the largest group with no wider gap."""
    from scipy.sparse.csgraph import connected_components

    distances = np.hypot(*(spots[:, None] - spots).T)
    is_crowded = (distances < _CROWDED).sum(axis=0) > 1
    linked = (distances < gap) & is_crowded & is_crowded[:, None]
    groups = connected_components(linked, directed=False)[1]
    return groups == np.bincount(groups).argmax()


def _is_within(points: Floats, box: Box, margin: float) -> Mask:
    low = np.array([box.x, box.y])
    high = low + np.array([box.width, box.height])
    return ((points >= low - margin) & (points <= high + margin)).all(axis=1)


def _is_overlapping(a: Box, b: Box) -> bool:
    across = a.x < b.x + b.width and b.x < a.x + a.width
    return across and a.y < b.y + b.height and b.y < a.y + a.height
