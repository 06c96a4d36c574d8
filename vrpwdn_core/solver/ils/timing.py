"""How long a route takes, and what it costs."""

import math
from typing import NamedTuple

from vrpwdn_core.compiled import inlined, internal
from vrpwdn_core.solver.ils.state import (
    BROKEN,
    NONE,
    PICKUP,
    SLACK,
    VISIT,
    Array,
    Instance,
    Solution,
    Work,
    at,
    put,
)


class Clock(NamedTuple):
    """A technician part of the way along a route. `now` is infinite once a door was found shut."""

    now: float
    first_sample: float
    hurry: float
    waiting: float


class Timing(NamedTuple):
    minutes: float  # infinite if opening hours or the break cannot be kept
    overtime: float
    hurry: float
    waiting: float
    break_slot: int  # twice the gap, plus one if the break is taken after the drive


@inlined
def price(instance: Instance, work: Work, route: int, minutes: float, overtime: float) -> float:
    """What the insertions steer by. On a balanced day, the load stands in for the spread."""
    control = work.control[0]
    if minutes == math.inf or (overtime > SLACK and control.strict):
        return BROKEN
    excess = max(0.0, minutes * at(instance.crews, route).load_scale - control.load_cap)
    return minutes + control.overtime_price * overtime + instance.rules[0].load_price * excess


@inlined
def price_of_length(instance: Instance, work: Work, route: int, minutes: float) -> float:
    crew = at(instance.crews, route)
    return price(instance, work, route, minutes, max(0.0, crew.start + minutes - crew.end))


@inlined
def _serve(instance: Instance, row: Array, size: int, position: int, clock: Clock) -> Clock:
    stop = instance.stops[at(row, position)]
    begin = max(clock.now, stop.opens)
    first_sample = clock.first_sample
    if stop.role == VISIT:
        first_sample = min(first_sample, begin)
    elif stop.role == PICKUP and begin < stop.key_ready:
        for later in range(position + 1, size):
            if instance.stops[row[later]].pickup == row[position]:
                begin = max(begin, instance.stops[row[later]].key_ready)
    leave = begin + stop.service
    if leave > stop.closes + SLACK or leave == math.inf:
        return Clock(math.inf, 0.0, 0.0, 0.0)
    hurry = clock.hurry + stop.hurry * begin
    return Clock(leave, first_sample, hurry, clock.waiting + begin - clock.now)


@inlined
def _after(clock: Clock, minutes: float, waiting: float) -> Clock:
    now = clock.now + minutes + waiting
    return Clock(now, clock.first_sample, clock.hurry, clock.waiting + waiting)


@inlined
def _at_home(crew: Array, clock: Clock, break_slot: int) -> Timing:
    overtime = max(0.0, clock.now - min(crew.end, clock.first_sample + crew.sample_limit))
    return Timing(clock.now - crew.start, overtime, clock.hurry, clock.waiting, break_slot)


@inlined
def _finish(instance: Instance, row: Array, size: int, position: int, clock: Clock) -> Clock:
    """From the arrival at `position` to the depot."""
    for here in range(position, size - 1):
        clock = _serve(instance, row, size, here, clock)
        if clock.now == math.inf:
            break
        clock = _after(clock, instance.travel[at(row, here), at(row, here + 1)], 0.0)
    return clock


@internal
def time_row(instance: Instance, route: int, row: Array, size: int) -> Timing:
    """Leave as the shift starts, wait where needed, and take the break where it hurts least."""
    crew = instance.crews[route]
    clock = Clock(crew.start, math.inf, 0.0, 0.0)
    best = Timing(math.inf, 0.0, 0.0, 0.0, NONE)
    for slot in range(2 * size - 2):
        gap, arrived = slot >> 1, slot & 1
        leg = 0.0 if arrived else instance.travel[at(row, gap), at(row, gap + 1)]
        onward = _serve(instance, row, size, gap + 1, clock) if arrived else _after(clock, leg, 0.0)
        # An earlier slot only waits for the window to open, so the last one before it will do.
        worth_trying = onward.now > crew.break_earliest and crew.break_latest < math.inf
        if worth_trying and clock.now <= crew.break_latest + SLACK:
            wait = max(0.0, crew.break_earliest - clock.now)
            rested = _after(clock, crew.break_minutes + leg, wait)
            timing = _at_home(crew, _finish(instance, row, size, gap + 1, rested), slot)
            if timing.minutes < math.inf and (best.minutes == math.inf or _is_better(timing, best)):
                best = timing
        clock = onward
        if clock.now > crew.break_latest + SLACK and size > 2:
            return best
        if clock.now == math.inf:
            return best
    unbroken = _at_home(crew, clock, NONE)
    return best if best.minutes < math.inf and best.overtime < unbroken.overtime else unbroken


@inlined
def _is_better(timing: Timing, other: Timing) -> bool:
    if abs(timing.overtime - other.overtime) > SLACK:
        return timing.overtime < other.overtime
    return timing.minutes + timing.hurry < other.minutes + other.hurry - SLACK


@internal
def retime(instance: Instance, solution: Solution, route: int) -> None:
    """Bring a route's record in line with its row."""
    record, row, rules = solution.routes[route], solution.rows[route], instance.rules[0]
    legs = solution.legs[route]
    driving, service, visits = 0.0, 0.0, 0
    for position in range(1, record.size):
        stop = at(row, position)
        leg = instance.travel[at(row, position - 1), stop]
        put(legs, position - 1, leg)
        driving += leg
        service += instance.stops[stop].service
        visits += stop < rules.visits
    record.visits, record.surcharge = visits, 0.0
    if rules.surcharged:
        for position in range(1, record.size - 1):
            if row[position] < rules.visits:
                record.surcharge += instance.surcharges[row[position], route]
    if rules.timed:
        timing = time_row(instance, route, row, record.size)
    else:
        crew = instance.crews[route]
        timing = _at_home(crew, Clock(crew.start + driving + service, math.inf, 0.0, 0.0), NONE)
    record.minutes, record.overtime, record.hurry, record.waiting, record.break_slot = timing
    record.broken = timing.minutes + record.surcharge == math.inf
