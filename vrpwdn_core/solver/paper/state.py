"""The solution being worked on, and what every move needs: drafts, key stops and chance.

A route is a row of stops with the depot at both ends. Its size counts both.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.compiled import inlined, internal
from vrpwdn_core.model.units import Floats
from vrpwdn_core.solver.paper.graph import Graph, Indices

EPSILON = 1e-7
# Up to this size, pricing a route's key stops afresh is cheap enough to do on a faint hope.
SHORT_ROUTE = 30


class Solution(NamedTuple):
    stops: Indices  # by route and position
    size: Indices
    minutes: Floats


class Scratch(NamedTuple):
    draft: Indices
    other_draft: Indices
    bare: Indices  # a route without its key stops
    wanted: Indices
    deadline: Indices  # by key stop; all zero between calls of `mend_keys`
    waiting: Indices  # sites that are in no route
    forward: Floats
    backward: Floats
    wheel: Floats
    random: NDArray[np.uint64]


def allocate(graph: Graph, seed: int) -> tuple[Solution, Scratch]:
    width = len(graph.service) + 1
    shape = (graph.routes, width)
    solution = Solution(
        np.zeros(shape, np.int64), np.full(graph.routes, 2, np.int64), np.zeros(graph.routes)
    )
    draft, other_draft, bare, wanted, deadline, waiting = np.zeros((6, width), np.int64)
    scratch = Scratch(
        draft,
        other_draft,
        bare,
        wanted,
        deadline,
        waiting,
        forward=np.zeros(width),
        backward=np.zeros(width),
        wheel=np.zeros(3 * width),
        random=np.random.default_rng(seed).integers(2**64, size=1, dtype=np.uint64),
    )
    return solution, scratch


@internal
def uniform(random: NDArray[np.uint64]) -> float:
    """SplitMix64. numba's own generator is shared by all that runs on a thread."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@inlined
def below(random: NDArray[np.uint64], count: int) -> int:
    return int(uniform(random) * count)


@internal
def spin(random: NDArray[np.uint64], wheel: Floats, count: int) -> int:
    """The roulette wheel: an index below `count`, given the running sums of the weights."""
    target = uniform(random) * wheel[count - 1]
    low, high = 0, count - 1
    while low < high:
        middle = (low + high) // 2
        if wheel[middle] > target:
            high = middle
        else:
            low = middle + 1
    return low


@inlined
def detour(minutes: Floats, before: int, stop: int, after: int) -> float:
    return minutes[before, stop] + minutes[stop, after] - minutes[before, after]


@internal
def duration(minutes: Floats, row: Indices, size: int) -> float:
    total = 0.0
    for position in range(1, size):
        total += minutes[row[position - 1], row[position]]
    return total


@internal
def store(graph: Graph, solution: Solution, route: int, row: Indices, size: int) -> None:
    for position in range(size):
        solution.stops[route, position] = row[position]
    solution.size[route] = size
    solution.minutes[route] = duration(graph.minutes, row, size)


@internal
def insert_at(row: Indices, size: int, position: int, stop: int) -> int:
    for later in range(size, position, -1):
        row[later] = row[later - 1]
    row[position] = stop
    return size + 1


@internal
def mend_keys(graph: Graph, scratch: Scratch, row: Indices, size: int) -> int:
    """Drop key stops that are unused or out of order, and put missing ones where they cost least.

    Returns the new size.
    """
    deadline, wanted = scratch.deadline, 0
    for position in range(1, size - 1):
        pickup, dropoff = graph.pickup[row[position]], graph.dropoff[row[position]]
        if pickup:
            for key in (pickup, dropoff):
                if not deadline[key]:
                    deadline[key] = position
                    scratch.wanted[wanted] = key
                    wanted += 1
            deadline[dropoff] = position
    kept = 1
    for position in range(1, size):
        stop = row[position]
        if stop > graph.sites:
            if not deadline[stop] or (position < deadline[stop]) != (stop < graph.first_return):
                continue
            deadline[stop] = 0
        row[kept] = stop
        kept += 1
    for key in scratch.wanted[:wanted]:
        if deadline[key]:
            deadline[key] = 0
            kept = insert_at(row, kept, _cheapest_key_gap(graph, row, kept, key), key)
    return kept


@inlined
def _cheapest_key_gap(graph: Graph, row: Indices, size: int, key: int) -> int:
    """Walks in from the depot's end of the route, as far as the first well that needs the key."""
    is_pickup = key < graph.first_return
    gap = best = 1 if is_pickup else size - 1
    least = np.inf
    while True:
        extra = detour(graph.minutes, row[gap - 1], key, row[gap])
        if extra < least:
            best, least = gap, extra
        if graph.pickup[row[gap]] == key or graph.dropoff[row[gap - 1]] == key:
            return best
        gap += 1 if is_pickup else -1
