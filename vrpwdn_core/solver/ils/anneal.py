"""The search's loop: ruin and recreate the solution, then keep or undo the change.

A change is accepted by simulated annealing: Kirkpatrick, Gelatt and Vecchi (1983), "Optimization by
simulated annealing", Science 220(4598).
"""

import math

from vrpwdn_core.compiled import inlined, internal
from vrpwdn_core.solver.ils.editing import (
    copy_row,
    enqueue,
    keep_changes,
    remove_range,
    touch,
    undo_changes,
    update_route_of,
)
from vrpwdn_core.solver.ils.insertion import insert_visit
from vrpwdn_core.solver.ils.pool import Pool, add_to_pool
from vrpwdn_core.solver.ils.reconnect import reconnect
from vrpwdn_core.solver.ils.recreate import recreate
from vrpwdn_core.solver.ils.ruin import (
    pick_near_well,
    queue_left_out,
    remove_center,
    remove_strings,
)
from vrpwdn_core.solver.ils.state import (
    BALANCE_PRICE,
    BALANCE_STEP,
    BALANCE_TOLERANCE,
    EPSILON,
    MANDATORY_PRICE,
    NONE,
    Instance,
    Solution,
    Work,
    random,
    random_below,
)
from vrpwdn_core.solver.ils.timing import retime

# A ruin begins at a random visit, the seed. Each share is a probability.
LEFT_OUT_SEED_SHARE = 0.5  # that a left-out visit is the seed, while there is one
CENTER_SEED_SHARE = 0.5  # that a key center becomes the seed, once its wells are removed
SECOND_CENTER_SHARE = 0.4  # that the wells of a second, near center are removed too
WELLS_ONLY_SHARE = 0.4  # that no strings are removed besides the wells
RECONNECT_STRINGS_SHARE = 0.25  # that strings are removed after a move of `reconnect.py`
RECONNECT_STRINGS_SIZE = 0.5  # how many stops then, as a part of `RuinSettings.mean_removed`
RECONNECT_ATTEMPTS = 10  # before the step removes strings instead
RECONNECT_ALLOWANCE = 2.0  # the mean driving that a move may add, in temperatures

# The price of a minute of overtime adapts to `Control.overtime_aim`.
WITHIN_AIM_SHARE = 0.25  # of steps that should end within the aim
PRICE_PERIOD = 100  # steps between two changes of the price
PRICE_RISE = 1.15  # the factor on the price after too few steps within the aim
PRICE_FALL = 0.92  # and after enough
LOWEST_OVERTIME_PRICE = 0.01
HIGHEST_OVERTIME_PRICE = 1e4

LOAD_CAP_SPREAD = 0.75  # in balance tolerances: how far above the mean load the cap is drawn
NEAR_MISS = 3.0  # temperatures: the routes of a step that adds less go to the pool


@inlined
def _cost_and_overtime(instance: Instance, solution: Solution) -> tuple[float, float]:
    """The objective without left-out penalties, and the minutes of overtime in all routes.

    The objective is infinite if a route breaks a hard rule.
    """
    rules = instance.rules[0]
    cost, overtime, lightest, heaviest = 0.0, 0.0, math.inf, 0.0
    for route in range(len(solution.routes)):
        record = solution.routes[route]
        if record.broken:
            return math.inf, 0.0
        load = record.minutes * instance.shifts[route].load_scale
        cost += record.minutes + record.urgency + record.assignment_cost
        cost += rules.load_price * max(0.0, load - rules.easy_load)
        overtime += record.overtime if record.overtime > EPSILON else 0.0
        if record.visits == 0:
            cost += rules.idle_price
        else:
            lightest, heaviest = min(lightest, load), max(heaviest, load)
    if rules.balanced and heaviest - lightest > BALANCE_TOLERANCE:
        cost += BALANCE_STEP + BALANCE_PRICE * (heaviest - lightest - BALANCE_TOLERANCE)
    return cost, overtime


@inlined
def _set_load_cap(instance: Instance, solution: Solution, work: Work) -> None:
    """Draw this step's cap a little above the mean load of the routes that have visits."""
    loads, working = 0.0, 0
    for route in range(len(solution.routes)):
        loads += solution.routes[route].minutes * instance.shifts[route].load_scale
        working += solution.routes[route].visits > 0
    above_mean = random(work) * BALANCE_TOLERANCE * LOAD_CAP_SPREAD
    work.control[0].load_cap = loads / max(working, 1) + above_mean


@inlined
def _count_left_out(instance: Instance, solution: Solution) -> tuple[float, int]:
    """The values of `Totals.penalty` and `Totals.left_out`."""
    penalty, left_out = 0.0, 0
    for visit in range(len(solution.route_of)):
        if solution.route_of[visit] == NONE:
            penalty += instance.stops[visit].left_out_penalty
            left_out += not instance.stops[visit].unservable
    return penalty, left_out


