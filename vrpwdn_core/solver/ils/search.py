"""The default search's schedule: rounds of annealing chains, on several threads.

Many hot chains run first. Each later round starts from the best results so far, and is cooler.
"""

import itertools
import math
import threading
import time
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from vrpwdn_core.model.check import check
from vrpwdn_core.model.problem import Problem, Routes, Shift, Visit
from vrpwdn_core.solver.ils.chain import Chain, score
from vrpwdn_core.solver.ils.encoding import Encoding
from vrpwdn_core.solver.ils.pool import NO_POOL, Pool
from vrpwdn_core.solver.ils.recombine import can_recombine, new_pools, recombine
from vrpwdn_core.solver.ils.settings import DEFAULT_SETTINGS, Round, SearchSettings
from vrpwdn_core.solver.ils.state import MANDATORY_PRICE, NONE, Solution
from vrpwdn_core.solver.ils.tour import FEWEST_TOUR_VISITS, breed_tours, is_plain_tour
from vrpwdn_core.solver.run import Budget, Progress, Result

DEFAULT_SECONDS = 1.0  # the time limit, if the budget has no limit of either kind
STEPS_PER_SECOND = 80_000  # a guess, only to tell how many chains a time affords

# Temperatures are in near drives: the mean minutes from a visit to its nearest neighbors.
NEAR_DRIVE_NEIGHBORS = 4  # of each visit, over which the near drive is averaged
LEAST_NEAR_DRIVE = 0.02  # as a share of the mean drive, for sites at one spot
COOLING_HOT = 13.0  # the temperature at 0 of `solve_ils(cooling=...)`
FEWEST_TEMPERATURES = 40  # that a chain passes through, if its length is in steps
STEPS_PER_TEMPERATURE = 1000  # a longer chain gets more temperatures

# Full routes can trade wells only by way of overtime, so a chain aims at some while it is hot.
OVERTIME_AIM = 5.0  # near drives, for each factor of e to cool until `ON_TIME_FROM`
ON_TIME_FROM = 0.75  # the part of a chain after which it aims at no overtime
# A tight day may be reached only through overtime, so one chain in so many starts with every visit
# taken in.
OVERTIME_START_PERIOD = 2  # if all visits are mandatory
OPTIONAL_OVERTIME_START_PERIOD = 4  # if some are not

# Under a time limit, a chain runs in slices and looks at the clock and the stop flag between them.
SLICE_SECONDS = 0.004  # the aim for one slice
FEWEST_SLICES = 15  # of a chain, which shortens the slices of a short one
FIRST_SLICE_STEPS, FEWEST_SLICE_STEPS = 20, 10
SLICE_SHRINK, SLICE_GROWTH = 0.5, 4.0  # the limits of the factor from one slice's steps to the next


def solve_ils(
    problem: Problem,
    budget: Budget,
    *,
    start: Routes | None = None,
    cooling: tuple[float, float] | None = None,
    settings: SearchSettings = DEFAULT_SETTINGS,
) -> Result:
    """Search for the best routes. The result is never worse than a valid `start`.

    The budget's `iterations` are steps on each thread. With only those, the same seed and number of
    threads give the same routes. The status is `feasible`, or `unknown` if the checker refuses the
    best routes found. Call `warm_up` first, or compiling counts against the time limit.

    `cooling` runs just that part of one long descent, from 0 (hot) to 1 (cold), for a caller that
    changes the problem on the way down.
    """
    search = _Search(problem, budget, settings)
    best = search.run(start, cooling)
    routes = search.encoding.routes(best)
    verdict, seconds = check(problem, routes), search.seconds()
    if not verdict.valid:
        return Result(status="unknown", seconds=seconds)
    history = tuple(search.history)
    return Result(
        status="feasible", seconds=seconds, cost=verdict.cost, routes=routes, history=history
    )


