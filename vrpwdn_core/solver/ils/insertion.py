"""Inserts one visit, or one key stop, where it costs least.

Passing over the best choice now and then is the "blink" of Christiaens and Vanden Berghe (2020),
cited in `ruin.py`.
"""

import math

from vrpwdn_core.compiled import inlined, internal
from vrpwdn_core.solver.ils.detours import ROUNDING, Base, cheapest_gap, cheapest_gaps, strip_keys
from vrpwdn_core.solver.ils.editing import copy_row, insert_at, touch
from vrpwdn_core.solver.ils.state import (
    MANY_ROUTES,
    NONE,
    UNFIT,
    Instance,
    Placement,
    RouteSummary,
    Solution,
    Work,
    at,
    random,
    random_below,
)
from vrpwdn_core.solver.ils.timing import price_of_length, retime, route_price
from vrpwdn_core.solver.ils.windows import best_timed_gap, best_timed_gaps, place_in, timed_price

FIRST_ROUTE_NEIGHBORS = 7  # searched for the route that is tried first
NEAR_ROUTE_NEIGHBORS = 50  # a route is near a visit if it has one of so many neighbors
GOOD_ENOUGH = 150.0  # minutes: after a dearer insertion, the other routes are tried
# Each share is a probability.
RETRY_ROUTE_SHARE = 0.1  # that an unchanged route is tried though it was too dear before
SECOND_LOOK_SHARE = 0.1  # that other gaps are timed even where traffic explains the cost


@inlined
def _with_cost(where: Placement, cost: float) -> Placement:
    return Placement(cost, where.pickup_gap, where.gap, where.return_gap)


@inlined
def _least_price(
    instance: Instance, work: Work, route: int, record: RouteSummary, added: float
) -> float:
    """The route's price with so many minutes more, were they all driven in the quietest hour."""
    minutes = record.minutes - record.waiting + added * at(instance.shifts, route).least_factor
    return price_of_length(instance, work, route, minutes, record.reserve)


@internal
def _best_timed_insertion(
    instance: Instance, work: Work, route: int, base: Base, stop: int, where: Placement, cap: float
) -> Placement:
    """The best place in `work.base` under the rules of the clock; its cost is the route's price.

    `where` is the shortest detour, with a lower bound on that price. A cost of `cap` in the result
    means that no place was found to be cheaper than `cap`.
    """
    cost = timed_price(instance, work, route, base.size, stop, where)
    best = _with_cost(where, min(cost, cap))
    if cost <= where.cost + 2 * ROUNDING:
        return best
    # Traffic alone may explain the difference, and then another place is seldom better.
    is_explained = cost <= where.cost + at(instance.shifts, route).leeway
    if is_explained and random(work) > SECOND_LOOK_SHARE:
        return best
    if where.return_gap == NONE:
        return best_timed_gap(instance, work, route, base, stop, best)
    return best_timed_gaps(instance, work, route, base, stop, best)


@inlined
def best_insertion(
    instance: Instance, solution: Solution, work: Work, route: int, visit: int, to_beat: float
) -> Placement:
    """The visit's best place in the route, and what it adds to the objective.

    A cost of `to_beat` or more means only that no place is cheaper than `to_beat`.
    """
    record, stop, row = at(solution.routes, route), at(instance.stops, visit), solution.rows[route]
    credit = route_price(instance, work, route, record.minutes, record.overtime) + record.urgency
    if instance.rules[0].has_assignment_costs:
        credit -= instance.assignment_costs[visit, route]
    busy = record.minutes - record.waiting
    is_well = stop.key_return != NONE
    least = busy + (0.0 if is_well else stop.service)
    least = price_of_length(instance, work, route, least, record.reserve)
    if record.broken or least - credit >= to_beat:
        return Placement(math.inf, NONE, NONE, NONE)
    if is_well:
        base = strip_keys(instance, solution, work, route, visit)
        where = cheapest_gaps(instance, work, base, visit)
    else:
        base = Base(record.size, 0.0, record.size - 1, 0, record.reserve)
        where = cheapest_gap(instance, solution, work, route, visit, (0, record.size - 1))
    if not work.is_touched[route]:
        least_added = where.cost * at(instance.shifts, route).least_factor - record.waiting
        work.last_costs[visit, route] = least_added
    where = _with_cost(where, _least_price(instance, work, route, record, where.cost))
    if instance.rules[0].timed and where.cost - credit < to_beat:
        if not is_well:
            copy_row(row, work.base, record.size)
        cap = to_beat + credit
        where = _best_timed_insertion(instance, work, route, base, visit, where, cap)
        if where.cost >= cap:
            return Placement(math.inf, NONE, NONE, NONE)
    return _with_cost(where, where.cost - credit)


