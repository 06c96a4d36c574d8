"""Re-planning a day, after any events or to fit in urgent repeat samples.

What is taken as done goes into the record with the new revision. Before the day has begun, a
re-plan is an ordinary edit: nothing is over or urgent.
"""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from vrpwdn_core.errors import InputError
from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.keys import Loan
from vrpwdn_core.model.plan import KeyOut, Plan, Route, Status, Stop
from vrpwdn_core.model.record import Entry, latest_statuses
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import minutes_into
from vrpwdn_core.planning.day.updating import with_least_change
from vrpwdn_core.planning.in_progress.day_so_far import (
    as_recorded,
    unreported_stops,
    with_assumptions,
)
from vrpwdn_core.planning.in_progress.events import Events, check_events
from vrpwdn_core.planning.in_progress.rest_of_day import RestOfDay
from vrpwdn_core.planning.record.day_record import DayRecord
from vrpwdn_core.planning.record.visit_report import VisitReport
from vrpwdn_core.planning.record.visits import add_reports
from vrpwdn_core.planning.register import Register, sites_to_sample
from vrpwdn_core.planning.routing.carried_keys import keys_held_in
from vrpwdn_core.planning.routing.site_graph import (
    SiteGraph,
    own_places,
    with_key_centers,
    with_pins,
)
from vrpwdn_core.planning.saved_plans import statuses
from vrpwdn_core.planning.saved_plans.changes import as_revision_of
from vrpwdn_core.planning.saved_plans.issuing import (
    add_issued_revision,
    issue_in_place_of,
    plans_to_drive,
)
from vrpwdn_core.planning.saved_plans.out_of_date import (
    basis_of,
    is_retired,
    legs_that_changed,
    site_changes,
    technician_now,
)
from vrpwdn_core.planning.saved_plans.revisions import is_under_way
from vrpwdn_core.planning.saved_plans.statuses import with_implied_statuses
from vrpwdn_core.planning.workspace import CREW, WORKING_DAYS, Workspace
from vrpwdn_core.solver.run import Budget
from vrpwdn_core.store import plans, record
from vrpwdn_core.store.database import Connection

REPLAN_SECONDS = 0.6


def replan_day(
    workspace: Workspace,
    seen: Plan,
    events: Events,
    budget: Budget,
    author: str,
    *,
    assume: bool = True,
    failed: Sequence[str] = (),
) -> Plan:
    """Plan the rest of the day anew, and save it as an issued revision.

    With `assume`, stops are assumed as in `with_assumptions`. `failed` sites are recorded as
    failed. Before the day has begun, it is an ordinary edit.

    Raises InputError for bad events, and ConflictError if somebody else has re-planned the day
    meanwhile. Either way nothing is saved.
    """
    check_events(seen, events)
    is_edit = not (failed or events.takeovers) and is_before_the_day(workspace, seen, events.at)
    if is_edit and (edited := _edit_before_the_day(workspace, seen, events, budget, author)):
        return edited
    is_second_search = False
    while True:
        now = workspace.now()
        with workspace.database.reading() as connection:
            plans.expect_current(connection, seen)
            day = DayRecord(connection, seen.id, now)
            recorded, entry_count = as_recorded(day), len(day.entries)
        with_failures = statuses.fail_sites(recorded, failed)
        ticked = statuses.rule_out_sites(with_failures, events.dropped)
        on_phones = unreported_stops(workspace, ticked, events.at)
        if assume and not is_edit:
            ticked = with_assumptions(workspace, ticked, events, on_phones)
        revised = replace(replan(workspace, ticked, events, budget, on_phones), author=author)
        now = workspace.now()
        with workspace.database.writing() as connection:
            plans.expect_current(connection, seen)
            arrived = record.of_day(connection, seen.day_id)[entry_count:]
            # One more search takes in what was ticked meanwhile. A crew's phones may never pause.
            if is_second_search or not arrived:
                change = _Revision(recorded, with_failures, ticked, revised)
                return _save_revision(connection, change, arrived, now)
        is_second_search = True


def plans_in_reach(workspace: Workspace) -> list[Plan]:
    """The issued plans that can still take a repeat soon: today's, and the next working day's."""
    now = workspace.now()
    last = workspace.get(WORKING_DAYS).next_after(now.date())
    by_date = dict[dt.date, Plan]()
    for plan in plans_to_drive(workspace, now.date()):
        if plan.date <= last and minutes_into(plan.date, now) < plan.hours[1]:
            by_date[plan.date] = plan  # of two for one date, the later made
    return list(by_date.values())


