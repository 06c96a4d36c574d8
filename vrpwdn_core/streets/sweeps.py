"""Private. A matrix of travel times from a `Hierarchy`, for many sources at once.

Each node holds a row of minutes, one for each source, so the processor relaxes a link for several
sources in one instruction (as in PHAST, Delling et al. 2013). The way up and the way down take one
sweep each. The core is swept from all four sides until nothing changes.
"""

import itertools
import math
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from vrpwdn_core.compiled import inlined, kernel
from vrpwdn_core.model.units import Floats, Indices, Marks
from vrpwdn_core.streets.dijkstra import Graph
from vrpwdn_core.streets.hierarchy import Hierarchy, bypassed_above

LANES = 16  # a row's length is a multiple of this, which makes whole vector instructions
MOST_SOURCES = 48  # at once, so that the rows stay in the processor's cache


def travel_matrix(hierarchy: Hierarchy, exits: Graph, entries: Graph) -> Floats:
    """`exits` links each place to the nodes that it leads to, and `entries` the other way."""
    upward, downward, bypassed, core_orders = hierarchy
    ascent = bypassed_above(upward, bypassed, exits.neighbour)
    descent = bypassed_above(downward, bypassed, entries.neighbour)[::-1].copy()
    used = np.unique(np.concatenate((core_orders[0], ascent, descent)))
    row_of = np.zeros(len(upward.first) - 1, np.int32)
    row_of[used] = np.arange(len(used))
    places = np.arange(len(exits.first) - 1, dtype=np.int32)
    matrix = np.empty((len(places), len(places)))

    def fill(sources: Indices) -> None:
        width = LANES * math.ceil(len(sources) / LANES)
        rows, is_new = np.full((len(used), width), np.inf), np.zeros(len(used), bool)
        gates = slice(exits.first[sources[0]], exits.first[sources[-1] + 1])
        starts = row_of[exits.neighbour[gates]]
        column = np.repeat(np.arange(len(sources)), np.diff(exits.first)[sources])
        np.minimum.at(rows, (starts, column), exits.minutes[gates])
        is_new[starts] = True
        _push(upward, ascent, row_of, rows, is_new)
        orders = itertools.cycle(core_orders)
        while is_new.any():
            _push(upward, next(orders), row_of, rows, is_new)
        _pull(downward, descent, row_of, rows, row_of, rows)
        arrivals = np.full((len(places), width), np.inf)
        _pull(entries, places, row_of, rows, places, arrivals)
        matrix[sources] = arrivals.T[: len(sources)]

    if len(places):
        batches = np.array_split(places, math.ceil(len(places) / MOST_SOURCES))
        with ThreadPoolExecutor(min(os.cpu_count() or 1, len(batches))) as pool:
            list(pool.map(fill, batches))
    return matrix


@inlined
def _lower(row: Floats, before: Floats, minutes: float) -> None:
    for source in range(len(row)):
        later, known = before[source] + minutes, row[source]
        row[source] = later if later < known else known


@kernel
def _push(graph: Graph, order: Indices, row_of: Indices, rows: Floats, is_new: Marks) -> None:
    """Follow the links of each node in `order` whose row has changed since that was last done."""
    for node in order:
        if not is_new[row_of[node]]:
            continue
        is_new[row_of[node]] = False
        here = rows[row_of[node]]
        for link in range(graph.first[node], graph.first[node + 1]):
            row, minutes, gains = row_of[graph.neighbour[link]], graph.minutes[link], False
            there = rows[row]
            # The compiler makes vector code of these loops only while they are apart.
            for source in range(len(here)):
                gains |= here[source] + minutes < there[source]
            if gains:
                is_new[row] = True
                _lower(there, here, minutes)


@kernel
def _pull(
    graph: Graph, order: Indices, row_of: Indices, rows: Floats, own_row: Indices, own: Floats
) -> None:
    """Give each node in `order` the least of what its links offer."""
    for node in order:
        here = own[own_row[node]]
        for link in range(graph.first[node], graph.first[node + 1]):
            _lower(here, rows[row_of[graph.neighbour[link]]], graph.minutes[link])
