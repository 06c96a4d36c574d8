"""A genetic search for a single tour without keys or a clock, by edge assembly crossover.

A tour is an array of successors. Travel times differ by direction, and no stretch is ever reversed,
so each keeps its travel time.

Nagata and Kobayashi (1997), "Edge assembly crossover: a high-power genetic algorithm for the
traveling salesman problem", Proceedings of the 7th International Conference on Genetic Algorithms.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.compiled import inlined, internal, kernel
from vrpwdn_core.solver.ils.editing import copy_row
from vrpwdn_core.solver.ils.encoding import Encoding
from vrpwdn_core.solver.ils.state import EPSILON, NONE, Solution, random_below

FEWEST_TOUR_VISITS = 15  # a shorter tour needs no breeding
MOST_TOUR_VISITS = 400  # a longer one would need more time
POPULATION_GROWTH = 3  # the factor from one population to the next
LARGEST_POPULATION = 1000  # tours, at which that growth ends
PATIENCE = 3  # generations without a change that end a population
BATCH = 50  # crossings between two looks at the clock
GREED = 0.7  # for each stop left, nearest first, the probability that a new tour goes on to it
MOST_CHILDREN = 20  # of one pair of tours
JOIN_NEIGHBORS = 10  # stops that are tried first for joining two subtours


def is_plain_tour(encoding: Encoding) -> bool:
    """Whether the problem is an asymmetric traveling salesman problem of a size worth breeding."""
    problem = encoding.problem
    return (
        len(problem.shifts) == 1
        and FEWEST_TOUR_VISITS <= len(problem.visits) <= MOST_TOUR_VISITS
        and len(encoding.steps) == len(problem.visits) + 2  # no key stops
        and not encoding.instance.rules["timed"][0]
    )


def breed_tours(
    encoding: Encoding,
    seed: np.random.SeedSequence,
    crossings: float,
    is_over: Callable[[], bool],
) -> Iterator[Solution]:
    """Yield the best tour of each of ever larger populations, not yet timed.

    It ends after about `crossings` crossings, or once `is_over` says so.
    """
    visits = len(encoding.problem.visits)
    # The route's start and its end become one stop, the last.
    travel = encoding.instance.travel[: visits + 1, [*range(visits), visits + 1]].copy()
    np.fill_diagonal(travel, math.inf)
    nearest = np.argsort(travel, axis=1, kind="stable")[:, :-1].copy()
    random_state = seed.generate_state(1, np.uint64) | np.uint64(1)
    members = encoding.settings.breeding.first_population
    while crossings > 0 and not is_over():
        tours, minutes = np.zeros((members, visits + 1), np.int64), np.full(members, math.inf)
        scratch = np.zeros((7, visits + 1), np.int64)
        population = Population(travel, nearest, tours, minutes, random_state, *scratch)
        first, unchanged = 0, 0
        while unchanged < PATIENCE * members:
            changed = _breed(population, first, min(first + BATCH, members))
            unchanged = 0 if changed else unchanged + BATCH
            first = first + BATCH if first + BATCH < members else 0
            crossings -= BATCH
            if crossings <= 0 or is_over():
                break
        yield _as_solution(encoding, tours[minutes.argmin()])
        members = min(members * POPULATION_GROWTH, LARGEST_POPULATION)


def _as_solution(encoding: Encoding, successors: NDArray[np.int64]) -> Solution:
    solution, visits = encoding.solution(), len(successors) - 1
    row = solution.rows[0]
    row[visits + 1] = row[1]
    for position in range(visits):
        row[position + 1] = successors[row[position]]
    solution.routes["size"] = visits + 2
    return solution


class Population(NamedTuple):
    """The tours being bred. The route's start and end are one stop here, the last."""

    travel: NDArray[np.float64]  # [from stop, to stop]: minutes; infinite from a stop to itself
    nearest: NDArray[np.int64]  # [stop, rank]: the other stops, nearest first
    tours: NDArray[np.int64]  # [member, stop]: the next stop
    minutes: NDArray[np.float64]  # [member]: its driving; infinite until it has a tour
    random_state: NDArray[np.uint64]  # one number, never zero
    # Scratch space, each by stop.
    child: NDArray[np.int64]  # the next stop, in the child being built
    best_child: NDArray[np.int64]  # the next stop, in the shortest child of this pair so far
    before: NDArray[np.int64]  # the previous stop in the child
    donor_before: NDArray[np.int64]  # the previous stop in the donor
    is_used: NDArray[np.int64]  # 1 if in the new tour, or if its arc can start no further cycle
    subtour: NDArray[np.int64]  # the label of its subtour, which is one of that subtour's stops
    sizes: NDArray[np.int64]  # the stops in the subtour with this label, or 0


