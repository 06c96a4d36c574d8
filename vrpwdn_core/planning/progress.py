"""The day in progress: what is done, where each technician is, and which keys they hold."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action


def issue(plan: Plan) -> Plan:
    return replace(plan, issued=True)


def tick(plan: Plan, route_index: int, marks: Mapping[int, tuple[Status, str]]) -> Plan:
    """Set the status and note of stops, given by their position in the route."""
    route = plan.routes[route_index]
    stops = [
        replace(stop, status=marks[position][0], note=marks[position][1])
        if position in marks
        else stop
        for position, stop in enumerate(route.stops)
    ]
    for position, stop in enumerate(stops):
        pickups = [
            s for s in stops[:position] if s.action is Action.KEY_PICKUP and stop.site in s.wells
        ]
        if stop.status is Status.DONE and pickups and pickups[-1].status is Status.FAILED:
            message = _("{well} cannot be done, since collecting its key at {center} failed.")
            raise InputError(message.format(well=stop.site, center=pickups[-1].site))
    routes = list(plan.routes)
    routes[route_index] = replace(route, stops=tuple(stops))
    return replace(plan, routes=tuple(routes))


def fail_sites(plan: Plan, site_ids: Iterable[str]) -> Plan:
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
        plan = tick(
            plan, index, {position: (Status.FAILED, plan.routes[index].stops[position].note)}
        )
    return plan


def done_until(plan: Plan, at: float) -> Plan:
    """Take every stop that was to begin by then as done, unless it is ticked already."""

    def advanced(route: Route) -> Route:
        stops, keyless, until = [], set[str](), at
        others = (other for other in plan.routes if other is not route)
        never_back = {well for other in others for well in keys_in_hand(other.stops)}
        for stop in route.stops:
            if stop.action is Action.KEY_PICKUP:
                if never_back.intersection(stop.wells):
                    until = -1  # from here on, the day cannot have gone as planned
                keyless -= set(stop.wells)
                keyless |= set(stop.wells if stop.status is Status.FAILED else ())
            blocked = stop.action is Action.SAMPLE and stop.site in keyless
            blocked |= stop.action is Action.KEY_RETURN and keyless.issuperset(stop.wells)
            if stop.status is Status.PLANNED and stop.begin <= until and not blocked:
                stop = replace(stop, status=Status.DONE)
            stops.append(stop)
        return replace(route, stops=tuple(stops))

    return replace(plan, routes=tuple(map(advanced, plan.routes)))


def split_past(route: Route, at: float) -> tuple[list[Stop], list[Stop]]:
    """The stops that are over, and those after the last of them.

    A stop that was passed over is in neither: it goes back among the day's work.
    """
    stops = list(route.stops)
    over = [stop.status is not Status.PLANNED for stop in stops]
    for position in reversed(range(len(stops))):
        stop, later = stops[position], [s for s, o in zip(stops, over, strict=True) if o]
        later = later[sum(over[: position + 1]) :]
        # Nobody ticks every line: an opened well proves that its key was collected.
        opened = {s.site for s in later if s.action is Action.SAMPLE and s.status is Status.DONE}
        opened.update(well for s in later if s.action is Action.KEY_RETURN for well in s.wells)
        implied = {
            Action.KEY_PICKUP: not opened.isdisjoint(stop.wells),
            Action.START: bool(later) or stop.leave < at,
            Action.END: bool(later),
            Action.BREAK: bool(later),
        }.get(stop.action, False)
        if implied and not over[position]:
            stops[position], over[position] = replace(stop, status=Status.DONE), True
    last = max((position for position, is_over in enumerate(over) if is_over), default=-1)
    return [s for s, is_over in zip(stops, over, strict=True) if is_over], stops[last + 1 :]


def keys_in_hand(stops: Iterable[Stop]) -> set[str]:
    """The wells whose keys a technician holds after these stops."""
    held: set[str] = set()
    for stop in stops:
        if stop.status is not Status.FAILED:
            if stop.action is Action.KEY_PICKUP:
                held.update(stop.wells)
            elif stop.action is Action.KEY_RETURN:
                held.difference_update(stop.wells)
    return held
