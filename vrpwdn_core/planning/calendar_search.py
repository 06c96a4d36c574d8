"""Routing a level calendar, and improving it a stretch of days at a time.

A stretch is one routing problem, in which each technician's day is a shift and a visit has a price
for each day. Its result is kept only if it leaves the calendar as level as it was, so the search
can end at any moment.
"""

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vrpwdn_core.model.check import check
from vrpwdn_core.model.problem import DEPOT, Action, Problem, Routes, Step
from vrpwdn_core.model.units import Floats, Ints
from vrpwdn_core.planning.board import Board, sampled_nodes, shift_of
from vrpwdn_core.planning.calendar_draft import Draft, day_counts
from vrpwdn_core.planning.day import searched
from vrpwdn_core.planning.demand import Demand, Period
from vrpwdn_core.planning.levelling import Option, allot
from vrpwdn_core.solver.run import Budget, Progress

STRETCH_VISITS = 500
FEWEST_STRETCH_DAYS = 3
STEPS_PER_SECOND = 60_000  # roughly; only to choose how many sweeps a time limit affords
STEPS_PER_VISIT = 120  # in one sweep
FEWEST_SWEEPS, MOST_SWEEPS = 2, 12
DAY_SWEEP_SHARE = 0.08  # of the budget, for routing each day by itself, at the start and the end
HOTTEST, COOLEST = 0.3, 0.55  # where the first and the last sweep begin their descent
POLISH_SHARE = 0.25  # of a stretch's budget, spent with every visit held to its day
POLISH_COOLING = (0.6, 1.0)
LEAST_MOVE_PRICE = 3.0  # detours are estimated one at a time, and so too hopefully
MOST_SKIP_PRICE = 9e7  # the route search takes a visit of 1e8 for mandatory
WAITING = -1  # in place of a day, for a visit that has none
DRAFT_BUDGET = Budget(iterations=400, threads=1)  # milliseconds of work, so Stop does not cut it short


class RoutedDay(NamedTuple):
    routes: Routes  # on the board's nodes, by technician
    travel_minutes: float
    total_minutes: float


