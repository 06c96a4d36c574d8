"""When a route reaches each of its steps. Part of the checker, so no solver may use it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from vrpwdn_core.model.problem import CLOSING_MARGIN, Action, Problem, Shift, Step, Visit
from vrpwdn_core.model.traffic import Spread, Traffic

NO_WAIT = 1e-6  # minutes; a shorter wait is a rounding error


class Times(NamedTuple):
    """The clock times of one step: reaching it, beginning the work, and leaving."""

    arrive: float
    begin: float
    leave: float


@dataclass(frozen=True)
class Timetable:
    """The times of one route, from leaving its origin to reaching its destination."""

    steps: tuple[Times, ...]
    start: float  # the clock time of leaving, which may be after the shift's start
    home: float  # the clock time of reaching the destination
    travel: float  # minutes of driving, with traffic
    margin: float = 0.0  # the minutes of delay in getting home that are exceeded on one day in ten

    @property
    def minutes(self) -> float:
        return self.home - self.start

    @property
    def drives(self) -> list[float]:
        """The minutes of the drive to each step, and of the one home."""
        departures = [self.start, *(times.leave for times in self.steps)]
        arrivals = [*(times.arrive for times in self.steps), self.home]
        return [end - start for start, end in zip(departures, arrivals, strict=True)]


class _StepTerms(NamedTuple):
    """What one step takes and allows, whenever the route leaves."""

    drive: float  # minutes to the step, before traffic
    minutes: float  # of the work or the break
    earliest: float  # the clock times between which it may begin
    latest: float
    key_ready: float  # of a pick-up: the clock time at which all its keys are there


def timetable(
    problem: Problem, visits: Mapping[int, Visit], shift: Shift, steps: Sequence[Step]
) -> Timetable:
    """Time one route. `visits` are the problem's, by node.

    The route leaves as the shift starts. If the shift allows it and no visit is urgent, it leaves
    later where that saves waiting and is home no later.
    """
    if shift.may_leave_later and not steps:
        return Timetable((), shift.start, shift.start, 0.0)
    sampled = [visits[s.node] for s in steps if s.action is Action.SAMPLE and s.node in visits]
    terms = list(_step_terms(problem, sampled, shift, steps))
    at_once, has_waited = _time_from(shift.start, problem.spread, shift.traffic, terms)
    if not (shift.may_leave_later and has_waited) or any(visit.urgency for visit in sampled):
        return at_once
    # Go backwards from the arrival home to the latest departure that still makes it.
    time = at_once.home
    for drive, minutes, earliest, latest, _key_ready in reversed(terms):
        begin = min(time - minutes, max(earliest, latest - CLOSING_MARGIN))
        time = shift.traffic.departure(begin, drive)
    if time <= shift.start:
        return at_once
    later = _time_from(time, problem.spread, shift.traffic, terms)[0]
    # Waiting absorbs delays, so a route that waits less may no longer keep its reserve.
    allowed = max(shift.end, at_once.home + at_once.margin) + NO_WAIT
    return at_once if problem.keeps_reserve and later.home + later.margin > allowed else later


def _step_terms(
    problem: Problem, sampled: Sequence[Visit], shift: Shift, steps: Sequence[Step]
) -> Iterator[_StepTerms]:
    """The terms of each step, and last those of the arrival at the destination."""
    place, hours, break_ = shift.origin, problem.hours, shift.rest
    for node, action in (*steps, Step(shift.destination, Action.END)):
        drive = 0.0 if place == node else problem.travel.item(place, node)
        place, minutes, earliest, latest, key_ready = node, 0.0, -math.inf, math.inf, -math.inf
        if action is Action.BREAK:
            if break_:
                minutes, earliest, latest = break_.minutes, break_.earliest, break_.latest
        elif action is not Action.END:
            minutes = problem.service.item(node)
            if hours is not None:
                earliest, latest = hours.item(node, 0), hours.item(node, 1) - minutes
        if action is Action.KEY_PICKUP:
            key_ready = max(
                (v.key_ready for v in sampled if v.pickup_center == node), default=-math.inf
            )
        yield _StepTerms(drive, minutes, earliest, latest, key_ready)


def _time_from(
    start: float, spread: Spread, traffic: Traffic, terms: Sequence[_StepTerms]
) -> tuple[Timetable, bool]:
    """The timetable of a route that leaves at `start`, and whether it has to wait anywhere."""
    now, times, driving, waiting = start, [], 0.0, 0.0
    resumed, driving_then = start, 0.0  # at the end of the last wait
    for drive, minutes, earliest, _latest, key_ready in terms:
        arrive = traffic.arrival(now, drive)
        begin = max(arrive, earliest, key_ready)
        driving += arrive - now
        if begin - arrive > NO_WAIT:
            waiting, resumed, driving_then = waiting + begin - arrive, begin, driving
        else:
            arrive = begin
        now = begin + minutes
        times.append(Times(arrive, begin, now))
    # The margin of the whole route less its waiting, or that of the part after its last wait.
    whole = spread.margin(driving, now - start - waiting - driving) - waiting
    last_driving = driving - driving_then
    margin = max(whole, spread.margin(last_driving, now - resumed - last_driving))
    return Timetable(tuple(times[:-1]), start, now, driving, margin), waiting > 0
