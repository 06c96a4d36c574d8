"""A genetic search for a single tour without keys or a clock. `edge_assembly.py` has its kernel."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.solver.ils.edge_assembly import Population, breed
from vrpwdn_core.solver.ils.encoding import Encoding
from vrpwdn_core.solver.ils.state import Solution

FEWEST_TOUR_VISITS = 15  # a shorter tour needs no breeding
MOST_TOUR_VISITS = 400  # a longer one would need more time
POPULATION_GROWTH = 3  # the factor from one population to the next
LARGEST_POPULATION = 1000  # tours, at which that growth ends
PATIENCE = 3  # generations without a change that end a population
BATCH = 50  # crossings between two looks at the clock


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
            changed = breed(population, first, min(first + BATCH, members))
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
