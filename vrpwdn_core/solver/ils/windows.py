"""Insertion on a day with time windows, breaks, a holding time, traffic or a reserve.

Each place gets a bound in constant time, as if the break could be taken anywhere and later drives
met the traffic that they meet now. Only a place whose bound beats the best so far is timed in full.

The bound joins times summed forwards to times summed backwards, as in Savelsbergh (1992), "The
vehicle routing problem with time windows: minimizing route duration", ORSA Journal on Computing
4(2).
"""

import math
from typing import NamedTuple

import numpy as np

from vrpwdn_core.compiled import inlined, internal
from vrpwdn_core.solver.ils.detours import Base
from vrpwdn_core.solver.ils.editing import copy_row, insert_at
from vrpwdn_core.solver.ils.state import EPSILON, NONE, VISIT, Instance, Placement, Row, Work, at
from vrpwdn_core.solver.ils.timing import arrival, departure, route_price, time_row


class Walk(NamedTuple):
    """The times of a route's first part, without the break."""

    place: np.int64  # the stop that was served last
    now: float  # when it is left; infinite once a time window was missed
    busy: float  # what `now` would be without any waiting
    deadline: float  # when the holding time runs out; by `busy` if the shift may leave later


@inlined
def place_in(instance: Instance, row: Row, size: int, stop: int, where: Placement) -> int:
    """Insert the stop into the row, with its key stops if `where` has them. Returns the new size.

    It works from the back, so that the earlier gaps keep their numbers.
    """
    if where.return_gap != NONE:
        size = insert_at(row, size, where.return_gap, instance.stops[stop].key_return)
    size = insert_at(row, size, where.gap, stop)
    if where.pickup_gap != NONE:
        size = insert_at(row, size, where.pickup_gap, instance.stops[stop].pickup)
    return size


@internal
def timed_price(
    instance: Instance, work: Work, route: int, size: int, stop: int, where: Placement
) -> float:
    """The price and urgency of `work.base` with the stop placed, by timing it in full."""
    copy_row(work.base, work.trial, size)
    timing = time_row(
        instance, route, work.trial, place_in(instance, work.trial, size, stop, where)
    )
    return route_price(instance, work, route, timing.minutes, timing.overtime) + timing.urgency


@inlined
def _leg(instance: Instance, route: int, walk: Walk, target: int) -> float:
    """The minutes of driving on to the stop `target`, in the traffic at that time."""
    time = walk.now if walk.now < math.inf else walk.busy
    return arrival(instance.traffic[route], time, instance.travel[walk.place, target]) - time


@internal
def _walk_to(instance: Instance, route: int, walk: Walk, target: int) -> Walk:
    """Extend the walk by driving to the stop `target` and serving it."""
    stop = at(instance.stops, target)
    leg = _leg(instance, route, walk, target)
    begin = max(walk.now + leg, stop.opens)
    deadline = walk.deadline
    if stop.role == VISIT:
        shift = at(instance.shifts, route)
        # A break before the first sample would start the holding time later.
        grace = shift.break_minutes if begin >= shift.break_earliest else 0.0
        sampled = walk.busy + leg if shift.may_leave_later else begin
        deadline = min(deadline, sampled + grace + shift.holding_time)
    leave = begin + stop.service if begin + stop.service <= stop.closes + EPSILON else math.inf
    return Walk(np.int64(target), leave, walk.busy + leg + stop.service, deadline)


@inlined
def _fill_gap_times(instance: Instance, work: Work, route: int, base: Base) -> None:
    """Fill `work.gaps` for `work.base`, in one pass forwards and one backwards."""
    shift, size = instance.shifts[route], base.size
    walk = Walk(np.int64(work.base[0]), shift.start, shift.start, math.inf)
    for position in range(size - 1):
        walk = _walk_to(instance, route, walk, at(work.base, position))
        gap = at(work.gaps, position)
        gap.leave, gap.busy, gap.deadline = walk.now, walk.busy, walk.deadline
        gap.home_by = min(shift.deadline, shift.end - base.reserve)
        gap.drive = _leg(instance, route, walk, at(work.base, position + 1))
    latest, tail_busy, tail_home = math.inf, 0.0, -math.inf
    for position in range(size - 1, 0, -1):
        gap = at(work.gaps, position - 1)
        gap.latest, gap.tail_busy, gap.tail_home = latest, tail_busy, tail_home
        stop = instance.stops[at(work.base, position - 1)]
        drive = instance.travel[at(work.base, position - 1), at(work.base, position)]
        latest = min(stop.closes, departure(instance.traffic[route], latest, drive)) - stop.service
        tail_busy += stop.service + gap.drive
        tail_home = max(tail_home, stop.opens + tail_busy)


