"""Ways to take stops out of a solution.

String removal follows Christiaens and Vanden Berghe (2020), "Slack induction by string removals for
vehicle routing problems", Transportation Science 54(2). A string is some consecutive stops of a
route.
"""

from vrpwdn_core.compiled import inlined, internal
from vrpwdn_core.solver.ils.editing import enqueue, position_of, remove_range
from vrpwdn_core.solver.ils.state import (
    NONE,
    Instance,
    Solution,
    Work,
    at,
    random,
    random_below,
)


@inlined
def queue_left_out(instance: Instance, solution: Solution, work: Work, visit: int) -> bool:
    """Queue the visit if it is left out, servable and not yet queued. Returns whether it did."""
    if solution.route_of[visit] != NONE or instance.stops[visit].unservable:
        return False
    for index in range(work.control[0].queued):
        if work.queue[index].stop == visit:
            return False
    enqueue(work, visit, NONE)
    return True


@inlined
def _remove_string(instance: Instance, solution: Solution, work: Work, visit: int) -> None:
    """Remove a random string around the visit. A split string leaves a middle part in place."""
    route, longest = solution.route_of[visit], instance.settings[0].longest_string
    stops = solution.routes[route].size - 2
    length = min(stops, 1 + int(random(work) * min(stops, longest)))
    spared = 0
    if 1 < length < stops and random(work) < instance.settings[0].split_share:
        spared = 1 + random_below(work, min(stops - length, longest))
    span, position = length + spared, position_of(solution, route, visit)
    lowest, highest = max(1, position - span + 1), min(position, stops - span + 1)
    first = lowest + random_below(work, highest - lowest + 1)
    head = 1 + random_below(work, length - 1) if spared else length
    remove_range(instance, solution, work, route, first + head + spared, length - head)
    remove_range(instance, solution, work, route, first, head)


@internal
def remove_strings(
    instance: Instance, solution: Solution, work: Work, seed: int, removed: float
) -> None:
    """Remove short strings that pass near the visit `seed`, about `removed` stops on average.

    Left-out visits that are met on the way are queued as well.
    """
    longest = instance.settings[0].longest_string
    strings = 1 + int(random(work) * max(0.0, 4 * removed / (1 + longest) - 1))
    # A long route passes one spot several times, so it may lose several strings.
    once_a_route = random(work) < instance.settings[0].once_a_route_share
    for route in range(len(solution.routes)):
        work.route_marks[route] = False
    retried = 0
    for neighbor in instance.neighbors[seed]:
        route = solution.route_of[neighbor]
        if route == NONE:
            if solution.totals[0].left_out and retried < instance.settings[0].most_retried:
                retried += queue_left_out(instance, solution, work, neighbor)
        elif not (once_a_route and work.route_marks[route]):
            work.route_marks[route] = True
            _remove_string(instance, solution, work, neighbor)
            strings -= 1
            if strings == 0:
                return


@internal
def remove_center(instance: Instance, solution: Solution, work: Work, well: int) -> None:
    """Remove the wells whose keys go back to the same center as this one's.

    Chance decides whether they leave only this well's route or all routes.
    """
    center, home = instance.stops[well].key_return, solution.route_of[well]
    has_few_routes = len(solution.routes) <= instance.settings[0].many_routes
    everywhere = has_few_routes and random(work) < instance.settings[0].all_routes_share
    for route in range(len(solution.routes)):
        if everywhere or route == home:
            for position in range(solution.routes[route].size - 2, 0, -1):
                if instance.stops[at(solution.rows[route], position)].key_return == center:
                    remove_range(instance, solution, work, route, position, 1)


@inlined
def pick_near_well(instance: Instance, solution: Solution, work: Work, stop: int) -> int:
    """Draw a well that is in a route and near `stop`, the nearest most often; or `NONE`."""
    for visit in instance.neighbors[stop]:
        is_served_well = (
            instance.stops[visit].key_return != NONE and solution.route_of[visit] != NONE
        )
        if is_served_well and random(work) < instance.settings[0].near_well_share:
            return int(visit)
    return NONE
