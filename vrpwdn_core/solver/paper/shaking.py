"""The paper's two perturbations, Shaking 1 and Shaking 2."""

from vrpwdn_core.compiled import inlined, internal, kernel
from vrpwdn_core.solver.paper.graph import Graph, Indices
from vrpwdn_core.solver.paper.state import (
    EPSILON,
    Scratch,
    Solution,
    detour,
    duration,
    random_below,
    repair_keys,
    spin_wheel,
    store,
)
from vrpwdn_core.solver.paper.three_opt import (
    RECONNECTIONS,
    pick_route,
    random_cuts,
    reconnect,
    strip_keys,
)


@kernel
def shake_order(
    graph: Graph, solution: Solution, scratch: Scratch, allowance: float, attempts: int
) -> None:
    """Shaking 1: up to `attempts` random 3-opt moves, until they add over `allowance` minutes."""
    for _attempt in range(attempts):
        route = pick_route(graph, solution, scratch)
        if route < 0:
            return
        size = strip_keys(graph, solution, scratch, route)
        way = 1 + random_below(scratch.random, RECONNECTIONS)
        size = reconnect(graph, scratch, size, random_cuts(scratch, size), way)
        minutes = duration(graph.minutes, scratch.draft, size)
        if minutes <= graph.limit:
            allowance -= minutes - solution.minutes[route]
            store(graph, solution, route, scratch.draft, size)
            if allowance < 0:
                return


@kernel
def remove_sites(graph: Graph, solution: Solution, scratch: Scratch, count: int) -> int:
    """Shaking 2 up to its rebuilding: take out at least `count` sites, and return how many."""
    waiting = 0
    while waiting < min(count, graph.sites):
        route, drawn = _draw_stop(graph, solution, scratch)
        size = 0
        for stop in solution.stops[route, : solution.size[route]]:
            leaves = drawn in (stop, graph.pickup[stop], graph.key_return[stop])
            if leaves and stop <= graph.sites:
                scratch.waiting[waiting] = stop
                waiting += 1
            else:
                scratch.draft[size] = stop
                size += 1
        store(
            graph, solution, route, scratch.draft, repair_keys(graph, scratch, scratch.draft, size)
        )
    return waiting


@internal
def _draw_stop(graph: Graph, solution: Solution, scratch: Scratch) -> tuple[int, int]:
    """A route and one of its stops, by roulette on what removing the stop saves."""
    savings, count, total = scratch.forward, 0, 0.0
    for route in range(graph.routes):
        row = solution.stops[route]
        for position in range(1, solution.size[route] - 1):
            savings[row[position]] = _saving(graph, row, position)
        for stop in row[1 : solution.size[route] - 1]:
            saving = savings[stop]
            if graph.pickup[stop]:
                saving = (
                    saving + savings[graph.pickup[stop]] + savings[graph.key_return[stop]]
                ) / 3
            total += saving
            scratch.wheel[count] = total
            count += 1
    drawn, route = spin_wheel(scratch.random, scratch.wheel, count), 0
    while drawn >= solution.size[route] - 2:
        drawn -= solution.size[route] - 2
        route += 1
    return route, solution.stops[route, drawn + 1]


@inlined
def _saving(graph: Graph, row: Indices, position: int) -> float:
    return max(detour(graph.minutes, row[position - 1], row[position], row[position + 1]), EPSILON)
