"""Builds a better solution out of routes that different chains have met, by set partitioning.

Rochat and Taillard (1995), "Probabilistic diversification and intensification in local search for
vehicle routing", Journal of Heuristics 1(1).
"""

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.model.problem import Problem
from vrpwdn_core.solver.ils.encoding import Encoding
from vrpwdn_core.solver.ils.partition import improve_partition
from vrpwdn_core.solver.ils.pool import Pool, new_pool
from vrpwdn_core.solver.ils.state import NONE, Solution

MOST_RECOMBINED_ROUTES = 63  # set partitioning gives each chosen route a bit of one integer
# The best so many routes are searched in turn: a short list in full, a long one only in part. The
# first list must be long enough for the routes of the best solution.
PARTITION_COLUMNS = (100, 200, 400, 800)


def can_recombine(problem: Problem) -> bool:
    """Whether there are a few shifts, all alike, and only the sum of the routes' minutes counts."""
    return (
        1 < len(problem.shifts) <= MOST_RECOMBINED_ROUTES
        and all(shift == problem.shifts[0] for shift in problem.shifts)
        and not problem.balanced
        and problem.assignment_costs is None
        and all(visit.pinned is None and not visit.urgency for visit in problem.visits)
    )


def new_pools(encoding: Encoding, count: int) -> list[Pool]:
    """Empty pools that hash a set of visits alike, so that their entries can be merged."""
    keys = np.random.default_rng(0).integers(1, 2**62, len(encoding.steps))
    keys[len(encoding.problem.visits) :] = 0
    slots = encoding.settings.recombining.pool_slots
    return [new_pool(slots, encoding.width, keys) for _pool in range(count)]


def recombine(encoding: Encoding, best: Solution, pools: list[Pool]) -> Solution:
    """A solution for the visits that `best` serves, in no more minutes. It is not yet timed."""
    problem, used = encoding.problem, best.routes["visits"] > 0
    effort = encoding.settings.recombining.partition_effort
    rows, entries = _best_routes(pools, PARTITION_COLUMNS[-1])
    rows = np.concatenate([best.rows[used], rows])
    sizes = np.concatenate([best.routes["size"][used], entries["size"]])
    minutes = np.concatenate([best.routes["minutes"][used], entries["minutes"]])
    columns, positions = np.nonzero(np.arange(sizes.max()) < sizes[:, None])
    stops = np.zeros((len(rows), len(encoding.steps)), np.bool_)
    stops[columns, rows[columns, positions]] = True
    serves = stops[:, : len(problem.visits)]
    minutes[serves[:, best.route_of == NONE].any(axis=1)] = np.inf
    shifts, chosen = len(problem.shifts), np.arange(used.sum())
    counts = range(shifts if problem.use_all else 1, shifts + 1)
    for count in PARTITION_COLUMNS:
        chosen = improve_partition(serves[:count], minutes[:count], chosen, counts, effort)
    solution = encoding.solution()
    solution.rows[: len(chosen)] = rows[chosen]
    solution.routes["size"][: len(chosen)] = sizes[chosen]
    return solution


def _best_routes(pools: list[Pool], count: int) -> tuple[NDArray[np.uint16], NDArray[np.void]]:
    """The rows and entries of the routes from the best solutions, each set of visits once."""
    entries = np.concatenate([np.asarray(pool.entries) for pool in pools])
    filled = np.flatnonzero(entries["score"] < np.inf)
    filled = filled[np.argsort(entries["minutes"][filled], kind="stable")]
    _keys, cheapest, sets = np.unique(entries["key"][filled], True, True)
    scores = np.full(len(cheapest), np.inf)
    np.minimum.at(scores, sets, entries["score"][filled])
    picked = filled[cheapest[np.argsort(scores, kind="stable")[:count]]]
    rows = np.zeros((len(picked), pools[0].rows.shape[1]), np.uint16)
    slots = len(pools[0].entries)
    for index, pool in enumerate(pools):
        is_own = picked // slots == index
        rows[is_own] = pool.rows[picked[is_own] % slots]
    return rows, entries[picked]
