"""Private. Gathers OpenStreetMap ways, from a file or a download, into a network."""

import math
from array import array
from collections.abc import Callable, Iterable
from itertools import chain

import numpy as np

from vrpwdn_core.model.units import Point
from vrpwdn_core.streets.build import Way, build_streets, check_size, segments_of
from vrpwdn_core.streets.network import Streets


class OsmWays:
    def __init__(self) -> None:
        self._ways: list[Way] = []
        self._sizes: list[int] = []
        self.nodes = array("q")

    def add(self, way: Way, nodes: Iterable[int]) -> None:
        before = len(self.nodes)
        self.nodes.extend(nodes)
        check_size(len(self.nodes))
        self._ways.append(way)
        self._sizes.append(len(self.nodes) - before)

    def to_streets(self, locate: Callable[[int], Point | None], name: str) -> Streets:
        """A way is interrupted at nodes that cannot be located, as at the rim of an extract."""
        nodes = np.array(self.nodes, np.int64)
        distinct, which = np.unique(nodes, return_inverse=True)
        located = (locate(node) or (math.nan, math.nan) for node in distinct.tolist())
        points = np.fromiter(chain.from_iterable(located), float).reshape(-1, 2)[which]
        way = np.repeat(np.arange(len(self._ways)), self._sizes)
        missing = np.flatnonzero(np.isnan(points[:, 0]))
        way[missing] = -1 - missing  # a way of one point has no segments
        return build_streets(segments_of(points, way, nodes), self._ways, name=name, from_osm=True)
