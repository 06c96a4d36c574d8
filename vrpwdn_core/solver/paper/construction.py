"""The Initialization procedure: a random first site for each route, then cheapest insertion."""

import numpy as np

from vrpwdn_core.compiled import internal, kernel
from vrpwdn_core.solver.paper.graph import Graph
from vrpwdn_core.solver.paper.state import (
    Scratch,
    Solution,
    detour,
    duration,
    insert_at,
    random_below,
    repair_keys,
    store,
)


def construct(graph: Graph, solution: Solution, scratch: Scratch) -> bool:
    """Build routes for all sites from nothing. Returns whether they keep the limit."""
    solution.stops[:, :2] = 0
    solution.size[:] = 2
    solution.minutes[:] = 0.0
    scratch.waiting[: graph.sites] = np.arange(1, graph.sites + 1)
    return complete(graph, solution, scratch, graph.sites)


@kernel
def complete(graph: Graph, solution: Solution, scratch: Scratch, waiting: int) -> bool:
    """Insert the waiting sites in random order. Tells whether the result is feasible."""
    while waiting:
        drawn = random_below(scratch.random, waiting)
        site = scratch.waiting[drawn]
        waiting -= 1
        scratch.waiting[drawn] = scratch.waiting[waiting]
        route = _choose_route(graph, solution, scratch, site)
        if route < 0:
            return False
        size, gap, _minutes = _cheapest_insertion(graph, solution, scratch, route, site)
        size = insert_at(scratch.draft, size, gap, site)
        store(
            graph, solution, route, scratch.draft, repair_keys(graph, scratch, scratch.draft, size)
        )
    longest = 0.0
    for minutes in solution.minutes:
        longest = max(longest, minutes)
    return longest <= graph.limit


@internal
def _choose_route(graph: Graph, solution: Solution, scratch: Scratch, site: int) -> int:
    """A route that still lacks its first site, else the cheapest with room, else -1."""
    best, least = -1, np.inf
    for route in range(graph.routes):
        if graph.use_all and solution.size[route] == 2:
            return route
        minutes = _cheapest_insertion(graph, solution, scratch, route, site)[2]
        if minutes <= graph.limit and minutes - solution.minutes[route] < least:
            best, least = route, minutes - solution.minutes[route]
    return best


@internal
def _cheapest_insertion(
    graph: Graph, solution: Solution, scratch: Scratch, route: int, site: int
) -> tuple[int, int, float]:
    """Draft the route without the site's key stops, which are placed afresh along with it.

    Returns the draft's size, the site's best position in it, and the route's new duration.
    """
    minutes, row = graph.minutes, scratch.draft
    pickup, key_return = graph.pickup[site], graph.key_return[site]
    size = 0
    for stop in solution.stops[route, : solution.size[route]]:
        if stop <= graph.sites or (stop != pickup and stop != key_return):
            row[size] = stop
            size += 1
    if pickup:
        best, least = _cheapest_well_gap(graph, scratch, size, site)
        return size, best, duration(minutes, row, size) + least
    best, least = 1, np.inf
    for gap in range(1, size):
        extra = detour(minutes, row[gap - 1], site, row[gap])
        if extra < least:
            best, least = gap, extra
    return size, best, solution.minutes[route] + least


@internal
def _cheapest_well_gap(graph: Graph, scratch: Scratch, size: int, well: int) -> tuple[int, float]:
    """The well's best position in the draft, and the minutes that it adds with its key stops."""
    minutes, row = graph.minutes, scratch.draft
    pickup, key_return = graph.pickup[well], graph.key_return[well]
    # From the well to the stop after its gap, with the return in that gap or a later one.
    leaving, later, allowed = scratch.backward, np.inf, True
    for gap in range(size - 1, 0, -1):
        leaving[gap] = later + minutes[well, row[gap]]
        if allowed:
            leaving[gap] = min(
                leaving[gap], minutes[well, key_return] + minutes[key_return, row[gap]]
            )
            later = min(later, detour(minutes, row[gap - 1], key_return, row[gap]))
            allowed = graph.key_return[row[gap - 1]] != key_return
    best, least, earlier, allowed = 1, np.inf, np.inf, True
    for gap in range(1, size):
        before, after = row[gap - 1], row[gap]
        arriving = earlier + minutes[before, well]
        if allowed:
            arriving = min(arriving, minutes[before, pickup] + minutes[pickup, well])
            earlier = min(earlier, detour(minutes, before, pickup, after))
            allowed = graph.pickup[after] != pickup
        extra = arriving + leaving[gap] - minutes[before, after]
        if extra < least:
            best, least = gap, extra
    return best, least
