"""How long a route takes, and what it costs.

`arrival` and `departure` are the kernels' form of `model.traffic.Traffic`. The speed changes on the
hour, also in the middle of a drive, so that leaving later never means arriving earlier. Ichoua,
Gendreau and Potvin (2003), "Vehicle dispatching with time-dependent travel times", European Journal
of Operational Research 144(2).
"""

import math
from typing import NamedTuple

from vrpwdn_core.compiled import inlined, internal
from vrpwdn_core.model.units import Floats
from vrpwdn_core.solver.ils.state import (
    BROKEN,
    EPSILON,
    NO_WAIT,
    NONE,
    PICKUP,
    VISIT,
    Instance,
    Row,
    Rules,
    Solution,
    Work,
    at,
    put,
)


class Clock(NamedTuple):
    """The times of a technician who is part of the way along a route."""

    now: float  # infinite once a time window was missed
    first_sample: float  # when the first sample began; infinite before that
    urgency: float  # the cost so far of the times at which urgent samples began
    waiting: float  # minutes so far
    driving: float  # minutes so far
    resumed: float  # when the last wait ended, or else when the route began
    driving_then: float  # `driving` at that time


class Timing(NamedTuple):
    """The result of timing a whole route. `RouteSummary` explains the fields."""

    minutes: float
    overtime: float
    urgency: float
    waiting: float
    reserve: float
    break_slot: int


@inlined
def _hour(factors: Floats, time: float) -> int:
    return int(min(max(time, 0.0) * (1 / 60), len(factors) - 1))


@inlined
def arrival(factors: Floats, time: float, drive: float) -> float:
    """When a drive that begins at `time` ends. It takes `drive` minutes at a factor of 1."""
    hour = _hour(factors, time)
    while time + drive * at(factors, hour) > 60.0 * (hour + 1) and hour < len(factors) - 1:
        drive -= (60.0 * (hour + 1) - time) / at(factors, hour)
        hour += 1
        time = 60.0 * hour
    return time + drive * at(factors, hour)


@inlined
def departure(factors: Floats, time: float, drive: float) -> float:
    """When a drive must begin to end at `time`: the inverse of `arrival`."""
    hour = _hour(factors, time)
    while time - drive * at(factors, hour) < 60.0 * hour and hour > 0:
        drive -= (time - 60.0 * hour) / at(factors, hour)
        time = 60.0 * hour
        hour -= 1
    return time - drive * at(factors, hour)


@inlined
def route_price(
    instance: Instance, work: Work, route: int, minutes: float, overtime: float
) -> float:
    """What insertion minimizes: a route's minutes, plus the prices of its overtime and its load.

    On a balanced day, the load stands in for the spread between routes. The price is `BROKEN` if
    the minutes are infinite, or if there is overtime while that is forbidden.
    """
    control = work.control[0]
    if minutes == math.inf or (overtime > EPSILON and control.strict):
        return BROKEN
    excess = max(0.0, minutes * at(instance.shifts, route).load_scale - control.load_cap)
    return minutes + control.overtime_price * overtime + instance.rules[0].load_price * excess


@inlined
def price_of_length(
    instance: Instance, work: Work, route: int, minutes: float, reserve: float
) -> float:
    """The price of a route of so many minutes that leaves at its shift's start."""
    shift = at(instance.shifts, route)
    overtime = shift.start + minutes - min(shift.deadline, shift.end - reserve)
    return route_price(instance, work, route, minutes, max(0.0, overtime))


@inlined
def _clock_at(time: float) -> Clock:
    """The clock of a route that begins at this time."""
    return Clock(time, math.inf, 0.0, 0.0, 0.0, time, 0.0)


@inlined
def _clock_after(
    clock: Clock, begin: float, leave: float, first_sample: float, urgency: float
) -> Clock:
    """The clock after waiting until `begin`, and then a service or a break until `leave`."""
    resumed, driving_then = clock.resumed, clock.driving_then
    if begin > clock.now + NO_WAIT:
        resumed, driving_then = begin, clock.driving
    waiting = clock.waiting + begin - clock.now
    return Clock(leave, first_sample, urgency, waiting, clock.driving, resumed, driving_then)


@inlined
def _serve(instance: Instance, row: Row, size: int, position: int, clock: Clock) -> Clock:
    """The clock after waiting for the time window and the keys, and serving the stop."""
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
    if leave > stop.closes + EPSILON or leave == math.inf:
        return _clock_at(math.inf)
    return _clock_after(clock, begin, leave, first_sample, clock.urgency + stop.urgency * begin)


@inlined
def _drive(instance: Instance, route: int, row: Row, gap: int, clock: Clock) -> Clock:
    drive = instance.travel[at(row, gap), at(row, gap + 1)]
    now = arrival(instance.traffic[route], clock.now, drive)
    _then, first_sample, urgency, waiting, driving, resumed, driving_then = clock
    return Clock(
        now, first_sample, urgency, waiting, driving + now - clock.now, resumed, driving_then
    )


@inlined
def _margin(rules: Rules, driving: float, elapsed: float) -> float:
    """The kernels' form of `Spread.margin`, for `elapsed` minutes of which `driving` are driven."""
    at_stops = elapsed - driving
    variance = driving * (rules.shared_driving**2 * driving + rules.own_driving)
    variance += at_stops * (rules.shared_stops**2 * at_stops + rules.own_stops)
    return rules.deviations * math.sqrt(max(variance, 0.0))


