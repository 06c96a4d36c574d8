"""A made-up street plan with the extent and the general form of Mashhad.

It is laid out in metres north and east of the centre, from no map data. Main roads are drawn first.
Each quarter between them is then cut into blocks by ever smaller streets.
"""

import math
import random
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.model.units import Floats
from vrpwdn_core.streets.build import Way, build_streets, join_at, segments_of
from vrpwdn_core.streets.geometry import Plane
from vrpwdn_core.streets.network import Streets

SEED = 11
CENTRE = Plane(36.288, 59.616)
# The rim of the built-up area in metres from the centre, by compass bearing.
RIM = {
    0: 8200, 35: 6800, 70: 7000, 105: 7200, 140: 7800, 175: 6200, 210: 4900, 245: 5600,
    270: 9200, 288: 14200, 303: 16600, 318: 15600, 338: 11000, 360: 8200,
}  # fmt: skip
BOULEVARD_BEARINGS = (-3, 38, 80, 124, 168, 216, 262, 289, 308, 331)
INNER_RING = 420.0  # its radius in metres
LARGEST_QUARTER = 2.2e6  # square metres; a larger one is halved by an avenue


class _Road(NamedTuple):
    line: shapely.LineString
    way: Way


def demo_streets() -> Streets:
    """Generate the made-up city from a fixed seed. It is marked `is_demo`."""
    rng = random.Random(SEED)
    main = _rings() + _boulevards(rng)
    quarters = shapely.polygonize([shapely.union_all([road.line for road in main])]).geoms
    roads = list(main)
    for quarter in sorted(quarters, key=lambda shape: shape.centroid.coords[0]):
        if not quarter.contains(shapely.Point(0, 0)):
            roads += _fill(quarter, rng)

    lines = np.array([road.line for road in roads])
    metres, way = shapely.get_coordinates(lines, return_index=True)
    crossings = [shapely.intersection(lines[i], lines[:i]) for i in range(1, len(main))]
    ends = [shapely.get_point(lines, 0), shapely.get_point(lines, -1)]
    joints = CENTRE.to_degrees(shapely.get_coordinates(np.concatenate(crossings + ends)))
    segments = join_at(
        segments_of(CENTRE.to_degrees(metres), way), joints, np.full(len(joints), 0.1)
    )
    ways = [
        road.way._replace(name=road.way.name or f"Demo Street {number}")
        for number, road in enumerate(roads)
    ]
    return build_streets(segments, ways, name="Demo", is_demo=True)


def _polar(bearing: Floats, radius: Floats) -> Floats:
    """Metres north and east, from compass bearings in degrees and distances in metres."""
    angle = np.radians(bearing)
    return np.column_stack((radius * np.cos(angle), radius * np.sin(angle)))


def _rim(bearing: Floats) -> Floats:
    """Metres from the centre to the edge of the built-up area at each bearing, smoothed."""
    nearby = (bearing[:, None] + np.linspace(-7, 7, 15)) % 360
    return np.interp(nearby, list(RIM), list(RIM.values())).mean(axis=1)


def _rings() -> list[_Road]:
    bearing = np.arange(0.0, 360.0, 2.0)
    rim, angle = _rim(bearing), np.radians(bearing)
    rings = (
        (np.full(len(bearing), INNER_RING), RoadClass.PRIMARY, -1),
        (1500 + 0.04 * rim + 110 * np.sin(4 * angle), RoadClass.PRIMARY, 0),
        (2100 + 0.27 * rim + 170 * np.sin(3 * angle + 1), RoadClass.TRUNK, 0),
        (0.80 * rim + 140 * np.sin(5 * angle), RoadClass.TRUNK, 0),
        (1.06 * rim + 230 * np.sin(7 * angle + 2), RoadClass.TERTIARY, 0),
    )
    return [
        _Road(
            shapely.LineString(shapely.LinearRing(_polar(bearing, radius))),
            Way(road_class, oneway, f"Demo Ring Road {number}"),
        )
        for number, (radius, road_class, oneway) in enumerate(rings, start=1)
    ]


