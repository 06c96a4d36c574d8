"""Planning one day."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.check import check
from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.plan import Cause, Goal, LeftOut, Obstacle, Plan, Route
from vrpwdn_core.model.problem import Action, Problem, Routes, Step
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import MINUTES_PER_DAY, show_number
from vrpwdn_core.planning.board import Board, shift_of, skip_prices, with_key_centers, with_pins
from vrpwdn_core.planning.diagnosis import diagnose
from vrpwdn_core.planning.workspace import Register, Workspace, points_of
from vrpwdn_core.solver.run import Budget
from vrpwdn_core.streets.conditions import FAR_METRES

MOST_SITES = 3000  # the travel times grow with the square of this
MOST_TECHNICIANS = 200
COMPARISON_SHARE = 0.25  # of a balanced day's budget, spent on finding what balance costs

# By technician, the places in order: routes for a search to start from.
Orders = Mapping[str, Sequence[tuple[str, Action]]]


def check_sample_limit(minutes: float | None) -> None:
    if minutes is not None and not 0 < minutes <= MINUTES_PER_DAY:
        raise InputError(_("The sample holding time must be from one minute to 24 hours."))


@dataclass(frozen=True, kw_only=True)
class DayRequest:
    site_ids: tuple[str, ...]
    date: dt.date
    crew: tuple[Technician, ...]
    goal: Goal = Goal.TOTAL
    sample_limit: float | None = None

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
        check_sample_limit(self.sample_limit)

    @property
    def present(self) -> list[Technician]:
        return [technician for technician in self.crew if technician.present]


def day_seconds(sites: int) -> float:
    """How long to search unless told otherwise."""
    return min(30.0, max(1.2, sites / 70))


def look_up(register: Register, site_ids: Iterable[str]) -> list[Site]:
    """The sites to sample. Key centers and the depot come along by themselves."""
    sites, problems = [], []
    for site_id in dict.fromkeys(site_ids):
        site = register.sites.get(site_id)
        if site is None:
            problems.append(_("{id} is not in the register.").format(id=site_id))
        elif site.retired:
            problems.append(_("{id} is retired.").format(id=site_id))
        elif site.kind.is_sampled:
            sites.append(site)
    if problems:
        raise InputError(_("Some sites cannot be planned."), problems)
    return sites


def searched(
    problem: Problem,
    budget: Budget,
    start: Routes | None = None,
    cooling: tuple[float, float] | None = None,
) -> Routes:
    """The search's routes, once the checker has passed them."""
    from vrpwdn_core.solver.ils.search import solve_ils, warm_up

    warm_up()
    result = solve_ils(problem, budget, start=start, cooling=cooling)
    if result.cost is None or not check(problem, result.routes).valid:
        raise RuntimeError("the search gave routes that the checker refuses")
    return result.routes


def plan_day(
    workspace: Workspace,
    request: DayRequest,
    budget: Budget,
    *,
    keeping: Plan | None = None,
    orders: Orders | None = None,
) -> Plan:
    """The best plan found, not yet saved. The pins and locked routes of `keeping` stay."""
    register, router = workspace.register(), workspace.router()
    sites = look_up(register, request.site_ids)
    if not sites:
        raise InputError(_("Pick at least one site to sample, not only key centers or the depot."))
    kept = _kept_routes(request, keeping, router.streets.info.id)
    locked = {name: route for name, route in kept.items() if route.locked}
    taken = {stop.site for route in locked.values() for stop in route.samples}
    sites = [site for site in sites if site.id not in taken]
    places = with_key_centers([register.depot, *sites], register.sites)
    free = [technician for technician in request.present if technician.name not in locked]
    routes, cheapest = dict(locked), None
    left_out = [LeftOut(site=s.id, obstacles=(Obstacle(cause=Cause.NOBODY_FREE),)) for s in sites]
    if free:
        board = Board(router, list(places.values()), request.sample_limit)
        pins = {
            stop.site: index
            for index, technician in enumerate(free)
            for stop in (kept[technician.name].samples if technician.name in kept else ())
            if stop.pinned
        }
        prices = skip_prices([(site.id in pins, site.priority) for site in sites])
        problem = board.problem(
            (
                board.visit(site, skip_price=price, pinned=pins.get(site.id))
                for site, price in zip(sites, prices, strict=True)
            ),
            map(shift_of, free),
            balanced=request.goal is Goal.BALANCED and len(free) > 1,
        )
        orders = orders or {name: [(s.site, s.action) for s in r.stops] for name, r in kept.items()}
        found, cheapest = _solve(
            problem, budget, _as_routes(board, free, orders) if orders else None
        )
        for index, technician in enumerate(free):
            route = board.route(technician, problem, index, found[index])
            routes[technician.name] = with_pins(route, pins)
        left_out = diagnose(board, problem, found, [technician.name for technician in free])
    if keeping:
        places |= {s.site: keeping.sites[s.site] for route in locked.values() for s in route.stops}
    return Plan(
        date=request.date,
        sites=places,
        routes=tuple(routes[technician.name] for technician in request.present),
        streets=router.streets.info,
        left_out=tuple(left_out),
        goal=request.goal,
        sample_limit=request.sample_limit,
        cheapest_travel=cheapest and cheapest + sum(r.travel_minutes for r in locked.values()),
        synthetic_sites=not register.synthetic.isdisjoint(places),
    )


def has_pins_or_locks(plan: Plan) -> bool:
    return any(route.locked or any(stop.pinned for stop in route.stops) for route in plan.routes)


def _kept_routes(request: DayRequest, keeping: Plan | None, streets_id: str) -> dict[str, Route]:
    """A lock lapses if its technician is away or one of its sites is no longer picked."""
    if keeping is None or keeping.streets.id != streets_id:
        return {}
    picked, present = set(request.site_ids), {one.name for one in request.present}
    return {
        route.technician.name: replace(
            route, locked=route.locked and all(stop.site in picked for stop in route.samples)
        )
        for route in keeping.routes
        if route.technician.name in present
    }


def _as_routes(board: Board, crew: Sequence[Technician], orders: Orders) -> Routes:
    return tuple(
        tuple(
            Step(board.node[site_id], action)
            for site_id, action in orders.get(technician.name, ())
            if site_id in board.node
        )
        for technician in crew
    )


def _solve(problem: Problem, budget: Budget, start: Routes | None) -> tuple[Routes, float | None]:
    """The routes and, if they are balanced, the driving that least total time would take."""
    if not problem.balanced:
        return searched(problem, budget, start), None
    routes = searched(problem, budget.share(1 - COMPARISON_SHARE), start)
    if budget.should_stop():
        return routes, None
    quiet = replace(budget.share(COMPARISON_SHARE), on_progress=lambda _progress: None)
    cheapest = check(problem, searched(replace(problem, balanced=False), quiet, routes))
    if cheapest.left_out != check(problem, routes).left_out:
        return routes, None
    return routes, sum(table.travel for table in cheapest.timetables)


def access_warnings(workspace: Workspace, plan: Plan) -> list[str]:
    """The sites that a car cannot quite reach, so that their times are too hopeful."""
    router, sites = workspace.router(plan.streets), list(plan.sites.values())
    points, warnings = points_of(sites), []
    for site, metres, closed in zip(
        sites, router.snap_metres(points), router.is_closed(points), strict=True
    ):
        if closed:
            text = _("{id} lies on a closed street. The route stops {metres} m away.")
        elif metres > FAR_METRES:
            text = _("{id} is {metres} m from the nearest street. Check its position.")
        else:
            continue
        warnings.append(text.format(id=site.id, metres=show_number(metres)))
    return warnings
