"""3-opt on a route without its key stops: the neighbourhood LS5, and the move of Shaking 1."""

import numpy as np

from vrpwdn_core.compiled import inlined, internal, kernel
from vrpwdn_core.solver.paper.graph import Graph
from vrpwdn_core.solver.paper.state import (
    EPSILON,
    SHORT_ROUTE,
    Scratch,
    Solution,
    detour,
    duration,
    random_below,
    repair_keys,
    spin_wheel,
    store,
)

# Three cuts leave two inner pieces. A reconnection is any mix of these bits but none.
REVERSE_FIRST, REVERSE_SECOND, EXCHANGE = 1, 2, 4
RECONNECTIONS = 7
_FEWEST_SITES_APART = 5  # in a route that has three sites of which no two are adjacent

Cuts = tuple[int, int, int]  # the positions that follow the three cut arcs, ascending


@internal
def pick_route(graph: Graph, solution: Solution, scratch: Scratch) -> int:
    """A random route among those with two sites to reorder, or -1."""
    chosen, candidates = -1, 0
    for route in range(graph.routes):
        sites = 0
        for stop in solution.stops[route, 1 : solution.size[route] - 1]:
            sites += stop <= graph.sites
            if sites == 2:
                candidates += 1
                if random_below(scratch.random, candidates) == 0:
                    chosen = route
                break
    return chosen


@internal
def strip_keys(graph: Graph, solution: Solution, scratch: Scratch, route: int) -> int:
    """Copy the route without its key stops to `scratch.bare`, and return the copy's size."""
    size = 0
    for stop in solution.stops[route, : solution.size[route]]:
        if stop <= graph.sites:
            scratch.bare[size] = stop
            size += 1
    return size


@inlined
def _ascending(one: int, two: int, three: int) -> Cuts:
    low, high = min(one, two, three), max(one, two, three)
    return low, one + two + three - low - high, high


@internal
def random_cuts(scratch: Scratch, size: int) -> Cuts:
    """Three different cuts, drawn uniformly."""
    one, two = (
        1 + random_below(scratch.random, size - 1),
        1 + random_below(scratch.random, size - 2),
    )
    two += two >= one
    three = 1 + random_below(scratch.random, size - 3)
    three += three >= min(one, two)
    three += three >= max(one, two)
    return _ascending(one, two, three)


@internal
def reconnect(graph: Graph, scratch: Scratch, size: int, cuts: Cuts, way: int) -> int:
    """Draft the reconnected route with its key stops put back, and return its size."""
    for position in range(size):
        scratch.draft[position] = scratch.bare[position]
    position = cuts[0]
    for piece in (1, 0) if way & EXCHANGE else (0, 1):
        start, end = cuts[piece], cuts[piece + 1]
        reverse = way & (REVERSE_SECOND if piece else REVERSE_FIRST)
        for step in range(end - start):
            scratch.draft[position] = scratch.bare[end - 1 - step if reverse else start + step]
            position += 1
    return repair_keys(graph, scratch, scratch.draft, size)


@kernel
def search_three_opt(
    graph: Graph, solution: Solution, scratch: Scratch, attempts: int, spins: int
) -> bool:
    """LS5: try `attempts` 3-opt moves on one random route. Returns whether any improved it."""
    route = pick_route(graph, solution, scratch)
    if route < 0:
        return False
    size = _sum_along_route(graph, solution, scratch, route)
    # An order that is longer without the key stops can be shorter with them.
    hopeful = size < solution.size[route] <= SHORT_ROUTE
    improved = False
    for _attempt in range(attempts):
        cuts = _roulette_cuts(scratch, size, spins)
        way, change = _best_reconnection(graph, scratch, cuts)
        if hopeful or change < -EPSILON:
            drafted = reconnect(graph, scratch, size, cuts, way)
            if duration(graph.minutes, scratch.draft, drafted) < solution.minutes[route] - EPSILON:
                store(graph, solution, route, scratch.draft, drafted)
                _sum_along_route(graph, solution, scratch, route)
                improved = True
    return improved


@internal
def _sum_along_route(graph: Graph, solution: Solution, scratch: Scratch, route: int) -> int:
    """Fill `bare` and its running sums: its minutes each way, and the savings of its sites.

    Returns the size of `bare`.
    """
    size, bare = strip_keys(graph, solution, scratch, route), scratch.bare
    scratch.forward[0] = scratch.backward[0] = scratch.wheel[0] = 0.0
    for position in range(1, size - 1):
        before, site = bare[position - 1], bare[position]
        saving = detour(graph.minutes, before, site, bare[position + 1])
        scratch.forward[position] = scratch.forward[position - 1] + graph.minutes[before, site]
        scratch.backward[position] = scratch.backward[position - 1] + graph.minutes[site, before]
        scratch.wheel[position] = scratch.wheel[position - 1] + max(saving, EPSILON)
    return size


@internal
def _roulette_cuts(scratch: Scratch, size: int, spins: int) -> Cuts:
    """Cut beside three non-adjacent sites, or anywhere if the route is too short to give them."""
    random, wheel = scratch.random, scratch.wheel
    for _spin in range(spins if size - 2 >= _FEWEST_SITES_APART else 0):
        low, middle, high = _ascending(
            spin_wheel(random, wheel, size - 1),
            spin_wheel(random, wheel, size - 1),
            spin_wheel(random, wheel, size - 1),
        )
        if low + 1 < middle < high - 1:
            return (
                low + random_below(random, 2),
                middle + random_below(random, 2),
                high + random_below(random, 2),
            )
    return random_cuts(scratch, size)


@internal
def _best_reconnection(graph: Graph, scratch: Scratch, cuts: Cuts) -> tuple[int, float]:
    """The cheapest way to rejoin the bare route at the cuts, and the minutes that it adds."""
    minutes, bare = graph.minutes, scratch.bare
    cut_minutes = 0.0
    for cut in cuts:
        cut_minutes += minutes[bare[cut - 1], bare[cut]]
    best, least = EXCHANGE, np.inf
    for way in range(1, RECONNECTIONS + 1):
        place, change, moved = bare[cuts[0] - 1], -cut_minutes, way >= EXCHANGE
        for piece in (1, 0) if way & EXCHANGE else (0, 1):
            head, tail = cuts[piece], cuts[piece + 1] - 1
            if way & (REVERSE_SECOND if piece else REVERSE_FIRST) and head < tail:
                change += scratch.backward[tail] - scratch.backward[head]
                change -= scratch.forward[tail] - scratch.forward[head]
                head, tail, moved = tail, head, True
            change += minutes[place, bare[head]]
            place = bare[tail]
        change += minutes[place, bare[cuts[2]]]
        if moved and change < least:
            best, least = way, change
    return best, least
