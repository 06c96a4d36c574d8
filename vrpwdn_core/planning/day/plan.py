"""Making one day's plan from its request: sites to problem, search, routes to plan."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.check import check
from vrpwdn_core.model.crew import Technician, numbered_crew
from vrpwdn_core.model.day_rules import NO_RULES, DayRules, Goal
from vrpwdn_core.model.plan import Cause, LeftOut, Plan, Route
from vrpwdn_core.model.problem import DEPOT, Action, Problem, Routes, Step
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import MINUTES_PER_DAY, Floats, show_number
from vrpwdn_core.planning.day.areas import in_earlier_areas
from vrpwdn_core.planning.register import sites_to_sample
from vrpwdn_core.planning.results.repeats import repeats_in
from vrpwdn_core.planning.routing.carried_keys import CarriedKeys, keys_not_brought_back
from vrpwdn_core.planning.routing.diagnosis import diagnose
from vrpwdn_core.planning.routing.keys_and_break import place_keys_and_break, route_rank, with_keys
from vrpwdn_core.planning.routing.search import SearchOutcome, solve_and_compare
from vrpwdn_core.planning.routing.site_graph import (
    MOST_SITES,
    SiteGraph,
    left_out_penalties,
    own_places,
    sampled_nodes,
    single_route_problem,
    with_key_centers,
    with_pins,
)
from vrpwdn_core.planning.saved_plans.out_of_date import basis_of
from vrpwdn_core.planning.set_up.street_reach import OUT_OF_REACH_METRES, out_of_reach_text
from vrpwdn_core.planning.workspace import CREW, Workspace, points_of
from vrpwdn_core.solver.run import Budget
from vrpwdn_core.store import plans
from vrpwdn_core.streets.conditions import FAR_METRES

MOST_TECHNICIANS = 200
# Minutes for a stop that changes hands while others are pinned. Without it, the search would
# answer a pin by handing that technician the whole route from which the stop came.
HANDOVER_COST = 3.0
# In a route with pins, the unpinned stop farthest from the depot is the anchor. It costs this many
# minutes to hand over, so that the technician stays in their part of the city.
ANCHOR_COST = 200.0

# Routes for a search to start from: by technician's name, each stop's site id and action.
StartRoutes = Mapping[str, Sequence[tuple[str, Action]]]


@dataclass(frozen=True, kw_only=True)
class DayRequest:
    """What a planner asks to have planned. Raises InputError, with all causes, if it cannot be."""

    site_ids: tuple[str, ...]
    date: dt.date
    crew: tuple[Technician, ...]
    rules: DayRules = NO_RULES

    def __post_init__(self) -> None:
        problems = []
        if not 0 < len(self.site_ids) <= MOST_SITES:
            problems.append(_("Pick from 1 to {most} sites.").format(most=show_number(MOST_SITES)))
        if not 0 < len(self.present) <= MOST_TECHNICIANS:
            message = _("From 1 to {most} technicians must be present.")
            problems.append(message.format(most=show_number(MOST_TECHNICIANS)))
        if any(not 0 < one.end - one.start <= MINUTES_PER_DAY for one in self.present):
            problems.append(_("A shift must last from one minute to 24 hours."))
        if problems:
            raise InputError(_("This day cannot be planned."), problems)

    @property
    def present(self) -> list[Technician]:
        return [technician for technician in self.crew if technician.works_on(self.date)]


def stand_in_crew(
    workspace: Workspace, size: int, start: int, shift_minutes: int
) -> tuple[Technician, ...]:
    """Numbered technicians for one plan. Each keeps the leave of a stored one of the same name.

    `start` is in minutes since midnight. `DayRequest` refuses a size beyond the limit.
    """
    crew = numbered_crew(min(size, MOST_TECHNICIANS + 1), start, shift_minutes)
    leave = {(one.id, one.name): one.leave for one in workspace.get(CREW)}
    return tuple(replace(one, leave=leave.get((one.id, one.name), ())) for one in crew)


def day_seconds(sites: int) -> float:
    """The default search time, in seconds, for a day of this many sites."""
    return min(30.0, max(1.0, sites / 70))


def plan_day(
    workspace: Workspace,
    request: DayRequest,
    budget: Budget,
    *,
    earlier: Plan | None = None,
    start_routes: StartRoutes | None = None,
) -> Plan:
    """Search for the best plan, and return it unsaved.

    The pins and locked routes of `earlier` stay, and the search starts from `start_routes`, or else
    from its routes. Keys that are out go back with their holders, and repeat samples are the last
    to be left out. Interchangeable technicians keep their areas from `earlier`, or else from the
    last plan up to that date. Raises InputError for unknown or retired sites.
    """
    register, router, crew = workspace.register(), workspace.router(), request.present
    spots = earlier.spots if earlier else {}
    sites = sites_to_sample(register, request.site_ids, spots)
    if not sites:
        raise InputError(_("Pick at least one site to sample, not only key centers or the depot."))
    keys = CarriedKeys(workspace.keys_out(), register.sites, request.date)
    places = with_key_centers([register.depot, *sites, *keys.wells(crew)], register.sites)
    graph = SiteGraph(workspace, places, crew, request.rules)
    earlier_routes = _earlier_routes(request, earlier)
    repeats = [one.site for one in repeats_in(workspace, request.date, (s.id for s in sites))]
    routes = {
        one.id: _locked_route(graph, keys, one, earlier_routes[one.id])
        for one in crew
        if one.id in earlier_routes and earlier_routes[one.id].locked
    }
    locked_travel = sum(route.travel_minutes for route in routes.values())
    taken = {stop.site for route in routes.values() for stop in route.samples}
    free = [technician for technician in crew if technician.id not in routes]
    sites = [site for site in sites if site.id not in taken]
    left_out = [keys.left_out(site.id) for site in sites if keys.is_held_by_others(site.id, free)]
    sites = [site for site in sites if not keys.is_held_by_others(site.id, free)]
    found = SearchOutcome(())
    if free:
        before = [earlier_routes.get(one.id, Route(technician=one)) for one in free]
        pins = {s.site: i for i, route in enumerate(before) for s in route.samples if s.pinned}
        problem = _problem(graph, keys, sites, free, pins, repeats)
        if pins:
            problem = replace(problem, assignment_costs=_handover_costs(graph, sites, before))
        start_routes = start_routes or {
            one.name: [(stop.site, stop.action) for stop in earlier_routes[one.id].stops]
            for one in free
            if one.id in earlier_routes
        }
        start = _as_routes(graph, problem, free, start_routes) if start_routes else None
        found = solve_and_compare(problem, budget, start)
        steps = found.routes
        if areas_from := earlier or _plan_before(workspace, request):
            steps = in_earlier_areas(problem, steps, graph.places, free, areas_from)
        for index, one in enumerate(free):
            route = graph.route(one, problem, index, steps[index], keys.held_by(one))
            routes[one.id] = _with_hand_edits(route, before[index])
        left_out += diagnose(graph, problem, steps, [one.name for one in free])
    else:
        left_out += [LeftOut.because(site.id, Cause.NOBODY_FREE) for site in sites]
    return Plan(
        date=request.date,
        sites=graph.sites,
        routes=tuple(routes[technician.id] for technician in crew),
        streets=router.streets.info,
        left_out=tuple(left_out),
        rules=request.rules,
        cheapest_travel=found.cheapest_travel and found.cheapest_travel + locked_travel,
        reserve_cost=found.reserve_cost,
        learned_spread=graph.time_model.lesson.spread.is_learned,
        urgent=tuple(repeats),
        unlisted=(*own_places(crew), *(site_id for site_id in spots if site_id in places)),
        synthetic_sites=not register.synthetic.isdisjoint(places),
        keys_out=keys_not_brought_back(keys.loans, routes.values()),
        basis=basis_of(router.conditions, graph.time_model, request.date, workspace.get(CREW)),
    )


def _plan_before(workspace: Workspace, request: DayRequest) -> Plan | None:
    """The saved plan whose areas the technicians should keep.

    One of the same day and sites comes first, so that a run that is repeated ends the same.
    """
    wanted = set(request.site_ids)
    with workspace.database.reading() as connection:
        alike = (
            plans.read_planned(connection, plan_id)
            for plan_id, summary in plans.summaries_of_day(connection, request.date).items()
            if summary.sites + summary.left_out == len(wanted) and not summary.undone
        )
        same = next((plan for plan in alike if set(plan.site_ids) == wanted), None)
        return same or plans.latest_until(connection, request.date)


def _handover_costs(graph: SiteGraph, sites: Sequence[Site], before: Sequence[Route]) -> Floats:
    """The minutes that it costs to give each site (row) to each of the routes (column)."""
    owners = {stop.site: index for index, route in enumerate(before) for stop in route.samples}
    owner = np.array([owners.get(site.id, -1) for site in sites], int)[:, None]
    picked = {site.id for site in sites}
    anchors = set()
    for route in (route for route in before if any(stop.pinned for stop in route.stops)):
        free = [stop.site for stop in route.samples if stop.site in picked and not stop.pinned]
        anchors.add(max(free, key=lambda i: graph.travel[DEPOT, graph.node[i]], default=""))
    costs = np.array([ANCHOR_COST if site.id in anchors else HANDOVER_COST for site in sites])
    return costs[:, None] * ((owner >= 0) & (owner != np.arange(len(before))))


def _with_hand_edits(route: Route, old: Route) -> Route:
    pins = [stop.site for stop in old.samples if stop.pinned]
    return with_pins(replace(route, ordered_by_hand=old.ordered_by_hand), pins)


def _earlier_routes(request: DayRequest, earlier: Plan | None) -> dict[str, Route]:
    """The earlier routes by technician id. A lock lapses if one of its sites is dropped."""
    picked = set(request.site_ids)
    return {
        route.technician.id: replace(
            route, locked=route.locked and all(stop.site in picked for stop in route.samples)
        )
        for route in (earlier.routes if earlier else ())
    }


def _locked_route(graph: SiteGraph, keys: CarriedKeys, technician: Technician, old: Route) -> Route:
    """The old route's samples in their order, timed and checked with today's data."""
    stops = [
        s
        for s in old.stops
        if s.site in graph.node and not keys.is_held_by_others(s.site, [technician])
    ]
    work = graph.steps_of(stops)
    visits = (keys.visit(graph, graph.places[node], [technician]) for node in sampled_nodes(work))
    problem = graph.problem(visits, [keys.shift(graph, technician)])
    steps, verdict = place_keys_and_break(problem, work)
    as_it_was = tuple(
        Step(graph.node[s.site], s.action) for s in stops if s.is_work or s.action is Action.BREAK
    )
    if with_keys(problem, work) == work:
        old_verdict = check(problem, (as_it_was,))
        if route_rank(old_verdict)[:2] <= route_rank(verdict)[:2]:
            steps = as_it_was
    route = graph.route(technician, problem, 0, steps, keys.held_by(technician))
    return replace(_with_hand_edits(route, old), locked=True)


def _problem(
    graph: SiteGraph,
    keys: CarriedKeys,
    sites: Sequence[Site],
    crew: Sequence[Technician],
    pins: Mapping[str, int],
    repeats: Collection[str],
) -> Problem:
    visits = []
    costs = left_out_penalties([(s.id in pins, s.id in repeats, s.priority) for s in sites])
    for site, penalty in zip(sites, costs, strict=True):
        visit = keys.visit(graph, site, crew)
        pinned = pins.get(site.id) if visit.pinned is None else visit.pinned
        visits.append(replace(visit, left_out_penalty=penalty, pinned=pinned))
    shifts = (keys.shift(graph, technician) for technician in crew)
    return graph.problem(
        visits, shifts, balanced=graph.rules.goal is Goal.BALANCED and len(crew) > 1
    )


def _as_routes(
    graph: SiteGraph, problem: Problem, crew: Sequence[Technician], start_routes: StartRoutes
) -> Routes:
    """The orders as a start for the search, with the key stops that each route now needs."""
    routes = []
    for index, technician in enumerate(crew):
        allowed = {visit.node for visit in problem.visits if visit.pinned in (None, index)}
        steps = [
            Step(graph.node[site_id], action)
            for site_id, action in start_routes.get(technician.name, ())
            if site_id in graph.node
            if action is not Action.SAMPLE or graph.node[site_id] in allowed
        ]
        routes.append(
            with_keys(single_route_problem(problem, index, set(sampled_nodes(steps))), steps)
        )
    return tuple(routes)


def access_warnings(workspace: Workspace, plan: Plan) -> list[str]:
    """A sentence for each site that a car cannot quite reach, so that its times are too hopeful."""
    router, sites = workspace.router(plan.streets), list(plan.sites.values())
    points = points_of(sites)
    warnings = []
    gaps = router.snap_metres(points)
    if 2 * (gaps > OUT_OF_REACH_METRES).sum() > len(gaps):
        return [" ".join((out_of_reach_text(), _("Load your city's streets.")))]
    for site, metres, closed in zip(sites, gaps, router.is_closed(points), strict=True):
        if closed:
            text = _("{id} lies on a closed street. The route stops {metres} m away.")
        elif metres > FAR_METRES:
            text = _("{id} is {metres} m from the nearest street. Check its position.")
        else:
            continue
        warnings.append(text.format(id=site.id, metres=show_number(metres)))
    return warnings
