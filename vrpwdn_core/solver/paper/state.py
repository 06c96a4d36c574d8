"""The solution being worked on, and what all moves share: drafts, key repair, random numbers.

A route is a row of stops with the depot at both ends. Its size counts both. Comments give an
array's axes in brackets.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.compiled import inlined, internal
from vrpwdn_core.model.units import Floats
from vrpwdn_core.solver.paper.graph import Graph, Indices

EPSILON = 1e-7  # minutes: a smaller gain is a rounding error
# Up to this size, pricing a route's key stops afresh is cheap enough to do on a faint hope.
SHORT_ROUTE = 30


class Solution(NamedTuple):
    """The routes. Kernels change them in place."""

    stops: Indices  # [route, position], valid up to the route's size
    size: Indices  # [route]: positions in use; 2 for an idle route
    minutes: Floats  # [route]: its driving and service


class Scratch(NamedTuple):
    """The search's scratch space, since kernels cannot allocate."""

    draft: Indices  # [position]: a changed route, before it is stored
    other_draft: Indices  # [position]: the second route of a move between two
    bare: Indices  # [position]: a route without its key stops
    wanted: Indices  # a list of the key stops that the route under repair needs
    # [key stop]: the position of a pick-up's first well, or of a return's last well. All zero
    # between calls of `repair_keys`.
    deadline: Indices
    waiting: Indices  # a list of the sites that are in no route
    # [position of `bare`]: the minutes up to there. Shaking 2 keeps each stop's saving here.
    forward: Floats
    # The same with each arc driven the other way. The construction keeps minutes by gap here.
    backward: Floats
    wheel: Floats  # the running sums of the weights of a roulette wheel
    random: NDArray[np.uint64]  # one number: the generator's state


def allocate(graph: Graph, seed: int) -> tuple[Solution, Scratch]:
    """A solution of idle routes, and scratch space with its generator seeded."""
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
    """A uniform number in [0, 1). numba's own generator is shared by all that runs on a thread.

    This is SplitMix64: Steele, Lea and Flood (2014), "Fast splittable pseudorandom number
    generators", OOPSLA.
    """
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@inlined
def random_below(random: NDArray[np.uint64], count: int) -> int:
    """A uniform whole number from 0 to `count - 1`."""
    return int(uniform(random) * count)


@internal
def spin_wheel(random: NDArray[np.uint64], wheel: Floats, count: int) -> int:
    """Draw an index below `count` by roulette, given the running sums of the weights."""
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
    """The minutes that the stop adds between the other two, with its service."""
    return minutes[before, stop] + minutes[stop, after] - minutes[before, after]


@internal
def duration(minutes: Floats, row: Indices, size: int) -> float:
    total = 0.0
    for position in range(1, size):
        total += minutes[row[position - 1], row[position]]
    return total


@internal
def store(graph: Graph, solution: Solution, route: int, row: Indices, size: int) -> None:
    """Make the row that route of the solution, and compute its minutes."""
    for position in range(size):
        solution.stops[route, position] = row[position]
    solution.size[route] = size
    solution.minutes[route] = duration(graph.minutes, row, size)


@internal
def insert_at(row: Indices, size: int, position: int, stop: int) -> int:
    """Insert the stop at that position, and return the new size."""
    for later in range(size, position, -1):
        row[later] = row[later - 1]
    row[position] = stop
    return size + 1


@internal
def repair_keys(graph: Graph, scratch: Scratch, row: Indices, size: int) -> int:
    """Remove key stops that are unused or out of order, and put missing ones where cheapest.

    Returns the new size.
    """
    deadline, wanted = scratch.deadline, 0
    for position in range(1, size - 1):
        pickup, key_return = graph.pickup[row[position]], graph.key_return[row[position]]
        if pickup:
            for key in (pickup, key_return):
                if not deadline[key]:
                    deadline[key] = position
                    scratch.wanted[wanted] = key
                    wanted += 1
            deadline[key_return] = position
    new_size = 1
    for position in range(1, size):
        stop = row[position]
        if stop > graph.sites:
            if not deadline[stop] or (position < deadline[stop]) != (stop < graph.first_return):
                continue
            deadline[stop] = 0
        row[new_size] = stop
        new_size += 1
    for key in scratch.wanted[:wanted]:
        if deadline[key]:
            deadline[key] = 0
            new_size = insert_at(row, new_size, _cheapest_key_gap(graph, row, new_size, key), key)
    return new_size


@inlined
def _cheapest_key_gap(graph: Graph, row: Indices, size: int, key: int) -> int:
    """The best position for a key stop, before all its wells or after them."""
    is_pickup = key < graph.first_return
    gap = best = 1 if is_pickup else size - 1
    least = np.inf
    while True:
        extra = detour(graph.minutes, row[gap - 1], key, row[gap])
        if extra < least:
            best, least = gap, extra
        if graph.pickup[row[gap]] == key or graph.key_return[row[gap - 1]] == key:
            return best
        gap += 1 if is_pickup else -1
