"""Changing the statuses of a plan's stops in memory. `DayRecord` turns them into entries.

Times are minutes since the plan's midnight.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.keys import Loan
from vrpwdn_core.model.plan import OVERTIME_MINUTES, Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.units import MINUTES_PER_DAY

ON_TIME_MINUTES = 0.02  # the record keeps times to the second


def minutes_in_plan(plan: Plan, clock_time: float) -> float:
    """Turn minutes on the clock into minutes of the plan: on a night shift, 01:00 is 1500."""
    first, last = plan.hours
    tomorrow = clock_time + MINUTES_PER_DAY
    is_night = last + OVERTIME_MINUTES > MINUTES_PER_DAY
    return tomorrow if is_night and tomorrow - last < first - clock_time else clock_time


def confirm(
    plan: Plan, route_index: int, position: int, status: Status, finished: float | None = None
) -> Plan:
    """Give one stop the status that somebody vouches for, and its real time if known.

    Where a pick-up did not happen, what was assumed to have used its keys is taken back.
    Raises InputError if a well would be confirmed although collecting its key failed.
    """
    route = plan.routes[route_index]
    stops, stop = list(route.stops), route.stops[position]
    if status is Status.PLANNED and finished is not None:
        raise InputError(_("A stop that is not done has no time at which it was finished."))
    stops[position] = replace(
        stop, status=status, assumed=False, finished=finished, ruled_out=status is Status.PLANNED
    )
    for later, other in enumerate(stops[position:], start=position):
        pickups = _pickups_for(other, stops[:later])
        if other.status is not Status.DONE or other.done_by or not pickups:
            continue
        if other.assumed:
            is_affected = any(pickup is stops[position] for pickup in pickups)
            if is_affected and all(pickup.status is not Status.DONE for pickup in pickups):
                stops[later] = replace(other, status=Status.PLANNED, assumed=False)
        elif other.action is Action.SAMPLE and pickups[0].status is Status.FAILED:
            message = _("{well} cannot be done, since collecting its key at {center} failed.")
            raise InputError(message.format(well=other.site, center=pickups[0].site))
    routes = list(plan.routes)
    routes[route_index] = replace(route, stops=tuple(stops))
    return replace(plan, routes=tuple(routes))


def assume_again(plan: Plan, pickup: Stop, taken_back: Collection[str]) -> Plan:
    """Assume again the stops with the ids `taken_back`, as their pick-up is done after all."""

    def assumed(route: Route, stop: Stop) -> Stop:
        if stop.id in taken_back:
            pickups = _pickups_for(stop, route.stops[: route.stops.index(stop)])
            if any(other.id == pickup.id for other in pickups):
                return replace(stop, status=Status.DONE, assumed=True)
        return stop

    return plan.with_stops(assumed)


def _pickups_for(stop: Stop, before: Sequence[Stop]) -> list[Stop]:
    """The pick-up of each key that this sample or return needs, if it is on this route."""
    wells = {Action.SAMPLE: (stop.site,), Action.KEY_RETURN: stop.wells}.get(stop.action, ())
    latest = {well: s for s in before if s.action is Action.KEY_PICKUP for well in s.wells}
    return [latest[well] for well in wells if well in latest]


def fail_sites(plan: Plan, site_ids: Iterable[str]) -> Plan:
    """Confirm that each site's last visit failed. Raises InputError for a site without a visit."""
    for site_id in site_ids:
        visits = [
            (index, position)
            for index, route in enumerate(plan.routes)
            for position, stop in enumerate(route.stops)
            if (stop.site, stop.action) == (site_id, Action.SAMPLE)
        ]
        if not visits:
            raise InputError(
                _("{id} is not one of this plan's sites to sample.").format(id=site_id)
            )
        index, position = max(visits, key=lambda at: plan.routes[at[0]].stops[at[1]].begin)
        stop = plan.routes[index].stops[position]
        finished = stop.finished if stop.status is Status.FAILED else None
        plan = confirm(plan, index, position, Status.FAILED, finished)
    return plan


def rule_out_sites(plan: Plan, site_ids: Collection[str]) -> Plan:
    """Mark these sites as not sampled, so that no visit of theirs is assumed to be done.

    Where a site has a second visit to come, only that one is marked.
    """
    to_come = {s.site for s in plan.samples if s.status is Status.PLANNED}

    def ruled_out(_route: Route, stop: Stop) -> Stop:
        is_meant = stop.status is Status.PLANNED or (stop.assumed and stop.site not in to_come)
        if stop.action is Action.SAMPLE and stop.site in site_ids and is_meant:
            return replace(stop, status=Status.PLANNED, assumed=False, ruled_out=True)
        return stop

    return plan.with_stops(ruled_out)


def with_delays(stops: Iterable[Stop]) -> list[Stop]:
    """The stops at their real times where known, and those after a late one moved on with it."""
    moved = []
    clock = float("-inf")
    for stop in stops:
        work = stop.leave - stop.begin
        if stop.finished is not None:
            begin = stop.finished - work
            stop = replace(stop, arrive=begin, begin=begin, leave=stop.finished)
        elif (arrive := clock + stop.drive_minutes) > stop.arrive + ON_TIME_MINUTES:
            begin = max(arrive, stop.begin)
            stop = replace(stop, arrive=arrive, begin=begin, leave=begin + work)
        moved.append(stop)
        if not stop.ruled_out and not stop.done_by:
            clock = stop.leave
    return moved


