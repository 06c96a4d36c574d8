"""When a route reaches each of its steps. Part of the checker, so no solver may use it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from vrpwdn_core.model.problem import CLOSING_MARGIN, Action, Problem, Shift, Step, Visit

NO_WAIT = 1e-6  # minutes; a shorter wait is a rounding error


class Times(NamedTuple):
    arrive: float
    begin: float
    leave: float


@dataclass(frozen=True)
class Timetable:
    steps: tuple[Times, ...]
    start: float
    home: float
    travel: float
    margin: float = 0.0  # on nine days in ten, they are home at most so much later

    @property
    def minutes(self) -> float:
        return self.home - self.start

    @property
    def drives(self) -> list[float]:
        """The minutes of the drive to each step, and of the one home."""
        departures = [self.start, *(times.leave for times in self.steps)]
        arrivals = [*(times.arrive for times in self.steps), self.home]
        return [end - start for start, end in zip(departures, arrivals, strict=True)]


def timetable(
    problem: Problem, visits: Mapping[int, Visit], shift: Shift, steps: Sequence[Step]
) -> Timetable:
    """Leave as the shift starts, or later if that saves waiting and is home no later."""
    if shift.may_leave_later and not steps:
        return Timetable((), shift.start, shift.start, 0.0)
    taken = [visits[s.node] for s in steps if s.action is Action.SAMPLE and s.node in visits]
    prompt = _leaving_at(shift.start, problem, taken, shift, steps)
    waits = any(times.begin > times.arrive for times in prompt.steps)
    if not (shift.may_leave_later and waits) or any(visit.hurry for visit in taken):
        return prompt
    start = max(shift.start, _latest_start(problem, shift, steps, prompt.home))
    later = _leaving_at(start, problem, taken, shift, steps)
    # Waiting absorbs delays, so a route that waits less may no longer keep its reserve.
    allowed = max(shift.end, prompt.home + prompt.margin) + NO_WAIT
    return prompt if problem.keeps_reserve and later.home + later.margin > allowed else later


def _drive(problem: Problem, origin: int, target: int) -> float:
    return 0.0 if origin == target else float(problem.travel[origin, target])


def _work(problem: Problem, shift: Shift, step: Step) -> tuple[float, float, float]:
    """Its minutes, and the earliest and latest times at which it may begin."""
    if step.action is Action.BREAK:
        rest = shift.rest
        return (rest.minutes, rest.earliest, rest.latest) if rest else (0.0, -math.inf, math.inf)
    minutes = float(problem.service[step.node])
    if problem.hours is None:
        return minutes, -math.inf, math.inf
    opens, closes = problem.hours[step.node].tolist()
    return minutes, opens, closes - minutes


def _leaving_at(
    start: float, problem: Problem, taken: Sequence[Visit], shift: Shift, steps: Sequence[Step]
) -> Timetable:
    place, now, times = shift.origin, start, []
    for step in steps:
        arrive = shift.traffic.arrival(now, _drive(problem, place, step.node))
        minutes, earliest, _latest = _work(problem, shift, step)
        begin = max(arrive, earliest)
        if step.action is Action.KEY_PICKUP:
            begin = max([begin, *(visit.key_ready for visit in taken if visit.pickup == step.node)])
        place, now = step.node, begin + minutes
        times.append(Times(arrive if begin - arrive > NO_WAIT else begin, begin, now))
    home = shift.traffic.arrival(now, _drive(problem, place, shift.destination))
    table = Timetable(tuple(times), start, home, 0.0)
    drives = table.drives
    return replace(table, travel=sum(drives), margin=_margin(problem, times, drives))


def _margin(problem: Problem, times: Sequence[Times], drives: Sequence[float]) -> float:
    """That of the whole route less its waiting, or that of the part after its last wait."""
    work = [step.leave - step.begin for step in times]
    waits = [step.begin - step.arrive for step in times]
    whole = problem.spread.margin(sum(drives), sum(work)) - sum(waits)
    if not any(waits):
        return whole
    last = max(position for position, wait in enumerate(waits) if wait)
    return max(whole, problem.spread.margin(sum(drives[last + 1 :]), sum(work[last:])))


def _latest_start(problem: Problem, shift: Shift, steps: Sequence[Step], home: float) -> float:
    place, time = shift.destination, home
    for step in reversed(steps):
        minutes, earliest, latest = _work(problem, shift, step)
        time = shift.traffic.departure(time, _drive(problem, step.node, place)) - minutes
        place, time = step.node, min(time, max(earliest, latest - CLOSING_MARGIN))
    return shift.traffic.departure(time, _drive(problem, shift.origin, place))
