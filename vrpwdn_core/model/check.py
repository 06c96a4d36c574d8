"""The checker: it holds any routes, solved or made by hand, against every rule.

It shares no code with a solver, so that a solver's mistake does not hide in both.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from vrpwdn_core.model.problem import DEPOT, Action, Problem, Routes, Shift, Step, Visit
from vrpwdn_core.model.timetable import Timetable, timetable

TOLERANCE = 1e-5  # minutes; a smaller excess is a rounding error


class Rule(StrEnum):
    """The ways in which routes can be wrong. The values are stored with plans."""

    UNKNOWN_STOP = "unknown_stop"  # a step that the problem does not call for
    MISSING = "missing"  # a mandatory visit is on no route
    REPEATED = "repeated"  # a second sample, pick-up or return at a node, or a break too many
    IDLE = "idle"  # a shift has no visit, although `Problem.use_all` is set
    NO_KEY = "no_key"  # a well comes before the pick-up of its key
    KEY_KEPT = "key_kept"  # a key is not returned
    SHIFT = "shift"  # the route ends after its shift
    CLOSED = "closed"  # the work at a stop ends after its time window
    SKILL = "skill"  # the shift lacks the visit's skill
    PIN = "pin"  # the visit is pinned to another shift, or barred from this one
    BREAK = "break"  # the break begins too late, or is owed and missing
    SAMPLE_LIMIT = "sample_limit"  # the holding time is exceeded
    RESERVE = "reserve"  # too little of the shift is left for delays


class Violation(NamedTuple):
    """One rule that is broken, and where."""

    rule: Rule
    route: int | None  # the index of the shift; None for a visit that is on no route
    position: int | None  # in the route's steps; one past the last is the arrival home
    node: int  # `DEPOT` for a rule on the whole route; the key center for `KEY_KEPT`
    minutes: float = 0.0  # by which a rule on time is broken


@dataclass(frozen=True)
class Verdict:
    """What `check` found. The routes are valid if there are no violations."""

    timetables: tuple[Timetable, ...]  # one for each shift
    violations: tuple[Violation, ...]
    left_out: tuple[int, ...]  # the nodes of the visits that no route takes

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def cost(self) -> float:
        """The minutes of all routes together, without penalties or assignment costs."""
        return sum(table.minutes for table in self.timetables)


def check(problem: Problem, routes: Routes) -> Verdict:
    """Time the routes and list every rule that they break.

    `routes` needs one entry for each shift, or ValueError is raised.
    """
    visits = {visit.node: visit for visit in problem.visits}
    tables = []
    violations: list[Violation] = []
    for index, (shift, steps) in enumerate(zip(problem.shifts, routes, strict=True)):
        table = timetable(problem, visits, shift, steps)
        tables.append(table)
        violations += _key_violations(visits, shift, steps, index)
        violations += _time_violations(problem, steps, table, index)
        violations += _break_violations(shift, steps, table, index)
    violations += _assignment_violations(problem, visits, routes)
    served = {step.node for steps in routes for step in steps if step.action is Action.SAMPLE}
    left_out = tuple(node for node in visits if node not in served)
    violations += [
        Violation(Rule.MISSING, None, None, node)
        for node in left_out
        if math.isinf(visits[node].left_out_penalty)
    ]
    return Verdict(tuple(tables), tuple(violations), left_out)


def _key_violations(
    visits: dict[int, Visit], shift: Shift, steps: Sequence[Step], route: int
) -> Iterator[Violation]:
    seen: Counter[Step] = Counter()
    owed = dict.fromkeys(shift.owed_returns, len(steps))
    for position, step in enumerate(steps):
        seen[step] += 1
        if step.action in (Action.KEY_PICKUP, Action.KEY_RETURN) and seen[step] > 1:
            yield Violation(Rule.REPEATED, route, position, step.node)
        if step.action is Action.KEY_RETURN:
            owed.pop(step.node, None)
        if step.action is Action.SAMPLE and (visit := visits.get(step.node)):
            if (
                visit.pickup_center is not None
                and not seen[Step(visit.pickup_center, Action.KEY_PICKUP)]
            ):
                yield Violation(Rule.NO_KEY, route, position, step.node)
            if visit.return_center is not None:
                owed[visit.return_center] = position
    for center, position in owed.items():
        yield Violation(Rule.KEY_KEPT, route, position, center)


def _time_violations(
    problem: Problem, steps: Sequence[Step], table: Timetable, route: int
) -> Iterator[Violation]:
    shift = problem.shifts[route]
    first_sample = shift.sampled_since
    for position, (step, times) in enumerate(zip(steps, table.steps, strict=True)):
        if step.action is Action.SAMPLE and first_sample is None:
            first_sample = times.begin
        if step.action is not Action.BREAK and problem.hours is not None:
            late = times.leave - float(problem.hours[step.node, 1])
            if late > TOLERANCE:
                yield Violation(Rule.CLOSED, route, position, step.node, late)
    if table.home > shift.end + TOLERANCE:
        yield Violation(Rule.SHIFT, route, len(steps), DEPOT, table.home - shift.end)
    # Minutes past the shift's end are reported above, and do not count against the reserve too.
    short = min(table.margin, table.home + table.margin - shift.end)
    if problem.keeps_reserve and short > TOLERANCE:
        yield Violation(Rule.RESERVE, route, len(steps), DEPOT, short)
    if first_sample is not None:
        held_too_long = table.home - first_sample - problem.sample_limit
        if held_too_long > TOLERANCE:
            yield Violation(Rule.SAMPLE_LIMIT, route, len(steps), DEPOT, held_too_long)


def _break_violations(
    shift: Shift, steps: Sequence[Step], table: Timetable, route: int
) -> Iterator[Violation]:
    breaks = [position for position, step in enumerate(steps) if step.action is Action.BREAK]
    for position in breaks[1 if shift.rest else 0 :]:
        yield Violation(Rule.REPEATED, route, position, steps[position].node)
    if shift.rest is None or not steps:
        return
    position = breaks[0] if breaks else len(steps)
    late = (table.steps[position].begin if breaks else table.home) - shift.rest.latest
    if late > TOLERANCE:
        yield Violation(
            Rule.BREAK, route, position, steps[position].node if breaks else DEPOT, late
        )


def _assignment_violations(
    problem: Problem, visits: dict[int, Visit], routes: Routes
) -> Iterator[Violation]:
    rows = {node: row for row, node in enumerate(visits)}
    centers = {
        center for visit in visits.values() for center in (visit.pickup_center, visit.return_center)
    }
    centers.update(center for shift in problem.shifts for center in shift.owed_returns)
    served: set[int] = set()
    for route, (shift, steps) in enumerate(zip(problem.shifts, routes, strict=True)):
        if problem.use_all and not any(step.action is Action.SAMPLE for step in steps):
            yield Violation(Rule.IDLE, route, None, DEPOT)
        for position, (node, action) in enumerate(steps):
            at_center = action in (Action.KEY_PICKUP, Action.KEY_RETURN) and node in centers
            if at_center or action is Action.BREAK:
                continue
            if action is not Action.SAMPLE or node not in visits:
                yield Violation(Rule.UNKNOWN_STOP, route, position, node)
                continue
            visit = visits[node]
            if node in served:
                yield Violation(Rule.REPEATED, route, position, node)
            served.add(node)
            if visit.skill and visit.skill not in shift.skills:
                yield Violation(Rule.SKILL, route, position, node)
            barred = problem.assignment_costs is not None and math.isinf(
                problem.assignment_costs[rows[node], route]
            )
            if barred or visit.pinned not in (None, route):
                yield Violation(Rule.PIN, route, position, node)
