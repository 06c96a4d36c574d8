"""Builds a better solution out of routes that different chains have met, by set partitioning.

Set partitioning looks for a cheaper choice of columns (routes) that serves each visit exactly once.
A depth-first search brings in one column, then further ones for the visits that the displaced
columns leave behind, until none is left behind. Unlike a search from scratch, it never tries
variants in one part of town against those in another.

Rochat and Taillard (1995), "Probabilistic diversification and intensification in local search for
vehicle routing", Journal of Heuristics 1(1).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.compiled import inlined, kernel
from vrpwdn_core.model.problem import Problem
from vrpwdn_core.solver.ils.encoding import Encoding
from vrpwdn_core.solver.ils.pool import Pool, new_pool
from vrpwdn_core.solver.ils.state import EPSILON, NONE, Solution, at, put
from vrpwdn_core.solver.records import Record, Records, new_records

MOST_RECOMBINED_ROUTES = 63  # set partitioning gives each chosen route a bit of one integer
# The best so many routes are searched in turn: a short list in full, a long one only in part. The
# first must hold all routes of the best solution, which are up to `MOST_RECOMBINED_ROUTES`.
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


class Level(Record):
    """The search's state at one depth, with that many columns brought in."""

    cost: float  # of the columns brought in, less that of the columns displaced
    displaced: int  # a bit for each of `Tree.chosen` that is displaced
    columns: int  # how many the choice now has
    candidates: int  # entries in use in this depth's row of `Tree.candidates`
    tried: int  # how many of those have been tried
    word: int  # with `bit`, the visit that the next column must serve
    bit: np.uint64  # a mask with that one bit set


class Tree(NamedTuple):
    """The search's input, and its state at each depth. A set of visits is a row of 64-bit words."""

    masks: NDArray[np.uint64]  # [column, word]: the visits that it serves
    costs: NDArray[np.float64]  # [column]: minutes
    chosen: NDArray[np.int64]  # the columns of the choice to improve
    displaces: NDArray[np.int64]  # [column]: a bit for each of `chosen` that shares a visit with it
    levels: Records[Level]  # [depth]
    candidates: NDArray[np.int64]  # [depth, index]: the columns that clash with none brought in
    served: NDArray[np.uint64]  # [depth, word]: the visits of the columns brought in
    left_behind: NDArray[np.uint64]  # [word]: the visits of displaced columns that none serves yet


def improve_partition(
    serves: NDArray[np.bool_],
    costs: NDArray[np.float64],
    chosen: NDArray[np.int64],
    counts: range,
    effort: int,
) -> NDArray[np.int64]:
    """Improve on `chosen`, some rows of `serves[column, visit]`. Early columns are tried first.

    The number of chosen columns stays in `counts`. The search looks at about `effort` columns.
    """
    bits = np.zeros((len(costs), -(-serves.shape[1] // 64) * 64), np.bool_)
    bits[:, : serves.shape[1]] = serves
    masks, depths = np.packbits(bits, axis=1).view(np.uint64), counts.stop
    levels = new_records(Level, depths)
    candidates = np.tile(np.arange(len(costs)), (depths, 1))
    served = np.zeros((depths + 1, masks.shape[1]), np.uint64)
    while True:
        places = np.arange(len(chosen))
        displaces = (masks[:, None] & masks[chosen]).any(axis=2) @ (1 << places)
        levels[0]["columns"], levels[0]["candidates"] = len(chosen), len(costs)
        tree = Tree(masks, costs, chosen, displaces, levels, candidates, served, served[-1])
        depth, effort = _find_exchange(tree, counts.start, counts.stop - 1, effort)
        if not depth:
            return chosen
        added = candidates[np.arange(depth), levels["tried"][:depth] - 1]
        chosen = np.append(chosen[levels[depth]["displaced"] >> places & 1 == 0], added)
        levels[0]["tried"] = 0


@inlined
def _any_left_behind(tree: Tree) -> bool:
    found = False
    for word in range(len(tree.left_behind)):
        found |= tree.left_behind[word] != 0
    return found


@inlined
def _bring_in(tree: Tree, depth: int, column: int) -> None:
    """Fill in the level below `depth`, and the visits left behind."""
    above, level = tree.levels[depth], tree.levels[depth + 1]
    level.cost, level.columns = above.cost + tree.costs[column], above.columns + 1
    level.displaced = above.displaced | tree.displaces[column]
    for word in range(len(tree.left_behind)):
        tree.served[depth + 1, word] = tree.served[depth, word] | tree.masks[column, word]
        tree.left_behind[word] = 0
    for place in range(len(tree.chosen)):
        if level.displaced >> place & 1:
            old = tree.chosen[place]
            for word in range(len(tree.left_behind)):
                tree.left_behind[word] |= tree.masks[old, word] & ~tree.served[depth + 1, word]
            if not above.displaced >> place & 1:
                level.cost -= tree.costs[old]
                level.columns -= 1


@inlined
def _list_candidates(tree: Tree, depth: int) -> int:
    """List the columns that still fit at this depth. Returns how many it looked at.

    It also picks the visit to branch on: of those left behind, the one that the list reaches last.
    If the list cannot serve them all, it is emptied.
    """
    level, above = tree.levels[depth], tree.levels[depth - 1]
    # An exchange begins with its earliest column, so that it is met only once.
    first, listed = above.tried if depth == 1 else 0, 0
    for index in range(first, above.candidates):
        column, clash = at(tree.candidates[depth - 1], index), False
        for word in range(len(tree.left_behind)):
            clash |= tree.masks[column, word] & tree.served[depth, word] != 0
        if not clash:
            put(tree.candidates[depth], listed, column)
            listed += 1
            for word in range(len(tree.left_behind)):
                reached = tree.left_behind[word] & tree.masks[column, word]
                if reached:
                    tree.left_behind[word] ^= reached
                    level.word, level.bit = word, reached & -reached
    level.candidates, level.tried = 0 if _any_left_behind(tree) else listed, 0
    return above.candidates - first


@kernel
def _find_exchange(tree: Tree, fewest: int, most: int, effort: int) -> tuple[int, int]:
    """Search for an exchange that saves, and leaves from `fewest` to `most` columns chosen.

    Returns how many columns it brings in, or zero if none was found; and the effort left.
    """
    depth = 0
    while effort > 0 and depth >= 0:
        level = tree.levels[depth]
        if level.tried == level.candidates:
            depth -= 1
            continue
        column = tree.candidates[depth, level.tried]
        level.tried += 1
        if depth == 0 or tree.masks[column, level.word] & level.bit:
            _bring_in(tree, depth, column)
            below, effort = tree.levels[depth + 1], effort - len(tree.chosen)
            if not _any_left_behind(tree):
                if below.cost < -EPSILON and fewest <= below.columns <= most:
                    return depth + 1, effort
            elif depth + 1 < most:
                depth += 1
                effort -= _list_candidates(tree, depth)
    return 0, effort
