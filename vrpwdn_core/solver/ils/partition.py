"""Set partitioning: a cheaper choice of columns (routes) that serves each visit exactly once.

A depth-first search brings in one column, then further ones for the visits that the displaced
columns leave behind, until none is left behind. Unlike a search from scratch, it never tries
variants in one part of town against those in another.
"""

from typing import NamedTuple

import numpy as np

from vrpwdn_core.compiled import inlined, kernel
from vrpwdn_core.solver.ils.state import SLACK, Array, at, put

MOST_CHOSEN = 63  # each takes a bit of one integer
LEVEL = np.dtype(
    [
        ("cost", "f8"),  # of the columns brought in above this depth, less those displaced
        ("displaced", "i8"),  # a bit for each chosen column
        ("columns", "i8"),  # how many the choice now has
        ("candidates", "i8"),
        ("tried", "i8"),  # of the candidates
        ("word", "i8"),  # with `bit`, the visit that this depth must serve
        ("bit", "u8"),
    ]
)


class Tree(NamedTuple):
    """The search's input, and its state at each depth."""

    masks: Array  # [column, word]: a bit for each visit
    costs: Array
    chosen: Array  # the columns of the choice to improve
    displaces: Array  # [column]: a bit for each chosen column that shares a visit with it
    levels: Array
    candidates: Array  # [depth]: the columns that still fit
    served: Array  # [depth, word]: by the columns brought in
    left_behind: Array  # [word]


def cheaper_partition(
    serves: Array, costs: Array, chosen: Array, counts: range, effort: int
) -> Array:
    """Improve on `chosen`, some rows of `serves[column, visit]`. Early columns are tried first.

    The number of chosen columns stays in `counts`. The search looks at about `effort` columns.
    """
    bits = np.zeros((len(costs), -(-serves.shape[1] // 64) * 64), np.bool_)
    bits[:, : serves.shape[1]] = serves
    masks, depths = np.packbits(bits, axis=1).view(np.uint64), counts.stop
    levels = np.zeros(depths, LEVEL)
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
    """Also pick the visit left behind that they reach last. Returns the columns looked at."""
    level, above = tree.levels[depth], tree.levels[depth - 1]
    # An exchange begins with its earliest column, so that it is met only once.
    first, kept = above.tried if depth == 1 else 0, 0
    for index in range(first, above.candidates):
        column, clash = at(tree.candidates[depth - 1], index), False
        for word in range(len(tree.left_behind)):
            clash |= tree.masks[column, word] & tree.served[depth, word] != 0
        if not clash:
            put(tree.candidates[depth], kept, column)
            kept += 1
            for word in range(len(tree.left_behind)):
                reached = tree.left_behind[word] & tree.masks[column, word]
                if reached:
                    tree.left_behind[word] ^= reached
                    level.word, level.bit = word, reached & -reached
    level.candidates, level.tried = 0 if _any_left_behind(tree) else kept, 0
    return above.candidates - first


@kernel
def _find_exchange(tree: Tree, fewest: int, most: int, effort: int) -> tuple[int, int]:
    """Returns how many columns an exchange that saves brings in, or zero; and the effort left."""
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
                if below.cost < -SLACK and fewest <= below.columns <= most:
                    return depth + 1, effort
            elif depth + 1 < most:
                depth += 1
                effort -= _list_candidates(tree, depth)
    return 0, effort
