"""The loop: change the solution, then keep or undo the change as annealing decides."""

import math

from vrpwdn_core.compiled import inlined, internal
from vrpwdn_core.solver.ils.editing import (
    claim_visits,
    copy_row,
    enqueue,
    keep_changes,
    remove_range,
    touch,
    undo_changes,
)
from vrpwdn_core.solver.ils.insertion import insert_visit
from vrpwdn_core.solver.ils.pool import Pool, remember
from vrpwdn_core.solver.ils.reconnect import reconnect
from vrpwdn_core.solver.ils.recreate import recreate
from vrpwdn_core.solver.ils.ruin import is_retried, near_well, remove_center, remove_strings
from vrpwdn_core.solver.ils.state import (
    BALANCE_PRICE,
    BALANCE_STEP,
    BALANCE_TOLERANCE,
    NONE,
    SLACK,
    Instance,
    Solution,
    Work,
    below,
    random,
)
from vrpwdn_core.solver.ils.timing import retime

MEAN_REMOVED = 10.0
RECONNECT_SHARE = 0.4  # of steps
CENTER_SHARE = 0.5  # of the steps that begin at a well
SECOND_CENTER_SHARE = 0.4  # of the steps that remove a center's wells
WELLS_ONLY_SHARE = 0.4  # likewise
NEAR_MISS = 3.0  # temperatures: the routes of a step that adds less go to the pool
VALID_SHARE = 0.25  # of steps that should end within the overtime aimed at
PRICE_PERIOD = 100  # steps between two adjustments of the overtime price


@inlined
def _assess(instance: Instance, solution: Solution, work: Work) -> tuple[float, float]:
    """The objective less left-out visits, infinite if a hard rule is broken; and the overtime."""
    rules = instance.rules[0]
    cost, overtime, lightest, heaviest = 0.0, 0.0, math.inf, 0.0
    for route in range(len(solution.routes)):
        record = solution.routes[route]
        if record.broken:
            return math.inf, 0.0
        load = record.minutes * instance.crews[route].load_scale
        cost += record.minutes + record.urgency + record.assignment_cost
        cost += rules.load_price * max(0.0, load - rules.easy_load)
        overtime += record.overtime if record.overtime > SLACK else 0.0
        if record.visits == 0:
            cost += rules.idle_price
        else:
            lightest, heaviest = min(lightest, load), max(heaviest, load)
    if rules.balanced and heaviest - lightest > BALANCE_TOLERANCE:
        cost += BALANCE_STEP + BALANCE_PRICE * (heaviest - lightest - BALANCE_TOLERANCE)
    return cost, overtime


@inlined
def _set_load_cap(instance: Instance, solution: Solution, work: Work) -> None:
    loads, working = 0.0, 0
    for route in range(len(solution.routes)):
        loads += solution.routes[route].minutes * instance.crews[route].load_scale
        working += solution.routes[route].visits > 0
    work.control[0].load_cap = loads / max(working, 1) + random(work) * BALANCE_TOLERANCE * 0.75


@inlined
def _count_absent(instance: Instance, solution: Solution) -> tuple[float, int]:
    skipped, absent = 0.0, 0
    for visit in range(len(solution.route_of)):
        if solution.route_of[visit] == NONE:
            skipped += instance.stops[visit].left_out_penalty
            absent += not instance.stops[visit].hopeless
    return skipped, absent


@inlined
def _any_left_out(solution: Solution, work: Work) -> bool:
    for index in range(work.control[0].queued):
        if work.queue[index].route == NONE and solution.route_of[work.queue[index].stop] == NONE:
            return True
    return False


@internal
def _copy(source: Solution, target: Solution) -> None:
    for route in range(len(source.routes)):
        target.routes[route] = source.routes[route]
        copy_row(source.rows[route], target.rows[route], source.routes[route].size)
        copy_row(source.legs[route], target.legs[route], source.routes[route].size)
    copy_row(source.route_of, target.route_of, len(source.route_of))
    target.totals[0] = source.totals[0]


@inlined
def _ruin(instance: Instance, solution: Solution, work: Work, temperature: float) -> None:
    visits = len(solution.route_of)
    seed = below(work, visits)
    if solution.totals[0].absent:
        for offset in range(visits):
            absent = (seed + offset) % visits
            if is_retried(instance, solution, work, absent):
                seed = absent if random(work) < 0.5 else below(work, visits)
                break
    draw = random(work)
    if draw < RECONNECT_SHARE:
        for _attempt in range(10):
            cap = -temperature * math.log(1.0 - random(work)) * 2
            if reconnect(instance, solution, work, seed, cap):
                if random(work) < 0.25:
                    remove_strings(instance, solution, work, seed, 0.5 * MEAN_REMOVED)
                return
            seed = below(work, visits)
    elif instance.stops[seed].dropoff != NONE and draw > 1 - CENTER_SHARE:
        remove_center(instance, solution, work, seed)
        if random(work) < 0.5:
            seed = instance.stops[seed].dropoff
        # Two full routes can trade centers where neither could take one more.
        if random(work) < SECOND_CENTER_SHARE:
            other = near_well(instance, solution, work, seed)
            if other != NONE:
                remove_center(instance, solution, work, other)
        if random(work) < WELLS_ONLY_SHARE:
            return
    remove_strings(instance, solution, work, seed, MEAN_REMOVED)