class CalendarSearch:
    """Site `s` has `demands[s]`, and is the board's node `s + 1`. Key centers follow the sites."""

    def __init__(
        self,
        board: Board,
        demands: Sequence[Demand],
        period: Period,
        draft: Draft,
        miss_price: float,
    ) -> None:
        """Give each day of the draft rough routes."""
        self.board, self.demands, self.period = board, demands, period
        self.aim, self.bounds, self.miss_price = draft.aim, draft.bounds, miss_price
        self.template = board.problem(
            map(board.visit, board.places[1 : len(demands) + 1]), map(shift_of, period.crews[0])
        )
        self.visit_days = [list(days) for days in draft.days]
        self.wanted = [
            len(days or (demand.fewest_visits(period) if demand.due < period.length else ()))
            for days, demand in zip(draft.days, demands, strict=True)
        ]
        self.counts = day_counts(draft.days, period)
        self.days = [RoutedDay(((),) * len(crew), 0, 0) for crew in period.crews]
        for day in range(len(self.days)):
            stretch = _Stretch(self, range(day, day + 1), turn=0, with_waiting=False)
            self._adopt(stretch, stretch.solve(stretch.held_to(stretch.days_now), DRAFT_BUDGET))

    def mend_level(self) -> None:
        """Move visits off or onto the days that are out of bounds, without any search."""
        for turn in range(3):
            if self.bounds.misses(self.counts).any():
                stretch = _Stretch(self, range(len(self.days)), turn, with_waiting=False)
                days = stretch.levelled(stretch.routes_now)
                self._keep_if_better(
                    stretch, stretch.solve(stretch.held_to(days), DRAFT_BUDGET, stretch.routes_now, days)
                )

    def improve(self, budget: Budget) -> None:
        """Sweep through the calendar until the budget is spent or asks to stop."""
        steps = budget.iterations or (budget.seconds or 0) * STEPS_PER_SECOND
        affordable = round(steps / (STEPS_PER_VISIT * max(self.counts.sum(), 1)))
        tasks = list(self._tasks(min(max(affordable, FEWEST_SWEEPS), MOST_SWEEPS)))
        deadline = time.perf_counter() + (budget.seconds or math.inf)
        began, share_left = time.perf_counter(), sum(share for *_task, share in tasks)
        for number, (days, turn, heat, share) in enumerate(tasks):
            seconds_left = deadline - time.perf_counter()
            if seconds_left <= 0 or budget.should_stop():
                return
            part = replace(
                budget.share(share),
                seconds=budget.seconds and seconds_left * share / share_left,
                seed=budget.seed + number,
                on_progress=lambda _progress: None,
            )
            share_left = max(share_left - share, 1e-9)
            stretch = _Stretch(self, days, turn, with_waiting=True)
            if stretch.sites:
                self._keep_if_better(stretch, stretch.search(part, heat))
            minutes = sum(day.total_minutes for day in self.days)
            budget.on_progress(Progress(time.perf_counter() - began, minutes, self.left_out))

    @property
    def left_out(self) -> int:
        """How many visits that fall due within the calendar have no day."""
        return sum(
            wanted - len(days)
            for wanted, days, demand in zip(self.wanted, self.visit_days, self.demands, strict=True)
            if demand.due < self.period.length
        )

    @property
    def minutes_between_visits(self) -> float:
        """The mean time that a visit takes besides sampling: driving, keys, waiting and breaks."""
        sampling = sum(
            demand.service_minutes * len(days)
            for demand, days in zip(self.demands, self.visit_days, strict=True)
        )
        return (sum(day.total_minutes for day in self.days) - sampling) / max(self.counts.sum(), 1)

    def _tasks(self, sweeps: int) -> Iterator[tuple[range, int, float, float]]:
        """Each stretch's days, its sweep, where its descent begins, and its share of the budget."""
        count = len(self.days)
        width = max(FEWEST_STRETCH_DAYS, round(STRETCH_VISITS * count / max(self.counts.sum(), 1)))
        single_days = [range(day, day + 1) for day in range(count)]
        yield from ((days, 0, HOTTEST, DAY_SWEEP_SHARE / count) for days in single_days)
        for turn, heat in enumerate(np.linspace(HOTTEST, COOLEST, sweeps).tolist()):
            # The cuts move by the golden ratio, so that no two days stay apart for long.
            cuts = range(width - int(turn * 0.618 % 1 * width), count - 1, width)
            edges = [0, *(cut for cut in cuts if cut > 1 and width < count), count]
            for first, end in itertools.pairwise(edges):
                share = (1 - 2 * DAY_SWEEP_SHARE) / sweeps * (end - first) / count
                yield range(first, end), turn, heat, share
        yield from ((days, 0, HOTTEST, DAY_SWEEP_SHARE / count) for days in single_days)

    def _keep_if_better(self, stretch: "_Stretch", routes: Routes) -> None:
        counts = self.counts.copy()
        counts[stretch.days] = stretch.count(stretch.days_of(routes))
        more_misses = self.bounds.misses(counts).sum() - self.bounds.misses(self.counts).sum()
        dearer = stretch.cost(routes) - stretch.cost(stretch.routes_now)
        if more_misses <= 0 and dearer + more_misses * self.miss_price < 0:
            self._adopt(stretch, routes)

    def _adopt(self, stretch: "_Stretch", routes: Routes) -> None:
        found = stretch.days_of(routes)
        for site, before, after in zip(stretch.sites, stretch.days_now, found, strict=True):
            if before != WAITING:
                self.visit_days[site].remove(stretch.days[before])
            if after != WAITING:
                self.visit_days[site] = sorted([*self.visit_days[site], stretch.days[after]])
        self.counts[stretch.days] = stretch.count(found)
        self.days[stretch.days.start : stretch.days.stop] = stretch.routed_days(routes)


