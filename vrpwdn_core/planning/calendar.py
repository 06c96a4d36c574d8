"""Planning several weeks at once.

Each technician's working day is one shift of a single large problem, and a visit's allowed days
are the shifts open to it. A repeat visit's window hangs on the day of the visit before it, so the
search runs in rounds: every other visit of a site is held to its day while the rest may move.
"""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.check import check
from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.problem import Action, Problem, Routes, Step
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import Floats, show_number
from vrpwdn_core.planning.board import Board, sampled_nodes, shift_of, skip_prices, with_key_centers
from vrpwdn_core.planning.day import check_sample_limit, searched
from vrpwdn_core.planning.due import days_early, due_date
from vrpwdn_core.planning.workspace import WORKING_DAYS, Document, Workspace
from vrpwdn_core.solver.run import Budget

MOST_DAYS = 35
MOST_VISITS = 4000
ROUNDS = 8
EASY_MARGIN = 1.1
LEAST_EASY_SHARE = 0.5  # below this, a quiet month would be cut into many short routes
EARLY_PRICE = 0.5  # minutes a day; without it the first days fill up and the last stand empty
LATE_DAYS_PER_SKIP = 50  # over MOST_DAYS, so that a late visit beats none
MOST_LATE_PRICE = 2000.0  # minutes a day, for a site of high priority


@dataclass(frozen=True, kw_only=True)
class CalendarDay:
    date: dt.date
    orders: dict[str, tuple[tuple[str, Action], ...]]  # by technician
    travel_minutes: float
    total_minutes: float

    @property
    def site_ids(self) -> list[str]:
        stops = (stop for order in self.orders.values() for stop in order)
        return [site_id for site_id, action in stops if action is Action.SAMPLE]


@dataclass(frozen=True, kw_only=True)
class Late:
    site: str
    due: dt.date
    days: int  # if it finds no day: up to the day after the calendar
    planned: bool


@dataclass(frozen=True, kw_only=True)
class Calendar:
    first: dt.date
    last: dt.date
    days: tuple[CalendarDay, ...]  # the working days
    late: tuple[Late, ...]


CALENDAR: Document[Calendar | None] = Document("calendar", Calendar | None, None)


def calendar_seconds(days: int) -> float:
    """How long to search unless told otherwise."""
    return 1.2 * min(max(days, 1), MOST_DAYS)


def latest_days(site: Site, dates: Sequence[dt.date], first: dt.date, last: dt.date) -> list[int]:
    """The fewest visits that keep the frequency: each on the last working day that is in time."""
    days: list[int] = []
    due = due_date(site, first)
    while due and due <= last:
        ahead = range(days[-1] + 1 if days else 0, len(dates))
        if not ahead:
            break
        days.append(max((day for day in ahead if dates[day] <= due), default=ahead[0]))
        due = dates[days[-1]] + dt.timedelta(site.every_days or 0)
    return days


def lateness(
    site: Site, visits: Sequence[dt.date], first: dt.date, last: dt.date
) -> Iterator[Late]:
    due = due_date(site, first)
    for date in (*sorted(visits), last + dt.timedelta(1)):
        if due and due < date:
            yield Late(site=site.id, due=due, days=(date - due).days, planned=date <= last)
        due = date + dt.timedelta(site.every_days or 0)


def plan_calendar(
    workspace: Workspace,
    first: dt.date,
    days: int,
    budget: Budget,
    *,
    crew: Sequence[Technician],
    sample_limit: float | None = None,
) -> Calendar:
    if not 1 <= days <= MOST_DAYS:
        raise InputError(
            _("A calendar covers 1 to {most} days.").format(most=show_number(MOST_DAYS))
        )
    check_sample_limit(sample_limit)
    last, working = first + dt.timedelta(days - 1), workspace.get(WORKING_DAYS)
    dates = [date for offset in range(days) if (date := first + dt.timedelta(offset)) in working]
    crew = [technician for technician in crew if technician.present]
    if not crew:
        raise InputError(_("Nobody is present. Mark a technician as present on the Crew page."))
    register = workspace.register()
    targets = _targets(register.pickable.values(), dates, first, last)
    visits = [register.sites[site_id] for site_id, chain in targets.items() for _day in chain]
    planned = [CalendarDay(date=d, orders={}, travel_minutes=0, total_minutes=0) for d in dates]
    if visits:
        centers = [
            s for s in with_key_centers(visits, register.sites).values() if not s.kind.is_sampled
        ]
        board = Board(workspace.router(), [register.depot, *visits, *centers], sample_limit)
        horizon = _Horizon(board, crew, dates, (first, last))
        planned = horizon.solve([day for chain in targets.values() for day in chain], budget)
    visited = defaultdict(list)
    for day in planned:
        for site_id in day.site_ids:
            visited[site_id].append(day.date)
    late = [
        entry
        for site in register.pickable.values()
        for entry in lateness(site, visited[site.id], first, last)
    ]
    late.sort(key=lambda entry: (-entry.days, entry.site))
    return Calendar(first=first, last=last, days=tuple(planned), late=tuple(late))


def _targets(
    sites: Iterable[Site], dates: Sequence[dt.date], first: dt.date, last: dt.date
) -> dict[str, list[int]]:
    """Each site's latest days. Beyond the most visits, the least pressing sites have to wait."""
    targets, room = {}, MOST_VISITS
    for site in sorted(sites, key=lambda site: (-site.priority, due_date(site, first) or last)):
        days = latest_days(site, dates, first, last)[:room]
        targets[site.id], room = days, room - len(days)
    return targets


