"""Why a site is left out, and what would let it in.

The site is tried in the routes as they are. The checker says which rules each try breaks and by
how much. Easing a limit makes no stop late, so the site is sure to fit once they are eased.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from vrpwdn_core.model.check import Rule, Verdict
from vrpwdn_core.model.plan import Cause, LeftOut, Obstacle
from vrpwdn_core.model.problem import Action, Problem, Routes, Step, Visit
from vrpwdn_core.model.timetable import Timetable
from vrpwdn_core.planning.routing.keys_and_break import (
    Steps,
    place_keys_and_break,
    timetable_if_leaving_at_once,
    with_break,
    with_keys,
)
from vrpwdn_core.planning.routing.site_graph import SiteGraph, sampled_nodes, single_route_problem

THOROUGH_UP_TO = 8  # with more sites left out, only the shortest detours are tried
LONG_WAIT_MINUTES = 15
_CAUSES = {
    Rule.SHIFT: Cause.SHIFT,
    Rule.SKILL: Cause.SKILL,
    Rule.BREAK: Cause.BREAK,
    Rule.SAMPLE_LIMIT: Cause.SAMPLE_LIMIT,
    Rule.RESERVE: Cause.RESERVE,
}


def diagnose(
    graph: SiteGraph, problem: Problem, routes: Routes, names: Sequence[str]
) -> list[LeftOut]:
    """For each visit that the routes leave out, the rules that keep it out and by how many minutes.

    `names` are the technicians' names, in the order of the problem's shifts.
    """
    served = {node for steps in routes for node in sampled_nodes(steps)}
    missing = [visit for visit in problem.visits if visit.node not in served]
    route_problems = [
        single_route_problem(problem, i, set(sampled_nodes(steps)))
        for i, steps in enumerate(routes)
    ]
    thorough = len(missing) <= THOROUGH_UP_TO
    left_out = []
    for visit in missing:
        effort = partial(_effort, graph, visit)
        tries = []
        for index in _candidates(problem, visit):
            own = replace(
                route_problems[index],
                visits=(*route_problems[index].visits, replace(visit, pinned=None)),
            )
            steps, verdict = min(
                (with_break(own, order) for order in _orders(own, routes[index], visit, thorough)),
                key=lambda judged: effort(judged[1]),
            )
            tries.append((verdict, index, own, steps))
        verdict, index, own, steps = min(tries, key=lambda tried: effort(tried[0]))
        if thorough and visit.return_center is not None:
            rearranged, its_verdict = place_keys_and_break(own, steps)
            if effort(its_verdict) < effort(verdict):
                steps, verdict = rearranged, its_verdict
        obstacles = _obstacles(graph, visit, verdict)
        if any(obstacle.cause is not Cause.SKILL for obstacle in obstacles):
            obstacles += _late_openings(
                graph, visit, steps, timetable_if_leaving_at_once(own, steps)
            )
        left_out.append(
            LeftOut(
                site=graph.places[visit.node].id,
                obstacles=obstacles or (Obstacle(cause=Cause.HAS_ROOM),),
                technician=names[index],
            )
        )
    return left_out


def _candidates(problem: Problem, visit: Visit) -> list[int]:
    """The shifts to try the visit in: those with its skill, or all if none has it."""
    allowed = range(len(problem.shifts)) if visit.pinned is None else [visit.pinned]
    skilled = [index for index in allowed if visit.skill in problem.shifts[index].skills]
    return skilled or list(allowed)


def _orders(problem: Problem, route: Steps, visit: Visit, thorough: bool) -> Iterator[Steps]:
    """The route with the visit inserted at each place worth trying, shortest detour first."""
    steps = [step for step in route if step.action is not Action.BREAK]
    shift = problem.shifts[0]
    places = [shift.origin, *(step.node for step in steps), shift.destination]
    before, after, travel = places[:-1], places[1:], problem.travel
    detours = travel[before, visit.node] + travel[visit.node, after] - travel[before, after]
    gaps = detours.argsort(kind="stable").tolist()
    if not thorough:
        gaps = gaps[:1] + ([0, len(steps)] if problem.hours is not None else [])
    for gap in gaps:
        yield with_keys(problem, [*steps[:gap], Step(visit.node, Action.SAMPLE), *steps[gap:]])


def _obstacles(graph: SiteGraph, visit: Visit, verdict: Verdict) -> tuple[Obstacle, ...]:
    minutes: dict[tuple[Cause, str], float] = {}
    for violation in verdict.violations:
        cause, place = _CAUSES.get(violation.rule), graph.places[violation.node].id
        if cause is None:
            cause = Cause.OTHER_HOURS
            if violation.node == visit.node:
                cause = Cause.SITE_HOURS
            elif violation.node in (visit.pickup_center, visit.return_center):
                cause = Cause.CENTER_HOURS
        elif cause is not Cause.SKILL:
            place = ""
        minutes[cause, place] = max(violation.minutes, minutes.get((cause, place), 0.0))
    return tuple(
        Obstacle(cause=cause, site=place, minutes=math.ceil(amount))
        for (cause, place), amount in minutes.items()
    )


def _late_openings(
    graph: SiteGraph, visit: Visit, steps: Steps, table: Timetable
) -> tuple[Obstacle, ...]:
    """The site and its key centers, where the route has to wait long for them to open."""
    waited_for = (
        step.node
        for step, times in zip(steps, table.steps, strict=True)
        if times.begin - times.arrive >= LONG_WAIT_MINUTES and step.action is not Action.BREAK
    )
    return tuple(
        Obstacle(
            cause=Cause.SITE_HOURS if node == visit.node else Cause.CENTER_HOURS,
            site=graph.places[node].id,
        )
        for node in dict.fromkeys(waited_for)
        if node in (visit.node, visit.pickup_center, visit.return_center)
    )


def _effort(graph: SiteGraph, visit: Visit, verdict: Verdict) -> float:
    """What easing the broken rules asks of the planner, in minutes. The least wins.

    Each rule counts as an hour more. Asking a third site to stay open counts double.
    """
    obstacles = _obstacles(graph, visit, verdict)
    return sum((60 + o.minutes) * (2 if o.cause is Cause.OTHER_HOURS else 1) for o in obstacles)
