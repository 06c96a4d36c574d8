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

ROUGH_BUDGET = Budget(iterations=400, threads=1)  # too quick for Stop to have to cut it short
REPAIR_REACHES = (1, 2, 4)  # days to either side of one that is out of bounds
STRETCH_VISITS = 500  # about so many are routed as one problem
FEWEST_STRETCH_DAYS = 3
STEPS_PER_SECOND = 60_000  # roughly; only to choose how many sweeps a time limit affords
STEPS_PER_VISIT = 120  # in one sweep
FEWEST_SWEEPS, MOST_SWEEPS = 2, 12
DAY_SWEEP_SHARE = 0.08  # of the budget, for routing each day by itself, at the start and the end
# Where the annealing of the first and the last sweep begins, from 0 (hot) to 1 (cold).
FIRST_COOLING_START, LAST_COOLING_START = 0.3, 0.55


class _Task(NamedTuple):
    """One search of one stretch."""

    days: range
    sweep: int
    cooling_start: float
    share: float  # of the budget


def route_roughly(schedule: Schedule) -> None:
    """Give each day its first routes. Visits that do not fit lose their day."""
    for day in range(len(schedule.days)):
        stretch = Stretch(schedule, range(day, day + 1), turn=0, with_left_out=False)
        stretch.adopt(stretch.polish(stretch.current_routes, stretch.current_days, ROUGH_BUDGET))


def repair(schedule: Schedule) -> None:
    """Fill spare time with left-out visits, then level the days that are out of bounds."""
    count = len(schedule.days)
    for day in range(count):
        if schedule.left_out_count:
            stretch = Stretch(schedule, range(day, day + 1), turn=0, with_left_out=True)
            _adopt_if_better(stretch, stretch.search(ROUGH_BUDGET, LAST_COOLING_START))
    for (turn, reach), day in itertools.product(enumerate(REPAIR_REACHES), range(count)):
        if schedule.bounds.misses(schedule.counts)[day]:
            days = range(max(day - reach, 0), min(day + reach + 1, count))
            stretch = Stretch(schedule, days, turn, with_left_out=False)
            routes = stretch.bring_within_bounds(ROUGH_BUDGET)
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
        stretch = Stretch(schedule, task.days, task.sweep, with_left_out=True)
        if stretch.sites:
            _adopt_if_better(stretch, stretch.search(part, task.cooling_start))
        seconds = time.perf_counter() - began
        budget.on_progress(Progress(seconds, schedule.total_minutes, schedule.left_out_count))


def _tasks(schedule: Schedule, budget: Budget) -> Iterator[_Task]:
    """Each day by itself, then sweeps of stretches, then each day by itself again."""
    count, visits = len(schedule.days), max(int(schedule.counts.sum()), 1)
    steps = budget.iterations or (budget.seconds or 0) * STEPS_PER_SECOND
    sweeps = min(max(round(steps / (STEPS_PER_VISIT * visits)), FEWEST_SWEEPS), MOST_SWEEPS)
    width = max(FEWEST_STRETCH_DAYS, round(STRETCH_VISITS * count / visits))
    singles = [
        _Task(range(d, d + 1), 0, FIRST_COOLING_START, DAY_SWEEP_SHARE / count)
        for d in range(count)
    ]
    yield from singles
    cooling_starts = np.linspace(FIRST_COOLING_START, LAST_COOLING_START, sweeps).tolist()
    for sweep, cooling_start in enumerate(cooling_starts):
        # The cuts move by the golden ratio, so that no two days stay apart for long.
        cuts = range(width - int(sweep * 0.618 % 1 * width), count - 1, width)
        edges = [0, *(cut for cut in cuts if cut > 1 and width < count), count]
        for first, end in itertools.pairwise(edges):
            share = (1 - 2 * DAY_SWEEP_SHARE) / sweeps * (end - first) / count
            yield _Task(range(first, end), sweep, cooling_start, share)
    yield from singles


def _adopt_if_better(stretch: Stretch, routes: Routes) -> None:
    """Adopt routes that leave the calendar no less level, and cheaper once misses are priced."""
    added_misses = stretch.added_misses(routes)
    added_cost = stretch.cost(routes) - stretch.cost(stretch.current_routes)
    if added_misses <= 0 and added_cost + added_misses * stretch.schedule.miss_price < 0:
        stretch.adopt(routes)
