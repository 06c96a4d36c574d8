"""Private. Gathers OpenStreetMap's ways and their rules, from a file or a download."""

import math
from array import array
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.model.units import Floats, Point
from vrpwdn_core.streets.area import Area
from vrpwdn_core.streets.build import Way, build_streets, check_size, segments_of
from vrpwdn_core.streets.controls import Controls, Restriction
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.osm_restrictions import Member, Relation, restrictions_in
from vrpwdn_core.streets.tags import restriction_of, signal_direction, stops_cars


class OsmWays:
    """Add ways, nodes and relations in any order, then `locate` the nodes and call `to_streets`."""

    def __init__(self) -> None:
        self._ways: list[Way] = []
        self._sizes: list[int] = []
        self._nodes = array("q")
        self._way_ids = array("q")
        self._relations: list[Relation] = []
        self._controls = Controls()

    def add(self, way_id: int, way: Way, nodes: Iterable[int]) -> None:
        """Add a way with its nodes' ids. Raises TooLargeError once there are too many points."""
        before = len(self._nodes)
        self._nodes.extend(nodes)
        check_size(len(self._nodes))
        self._ways.append(way)
        self._way_ids.append(way_id)
        self._sizes.append(len(self._nodes) - before)

    def add_node(self, node: int, tags: Mapping[str, str]) -> None:
        """Notes a barrier or traffic lights, and passes over any other node."""
        if stops_cars(tags):
            self._controls.barriers.add(node)
        elif (direction := signal_direction(tags)) is not None:
            self._controls.signals[node] = direction

    def add_relation(self, tags: Mapping[str, str], members: Iterable[Member]) -> None:
        """Notes a turn restriction for cars, and passes over any other relation."""
        if restriction := restriction_of(tags):
            self._relations.append(Relation(*restriction, tuple(members)))
            check_size(len(self._relations))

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
        """Build the network, given the position of each of `nodes`.

        A way is interrupted at NaN, as at the rim of an extract. Raises as `build_streets` does.
        """
        way = np.repeat(np.arange(len(self._ways)), self._sizes)
        missing = np.flatnonzero(np.isnan(points[:, 0]))
        way[missing] = -1 - missing  # a way of one point has no segments
        segments = segments_of(points, way, self.nodes)
        controls = replace(
            self._controls, restrictions=self._restrictions(), keeps_left=self._keeps_left(points)
        )
        return build_streets(
            segments, self._ways, name=name, from_osm=True, area=area, controls=controls
        )

    def _restrictions(self) -> list[Restriction]:
        wanted = [member.ref for each in self._relations for member in each.members]
        ends = np.cumsum(self._sizes)
        spans = {
            self._way_ids[way]: slice(ends[way] - self._sizes[way], ends[way])
            for way in np.flatnonzero(np.isin(self._way_ids, wanted)).tolist()
        }

        def nodes_of(way_id: int) -> list[int]:
            return self._nodes[spans.get(way_id, slice(0))].tolist()

        return [found for each in self._relations for found in restrictions_in(each, nodes_of)]

    def _keeps_left(self, points: Floats) -> bool:
        """Whether the roundabouts are driven clockwise. No tag of a street says so."""
        way = np.repeat(np.arange(len(self._ways)), self._sizes)
        sense = np.array([each.oneway * each.is_roundabout for each in self._ways], int)[way]
        bend = np.flatnonzero((way[:-2] == way[2:]) & (sense[:-2] != 0))
        before, after = points[bend + 1] - points[bend], points[bend + 2] - points[bend + 1]
        rightward = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]
        return bool(np.nansum(np.sign(rightward) * sense[bend]) > 0)