@internal
def _build_tour(population: Population, member: int) -> None:
    """Give the member a first tour, by always going on to one of the nearest stops left."""
    tour, is_used = population.tours[member], population.is_used
    for stop in range(len(tour)):
        is_used[stop] = False
    first = here = random_below(population, len(tour))
    minutes = 0.0
    for _leg in range(len(tour)):
        is_used[here], chosen = True, first
        for other in population.nearest[here]:
            if not is_used[other]:
                chosen = other
                if random_below(population, 100) < 100 * GREED:
                    break
        tour[here] = chosen
        minutes += population.travel[here, chosen]
        here = chosen
    population.minutes[member] = minutes


@inlined
def _label_subtours(population: Population) -> int:
    """Fill `subtour`, `sizes` and `before` for the child. Returns how many subtours it has."""
    child, subtour, count = population.child, population.subtour, 0
    for stop in range(len(child)):
        subtour[stop], population.sizes[stop] = NONE, 0
        population.before[child[stop]] = stop
    for first in range(len(child)):
        count += subtour[first] == NONE
        stop, size = first, 0
        while subtour[stop] == NONE:
            subtour[stop], stop, size = first, child[stop], size + 1
        population.sizes[first] = size
    return count


@internal
def _join_smallest(population: Population) -> float:
    """Join the smallest subtour to another by trading two arcs. Returns the minutes added."""
    child, before, travel = population.child, population.before, population.travel
    subtour, sizes = population.subtour, population.sizes
    smallest, size = NONE, len(child)
    for name in range(len(child)):
        if 0 < sizes[name] < size:
            smallest, size = name, sizes[name]
    best, inside, outside, stop = math.inf, NONE, NONE, smallest
    for _leg in range(size):
        after = child[stop]
        for rank in range(population.nearest.shape[1]):
            if rank >= JOIN_NEIGHBORS and inside != NONE:
                break
            target = population.nearest[stop, rank]
            if subtour[target] != smallest:
                other = before[target]
                added = travel[stop, target] + travel[other, after]
                added -= travel[stop, after] + travel[other, target]
                if added < best:
                    best, inside, outside = added, stop, other
        stop = after
    for _leg in range(size):
        subtour[stop], stop = subtour[outside], child[stop]
    sizes[subtour[outside]] += size
    sizes[smallest] = 0
    child[inside], child[outside] = child[outside], child[inside]
    before[child[inside]], before[child[outside]] = inside, outside
    return best


@internal
def _cross(population: Population, member: int, donor: int) -> bool:
    """Replace the member by its shortest child, if that is shorter. Returns whether it did.

    Each child is the member with the donor's arcs on one alternating cycle (an AB-cycle), and with
    the subtours that this leaves joined again.
    """
    tour, given, child = population.tours[member], population.tours[donor], population.child
    size, travel = len(tour), population.travel
    for stop in range(size):
        population.donor_before[given[stop]] = stop
        population.is_used[stop] = tour[stop] == given[stop]
    best, children, offset = -EPSILON, 0, random_below(population, size)
    for index in range(size):
        stop = (index + offset) % size
        if population.is_used[stop] or children == MOST_CHILDREN:
            continue
        copy_row(tour, child, size)
        change, children = 0.0, children + 1
        while not population.is_used[stop]:
            population.is_used[stop], child[stop] = True, given[stop]
            change += travel[stop, given[stop]] - travel[stop, tour[stop]]
            stop = population.donor_before[tour[stop]]
        for _join in range(_label_subtours(population) - 1):
            change += _join_smallest(population)
        # A copy of the donor would only make the population less varied.
        is_copy = abs(population.minutes[member] + change - population.minutes[donor]) < EPSILON
        if change < best and not is_copy:
            best = change
            copy_row(child, population.best_child, size)
    if best < -EPSILON:
        copy_row(population.best_child, tour, size)
        population.minutes[member] += best
    return best < -EPSILON


@kernel
def _breed(population: Population, first: int, end: int) -> int:
    """Cross each member from `first` up to `end` with a random other, or give it a first tour.

    Returns how many have changed.
    """
    changed, members = 0, len(population.tours)
    for member in range(first, end):
        if population.minutes[member] == math.inf:
            _build_tour(population, member)
            changed += 1
        else:
            donor = (member + 1 + random_below(population, members - 1)) % members
            changed += _cross(population, member, donor)
    return changed