@inlined
def _any_left_out(solution: Solution, work: Work) -> bool:
    """Whether a visit that this step queued has found no route."""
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
    """Take part of the solution apart: by a move of a stretch, by key center, or by strings."""
    settings, visits = instance.settings[0].ruin, len(solution.route_of)
    seed = random_below(work, visits)
    if solution.totals[0].left_out:
        for offset in range(visits):
            visit = (seed + offset) % visits
            if queue_left_out(instance, solution, work, visit):
                starts_there = random(work) < LEFT_OUT_SEED_SHARE
                seed = visit if starts_there else random_below(work, visits)
                break
    draw = random(work)
    if draw < settings.reconnect_share:
        for _attempt in range(RECONNECT_ATTEMPTS):
            cap = -temperature * math.log(1.0 - random(work)) * RECONNECT_ALLOWANCE
            if reconnect(instance, solution, work, seed, cap):
                if random(work) < RECONNECT_STRINGS_SHARE:
                    removed = RECONNECT_STRINGS_SIZE * settings.mean_removed
                    remove_strings(instance, solution, work, seed, removed)
                return
            seed = random_below(work, visits)
    elif instance.stops[seed].key_return != NONE and draw > 1 - settings.center_share:
        remove_center(instance, solution, work, seed)
        if random(work) < CENTER_SEED_SHARE:
            seed = instance.stops[seed].key_return
        # Two full routes can trade centers where neither could take one more.
        if random(work) < SECOND_CENTER_SHARE:
            other = pick_near_well(instance, solution, work, seed)
            if other != NONE:
                remove_center(instance, solution, work, other)
        if random(work) < WELLS_ONLY_SHARE:
            return
    remove_strings(instance, solution, work, seed, settings.mean_removed)


@inlined
def _adjust_overtime_price(work: Work, valid: bool) -> None:
    """Count a step, `valid` if it ended within the aim. After each period, change the price."""
    control = work.control[0]
    control.steps += 1
    control.valid_steps += valid
    if control.steps == PRICE_PERIOD:
        too_few = control.valid_steps < WITHIN_AIM_SHARE * PRICE_PERIOD
        price = control.overtime_price * (PRICE_RISE if too_few else PRICE_FALL)
        control.overtime_price = min(HIGHEST_OVERTIME_PRICE, max(LOWEST_OVERTIME_PRICE, price))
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
    cost, overtime = _cost_and_overtime(instance, solution)
    for _step in range(steps):
        # While visits are left out, overtime would always be the cheaper way to take them in.
        control.strict = totals.left_out > 0 and overtime == 0
        if instance.rules[0].balanced:
            _set_load_cap(instance, solution, work)
        _ruin(instance, solution, work, temperature)
        recreate(instance, solution, work)
        new_cost, new_overtime = _cost_and_overtime(instance, solution)
        penalty, left_out = totals.penalty, totals.left_out
        if left_out or _any_left_out(solution, work):
            penalty, left_out = _count_left_out(instance, solution)
        change = new_cost - cost + control.overtime_price * (new_overtime - overtime)
        change += penalty - totals.penalty
        if control.strict and new_overtime > 0:
            change = math.inf
        allowed = -temperature * math.log(1.0 - random(work))
        accepted = change < allowed or (cost == math.inf and new_cost < cost)
        is_best = new_overtime == 0 and new_cost + penalty < best.totals[0].score - EPSILON
        if abs(change) > EPSILON and change < max(allowed, NEAR_MISS * temperature):
            priced = new_cost + penalty + control.overtime_price * new_overtime
            for index in range(control.touched):
                add_to_pool(solution, pool, work.touched[index], priced)
        if accepted or is_best:
            cost, overtime = new_cost, new_overtime
            totals.penalty, totals.left_out, totals.score = penalty, left_out, cost + penalty
            keep_changes(work)
            if is_best:
                _copy(solution, best)
        else:
            undo_changes(solution, work)
        _adjust_overtime_price(work, overtime <= control.overtime_aim)
    if best.totals[0].score < math.inf:
        for route in range(len(best.routes)):
            add_to_pool(best, pool, route, best.totals[0].score)


@internal
def complete(instance: Instance, solution: Solution, work: Work) -> None:
    """Time fresh routes, empty those that break a rule, and insert every visit that fits.

    Overtime counts as breaking a rule if `Control.strict` is set.
    """
    control, totals = work.control[0], solution.totals[0]
    for route in range(len(solution.routes)):
        touch(solution, work, route)
        update_route_of(solution, route)
    recreate(instance, solution, work)
    keep_changes(work)
    for route in range(len(solution.routes)):
        record = solution.routes[route]
        if record.visits and (record.broken or (control.strict and record.overtime > EPSILON)):
            remove_range(instance, solution, work, route, 1, record.size - 2)
    control.queued = 0
    for visit in range(len(solution.route_of)):
        if solution.route_of[visit] == NONE and not instance.stops[visit].unservable:
            enqueue(work, visit, NONE)
    recreate(instance, solution, work)
    keep_changes(work)
    cost, overtime = _cost_and_overtime(instance, solution)
    totals.penalty, totals.left_out = _count_left_out(instance, solution)
    totals.score = cost + totals.penalty if overtime == 0 else math.inf


@internal
def mark_unservable(instance: Instance, empty: Solution, work: Work) -> None:
    """Mark the optional visits that fit no route even alone.

    Overtime is forbidden while visits are left out, and these would keep it so for ever. `empty` is
    a solution without visits.
    """
    work.control[0].strict = True
    for route in range(len(empty.routes)):
        retime(instance, empty, route)
    for visit in range(len(empty.route_of)):
        if instance.stops[visit].left_out_penalty < MANDATORY_PRICE:
            instance.stops[visit].unservable = not insert_visit(instance, empty, work, visit, NONE)
            undo_changes(empty, work)
            empty.route_of[visit] = NONE
