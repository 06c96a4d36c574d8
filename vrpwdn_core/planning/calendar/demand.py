"""What each site asks of a calendar, and what its visits cost on given days."""

import bisect
import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.names import fold
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import Floats
from vrpwdn_core.planning.day.due import days_early, due_date

FEWEST_TO_LEVEL = 8  # visits a day; fewer are better gathered into a few trips
# For each day early. A higher price means more driving, and fewer visits beyond those asked for.
EARLY_PRICE = 1.2
GATHERING_EARLY_PRICE = 0.1  # the same, where there are too few visits to level
LATE_PRICE = 200.0  # for each day late, at a routine site
BACKLOG_PRICE = 30.0  # for each day that a backlog site waits; twice that for the most overdue
OVERDUE_GRADES = 32  # of urgency; few, so that many sites of a backlog are alike
PRIORITY_STEP = 8.0  # the most by which a priority multiplies the prices of the one below
MOST_PRIORITY_WEIGHT = 25.0
LOOK_AHEAD_PENALTY = 25.0  # for leaving out a site that falls due only after the calendar


@dataclass(frozen=True)
class Period:
    """A calendar's span, and its days on which somebody works. A *day* is an index of `dates`."""

    first: dt.date
    last: dt.date
    dates: Sequence[dt.date]
    crews: Sequence[Sequence[Technician]]  # by day, those who work

    @cached_property
    def length(self) -> int:
        """The days from `first` to `last`, days off included."""
        return (self.last - self.first).days + 1

    @cached_property
    def offsets(self) -> list[int]:
        """Each date, in days from `first`."""
        return [(date - self.first).days for date in self.dates]

    @cached_property
    def minutes(self) -> Floats:
        """By day, the length of its shifts together."""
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
            if not skill or any(fold(skill) in map(fold, one.skills) for one in crew)
        )


class Demand(NamedTuple):
    """A site's frequency and prices. Sites that are alike in them compare equal."""

    due: int  # in days from the period's first; 0 if overdue, since those days are already lost
    every: int  # the frequency, in days
    most_early: int  # by how many days a visit may come early
    open_days: tuple[int, ...]  # those on which somebody with the site's skill works
    is_backlog: bool  # overdue, or never sampled
    service_minutes: float
    early_price: float  # for each day that a visit is early
    first_late_price: float  # for each day that the first visit is late
    late_price: float  # the same for the later visits
    left_out_penalty: float  # for each visit that finds no day

    def visits_from(self, day: int, period: Period) -> tuple[int, ...]:
        """The days of a visit on `day`, and of the fewest after it that keep the frequency."""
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
        """The last open day that is in time for `due`, or else the first that is late, if any."""
        after = bisect.bisect_right(self.open_days, due, key=period.offsets.__getitem__)
        # Before days off a visit may be earlier than usual, as long as it follows the last one.
        most_early = self.every - 1 if due < period.length else self.most_early
        if after and period.offsets[self.open_days[after - 1]] >= due - most_early:
            return self.open_days[after - 1]
        return self.open_days[after] if after < len(self.open_days) else None

    def cost(self, days: Sequence[int], period: Period) -> float:
        """What visits on these days, in order, cost in earliness and lateness.

        Infinite if one of them comes earlier than allowed.
        """
        cost, due, late_price = 0.0, self.due, self.first_late_price
        for day in days:
            early = due - period.offsets[day]
            if early > self.most_early and day != self.best_day(due, period):
                return math.inf
            cost += early * self.early_price if early > 0 else -early * late_price
            due, late_price = period.offsets[day] + self.every, self.late_price
        return cost + max(0, period.length - due) * late_price


@dataclass(frozen=True)
class Workload:
    """What all the sites ask of the crew in one period."""

    demands: list[Demand]  # by site
    drive_minutes: float  # a guess at the time that a visit takes besides sampling
    visits_a_day: float  # that fall due, as far as the crew can make them
    crew_share: float  # of all shifts' minutes, the fraction that the visits would take
    miss_price: float  # for each visit by which a day misses its band


def workload_of(sites: Sequence[Site], period: Period, drive_minutes: float) -> Workload:
    """Work out the demand and the prices of each site. All of them must have a frequency."""
    dues = [((due_date(s, period.first) or period.first) - period.first).days for s in sites]
    visits = [
        max(0, math.ceil((period.length - max(due, 0)) / (site.every_days or 1)))
        for site, due in zip(sites, dues, strict=True)
    ]
    work = np.dot(visits, [site.service_minutes + drive_minutes for site in sites])
    crew_share = float(work / period.minutes.sum())
    visits_a_day = sum(visits) / max(crew_share, 1) / len(period.dates)
    early_price = EARLY_PRICE if visits_a_day >= FEWEST_TO_LEVEL else GATHERING_EARLY_PRICE
    backlog = [due < 0 or site.last_sampled is None for site, due in zip(sites, dues, strict=True)]
    # A backlog fills the room that sites on time leave, so that they do not all turn late too. It
    # goes first if it is too small for that, or if no room is left and it would never clear.
    goes_first = sum(backlog) < visits_a_day / 2 or crew_share > 1
    base_backlog_price = LATE_PRICE if goes_first else BACKLOG_PRICE
    weights = _priority_weights({site.priority for site in sites})
    # More than any one visit's lateness can cost.
    miss_price = 2 * LATE_PRICE * max(weights.values()) * (period.length + 10)
    open_days = {skill: period.days_with(skill) for skill in {site.skill for site in sites}}
    overdue = sorted({-due for due in dues if due < 0})
    demands = []
    for site, due, is_backlog in zip(sites, dues, backlog, strict=True):
        every, weight = site.every_days or 1, weights[site.priority]
        rank = bisect.bisect_right(overdue, -due) / max(len(overdue), 1)
        urgency = 1 + math.ceil(rank * OVERDUE_GRADES) / OVERDUE_GRADES
        # A weekly site that waits a month misses four samples, not one.
        backlog_price = urgency * min(LATE_PRICE, base_backlog_price * max(1, 30 / every))
        # In proportion to the work, so that a short crew takes the urgent before the quick.
        left_out_penalty = 4 * miss_price * weight * urgency * (1 + site.service_minutes / 5)
        demands.append(
            Demand(
                due=max(due, 0),
                every=every,
                most_early=days_early(site),
                open_days=open_days[site.skill],
                is_backlog=is_backlog,
                service_minutes=site.service_minutes,
                # Each day early brings all later visits forward, and so uses up a share of a visit.
                early_price=early_price + site.service_minutes / every,
                first_late_price=weight * (backlog_price if is_backlog else LATE_PRICE),
                late_price=weight * LATE_PRICE,
                left_out_penalty=left_out_penalty if due < period.length else LOOK_AHEAD_PENALTY,
            )
        )
    return Workload(demands, drive_minutes, visits_a_day, crew_share, miss_price)


def _priority_weights(priorities: set[int]) -> dict[int, float]:
    """What each priority multiplies a site's prices by, starting from 1 for the lowest."""
    steps = min(len(priorities) - 1, math.log(MOST_PRIORITY_WEIGHT, PRIORITY_STEP))
    weights = PRIORITY_STEP ** np.linspace(0, steps, len(priorities))
    return dict(zip(sorted(priorities), weights.tolist(), strict=True))
