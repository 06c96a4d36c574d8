"""One annealing run: its current solution, its best, and its random numbers."""

import numpy as np

from vrpwdn_core.solver.ils.encoding import Encoding
from vrpwdn_core.solver.ils.entry import anneal, complete
from vrpwdn_core.solver.ils.pool import NO_POOL, Pool
from vrpwdn_core.solver.ils.state import Solution


def clone(solution: Solution) -> Solution:
    return Solution(*(array.copy() for array in solution))


def score(solution: Solution) -> float:
    """What the search minimizes; infinite if a rule is broken."""
    return float(solution.totals["score"][0])


class Chain:
    def __init__(
        self, encoding: Encoding, seed: np.random.SeedSequence, pool: Pool = NO_POOL
    ) -> None:
        self._instance, self._pool = encoding.instance, pool
        self.work = encoding.work(seed)
        control = self.work.control
        control["overtime_price"], control["load_cap"] = 1.0, self._instance.rules["easy_load"]
        self.current = encoding.solution()
        self.best = clone(self.current)

    def start_from(self, solution: Solution, *, strict: bool = True) -> None:
        """Begin anew. Unless `strict`, every visit is taken in, if need be with overtime."""
        self.current = clone(solution)
        complete(self._instance, self.current, self.work, strict)
        self.best = clone(self.current)

    def advance(self, steps: int, temperature: float, overtime_aim: float = 0.0) -> None:
        """The price of overtime adapts so that the routes have about `overtime_aim` minutes."""
        self.work.control["overtime_aim"] = overtime_aim
        anneal(self._instance, self.current, self.best, self.work, self._pool, steps, temperature)
