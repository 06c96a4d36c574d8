"""What a re-plan takes to have happened: all that is recorded, and what may be assumed."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from vrpwdn_core.model.keys import Loan
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.record import Entry, latest_statuses
from vrpwdn_core.planning.in_progress.events import Events
from vrpwdn_core.planning.record.confirming import phone_reporters
from vrpwdn_core.planning.record.day_record import DayRecord
from vrpwdn_core.planning.record.visit_report import OFF_PLAN_MARK
from vrpwdn_core.planning.routing.carried_keys import keys_held_in, keys_to_account_for
from vrpwdn_core.planning.saved_plans import statuses
from vrpwdn_core.planning.saved_plans.out_of_date import technicians_away
from vrpwdn_core.planning.workspace import CREW, Workspace


def as_recorded(day: DayRecord) -> Plan:
    """The revision in force, with every recorded stop on the route of whoever made it.

    Somebody who followed an older sheet has made stops that are now another's, or nobody's. Those
    who are off duty get a route too, as having dropped out.
    """
    plan = day.plan
    routes = {route.technician.id: route for route in plan.routes}
    routes |= {route.technician.id: replace(route, gone=True) for route in plan.off_duty}
    sites = dict(plan.sites)
    unlisted = list(plan.unlisted)
    made = set()
    in_place = {(key, stop.id) for key, route in routes.items() for stop in route.stops}
    for entry in latest_statuses(day.entries).values():
        is_astray = (
            entry.status is not Status.PLANNED and (entry.technician, entry.stop) not in in_place
        )
        if not is_astray or not (found := _as_it_was_planned(day, entry)):
            continue
        revision, start, stop = found
        routes = {key: _without(route, stop.id) for key, route in routes.items()}
        routes[entry.technician] = _with_past_stop(routes[entry.technician], start, stop)
        # With their key centers, since a left-out well that is added again needs them.
        sites |= {i: site for i, site in revision.sites.items() if i not in sites}
        unlisted += [i for i in revision.unlisted if i not in unlisted]
        made.add(stop.site)
    return replace(
        plan,
        routes=tuple(routes.values()),
        off_duty=(),
        sites=sites,
        unlisted=tuple(unlisted),
        left_out=tuple(left for left in plan.left_out if left.site not in made),
    )


def _as_it_was_planned(day: DayRecord, entry: Entry) -> tuple[Plan, Stop, Stop] | None:
    """The last revision that gave the entry's stop to its technician, their start, and the stop."""
    for revision in day.revisions():
        route = revision.route_of(entry.technician)
        for stop in route.stops if route else ():
            if route and stop.is_work and stop.id == entry.stop.partition(OFF_PLAN_MARK)[0]:
                own = replace(route, stops=(replace(stop, id=entry.stop, wells=entry.wells),))
                return revision, route.stops[0], day.only(revision, own).routes[0].stops[0]
    return None


def _without(route: Route, stop_id: str) -> Route:
    return replace(route, stops=tuple(stop for stop in route.stops if stop.id != stop_id))


def _with_past_stop(route: Route, start: Stop, made: Stop) -> Route:
    """The route with a stop that is over, after the last one that was over before it."""
    stops = list(route.stops or (start,))
    before = [
        position
        for position, stop in enumerate(stops)
        if stop.status is not Status.PLANNED and stop.action is not Action.END
        if stop.finished_or_planned <= made.finished_or_planned
    ]
    stops.insert(max(before, default=0) + 1, made)
    return replace(route, stops=tuple(stops))


def with_assumptions(
    workspace: Workspace, plan: Plan, events: Events, on_phones: Mapping[str, Sequence[Stop]]
) -> Plan:
    """The plan with the stops that can have begun by `events.at` assumed to be done.

    `on_phones` are the `unreported_stops`. Nothing is assumed of those who report by phone. Of
    those who drop out, only the worst case is assumed: that they have fetched their keys. For
    both, the keys that they were due to pick up count as out.
    """
    leaving = {
        r.technician.id for r in plan.routes if r.technician.name in events.drop_outs and not r.gone
    }
    reporting = set(on_phones) - leaving
    spared = {*technicians_away(plan, workspace.get(CREW)), *reporting}
    keys = keys_held_in(workspace.keys_out(plan), plan)

    def without_doubtful(before: Route, route: Route) -> Route:
        due = on_phones.get(route.technician.id, ())
        pickups = (stop for stop in due if stop.action is Action.KEY_PICKUP and not stop.taken_from)
        wells = {*route.unreported_keys, *(well for stop in pickups for well in stop.wells)}
        route = replace(route, unreported_keys=tuple(sorted(wells)))
        if route.technician.id not in leaving:
            return route
        stops = map(_after_dropping_out, before.stops, route.stops)
        return replace(route, stops=tuple(stops), gone=True)

    routes = statuses.assume_until(plan, events.at, keys, spared).routes
    return replace(plan, routes=tuple(map(without_doubtful, plan.routes, routes)))


def _after_dropping_out(before: Stop, assumed: Stop) -> Stop:
    """A drop-out's stop, given as it was `before` this re-plan and as it would be `assumed`."""
    if before.action in (Action.START, Action.KEY_PICKUP):
        return assumed
    # Even if it was assumed earlier, a return is in doubt now, and would hide a key.
    if before.assumed and before.action in (Action.KEY_RETURN, Action.END):
        return replace(before, status=Status.PLANNED, assumed=False)
    return before


def keys_nobody_returns(workspace: Workspace, plan: Plan, events: Events) -> dict[str, list[Loan]]:
    """By their holder's id, the keys that would stay out after a re-plan with these events."""
    plan = with_assumptions(workspace, plan, events, unreported_stops(workspace, plan, events.at))
    returning = {
        route.technician.id
        for route in plan.routes
        if route.technician.name not in events.stranded
        if not route.gone
        or route.technician.name in (*events.gone, *events.back)
        or route.open_stops
    }
    loans = defaultdict(list)
    for loan in keys_to_account_for(workspace.keys_out(plan), plan).values():
        if loan.technician not in returning:
            loans[loan.technician].append(loan)
    return loans


def unreported_stops(workspace: Workspace, plan: Plan, at: float) -> dict[str, list[Stop]]:
    """For each technician who reports by phone, by id, the open stops that were due by `at`.

    A phone without a signal still shows an older revision, so that one's times count too.
    """

    def due(route: Route | None) -> list[Stop]:
        stops = statuses.with_delays(route.stops) if route else ()
        open_work = (s for s in stops if s.is_work and s.status is Status.PLANNED)
        return [stop for stop in open_work if stop.begin <= at and not stop.ruled_out]

    found = {}
    for technician, revision in phone_reporters(workspace, plan).items():
        route = plan.route_of(technician)
        older = workspace.plan(revision).route_of(technician) if revision != plan.id else None
        due_ids = {stop.id for stop in (*due(route), *due(older))}
        stops = route.stops if route else ()
        found[technician] = [s for s in stops if s.id in due_ids and s.status is Status.PLANNED]
    return found
