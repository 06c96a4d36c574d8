"""Sharing the work that is left among the technicians, from where each of them is."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from vrpwdn_core.model.check import check
from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.keys import Loan, keys_in_hand
from vrpwdn_core.model.plan import Cause, LeftOut, Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action, Problem, Routes, Shift, Visit
from vrpwdn_core.planning.in_progress.events import Events
from vrpwdn_core.planning.in_progress.takeovers import with_takeovers
from vrpwdn_core.planning.in_progress.technician_state import (
    TechnicianState,
    key_returns,
    remaining_shift,
    returnable_keys,
    state_at,
    stops_when_back,
    stops_when_stranded,
    whole_day_stops,
)
from vrpwdn_core.planning.routing.carried_keys import way_home
from vrpwdn_core.planning.routing.diagnosis import diagnose
from vrpwdn_core.planning.routing.keys_and_break import Steps, with_break, with_keys
from vrpwdn_core.planning.routing.search import solve_and_check
from vrpwdn_core.planning.routing.site_graph import (
    SiteGraph,
    left_out_penalties,
    sampled_nodes,
    single_route_problem,
)
from vrpwdn_core.solver.run import Budget

HANDOVER_MINUTES = 15.0  # what a stop must gain to change hands
REORDER_MINUTES = 5.0  # what a route with the same stops must gain to be put in a new order
URGENCY = 20.0  # the minutes of other work that one minute sooner at an urgent site is worth
URGENT_PENALTY = 9e7


class RestOfDay:
    """The routing problem that remains at `events.at`. Call `solve`, then read `stops`.

    `technicians` are those of the plan's routes as they now are, and `keys` the loans now, by well.
    `retired_ids` are sites that are no longer sampled. The `out_of_date` stops have another place
    or drive than was planned. `on_phones` are the `unreported_stops` of those who report by phone.
    """

    def __init__(
        self,
        graph: SiteGraph,
        plan: Plan,
        events: Events,
        technicians: Sequence[Technician],
        keys: Mapping[str, Loan],
        retired_ids: Collection[str],
        out_of_date: Collection[Stop],
        on_phones: Mapping[str, Sequence[Stop]],
    ) -> None:
        self.graph, self.plan, self.events, self.keys = graph, plan, events, keys
        self.on_phones = on_phones
        added = [site.id for site in events.urgent]
        self.urgent = list(dict.fromkeys([*plan.urgent, *added]))
        self.owner = {s.site: i for i, route in enumerate(plan.routes) for s in _to_do(route)}
        self.pinned = {
            stop.site
            for route in plan.routes
            for stop in route.samples
            if stop.pinned or route.locked
        }
        states = [
            self._state_of(route, technician, out_of_date)
            for route, technician in zip(plan.routes, technicians, strict=True)
        ]
        self.states, self.keys = with_takeovers(graph, plan, events, states, keys)
        # A phone without a signal may hold entries for these, so they go to nobody else.
        self.unreported = {
            site_id
            for route in (state.route for state in states if not state.route.gone)
            for stop in on_phones.get(route.technician.id, ())
            for site_id in (stop.site, *stop.wells)
        }.union(*(state.route.unreported_keys for state in states if not state.route.gone))
        self.stops = [state.fixed for state in self.states]
        waiting = dict.fromkeys([*self.owner, *(left.site for left in plan.left_out), *added])
        for state in self.states:
            for stop in state.fixed:
                if stop.action is Action.SAMPLE and stop.status is Status.PLANNED:
                    waiting.pop(stop.site, None)
        unwanted = (plan.dropped_site_ids - set(added)).union(events.dropped)
        self.dropped = [site_id for site_id in waiting if site_id in unwanted]
        self.retired = [i for i in waiting if i in retired_ids and i not in unwanted]
        unwanted.update(self.retired)
        self.waiting = [graph.places[graph.node[i]] for i in waiting if i not in unwanted]

    def holders(self) -> dict[str, tuple[int | None, str]]:
        """By well, who holds each key after `stops`: their route's index or None, and name."""
        crew = {state.route.technician.id for state in self.states}
        holders: dict[str, tuple[int | None, str]] = {
            well: (None, loan.name)
            for well, loan in self.keys.items()
            if loan.technician not in crew
        }
        for index, (state, stops) in enumerate(zip(self.states, self.stops, strict=True)):
            held = keys_in_hand(stops[len(state.fixed) :], state.held)
            holders |= dict.fromkeys(held, (index, state.route.technician.name))
        return holders

    def _state_of(
        self, route: Route, technician: Technician, out_of_date: Collection[Stop]
    ) -> TechnicianState:
        events, name = self.events, route.technician.name
        if name in events.back and route.gone and technician.present:
            route = replace(route, stops=stops_when_back(route), gone=False)
        if name in events.stranded:
            route = replace(route, stops=stops_when_stranded(route, events.at))
        if technician.present and any(
            getattr(technician, term) != getattr(route.technician, term)
            for term in ("end", "skills", "end_place")
        ):
            out_of_date = route.stops
        route = replace(route, technician=technician)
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
        return state_at(
            route,
            events.at,
            delay=delay,
            held=held,
            unwanted=unwanted,
            out_of_date=out_of_date,
            on_phone=technician.id in self.on_phones,
            places=self.graph.sites,
        )

    def solve(self, budget: Budget) -> list[LeftOut]:
        """Search, put each route's whole day into `stops`, and return the left-out sites."""
        graph, working = self.graph, dict[int, tuple[Shift, Steps]]()
        for index, state in enumerate(self.states):
            if state.route.gone and not state.is_out:
                continue
            held = returnable_keys(graph, state)
            shift = remaining_shift(graph, state, self.plan.date)
            shift, steps, verdict = way_home(graph, shift, held)
            if verdict.valid and not state.route.gone:
                working[index] = shift, steps
            elif state.is_out:
                self.stops[index] = whole_day_stops(
                    graph, state, graph.problem((), [shift]), 0, steps
                )
        left_out = [LeftOut.because(site_id, Cause.DROPPED) for site_id in self.dropped]
        left_out += [LeftOut.because(site_id, Cause.RETIRED) for site_id in self.retired]
        visits = self._visits(working, left_out)
        if not working:
            return left_out
        indices = list(working)
        handovers = np.zeros((len(visits), len(indices)))
        for row, visit in zip(handovers, visits, strict=True):
            owner = self.owner.get(graph.places[visit.node].id)
            if owner in working:
                row[np.array(indices) != owner] = HANDOVER_MINUTES
        problem = graph.problem(
            visits, (shift for shift, _s in working.values()), assignment_costs=handovers
        )
        before = tuple(
            self._as_planned(problem, k, i, working[i][1]) for k, i in enumerate(indices)
        )
        routes = _without_petty_changes(problem, before, solve_and_check(problem, budget, before))
        for position, index in enumerate(indices):
            state = self.states[index]
            self.stops[index] = whole_day_stops(graph, state, problem, position, routes[position])
        names = [self.states[index].route.technician.name for index in indices]
        return left_out + diagnose(graph, problem, routes, names)

    def _visits(
        self, working: Mapping[int, tuple[Shift, Steps]], left_out: list[LeftOut]
    ) -> list[Visit]:
        """The visits that somebody can still make. The other sites are added to `left_out`."""
        graph, position = self.graph, {index: k for k, index in enumerate(working)}
        holders = self.holders()
        returned = key_returns(self.stops)
        visits = []
        penalties = left_out_penalties(
            [
                (site.id in self.pinned, site.priority, site.id in self.owner)
                for site in self.waiting
            ]
        )
        for site, penalty in zip(self.waiting, penalties, strict=True):
            visit = replace(graph.visit(site), left_out_penalty=penalty)
            if site.id in self.urgent:
                visit = replace(visit, left_out_penalty=URGENT_PENALTY, urgency=URGENCY)
            if site.key_center and site.id in holders:
                holder, name = holders[site.id]
                is_in_doubt = site.id in self.keys and self.keys[site.id].unreported
                if holder is not None and holder in position and not is_in_doubt:
                    visits.append(replace(visit, pickup_center=None, pinned=position[holder]))
                else:
                    left_out.append(LeftOut.because(site.id, Cause.KEY_OUT, name))
                continue
            if site.key_center and (back := returned.get(site.id)):
                visit = replace(visit, pickup_center=graph.node[back.site], key_ready=back.leave)
            if site.id in self.pinned or site.id in self.unreported:
                visit = replace(visit, pinned=position.get(self.owner.get(site.id, -1)))
            if working:
                visits.append(visit)
            else:
                left_out.append(LeftOut.because(site.id, Cause.NOBODY_FREE))
        return visits

    def _as_planned(self, problem: Problem, position: int, index: int, home: Steps) -> Steps:
        """The rest of the old route, cut short until it keeps every rule, as the search's start."""
        allowed = {v.node for v in problem.visits if v.pinned in (None, position)}
        steps = [
            step
            for step in self.graph.steps_of(self.states[index].ahead)
            if step.action is not Action.SAMPLE or step.node in allowed
        ]
        while nodes := sampled_nodes(steps):
            own = single_route_problem(problem, position, set(nodes))
            route, verdict = with_break(own, with_keys(own, steps))
            if verdict.valid:
                return route
            steps = [step for step in steps if step.node != nodes[-1]]
        return home


def _to_do(route: Route) -> Sequence[Stop]:
    return [stop for stop in route.samples if stop.status is Status.PLANNED]


def _without_petty_changes(problem: Problem, before: Routes, after: Routes) -> Routes:
    """Keep a route's old order where the new one saves too little to be worth a new sheet."""
    urgent = {visit.node for visit in problem.visits if visit.urgency}
    tables = zip(check(problem, before).timetables, check(problem, after).timetables, strict=True)
    routes = []
    for old, new, (old_table, new_table) in zip(before, after, tables, strict=True):
        nodes = set(sampled_nodes(old))
        same_work = nodes == set(sampled_nodes(new)) and not nodes & urgent
        routes.append(
            old if same_work and old_table.minutes - new_table.minutes < REORDER_MINUTES else new
        )
    return tuple(routes)
