"""When a route reaches each of its steps. Part of the checker, so no solver may use it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from vrpwdn_core.model.problem import CLOSING_MARGIN, Action, Problem, Shift, Step, Visit
from vrpwdn_core.model.traffic import Spread, Traffic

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


class _Work(NamedTuple):
    drive: float  # to the step, before traffic
    minutes: float
    earliest: float  # at which it may begin
    latest: float
    key_ready: float


def timetable(
    problem: Problem, visits: Mapping[int, Visit], shift: Shift, steps: Sequence[Step]
) -> Timetable:
    """Leave as the shift starts, or later if that saves waiting and is home no later."""
    if shift.may_leave_later and not steps:
        return Timetable((), shift.start, shift.start, 0.0)
    taken = [visits[s.node] for s in steps if s.action is Action.SAMPLE and s.node in visits]
    work = list(_work(problem, taken, shift, steps))
    prompt, has_waited = _leaving_at(shift.start, problem.spread, shift.traffic, work)
    if not (shift.may_leave_later and has_waited) or any(visit.urgency for visit in taken):
        return prompt
    time = prompt.home
    for drive, minutes, earliest, latest, _key_ready in reversed(work):
        begin = min(time - minutes, max(earliest, latest - CLOSING_MARGIN))
        time = shift.traffic.departure(begin, drive)
    if time <= shift.start:
        return prompt
    later = _leaving_at(time, problem.spread, shift.traffic, work)[0]
    # Waiting absorbs delays, so a route that waits less may no longer keep its reserve.
    allowed = max(shift.end, prompt.home + prompt.margin) + NO_WAIT
    return prompt if problem.keeps_reserve and later.home + later.margin > allowed else later


def _work(
    problem: Problem, taken: Sequence[Visit], shift: Shift, steps: Sequence[Step]
) -> Iterator[_Work]:
    """One for each step, and one for the arrival at the end."""
    place, hours, rest = shift.origin, problem.hours, shift.rest
    for node, action in (*steps, Step(shift.destination, Action.END)):
        drive = 0.0 if place == node else problem.travel.item(place, node)
        place, minutes, earliest, latest, key_ready = node, 0.0, -math.inf, math.inf, -math.inf
        if action is Action.BREAK:
            if rest:
                minutes, earliest, latest = rest.minutes, rest.earliest, rest.latest
        elif action is not Action.END:
            minutes = problem.service.item(node)
            if hours is not None:
                earliest, latest = hours.item(node, 0), hours.item(node, 1) - minutes
        if action is Action.KEY_PICKUP:
            key_ready = max(
                (v.key_ready for v in taken if v.pickup_center == node), default=-math.inf
            )
        yield _Work(drive, minutes, earliest, latest, key_ready)


def _leaving_at(
    start: float, spread: Spread, traffic: Traffic, work: Sequence[_Work]
) -> tuple[Timetable, bool]:
    """The timetable, and whether it has a wait."""
    now, times, driving, waiting = start, [], 0.0, 0.0
    resumed, driving_then = start, 0.0  # at the end of the last wait
    for drive, minutes, earliest, _latest, key_ready in work:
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