def _boulevards(rng: random.Random) -> list[_Road]:
    roads = []
    for number, bearing in enumerate(BOULEVARD_BEARINGS, start=1):
        reach = 1.06 * _rim(np.array([bearing], float))[0] + rng.uniform(1200, 2200)
        radius = np.linspace(INNER_RING, reach, 7)
        bends = np.cumsum([0, 0, *(rng.uniform(-3, 3) for _bend in radius[2:])])
        points = _polar(bearing - bearing % 2 + bends, radius)  # starts on a corner of the ring
        way = Way(RoadClass.PRIMARY, name=f"Demo Boulevard {number}")
        roads.append(_Road(shapely.LineString(points), way))
    return roads


def _fill(quarter: shapely.Polygon, rng: random.Random) -> list[_Road]:
    """Halve a quarter with avenues until it is small, then lay its streets."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(quarter))
    long_side = max(np.diff(corners[:3], axis=0), key=lambda side: math.hypot(*side))
    angle = math.atan2(long_side[1], long_side[0]) % math.pi + rng.uniform(-0.12, 0.12)
    axes = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    outline = shapely.get_coordinates(quarter) @ axes.T
    (left, bottom), (right, top) = outline.min(axis=0) - 1, outline.max(axis=0) + 1
    if quarter.area < LARGEST_QUARTER:
        return _streets(quarter, axes, (left, bottom, right, top), rng)

    cut = left + (right - left) * rng.uniform(0.42, 0.58)
    avenue = shapely.LineString(np.array([(cut, bottom), (cut, top)]) @ axes)
    roads = [
        _Road(part, Way(RoadClass.SECONDARY))
        for part in shapely.get_parts(avenue.intersection(quarter))
    ]
    for box in (shapely.box(left, bottom, cut, top), shapely.box(cut, bottom, right, top)):
        half = quarter.intersection(shapely.transform(box, lambda points: points @ axes))
        for part in shapely.get_parts(half):
            roads += _fill(part, rng)
    return roads


def _streets(
    quarter: shapely.Polygon, axes: Floats, box: tuple[float, ...], rng: random.Random
) -> list[_Road]:
    """The minor streets of a quarter. `box` bounds it in the rotated frame of `axes`."""
    north, east = quarter.centroid.coords[0]
    bearing = np.array([math.degrees(math.atan2(east, north))])
    remoteness = math.hypot(north, east) / _rim(bearing)[0]
    # Blocks grow towards the rim, where ever more land lies unbuilt.
    block = rng.uniform(115, 165) * (1 + 0.35 * remoteness)
    unbuilt = 0.04 + 0.6 * min(max(remoteness - 0.72, 0) / 0.2, 1)
    cuts = list(_cuts(box, block, unbuilt, rng))
    if not cuts:
        return []
    lines = shapely.linestrings(np.array([ends for ends, _way in cuts]) @ axes)
    parts, cut = shapely.get_parts(shapely.intersection(lines, quarter), return_index=True)
    long_enough = shapely.length(parts) > 1
    return [
        _Road(part, cuts[index][1])
        for part, index in zip(parts[long_enough], cut[long_enough], strict=True)
    ]


def _cuts(
    box: tuple[float, ...], block: float, unbuilt: float, rng: random.Random
) -> Iterator[tuple[list[tuple[float, float]], Way]]:
    """The street that divides a box, then those of both halves."""
    left, bottom, right, top = box
    width, height = right - left, top - bottom
    size = math.sqrt(width * height)
    if size < block or (400 < size < 560 and rng.random() < unbuilt):
        return
    share = rng.uniform(0.38, 0.62)
    # Small boxes are cut lengthwise, which makes the long blocks of a residential street.
    if width * (2.6 if size < 330 else 1) > height:
        x = left + share * width
        ends, halves = [(x, bottom), (x, top)], ((left, bottom, x, top), (x, bottom, right, top))
    else:
        y = bottom + share * height
        ends, halves = [(left, y), (right, y)], ((left, bottom, right, y), (left, y, right, top))
    if size > 950:
        yield ends, Way(RoadClass.TERTIARY)
    else:
        is_oneway = size < 330 and rng.random() < 0.15
        yield ends, Way(RoadClass.RESIDENTIAL, rng.choice((1, -1)) if is_oneway else 0)
    for half in halves:
        yield from _cuts(half, block, unbuilt, rng)
