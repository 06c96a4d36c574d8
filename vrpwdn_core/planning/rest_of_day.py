"""Sharing the work that is left among the technicians, from where each of them is."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from vrpwdn_core.model.check import check
from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.keys import Loan, keys_in_hand
from vrpwdn_core.model.plan import Cause, LeftOut, Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action, Problem, Routes, Shift, Visit
from vrpwdn_core.planning.arranging import Steps, with_break, with_keys
from vrpwdn_core.planning.board import (
    Board,
    alone,
    sampled_nodes,
    skip_prices,
)
from vrpwdn_core.planning.diagnosis import diagnose
from vrpwdn_core.planning.events import Events
from vrpwdn_core.planning.searching import searched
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
from vrpwdn_core.solver.run import Budget

HANDOVER_MINUTES = 15.0  # what a stop must gain to change hands
REORDER_MINUTES = 5.0  # what a route with the same stops must gain to be put in a new order
HURRY = 20.0  # the minutes of other work that one minute sooner at an urgent site is worth
URGENT_PRICE = 9e7


class RestOfDay:
    """`technicians` are those of the plan's routes as they now are, and `keys` those out now.

    `retired_ids` are sites that are no longer sampled. `outdated` stops are no longer as planned.
    """

    def __init__(
        self,
        board: Board,
        plan: Plan,
        events: Events,
        technicians: Sequence[Technician],
        keys: Mapping[str, Loan],
        retired_ids: Collection[str],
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
        self.retired = [i for i in waiting if i in retired_ids and i not in unwanted]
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
        if technician.present and any(
            getattr(technician, term) != getattr(route.technician, term)
            for term in ("end", "skills", "end_place")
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
            shift = remaining_shift(board, standing, self.plan.date)
            shift, steps, verdict = way_home(board, shift, held)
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
            old if same_work and old_table.minutes - new_table.minutes < REORDER_MINUTES else new
        )
    return tuple(routes)
