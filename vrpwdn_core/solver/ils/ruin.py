"""Ways to take part of a solution apart. String removal is Christiaens and Vanden Berghe's."""

from vrpwdn_core.compiled import inlined, internal
from vrpwdn_core.solver.ils.editing import enqueue, position_of, remove_range
from vrpwdn_core.solver.ils.state import (
    MANY_ROUTES,
    NONE,
    Instance,
    Solution,
    Work,
    at,
    below,
    random,
)

LONGEST_STRING = 8
ONCE_A_ROUTE = 0.2  # the share of steps that take at most one string from a route
SPLIT_SHARE = 0.5  # of strings that keep their middle
NEAR_WELL_SHARE = 0.3  # the chance of each well, nearest first, to be the one that is picked
MOST_RETRIED = 5  # left-out visits that one step tries again


@inlined
def is_retried(instance: Instance, solution: Solution, work: Work, visit: int) -> bool:
    """Queue a left-out visit, unless it is hopeless or queued already."""
    if solution.route_of[visit] != NONE or instance.stops[visit].hopeless:
        return False
    for index in range(work.control[0].queued):
        if work.queue[index].stop == visit:
            return False
    enqueue(work, visit, NONE)
    return True


@inlined
def _remove_string(instance: Instance, solution: Solution, work: Work, visit: int) -> None:
    route = solution.route_of[visit]
    stops = solution.routes[route].size - 2
    length = min(stops, 1 + int(random(work) * min(stops, LONGEST_STRING)))
    spared = 0
    if 1 < length < stops and random(work) < SPLIT_SHARE:
        spared = 1 + below(work, min(stops - length, LONGEST_STRING))
    span, position = length + spared, position_of(solution, route, visit)
    lowest, highest = max(1, position - span + 1), min(position, stops - span + 1)
    first = lowest + below(work, highest - lowest + 1)
    head = 1 + below(work, length - 1) if spared else length
    remove_range(instance, solution, work, route, first + head + spared, length - head)
    remove_range(instance, solution, work, route, first, head)


@internal
def remove_strings(
    instance: Instance, solution: Solution, work: Work, seed: int, removed: float
) -> None:
    """Short strings of stops that pass near `seed`, `removed` stops on average."""
    strings = 1 + int(random(work) * max(0.0, 4 * removed / (1 + LONGEST_STRING) - 1))
    # A long route passes one spot several times, so it may lose several strings.
    once_a_route = random(work) < ONCE_A_ROUTE
    for route in range(len(solution.routes)):
        work.route_marks[route] = False
    retried = 0
    for neighbor in instance.neighbors[seed]:
        route = solution.route_of[neighbor]
        if route == NONE:
            if solution.totals[0].absent and retried < MOST_RETRIED:
                retried += is_retried(instance, solution, work, neighbor)
        elif not (once_a_route and work.route_marks[route]):
            work.route_marks[route] = True
            _remove_string(instance, solution, work, neighbor)
            strings -= 1
            if strings == 0:
                return


@internal
def remove_center(instance: Instance, solution: Solution, work: Work, well: int) -> None:
    """The wells that share a center with this one: in its route, or in all."""
    center, home = instance.stops[well].dropoff, solution.route_of[well]
    everywhere = len(solution.routes) <= MANY_ROUTES and random(work) < 0.5
    for route in range(len(solution.routes)):
        if everywhere or route == home:
            for position in range(solution.routes[route].size - 2, 0, -1):
                if instance.stops[at(solution.rows[route], position)].dropoff == center:
                    remove_range(instance, solution, work, route, position, 1)


@inlined
def near_well(instance: Instance, solution: Solution, work: Work, stop: int) -> int:
    """One of the wells in a route that are nearest to `stop`, or `NONE`."""
    for visit in instance.neighbors[stop]:
        is_served_well = instance.stops[visit].dropoff != NONE and solution.route_of[visit] != NONE
        if is_served_well and random(work) < NEAR_WELL_SHARE:
            return int(visit)
    return NONE