def add_as_urgent(
    workspace: Workspace, seen: Plan, site_ids: Iterable[str], budget: Budget, author: str
) -> Plan:
    """Re-plan the rest of the day from now, with these sites first, and save the new revision.

    Raises InputError for an unknown site, and ConflictError as `replan_day` does.
    """
    clock, start = int(minutes_into(seen.date, workspace.now())), seen.hours[0]
    events = Events(
        at=max(clock, start, seen.replanned_at or 0),
        urgent=tuple(sites_to_sample(workspace.register(), site_ids)),
    )
    return replan_day(workspace, seen, events, budget, author)


def is_before_the_day(workspace: Workspace, plan: Plan, at: float) -> bool:
    """Whether no shift has started by `at`, in minutes of the plan, and nothing is recorded."""
    return at <= plan.hours[0] and not is_under_way(workspace, plan)


def _edit_before_the_day(
    workspace: Workspace, seen: Plan, events: Events, budget: Budget, author: str
) -> Plan | None:
    """Save the plan with the events applied, as an issued revision that can still be withdrawn.

    None if the events leave no site or nobody, which no edit can express. Raises ConflictError if
    somebody else has changed the plan meanwhile.
    """
    stored_crew = workspace.get(CREW)

    def as_told(route: Route) -> Technician:
        name, technician = route.technician.name, technician_now(seen, route, stored_crew)
        start = technician.start + events.late.get(name, 0)
        is_working = name not in events.drop_outs and (route in seen.routes or name in events.back)
        present = technician.present and is_working and start < technician.end
        return replace(technician, start=start, present=present)

    crew = [as_told(route) for route in seen.all_routes]
    if events.back:
        place = {one.id: index for index, one in enumerate(workspace.crew())}
        crew.sort(key=lambda one: place.get(one.id, len(place)))
    has_sites = events.urgent or set(seen.wanted_site_ids) - set(events.dropped)
    if not has_sites or not any(one.works_on(seen.date) for one in crew):
        return None
    edited = with_least_change(
        workspace,
        replace(seen, rules=events.rules or seen.rules),
        crew,
        budget,
        added=events.urgent,
        dropped=events.dropped,
    )
    return issue_in_place_of(workspace, seen, replace(edited, author=author), author)


def replan(
    workspace: Workspace,
    plan: Plan,
    events: Events,
    budget: Budget,
    on_phones: Mapping[str, Sequence[Stop]] | None = None,
) -> Plan:
    """The next revision of the plan, not yet saved. What is ticked stays ticked.

    The rest of the day is planned with the streets, sites, crew and keys as they are now. Those who
    are `on_phones` keep their `unreported_stops`.
    """
    check_events(plan, events)
    register, router, crew = workspace.register(), workspace.router(), workspace.get(CREW)
    technicians = [technician_now(plan, route, crew) for route in plan.routes]
    routes = [
        replace(
            with_implied_statuses(route, events.at),
            gone=route.gone or not now.present or route.technician.name in events.drop_outs,
        )
        for route, now in zip(plan.routes, technicians, strict=True)
    ]
    plan = replace(plan, routes=tuple(routes))
    keys = keys_held_in(workspace.keys_out(plan), plan)
    places = _places(plan, events, register, keys)
    graph = SiteGraph(workspace, places, technicians, events.rules or plan.rules)
    retired_ids = {i for i in plan.site_ids if is_retired(plan, i, register.sites)}
    out_of_date = _out_of_date_stops(workspace, plan, register)
    day = RestOfDay(
        graph, plan, events, technicians, keys, retired_ids, out_of_date, on_phones or {}
    )
    left_out = day.solve(budget)
    routes = []
    for old, state, stops in zip(plan.routes, day.states, day.stops, strict=True):
        route = with_pins(replace(state.route, stops=stops, locked=False), day.pinned)
        is_late = old.technician.name in events.late
        routes.append(replace(route, ready_at=state.sets_off_at) if is_late else route)
    new_places = [site.id for site in events.urgent if site.id not in register.sites]
    new_places += own_places(technicians)
    revised = replace(
        plan,
        id="",
        sites=graph.sites,
        routes=tuple(routes),
        streets=router.streets.info,
        left_out=tuple(left_out),
        cheapest_travel=None,
        rules=graph.rules,
        reserve_cost=None,
        learned_spread=graph.time_model.lesson.spread.is_learned,
        issued=True,
        replanned_at=float(events.at),
        urgent=tuple(day.urgent),
        keys_out=tuple(
            KeyOut(well, name) for well, (_index, name) in sorted(day.holders().items())
        ),
        unlisted=tuple(dict.fromkeys([*plan.unlisted, *new_places])),
        basis=basis_of(router.conditions, graph.time_model, plan.date, crew),
    )
    return as_revision_of(plan, revised)