class _Stretch:
    """Some days in a row as one routing problem. Visit `v` is its node `v + 1`.

    Days are counted from the stretch's first. A visit's price hangs on the site's visits before
    and after it, so only one visit of each site may change its day; `turn` says which.
    """

    def __init__(
        self, calendar: CalendarSearch, days: range, turn: int, *, with_waiting: bool
    ) -> None:
        self.calendar, self.days = calendar, days
        fewest, most = calendar.aim.limits(int(calendar.counts.sum()))
        self.limits = fewest[days], most[days]
        visits = [
            (site, day)
            for site, planned in enumerate(calendar.visit_days)
            for day in planned
            if day in days
        ]
        waiting = self._waiting() if with_waiting else []
        visits += [(site, WAITING) for site in waiting]
        self.sites = [site for site, _day in visits]
        self.days_now = np.array([d if d == WAITING else d - days.start for _s, d in visits], int)
        self.prices = np.where(self.days_now[:, None] == np.arange(len(days)), 0.0, math.inf)
        by_site: dict[int, list[int]] = {}
        for visit, site in enumerate(self.sites):
            by_site.setdefault(site, []).append(visit)
        for site, own in by_site.items():
            visit = own[-1 if visits[own[-1]][1] == WAITING else turn % len(own)]
            self.prices[visit] = self._day_prices(*visits[visit])
        self.skip_prices = np.array([calendar.demands[site].skip_price for site in self.sites])
        crews = calendar.period.crews[days.start : days.stop]
        self.shift_days = np.repeat(np.arange(len(days)), [len(crew) for crew in crews])
        centers = range(len(calendar.demands) + 1, len(calendar.board.places))
        self.board_nodes = [DEPOT, *(site + 1 for site in self.sites), *centers]
        self.problem = self._problem()
        self.routes_now = self._own_routes()

    def _waiting(self) -> list[int]:
        """The most pressing sites that lack a visit, as many as the days have room for."""
        calendar = self.calendar
        room = int((self.limits[1] - calendar.counts[self.days]).clip(0).sum())
        if len(self.days) > 1:
            room = max(room, 2 * len(self.days))  # which may take the place of less pressing ones
        lacking = [
            s for s, days in enumerate(calendar.visit_days) if len(days) < calendar.wanted[s]
        ]
        lacking.sort(
            key=lambda s: (
                -calendar.demands[s].skip_price / (5 + calendar.demands[s].service_minutes)
            )
        )
        fitting = (site for site in lacking if min(self._day_prices(site, WAITING)) < math.inf)
        return list(itertools.islice(fitting, min(room, STRETCH_VISITS)))

    def _day_prices(self, site: int, day_now: int) -> list[float]:
        """What the site's visit adds on each day, while its other visits stay where they are."""
        demand, period = self.calendar.demands[site], self.calendar.period
        others = [day for day in self.calendar.visit_days[site] if day != day_now]
        without = demand.price(others, period)
        return [demand.price(sorted([*others, day]), period) - without for day in self.days]

    def _problem(self) -> Problem:
        template, nodes = self.calendar.template, self.board_nodes
        center_shift = len(self.sites) - len(self.calendar.demands)
        # Every visit's cheapest day costs the search nothing, so leaving it out must cost more.
        skip_prices = (self.skip_prices - self.prices.min(axis=1)).clip(1, MOST_SKIP_PRICE)
        visits = []
        for node, (site, price) in enumerate(zip(self.sites, skip_prices.tolist(), strict=True), 1):
            visit = template.visits[site]
            pickup, dropoff = (c and c + center_shift for c in (visit.pickup, visit.dropoff))
            visits.append(
                replace(visit, node=node, pickup=pickup, dropoff=dropoff, skip_price=price)
            )
        return Problem(
            travel=template.travel[np.ix_(nodes, nodes)],
            service=template.service[nodes],
            hours=None if template.hours is None else template.hours[nodes],
            sample_limit=template.sample_limit,
            visits=tuple(visits),
            shifts=tuple(shift_of(one) for d in self.days for one in self.calendar.period.crews[d]),
        )

    def _own_routes(self) -> Routes:
        """The calendar's routes for these days, on this problem's nodes."""
        node_of = {node: own for own, node in enumerate(self.board_nodes)}
        routes = []
        for index, day in enumerate(self.days):
            node_of |= {
                self.sites[v] + 1: int(v) + 1 for v in np.flatnonzero(self.days_now == index)
            }
            for steps in self.calendar.days[day].routes:
                routes.append(tuple(Step(node_of[step.node], step.action) for step in steps))
        return tuple(routes)

    def routed_days(self, routes: Routes) -> Iterator[RoutedDay]:
        tables = check(self.problem, routes).timetables
        for day in range(len(self.days)):
            shifts = np.flatnonzero(self.shift_days == day).tolist()
            yield RoutedDay(
                routes=tuple(
                    tuple(Step(self.board_nodes[node], action) for node, action in routes[shift])
                    for shift in shifts
                ),
                travel_minutes=sum(tables[shift].travel for shift in shifts),
                total_minutes=sum(tables[shift].minutes for shift in shifts),
            )

    def days_of(self, routes: Routes) -> Ints:
        days = np.full(len(self.sites), WAITING)
        for day, steps in zip(self.shift_days, routes, strict=True):
            days[[node - 1 for node in sampled_nodes(steps)]] = day
        return days

    def count(self, days: Ints) -> Ints:
        return np.bincount(days[days != WAITING], minlength=len(self.days))

    def cost(self, routes: Routes) -> float:
        """The routes' minutes, and the prices of their visits' days and of the visits left out."""
        days = self.days_of(routes)
        prices = np.where(days == WAITING, self.skip_prices, self.prices[range(len(days)), days])
        return check(self.problem, routes).cost + float(prices.sum())

    def held_to(self, days: Ints) -> Floats:
        """Prices by visit and day that allow each visit only the given day."""
        return np.where(days[:, None] == np.arange(len(self.days)), 0.0, math.inf)

    def solve(
        self,
        prices: Floats,
        budget: Budget,
        start: Routes | None = None,
        days: Ints | None = None,
        cooling: tuple[float, float] = POLISH_COOLING,
    ) -> Routes:
        """Search under these prices. Visits that `days` moves are first taken out of `start`."""
        if start is not None and days is not None:
            start = tuple(
                tuple(s for s in steps if s.action is not Action.SAMPLE or days[s.node - 1] == day)
                for day, steps in zip(self.shift_days, start, strict=True)
            )
        problem = replace(self.problem, surcharges=prices[:, self.shift_days])
        return searched(problem, budget, start, cooling)

    def search(self, budget: Budget, heat: float) -> Routes:
        """Let the visits change days, level the days again, and polish their routes."""
        if len(self.days) == 1:
            prices = np.zeros_like(self.prices)
            return self.solve(prices, budget, self.routes_now, cooling=(heat, 1))
        # The route search cannot count visits, but it does shun a day that is dear.
        prices = self.prices + self._allot(self.prices, self.days_now)[1]
        prices -= prices.min(axis=1, keepdims=True)
        free = budget.share(1 - POLISH_SHARE)
        routes = self.solve(prices, free, self.routes_now, cooling=(heat, 1))
        days = self.levelled(routes)
        return self.solve(self.held_to(days), budget.share(POLISH_SHARE), routes, days)

    def levelled(self, routes: Routes) -> Ints:
        """Each visit's day, once those that are cheapest to move have levelled the days."""
        days, tables = self.days_of(routes), check(self.problem, routes).timetables
        moves = self._detours(routes)
        moves = np.maximum(moves - moves[range(len(days)), days][:, None], 0) + LEAST_MOVE_PRICE
        moves[range(len(days)), days] = 0
        service = self.problem.service[1 : len(days) + 1]
        planned = days != WAITING
        drive = (sum(table.minutes for table in tables) - service[planned].sum()) / max(
            planned.sum(), 1
        )
        minutes = service + drive
        # A day may keep what it has, and take on what its shifts have time for.
        spare = self.calendar.period.minutes[self.days] - np.bincount(
            self.shift_days, [table.minutes for table in tables]
        )
        room = np.bincount(days[planned], minutes[planned], len(self.days)) + spare.clip(0) + 1e-6
        return self._allot(self.prices + moves, days, minutes, room)[0]

    def _detours(self, routes: Routes) -> Floats:
        """By visit and day, the least driving that the visit adds to that day's routes."""
        travel, visits = self.problem.travel, self.problem.visits
        nodes = np.arange(1, len(visits) + 1)
        centers = np.array([visit.pickup or DEPOT for visit in visits])
        detours = np.empty((len(visits), len(self.days)))
        for day in range(len(self.days)):
            shifts = np.flatnonzero(self.shift_days == day)
            tour = np.array(
                [DEPOT, *(n for s in shifts for n in (*(x.node for x in routes[s]), DEPOT))]
            )
            before, after = tour[:-1], tour[1:]
            added = (travel[before].T + travel[:, after] - travel[before, after]).min(axis=1)
            # A well whose key center is not on the day's routes needs two calls at it.
            key_calls = 2 * (added + self.problem.service)[centers] * ~np.isin(centers, tour)
            before, own, after = tour[:-2], tour[1:-1], tour[2:]
            added[own] = travel[before, own] + travel[own, after] - travel[before, after]
            detours[:, day] = added[nodes] + key_calls
        return detours

    def _allot(
        self, prices: Floats, days: Ints, minutes: Floats | None = None, room: Floats | None = None
    ) -> tuple[Ints, Floats]:
        """The cheapest level days for the visits that have a day, and each day's dual price."""
        planned = np.flatnonzero(days != WAITING)
        if not len(planned):
            return days, np.zeros(len(self.days))
        options = [
            Option(group, (day,), price, 0 if minutes is None else minutes[visit])
            for group, visit in enumerate(planned)
            for day, price in enumerate(prices[visit].tolist())
            if price < math.inf
        ]
        allotment = allot(options, [1] * len(planned), self.limits, self.calendar.miss_price, room)
        chosen = days.copy()
        chosen[planned] = [options[taken].days[0] for taken in np.flatnonzero(allotment.takers)]
        return chosen, allotment.day_prices
