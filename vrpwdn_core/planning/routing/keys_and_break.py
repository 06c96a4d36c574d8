"""Placing the key pick-ups, key returns and break around a given order of samples.

All functions take a problem of one shift, and let the checker time and judge each try.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from vrpwdn_core.model.check import Rule, Verdict, check
from vrpwdn_core.model.problem import Action, Problem, Step
from vrpwdn_core.model.timetable import Timetable

Steps = tuple[Step, ...]
QUICK_STEPS = 3000  # that a quick arrangement may time, which takes some hundredths of a second
FEWEST_TRIES = 6
_CLOCK_RULES = (Rule.CLOSED, Rule.BREAK, Rule.SAMPLE_LIMIT)


def route_rank(verdict: Verdict) -> tuple[int, float, float]:
    """A sort key that puts the better route first: broken rules, minutes over them, then cost."""
    minutes = sum(violation.minutes for violation in verdict.violations)
    return len(verdict.violations), round(minutes, 6), verdict.cost


def timetable_if_leaving_at_once(problem: Problem, steps: Steps) -> Timetable:
    """The route's timetable if it leaves at the start of the shift, so that all waiting shows."""
    shift = replace(problem.shifts[0], may_leave_later=False)
    return check(replace(problem, shifts=(shift,)), (steps,)).timetables[0]


def with_break(problem: Problem, steps: Steps) -> tuple[Steps, Verdict]:
    """The steps with the break at its best place, if one is due, and the checker's verdict."""
    shift, verdict = problem.shifts[0], check(problem, (steps,))
    table, rest = verdict.timetables[0], shift.rest
    if rest is None or not steps or table.home <= rest.latest:
        return steps, verdict
    if table.start > shift.start:
        table = timetable_if_leaving_at_once(problem, steps)
    # A break can begin on leaving a place or on reaching the next.
    moments = [(shift.start, 0, shift.origin)]
    for position, (step, times) in enumerate(zip(steps, table.steps, strict=True)):
        moments += [(times.arrive, position, step.node), (times.leave, position + 1, step.node)]
    moments.append((table.home, len(steps), shift.destination))
    before = [moment for moment in moments if moment[0] <= rest.earliest][-1:]
    within = [moment for moment in moments if rest.earliest < moment[0] <= rest.latest]
    after = [moment for moment in moments if moment[0] > rest.latest][:1]
    options = [
        (*steps[:position], Step(node, Action.BREAK), *steps[position:])
        for _time, position, node in (*within, *before, *after)
    ]
    judged = [(option, check(problem, (option,))) for option in options]
    return min(judged, key=lambda pair: route_rank(pair[1]))


def _key_needs(problem: Problem) -> dict[Step, set[int]]:
    """Each pick-up and return that the route needs, with the nodes of the wells that it serves."""
    needs: dict[Step, set[int]] = {
        Step(center, Action.KEY_RETURN): set() for center in problem.shifts[0].owed_returns
    }
    for visit in problem.visits:
        if visit.pickup_center is not None:
            needs.setdefault(Step(visit.pickup_center, Action.KEY_PICKUP), set()).add(visit.node)
        if visit.return_center is not None:
            needs.setdefault(Step(visit.return_center, Action.KEY_RETURN), set()).add(visit.node)
    return needs


def _gaps_for(key: Step, wells: set[int], steps: Steps) -> range:
    """The positions at which a pick-up comes before all its wells, or a return after them."""
    served = [
        i for i, step in enumerate(steps) if step.action is Action.SAMPLE and step.node in wells
    ]
    if key.action is Action.KEY_PICKUP:
        return range(served[0] + 1)
    return range(served[-1] + 1 if served else 0, len(steps) + 1)


def _placements(key: Step, wells: set[int], steps: Steps) -> Iterator[Steps]:
    others = tuple(step for step in steps if step != key)
    return ((*others[:gap], key, *others[gap:]) for gap in _gaps_for(key, wells, others))