class _Search:
    """The state of one call of `solve_ils`."""

    def __init__(self, problem: Problem, budget: Budget, settings: SearchSettings) -> None:
        self._began = time.perf_counter()
        self.problem, self.budget, self.settings = problem, budget, settings
        self.encoding = Encoding(problem, settings)
        self.history: list[Progress] = []
        self._limit = budget.seconds or (math.inf if budget.iterations else DEFAULT_SECONDS)
        self._seeds = np.random.SeedSequence(budget.seed)
        self._best_score, self._lock = math.inf, threading.Lock()
        self._pools: list[Pool] = []  # one for each thread, if routes are recombined
        self._recombining_seconds = 0.0
        self._mandatory = np.array(
            [math.isinf(visit.left_out_penalty) for visit in problem.visits], bool
        )

    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def _is_over(self) -> bool:
        return self.seconds() >= self._limit or self.budget.should_stop()

    def run(self, start: Routes | None, cooling: tuple[float, float] | None) -> Solution:
        encoding, first = self.encoding, Chain(self.encoding, self._seeds.spawn(1)[0])
        first.mark_unservable()
        first.start_from(encoding.solution(start))
        self._report(first.best)
        leaders = [first.best]
        if not self.problem.visits:
            return first.best
        schedule = self.settings.schedule
        rounds = schedule.rounds
        steps = self.budget.iterations or self._limit * STEPS_PER_SECOND
        affordable = rounds[0].share * steps / (schedule.steps_per_visit * len(self.problem.visits))
        serves_all = self._mandatory.all() or NONE not in first.best.route_of
        with ThreadPoolExecutor(self.budget.cores) as workers:
            if cooling:
                hot, cold = (
                    COOLING_HOT ** (1 - part) * rounds[-1].cold ** part for part in cooling
                )
                rounds, affordable = (Round(1.0, hot, cold, 1.0),), 1
            elif affordable >= 1 and serves_all and is_plain_tour(encoding):
                tours = workers.map(self._breed_tours, self._seeds.spawn(self.budget.cores))
                leaders = _rank_distinct([*itertools.chain(*tours), *leaders])
                rounds = (replace(rounds[-1], share=1 - self.settings.breeding.budget_share),)
            elif affordable >= 1 and can_recombine(self.problem):
                self._pools = new_pools(encoding, self.budget.cores)
            left = sum(stage.share for stage in rounds)
            for stage in rounds:
                left -= stage.share
                each = max(1, round(stage.chains * min(affordable, schedule.most_chains)))
                leaders = self._run_round(workers, leaders, stage, each, (1 - left) * self._limit)
                leaders = _rank_distinct([*leaders, *self._recombine(leaders[0], first)])
        first.start_from(leaders[0])  # a last chance for each site that is left out
        best = min(leaders[0], first.best, key=score)
        self._report(best)
        return best

    def _run_round(
        self, workers: Executor, leaders: list[Solution], stage: Round, each: int, until: float
    ) -> list[Solution]:
        """Run `each` chains on each thread, from the `leaders`. Returns the results, best first.

        Under a time limit, the round ends `until` seconds after the search began.
        """
        threads = self.budget.cores
        starts = itertools.cycle(leaders[: each * threads])
        jobs = [(next(starts), seed) for seed in self._seeds.spawn(each * threads)]
        until -= self._recombining_seconds
        futures = [
            workers.submit(self._run_chains, jobs[thread::threads], thread, stage, until)
            for thread in range(threads)
        ]
        return _rank_distinct(
            [*(found for future in futures for found in future.result()), leaders[0]]
        )

    def _recombine(self, best: Solution, chain: Chain) -> list[Solution]:
        """A list with the best solution that the pooled routes give, or an empty one."""
        is_usable = score(best) < MANDATORY_PRICE and best.routes["visits"].any()
        if not self._pools or not is_usable or self.budget.should_stop():
            return []
        began = self.seconds()
        chain.start_from(recombine(self.encoding, best, self._pools))
        self._report(chain.best)
        # The next round ends that much earlier, so that the last one leaves time for this.
        self._recombining_seconds = self.seconds() - began
        return [chain.best]

    def _breed_tours(self, seed: np.random.SeedSequence) -> list[Solution]:
        share = self.settings.breeding.budget_share

        def is_over() -> bool:
            return self.seconds() >= share * self._limit or self.budget.should_stop()

        crossings = share * (self.budget.iterations or math.inf)
        chain, found = Chain(self.encoding, seed), []
        for tour in breed_tours(self.encoding, seed, crossings, is_over):
            chain.start_from(tour)
            self._report(chain.best)
            found.append(chain.best)
        return found

    @cached_property
    def _near_drive(self) -> float:
        """The mean minutes from a visit to its nearest neighbors: the unit of temperatures."""
        travel, neighbors = self.encoding.instance.travel, self.encoding.instance.neighbors
        visits = np.arange(len(self.problem.visits))
        near = travel[visits[:, None], neighbors[visits, 1 : 1 + NEAR_DRIVE_NEIGHBORS]]
        least = LEAST_NEAR_DRIVE * float(travel.mean())
        return max(float(near.mean()) if near.size else 0.0, least, 1e-6)

    def _run_chains(
        self,
        jobs: list[tuple[Solution, np.random.SeedSequence]],
        thread: int,
        stage: Round,
        until: float,
    ) -> list[Solution]:
        """Run a chain for each start and seed in turn, and return the best solution of each."""
        period = OVERTIME_START_PERIOD if self._mandatory.all() else OPTIONAL_OVERTIME_START_PERIOD
        found = []
        for done, (start, seed) in enumerate(jobs):
            if self._is_over():
                break
            chain = Chain(self.encoding, seed, self._pools[thread] if self._pools else NO_POOL)
            chain.start_from(start, strict=(done * self.budget.cores + thread + 1) % period > 0)
            if self.budget.iterations:
                self._cool_by_steps(chain, stage, stage.share * self.budget.iterations / len(jobs))
            else:
                self._cool_by_clock(chain, stage, (until - self.seconds()) / (len(jobs) - done))
            found.append(chain.best)
        return found

    def _cool_by_steps(self, chain: Chain, stage: Round, steps: float) -> None:
        wanted = round(steps / STEPS_PER_TEMPERATURE)
        slices = max(1, min(math.ceil(steps), max(FEWEST_TEMPERATURES, wanted)))
        for part in np.linspace(1, 0, slices)[::-1].tolist():
            if self._is_over():
                return
            self._advance(chain, stage, math.ceil(steps / slices), part)

    def _cool_by_clock(self, chain: Chain, stage: Round, seconds: float) -> None:
        began, steps = self.seconds(), FIRST_SLICE_STEPS
        while (now := self.seconds()) < began + seconds and not self._is_over():
            self._advance(chain, stage, steps, (now - began) / seconds)
            wanted = min(SLICE_SECONDS, seconds / FEWEST_SLICES) / max(self.seconds() - now, 1e-6)
            steps = max(
                FEWEST_SLICE_STEPS, int(steps * min(SLICE_GROWTH, max(SLICE_SHRINK, wanted)))
            )

    def _advance(self, chain: Chain, stage: Round, steps: int, part: float) -> None:
        """Take steps at a `part` of the way from hot (0) to cold (1)."""
        temperature = stage.hot * (stage.cold / stage.hot) ** part
        until_on_time = max(0.0, ON_TIME_FROM - part)
        aim = OVERTIME_AIM * math.log(stage.hot / stage.cold) * until_on_time
        chain.advance(steps, temperature * self._near_drive, aim * self._near_drive)
        self._report(chain.best)

    def _report(self, solution: Solution) -> None:
        """Tell the caller of a new best solution, unless it lacks a mandatory visit or route."""
        with self._lock:
            if score(solution) >= self._best_score:
                return
            self._best_score = score(solution)
            left_out = solution.route_of == NONE
            idle = self.problem.use_all and not solution.routes["visits"].all()
            if not idle and not (left_out & self._mandatory).any():
                minutes = float(solution.routes["minutes"].sum())
                self.history.append(Progress(self.seconds(), minutes, int(left_out.sum())))
                self.budget.on_progress(self.history[-1])


def _rank_distinct(solutions: list[Solution]) -> list[Solution]:
    """Best first, one of each score. Those that break a rule are omitted, unless all do."""
    by_score = {round(score(solution), 6): solution for solution in solutions}
    ranked = [by_score[key] for key in sorted(by_score)]
    return [solution for solution in ranked if score(solution) < math.inf] or ranked


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    schedule = DEFAULT_SETTINGS.schedule
    size = FEWEST_TOUR_VISITS + 1
    visits = tuple(map(Visit, range(1, size)))
    steps = round(schedule.steps_per_visit * size / schedule.rounds[0].share)
    budget = Budget(iterations=steps, threads=1)
    for shifts in ((Shift(),), (Shift(), Shift())):  # a tour to breed, and routes to recombine
        travel, service = np.ones((size, size)), np.zeros(size)
        solve_ils(Problem(travel=travel, service=service, visits=visits, shifts=shifts), budget)
