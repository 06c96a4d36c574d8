"""Private. Dijkstra's algorithm between places that lie along edges."""

from typing import NamedTuple

import numpy as np

from vrpwdn_core.compiled import inlined, kernel
from vrpwdn_core.model.units import Floats, Ints


class Graph(NamedTuple):
    """The arcs of junction `j` are those from `first[j]` up to `first[j + 1]`."""

    first: Ints
    neighbour: Ints
    minutes: Floats


class Gates(NamedTuple):
    """Per place, the two junctions of its edge and the minutes to or from each, maybe infinite."""

    junction: Ints
    minutes: Floats


class Search(NamedTuple):
    """The working memory of one thread."""

    minutes: Floats
    came_by: Ints  # the arc into each reached junction, -1 where the search began
    heap_minutes: Floats
    heap_junction: Ints


def new_search(graph: Graph) -> Search:
    # Each arc is relaxed once at most, which bounds a heap that keeps outdated entries.
    junctions, entries = len(graph.first) - 1, len(graph.neighbour) + 2
    return Search(
        np.empty(junctions),
        np.empty(junctions, np.int32),
        np.empty(entries),
        np.empty(entries, np.int32),
    )


@inlined
def _push(search: Search, size: int, junction: int, minutes: float) -> None:
    keys, junctions = search.heap_minutes, search.heap_junction
    slot = size
    while slot and keys[(slot - 1) >> 1] > minutes:
        parent = (slot - 1) >> 1
        keys[slot], junctions[slot] = keys[parent], junctions[parent]
        slot = parent
    keys[slot], junctions[slot] = minutes, junction


@inlined
def _drop_least(search: Search, size: int) -> None:
    """`size` is that of the heap afterwards."""
    keys, junctions = search.heap_minutes, search.heap_junction
    slot, child = 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        keys[slot], junctions[slot] = keys[child], junctions[child]
        slot, child = child, 2 * child + 1
    keys[slot], junctions[slot] = keys[size], junctions[size]


@inlined
def _minutes_to(search: Search, entries: Gates, place: int) -> float:
    return min(
        search.minutes[entries.junction[place, 0]] + entries.minutes[place, 0],
        search.minutes[entries.junction[place, 1]] + entries.minutes[place, 1],
    )


@kernel
def explore(
    graph: Graph, search: Search, exits: Gates, source: int, entries: Gates, target: int
) -> None:
    """Search from a place until the way to `target` is known. With -1, search everything."""
    best = search.minutes
    for junction in range(len(best)):
        best[junction] = np.inf
    size = 0
    for side in range(2):
        junction, minutes = exits.junction[source, side], exits.minutes[source, side]
        if minutes < best[junction]:
            best[junction], search.came_by[junction] = minutes, -1
            _push(search, size, junction, minutes)
            size += 1
    while size:
        junction, minutes = search.heap_junction[0], search.heap_minutes[0]
        if target >= 0 and minutes >= _minutes_to(search, entries, target):
            return
        size -= 1
        _drop_least(search, size)
        if minutes > best[junction]:
            continue
        for arc in range(graph.first[junction], graph.first[junction + 1]):
            neighbour, later = graph.neighbour[arc], minutes + graph.minutes[arc]
            if later < best[neighbour]:
                best[neighbour], search.came_by[neighbour] = later, arc
                _push(search, size, neighbour, later)
                size += 1


@kernel
def fill_rows(
    upward: Graph,
    downward: Graph,
    descent: Ints,
    search: Search,
    gates: tuple[Gates, Gates],
    rows: Ints,
    matrix: Floats,
) -> None:
    """Search up and across a `Hierarchy`, then come down through the junctions of `descent`."""
    exits, entries = gates
    best = search.minutes
    for source in rows:
        explore(upward, search, exits, int(source), entries, -1)
        for junction in descent:
            least = best[junction]
            for arc in range(downward.first[junction], downward.first[junction + 1]):
                least = min(least, best[downward.neighbour[arc]] + downward.minutes[arc])
            best[junction] = least
        for target in range(len(matrix)):
            matrix[source, target] = _minutes_to(search, entries, target)
