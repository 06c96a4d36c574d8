"""Private. Dijkstra's algorithm with a binary heap, between places that lie along edges.

Dijkstra (1959), "A note on two problems in connexion with graphs", Numerische Mathematik 1. In the
comments on fields, here and in the other modules, square brackets give an array's shape.
"""

from typing import NamedTuple

import numpy as np

from vrpwdn_core.compiled import inlined, kernel
from vrpwdn_core.model.units import Floats, Indices, Mask


class Graph(NamedTuple):
    """Directed links in compressed sparse rows: node `n` has `first[n]` up to `first[n + 1]`."""

    first: Indices  # [nodes + 1] the number of each node's first link, and then the count of links
    neighbour: Indices  # [links] the node at the link's other end
    minutes: Floats  # [links] the time that the link takes

    @classmethod
    def from_links(cls, nodes: int, tail: Indices, head: Indices, minutes: Floats) -> "Graph":
        """Sort links, given in any order, by their tail. `nodes` is the count of tails."""
        order = np.argsort(tail, kind="stable")
        first = np.concatenate(([0], np.bincount(tail, minlength=nodes).cumsum()))
        return cls(first.astype(np.int32), head[order].astype(np.int32), minutes[order])


class SearchState(NamedTuple):
    """The working memory of one thread, reused by each of its searches."""

    minutes: Floats  # [nodes] the least time found from the source; infinite if not reached
    came_from: Indices  # [nodes] the node before a reached one; -1 after the source
    reached: Indices  # [nodes + 1] how many nodes the last search reached, and then those nodes
    heap_minutes: Floats  # [2 * links + nodes + 2] the keys of a binary heap, the least first
    heap_node: Indices  # [as heap_minutes] the node that belongs to each key


def new_search_state(graph: Graph) -> SearchState:
    """Allocate the memory for searches of `graph`, since a kernel cannot."""
    # Each link is relaxed twice at most, and the heap keeps a node's superseded times.
    nodes = len(graph.first) - 1
    heap_size = 2 * len(graph.neighbour) + nodes + 2
    return SearchState(
        np.full(nodes, np.inf),
        np.empty(nodes, np.int32),
        np.zeros(nodes + 1, np.int32),
        np.empty(heap_size),
        np.empty(heap_size, np.int32),
    )


@inlined
def _push(search: SearchState, size: int, node: int, minutes: float) -> None:
    """Add a node to the heap. `size` is that of the heap before."""
    keys, nodes = search.heap_minutes, search.heap_node
    slot = size
    while slot and keys[(slot - 1) >> 1] > minutes:
        parent = (slot - 1) >> 1
        keys[slot], nodes[slot] = keys[parent], nodes[parent]
        slot = parent
    keys[slot], nodes[slot] = minutes, node


@inlined
def _pop(search: SearchState, size: int) -> None:
    """Remove the least key from the heap. `size` is that of the heap afterwards."""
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
def _best_arrival(search: SearchState, arrivals: Graph, place: int) -> tuple[float, int]:
    """The least minutes to `place` found so far and the last node on the way, or (inf, -1)."""
    least, last = np.inf, -1
    for link in range(arrivals.first[place], arrivals.first[place + 1]):
        minutes = search.minutes[arrivals.neighbour[link]] + arrivals.minutes[link]
        if minutes < least:
            least, last = minutes, arrivals.neighbour[link]
    return least, last


@inlined
def _relax(
    graph: Graph, tail: int, minutes: float, search: SearchState, size: int, came_from: int
) -> int:
    """Follow the links of `tail`, which is reached at `minutes`. Returns the heap's new size."""
    best, reached = search.minutes, search.reached
    for link in range(graph.first[tail], graph.first[tail + 1]):
        node, later = graph.neighbour[link], minutes + graph.minutes[link]
        if later < best[node]:
            if best[node] == np.inf:
                reached[0] += 1
                reached[reached[0]] = node
            best[node], search.came_from[node] = later, came_from
            _push(search, size, node, later)
            size += 1
    return size


@inlined
def _reset(search: SearchState) -> None:
    """Undo the last search, touching only the nodes that it reached."""
    for index in range(1, search.reached[0] + 1):
        search.minutes[search.reached[index]] = np.inf
    search.reached[0] = 0


@kernel
def witness_search(graph: Graph, has_witness: Mask, search: SearchState, nodes: Indices) -> None:
    """Mark each link out of `nodes` that has a witness: a quicker path between its ends.

    `has_witness` is by link. The search is cut short, so it may miss a witness. That leaves a
    needless link, but never a wrong time.
    """
    for tail in nodes:
        _reset(search)
        longest = 0.0
        for link in range(graph.first[tail], graph.first[tail + 1]):
            longest = max(longest, graph.minutes[link])
        size = _relax(graph, tail, 0.0, search, 0, -1)
        for _step in range(size):  # a longer search finds few more
            node, minutes = search.heap_node[0], search.heap_minutes[0]
            if not size or minutes >= longest:
                break
            size -= 1
            _pop(search, size)
            if minutes <= search.minutes[node]:
                size = _relax(graph, node, minutes, search, size, node)
        for link in range(graph.first[tail], graph.first[tail + 1]):
            has_witness[link] = search.minutes[graph.neighbour[link]] < graph.minutes[link]


@kernel
def find_quickest(
    graph: Graph, search: SearchState, departures: Graph, source: int, arrivals: Graph, target: int
) -> tuple[float, int]:
    """The least minutes from place `source` to place `target`, and the last node on the way.

    `departures` and `arrivals` join the places to `graph` (see `AccessLinks`). Afterwards
    `search.came_from` holds the path. Returns (inf, -1) if there is none.
    """
    _reset(search)
    size = _relax(departures, source, 0.0, search, 0, -1)
    while size:
        node, minutes = search.heap_node[0], search.heap_minutes[0]
        if minutes >= _best_arrival(search, arrivals, target)[0]:
            break
        size -= 1
        _pop(search, size)
        if minutes <= search.minutes[node]:
            size = _relax(graph, node, minutes, search, size, node)
    return _best_arrival(search, arrivals, target)
