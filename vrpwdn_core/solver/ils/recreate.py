"""Puts back all that a step took out, by greedy insertion in a partly random order.

This is the recreate phase of Christiaens and Vanden Berghe (2020), cited in `ruin.py`, extended to
wells and key stops.
"""

import math

from vrpwdn_core.compiled import inlined, internal
from vrpwdn_core.solver.ils.editing import remove_range, repair_keys
from vrpwdn_core.solver.ils.insertion import insert_key, insert_visit
from vrpwdn_core.solver.ils.state import NONE, Instance, Solution, Work, at, random
from vrpwdn_core.solver.ils.timing import retime

# Each share is a probability.
RANDOM_ORDER_SHARE = 0.6  # that the order is random
NEAR_FIRST_SHARE = 0.1  # that visits near the depot go first; otherwise far ones do
BY_PENALTY_SHARE = 0.5  # that the dearest to leave out go first, if overtime is barred
OPENING_SHARE = 0.1  # that the first visit is put in an idle route, if there is one
WELL_ORDER_NOISE = 0.5  # wells sort by round trip, plus up to this part of it
AHEAD = 1e3  # puts a well ahead in the queue, by more minutes than any drive from the depot


@inlined
def _sort_queue(instance: Instance, work: Work) -> None:
    """Order the queue at random, far from the depot first, or near first.

    By chance, wells or the visits with the highest penalty go ahead of that order.
    """
    queue, draw = work.queue, random(work)
    direction = 0.0
    if draw >= RANDOM_ORDER_SHARE:
        direction = -1.0 if draw < 1 - NEAR_FIRST_SHARE else 1.0
    by_penalty = 1.0 if work.control[0].strict and random(work) < BY_PENALTY_SHARE else 0.0
    wells_first = random(work) < instance.settings[0].insertion.wells_first_share
    depot = instance.travel[len(instance.travel) - 1]
    for index in range(work.control[0].queued):
        stop, route = queue[index].stop, queue[index].route
        order = direction * depot[stop] + random(work)
        if wells_first and instance.stops[stop].key_return != NONE:
            noise = WELL_ORDER_NOISE * random(work)
            order = -AHEAD - instance.stops[stop].round_trip * (1 + noise)
        order -= by_penalty * instance.stops[stop].left_out_penalty
        # On a timed day, others would take the room that a key stop cannot do without.
        if route != NONE and (instance.rules[0].timed or work.control[0].strict):
            order = -math.inf
        slot = index
        while slot > 0 and queue[slot - 1].order > order:
            queue[slot] = queue[slot - 1]
            slot -= 1
        queue[slot].order, queue[slot].stop, queue[slot].route = order, stop, route


@inlined
def _idle_route(solution: Solution, after: int) -> int:
    """The first route without visits that has a higher number than `after`, or `NONE`."""
    for route in range(after + 1, len(solution.routes)):
        if solution.routes[route].visits == 0:
            return route
    return NONE


@internal
def _fill_idle_route(instance: Instance, solution: Solution, work: Work, idle: int) -> None:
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
        repair_keys(instance, solution, work, giver)
        retime(instance, solution, giver)
        if not insert_visit(instance, solution, work, visit, idle):
            insert_visit(instance, solution, work, visit, NONE)


@internal
def recreate(instance: Instance, solution: Solution, work: Work) -> None:
    """Repair and time the touched routes, then insert all queued stops.

    A visit that fits nowhere stays left out. If idle routes have a price, each is then handed a
    visit where possible.
    """
    control, queue = work.control[0], work.queue
    for index in range(control.touched):
        repair_keys(instance, solution, work, work.touched[index])
        retime(instance, solution, work.touched[index])
    _sort_queue(instance, work)
    idling_has_price = instance.rules[0].idle_price > 0
    # Greedy insertion opens a route only when it must, so now and then open one at the outset.
    opens_route = random(work) < OPENING_SHARE
    opening = _idle_route(solution, NONE) if opens_route else NONE
    for index in range(control.queued):
        task = queue[index]
        if task.route != NONE:
            insert_key(instance, solution, work, task.route, task.stop)
            continue
        stop = instance.stops[task.stop]
        if stop.key_return != NONE:
            # Routes compete fairly for a well only with their own key stops in place.
            for later in range(index + 1, control.queued):
                if queue[later].stop == stop.pickup or queue[later].stop == stop.key_return:
                    insert_key(instance, solution, work, queue[later].route, queue[later].stop)
        placed = opening != NONE and insert_visit(instance, solution, work, task.stop, opening)
        if not placed:
            insert_visit(instance, solution, work, task.stop, NONE)
        opening = NONE
    idle = _idle_route(solution, NONE) if idling_has_price else NONE
    while idle != NONE:
        _fill_idle_route(instance, solution, work, idle)
        idle = _idle_route(solution, idle)
