"""A single tour with no keys and no clock, bred by edge assembly crossover."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from vrpwdn_core.solver.ils.edge_assembly import Population, breed
from vrpwdn_core.solver.ils.encoding import Encoding
from vrpwdn_core.solver.ils.state import Array, Solution

FEWEST_STOPS, MOST_STOPS = 15, 400  # a short tour needs no breeding, and a long one more time
FIRST_MEMBERS, MOST_MEMBERS = 100, 1000
GROWTH = 3  # from one population to the next
BATCH = 50  # crossings between two looks at the clock
PATIENCE = 3  # generations without a change that end a population


def is_plain_tour(encoding: Encoding) -> bool:
    problem = encoding.problem
    return (
        len(problem.shifts) == 1
        and FEWEST_STOPS <= len(problem.visits) <= MOST_STOPS
        and len(encoding.steps) == len(problem.visits) + 2  # no key visits
        and not encoding.instance.rules["timed"][0]
    )


def breed_tours(
    encoding: Encoding,
    seed: np.random.SeedSequence,
    crossings: float,
    is_over: Callable[[], bool],
) -> Iterator[Solution]:
    """The best tour of each of ever larger populations. Not yet timed."""
    visits = len(encoding.problem.visits)
    # The route's start and its end become one stop, the last.
    travel = encoding.instance.travel[: visits + 1, [*range(visits), visits + 1]].copy()
    np.fill_diagonal(travel, math.inf)
    nearest = np.argsort(travel, axis=1, kind="stable")[:, :-1].copy()
    random_state = seed.generate_state(1, np.uint64) | np.uint64(1)
    members = FIRST_MEMBERS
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
        members = min(members * GROWTH, MOST_MEMBERS)


def _as_solution(encoding: Encoding, successors: Array) -> Solution:
    solution, visits = encoding.solution(), len(successors) - 1
    row = solution.rows[0]
    row[visits + 1] = row[1]
    for position in range(visits):
        row[position + 1] = successors[row[position]]
    solution.routes["size"] = visits + 2
    return solution
