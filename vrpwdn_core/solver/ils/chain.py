"""One annealing run as Python drives it, and the one kernel that it calls."""

from copy import copy

import numpy as np

from vrpwdn_core.compiled import kernel
from vrpwdn_core.solver.ils.anneal import anneal, complete, mark_unservable
from vrpwdn_core.solver.ils.encoding import Encoding
from vrpwdn_core.solver.ils.pool import NO_POOL, Pool
from vrpwdn_core.solver.ils.state import Instance, Solution, Work

FIRST_OVERTIME_PRICE = 1.0  # of one minute; `anneal.py` then adapts it
_ANNEAL, _COMPLETE, _MARK_UNSERVABLE = range(3)


@kernel
def _run_task(
    task: int,
    instance: Instance,
    solution: Solution,
    best: Solution,
    work: Work,
    pool: Pool,
    steps: int,
    temperature: float,
) -> None:
    """Run one of the three tasks of `anneal.py`.

    Each kernel gets its own machine code for all that it calls. These tasks call nearly the same
    functions, so behind one entry those are compiled once instead of three times.
    """
    if task == _ANNEAL:
        anneal(instance, solution, best, work, pool, steps, temperature)
    elif task == _COMPLETE:
        complete(instance, solution, work)
    else:
        mark_unservable(instance, solution, work)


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
        self._work = encoding.work(seed)
        control = self._work.control
        control["overtime_price"] = FIRST_OVERTIME_PRICE
        control["load_cap"] = self._instance.rules["easy_load"]
        self.current = encoding.solution()
        self.best = clone(self.current)

    def mark_unservable(self) -> None:
        """Mark in the instance the optional visits that fit no route. Only a new chain can."""
        self._run(_MARK_UNSERVABLE)

    def start_from(self, solution: Solution, *, strict: bool = True) -> None:
        """Begin anew from a copy of the solution, timed and with every visit inserted that fits.

        Unless `strict`, visits are inserted even if that causes overtime.
        """
        self.current = clone(solution)
        self._work.control["strict"] = strict
        self._run(_COMPLETE)
        self.best = clone(self.current)

    def advance(self, steps: int, temperature: float, overtime_aim: float = 0.0) -> None:
        """Take steps at one temperature, which is in minutes.

        The price of overtime adapts so that the routes together have about `overtime_aim` minutes
        of it.
        """
        self._work.control["overtime_aim"] = overtime_aim
        self._run(_ANNEAL, steps, float(temperature))

    def _run(self, task: int, steps: int = 0, temperature: float = 0.0) -> None:
        instance, work, pool = self._instance, self._work, self._pool
        _run_task(task, instance, self.current, self.best, work, pool, steps, temperature)
