"""Private. Gathers OpenStreetMap ways, from a file or a download, into a network."""

import math
from array import array
from collections.abc import Callable, Iterable
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.model.units import Floats, Point
from vrpwdn_core.streets.area import Area
from vrpwdn_core.streets.build import Way, build_streets, check_size, segments_of
from vrpwdn_core.streets.network import Streets


class OsmWays:
    def __init__(self) -> None:
        self._ways: list[Way] = []
        self._sizes: list[int] = []
        self._nodes = array("q")

    def add(self, way: Way, nodes: Iterable[int]) -> None:
        """Raises TooLargeError once the ways have too many points."""
        before = len(self._nodes)
        self._nodes.extend(nodes)
        check_size(len(self._nodes))
        self._ways.append(way)
        self._sizes.append(len(self._nodes) - before)

    @property
    def nodes(self) -> NDArray[np.int64]:
        """The ids of the nodes of all ways, one way after the other."""
        return np.array(self._nodes, np.int64)

    def locate(self, look_up: Callable[[int], Point | None]) -> Floats:
        """Where each of `nodes` is, or NaN."""
        distinct, which = np.unique(self.nodes, return_inverse=True)
        located = (look_up(node) or (math.nan, math.nan) for node in distinct.tolist())
        return np.fromiter(chain.from_iterable(located), float).reshape(-1, 2)[which]

    def to_streets(self, points: Floats, name: str, area: Area | None = None) -> Streets:
        """`points` locates `nodes`. A way is interrupted at NaN, as at the rim of an extract."""
        way = np.repeat(np.arange(len(self._ways)), self._sizes)
        missing = np.flatnonzero(np.isnan(points[:, 0]))
        way[missing] = -1 - missing  # a way of one point has no segments
        segments = segments_of(points, way, self.nodes)
        return build_streets(segments, self._ways, name=name, from_osm=True, area=area)
