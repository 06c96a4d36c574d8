"""Planning the rest of a day after something has upset it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.check import check
from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.keys import Loan, keys_in_hand
from vrpwdn_core.model.plan import Cause, KeyOut, LeftOut, Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action, Problem, Routes, Shift, Visit
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import show_clock
from vrpwdn_core.planning.arranging import Steps, with_break, with_keys
from vrpwdn_core.planning.board import (
    Board,
    alone,
    sampled_nodes,
    skip_prices,
    with_key_centers,
    with_pins,
)
from vrpwdn_core.planning.carried_keys import out_by
from vrpwdn_core.planning.changes import as_revision_of
from vrpwdn_core.planning.day import searched
from vrpwdn_core.planning.diagnosis import diagnose
from vrpwdn_core.planning.progress import with_implied
from vrpwdn_core.planning.staleness import (
    basis_of,
    is_withdrawn,
    legs_that_changed,
    site_changes,
    technician_now,
)
from vrpwdn_core.planning.standing import (
    Standing,
    continued,
    key_returns,
    remaining_shift,
    returnable,
    standing_of,
    stranded,
    way_home,
)
from vrpwdn_core.planning.workspace import CREW, Register, Workspace
from vrpwdn_core.solver.run import Budget

REPLAN_SECONDS = 0.6
HANDOVER_MINUTES = 15.0  # what a stop must gain to change hands
REORDER_MINUTES = 5.0  # what a route with the same stops must gain to be put in a new order
HURRY = 20.0  # the minutes of other work that one minute sooner at an urgent site is worth
URGENT_PRICE = 9e7


@dataclass(frozen=True, kw_only=True)
class Events:
    """Technicians are given by their names in the plan."""

    at: float
    urgent: tuple[Site, ...] = ()
    dropped: tuple[str, ...] = ()
    late: Mapping[str, int] = field(default_factory=dict)  # minutes, by technician
    gone: tuple[str, ...] = ()  # they return their keys first
    stranded: tuple[str, ...] = ()  # they cannot


def replan(workspace: Workspace, plan: Plan, events: Events, budget: Budget) -> Plan:
    """The next revision of the plan, not yet saved. What is ticked stays ticked.

    The rest of the day is planned with the streets, sites, crew and keys as they are now.
    """
    _check_events(plan, events)
    register, router, crew = workspace.register(), workspace.router(), workspace.get(CREW)
    technicians = [technician_now(plan, route, crew) for route in plan.routes]
    plan = replace(plan, routes=tuple(with_implied(route, events.at) for route in plan.routes))
    keys = out_by(workspace.keys_out(plan), plan.date)
    places = _places(plan, events, register, keys)
    board = Board(router, list(places.values()), plan.sample_limit)
    withdrawn = {i for i in plan.site_ids if is_withdrawn(plan, i, register.sites)}
    outdated = _outdated_stops(workspace, plan, register)
    day = _RestOfDay(board, plan, events, technicians, keys, withdrawn, outdated)
    left_out = day.solve(budget)
    routes = []
    for old, standing, stops in zip(plan.routes, day.standings, day.stops, strict=True):
        route = with_pins(replace(standing.route, stops=stops, locked=False), day.pinned)
        is_late = old.technician.name in events.late
        routes.append(replace(route, ready_at=standing.free_at) if is_late else route)
    new_places = (site.id for site in events.urgent if site.id not in register.sites)
    revised = replace(
        plan,
        id="",
        sites=places,
        routes=tuple(routes),
        streets=router.streets.info,
        left_out=tuple(left_out),
        cheapest_travel=None,
        issued=True,
        replanned_at=float(events.at),
        urgent=tuple(day.urgent),
        keys_out=tuple(
            KeyOut(well, name) for well, (_index, name) in sorted(day.holders().items())
        ),
        unlisted=tuple(dict.fromkeys([*plan.unlisted, *new_places])),
        basis=basis_of(router.conditions, crew),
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


def _outdated_stops(workspace: Workspace, plan: Plan, register: Register) -> list[Stop]:
    """The stops to come whose place, keys or drive are no longer as planned."""
    edited = site_changes(plan, register.sites).keys()
    conditions = basis_of(workspace.router().conditions, plan.basis.crew if plan.basis else ())
    is_same = conditions == plan.basis and workspace.streets_info().id == plan.streets.id
    retimed = set() if is_same else legs_that_changed(workspace, plan)
    return [
        stop
        for index, route in enumerate(plan.routes)
        for position, stop in enumerate(route.stops)
        if (index, position) in retimed or not edited.isdisjoint((stop.site, *stop.wells))
    ]


def _check_events(plan: Plan, events: Events) -> None:
    names = [route.technician.name for route in plan.routes]
    problems = [
        _("{name} is not in this plan. Its technicians are: {names}.").format(
            name=name, names=_(", ").join(names)
        )
        for name in (*events.late, *events.gone, *events.stranded)
        if name not in names
    ]
    problems += [
        _("{id} is not one of this plan's sites to sample.").format(id=site_id)
        for site_id in events.dropped
        if site_id not in plan.sites or not plan.sites[site_id].kind.is_sampled
    ]
    problems += [
        _("{id} cannot be both added and dropped.").format(id=site.id)
        for site in events.urgent
        if site.id in events.dropped
    ]
    if any(minutes < 0 for minutes in events.late.values()):
        problems.append(_("A delay cannot be negative."))
    if plan.replanned_at is not None and events.at < plan.replanned_at:
        message = _("This day was last re-planned at {time}. Choose that time or a later one.")
        problems.append(message.format(time=show_clock(plan.replanned_at)))
    if problems:
        raise InputError(_("The day cannot be re-planned."), problems)


class _RestOfDay:
    def __init__(
        self,
        board: Board,
        plan: Plan,
        events: Events,
        technicians: Sequence[Technician],
        keys: Mapping[str, Loan],
        withdrawn: Collection[str],
        outdated: Collection[Stop],
    ) -> None:
        self.board, self.plan, self.events, self.keys = board, plan, events, keys
        added = [site.id for site in events.urgent]
        self.urgent = list(dict.fromkeys([*plan.urgent, *added]))
        self.owner = {s.site: i for i, route in enumerate(plan.routes) for s in _to_do(route)}
        self.pinned = {
            stop.site
            for route in plan.routes
            for stop in route.samples
            if stop.pinned or route.locked
        }
        self.standings = [
            self._standing(route, technician, outdated)
            for route, technician in zip(plan.routes, technicians, strict=True)
        ]
        self.stops = [standing.fixed for standing in self.standings]
        was_dropped = [o.site for o in plan.left_out if o.obstacles[0].cause is Cause.DROPPED]
        waiting = dict.fromkeys([*self.owner, *(left.site for left in plan.left_out), *added])
        for standing in self.standings:
            for stop in standing.fixed:
                if stop.action is Action.SAMPLE and stop.status is Status.PLANNED:
                    waiting.pop(stop.site, None)
        unwanted = (set(was_dropped) - set(added)).union(events.dropped)
        self.dropped = [site_id for site_id in waiting if site_id in unwanted]
        self.retired = [i for i in waiting if i in withdrawn and i not in unwanted]
        unwanted.update(self.retired)
        self.waiting = [board.places[board.node[i]] for i in waiting if i not in unwanted]

    def holders(self) -> dict[str, tuple[int | None, str]]:
        """Who has each key that is out after `stops`: their route, if they have one, and name."""
        crew = {standing.route.technician.id for standing in self.standings}
        holders: dict[str, tuple[int | None, str]] = {
            well: (None, loan.name)
            for well, loan in self.keys.items()
            if loan.technician not in crew
        }
        for index, (standing, stops) in enumerate(zip(self.standings, self.stops, strict=True)):
            held = keys_in_hand(stops[len(standing.fixed) :], standing.held)
            holders |= dict.fromkeys(held, (index, standing.route.technician.name))
        return holders

    def _standing(
        self, route: Route, technician: Technician, outdated: Collection[Stop]
    ) -> Standing:
        events, name = self.events, route.technician.name
        if name in events.stranded:
            route = replace(route, stops=stranded(route, events.at))
        if technician.present and (technician.end, technician.skills) != (
            route.technician.end,
            route.technician.skills,
        ):
            outdated = route.stops
        is_gone = route.gone or not technician.present or name in (*events.gone, *events.stranded)
        route = replace(route, technician=technician, gone=is_gone)
        unwanted = {(site_id, Action.SAMPLE) for site_id in events.dropped}
        # A pick-up that is still ahead can take in a new well's key, or leave a dropped one's.
        changed = [*events.urgent, *(self.plan.sites[site_id] for site_id in events.dropped)]
        unwanted |= {(site.key_center, Action.KEY_PICKUP) for site in changed}
        unwanted |= {(site.key_returns_to, Action.KEY_RETURN) for site in events.urgent}
        held = {well for well, loan in self.keys.items() if loan.technician == technician.id}
        # Nor can a key be collected that has not been brought back.
        pickups = (stop for stop in route.stops if stop.action is Action.KEY_PICKUP)
        unwanted |= {(s.site, s.action) for s in pickups if self.keys.keys() & s.wells}
        delay = events.late.get(name, 0)
        return standing_of(
            route, events.at, delay=delay, held=held, unwanted=unwanted, outdated=outdated
        )

    def solve(self, budget: Budget) -> list[LeftOut]:
        """Fill in `stops`, and account for every site that is left out."""
        board, working = self.board, dict[int, tuple[Shift, Steps]]()
        for index, standing in enumerate(self.standings):
            if standing.route.gone and not standing.is_out:
                continue
            held = returnable(board, standing)
            shift, steps, verdict = way_home(board, remaining_shift(board, standing), held)
            if verdict.valid and not standing.route.gone:
                working[index] = shift, steps
            elif standing.is_out:
                self.stops[index] = continued(board, standing, board.problem((), [shift]), 0, steps)
        left_out = [LeftOut.because(site_id, Cause.DROPPED) for site_id in self.dropped]
        left_out += [LeftOut.because(site_id, Cause.RETIRED) for site_id in self.retired]
        visits = self._visits(working, left_out)
        if not working:
            return left_out
        indices = list(working)
        handovers = np.zeros((len(visits), len(indices)))
        for row, visit in zip(handovers, visits, strict=True):
            owner = self.owner.get(board.places[visit.node].id)
            if owner in working:
                row[np.array(indices) != owner] = HANDOVER_MINUTES
        problem = board.problem(
            visits, (shift for shift, _s in working.values()), surcharges=handovers
        )
        before = tuple(
            self._as_planned(problem, k, i, working[i][1]) for k, i in enumerate(indices)
        )
        routes = _without_petty_changes(problem, before, searched(problem, budget, before))
        for position, index in enumerate(indices):
            standing = self.standings[index]
            self.stops[index] = continued(board, standing, problem, position, routes[position])
        names = [self.standings[index].route.technician.name for index in indices]
        return left_out + diagnose(board, problem, routes, names)

    def _visits(
        self, working: Mapping[int, tuple[Shift, Steps]], left_out: list[LeftOut]
    ) -> list[Visit]:
        """Those that can be offered to somebody. The others go to `left_out`."""
        board, position = self.board, {index: k for k, index in enumerate(working)}
        holders = self.holders()
        returned, visits = key_returns(self.stops), []
        prices = skip_prices(
            [
                (site.id in self.pinned, site.priority, site.id in self.owner)
                for site in self.waiting
            ]
        )
        for site, price in zip(self.waiting, prices, strict=True):
            visit = board.visit(site, skip_price=price)
            if site.id in self.urgent:
                visit = replace(visit, skip_price=URGENT_PRICE, hurry=HURRY)
            if site.key_center and site.id in holders:
                holder, name = holders[site.id]
                if holder is not None and holder in position:
                    visits.append(replace(visit, pickup=None, pinned=position[holder]))
                else:
                    left_out.append(LeftOut.because(site.id, Cause.KEY_OUT, name))
                continue
            if site.key_center and (back := returned.get(site.id)):
                visit = replace(visit, pickup=board.node[back.site], key_ready=back.leave)
            if site.id in self.pinned:
                visit = replace(visit, pinned=position.get(self.owner.get(site.id, -1)))
            if working:
                visits.append(visit)
            else:
                left_out.append(LeftOut.because(site.id, Cause.NOBODY_FREE))
        return visits

    def _as_planned(self, problem: Problem, position: int, index: int, home: Steps) -> Steps:
        """The rest of the old route, less the last samples until it keeps every rule."""
        allowed = {v.node for v in problem.visits if v.pinned in (None, position)}
        steps = [
            step
            for step in self.board.steps_of(self.standings[index].ahead)
            if step.action is not Action.SAMPLE or step.node in allowed
        ]
        while nodes := sampled_nodes(steps):
            own = alone(problem, position, set(nodes))
            route, verdict = with_break(own, with_keys(own, steps))
            if verdict.valid:
                return route
            steps = [step for step in steps if step.node != nodes[-1]]
        return home


def _to_do(route: Route) -> Sequence[Stop]:
    return [stop for stop in route.samples if stop.status is Status.PLANNED]


def _without_petty_changes(problem: Problem, before: Routes, after: Routes) -> Routes:
    """A new order of the same stops is not worth a new sheet unless it saves real time."""
    urgent = {visit.node for visit in problem.visits if visit.hurry}
    tables = zip(check(problem, before).timetables, check(problem, after).timetables, strict=True)
    routes = []
    for old, new, (old_table, new_table) in zip(before, after, tables, strict=True):
        nodes = set(sampled_nodes(old))
        same_work = nodes == set(sampled_nodes(new)) and not nodes & urgent
        routes.append(
            old if same_work and old_table.home - new_table.home < REORDER_MINUTES else new
        )
    return tuple(routes)
