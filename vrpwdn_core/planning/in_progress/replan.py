"""Re-planning a day. What is taken as done goes into the record with the new revision."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from vrpwdn_core.model.keys import Loan
from vrpwdn_core.model.plan import KeyOut, Plan, Status, Stop
from vrpwdn_core.model.site import Site
from vrpwdn_core.planning.in_progress.before_the_day import edit_before_the_day, is_before_the_day
from vrpwdn_core.planning.in_progress.day_so_far import (
    as_recorded,
    unreported_stops,
    with_assumptions,
)
from vrpwdn_core.planning.in_progress.events import Events, check_events
from vrpwdn_core.planning.in_progress.rest_of_day import RestOfDay
from vrpwdn_core.planning.in_progress.saving import Revision, save_revision
from vrpwdn_core.planning.record.day_record import DayRecord
from vrpwdn_core.planning.register import Register
from vrpwdn_core.planning.routing.carried_keys import keys_held_in
from vrpwdn_core.planning.routing.site_graph import (
    SiteGraph,
    own_places,
    with_key_centers,
    with_pins,
)
from vrpwdn_core.planning.saved_plans import statuses
from vrpwdn_core.planning.saved_plans.changes import as_revision_of
from vrpwdn_core.planning.saved_plans.out_of_date import (
    basis_of,
    is_retired,
    legs_that_changed,
    site_changes,
    technician_now,
)
from vrpwdn_core.planning.saved_plans.statuses import with_implied_statuses
from vrpwdn_core.planning.workspace import CREW, Workspace
from vrpwdn_core.solver.run import Budget
from vrpwdn_core.store import plans, record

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
    if is_edit and (edited := edit_before_the_day(workspace, seen, events, budget, author)):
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
                change = Revision(recorded, with_failures, ticked, revised)
                return save_revision(connection, change, arrived, now)
        is_second_search = True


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
    """The depot first. What is still to come is as the register now has it; the past stays."""
    crew = {*(r.technician.id for r in plan.routes), *(one.holder for one in events.takeovers)}
    held = [well for well, loan in keys.items() if loan.technician in crew]
    open_stops = [s for route in plan.routes for s in route.stops if s.status is Status.PLANNED]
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
