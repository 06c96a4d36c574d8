"""What each site asks of a calendar, and what its visits cost on given days. Prices are minutes."""

import bisect
import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import Floats
from vrpwdn_core.planning.board import shift_of
from vrpwdn_core.planning.due import days_early, due_date
from vrpwdn_core.sites.values import fold

EARLY_PRICE = 1.2  # a day, besides the share of a visit that the day uses up
LATE_PRICE = 200.0  # a day, for a routine site
BACKLOG_PRICE = 30.0  # a day, and twice that for the most overdue; below LATE_PRICE
OVERDUE_GRADES = 32
PRIORITY_STEP = 8.0  # each priority's prices over those of the one below
MOST_PRIORITY_WEIGHT = 25.0
DRAWN_IN_PRICE = 25.0  # of leaving out a site that falls due only after the calendar


@dataclass(frozen=True)
class Period:
    """A calendar's days on which somebody works. A *day* is an index of `dates`."""

    first: dt.date
    last: dt.date
    dates: Sequence[dt.date]
    crews: Sequence[Sequence[Technician]]

    @cached_property
    def length(self) -> int:
        return (self.last - self.first).days + 1

    @cached_property
    def offsets(self) -> list[int]:
        """Each date, in days from `first`."""
        return [(date - self.first).days for date in self.dates]

    @cached_property
    def minutes(self) -> Floats:
        """The length of each day's shifts together."""
        return np.array([sum(one.end - one.start for one in crew) for crew in self.crews], float)

    @cached_property
    def shares(self) -> Floats:
        """The fraction of all visits that each day has in a perfectly level calendar."""
        return self.minutes / self.minutes.sum()

    def days_with(self, skill: str) -> tuple[int, ...]:
        """The days on which somebody with the skill works."""
        return tuple(
            day
            for day, crew in enumerate(self.crews)
            if not skill or any(fold(skill) in shift_of(one).skills for one in crew)
        )


class Demand(NamedTuple):
    """A site's frequency and prices. Sites that are alike in them compare equal."""

    due: int  # in days from the period's first; 0 if overdue, since those days are already lost
    every: int
    most_early: int
    open_days: tuple[int, ...]
    is_backlog: bool  # overdue, or never sampled
    service_minutes: float
    first_late_price: float
    late_price: float
    skip_price: float

    def visits_from(self, day: int, period: Period) -> tuple[int, ...]:
        """A visit on `day`, and the fewest after it that keep the frequency."""
        days = [day]
        while (due := period.offsets[days[-1]] + self.every) < period.length:
            if (following := self.best_day(due, period)) is None:
                break
            days.append(following)
        return tuple(days)

    def fewest_visits(self, period: Period) -> tuple[int, ...]:
        """The days of the visits if each comes as late as it can without being late."""
        day = self.best_day(self.due, period)
        return () if day is None else self.visits_from(day, period)

    def best_day(self, due: int, period: Period) -> int | None:
        """The last open day that is in time and not too early, or else the first that is late."""
        after = bisect.bisect_right(self.open_days, due, key=period.offsets.__getitem__)
        if after and period.offsets[self.open_days[after - 1]] >= due - self.most_early:
            return self.open_days[after - 1]
        return self.open_days[after] if after < len(self.open_days) else None

    def price(self, days: Sequence[int], period: Period) -> float:
        """What visits on these days, in order, cost in earliness and lateness.

        Infinite if one of them comes earlier than allowed.
        """
        # Each day early brings all later visits forward, and so uses up a share of a visit.
        early_price = EARLY_PRICE + self.service_minutes / self.every
        price, due, late_price = 0.0, self.due, self.first_late_price
        for day in days:
            early = due - period.offsets[day]
            if early > self.most_early:
                return math.inf
            price += early * early_price if early > 0 else -early * late_price
            due, late_price = period.offsets[day] + self.every, self.late_price
        return price + max(0, period.length - due) * late_price


def demands_of(sites: Sequence[Site], period: Period) -> tuple[list[Demand], float]:
    """The demand of each site, all of which have a frequency, and the price of a missed band."""
    priorities = sorted({site.priority for site in sites})
    top = min(PRIORITY_STEP ** min(len(priorities) - 1, 9), MOST_PRIORITY_WEIGHT)
    weights = dict(zip(priorities, np.geomspace(1, top, len(priorities)).tolist(), strict=True))
    open_days = {skill: period.days_with(skill) for skill in {site.skill for site in sites}}
    dues = [((due_date(s, period.first) or period.first) - period.first).days for s in sites]
    overdue = sorted({-due for due in dues if due < 0})
    miss_price = LATE_PRICE * top * (period.length + 10)  # more than any one visit's lateness
    demands = []
    for site, due in zip(sites, dues, strict=True):
        every, weight = site.every_days or 1, weights[site.priority]
        rank = bisect.bisect_right(overdue, -due) / max(len(overdue), 1)
        urgency = 1 + math.ceil(rank * OVERDUE_GRADES) / OVERDUE_GRADES
        is_backlog = due < 0 or site.last_sampled is None
        # A weekly site that waits a month misses four samples, not one.
        backlog_price = min(LATE_PRICE, BACKLOG_PRICE * urgency * max(1, 30 / every))
        # In proportion to the work, so that a short crew takes the urgent before the quick.
        skip_price = 4 * miss_price * weight * urgency * (1 + site.service_minutes / 5)
        demands.append(
            Demand(
                due=max(due, 0),
                every=every,
                most_early=days_early(site),
                open_days=open_days[site.skill],
                is_backlog=is_backlog,
                service_minutes=site.service_minutes,
                first_late_price=weight * (backlog_price if is_backlog else LATE_PRICE),
                late_price=weight * LATE_PRICE,
                skip_price=skip_price if due < period.length else DRAWN_IN_PRICE,
            )
        )
    return demands, miss_price
