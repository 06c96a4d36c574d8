"""Rounds of annealing chains: many hot ones first, then the best of them again, cooler."""

import itertools
import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import NamedTuple

import numpy as np

from vrpwdn_core.model.check import check
from vrpwdn_core.model.problem import Problem, Routes, Shift, Visit
from vrpwdn_core.solver.ils.chain import Chain, score
from vrpwdn_core.solver.ils.encoding import MANDATORY_PRICE, Encoding
from vrpwdn_core.solver.ils.entry import mark_hopeless
from vrpwdn_core.solver.ils.state import NONE, Solution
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


ROUNDS = (Round(0.5, 13.0, 0.5, 1.0), Round(0.3, 2.5, 0.3, 0.25), Round(0.2, 1.0, 0.1, 0.125))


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
        self._mandatory = np.array([math.isinf(visit.skip_price) for visit in problem.visits], bool)

    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def _is_over(self) -> bool:
        return self.seconds() >= self._limit or self.budget.should_stop()

    def run(self, start: Routes | None, cooling: tuple[float, float] | None) -> Solution:
        encoding, first = self.encoding, Chain(self.encoding, self._seeds.spawn(1)[0])
        mark_hopeless(encoding.instance, encoding.solution(), first.work, MANDATORY_PRICE)
        first.start_from(encoding.solution(start))
        self._report(first.best)
        pool = [first.best]
        if not self.problem.visits:
            return first.best
        threads, unit = self.budget.cores, self._near_drive()
        steps = self.budget.iterations or self._limit * STEPS_PER_SECOND
        affordable = ROUNDS[0].share * steps / (STEPS_PER_VISIT * len(self.problem.visits))
        rounds = ROUNDS
        if cooling:
            hot, cold = (ROUNDS[0].hot ** (1 - part) * ROUNDS[-1].cold ** part for part in cooling)
            rounds, affordable = (Round(1.0, hot, cold, 1.0),), 1  # type: ignore[assignment]
        spent = itertools.accumulate(stage.share for stage in rounds)
        with ThreadPoolExecutor(threads) as workers:
            for stage, until in zip(rounds, spent, strict=True):
                each = max(1, round(stage.chains * min(affordable, MOST_CHAINS_A_THREAD)))
                starts = itertools.cycle(pool[: each * threads])
                jobs = [
                    [(next(starts), self._seeds.spawn(1)[0]) for _thread in range(threads)]
                    for _chain in range(each)
                ]
                heat = stage._replace(hot=stage.hot * unit, cold=stage.cold * unit)
                futures = [
                    workers.submit(
                        self._run_chains, [row[thread] for row in jobs], thread, heat, until
                    )
                    for thread in range(threads)
                ]
                pool = _distinct([*(s for future in futures for s in future.result()), pool[0]])
        first.start_from(pool[0])  # a last chance for each site that is left out
        best = min(pool[0], first.best, key=score)
        self._report(best)
        return best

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
            chain = Chain(self.encoding, seed)
            # A tight day may be reached only through overtime, so some chains take every site in.
            period = 2 if self._mandatory.all() else 4
            chain.start_from(start, strict=(done * self.budget.cores + thread + 1) % period > 0)
            if self.budget.iterations:
                self._cool_by_steps(chain, stage, stage.share * self.budget.iterations / len(jobs))
            else:
                self._cool_by_clock(
                    chain, stage, (until * self._limit - self.seconds()) / (len(jobs) - done)
                )
            found.append(chain.best)
        return found

    def _cool_by_steps(self, chain: Chain, stage: Round, steps: float) -> None:
        slices = max(1, min(math.ceil(steps), max(SLICES, round(steps / 1000))))
        for temperature in np.geomspace(stage.cold, stage.hot, slices)[::-1].tolist():
            if self._is_over():
                return
            chain.advance(math.ceil(steps / slices), temperature)
            self._report(chain.best)

    def _cool_by_clock(self, chain: Chain, stage: Round, seconds: float) -> None:
        began, steps = self.seconds(), 20
        while (now := self.seconds()) < began + seconds and not self._is_over():
            chain.advance(steps, stage.hot * (stage.cold / stage.hot) ** ((now - began) / seconds))
            self._report(chain.best)
            wanted = min(SLICE_SECONDS, seconds / 15) / max(self.seconds() - now, 1e-6)
            steps = max(10, int(steps * min(4.0, max(0.5, wanted))))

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
    tiny = Problem(
        travel=np.ones((2, 2)), service=np.zeros(2), visits=(Visit(1),), shifts=(Shift(),)
    )
    solve_ils(tiny, Budget(iterations=1, threads=1))
