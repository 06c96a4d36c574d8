"""Private. Gathers OpenStreetMap's ways and their rules, from a file or a download."""

import math
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.model.units import Floats, Point
from vrpwdn_core.streets.area import Area
from vrpwdn_core.streets.build import Way, build_streets, check_size, segments_of
from vrpwdn_core.streets.controls import Controls, Restriction
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.tags import restriction_of, signal_direction, stops_cars

_MOST_VIA_WAYS = 20  # real ones have a few


class Member(NamedTuple):
    kind: str  # "n" for a node, "w" for a way
    ref: int
    role: str


class _Relation(NamedTuple):
    rule: str  # "no" or "only"
    turn: str  # such as "left_turn"
    members: Sequence[Member]

    def refs(self, kind: str, role: str) -> list[int]:
        return [member.ref for member in self.members if (member.kind, member.role) == (kind, role)]


class OsmWays:
    """Add ways, nodes and relations in any order, then `locate` the nodes and call `to_streets`."""

    def __init__(self) -> None:
        self._ways: list[Way] = []
        self._sizes: list[int] = []
        self._nodes = array("q")
        self._way_ids = array("q")
        self._relations: list[_Relation] = []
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
            self._relations.append(_Relation(*restriction, tuple(members)))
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

        return [found for each in self._relations for found in _restrictions_in(each, nodes_of)]

    def _keeps_left(self, points: Floats) -> bool:
        """Whether the roundabouts are driven clockwise. No tag of a street says so."""
        way = np.repeat(np.arange(len(self._ways)), self._sizes)
        sense = np.array([each.oneway * each.is_roundabout for each in self._ways], int)[way]
        bend = np.flatnonzero((way[:-2] == way[2:]) & (sense[:-2] != 0))
        before, after = points[bend + 1] - points[bend], points[bend + 2] - points[bend + 1]
        rightward = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]
        return bool(np.nansum(np.sign(rightward) * sense[bend]) > 0)


def _restrictions_in(
    relation: _Relation, nodes_of: Callable[[int], list[int]]
) -> Iterator[Restriction]:
    """The restrictions that a relation stands for, one for each way of entering it.

    `nodes_of` gives no nodes for a way that is missing or closed to cars. A way that runs through
    the junction, where it should end, counts on both of its sides.
    """
    sources, targets = relation.refs("w", "from"), relation.refs("w", "to")
    for source in sources:
        for via in _via_chains(relation, nodes_of(source), nodes_of):
            for entry in _neighbours(via[0], nodes_of(source)) - set(via[1:2]):
                exits: set[int] = set()
                for target in targets:
                    onward = _neighbours(via[-1], nodes_of(target)) - set(via[-2:-1])
                    if target == source and len(via) == 1 and len(onward) > 1:
                        onward = {entry} if relation.turn == "u_turn" else onward - {entry}
                    exits |= onward
                yield Restriction(relation.rule == "only", entry, via, frozenset(exits))


def _neighbours(node: int, way: list[int]) -> set[int]:
    places = (place for place, other in enumerate(way) if other == node)
    return {way[near] for at in places for near in (at - 1, at + 1) if 0 <= near < len(way)}


def _via_chains(
    relation: _Relation, source: list[int], nodes_of: Callable[[int], list[int]]
) -> Iterator[tuple[int, ...]]:
    """The nodes between the two ways, in the order in which they are driven."""
    ways = [nodes_of(way) for way in relation.refs("w", "via")]
    if not ways:
        nodes = relation.refs("n", "via")
        if not nodes:  # the mapper forgot it, which does no harm if the ways meet only once
            targets = (node for way in relation.refs("w", "to") for node in nodes_of(way))
            nodes = list(set(source).intersection(targets))
        yield from [(nodes[0],)] if len(nodes) == 1 else []
    elif all(ways) and len(ways) <= _MOST_VIA_WAYS:
        for start in {end for way in ways for end in (way[0], way[-1])}.intersection(source):
            chain, left = [start], list(ways)
            while way := next((way for way in left if chain[-1] in (way[0], way[-1])), None):
                chain += way[1:] if way[0] == chain[-1] else way[-2::-1]
                left.remove(way)
            if not left:
                yield tuple(chain)
