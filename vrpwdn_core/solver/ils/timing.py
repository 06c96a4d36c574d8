"""How long a route takes, and what it costs."""

import math
from typing import NamedTuple

from vrpwdn_core.compiled import inlined, internal
from vrpwdn_core.solver.ils.driving import arrival, departure
from vrpwdn_core.solver.ils.state import (
    BROKEN,
    NO_WAIT,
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
    urgency: float
    waiting: float
    driving: float
    resumed: float  # when the last wait ended
    driving_then: float


class Timing(NamedTuple):
    minutes: float  # infinite if opening hours or the break cannot be kept
    overtime: float  # also what the reserve or the holding time lack
    urgency: float
    waiting: float
    reserve: float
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
def price_of_length(
    instance: Instance, work: Work, route: int, minutes: float, reserve: float
) -> float:
    crew = at(instance.crews, route)
    overtime = crew.start + minutes - min(crew.end, crew.shift_end - reserve)
    return price(instance, work, route, minutes, max(0.0, overtime))


@inlined
def _setting_off(time: float) -> Clock:
    return Clock(time, math.inf, 0.0, 0.0, 0.0, time, 0.0)


@inlined
def _worked(clock: Clock, begin: float, leave: float, first_sample: float, urgency: float) -> Clock:
    resumed, driving_then = clock.resumed, clock.driving_then
    if begin > clock.now + NO_WAIT:
        resumed, driving_then = begin, clock.driving
    waiting = clock.waiting + begin - clock.now
    return Clock(leave, first_sample, urgency, waiting, clock.driving, resumed, driving_then)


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
        return _setting_off(math.inf)
    return _worked(clock, begin, leave, first_sample, clock.urgency + stop.urgency * begin)


@inlined
def _drive(instance: Instance, route: int, row: Array, gap: int, clock: Clock) -> Clock:
    drive = instance.travel[at(row, gap), at(row, gap + 1)]
    now = arrival(instance.traffic[route], clock.now, drive)
    _then, first_sample, urgency, waiting, driving, resumed, driving_then = clock
    return Clock(
        now, first_sample, urgency, waiting, driving + now - clock.now, resumed, driving_then
    )


@inlined
def _margin(rules: Array, driving: float, elapsed: float) -> float:
    at_stops = elapsed - driving
    variance = driving * (rules.shared_driving**2 * driving + rules.own_driving)
    variance += at_stops * (rules.shared_stops**2 * at_stops + rules.own_stops)
    return rules.deviations * math.sqrt(max(variance, 0.0))


@inlined
def _at_home(instance: Instance, route: int, start: float, clock: Clock, slot: int) -> Timing:
    crew, rules, reserve = at(instance.crews, route), instance.rules[0], 0.0
    if rules.keeps_reserve and clock.now < math.inf:
        reserve = _margin(rules, clock.driving, clock.now - start - clock.waiting) - clock.waiting
        if clock.waiting > NO_WAIT:
            driving = clock.driving - clock.driving_then
            reserve = max(reserve, _margin(rules, driving, clock.now - clock.resumed))
    deadline = min(crew.end, crew.shift_end - reserve, clock.first_sample + crew.sample_limit)
    overtime = max(0.0, clock.now - deadline)
    return Timing(clock.now - start, overtime, clock.urgency, clock.waiting, reserve, slot)


@internal
def _finish(
    instance: Instance, route: int, row: Array, size: int, first: int, slot: int, clock: Clock
) -> Clock:
    """From the slot `first` to the route's end, with the break in `slot`."""
    crew = at(instance.crews, route)
    for here in range(first, 2 * size - 2):
        if here == slot:
            begin = max(clock.now, crew.break_earliest)
            leave = begin + crew.break_minutes
            clock = _worked(clock, begin, leave, clock.first_sample, clock.urgency)
        if here & 1:
            clock = _serve(instance, row, size, (here >> 1) + 1, clock)
            if clock.now == math.inf:
                break
        else:
            clock = _drive(instance, route, row, here >> 1, clock)
    return clock


@inlined
def _latest_start(instance: Instance, route: int, row: Array, size: int, prompt: Timing) -> float:
    crew, margin = instance.crews[route], instance.rules[0].closing_margin
    time = crew.start + prompt.minutes
    for slot in range(2 * size - 3, -1, -1):
        before, after = at(row, slot >> 1), at(row, (slot >> 1) + 1)
        if slot & 1:
            stop = instance.stops[after]
            latest = max(stop.opens, stop.closes - stop.service - margin)
            time = min(time - stop.service, latest)
        else:
            time = departure(instance.traffic[route], time, instance.travel[before, after])
        if slot == prompt.break_slot:
            latest = max(crew.break_earliest, crew.break_latest - margin)
            time = min(time - crew.break_minutes, latest)
    return max(time, crew.start)


@internal
def _leaving_later(instance: Instance, route: int, row: Array, size: int, prompt: Timing) -> Timing:
    """The same route and break, begun later if that saves waiting and is home no later."""
    crew = instance.crews[route]
    if not crew.may_leave_later or prompt.waiting == 0 or prompt.urgency > 0:
        return prompt
    start = _latest_start(instance, route, row, size, prompt)
    clock = _finish(instance, route, row, size, 0, prompt.break_slot, _setting_off(start))
    later = _at_home(instance, route, start, clock, prompt.break_slot)
    allowed = max(crew.shift_end - crew.start - prompt.minutes, prompt.reserve) + NO_WAIT
    return prompt if later.reserve > allowed else later


@internal
def time_row(instance: Instance, route: int, row: Array, size: int) -> Timing:
    """Wait where needed, and take the break where it hurts least."""
    crew = instance.crews[route]
    if crew.may_leave_later and size == 2:
        return Timing(0.0, 0.0, 0.0, 0.0, 0.0, NONE)
    clock, slots = _setting_off(crew.start), 2 * size - 2
    if crew.break_latest == math.inf:
        clock, slots = _finish(instance, route, row, size, 0, NONE, clock), 0
    best = Timing(math.inf, 0.0, 0.0, 0.0, 0.0, NONE)
    for slot in range(slots):
        if slot & 1:
            onward = _serve(instance, row, size, (slot >> 1) + 1, clock)
        else:
            onward = _drive(instance, route, row, slot >> 1, clock)
        # An earlier slot only waits for the window to open, so the last one before it will do.
        if onward.now > crew.break_earliest and clock.now <= crew.break_latest + SLACK:
            rested = _finish(instance, route, row, size, slot, slot, clock)
            timing = _at_home(instance, route, crew.start, rested, slot)
            timing = _leaving_later(instance, route, row, size, timing)
            if timing.minutes < math.inf and (best.minutes == math.inf or _is_better(timing, best)):
                best = timing
        clock = onward
        if clock.now == math.inf or (clock.now > crew.break_latest + SLACK and size > 2):
            return best
    unbroken = _at_home(instance, route, crew.start, clock, NONE)
    unbroken = _leaving_later(instance, route, row, size, unbroken)
    return best if best.minutes < math.inf and best.overtime < unbroken.overtime else unbroken


@inlined
def _is_better(timing: Timing, other: Timing) -> bool:
    if abs(timing.overtime - other.overtime) > SLACK:
        return timing.overtime < other.overtime
    return timing.minutes + timing.urgency < other.minutes + other.urgency - SLACK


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
    record.visits, record.assignment_cost = visits, 0.0
    if rules.has_assignment_costs:
        for position in range(1, record.size - 1):
            if row[position] < rules.visits:
                record.assignment_cost += instance.assignment_costs[row[position], route]
    if rules.timed:
        timing = time_row(instance, route, row, record.size)
    else:
        start = instance.crews[route].start
        timing = _at_home(instance, route, start, _setting_off(start + driving + service), NONE)
    record.minutes, record.overtime, record.urgency = (
        timing.minutes,
        timing.overtime,
        timing.urgency,
    )
    record.waiting, record.reserve = timing.waiting, timing.reserve
    record.break_slot = timing.break_slot
    record.broken = timing.minutes + record.assignment_cost == math.inf
