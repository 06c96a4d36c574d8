"""Putting back all that a step took out."""

import math

from vrpwdn_core.compiled import inlined, internal
from vrpwdn_core.solver.ils.editing import mend_keys, remove_range
from vrpwdn_core.solver.ils.insertion import insert_key, insert_visit
from vrpwdn_core.solver.ils.state import NONE, Instance, Solution, Work, at, random
from vrpwdn_core.solver.ils.timing import retime

OPENING_SHARE = 0.1
WELLS_FIRST_SHARE = 0.7  # of steps: a well and its key visits need room that others would use up
AHEAD = 1e3  # in the queue, by more than any drive from the depot


@inlined
def _sort_queue(instance: Instance, work: Work) -> None:
    """At random, far from the depot first, or near first; often the dearest to leave out first."""
    queue, draw = work.queue, random(work)
    direction = 0.0 if draw < 0.6 else -1.0 if draw < 0.9 else 1.0
    by_price = 1.0 if work.control[0].strict and random(work) < 0.5 else 0.0
    wells_first = random(work) < WELLS_FIRST_SHARE
    depot = instance.travel[len(instance.travel) - 1]
    for index in range(work.control[0].queued):
        stop, route = queue[index].stop, queue[index].route
        order = direction * depot[stop] + random(work)
        if wells_first and instance.stops[stop].dropoff != NONE:
            order = -AHEAD - instance.stops[stop].round_trip * (1 + 0.5 * random(work))
        order -= by_price * instance.stops[stop].left_out_penalty
        # On a timed day, others would take the room that a key visit cannot do without.
        if route != NONE and (instance.rules[0].timed or work.control[0].strict):
            order = -math.inf
        slot = index
        while slot > 0 and queue[slot - 1].order > order:
            queue[slot] = queue[slot - 1]
            slot -= 1
        queue[slot].order, queue[slot].stop, queue[slot].route = order, stop, route


@inlined
def _idle_route(solution: Solution, after: int) -> int:
    for route in range(after + 1, len(solution.routes)):
        if solution.routes[route].visits == 0:
            return route
    return NONE


@internal
def _employ(instance: Instance, solution: Solution, work: Work, idle: int) -> None:
    """Give an idle technician the visit that costs least to hand over."""
    best, giver, spot = math.inf, NONE, NONE
    for route in range(len(solution.routes)):
        row = solution.rows[route]
        for position in range(1, solution.routes[route].size - 1):
            before, visit, after = at(row, position - 1), at(row, position), at(row, position + 1)
            if visit < instance.rules[0].visits and solution.routes[route].visits > 1:
                cost = instance.stops[visit].round_trip + instance.travel[before, after]
                cost -= instance.travel[before, visit] + instance.travel[visit, after]
                if cost < best and instance.assignment_costs[visit, idle] < math.inf:
                    best, giver, spot = cost, route, position
    if giver != NONE:
        visit = solution.rows[giver, spot]
        remove_range(instance, solution, work, giver, spot, 1)
        mend_keys(instance, solution, work, giver)
        retime(instance, solution, giver)
        if not insert_visit(instance, solution, work, visit, idle):
            insert_visit(instance, solution, work, visit, NONE)


@internal
def recreate(instance: Instance, solution: Solution, work: Work) -> None:
    control, queue = work.control[0], work.queue
    for index in range(control.touched):
        mend_keys(instance, solution, work, work.touched[index])
        retime(instance, solution, work.touched[index])
    _sort_queue(instance, work)
    must_employ = instance.rules[0].idle_price > 0
    # Greedy insertion opens a route only when it must, so now and then open one at the outset.
    opening = _idle_route(solution, NONE) if random(work) < OPENING_SHARE else NONE
    for index in range(control.queued):
        task = queue[index]
        if task.route != NONE:
            insert_key(instance, solution, work, task.route, task.stop)
            continue
        stop = instance.stops[task.stop]
        if stop.dropoff != NONE:
            # Routes compete fairly for a well only with their own key visits in place.
            for later in range(index + 1, control.queued):
                if queue[later].stop == stop.pickup or queue[later].stop == stop.dropoff:
                    insert_key(instance, solution, work, queue[later].route, queue[later].stop)
        placed = opening != NONE and insert_visit(instance, solution, work, task.stop, opening)
        if not placed:
            insert_visit(instance, solution, work, task.stop, NONE)
        opening = NONE
    idle = _idle_route(solution, NONE) if must_employ else NONE
    while idle != NONE:
        _employ(instance, solution, work, idle)
        idle = _idle_route(solution, idle)
