"""Tries every assignment and order of a tiny problem, with the checker as the only judge.

An order is passed over only if its bare driving and work already exceed the shift or the best.
"""

import itertools
import math
from dataclasses import replace
from functools import cache

from vrpwdn_core.model.check import Rule, check
from vrpwdn_core.model.problem import Action, Step


def objective(problem, routes):
    """Total time plus the prices of left-out and urgent visits."""
    verdict = check(problem, routes)
    visits = {visit.node: visit for visit in problem.visits}
    urgency = sum(
        visits[step.node].urgency * times.begin
        for steps, table in zip(routes, verdict.timetables, strict=True)
        for step, times in zip(steps, table.steps, strict=True)
        if step.action is Action.SAMPLE
    )
    return verdict.cost + urgency + sum(visits[node].left_out_penalty for node in verdict.left_out)


def _orders(needs, done=()):
    if len(done) == len(needs):
        yield done
    for step, earlier in needs.items():
        if step not in done and all(other in done for other in earlier):
            yield from _orders(needs, (*done, step))


def _with_breaks(order, shift):
    yield order
    if shift.rest and order:
        places = [shift.origin, *(step.node for step in order), shift.destination]
        for slot in range(len(order) + 1):
            for node in places[slot : slot + 2]:
                yield (*order[:slot], Step(node, Action.BREAK), *order[slot:])


def _bare_minutes(problem, shift, order):
    nodes = [shift.origin, *(step.node for step in order), shift.destination]
    driving = sum(problem.travel[a, b] for a, b in itertools.pairwise(nodes) if a != b)
    driving *= min(shift.traffic.factors)
    return driving + sum(problem.service[step.node] for step in order) if order else 0.0


def best_route(problem, index, visits):
    """The least objective of one shift that takes exactly these visits."""
    shift = problem.shifts[index]
    if any(visit.pinned not in (None, index) for visit in visits):
        return math.inf
    alone = replace(
        problem, shifts=(shift,), visits=tuple(replace(visit, pinned=None) for visit in visits)
    )
    needs = {Step(center, Action.KEY_RETURN): [] for center in shift.owed_returns}
    for visit in visits:
        sample = Step(visit.node, Action.SAMPLE)
        needs[sample] = []
        if visit.pickup_center is not None:
            needs[Step(visit.pickup_center, Action.KEY_PICKUP)] = []
            needs[sample].append(Step(visit.pickup_center, Action.KEY_PICKUP))
        if visit.return_center is not None:
            needs.setdefault(Step(visit.return_center, Action.KEY_RETURN), []).append(sample)
    best = math.inf
    for least, order in sorted((_bare_minutes(alone, shift, o), o) for o in _orders(needs)):
        if least > min(best, shift.end - shift.start) + 1e-3:
            break
        for route in _with_breaks(order, shift):
            verdict = check(alone, (route,))
            if any(violation.rule is Rule.SKILL for violation in verdict.violations):
                return math.inf  # no other order can mend that
            if verdict.valid:
                best = min(best, objective(alone, (route,)))
    return best


def brute_force(problem, *, spread_price=lambda minutes: 0.0):
    """The least objective, or None if no routes are valid."""
    route_cost = cache(lambda index, visits: best_route(problem, index, visits))
    count = len(problem.shifts)
    best = math.inf
    for owners in itertools.product(range(count + 1), repeat=len(problem.visits)):
        groups = [
            tuple(v for v, owner in zip(problem.visits, owners, strict=True) if owner == index)
            for index in range(count + 1)
        ]
        penalty = sum(visit.left_out_penalty for visit in groups[count])
        if penalty < best:
            costs = [route_cost(index, groups[index]) for index in range(count)]
            if math.isfinite(sum(costs)):
                best = min(best, penalty + sum(costs) + spread_price(costs))
    return None if math.isinf(best) else best
