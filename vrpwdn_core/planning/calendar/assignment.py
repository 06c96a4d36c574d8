"""A calendar's first step: a day for every visit, level before any route is known.

To keep a day's visits near each other, the sites are cut into sectors by their direction from the
depot, as in the sweep of Gillett and Miller (1974), "A heuristic algorithm for the vehicle-dispatch
problem", Operations Research 22(2).
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from vrpwdn_core.model.units import Floats, Ints
from vrpwdn_core.planning.calendar.demand import FEWEST_TO_LEVEL, Demand, Period, Workload
from vrpwdn_core.planning.calendar.levelling import (
    LEVEL_TOLERANCE,
    TARGET_TOLERANCE,
    Band,
    Option,
    choose_options,
)

FEWEST_TO_DELAY = 20  # visits a day; fewer are no reason to make a site late
MOST_DELAY = 7  # days by which levelling may make a site late
LOOK_AHEAD = 0.1  # of the calendar's length: sites that fall due so soon after it are drawn in
SPARE_VISIT_PRICE = 150.0  # for each other visit that the frequencies do not ask for
SECTOR_PRICES = (0.0, 4.0, 6.0)  # for a visit in its day's sector, in the next, and elsewhere
CATCHING_UP_TOLERANCE = 0.24  # above its share, for a day that is behind with what is due
FULL_CREW_SHARE = 0.9  # of the shifts; from here on, routing will leave some visits out
FULL_CREW_TOLERANCE = 0.1  # around a day's share, for a crew that is so full


@dataclass(frozen=True)
class DayAssignment:
    """The days that were chosen for the visits, and how level the search must keep them."""

    days: list[tuple[int, ...]]  # by site, the days of its visits
    target: Band  # what the search steers for
    bounds: Band  # what it must keep to
    may_delay: bool = True  # whether it may make a site late to keep the days level


def assign_days(workload: Workload, bearings: Floats, period: Period) -> DayAssignment:
    """Choose the days of the visits.

    `bearings` are the sites' directions from the depot, in radians.
    """
    chooser = _DayChooser(workload, bearings, period)
    if workload.visits_a_day < FEWEST_TO_LEVEL:
        unlimited = Band.unlimited(len(period.dates))
        return DayAssignment(chooser.choose_days(unlimited, 0, look_ahead=0), unlimited, unlimited)
    target, bounds = _target(workload, period), Band.around(period.shares, LEVEL_TOLERANCE)
    is_full = workload.crew_share > FULL_CREW_SHARE
    band = Band.around(period.shares, FULL_CREW_TOLERANCE) if is_full else target
    look_ahead = round(LOOK_AHEAD * period.length)
    if workload.visits_a_day >= FEWEST_TO_DELAY:
        days = chooser.choose_days(band, MOST_DELAY, look_ahead)
        if bounds.misses(day_counts(days, period)).max() <= 1:  # `repair` takes care of one visit
            return DayAssignment(days, target, bounds)
    # Making sites late would not level the days, or is not worth it, so due dates come first.
    days = chooser.choose_days(band, 0, look_ahead)
    counts = day_counts(days, period)
    if bounds.misses(counts).max() > 1:
        target, bounds = target.widened_to(counts), bounds.widened_to(counts)
    return DayAssignment(days, target, bounds, may_delay=False)


def _target(workload: Workload, period: Period) -> Band:
    """The band to steer for. The first days may take more, until they catch up with what is due."""
    band = Band.around(period.shares, TARGET_TOLERANCE)
    due = day_counts(
        [demand.fewest_visits(period) for demand in workload.demands if demand.due < period.length],
        period,
    )
    room = band.most * due.sum() * (1 + LOOK_AHEAD)
    is_behind = np.logical_and.accumulate(due.cumsum() > room.cumsum())
    most = np.where(is_behind, period.shares * (1 + CATCHING_UP_TOLERANCE), band.most)
    return Band(band.fewest, most)


def day_counts(days_by_site: Sequence[Sequence[int]], period: Period) -> Ints:
    """The number of visits on each day."""
    visits = np.array([day for days in days_by_site for day in days], int)
    return np.bincount(visits, minlength=len(period.dates)).astype(np.int32)


class _DayChooser:
    """Each weekday has a sector of the town, so that a day's visits start out near each other."""

    def __init__(self, workload: Workload, bearings: Floats, period: Period) -> None:
        self.workload, self.period, demands = workload, period, workload.demands
        weekdays = sorted({date.weekday() for date in period.dates})
        self.sectors = len(weekdays)
        self.day_sectors = [weekdays.index(date.weekday()) for date in period.dates]
        # Sites that are alike share their variables, which keeps the program small.
        self.groups: dict[tuple[Demand, int], list[int]] = defaultdict(list)
        for rank, site in enumerate(np.argsort(bearings, kind="stable").tolist()):
            self.groups[demands[site], rank * self.sectors // len(demands)].append(site)

    def choose_days(self, band: Band, most_delay: int, look_ahead: int) -> list[tuple[int, ...]]:
        """By site, the days of its visits.

        A day misses `band` before a site is delayed by more than `most_delay` days. Sites that fall
        due within `look_ahead` days after the calendar are planned too.
        """
        patterns = {
            demand: list(self._patterns(demand, most_delay, look_ahead))
            for demand in {demand for demand, _sector in self.groups}
        }
        options = [
            Option(
                group,
                days,
                cost + (self._sector_price(sector, days[0]) if days else 0),
                demand.service_minutes + self.workload.drive_minutes,
            )
            for group, (demand, sector) in enumerate(self.groups)
            for days, cost in patterns[demand]
        ]
        sizes = [len(sites) for sites in self.groups.values()]
        choice = choose_options(options, sizes, band, self.workload.miss_price, self.period.minutes)
        members = [iter(sites) for sites in self.groups.values()]
        chosen: list[tuple[int, ...]] = [()] * len(self.workload.demands)
        for option, count in zip(options, choice.times_chosen.tolist(), strict=True):
            for _site in range(count):
                chosen[next(members[option.group])] = option.days
        return chosen

    def _sector_price(self, sector: int, day: int) -> float:
        apart = abs(sector - self.day_sectors[day])
        return SECTOR_PRICES[min(apart, self.sectors - apart, len(SECTOR_PRICES) - 1)]

    def _patterns(
        self, demand: Demand, most_delay: int, look_ahead: int
    ) -> Iterator[tuple[tuple[int, ...], float]]:
        """Each pattern of days with its cost: no visits, then one for each possible first day."""
        period, fewest = self.period, demand.fewest_visits(self.period)
        needed = len(fewest) if demand.due < period.length + look_ahead else 0
        yield (), demand.cost((), period) + needed * demand.left_out_penalty
        if not fewest:
            return
        # A backlog may wait for up to its interval, which is enough to spread it evenly.
        delay = max(most_delay, demand.every) if demand.is_backlog else most_delay
        deadline = max(demand.due, period.offsets[fewest[0]]) + delay
        for day in demand.open_days:
            days = demand.visits_from(day, period)
            cost = demand.cost(days, period) + SPARE_VISIT_PRICE * max(0, len(days) - needed)
            if period.offsets[day] > deadline:
                # More than one day's excess and another's shortfall, and less than no visit.
                cost += 3 * self.workload.miss_price * len(days)
                cost += demand.left_out_penalty * max(0, needed - len(days))
            if cost < math.inf:
                yield days, cost
