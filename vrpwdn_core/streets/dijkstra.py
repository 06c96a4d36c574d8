"""Private. Dijkstra's algorithm between places that lie along edges."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.compiled import inlined, kernel
from vrpwdn_core.model.units import Floats, Indices


class Graph(NamedTuple):
    """The links of node `n` are those from `first[n]` up to `first[n + 1]`."""

    first: Indices
    neighbour: Indices
    minutes: Floats

    @classmethod
    def of(cls, nodes: int, tail: Indices, head: Indices, minutes: Floats) -> "Graph":
        """From links in any order."""
        order = np.argsort(tail, kind="stable")
        first = np.concatenate(([0], np.bincount(tail, minlength=nodes).cumsum()))
        return cls(first.astype(np.int32), head[order].astype(np.int32), minutes[order])


class Search(NamedTuple):
    """The working memory of one thread."""

    minutes: Floats
    came_from: Indices  # the node before each reached one, -1 where the search began
    reached: Indices  # how many nodes the last search reached, and then those nodes
    heap_minutes: Floats
    heap_node: Indices


def new_search(graph: Graph) -> Search:
    # Each link is relaxed twice at most, which bounds a heap that keeps outdated entries.
    nodes = len(graph.first) - 1
    entries = 2 * len(graph.neighbour) + nodes + 2
    return Search(
        np.full(nodes, np.inf),
        np.empty(nodes, np.int32),
        np.zeros(nodes + 1, np.int32),
        np.empty(entries),
        np.empty(entries, np.int32),
    )


@inlined
def _push(search: Search, size: int, node: int, minutes: float) -> None:
    keys, nodes = search.heap_minutes, search.heap_node
    slot = size
    while slot and keys[(slot - 1) >> 1] > minutes:
        parent = (slot - 1) >> 1
        keys[slot], nodes[slot] = keys[parent], nodes[parent]
        slot = parent
    keys[slot], nodes[slot] = minutes, node


@inlined
def _drop_least(search: Search, size: int) -> None:
    """`size` is that of the heap afterwards."""
    keys, nodes = search.heap_minutes, search.heap_node
    slot, child = 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        keys[slot], nodes[slot] = keys[child], nodes[child]
        slot, child = child, 2 * child + 1
    keys[slot], nodes[slot] = keys[size], nodes[size]


@inlined
def _arrival(search: Search, entries: Graph, place: int) -> tuple[float, int]:
    least, last = np.inf, -1
    for gate in range(entries.first[place], entries.first[place + 1]):
        minutes = search.minutes[entries.neighbour[gate]] + entries.minutes[gate]
        if minutes < least:
            least, last = minutes, entries.neighbour[gate]
    return least, last


@inlined
def _relax(graph: Graph, tail: int, minutes: float, search: Search, size: int, note: int) -> int:
    """Follow the links of `tail`. Returns the heap's new size."""
    best, reached = search.minutes, search.reached
    for link in range(graph.first[tail], graph.first[tail + 1]):
        node, later = graph.neighbour[link], minutes + graph.minutes[link]
        if later < best[node]:
            if best[node] == np.inf:
                reached[0] += 1
                reached[reached[0]] = node
            best[node], search.came_from[node] = later, note
            _push(search, size, node, later)
            size += 1
    return size


@inlined
def _forget(search: Search) -> None:
    for index in range(1, search.reached[0] + 1):
        search.minutes[search.reached[index]] = np.inf
    search.reached[0] = 0


@kernel
def mark_detours(
    graph: Graph, is_detour: NDArray[np.bool_], search: Search, nodes: Indices
) -> None:
    """Mark the links out of `nodes` for which a short search finds a quicker way."""
    for tail in nodes:
        _forget(search)
        longest = 0.0
        for link in range(graph.first[tail], graph.first[tail + 1]):
            longest = max(longest, graph.minutes[link])
        size = _relax(graph, tail, 0.0, search, 0, -1)
        for _step in range(size):  # a longer search finds few more
            node, minutes = search.heap_node[0], search.heap_minutes[0]
            if not size or minutes >= longest:
                break
            size -= 1
            _drop_least(search, size)
            if minutes <= search.minutes[node]:
                size = _relax(graph, node, minutes, search, size, node)
        for link in range(graph.first[tail], graph.first[tail + 1]):
            is_detour[link] = search.minutes[graph.neighbour[link]] < graph.minutes[link]


@kernel
def explore(
    graph: Graph, search: Search, exits: Graph, source: int, entries: Graph, target: int
) -> tuple[float, int]:
    """Search from a place until the way to `target` is known. Gives its minutes and last node.

    `exits` links each place to the nodes that it leads to, `entries` to those that lead to it.
    """
    _forget(search)
    size = _relax(exits, source, 0.0, search, 0, -1)
    while size:
        node, minutes = search.heap_node[0], search.heap_minutes[0]
        if minutes >= _arrival(search, entries, target)[0]:
            break
        size -= 1
        _drop_least(search, size)
        if minutes <= search.minutes[node]:
            size = _relax(graph, node, minutes, search, size, node)
    return _arrival(search, entries, target)
