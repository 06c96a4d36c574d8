"""The Python side of one annealing run."""

from copy import copy

import numpy as np

from vrpwdn_core.solver.ils.encoding import Encoding
from vrpwdn_core.solver.ils.entry import anneal, complete
from vrpwdn_core.solver.ils.pool import NO_POOL, Pool
from vrpwdn_core.solver.ils.state import Solution

FIRST_OVERTIME_PRICE = 1.0  # of one minute; `anneal.py` then adapts it


def clone(solution: Solution) -> Solution:
    return Solution._make(map(copy, solution))


def score(solution: Solution) -> float:
    """The objective: the routes' minutes plus all prices and penalties.

    For a chain's `best`, it is infinite until the chain has met a solution that breaks no rule.
    """
    return float(solution.totals["score"][0])


class Chain:
    """One annealing run, with its `current` solution, its `best` one and its random numbers."""

    def __init__(
        self, encoding: Encoding, seed: np.random.SeedSequence, pool: Pool = NO_POOL
    ) -> None:
        self._instance, self._pool = encoding.instance, pool
        self.work = encoding.work(seed)
        control = self.work.control
        control["overtime_price"] = FIRST_OVERTIME_PRICE
        control["load_cap"] = self._instance.rules["easy_load"]
        self.current = encoding.solution()
        self.best = clone(self.current)

    def start_from(self, solution: Solution, *, strict: bool = True) -> None:
        """Begin anew from a copy of the solution, timed and with every visit inserted that fits.

        Unless `strict`, visits are inserted even if that causes overtime.
        """
        self.current = clone(solution)
        complete(self._instance, self.current, self.work, strict)
        self.best = clone(self.current)

    def advance(self, steps: int, temperature: float, overtime_aim: float = 0.0) -> None:
        """Take steps at one temperature, which is in minutes.

        The price of overtime adapts so that the routes together have about `overtime_aim` minutes
        of it.
        """
        self.work.control["overtime_aim"] = overtime_aim
        anneal(self._instance, self.current, self.best, self.work, self._pool, steps, temperature)
