"""Private. A contraction hierarchy that leaves a core of nodes uncontracted.

Each round contracts a set of nodes with few links: it removes them, and joins their neighbours by
shortcuts. No travel time changes. Any quickest path then climbs to the core, crosses it and comes
down again. Contraction stops early, since the last nodes would cost more than they save.

Geisberger, Sanders, Schultes and Delling (2008), "Contraction hierarchies: faster and simpler
hierarchical routing in road networks", Workshop on Experimental Algorithms (WEA). Unlike there, a
round adds all its shortcuts first, and the witness search then removes the needless ones.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from vrpwdn_core.compiled import inlined, kernel
from vrpwdn_core.model.units import Floats, Indices, Mask
from vrpwdn_core.streets.dijkstra import Graph, new_search_state, witness_search

ROUNDS = 24  # at most
CHEAPEST_SHARE = 0.5  # of the nodes that are left, those that a round may contract
SMALLEST_CORE = 100  # nodes; contraction stops once no more are left

_Links = tuple[Indices, Indices, Floats]  # each link's owner, neighbour and minutes


class Hierarchy(NamedTuple):
    """The links and shortcuts of a contracted graph. Nodes keep their numbers."""

    upward: Graph  # the links out of each node, to nodes that were contracted later or never
    downward: Graph  # the links into each contracted node from such nodes, stored at their head
    contracted: Indices  # [nodes outside the core] in the order of contraction
    core_orders: tuple[Indices, ...]  # 4 x [core nodes] sorted from the south, west, north and east


def build_hierarchy(graph: Graph, points: Floats) -> Hierarchy:
    """Contract `graph`. `points` has each node's latitude and longitude, to sort the core by."""
    size = len(graph.first) - 1
    remaining = np.arange(size, dtype=np.int32)  # the nodes of `graph`, which shrinks
    upward: list[_Links] = []
    downward: list[_Links] = []
    contracted: list[Indices] = []
    for _round in range(ROUNDS):
        tail, head, minutes = _links(graph)
        is_chosen, most_links = _choose_nodes(graph)
        out, into = is_chosen[tail], is_chosen[head]
        upward.append((remaining[tail[out]], remaining[head[out]], minutes[out]))
        downward.append((remaining[head[into]], remaining[tail[into]], minutes[into]))
        contracted.append(remaining[is_chosen])
        graph, remaining = (
            _prune_links(*_contract(graph, is_chosen, most_links)),
            remaining[~is_chosen],
        )
        if len(remaining) <= SMALLEST_CORE:
            break
    tail, head, minutes = _links(graph)
    upward.append((remaining[tail], remaining[head], minutes))
    up, down = (map(np.concatenate, zip(*links, strict=True)) for links in (upward, downward))
    orders = tuple(
        remaining[np.argsort(way * axis)] for way in (1, -1) for axis in points[remaining].T
    )
    return Hierarchy(
        Graph.from_links(size, *up),
        Graph.from_links(size, *down),
        np.concatenate(contracted),
        orders,
    )


def nodes_above(graph: Graph, contracted: Indices, nodes: Indices) -> Indices:
    """The contracted nodes that `graph` leads to from `nodes`, these included, lowest first.

    `graph` is a hierarchy's `upward` or `downward`. This is the selection step of RPHAST.
    """
    needed = np.zeros(len(graph.first) - 1, bool)
    needed[nodes] = True
    _mark_above(graph, contracted, needed)
    return contracted[needed[contracted]]


def _links(graph: Graph) -> _Links:
    nodes = np.arange(len(graph.first) - 1, dtype=np.int32)
    return np.repeat(nodes, np.diff(graph.first)), graph.neighbour, graph.minutes


def _choose_nodes(graph: Graph) -> tuple[Mask, int]:
    """Mark nodes to contract, no two of them linked. Also returns a bound on the links after.

    Nodes are tried by edge difference: the shortcuts that they need less the links that they free.
    """
    outs = np.diff(graph.first)
    ins = np.bincount(graph.neighbour, minlength=len(outs))
    edge_difference = ins * outs - ins - outs
    cheapest = np.argsort(edge_difference.clip(max=30_000).astype(np.int16), kind="stable")
    is_chosen = np.zeros(len(outs), bool)
    _pick_independent_set(
        graph, cheapest[: int(CHEAPEST_SHARE * len(outs))], is_chosen, is_chosen.copy()
    )
    return is_chosen, len(graph.neighbour) + int(edge_difference[is_chosen].sum())


