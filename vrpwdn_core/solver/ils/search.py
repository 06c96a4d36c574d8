"""Rounds of annealing chains: many hot ones first, then the best of them again, cooler."""

import itertools
import math
import threading
import time
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from vrpwdn_core.model.check import check
from vrpwdn_core.model.problem import Problem, Routes, Shift, Visit
from vrpwdn_core.solver.ils.chain import Chain, score
from vrpwdn_core.solver.ils.encoding import MANDATORY_PRICE, Encoding
from vrpwdn_core.solver.ils.entry import mark_hopeless
from vrpwdn_core.solver.ils.pool import NO_POOL, Pool
from vrpwdn_core.solver.ils.recombine import can_recombine, new_pools, recombine
from vrpwdn_core.solver.ils.state import NONE, Solution
from vrpwdn_core.solver.ils.tour import FEWEST_STOPS, breed_tours, is_plain_tour
from vrpwdn_core.solver.run import Budget, Progress, Result

DEFAULT_SECONDS = 1.0
STEPS_PER_SECOND = 80_000  # roughly; only to choose how many chains a time limit affords
STEPS_PER_VISIT = 25  # that a first-round chain needs at least
MOST_CHAINS_A_THREAD = 8
SLICE_SECONDS = 0.004  # between two looks at the clock and the stop flag
SLICES = 40  # of a chain whose length is given in steps


class Round(NamedTuple):
    share: float  # of the budget
    hot: float  # temperatures, in units of the drive to a near site
    cold: float
    chains: float  # as a share of the first round's


ROUNDS = (Round(0.5, 9.0, 0.4, 1.0), Round(0.3, 2.5, 0.3, 0.25), Round(0.2, 1.0, 0.1, 0.125))
COOLING_HOT = 13.0  # where a caller's one long descent begins
BREEDING_SHARE = 0.8  # of a single tour's budget
AFTER_BREEDING = (Round(1 - BREEDING_SHARE, 1.0, 0.1, 0.125),)
# Full routes trade wells only by way of overtime, so a chain aims at some while it is hot.
OVERTIME_AIM = 5.0  # drives to a near site, for each factor of e that it has yet to cool
ON_TIME_PART = 0.75  # of a chain, from which on it aims at none