def _places(
    plan: Plan, events: Events, register: Register, keys: Mapping[str, Loan]
) -> dict[str, Site]:
    """The day's places, depot first. Those still to be visited are read anew from the register."""
    crew = {*(r.technician.id for r in plan.routes), *(one.holder for one in events.takeovers)}
    held = [well for well, loan in keys.items() if loan.technician in crew]
    open_stops = [s for s in plan.stops if s.status is Status.PLANNED]
    wanted = [*(s.site for s in open_stops), *(left.site for left in plan.left_out), *held]
    current = [register.sites[i] for i in wanted if i in register.sites and i not in plan.unlisted]
    places = {register.depot.id: register.depot} | plan.sites
    places |= with_key_centers([register.depot, *current, *events.urgent], register.sites)
    for well in held:
        if well in plan.sites and not places[well].key_center and plan.sites[well].key_center:
            places[well] = plan.sites[well]  # its key still has to go back where it came from
    return places


def _out_of_date_stops(workspace: Workspace, plan: Plan, register: Register) -> list[Stop]:
    """The stops to come whose place, keys or drive are no longer as planned."""
    edited = site_changes(plan, register.sites).keys()
    crew = plan.basis.crew if plan.basis else ()
    conditions = basis_of(workspace.router().conditions, workspace.time_model(), plan.date, crew)
    is_same = conditions == plan.basis and workspace.streets_info().id == plan.streets.id
    retimed = set() if is_same else legs_that_changed(workspace, plan)
    return [
        stop
        for index, route in enumerate(plan.routes)
        for position, stop in enumerate(route.stops)
        if (index, position) in retimed or not edited.isdisjoint((stop.site, *stop.wells))
    ]


class _Revision(NamedTuple):
    """The day at each step of a re-plan."""

    recorded: Plan  # as the record had it before the search
    with_failures: Plan  # the same, with the sites that the planner now says have failed
    ticked: Plan  # the same, with what the re-plan drops and assumes
    revised: Plan  # the result


def _save_revision(
    connection: Connection, change: _Revision, arrived: Sequence[Entry], now: dt.datetime
) -> Plan:
    """Store and issue the revision within the caller's transaction, and return it with statuses.

    The entries that have `arrived` during the search are treated as if they had come just after it:
    they stand, whatever the re-plan assumed.
    """
    author, late = change.revised.author, latest_statuses(arrived)
    earlier = _with_ids_given_up(change.ticked, change.revised, late)
    saved = add_issued_revision(connection, earlier, change.revised, author, now)
    day = DayRecord(connection, saved.id, now)
    settled = _with_late_entries(_statuses(change.ticked, saved), late)
    day.add(*(e for e in day.changes(change.with_failures, settled, author) if e.stop not in late))
    failures = day.changes(change.recorded, change.with_failures, author)
    add_reports(day, (VisitReport(stop=e.stop, status=e.status) for e in failures), author, {})
    day.close()
    return day.plan


def _with_ids_given_up(ticked: Plan, revised: Plan, late: dict[str, Entry]) -> Plan:
    """The old plan, with key stops marked as done so that the new plan cannot reuse their ids.

    These are the stops that were reported during the search, and that the re-plan has changed. With
    the same id, the entry would tick off keys that the technician never saw at that stop.
    """
    errands = {
        (r.technician.id, s.site, s.action, s.wells) for r in revised.routes for s in r.stops
    }

    def give_up(route: Route, stop: Stop) -> Stop:
        is_alike = (route.technician.id, stop.site, stop.action, stop.wells) in errands
        is_taken = stop.wells and stop.id in late and not is_alike
        return replace(stop, status=Status.DONE) if is_taken else stop

    return ticked.with_stops(give_up)


def _with_late_entries(plan: Plan, late: dict[str, Entry]) -> Plan:
    """Apply the key stops reported during the search, which may take back assumed stops."""
    for index, route in enumerate(plan.routes):
        for position, stop in enumerate(route.stops):
            if stop.id in late and (status := late[stop.id].status) and stop.wells:
                with suppress(InputError):  # a confirmed well outweighs it
                    plan = statuses.confirm(plan, index, position, status)
    return plan


def _statuses(ticked: Plan, saved: Plan) -> Plan:
    """The ticked plan with the statuses that the re-plan gave its stops, to enter in the record."""
    past = {s.id: s for s in saved.stops if s.status is not Status.PLANNED}

    def settled(_route: Route, stop: Stop) -> Stop:
        return past.pop(stop.id, stop)

    plan = ticked.with_stops(settled)
    # What is left was made by the re-plan: the end of a stranded technician's day.
    added = {r.technician.id: tuple(s for s in r.stops if s.id in past) for r in saved.routes}
    routes = (replace(r, stops=r.stops + added[r.technician.id]) for r in plan.routes)
    return replace(plan, routes=tuple(routes))
