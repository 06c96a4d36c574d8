"""Private. Barriers, traffic lights and turn restrictions: from a source's nodes to arcs."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.streets.network import Edges, TurnRules

NodeIds = NDArray[np.int64]


class Restriction(NamedTuple):
    """A turn restriction on driving from `entry` along `via` to one of `exits`."""

    is_only: bool  # it is the only way allowed; otherwise it is banned
    entry: int  # the node before `via`
    via: tuple[int, ...]  # one node, or those of the streets between, in the order of driving
    exits: frozenset[int]  # the nodes after `via`


@dataclass
class Controls:
    """What stops, delays or directs a car at nodes, all by the source's own node ids."""

    barriers: set[int] = field(default_factory=set)
    signals: dict[int, int] = field(default_factory=dict)  # the direction, as in `Way.oneway`
    restrictions: list[Restriction] = field(default_factory=list)
    keeps_left: bool = False

    def split_at_barriers(self, nodes: NodeIds) -> NodeIds:
        """The segments' pairs of nodes, with a new node for each side of a barrier."""
        segment, side = np.nonzero(np.isin(nodes, list(self.barriers)))
        if not len(segment):
            return nodes
        approaches = np.column_stack((nodes[segment, side], nodes[segment, 1 - side]))
        number = np.unique(approaches, axis=0, return_inverse=True)[1].ravel()
        parted = nodes.copy()
        parted[segment, side] = nodes.min() - 1 - number
        return parted

    def restriction_ends(self) -> list[int]:
        """The nodes at which a restriction begins or ends, and so an edge must."""
        return [node for each in self.restrictions for node in (each.via[0], each.via[-1])]

    def turn_rules(self, edges: Edges, point_nodes: NodeIds, drawn: NodeIds) -> TurnRules:
        """The restrictions and signals, by the arcs of `edges`.

        `point_nodes` has the node of each point of the edges. `drawn` has the segments' pairs of
        nodes in the source's direction, which tells the way that a signal faces.
        """
        banned = sorted(set(self._banned_sequences(_Arcs(edges, point_nodes, self.restrictions))))
        return TurnRules(
            banned_arcs=np.array([arc for arcs in banned for arc in arcs], np.int32),
            banned_offsets=np.cumsum([0, *map(len, banned)], dtype=np.int32),
            signals=self._signals_by_arc(edges, point_nodes, drawn),
            keeps_left=np.array([self.keeps_left]),
        )

    def _signals_by_arc(
        self, edges: Edges, point_nodes: NodeIds, drawn: NodeIds
    ) -> NDArray[np.int32]:
        signal_nodes, counts = list(self.signals), np.zeros(2 * len(edges.ends), np.int32)
        as_drawn = set(map(tuple, drawn[np.isin(drawn, signal_nodes).any(axis=1)].tolist()))
        for point in np.flatnonzero(np.isin(point_nodes, signal_nodes)).tolist():
            edge = int(np.searchsorted(edges.offsets, point, side="right")) - 1
            node = int(point_nodes[point])
            for side, before in enumerate((point - 1, point + 1)):
                if edges.offsets[edge] <= before < edges.offsets[edge + 1]:
                    heading = 1 if (int(point_nodes[before]), node) in as_drawn else -1
                    counts[2 * edge + side] += self.signals[node] in (0, heading)
        return counts

    def _banned_sequences(self, arcs: "_Arcs") -> Iterator[tuple[int, ...]]:
        for is_only, entry, via, exits in self.restrictions:
            ways = [
                (arc, *along, onward)
                for arc in arcs.arriving[entry, via[0]]
                for along in arcs.along(via)
                for onward, nodes in arcs.leaving[via[-1]]
                if nodes[1] in exits
            ]
            if not is_only:
                yield from ways
                continue
            # With no way to obey it, as when its street is closed to cars, nothing is banned.
            allowed = {way[:length] for way in ways for length in range(2, len(way) + 1)}
            for so_far in {way[:-1] for way in allowed}:
                choices = ((*so_far, arc) for arc, _nodes in arcs.leaving[arcs.head[so_far[-1]]])
                yield from (choice for choice in choices if choice not in allowed)


class _Arcs:
    """The arcs that can be driven to or from a node of a restriction."""

    def __init__(self, edges: Edges, point_nodes: NodeIds, restrictions: list[Restriction]) -> None:
        self.leaving: dict[int, list[tuple[int, tuple[int, ...]]]] = defaultdict(list)  # with nodes
        self.arriving: dict[tuple[int, ...], list[int]] = defaultdict(list)  # by the last two nodes
        self.head: dict[int, int] = {}
        wanted = [node for each in restrictions for node in each.via]
        ends = point_nodes[np.column_stack((edges.offsets[:-1], edges.offsets[1:] - 1))]
        for edge in np.flatnonzero(np.isin(ends, wanted).any(axis=1)).tolist():
            nodes = tuple(point_nodes[edges.offsets[edge] : edges.offsets[edge + 1]].tolist())
            for side, passed in enumerate([nodes] if edges.oneway[edge] else [nodes, nodes[::-1]]):
                self.leaving[passed[0]].append((2 * edge + side, passed))
                self.arriving[passed[-2:]].append(2 * edge + side)
                self.head[2 * edge + side] = passed[-1]

    def along(self, nodes: tuple[int, ...]) -> list[tuple[int, ...]]:
        """The arcs that pass exactly these nodes: a list of one sequence, or of none."""
        arcs: list[int] = []
        while len(nodes) > 1:
            fitting = (each for each in self.leaving[nodes[0]] if each[1] == nodes[: len(each[1])])
            if not (found := next(fitting, None)):
                return []
            arcs.append(found[0])
            nodes = nodes[len(found[1]) - 1 :]
        return [tuple(arcs)]
