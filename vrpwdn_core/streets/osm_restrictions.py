"""Private. From OpenStreetMap's restriction relations to the nodes that they speak of."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from vrpwdn_core.streets.controls import Restriction

MOST_VIA_WAYS = 20  # real ones have a few


class Member(NamedTuple):
    kind: str  # "n" for a node, "w" for a way
    ref: int
    role: str


class Relation(NamedTuple):
    rule: str  # "no" or "only"
    turn: str  # such as "left_turn"
    members: Sequence[Member]

    def refs(self, kind: str, role: str) -> list[int]:
        return [member.ref for member in self.members if (member.kind, member.role) == (kind, role)]


def restrictions_in(
    relation: Relation, nodes_of: Callable[[int], list[int]]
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
    relation: Relation, source: list[int], nodes_of: Callable[[int], list[int]]
) -> Iterator[tuple[int, ...]]:
    """The nodes between the two ways, in the order in which they are driven."""
    ways = [nodes_of(way) for way in relation.refs("w", "via")]
    if not ways:
        nodes = relation.refs("n", "via")
        if not nodes:  # the mapper forgot it, which does no harm if the ways meet only once
            targets = (node for way in relation.refs("w", "to") for node in nodes_of(way))
            nodes = list(set(source).intersection(targets))
        yield from [(nodes[0],)] if len(nodes) == 1 else []
    elif all(ways) and len(ways) <= MOST_VIA_WAYS:
        for start in {end for way in ways for end in (way[0], way[-1])}.intersection(source):
            chain, left = [start], list(ways)
            while way := next((way for way in left if chain[-1] in (way[0], way[-1])), None):
                chain += way[1:] if way[0] == chain[-1] else way[-2::-1]
                left.remove(way)
            if not left:
                yield tuple(chain)
