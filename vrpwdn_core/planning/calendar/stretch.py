"""Some days of a calendar as one routing problem, in which each technician's day is a shift."""

import bisect
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vrpwdn_core.model.check import check
from vrpwdn_core.model.problem import DEPOT, Action, Problem, Routes, Step
from vrpwdn_core.model.units import Floats, Ints
from vrpwdn_core.planning.calendar.levelling import Limits, Option, choose_options
from vrpwdn_core.planning.calendar.schedule import RoutedDay, Schedule
from vrpwdn_core.planning.routing.search import solve_and_check
from vrpwdn_core.planning.routing.site_graph import sampled_nodes
from vrpwdn_core.solver.run import Budget

LEFT_OUT = -1  # in place of a day, for a visit that has none
MOST_LEFT_OUT_TRIED = 500  # the visits that one stretch tries to fit in
POLISH_SHARE = 0.25  # of a stretch's budget, spent with every visit held to its day
POLISH_COOLING_START = 0.6  # see `Stretch.search`
LEAST_MOVE_PRICE = 3.0  # for each move: detours are estimated one at a time, and so too low
MOST_LEFT_OUT_PENALTY = 9e7  # the route search treats a visit with 1e8 as mandatory


class Stretch:
    """Some days in a row, as the schedule has them now. Visit `v` is the problem's node `v + 1`.

    Days are counted from the stretch's first. A visit's cost depends on the site's visits before
    and after it, so only one visit of each site may change its day; `turn` says which. With
    `with_left_out`, visits that have no day yet are tried too.
    """

    def __init__(self, schedule: Schedule, days: range, turn: int, *, with_left_out: bool) -> None:
        self.schedule, self.days = schedule, days
        fewest, most = schedule.target.limits(int(schedule.counts.sum()))
        self.limits = fewest[days], most[days]
        visits = [
            (site, day)
            for site, planned in enumerate(schedule.visit_days)
            for day in planned
            if day in days
        ]
        left_out = self._left_out_to_try() if with_left_out else []
        visits += [(site, LEFT_OUT) for site in left_out]
        self.sites = [site for site, _day in visits]
        self.current_days = np.array(
            [d if d == LEFT_OUT else d - days.start for _s, d in visits], int
        )
        # [visit, day]: what the visit costs in earliness and lateness; infinite bars the day.
        self.costs = self._costs_fixed_to(self.current_days)
        by_site = defaultdict(list)
        for visit, site in enumerate(self.sites):
            by_site[site].append(visit)
        for own in by_site.values():
            visit = own[-1 if visits[own[-1]][1] == LEFT_OUT else turn % len(own)]
            self.costs[visit] = self._costs_by_day(*visits[visit])
        self.left_out_penalties = np.array(
            [schedule.demands[site].left_out_penalty for site in self.sites]
        )
        crews = schedule.period.crews[days.start : days.stop]
        self.shift_days = np.repeat(np.arange(len(days)), [len(crew) for crew in crews])
        centers = range(len(schedule.demands) + 1, len(schedule.graph.places))
        self.graph_nodes = [DEPOT, *(site + 1 for site in self.sites), *centers]
        self.problem = self._build_problem()
        self.current_routes = self._routes_from_schedule()

    def _left_out_to_try(self) -> list[int]:
        """The most pressing sites that lack a visit, as many as the days have room for."""
        schedule = self.schedule
        room = int((self.limits[1] - schedule.counts[self.days]).clip(0).sum())
        if schedule.target.is_unlimited:
            room = MOST_LEFT_OUT_TRIED
        elif len(self.days) > 1:
            room = max(room, 2 * len(self.days))  # which may take the place of less pressing ones
        demands = schedule.demands
        left_out = sorted(
            schedule.left_out_sites,
            key=lambda s: -demands[s].left_out_penalty / (5 + demands[s].service_minutes),
        )
        fitting = (site for site in left_out if min(self._costs_by_day(site, LEFT_OUT)) < math.inf)
        return list(itertools.islice(fitting, min(room, MOST_LEFT_OUT_TRIED)))

    def _costs_by_day(self, site: int, current_day: int) -> list[float]:
        """What the site's visit adds on each day, while its other visits stay where they are."""
        demand, period = self.schedule.demands[site], self.schedule.period
        others = [day for day in self.schedule.visit_days[site] if day != current_day]
        without = demand.cost(others, period)
        costs = [
            demand.cost(sorted([*others, day]), period) - without
            if day in demand.open_days
            else math.inf
            for day in self.days
        ]
        if self.schedule.may_delay or demand.is_backlog or current_day == LEFT_OUT:
            return costs
        # Bar the days that add lateness. Being early never costs half as much as a day late.
        ceiling = costs[current_day - self.days.start] + demand.late_price / 2
        return [cost if cost < ceiling else math.inf for cost in costs]

    def _build_problem(self) -> Problem:
        template, nodes = self.schedule.template, self.graph_nodes
        own = {node: index for index, node in enumerate(nodes)}
        # Every visit's cheapest day costs the search nothing, so leaving it out must cost more.
        penalties = (self.left_out_penalties - self.costs.min(axis=1)).clip(1)
        penalties *= MOST_LEFT_OUT_PENALTY / penalties.max(initial=MOST_LEFT_OUT_PENALTY)
        visits = []
        for node, (site, penalty) in enumerate(zip(self.sites, penalties.tolist(), strict=True), 1):
            visit = template.visits[site]
            pickup_center, return_center = (
                c and own[c] for c in (visit.pickup_center, visit.return_center)
            )
            visits.append(
                replace(
                    visit,
                    node=node,
                    pickup_center=pickup_center,
                    return_center=return_center,
                    left_out_penalty=penalty,
                )
            )
        return replace(
            template,
            travel=template.travel[np.ix_(nodes, nodes)],
            service=template.service[nodes],
            hours=None if template.hours is None else template.hours[nodes],
            visits=tuple(visits),
            shifts=tuple(
                replace(shift, origin=own[shift.origin], destination=own[shift.destination])
                for day in self.days
                for shift in self.schedule.shifts[day]
            ),
        )

    def _routes_from_schedule(self) -> Routes:
        """The calendar's routes for these days, on this problem's nodes."""
        node_of = {node: own for own, node in enumerate(self.graph_nodes)}
        routes = []
        for index, day in enumerate(self.days):
            node_of |= {
                self.sites[v] + 1: int(v) + 1 for v in np.flatnonzero(self.current_days == index)
            }
            for steps in self.schedule.days[day].routes:
                routes.append(tuple(Step(node_of[step.node], step.action) for step in steps))
        return tuple(routes)

    def adopt(self, routes: Routes) -> None:
        """Put the routes into the schedule. The stretch is out of date afterwards."""
        schedule, found = self.schedule, self._days_of(routes)
        for site, before, after in zip(self.sites, self.current_days, found, strict=True):
            if before != LEFT_OUT:
                schedule.visit_days[site].remove(self.days[before])
            if after != LEFT_OUT:
                bisect.insort(schedule.visit_days[site], self.days[after])
        schedule.counts = self._counts_with(routes)
        schedule.days[self.days.start : self.days.stop] = self._split_into_days(routes)

    def _split_into_days(self, routes: Routes) -> Iterator[RoutedDay]:
        tables = check(self.problem, routes).timetables
        for day in range(len(self.days)):
            shifts = np.flatnonzero(self.shift_days == day).tolist()
            yield RoutedDay(
                routes=tuple(
                    tuple(Step(self.graph_nodes[node], action) for node, action in routes[shift])
                    for shift in shifts
                ),
                travel_minutes=sum(tables[shift].travel for shift in shifts),
                total_minutes=sum(tables[shift].minutes for shift in shifts),
            )

    def _days_of(self, routes: Routes) -> Ints:
        """By visit, its day in these routes, or `LEFT_OUT`."""
        days = np.full(len(self.sites), LEFT_OUT)
        for day, steps in zip(self.shift_days, routes, strict=True):
            days[[node - 1 for node in sampled_nodes(steps)]] = day
        return days

    def _counts_with(self, routes: Routes) -> Ints:
        """The visits of each day of the whole calendar, if these were the stretch's routes."""
        days, counts = self._days_of(routes), self.schedule.counts.copy()
        counts[self.days] = np.bincount(days[days != LEFT_OUT], minlength=len(self.days))
        return counts

    def added_misses(self, routes: Routes) -> float:
        """By how many more visits the calendar's days would miss their bounds."""
        misses = self.schedule.bounds.misses
        return float(misses(self._counts_with(routes)).sum() - misses(self.schedule.counts).sum())

    def cost(self, routes: Routes) -> float:
        """The routes' minutes, the costs of their visits' days, and the left-out penalties."""
        days = self._days_of(routes)
        costs = np.where(
            days == LEFT_OUT, self.left_out_penalties, self.costs[range(len(days)), days]
        )
        return check(self.problem, routes).cost + float(costs.sum())

    def _costs_fixed_to(self, days: Ints) -> Floats:
        """Costs by visit and day that allow each visit only the given day."""
        return np.where(days[:, None] == np.arange(len(self.days)), 0.0, math.inf)

    def _solve(self, costs: Floats, start: Routes, budget: Budget, cooling_start: float) -> Routes:
        problem = replace(self.problem, assignment_costs=costs[:, self.shift_days])
        return solve_and_check(problem, budget, start, cooling=(cooling_start, 1))

    def polish(self, routes: Routes, days: Ints, budget: Budget) -> Routes:
        """Move each visit to the given day, and search with all of them held there."""
        start = tuple(
            tuple(s for s in steps if s.action is not Action.SAMPLE or days[s.node - 1] == day)
            for day, steps in zip(self.shift_days, routes, strict=True)
        )
        return self._solve(self._costs_fixed_to(days), start, budget, POLISH_COOLING_START)

    def search(self, budget: Budget, cooling_start: float) -> Routes:
        """Let the visits change days, level the days again, and polish their routes.

        `cooling_start` is where the annealing begins, from 0 (hot) to 1 (cold).
        """
        if len(self.days) == 1:
            return self._solve(
                np.zeros_like(self.costs), self.current_routes, budget, cooling_start
            )
        # The route search cannot limit a day's visits, so the dual prices steer it instead.
        _days, day_prices = self._choose_days(self.costs, self.current_days, self.limits)
        costs = self.costs + day_prices
        costs -= costs.min(axis=1, keepdims=True)
        routes = self._solve(
            costs, self.current_routes, budget.share(1 - POLISH_SHARE), cooling_start
        )
        days = self._level_days(routes, self.limits, LEAST_MOVE_PRICE)
        return self.polish(routes, days, budget.share(POLISH_SHARE))

    def bring_within_bounds(self, budget: Budget) -> Routes:
        """Move as few visits as bring the days that are out of bounds well within them."""
        bounds, counts = self.schedule.bounds, self.schedule.counts
        fewest, most = (limit[self.days] for limit in bounds.limits(int(counts.sum())))
        # Well within, since a full day may lose some of its visits again when it is routed.
        is_out = bounds.misses(counts)[self.days] > 0
        limits = np.where(is_out, self.limits[0], fewest), np.where(is_out, self.limits[1], most)
        days = self._level_days(
            self.current_routes, limits, self.schedule.miss_price / len(self.days)
        )
        return self.polish(self.current_routes, days, budget)

    def _level_days(self, routes: Routes, limits: Limits, move_price: float) -> Ints:
        """Each visit's day, once those that are cheapest to move have levelled the days."""
        days, tables = self._days_of(routes), check(self.problem, routes).timetables
        moves = self._detours(routes)
        moves = np.maximum(moves - moves[range(len(days)), days][:, None], 0) + move_price
        moves[range(len(days)), days] = 0
        service, planned = self.problem.service[1 : len(days) + 1], days != LEFT_OUT
        between_visits = sum(table.minutes for table in tables) - service[planned].sum()
        minutes = service + between_visits / max(planned.sum(), 1)
        # A day may keep what it has, and take on what its shifts have time for.
        spare = self.schedule.period.minutes[self.days] - np.bincount(
            self.shift_days, [table.minutes for table in tables]
        )
        room = np.bincount(days[planned], minutes[planned], len(self.days)) + spare.clip(0) + 1e-6
        return self._choose_days(self.costs + moves, days, limits, minutes, room)[0]

    def _detours(self, routes: Routes) -> Floats:
        """By visit and day, the least driving that the visit adds to that day's routes."""
        travel, visits = self.problem.travel, self.problem.visits
        nodes = np.arange(1, len(visits) + 1)
        centers = np.array([visit.pickup_center or DEPOT for visit in visits])
        detours = np.empty((len(visits), len(self.days)))
        for day in range(len(self.days)):
            shifts = np.flatnonzero(self.shift_days == day)
            stops = ([*(step.node for step in routes[shift]), DEPOT] for shift in shifts)
            tour = np.array([DEPOT, *itertools.chain.from_iterable(stops)])
            before, after = tour[:-1], tour[1:]
            added = (travel[before].T + travel[:, after] - travel[before, after]).min(axis=1)
            # A well whose key center is not on the day's routes needs two stops there.
            key_stops = 2 * (added + self.problem.service)[centers] * ~np.isin(centers, tour)
            before, own, after = tour[:-2], tour[1:-1], tour[2:]
            added[own] = travel[before, own] + travel[own, after] - travel[before, after]
            detours[:, day] = added[nodes] + key_stops
        return detours

    def _choose_days(
        self,
        costs: Floats,
        days: Ints,
        limits: Limits,
        minutes: Floats | None = None,
        room: Floats | None = None,
    ) -> tuple[Ints, Floats]:
        """The cheapest level days for the visits that have a day, and each day's dual price."""
        planned = np.flatnonzero(days != LEFT_OUT)
        if not len(planned):
            return days, np.zeros(len(self.days))
        options = [
            Option(group, (day,), cost, 0 if minutes is None else minutes[visit])
            for group, visit in enumerate(planned)
            for day, cost in enumerate(costs[visit].tolist())
            if cost < math.inf
        ]
        choice = choose_options(options, [1] * len(planned), limits, self.schedule.miss_price, room)
        chosen = days.copy()
        chosen[planned] = [options[taken].days[0] for taken in np.flatnonzero(choice.times_chosen)]
        return chosen, choice.day_prices