def solve_ils(
    problem: Problem,
    budget: Budget,
    *,
    start: Routes | None = None,
    cooling: tuple[float, float] | None = None,
) -> Result:
    """`iterations` are steps on each thread. The result is never worse than a valid `start`.

    `cooling` runs just that part of one long descent, from 0 (hot) to 1 (cold), for a caller that
    changes the problem on the way down.
    """
    search = _Search(problem, budget)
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
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._began = time.perf_counter()
        self.problem, self.budget = problem, budget
        self.encoding = Encoding(problem)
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
        mark_hopeless(encoding.instance, encoding.solution(), first.work, MANDATORY_PRICE)
        first.start_from(encoding.solution(start))
        self._report(first.best)
        leaders = [first.best]
        if not self.problem.visits:
            return first.best
        steps = self.budget.iterations or self._limit * STEPS_PER_SECOND
        affordable = ROUNDS[0].share * steps / (STEPS_PER_VISIT * len(self.problem.visits))
        rounds: tuple[Round, ...] = ROUNDS
        serves_all = self._mandatory.all() or NONE not in first.best.route_of
        with ThreadPoolExecutor(self.budget.cores) as workers:
            if cooling:
                hot, cold = (
                    COOLING_HOT ** (1 - part) * ROUNDS[-1].cold ** part for part in cooling
                )
                rounds, affordable = (Round(1.0, hot, cold, 1.0),), 1
            elif affordable >= 1 and serves_all and is_plain_tour(encoding):
                tours = workers.map(self._breed_tours, self._seeds.spawn(self.budget.cores))
                leaders, rounds = _distinct([*itertools.chain(*tours), *leaders]), AFTER_BREEDING
            elif affordable >= 1 and can_recombine(self.problem):
                self._pools = new_pools(encoding, self.budget.cores)
            left = sum(stage.share for stage in rounds)
            for stage in rounds:
                left -= stage.share
                each = max(1, round(stage.chains * min(affordable, MOST_CHAINS_A_THREAD)))
                leaders = self._run_round(workers, leaders, stage, each, (1 - left) * self._limit)
                leaders = _distinct([*leaders, *self._recombine(leaders[0], first)])
        first.start_from(leaders[0])  # a last chance for each site that is left out
        best = min(leaders[0], first.best, key=score)
        self._report(best)
        return best

    def _run_round(
        self, workers: Executor, leaders: list[Solution], stage: Round, each: int, until: float
    ) -> list[Solution]:
        """`each` chains on each thread, from the best solutions so far."""
        threads = self.budget.cores
        starts = itertools.cycle(leaders[: each * threads])
        jobs = [(next(starts), seed) for seed in self._seeds.spawn(each * threads)]
        until -= self._recombining_seconds
        futures = [
            workers.submit(self._run_chains, jobs[thread::threads], thread, stage, until)
            for thread in range(threads)
        ]
        return _distinct([*(found for future in futures for found in future.result()), leaders[0]])

    def _recombine(self, best: Solution, chain: Chain) -> list[Solution]:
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
        def is_over() -> bool:
            return self.seconds() >= BREEDING_SHARE * self._limit or self.budget.should_stop()

        crossings = BREEDING_SHARE * (self.budget.iterations or math.inf)
        chain, found = Chain(self.encoding, seed), []
        for tour in breed_tours(self.encoding, seed, crossings, is_over):
            chain.start_from(tour)
            self._report(chain.best)
            found.append(chain.best)
        return found

    @cached_property
    def _near_drive(self) -> float:
        """The mean drive to a visit's nearest sites, which sets the scale of temperatures."""
        travel, neighbors = self.encoding.instance.travel, self.encoding.instance.neighbors
        visits = np.arange(len(self.problem.visits))
        near = travel[visits[:, None], neighbors[visits, 1:5]]
        return max(float(near.mean()) if near.size else 0.0, 0.02 * float(travel.mean()), 1e-6)

    def _run_chains(
        self,
        jobs: list[tuple[Solution, np.random.SeedSequence]],
        thread: int,
        stage: Round,
        until: float,
    ) -> list[Solution]:
        found = []
        for done, (start, seed) in enumerate(jobs):
            if self._is_over():
                break
            chain = Chain(self.encoding, seed, self._pools[thread] if self._pools else NO_POOL)
            # A tight day may be reached only through overtime, so some chains take every site in.
            period = 2 if self._mandatory.all() else 4
            chain.start_from(start, strict=(done * self.budget.cores + thread + 1) % period > 0)
            if self.budget.iterations:
                self._cool_by_steps(chain, stage, stage.share * self.budget.iterations / len(jobs))
            else:
                self._cool_by_clock(chain, stage, (until - self.seconds()) / (len(jobs) - done))
            found.append(chain.best)
        return found

    def _cool_by_steps(self, chain: Chain, stage: Round, steps: float) -> None:
        slices = max(1, min(math.ceil(steps), max(SLICES, round(steps / 1000))))
        for part in np.linspace(1, 0, slices)[::-1].tolist():
            if self._is_over():
                return
            self._advance(chain, stage, math.ceil(steps / slices), part)

    def _cool_by_clock(self, chain: Chain, stage: Round, seconds: float) -> None:
        began, steps = self.seconds(), 20
        while (now := self.seconds()) < began + seconds and not self._is_over():
            self._advance(chain, stage, steps, (now - began) / seconds)
            wanted = min(SLICE_SECONDS, seconds / 15) / max(self.seconds() - now, 1e-6)
            steps = max(10, int(steps * min(4.0, max(0.5, wanted))))

    def _advance(self, chain: Chain, stage: Round, steps: int, part: float) -> None:
        """Take steps at a `part` of the way from hot (0) to cold (1)."""
        temperature = stage.hot * (stage.cold / stage.hot) ** part
        aim = OVERTIME_AIM * math.log(stage.hot / stage.cold) * max(0.0, ON_TIME_PART - part)
        chain.advance(steps, temperature * self._near_drive, aim * self._near_drive)
        self._report(chain.best)

    def _report(self, solution: Solution) -> None:
        with self._lock:
            if score(solution) >= self._best_score:
                return
            self._best_score = score(solution)
            absent = solution.route_of == NONE
            idle = self.problem.use_all and not solution.routes["visits"].all()
            if not idle and not (absent & self._mandatory).any():
                minutes = float(solution.routes["minutes"].sum())
                self.history.append(Progress(self.seconds(), minutes, int(absent.sum())))
                self.budget.on_progress(self.history[-1])


def _distinct(solutions: list[Solution]) -> list[Solution]:
    """Best first, one of each cost, and none that breaks a rule if any keeps them all."""
    by_score = {round(score(solution), 6): solution for solution in solutions}
    ranked = [by_score[key] for key in sorted(by_score)]
    return [solution for solution in ranked if score(solution) < math.inf] or ranked


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    size = FEWEST_STOPS + 1
    visits = tuple(map(Visit, range(1, size)))
    budget = Budget(iterations=round(STEPS_PER_VISIT * size / ROUNDS[0].share), threads=1)
    for shifts in ((Shift(),), (Shift(), Shift())):  # a tour to breed, and routes to recombine
        travel, service = np.ones((size, size)), np.zeros(size)
        solve_ils(Problem(travel=travel, service=service, visits=visits, shifts=shifts), budget)