def with_keys(problem: Problem, steps: Sequence[Step]) -> Steps:
    """The samples in their order, with exactly the pick-ups and returns they need, and no break.

    A key stop that is already in a valid place stays there. The others go right beside their wells.
    """
    needs = _key_needs(problem)
    route = tuple(step for step in steps if step.action is Action.SAMPLE or step in needs)
    for key, wells in needs.items():
        others = tuple(step for step in route if step != key)
        gaps = _gaps_for(key, wells, others)
        if key not in route or route.index(key) not in gaps:
            gap = gaps[-1] if key.action is Action.KEY_PICKUP else gaps[0]
            route = (*others[:gap], key, *others[gap:])
    return route


def place_keys_and_break(problem: Problem, steps: Sequence[Step]) -> tuple[Steps, Verdict]:
    """The samples in their order, with the key stops and the break at their best places.

    It moves one key stop at a time until none improves the route. Returns the steps and verdict.
    """
    route = with_keys(problem, steps)
    best = with_break(problem, route)
    improved = True
    while improved:
        improved = False
        for key, wells in _key_needs(problem).items():
            for option in _placements(key, wells, route):
                judged = with_break(problem, option)
                if route_rank(judged[1]) < route_rank(best[1]):
                    route, best, improved = option, judged, True
    return best


def _driving_before_traffic(problem: Problem, steps: Steps) -> float:
    """The minutes that the route drives, before traffic."""
    shift = problem.shifts[0]
    places = [shift.origin, *(step.node for step in steps), shift.destination]
    return float(problem.travel[places[:-1], places[1:]].sum())


def _is_held_up(verdict: Verdict) -> bool:
    """Whether the clock matters to the route, so that more driving could make it better."""
    waits = any(times.begin > times.arrive for times in verdict.timetables[0].steps)
    return waits or any(violation.rule in _CLOCK_RULES for violation in verdict.violations)


def _affordable_tries(problem: Problem, steps: Steps) -> int:
    # A break is tried at about ten places in each order.
    timed_steps = (len(steps) + 5) * (10 if problem.shifts[0].rest else 1)
    return max(FEWEST_TRIES, QUICK_STEPS // timed_steps)


def place_keys_and_break_quickly(problem: Problem, steps: Sequence[Step]) -> tuple[Steps, Verdict]:
    """Like `place_keys_and_break`, but quick enough for dragging: it tries the shortest few."""
    route = with_keys(problem, steps)
    best, needs = with_break(problem, route), _key_needs(problem)
    tries, tried = _affordable_tries(problem, route), {route}
    while tries > 0:
        options = {o for key, wells in needs.items() for o in _placements(key, wells, route)}
        longest = math.inf if _is_held_up(best[1]) else _driving_before_traffic(problem, route)
        ranked = sorted(
            (_driving_before_traffic(problem, option), option) for option in options - tried
        )
        for option in [option for driving, option in ranked if driving < longest][:tries]:
            tries, judged = tries - 1, with_break(problem, option)
            tried.add(option)
            if route_rank(judged[1]) < route_rank(best[1]):
                route, best = option, judged
                break
        else:
            break
    return best


def with_sample(
    problem: Problem, steps: Steps, node: int, position: int | None
) -> tuple[Steps, Verdict]:
    """Insert the sample at `node` as sample number `position` from 0; with None, where it is best.

    Returns the steps, with key stops and break, and the checker's verdict.
    """
    work = tuple(step for step in steps if step.action is not Action.BREAK)
    gaps = range(len(work) + 1)
    if position is not None:
        samples = [-1, *(i for i, step in enumerate(work) if step.action is Action.SAMPLE)]
        position = min(position, len(samples) - 1)
        gaps = range(samples[position] + 1, [*samples, len(work)][position + 1] + 1)
    new = Step(node, Action.SAMPLE)
    options = [with_keys(problem, (*work[:gap], new, *work[gap:])) for gap in gaps]
    options.sort(key=partial(_driving_before_traffic, problem))
    shortest = options[: _affordable_tries(problem, work)]
    return place_keys_and_break_quickly(
        problem, min(shortest, key=lambda o: route_rank(with_break(problem, o)[1]))
    )