def _easy_share(problem: Problem, routes: Routes) -> float:
    """A little above the mean load, so that the work spreads over the days and the crew."""
    offered = sum(shift.end - shift.start for shift in problem.shifts)
    return max(LEAST_EASY_SHARE, EASY_MARGIN * check(problem, routes).cost / offered)


class _Horizon:
    """Visit `v` is node `v + 1`; a site's visits are neighbors, in order of time."""

    def __init__(
        self,
        board: Board,
        crew: Sequence[Technician],
        dates: Sequence[dt.date],
        period: tuple[dt.date, dt.date],
    ) -> None:
        self.board, self.crew, self.dates = board, crew, dates
        self.first, self.last = period
        self.ordinals = np.array([date.toordinal() for date in dates])
        self.sites = [site for site in board.places if site.kind.is_sampled]
        self.skip_prices = skip_prices([site.priority for site in self.sites])
        self.chains: dict[str, list[int]] = defaultdict(list)
        for visit, site in enumerate(self.sites):
            self.chains[site.id].append(visit)

    def solve(self, days: list[int], budget: Budget) -> list[CalendarDay]:
        """`days` are the visits' days to begin with, as indices of `dates`."""
        problem = self.board.problem(
            (
                self.board.visit(site, node=visit + 1, skip_price=self.skip_prices[visit])
                for visit, site in enumerate(self.sites)
            ),
            [shift_of(technician) for technician in self.crew] * len(self.dates),
        )
        # Every visit starts on its last day: work moves forward far more easily than back.
        held = np.where(np.arange(len(self.dates)) == np.array(days)[:, None], 0.0, math.inf)
        part = budget.share(1 / (ROUNDS + 1))
        routes = searched(self._priced(problem, held), part.share(0.3), cooling=(0.5, 1))
        served = set(range(len(days)))
        for turn in range(ROUNDS):
            problem = self._priced(problem, np.array(list(self._day_prices(days, served, turn))))
            problem = replace(problem, easy_share=_easy_share(problem, routes))
            cooling = (turn / ROUNDS, (turn + 1) / ROUNDS)
            routes = searched(problem, replace(part, seed=part.seed + turn), routes, cooling)
            served = set()
            for shift, steps in enumerate(routes):
                for node in sampled_nodes(steps):
                    days[node - 1] = shift // len(self.crew)
                    served.add(node - 1)
            if budget.should_stop():
                break
        return self._days(problem, routes)

    def _priced(self, problem: Problem, by_day: Floats) -> Problem:
        return replace(problem, surcharges=by_day.repeat(len(self.crew), axis=1))

    def _day_prices(self, days: list[int], served: set[int], turn: int) -> Iterator[Floats]:
        indices = np.arange(len(self.dates))
        for chain in self.chains.values():
            site = self.sites[chain[0]]
            late_price = min(MOST_LATE_PRICE, self.skip_prices[chain[0]] / LATE_DAYS_PER_SKIP)
            # Days lost before the calendar begins are no longer a choice.
            due = max(due_date(site, self.first) or self.first, self.first).toordinal()
            for rank, visit in enumerate(chain):
                before = days[chain[rank - 1]] if rank else -1
                after = days[chain[rank + 1]] if rank + 1 < len(chain) else len(indices)
                prices = self._prices(site, due, after, late_price)
                prices[(indices <= before) | (indices >= after)] = math.inf
                if len(chain) > 1 and (rank + turn) % 2:
                    prices[:] = math.inf
                if prices[days[visit]] == math.inf:
                    prices[days[visit]] = late_price * max(0, self.ordinals[days[visit]] - due)
                yield prices
                if visit in served:
                    due = self.ordinals[days[visit]] + site.every_days

    def _prices(self, site: Site, due: int, next_visit: int, late_price: float) -> Floats:
        """By day. Too early a visit would make the next one late, or call for one more."""
        every, dates = site.every_days or 1, self.ordinals
        covered_until = dates[next_visit] if next_visit < len(dates) else self.last.toordinal() + 1
        days_late = np.maximum(dates - due, 0) + np.maximum(covered_until - dates - every, 0)
        # Each day early brings all later visits forward, and so uses up a share of a visit.
        early = np.maximum(due - dates, 0) * (site.service_minutes / every + EARLY_PRICE)
        prices = late_price * days_late + early
        prices[dates < due - days_early(site)] = math.inf
        if next_visit < len(dates):
            prices[(covered_until - dates < every - days_early(site)) & (dates <= due)] = math.inf
        return prices

    def _days(self, problem: Problem, routes: Routes) -> list[CalendarDay]:
        tables, size, days = check(problem, routes).timetables, len(self.crew), []
        for index, date in enumerate(self.dates):
            shifts = slice(index * size, (index + 1) * size)
            days.append(
                CalendarDay(
                    date=date,
                    orders={
                        technician.name: self._order(steps)
                        for technician, steps in zip(self.crew, routes[shifts], strict=True)
                        if steps
                    },
                    travel_minutes=sum(table.travel for table in tables[shifts]),
                    total_minutes=sum(table.minutes for table in tables[shifts]),
                )
            )
        return days

    def _order(self, steps: Sequence[Step]) -> tuple[tuple[str, Action], ...]:
        return tuple((self.board.places[step.node].id, step.action) for step in steps)
