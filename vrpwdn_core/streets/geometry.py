"""Private. Distances on the globe, and a flat plane that is true enough across one city."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.model.units import Floats

EARTH_RADIUS = 6_371_009.0
METRES_PER_DEGREE = math.radians(EARTH_RADIUS)
STEPS_PER_DEGREE = 10_000_000  # OpenStreetMap's own precision, about a centimetre


class Plane(NamedTuple):
    """An equirectangular projection to metres north and east of an origin."""

    lat: float
    lon: float

    @classmethod
    def around(cls, points: Floats) -> "Plane":
        return cls(*np.median(points.reshape(-1, 2), axis=0).tolist())

    def to_metres(self, points: Floats) -> Floats:
        return (points - np.array(self)) * self._scale()

    def to_degrees(self, metres: Floats) -> Floats:
        return metres / self._scale() + np.array(self)

    def _scale(self) -> Floats:
        return METRES_PER_DEGREE * np.array([1.0, math.cos(math.radians(self.lat))])


def metres_between(first: Floats, second: Floats) -> Floats:
    """Great-circle metres between rows of latitude and longitude, by the haversine formula."""
    first, second = np.radians(first), np.radians(second)
    half = np.sin((second - first) / 2) ** 2
    chord = half[:, 0] + np.cos(first[:, 0]) * np.cos(second[:, 0]) * half[:, 1]
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(chord, 0, 1)))


def bearings(first: Floats, second: Floats) -> Floats:
    """Degrees clockwise from north, from each point to one close by."""
    north, east = (second - first).T
    return np.degrees(np.arctan2(east * np.cos(np.radians(first[:, 0])), north))


def to_steps(points: Floats) -> NDArray[np.int32]:
    """Degrees as whole ten-millionths, the form in which streets are stored."""
    return np.rint(points * STEPS_PER_DEGREE).astype(np.int32)


def spot_ids(points: Floats) -> NDArray[np.int64]:
    """A non-negative number per point, shared only by points on the same centimetre."""
    steps = to_steps(points).astype(np.int64)
    return ((steps[..., 0] + 2**30) << 32) + steps[..., 1] + 2**31


def is_on_earth(points: Floats) -> bool:
    return bool((np.abs(points) <= (90, 180)).all())