@inlined
def _adjust_overtime_price(work: Work, valid: bool) -> None:
    control = work.control[0]
    control.steps += 1
    control.valid_steps += valid
    if control.steps == PRICE_PERIOD:
        factor = 1.15 if control.valid_steps < VALID_SHARE * PRICE_PERIOD else 0.92
        control.overtime_price = min(1e4, max(0.01, control.overtime_price * factor))
        control.steps = control.valid_steps = 0


@internal
def anneal(
    instance: Instance,
    solution: Solution,
    best: Solution,
    work: Work,
    pool: Pool,
    steps: int,
    temperature: float,
) -> None:
    """Take some steps, and keep in `best` the best solution met that breaks no rule."""
    control, totals = work.control[0], solution.totals[0]
    cost, overtime = _assess(instance, solution, work)
    for _step in range(steps):
        # While sites are left out, overtime would always be the cheaper way to take them in.
        control.strict = totals.absent > 0 and overtime == 0
        if instance.rules[0].balanced:
            _set_load_cap(instance, solution, work)
        _ruin(instance, solution, work, temperature)
        recreate(instance, solution, work)
        new_cost, new_overtime = _assess(instance, solution, work)
        skipped, absent = totals.skipped, totals.absent
        if absent or _any_left_out(solution, work):
            skipped, absent = _count_absent(instance, solution)
        change = new_cost - cost + control.overtime_price * (new_overtime - overtime)
        change += skipped - totals.skipped
        if control.strict and new_overtime > 0:
            change = math.inf
        allowed = -temperature * math.log(1.0 - random(work))
        accepted = change < allowed or (cost == math.inf and new_cost < cost)
        record = new_overtime == 0 and new_cost + skipped < best.totals[0].score - SLACK
        if abs(change) > SLACK and change < max(allowed, NEAR_MISS * temperature):
            priced = new_cost + skipped + control.overtime_price * new_overtime
            for index in range(control.touched):
                remember(solution, pool, work.touched[index], priced)
        if accepted or record:
            cost, overtime = new_cost, new_overtime
            totals.skipped, totals.absent, totals.score = skipped, absent, cost + skipped
            keep_changes(work)
            if record:
                _copy(solution, best)
        else:
            undo_changes(solution, work)
        _adjust_overtime_price(work, overtime <= control.overtime_aim)
    if best.totals[0].score < math.inf:
        for route in range(len(best.routes)):
            remember(best, pool, route, best.totals[0].score)


@internal
def complete(instance: Instance, solution: Solution, work: Work, strict: bool) -> None:
    """Time fresh routes, empty those that break a rule, and insert every visit that fits."""
    control, totals = work.control[0], solution.totals[0]
    control.strict = strict
    for route in range(len(solution.routes)):
        touch(solution, work, route)
        claim_visits(solution, route)
    recreate(instance, solution, work)
    keep_changes(work)
    for route in range(len(solution.routes)):
        record = solution.routes[route]
        if record.visits and (record.broken or (strict and record.overtime > SLACK)):
            remove_range(instance, solution, work, route, 1, record.size - 2)
    control.queued = 0
    for visit in range(len(solution.route_of)):
        if solution.route_of[visit] == NONE and not instance.stops[visit].hopeless:
            enqueue(work, visit, NONE)
    recreate(instance, solution, work)
    keep_changes(work)
    cost, overtime = _assess(instance, solution, work)
    totals.skipped, totals.absent = _count_absent(instance, solution)
    totals.score = cost + totals.skipped if overtime == 0 else math.inf


@internal
def mark_hopeless(instance: Instance, empty: Solution, work: Work, price_below: float) -> None:
    """Optional visits that fit no route even alone must not hold the search in its strict mode."""
    work.control[0].strict = True
    for route in range(len(empty.routes)):
        retime(instance, empty, route)
    for visit in range(len(empty.route_of)):
        if instance.stops[visit].left_out_penalty < price_below:
            instance.stops[visit].hopeless = not insert_visit(instance, empty, work, visit, NONE)
            undo_changes(empty, work)
            empty.route_of[visit] = NONE
