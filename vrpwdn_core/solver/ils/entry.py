"""The one kernel that a chain calls.

Each kernel gets its own machine code for all that it calls. These three tasks call nearly the same
functions, so behind one entry those are compiled once instead of three times.
"""

from vrpwdn_core.compiled import kernel
from vrpwdn_core.solver.ils import anneal as tasks
from vrpwdn_core.solver.ils.pool import NO_POOL, Pool
from vrpwdn_core.solver.ils.state import Instance, Solution, Work

_ANNEAL, _COMPLETE, _MARK_UNSERVABLE = range(3)


@kernel
def _run(
    task: int,
    instance: Instance,
    solution: Solution,
    best: Solution,
    work: Work,
    pool: Pool,
    integer: int,
    real: float,
) -> None:
    """Run a task of `anneal.py`. `integer` and `real` carry whichever numbers that task takes."""
    if task == _ANNEAL:
        tasks.anneal(instance, solution, best, work, pool, integer, real)
    elif task == _COMPLETE:
        tasks.complete(instance, solution, work, integer != 0)
    else:
        tasks.mark_unservable(instance, solution, work, real)


def anneal(
    instance: Instance,
    solution: Solution,
    best: Solution,
    work: Work,
    pool: Pool,
    steps: int,
    temperature: float,
) -> None:
    _run(_ANNEAL, instance, solution, best, work, pool, steps, float(temperature))


def complete(instance: Instance, solution: Solution, work: Work, strict: bool) -> None:
    _run(_COMPLETE, instance, solution, solution, work, NO_POOL, int(strict), 0.0)


def mark_unservable(instance: Instance, empty: Solution, work: Work, price_below: float) -> None:
    _run(_MARK_UNSERVABLE, instance, empty, empty, work, NO_POOL, 0, float(price_below))
