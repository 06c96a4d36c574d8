"""Private. A matrix of travel times from a `Hierarchy`, for many sources at once (RPHAST).

Each node holds a row of minutes, one for each source, so the processor relaxes a link for several
sources in one instruction. Only the core and the nodes above a source or a target are swept. The
way up and the way down take one sweep each. Unlike in the papers, the way up uses no heap, and the
core is swept from all four sides until nothing changes.

Delling, Goldberg, Nowatzyk and Werneck (2013), "PHAST: hardware-accelerated shortest path trees",
Journal of Parallel and Distributed Computing 73(7). Delling, Goldberg and Werneck (2011), "Faster
batched shortest paths in road networks", ATMOS, restricts it to given targets.
"""

import itertools
import math
import os
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from vrpwdn_core.compiled import inlined, kernel
from vrpwdn_core.model.units import Floats, Indices, Mask
from vrpwdn_core.streets.dijkstra import Graph
from vrpwdn_core.streets.hierarchy import Hierarchy, nodes_above

LANES = 16  # a row's length is a multiple of this, which makes whole vector instructions
MOST_SOURCES = 48  # at once, so that the rows stay in the processor's cache


class Labels(NamedTuple):
    """The least minutes found so far, from each source of a batch to each node that is swept."""

    row_of: Indices  # [nodes] the node's row in `minutes`; meaningless if it is not swept
    minutes: Floats  # [swept nodes, sources rounded up to LANES] infinite if not reached


def travel_matrix(hierarchy: Hierarchy, departures: Graph, arrivals: Graph) -> Floats:
    """The least minutes through the graph from each place (row) to each place (column).

    `departures` and `arrivals` join the places to the graph (see `AccessLinks`).
    """
    upward, downward, contracted, core_orders = hierarchy
    ascent = nodes_above(upward, contracted, departures.neighbour)
    descent = nodes_above(downward, contracted, arrivals.neighbour)[::-1].copy()
    used = np.unique(np.concatenate((core_orders[0], ascent, descent)))
    row_of = np.zeros(len(upward.first) - 1, np.int32)
    row_of[used] = np.arange(len(used))
    places = np.arange(len(departures.first) - 1, dtype=np.int32)
    matrix = np.empty((len(places), len(places)))

    def fill_rows(sources: Indices) -> None:
        width = LANES * math.ceil(len(sources) / LANES)
        rows, is_changed = np.full((len(used), width), np.inf), np.zeros(len(used), bool)
        links = slice(departures.first[sources[0]], departures.first[sources[-1] + 1])
        starts = row_of[departures.neighbour[links]]
        column = np.repeat(np.arange(len(sources)), np.diff(departures.first)[sources])
        np.minimum.at(rows, (starts, column), departures.minutes[links])
        is_changed[starts] = True
        labels = Labels(row_of, rows)
        _push_sweep(upward, ascent, labels, is_changed)
        orders = itertools.cycle(core_orders)
        while is_changed.any():
            _push_sweep(upward, next(orders), labels, is_changed)
        _pull_sweep(downward, descent, labels, labels)
        at_places = np.full((len(places), width), np.inf)
        _pull_sweep(arrivals, places, labels, Labels(places, at_places))
        matrix[sources] = at_places.T[: len(sources)]

    if len(places):
        batches = np.array_split(places, math.ceil(len(places) / MOST_SOURCES))
        with ThreadPoolExecutor(min(os.cpu_count() or 1, len(batches))) as pool:
            list(pool.map(fill_rows, batches))
    return matrix


@inlined
def _relax_row(row: Floats, before: Floats, minutes: float) -> None:
    """For each source, lower `row` to `before` plus a link's `minutes`, if that is less."""
    for source in range(len(row)):
        later, known = before[source] + minutes, row[source]
        row[source] = later if later < known else known


@kernel
def _push_sweep(graph: Graph, order: Indices, labels: Labels, is_changed: Mask) -> None:
    """Relax the links out of each node in `order` whose row has changed since that was done.

    `is_changed` is by row of `labels`, and is kept up to date.
    """
    row_of, rows = labels
    for node in order:
        if not is_changed[row_of[node]]:
            continue
        is_changed[row_of[node]] = False
        here = rows[row_of[node]]
        for link in range(graph.first[node], graph.first[node + 1]):
            row, minutes, gains = row_of[graph.neighbour[link]], graph.minutes[link], False
            there = rows[row]
            # The compiler makes vector code of these loops only while they are apart.
            for source in range(len(here)):
                gains |= here[source] + minutes < there[source]
            if gains:
                is_changed[row] = True
                _relax_row(there, here, minutes)


@kernel
def _pull_sweep(graph: Graph, order: Indices, labels: Labels, into: Labels) -> None:
    """Lower each node's row in `into` to the least that its neighbours in `labels` offer."""
    row_of, rows = labels
    for node in order:
        here = into.minutes[into.row_of[node]]
        for link in range(graph.first[node], graph.first[node + 1]):
            _relax_row(here, rows[row_of[graph.neighbour[link]]], graph.minutes[link])