@inlined
def place_visit(
    instance: Instance, solution: Solution, work: Work, route: int, visit: int, where: Placement
) -> None:
    """Make the insertion that `best_insertion` found, and update the route's summary."""
    record, row = solution.routes[route], solution.rows[route]
    touch(solution, work, route)
    if where.return_gap != NONE:
        record.size = strip_keys(instance, solution, work, route, visit).size
        copy_row(work.base, row, record.size)
    record.size = place_in(instance, row, record.size, visit, where)
    solution.route_of[visit] = route
    _update_record(instance, solution, route, visit, where)


@inlined
def _update_record(
    instance: Instance, solution: Solution, route: int, stop: int, where: Placement
) -> None:
    """Update the route's summary, in constant time unless the clock or key stops are involved."""
    rules = instance.rules[0]
    if rules.timed or where.return_gap != NONE:
        retime(instance, solution, route)
        return
    record, row, shift = solution.routes[route], solution.rows[route], instance.shifts[route]
    before, after = row[where.gap], row[where.gap + 2]
    solution.legs[route, where.gap] = instance.travel[before, stop]
    insert_at(solution.legs[route], record.size - 1, where.gap, instance.travel[stop, after])
    record.minutes += instance.travel[before, stop] + instance.travel[stop, after]
    record.minutes += instance.stops[stop].service - instance.travel[before, after]
    record.overtime = max(0.0, shift.start + record.minutes - shift.deadline)
    if stop < rules.visits:
        record.visits += 1
        record.assignment_cost += (
            instance.assignment_costs[stop, route] if rules.has_assignment_costs else 0.0
        )


@inlined
def _mark_near_routes(instance: Instance, solution: Solution, work: Work, visit: int) -> None:
    """Mark the routes of the visit's neighbors, the idle routes, and one more at random."""
    for route in range(len(solution.routes)):
        work.route_marks[route] = solution.routes[route].visits == 0
    for neighbor in instance.neighbors[visit, :NEAR_ROUTE_NEIGHBORS]:
        if solution.route_of[neighbor] != NONE:
            work.route_marks[solution.route_of[neighbor]] = True
    work.route_marks[random_below(work, len(solution.routes))] = True


@internal
def insert_visit(instance: Instance, solution: Solution, work: Work, visit: int, only: int) -> bool:
    """Insert into the cheapest route, or into route `only`. Returns False if it fits nowhere.

    A first pass tries the near routes, but for one that a blink passes over. A second tries the
    others, unless the first found a cheap enough place.
    """
    settings, count = instance.settings[0].insertion, len(solution.routes)
    near_first = count > MANY_ROUTES and only == NONE
    if near_first:
        _mark_near_routes(instance, solution, work, visit)
    # Try a neighbor's route first: a low cost early rules out most others without a scan.
    start = only
    for neighbor in instance.neighbors[visit, 1 : 1 + FIRST_ROUTE_NEIGHBORS]:
        if start == NONE:
            start = solution.route_of[neighbor]
    route = max(start, 0)
    blinks = only == NONE and count > 1 and random(work) < settings.route_blink
    overlooked = route if blinks else NONE
    best, best_route = Placement(UNFIT, NONE, NONE, NONE), NONE
    for turn in range(1 if only != NONE else 2 * count):
        if turn < count:
            wanted = route != overlooked and (not near_first or work.route_marks[route])
        elif turn == count and best.cost < GOOD_ENOUGH:
            break
        else:
            wanted = route == overlooked or (near_first and not work.route_marks[route])
        # Most routes are far away, and stay so from one step to the next.
        if wanted and work.last_costs[visit, route] > best.cost and not work.is_touched[route]:
            wanted = random(work) < RETRY_ROUTE_SHARE
        if wanted:
            where = best_insertion(instance, solution, work, route, visit, best.cost)
            if where.cost < best.cost:
                best, best_route = where, route
        route = route + 1 if route + 1 < count else 0
    if best_route != NONE:
        place_visit(instance, solution, work, best_route, visit, best)
    return best_route != NONE


@internal
def insert_key(instance: Instance, solution: Solution, work: Work, route: int, key: int) -> None:
    """Insert a pick-up before all its wells or a return after them, even if that breaks a rule.

    Does nothing if the route has that key stop already.
    """
    record, row = solution.routes[route], solution.rows[route]
    first, end = 0, record.size - 1
    for position in range(1, record.size - 1):
        stop = instance.stops[at(row, position)]
        if at(row, position) == key:
            return
        if stop.pickup == key:
            end = min(end, position)
        if stop.key_return == key:
            first = position
    where = cheapest_gap(instance, solution, work, route, key, (first, end))
    if instance.rules[0].timed:
        copy_row(row, work.base, record.size)
        least = _least_price(instance, work, route, record, where.cost)
        base = Base(record.size, 0.0, end, first, record.reserve)
        where = _best_timed_insertion(
            instance, work, route, base, key, _with_cost(where, least), math.inf
        )
    touch(solution, work, route)
    record.size = place_in(instance, row, record.size, key, where)
    _update_record(instance, solution, route, key, where)