def _contract(graph: Graph, is_chosen: Mask, most_links: int) -> tuple[Graph, Indices]:
    """The graph without the chosen nodes, numbered anew, and its nodes that got a shortcut."""
    number = np.where(is_chosen, -1, (~is_chosen).cumsum() - 1).astype(np.int32)
    size = int((~is_chosen).sum())
    smaller = Graph(
        np.zeros(size + 1, np.int32), np.empty(most_links, np.int32), np.empty(most_links)
    )
    is_changed = np.zeros(size, bool)
    _add_shortcuts(graph, number, smaller, np.full(size, -1, np.int32), is_changed)
    end = smaller.first[-1]
    smaller = Graph(smaller.first, smaller.neighbour[:end], smaller.minutes[:end])
    return smaller, np.flatnonzero(is_changed)


def _prune_links(graph: Graph, nodes: Indices) -> Graph:
    """The graph without those links out of `nodes` for which a quicker path is found."""
    has_witness = np.zeros(len(graph.neighbour), bool)
    threads = min(os.cpu_count() or 1, 1 + len(nodes) // 2000, 4)
    with ThreadPoolExecutor(threads) as pool:
        searches = (new_search_state(graph) for _thread in range(threads))
        mark = partial(witness_search, graph, has_witness)
        list(pool.map(mark, searches, np.array_split(nodes, threads)))
    first = np.concatenate(([0], (~has_witness).cumsum()))[graph.first].astype(np.int32)
    return Graph(first, graph.neighbour[~has_witness], graph.minutes[~has_witness])


@kernel
def _mark_above(graph: Graph, contracted: Indices, needed: Mask) -> None:
    """Extend `needed`, which is by node, to all that its contracted nodes lead to."""
    for node in contracted:
        if needed[node]:
            for link in range(graph.first[node], graph.first[node + 1]):
                needed[graph.neighbour[link]] = True


@kernel
def _pick_independent_set(
    graph: Graph, candidates: Indices, is_chosen: Mask, is_barred: Mask
) -> None:
    """Mark in `is_chosen` each candidate in turn that has no link with a chosen node or itself.

    `is_barred` is working memory. Both are by node, and start out false.
    """
    for node in candidates:
        for link in range(graph.first[node], graph.first[node + 1]):
            is_barred[node] |= is_chosen[graph.neighbour[link]] or graph.neighbour[link] == node
        if not is_barred[node]:
            is_chosen[node] = True
            for link in range(graph.first[node], graph.first[node + 1]):
                is_barred[graph.neighbour[link]] = True


@inlined
def _add_link(graph: Graph, link_to: Indices, tail: int, head: int, minutes: float) -> None:
    """Give `tail`, the last node so far, a link to `head`, or shorten the one that it has."""
    if link_to[head] >= graph.first[tail]:
        graph.minutes[link_to[head]] = min(graph.minutes[link_to[head]], minutes)
    elif head != tail:
        link = link_to[head] = graph.first[tail + 1]
        graph.neighbour[link], graph.minutes[link] = head, minutes
        graph.first[tail + 1] += 1


@kernel
def _add_shortcuts(
    graph: Graph, number: Indices, smaller: Graph, link_to: Indices, is_changed: Mask
) -> None:
    """Fill `smaller` with the links of `graph`, and a shortcut for each way by a contracted node.

    `number` is each node's number in `smaller`, or -1 if it is contracted. By that number,
    `link_to` has the latest link to each node (-1 at first), and `is_changed` marks the nodes that
    led to a contracted one.
    """
    for node in range(len(number)):
        tail = number[node]
        if tail < 0:
            continue
        smaller.first[tail + 1] = smaller.first[tail]
        for link in range(graph.first[node], graph.first[node + 1]):
            via, minutes = graph.neighbour[link], graph.minutes[link]
            if number[via] >= 0:
                _add_link(smaller, link_to, tail, number[via], minutes)
                continue
            is_changed[tail] = True
            for onward in range(graph.first[via], graph.first[via + 1]):
                head = number[graph.neighbour[onward]]
                _add_link(smaller, link_to, tail, head, minutes + graph.minutes[onward])
