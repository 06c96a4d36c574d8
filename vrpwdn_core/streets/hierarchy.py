"""Private. A contraction hierarchy (Geisberger et al. 2008), stopped where it ceases to pay.

Round by round, nodes with few links are bypassed: shortcuts join their neighbours. No travel time
changes, and any quickest path then climbs to a small core, crosses it and comes down again.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from vrpwdn_core.compiled import inlined, kernel
from vrpwdn_core.model.units import Floats, Indices, Marks
from vrpwdn_core.streets.dijkstra import Graph, mark_detours, new_search

ROUNDS = 24
CHEAPEST_SHARE = 0.5  # of the nodes that are left, those that a round may bypass
SMALLEST_CORE = 100  # nodes

_Links = tuple[Indices, Indices, Floats]  # each link's owner, neighbour and minutes


class Hierarchy(NamedTuple):
    upward: Graph  # links out of each node, to those bypassed later or never
    downward: Graph  # links into each bypassed node, from the same
    bypassed: Indices  # in the order of bypassing
    core_orders: tuple[Indices, ...]  # the other nodes, as seen from each side of the map


def build_hierarchy(graph: Graph, points: Floats) -> Hierarchy:
    """`points` says where each node is."""
    size = len(graph.first) - 1
    left = np.arange(size, dtype=np.int32)  # the nodes of `graph`, which shrinks
    upward: list[_Links] = []
    downward: list[_Links] = []
    bypassed: list[Indices] = []
    for _round in range(ROUNDS):
        tail, head, minutes = _links(graph)
        is_chosen, most_links = _choose(graph)
        out, into = is_chosen[tail], is_chosen[head]
        upward.append((left[tail[out]], left[head[out]], minutes[out]))
        downward.append((left[head[into]], left[tail[into]], minutes[into]))
        bypassed.append(left[is_chosen])
        graph, left = _without_detours(*_bypassing(graph, is_chosen, most_links)), left[~is_chosen]
        if len(left) <= SMALLEST_CORE:
            break
    tail, head, minutes = _links(graph)
    upward.append((left[tail], left[head], minutes))
    up, down = (map(np.concatenate, zip(*links, strict=True)) for links in (upward, downward))
    orders = tuple(left[np.argsort(way * axis)] for way in (1, -1) for axis in points[left].T)
    return Hierarchy(Graph.of(size, *up), Graph.of(size, *down), np.concatenate(bypassed), orders)


def bypassed_above(graph: Graph, bypassed: Indices, nodes: Indices) -> Indices:
    """The bypassed nodes between `nodes` and the core along a hierarchy's links, lowest first."""
    needed = np.zeros(len(graph.first) - 1, bool)
    needed[nodes] = True
    _mark_above(graph, bypassed, needed)
    return bypassed[needed[bypassed]]


def _links(graph: Graph) -> _Links:
    nodes = np.arange(len(graph.first) - 1, dtype=np.int32)
    return np.repeat(nodes, np.diff(graph.first)), graph.neighbour, graph.minutes


def _choose(graph: Graph) -> tuple[Marks, int]:
    """Nodes to bypass, of which no two are linked, and the most links that there are then."""
    outs = np.diff(graph.first)
    ins = np.bincount(graph.neighbour, minlength=len(outs))
    growth = ins * outs - ins - outs
    cheapest = np.argsort(growth.clip(max=30_000).astype(np.int16), kind="stable")
    is_chosen = np.zeros(len(outs), bool)
    _pick_apart(graph, cheapest[: int(CHEAPEST_SHARE * len(outs))], is_chosen, is_chosen.copy())
    return is_chosen, len(graph.neighbour) + int(growth[is_chosen].sum())


def _bypassing(graph: Graph, is_chosen: Marks, most_links: int) -> tuple[Graph, Indices]:
    """The graph of the other nodes, numbered anew, and those of them that got a shortcut."""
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


def _without_detours(graph: Graph, nodes: Indices) -> Graph:
    is_detour = np.zeros(len(graph.neighbour), bool)
    threads = min(os.cpu_count() or 1, 1 + len(nodes) // 2000, 4)
    with ThreadPoolExecutor(threads) as pool:
        searches = (new_search(graph) for _thread in range(threads))
        mark = partial(mark_detours, graph, is_detour)
        list(pool.map(mark, searches, np.array_split(nodes, threads)))
    first = np.concatenate(([0], (~is_detour).cumsum()))[graph.first].astype(np.int32)
    return Graph(first, graph.neighbour[~is_detour], graph.minutes[~is_detour])


@kernel
def _mark_above(graph: Graph, bypassed: Indices, needed: Marks) -> None:
    for node in bypassed:
        if needed[node]:
            for link in range(graph.first[node], graph.first[node + 1]):
                needed[graph.neighbour[link]] = True


@kernel
def _pick_apart(graph: Graph, candidates: Indices, is_chosen: Marks, is_barred: Marks) -> None:
    for node in candidates:
        for link in range(graph.first[node], graph.first[node + 1]):
            is_barred[node] |= is_chosen[graph.neighbour[link]] or graph.neighbour[link] == node
        if not is_barred[node]:
            is_chosen[node] = True
            for link in range(graph.first[node], graph.first[node + 1]):
                is_barred[graph.neighbour[link]] = True


@inlined
def _join(graph: Graph, link_to: Indices, tail: int, head: int, minutes: float) -> None:
    """Give the last node so far a link, or shorten the one that it has."""
    if link_to[head] >= graph.first[tail]:
        graph.minutes[link_to[head]] = min(graph.minutes[link_to[head]], minutes)
    elif head != tail:
        link = link_to[head] = graph.first[tail + 1]
        graph.neighbour[link], graph.minutes[link] = head, minutes
        graph.first[tail + 1] += 1


@kernel
def _add_shortcuts(
    graph: Graph, number: Indices, smaller: Graph, link_to: Indices, is_changed: Marks
) -> None:
    for node in range(len(number)):
        tail = number[node]
        if tail < 0:
            continue
        smaller.first[tail + 1] = smaller.first[tail]
        for link in range(graph.first[node], graph.first[node + 1]):
            via, minutes = graph.neighbour[link], graph.minutes[link]
            if number[via] >= 0:
                _join(smaller, link_to, tail, number[via], minutes)
                continue
            is_changed[tail] = True
            for onward in range(graph.first[via], graph.first[via + 1]):
                head = number[graph.neighbour[onward]]
                _join(smaller, link_to, tail, head, minutes + graph.minutes[onward])
