"""Private. Shrinks the graph that a matrix has to search, without changing any travel time.

A junction with few neighbours is bypassed: shortcuts join its neighbours, and it keeps only its
arcs to and from them. Dead ends go first, then bends, then simple crossings, until a small core is
left. Any quickest path then climbs to the core, crosses it and comes down again.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.compiled import inlined, kernel
from vrpwdn_core.model.units import Floats, Ints
from vrpwdn_core.streets.dijkstra import Graph

# Sweep by sweep, the most neighbours that a junction may have and be bypassed.
SWEEPS = (1, 1, 2, 2, 3, 3, 4, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 18)
SPARE_SLOTS = 36  # for the shortcuts of one junction


class Hierarchy(NamedTuple):
    upward: Graph  # arcs out of each junction, to those bypassed later or never
    downward: Graph  # arcs into each junction, from the same neighbours
    bypassed: Ints  # in the order of bypassing


class _Table(NamedTuple):
    """Junction `j` owns the slots from `first[j]` up to `first[j + 1]` and fills `used[j]`."""

    first: Ints
    used: Ints
    neighbour: Ints
    outward: Floats
    inward: Floats


def build_hierarchy(graph: Graph) -> Hierarchy:
    junctions = len(graph.first) - 1
    room = np.diff(graph.first) + np.bincount(graph.neighbour, minlength=junctions) + SPARE_SLOTS
    first = np.concatenate(([0], room.cumsum())).astype(np.int32)
    slots = int(first[-1])
    table = _Table(
        first,
        np.zeros(junctions, np.int32),
        np.empty(slots, np.int32),
        np.empty(slots),
        np.empty(slots),
    )
    order = np.empty(junctions, np.int32)
    slot_of = np.full(junctions, -1, np.int32)
    bypassed = _contract(graph, table, np.zeros(junctions, bool), slot_of, order)

    packed = np.concatenate(([0], table.used.cumsum())).astype(np.int32)
    taken = np.arange(packed[-1]) + np.repeat(first[:-1] - packed[:-1], table.used)
    neighbour = table.neighbour[taken]
    return Hierarchy(
        Graph(packed, neighbour, table.outward[taken]),
        Graph(packed, neighbour, table.inward[taken]),
        order[:bypassed],
    )


def descent_to(hierarchy: Hierarchy, junctions: Ints) -> Ints:
    """The bypassed junctions that lie between the core and `junctions`, from the top down."""
    needed = np.zeros(len(hierarchy.downward.first) - 1, bool)
    needed[junctions] = True
    _mark_above(hierarchy.downward, hierarchy.bypassed, needed)
    return hierarchy.bypassed[needed[hierarchy.bypassed]][::-1].copy()


@kernel
def _mark_above(downward: Graph, bypassed: Ints, needed: NDArray[np.bool_]) -> None:
    for junction in bypassed:
        if needed[junction]:
            for arc in range(downward.first[junction], downward.first[junction + 1]):
                needed[downward.neighbour[arc]] = True


@inlined
def _slot(table: _Table, junction: int, neighbour: int) -> int:
    """Where a junction lists a neighbour, which is added if it is new."""
    end = table.first[junction] + table.used[junction]
    for slot in range(table.first[junction], end):
        if table.neighbour[slot] == neighbour:
            return slot
    table.neighbour[end], table.outward[end], table.inward[end] = neighbour, np.inf, np.inf
    table.used[junction] += 1
    return end


@inlined
def _join(table: _Table, tail: int, head: int, minutes: float) -> None:
    if tail != head and minutes < np.inf:
        slot = _slot(table, tail, head)
        if minutes < table.outward[slot]:
            table.outward[slot] = minutes
            table.inward[_slot(table, head, tail)] = minutes


@inlined
def _has_room(table: _Table, junction: int) -> bool:
    for slot in range(table.first[junction], table.first[junction] + table.used[junction]):
        other = table.neighbour[slot]
        if table.first[other] + table.used[other] + table.used[junction] > table.first[other + 1]:
            return False
    return True


@inlined
def _forget(table: _Table, junction: int, slot: int) -> None:
    table.used[junction] -= 1
    last = table.first[junction] + table.used[junction]
    table.neighbour[slot] = table.neighbour[last]
    table.outward[slot], table.inward[slot] = table.outward[last], table.inward[last]


@kernel
def _bypass(table: _Table, junction: int) -> None:
    first, end = table.first[junction], table.first[junction] + table.used[junction]
    for slot in range(first, end):
        _forget(table, table.neighbour[slot], _slot(table, table.neighbour[slot], junction))
    for before in range(first, end):
        for after in range(first, end):
            minutes = table.inward[before] + table.outward[after]
            _join(table, table.neighbour[before], table.neighbour[after], minutes)


@kernel
def _drop_detours(table: _Table, junction: int, slot_of: Ints) -> None:
    """Remove the arcs out of a junction that two others beat. `slot_of` is all -1, and stays so."""
    first, end = table.first[junction], table.first[junction] + table.used[junction]
    for slot in range(first, end):
        slot_of[table.neighbour[slot]] = slot
    for slot in range(first, end):
        via = table.neighbour[slot]
        for onward in range(table.first[via], table.first[via] + table.used[via]):
            direct = slot_of[table.neighbour[onward]]
            if direct >= 0 and table.outward[slot] + table.outward[onward] < table.outward[direct]:
                table.outward[direct] = np.inf
    for slot in range(end - 1, first - 1, -1):
        other = table.neighbour[slot]
        slot_of[other] = -1
        if table.outward[slot] == np.inf:
            back = _slot(table, other, junction)
            table.inward[back] = np.inf
            if table.inward[slot] == np.inf:
                _forget(table, junction, slot)
                _forget(table, other, back)


@kernel
def _contract(
    graph: Graph, table: _Table, is_bypassed: NDArray[np.bool_], slot_of: Ints, order: Ints
) -> int:
    for junction in range(len(order)):
        for arc in range(graph.first[junction], graph.first[junction + 1]):
            _join(table, junction, graph.neighbour[arc], graph.minutes[arc])
    count = 0
    for most in SWEEPS:
        for junction in range(len(order)):
            if is_bypassed[junction]:
                continue
            if most > 4:  # until then there are few shortcuts to check
                _drop_detours(table, junction, slot_of)
            if table.used[junction] <= most and _has_room(table, junction):
                _bypass(table, junction)
                is_bypassed[junction], order[count] = True, junction
                count += 1
    return count
