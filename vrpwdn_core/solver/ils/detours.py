"""The cheapest places for a stop by travel time alone, each found in one pass over a route."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.compiled import inlined
from vrpwdn_core.solver.ils.state import (
    NONE,
    Instance,
    Link,
    Placement,
    Row,
    Solution,
    Work,
    at,
    put,
    random,
)
from vrpwdn_core.solver.records import Records

ROUNDING = 1e-4  # minutes: more than the error of a detour summed in single precision


class Base(NamedTuple):
    """Describes `work.base`, a route without the pick-up and return that a well needs."""

    size: int  # positions in use
    saving: float  # minutes of driving and service that taking those two stops out has saved
    pickup_before: int  # the pick-up must take a gap below this one
    return_from: int  # and the return this gap or a later one
    reserve: float  # the route's reserve in minutes, which an insertion hardly ever lessens


@inlined
def _scan(
    links: Records[Link], row: Row, legs: NDArray[np.float32], first: int, end: int
) -> tuple[float, int]:
    """The least detour in minutes among the gaps from `first` up to `end`, and its gap."""
    best, best_gap = np.float32(math.inf), first
    inward = links[at(row, first)].inward
    for gap in range(first, end):
        link = links[at(row, gap + 1)]
        detour = inward + link.outward - at(legs, gap)
        if detour < best:
            best, best_gap = detour, gap
        inward = link.inward
    return best, best_gap  # type: ignore[return-value]


@inlined
def cheapest_gap(
    instance: Instance, solution: Solution, work: Work, route: int, stop: int, gaps: tuple[int, int]
) -> Placement:
    """The gap in the range `gaps` with the least detour, or after a blink the second least.

    The cost is the minutes added, with the stop's service.
    """
    links, row, legs = instance.links[stop], solution.rows[route], solution.legs[route]
    first, end = gaps
    gap = _scan(links, row, legs, first, end)[1]
    if end - first > 1 and random(work) < instance.settings[0].insertion.gap_blink:
        earlier, later = _scan(links, row, legs, first, gap), _scan(links, row, legs, gap + 1, end)
        gap = earlier[1] if earlier[0] < later[0] else later[1]
    before, after, travel = at(row, gap), at(row, gap + 1), instance.travel
    detour = travel[before, stop] + travel[stop, after] - travel[before, after]
    return Placement(detour + at(instance.stops, stop).service, NONE, gap, NONE)


@inlined
def strip_keys(instance: Instance, solution: Solution, work: Work, route: int, well: int) -> Base:
    """Copy the route to `work.base`, without the pick-up and the return that the well needs."""
    pickup, key_return = instance.stops[well].pickup, instance.stops[well].key_return
    row, legs, size = solution.rows[route], solution.legs[route], solution.routes[route].size
    copied, saving, pickup_before, return_from = 0, 0.0, size, 0
    for position in range(size):
        here = at(row, position)
        stop = instance.stops[here]
        if here == pickup or here == key_return:  # noqa: SIM109
            before, after = work.base[copied - 1], row[position + 1]
            saving += instance.travel[before, here] + instance.travel[here, after]
            saving += stop.service - instance.travel[before, after]
            work.base_legs[copied - 1] = instance.travel[before, after]
            continue
        if stop.pickup == pickup:
            pickup_before = min(pickup_before, copied)
        if stop.key_return == key_return:
            return_from = copied
        put(work.base, copied, here)
        put(work.base_legs, copied, at(legs, position))
        copied += 1
    return Base(copied, saving, pickup_before, return_from, solution.routes[route].reserve)


@inlined
def cheapest_gaps(instance: Instance, work: Work, base: Base, well: int) -> Placement:
    """The best gaps of `work.base` for a well, its pick-up and its return; and the minutes added.

    A dynamic program over the gaps. It carries the least detour so far with the key collected
    (`with_key`), with the well also sampled (`sampled`), and with the key also back (`returned`).
    """
    stops, never = instance.stops, np.float32(math.inf)
    pickup, key_return = stops[well].pickup, stops[well].key_return
    in_hand = pickup == NONE
    pickups, wells, returns = (
        instance.links[pickup],
        instance.links[well],
        instance.links[key_return],
    )
    key_to_well, well_to_return = wells[pickup].inward, wells[key_return].outward
    pickup_before = 0 if in_hand else base.pickup_before
    with_key, key_gap = np.float32(0.0) if in_hand else never, NONE
    sampled, sampled_gaps = never, (NONE, NONE)
    returned, gaps = never, (NONE, NONE, NONE)
    for gap in range(base.size - 1):
        before, after, leg = at(work.base, gap), at(work.base, gap + 1), at(work.base_legs, gap)
        fetch = pickups[before].inward if gap < pickup_before else never
        by_center, direct = fetch + key_to_well, with_key + wells[before].inward
        reach = min(by_center, direct)
        if gap >= base.return_from:
            earlier, at_once = sampled + returns[before].inward, reach + well_to_return
            cost = min(earlier, at_once) + returns[after].outward - leg
            if cost < returned:
                returned, gaps = cost, (sampled_gaps[0], sampled_gaps[1], gap)
                if at_once < earlier:
                    gaps = (gap if by_center < direct else key_gap, gap, gap)
        if reach + wells[after].outward - leg < sampled:
            sampled = reach + wells[after].outward - leg
            sampled_gaps = (gap if by_center < direct else key_gap, gap)
        if fetch + pickups[after].outward - leg < with_key:
            with_key, key_gap = fetch + pickups[after].outward - leg, gap
    service = stops[well].service + stops[key_return].service
    service += 0.0 if in_hand else stops[pickup].service
    # Rounded down, since single precision must not make a place that just fits look too long.
    return Placement(returned + service - base.saving - ROUNDING, gaps[0], gaps[1], gaps[2])  # type: ignore[arg-type]