def assume_until(
    plan: Plan, at: float, keys: Mapping[str, Loan], spared: Collection[str] = ()
) -> Plan:
    """Take as done, and mark as assumed, each open stop that can have begun by `at`.

    A stop cannot have if it was ruled out, if its technician is known to be running too late, or if
    it needs a key that they did not have. `keys` are those out now. No work is assumed of anybody
    who has dropped out, and nothing of the technicians with the ids `spared`.
    """
    routes = [list(route.stops) for route in plan.routes]
    holders = {well: loan.technician for well, loan in keys.items()}
    candidates = [
        (stop.begin, index, position)
        for index, route in enumerate(plan.routes)
        if route.technician.id not in spared and not (route.gone and _has_open_work(route))
        for position, stop in enumerate(with_delays(route.stops))
        if stop.status is Status.PLANNED and not stop.ruled_out and stop.begin <= at
    ]
    for _begin, index, position in sorted(candidates):
        stops, technician = routes[index], plan.routes[index].technician.id
        stop = stops[position]
        if stop.action is Action.KEY_PICKUP:
            shown = {well for well, loan in keys.items() if loan.stop == stop.id}
            if holders.keys() & set(stop.wells) - shown and not stop.taken_from:
                continue
            holders |= dict.fromkeys(set(stop.wells) - _returned_after(stops, position), technician)
        elif stop.action is Action.KEY_RETURN:
            held = [well for well in stop.wells if holders.get(well) == technician]
            pickups = _pickups_for(stop, stops[:position])
            if not held or any(pickup.status is Status.PLANNED for pickup in pickups):
                continue
            holders = {well: who for well, who in holders.items() if well not in held}
        elif stop.action is Action.SAMPLE and plan.sites[stop.site].key_center:
            if pickups := _pickups_for(stop, stops[:position]):
                had_key = pickups[0].status is Status.DONE
            else:
                had_key = holders.get(stop.site) == technician
                had_key |= stop.site in _returned_after(stops, position)
            if not had_key:
                continue
        stops[position] = replace(stop, status=Status.DONE, assumed=True)
    pairs = zip(plan.routes, routes, strict=True)
    return replace(plan, routes=tuple(replace(route, stops=tuple(stops)) for route, stops in pairs))


def _has_open_work(route: Route) -> bool:
    return any(stop.is_work for stop in route.open_stops)


def _returned_after(stops: Sequence[Stop], position: int) -> set[str]:
    later = (stop for stop in stops[position:] if stop.action is Action.KEY_RETURN)
    return {well for stop in later if stop.status is Status.DONE for well in stop.wells}


def with_implied_statuses(route: Route, at: float) -> Route:
    """Mark as assumed what the recorded stops imply: the start, a break, the pick-up of a key."""
    stops = list(route.stops)
    for position in reversed(range(len(stops))):
        stop = stops[position]
        later = [
            s for s in stops[position + 1 :] if s.status is not Status.PLANNED and not s.done_by
        ]
        # Nobody ticks every line: an opened well proves that its key was collected.
        opened = {s.site for s in later if s.action is Action.SAMPLE and s.status is Status.DONE}
        opened.update(well for s in later if s.action is Action.KEY_RETURN for well in s.wells)
        is_implied = {
            Action.KEY_PICKUP: not opened.isdisjoint(stop.wells),
            Action.START: bool(later) or stop.leave < at,
            Action.END: bool(later),
            Action.BREAK: bool(later) and not stop.ruled_out and stop.begin <= at,
        }.get(stop.action, False)
        if is_implied and stop.status is Status.PLANNED:
            stops[position] = replace(stop, status=Status.DONE, assumed=True, ruled_out=False)
    return replace(route, stops=tuple(stops))


def split_past(route: Route, at: float) -> tuple[list[Stop], list[Stop]]:
    """The stops that are over, at the times that fit the record, and those after the last of them.

    A stop that was passed over is in neither: it goes back among the day's work.
    """
    stops = [stop for stop in route.stops if not stop.done_by]
    over = [position for position, stop in enumerate(stops) if stop.status is not Status.PLANNED]
    ahead = stops[over[-1] + 1 :] if over else stops
    return _as_driven([stops[position] for position in over], at), ahead


def _as_driven(past: Sequence[Stop], at: float) -> list[Stop]:
    """The past stops at times that fit the record.

    A confirmed stop was over by `at`, unless its real time says otherwise.
    """
    stops = with_delays(past)
    leaves = list[float]()
    latest = float("inf")
    for stop in reversed(stops):
        if stop.finished is None and not stop.assumed:
            latest = min(latest, at)
        latest = min(latest, stop.leave)
        leaves.insert(0, latest)
    driven = []
    clock = float("-inf")
    for planned, stop, leave in zip(past, stops, leaves, strict=True):
        begin = max(clock, stop.begin - (stop.leave - leave))
        arrive = max(clock, min(stop.arrive, begin))
        stop = replace(stop, arrive=arrive, begin=begin, leave=leave)
        if stop != planned:  # its flags were about the planned times
            stop = replace(stop, flags=())
        if arrive - clock < stop.drive_minutes - ON_TIME_MINUTES:
            stop = replace(stop, drive_minutes=arrive - clock)
        driven.append(stop)
        clock = leave
    return driven