@inlined
def _walk_until(work: Work, gap: int) -> Walk:
    """The walk along `work.base` up to this gap."""
    known = at(work.gaps, gap)
    return Walk(np.int64(at(work.base, gap)), known.leave, known.busy, known.deadline)


@inlined
def _bound(instance: Instance, work: Work, route: int, walk: Walk, gap: int, more: float) -> float:
    """The least price of going on after `gap`, with `more` minutes of work still to insert."""
    shift, tail = at(instance.shifts, route), at(work.gaps, gap)
    leg = _leg(instance, route, walk, at(work.base, gap + 1))
    if walk.now + leg > tail.latest + EPSILON:
        return math.inf
    busy = walk.busy + leg + tail.tail_busy + more
    home = max(walk.now + leg + tail.tail_busy, tail.tail_home, busy)
    if home > shift.break_latest + EPSILON:
        busy += shift.break_minutes
    home = max(home, busy)
    least_home = busy if shift.may_leave_later else home
    overtime = max(0.0, home - tail.home_by, least_home - walk.deadline)
    return route_price(instance, work, route, least_home - shift.start, overtime) + EPSILON


@internal
def best_timed_gap(
    instance: Instance, work: Work, route: int, base: Base, stop: int, best: Placement
) -> Placement:
    """The stop's cheapest gap among those that `base` allows, or `best` if none beats that.

    Costs are the route's price after the insertion.
    """
    _fill_gap_times(instance, work, route, base)
    for gap in range(base.return_from, base.pickup_before):
        walk = _walk_to(instance, route, _walk_until(work, gap), stop)
        if _bound(instance, work, route, walk, gap, 0.0) < best.cost:
            where = Placement(0.0, NONE, gap, NONE)
            cost = timed_price(instance, work, route, base.size, stop, where)
            if cost < best.cost:
                best = Placement(cost, NONE, gap, NONE)
    return best


@internal
def best_timed_gaps(
    instance: Instance, work: Work, route: int, base: Base, well: int, best: Placement
) -> Placement:
    """Like `best_timed_gap`, for a well with its pick-up and return."""
    _fill_gap_times(instance, work, route, base)
    pickup, key_return = instance.stops[well].pickup, instance.stops[well].key_return
    handing_back, last = instance.stops[key_return].service, base.size - 1
    for first in range(1 if pickup == NONE else min(base.pickup_before, last)):
        with_key = _walk_until(work, first)
        if pickup != NONE:
            with_key = _walk_to(instance, route, with_key, pickup)
            more = handing_back + instance.stops[well].service
            if _bound(instance, work, route, with_key, first, more) >= best.cost:
                continue
        pickup_gap = NONE if pickup == NONE else first
        for gap in range(first, last):
            if gap > first:
                with_key = _walk_to(instance, route, with_key, at(work.base, gap))
            sampled = _walk_to(instance, route, with_key, well)
            if _bound(instance, work, route, sampled, gap, handing_back) >= best.cost:
                continue
            for return_gap in range(gap, last):
                if return_gap > gap:
                    sampled = _walk_to(instance, route, sampled, at(work.base, return_gap))
                if return_gap < base.return_from:
                    continue
                returned = _walk_to(instance, route, sampled, key_return)
                if _bound(instance, work, route, returned, return_gap, 0.0) < best.cost:
                    where = Placement(0.0, pickup_gap, gap, return_gap)
                    cost = timed_price(instance, work, route, base.size, well, where)
                    if cost < best.cost:
                        best = Placement(cost, pickup_gap, gap, return_gap)
    return best
