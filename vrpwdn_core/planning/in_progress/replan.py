"""Re-planning a day. What is taken as done goes into the record with the new revision."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from vrpwdn_core.errors import ConflictError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.keys import Loan
from vrpwdn_core.model.plan import KeyOut, Plan, Route, Status, Stop
from vrpwdn_core.model.record import Handout, HandoutKind
from vrpwdn_core.model.site import Site
from vrpwdn_core.planning.in_progress.events import Events, check_events
from vrpwdn_core.planning.in_progress.rest_of_day import RestOfDay
from vrpwdn_core.planning.record.stops import add_entries
from vrpwdn_core.planning.register import Register
from vrpwdn_core.planning.routing.carried_keys import keys_out_by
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
    technicians_away,
)
from vrpwdn_core.planning.saved_plans.statuses import with_implied_statuses
from vrpwdn_core.planning.workspace import CREW, Workspace
from vrpwdn_core.solver.run import Budget
from vrpwdn_core.store import plans, record

REPLAN_SECONDS = 0.6
ATTEMPTS = 3  # searches, if stops are ticked during each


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

    With `assume`, stops that can have begun by `events.at` are recorded as assumed. `failed` sites
    are recorded as failed. Raises InputError for bad events, and ConflictError if somebody else
    has re-planned the day meanwhile. Either way nothing is saved.
    """
    for _attempt in range(ATTEMPTS):
        with workspace.database.reading() as connection:
            plans.expect_current(connection, seen)
            recorded = plans.read(connection, seen.id)
            entries = len(record.of_day(connection, seen.day_id))
        ticked = statuses.rule_out_sites(statuses.fail_sites(recorded, failed), events.dropped)
        if assume:
            keys = keys_out_by(workspace.keys_out(ticked), seen.date)
            away = technicians_away(recorded, workspace.get(CREW))
            ticked = statuses.assume_until(ticked, events.at, keys, away)
        revised, now = replan(workspace, ticked, events, budget), workspace.now()
        with workspace.database.writing() as connection:
            plans.expect_current(connection, seen)
            if len(record.of_day(connection, seen.day_id)) != entries:
                continue  # somebody ticked a stop during the search
            saved = plans.add(connection, replace(revised, author=author), now, ticked)
            handout = Handout(kind=HandoutKind.ISSUED, time=now, author=author)
            plans.log_handout(connection, saved.id, handout)
            add_entries(connection, recorded, _statuses(ticked, saved), saved.id, author, now)
            return plans.read(connection, saved.id)
    raise ConflictError(_("Stops keep being ticked while the day is re-planned. Try again."))


def _statuses(ticked: Plan, saved: Plan) -> Plan:
    """The ticked plan with the statuses that the re-plan gave its stops, to enter in the record."""
    past = {
        s.id: s for route in saved.routes for s in route.stops if s.status is not Status.PLANNED
    }

    def settled(_route: Route, stop: Stop) -> Stop:
        return past.pop(stop.id, stop)

    plan = ticked.with_stops(settled)
    # What is left was made by the re-plan: the end of a stranded technician's day.
    added = {r.technician.id: tuple(s for s in r.stops if s.id in past) for r in saved.routes}
    routes = (replace(r, stops=r.stops + added[r.technician.id]) for r in plan.routes)
    return replace(plan, routes=tuple(routes))


def replan(workspace: Workspace, plan: Plan, events: Events, budget: Budget) -> Plan:
    """The next revision of the plan, not yet saved. What is ticked stays ticked.

    The rest of the day is planned with the streets, sites, crew and keys as they are now.
    """
    check_events(plan, events)
    register, router, crew = workspace.register(), workspace.router(), workspace.get(CREW)
    technicians = [technician_now(plan, route, crew) for route in plan.routes]
    plan = replace(
        plan, routes=tuple(with_implied_statuses(route, events.at) for route in plan.routes)
    )
    keys = keys_out_by(workspace.keys_out(plan), plan.date)
    places = _places(plan, events, register, keys)
    keeps_reserve = plan.keeps_reserve if events.keeps_reserve is None else events.keeps_reserve
    graph = SiteGraph(
        workspace, places, technicians, plan.sample_limit, keeps_reserve=keeps_reserve
    )
    retired_ids = {i for i in plan.site_ids if is_retired(plan, i, register.sites)}
    out_of_date = _out_of_date_stops(workspace, plan, register)
    day = RestOfDay(graph, plan, events, technicians, keys, retired_ids, out_of_date)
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
        keeps_reserve=keeps_reserve,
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
    crew = {route.technician.id for route in plan.routes}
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
