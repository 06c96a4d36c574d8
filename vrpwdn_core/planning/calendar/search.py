"""Routing a level calendar, and improving it a stretch of days at a time.

A stretch's new routes are kept only if they leave the calendar as level as it was, so the search
can end at any moment.
"""

import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vrpwdn_core.model.problem import Routes
from vrpwdn_core.planning.calendar.schedule import Schedule
from vrpwdn_core.planning.calendar.stretch import Stretch
from vrpwdn_core.solver.run import Budget, Progress

DRAFT_BUDGET = Budget(iterations=400, threads=1)  # milliseconds, so Stop need not cut it short
MENDING_REACHES = (1, 2, 4)  # days to either side of one that is out of bounds
STRETCH_VISITS = 500
FEWEST_STRETCH_DAYS = 3
STEPS_PER_SECOND = 60_000  # roughly; only to choose how many sweeps a time limit affords
STEPS_PER_VISIT = 120  # in one sweep
FEWEST_SWEEPS, MOST_SWEEPS = 2, 12
DAY_SWEEP_SHARE = 0.08  # of the budget, for routing each day by itself, at the start and the end
FIRST_HEAT, LAST_HEAT = 0.3, 0.55  # where the sweeps begin their descent, from 0 (hot) to 1 (cold)


class _Task(NamedTuple):
    days: range
    sweep: int
    heat: float
    share: float  # of the budget


def route_roughly(schedule: Schedule) -> None:
    """Give each day its first routes. Visits that do not fit lose their day."""
    for day in range(len(schedule.days)):
        stretch = Stretch(schedule, range(day, day + 1), turn=0, with_waiting=False)
        stretch.adopt(stretch.polish(stretch.routes_now, stretch.days_now, DRAFT_BUDGET))


def mend(schedule: Schedule) -> None:
    """Fill spare time with waiting visits, then level the days that are out of bounds."""
    count = len(schedule.days)
    for day in range(count):
        if schedule.left_out:
            stretch = Stretch(schedule, range(day, day + 1), turn=0, with_waiting=True)
            _adopt_if_better(stretch, stretch.search(DRAFT_BUDGET, LAST_HEAT))
    for (turn, reach), day in itertools.product(enumerate(MENDING_REACHES), range(count)):
        if schedule.bounds.misses(schedule.counts)[day]:
            days = range(max(day - reach, 0), min(day + reach + 1, count))
            stretch = Stretch(schedule, days, turn, with_waiting=False)
            routes = stretch.bring_within_bounds(DRAFT_BUDGET)
            if stretch.added_misses(routes) < 0:
                stretch.adopt(routes)


def improve(schedule: Schedule, budget: Budget) -> None:
    """Sweep through the calendar until the budget is spent or asks to stop."""
    began, share_left = time.perf_counter(), 1.0
    for number, task in enumerate(list(_tasks(schedule, budget))):
        seconds_left = (budget.seconds or math.inf) - (time.perf_counter() - began)
        if seconds_left <= 0 or budget.should_stop():
            return
        part = replace(
            budget.share(task.share),
            seconds=budget.seconds and seconds_left * task.share / max(share_left, task.share),
            seed=budget.seed + number,
            on_progress=lambda _progress: None,
        )
        share_left -= task.share
        stretch = Stretch(schedule, task.days, task.sweep, with_waiting=True)
        if stretch.sites:
            _adopt_if_better(stretch, stretch.search(part, task.heat))
        seconds = time.perf_counter() - began
        budget.on_progress(Progress(seconds, schedule.total_minutes, schedule.left_out))


def _tasks(schedule: Schedule, budget: Budget) -> Iterator[_Task]:
    """Each day by itself, then sweeps of stretches, then each day by itself again."""
    count, visits = len(schedule.days), max(int(schedule.counts.sum()), 1)
    steps = budget.iterations or (budget.seconds or 0) * STEPS_PER_SECOND
    sweeps = min(max(round(steps / (STEPS_PER_VISIT * visits)), FEWEST_SWEEPS), MOST_SWEEPS)
    width = max(FEWEST_STRETCH_DAYS, round(STRETCH_VISITS * count / visits))
    singles = [_Task(range(d, d + 1), 0, FIRST_HEAT, DAY_SWEEP_SHARE / count) for d in range(count)]
    yield from singles
    for sweep, heat in enumerate(np.linspace(FIRST_HEAT, LAST_HEAT, sweeps).tolist()):
        # The cuts move by the golden ratio, so that no two days stay apart for long.
        cuts = range(width - int(sweep * 0.618 % 1 * width), count - 1, width)
        edges = [0, *(cut for cut in cuts if cut > 1 and width < count), count]
        for first, end in itertools.pairwise(edges):
            share = (1 - 2 * DAY_SWEEP_SHARE) / sweeps * (end - first) / count
            yield _Task(range(first, end), sweep, heat, share)
    yield from singles


def _adopt_if_better(stretch: Stretch, routes: Routes) -> None:
    added_misses = stretch.added_misses(routes)
    added_cost = stretch.cost(routes) - stretch.cost(stretch.routes_now)
    if added_misses <= 0 and added_cost + added_misses * stretch.schedule.miss_price < 0:
        stretch.adopt(routes)
