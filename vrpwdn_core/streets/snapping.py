"""Private. The nearest place on a street, found in a tree of bounding boxes."""

from typing import NamedTuple

import numpy as np

from vrpwdn_core.compiled import inlined, kernel
from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import Floats, Ints
from vrpwdn_core.streets.geometry import Plane, is_on_earth
from vrpwdn_core.streets.network import Streets

LEAF_SIZE = 8
AT_JUNCTION_METRES = 0.5  # so near a junction, a car may take any of its streets


class Places(NamedTuple):
    """Positions on edges."""

    edge: Ints
    share: Floats  # of the edge's length, from its first point
    points: Floats


class _Tree(NamedTuple):
    """Box 1 is the root, box `i` holds `2 * i` and `2 * i + 1`, and the later half are leaves."""

    boxes: Floats  # south, west, north, east
    segments: Floats  # north and east of the start, then of the end
    edge: Ints


class Snapper:
    def __init__(self, streets: Streets) -> None:
        self._streets = streets
        lines = streets.lines
        self._plane = Plane.around(lines.points)
        flat = self._plane.to_metres(lines.points)
        starts = np.delete(np.arange(len(flat)), lines.offsets[1:] - 1)
        edge = np.repeat(np.arange(len(lines.road_class)), np.diff(lines.offsets) - 1)
        order = _z_order((flat[starts] + flat[starts + 1]) / 2)
        self._starts = starts[order]
        segments = np.hstack((flat[self._starts], flat[self._starts + 1]))
        self._tree = _Tree(_boxes(segments), segments, edge[order].astype(np.int32))

    def snap(self, points: Floats, handicap: Floats) -> Places:
        """An edge counts as `handicap` metres farther than it is. Some must be finite."""
        points = np.asarray(points, float).reshape(-1, 2)
        if not is_on_earth(points):
            raise InputError(_("A point has no valid latitude and longitude. Correct it."))
        segment, part = np.empty(len(points), np.int32), np.empty(len(points))
        flat = np.ascontiguousarray(self._plane.to_metres(points))
        _find_nearest(self._tree, handicap, flat, segment, part, np.empty(64, np.int32))

        streets, edge, start = self._streets, self._tree.edge[segment], self._starts[segment]
        odometer, corners, length = streets.odometer, streets.lines.points, streets.metres[edge]
        along = odometer[start] - odometer[streets.edges.offsets[edge]]
        along += part * (odometer[start + 1] - odometer[start])
        share = along / np.maximum(length, AT_JUNCTION_METRES)
        at_junction = np.minimum(along, length - along) < AT_JUNCTION_METRES
        snapped = corners[start] + part[:, None] * (corners[start + 1] - corners[start])
        return Places(edge, np.where(at_junction, share.round(), share), snapped)


def _z_order(points: Floats) -> Ints:
    """An order in which neighbours on the map mostly follow each other."""
    shifted = points - points.min(axis=0)
    cells = (shifted * (0xFFFF / max(shifted.max(), 1.0))).astype(np.uint32)
    for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
        cells = (cells | cells << shift) & mask
    return np.argsort(cells[:, 0] << 1 | cells[:, 1], kind="stable").astype(np.int32)


def _boxes(segments: Floats) -> Floats:
    firsts = np.arange(0, len(segments), LEAF_SIZE)
    width = 1 << (len(firsts) - 1).bit_length()
    low, high = np.full((2 * width, 2), np.inf), np.full((2 * width, 2), -np.inf)
    for corner, pick in ((low, np.minimum), (high, np.maximum)):
        leaves = pick.reduceat(pick(segments[:, :2], segments[:, 2:]), firsts)
        corner[width : width + len(firsts)] = leaves
        level = width
        while level > 1:
            children = corner[level : 2 * level]
            corner[level // 2 : level] = pick(children[::2], children[1::2])
            level //= 2
    return np.hstack((low, high))


@inlined
def _squared_gap(boxes: Floats, box: int, north: float, east: float) -> float:
    up = max(boxes[box, 0] - north, north - boxes[box, 2], 0.0)
    across = max(boxes[box, 1] - east, east - boxes[box, 3], 0.0)
    return up * up + across * across


@inlined
def _project(segments: Floats, segment: int, north: float, east: float) -> tuple[float, float]:
    """The distance to a segment, and the part of it that lies before the nearest point."""
    up, across = north - segments[segment, 0], east - segments[segment, 1]
    rise = segments[segment, 2] - segments[segment, 0]
    run = segments[segment, 3] - segments[segment, 1]
    part = min(max((up * rise + across * run) / max(rise * rise + run * run, 1e-12), 0.0), 1.0)
    return np.sqrt((up - part * rise) ** 2 + (across - part * run) ** 2), part


@kernel
def _find_nearest(
    tree: _Tree, handicap: Floats, points: Floats, found: Ints, parts: Floats, stack: Ints
) -> None:
    first_leaf = len(tree.boxes) // 2
    for point in range(len(points)):
        north, east = points[point, 0], points[point, 1]
        best = np.inf
        stack[0], depth = 1, 1
        while depth:
            depth -= 1
            box = stack[depth]
            if _squared_gap(tree.boxes, box, north, east) >= best * best:
                continue
            if box < first_leaf:
                left = _squared_gap(tree.boxes, 2 * box, north, east)
                nearer = 2 * box + (_squared_gap(tree.boxes, 2 * box + 1, north, east) < left)
                stack[depth], stack[depth + 1] = nearer ^ 1, nearer
                depth += 2
                continue
            first = (box - first_leaf) * LEAF_SIZE
            for segment in range(first, min(first + LEAF_SIZE, len(tree.edge))):
                metres, part = _project(tree.segments, segment, north, east)
                metres += handicap[tree.edge[segment]]
                if metres < best:
                    best, found[point], parts[point] = metres, segment, part