@inlined
def _final_timing(instance: Instance, route: int, start: float, clock: Clock, slot: int) -> Timing:
    """The timing of a route that began at `start` and has come home, with its break in `slot`."""
    shift, rules, reserve = at(instance.shifts, route), instance.rules[0], 0.0
    if rules.keeps_reserve and clock.now < math.inf:
        reserve = _margin(rules, clock.driving, clock.now - start - clock.waiting) - clock.waiting
        if clock.waiting > NO_WAIT:
            driving = clock.driving - clock.driving_then
            reserve = max(reserve, _margin(rules, driving, clock.now - clock.resumed))
    deadline = min(shift.deadline, shift.end - reserve, clock.first_sample + shift.holding_time)
    overtime = max(0.0, clock.now - deadline)
    return Timing(clock.now - start, overtime, clock.urgency, clock.waiting, reserve, slot)


@internal
def _finish(
    instance: Instance, route: int, row: Row, size: int, first: int, slot: int, clock: Clock
) -> Clock:
    """Run the clock from the slot `first` to the route's end, with the break in `slot`."""
    shift = at(instance.shifts, route)
    for here in range(first, 2 * size - 2):
        if here == slot:
            begin = max(clock.now, shift.break_earliest)
            leave = begin + shift.break_minutes
            clock = _clock_after(clock, begin, leave, clock.first_sample, clock.urgency)
        if here & 1:
            clock = _serve(instance, row, size, (here >> 1) + 1, clock)
            if clock.now == math.inf:
                break
        else:
            clock = _drive(instance, route, row, here >> 1, clock)
    return clock


@inlined
def _latest_start(instance: Instance, route: int, row: Row, size: int, prompt: Timing) -> float:
    """The latest departure that is home as early as `prompt`, the timing from the shift's start.

    It keeps the closing margin before the end of each time window, as far as the window allows.
    """
    shift, margin = instance.shifts[route], instance.rules[0].closing_margin
    time = shift.start + prompt.minutes
    for slot in range(2 * size - 3, -1, -1):
        before, after = at(row, slot >> 1), at(row, (slot >> 1) + 1)
        if slot & 1:
            stop = instance.stops[after]
            latest = max(stop.opens, stop.closes - stop.service - margin)
            time = min(time - stop.service, latest)
        else:
            time = departure(instance.traffic[route], time, instance.travel[before, after])
        if slot == prompt.break_slot:
            latest = max(shift.break_earliest, shift.break_latest - margin)
            time = min(time - shift.break_minutes, latest)
    return max(time, shift.start)


@internal
def _delay_start(instance: Instance, route: int, row: Row, size: int, prompt: Timing) -> Timing:
    """The same route and break, begun later if that saves waiting and is home no later."""
    shift = instance.shifts[route]
    if not shift.may_leave_later or prompt.waiting == 0 or prompt.urgency > 0:
        return prompt
    start = _latest_start(instance, route, row, size, prompt)
    clock = _finish(instance, route, row, size, 0, prompt.break_slot, _clock_at(start))
    later = _final_timing(instance, route, start, clock, prompt.break_slot)
    allowed = max(shift.end - shift.start - prompt.minutes, prompt.reserve) + NO_WAIT
    return prompt if later.reserve > allowed else later


@internal
def time_row(instance: Instance, route: int, row: Row, size: int) -> Timing:
    """Time a route, with its waits, and its break in the slot that gives the least overtime.

    Among equal slots, the least minutes and urgency win. A route that is home by the latest time
    for the break needs none.
    """
    shift = instance.shifts[route]
    if shift.may_leave_later and size == 2:
        return Timing(0.0, 0.0, 0.0, 0.0, 0.0, NONE)
    clock, slots = _clock_at(shift.start), 2 * size - 2
    if shift.break_latest == math.inf:
        clock, slots = _finish(instance, route, row, size, 0, NONE, clock), 0
    best = Timing(math.inf, 0.0, 0.0, 0.0, 0.0, NONE)
    for slot in range(slots):
        if slot & 1:
            onward = _serve(instance, row, size, (slot >> 1) + 1, clock)
        else:
            onward = _drive(instance, route, row, slot >> 1, clock)
        # An earlier slot only waits for the window to open, so the last one before it will do.
        if onward.now > shift.break_earliest and clock.now <= shift.break_latest + EPSILON:
            after_break = _finish(instance, route, row, size, slot, slot, clock)
            timing = _final_timing(instance, route, shift.start, after_break, slot)
            timing = _delay_start(instance, route, row, size, timing)
            if timing.minutes < math.inf and (best.minutes == math.inf or _is_better(timing, best)):
                best = timing
        clock = onward
        if clock.now == math.inf or (clock.now > shift.break_latest + EPSILON and size > 2):
            return best
    without_break = _final_timing(instance, route, shift.start, clock, NONE)
    without_break = _delay_start(instance, route, row, size, without_break)
    return (
        best
        if best.minutes < math.inf and best.overtime < without_break.overtime
        else without_break
    )


@inlined
def _is_better(timing: Timing, other: Timing) -> bool:
    if abs(timing.overtime - other.overtime) > EPSILON:
        return timing.overtime < other.overtime
    return timing.minutes + timing.urgency < other.minutes + other.urgency - EPSILON


@internal
def retime(instance: Instance, solution: Solution, route: int) -> None:
    """Compute a route's summary and its legs from its row."""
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
        start = instance.shifts[route].start
        timing = _final_timing(instance, route, start, _clock_at(start + driving + service), NONE)
    record.minutes, record.overtime = timing.minutes, timing.overtime
    record.waiting, record.reserve = timing.waiting, timing.reserve
    record.urgency, record.break_slot = timing.urgency, timing.break_slot
    record.broken = timing.minutes + record.assignment_cost == math.inf
