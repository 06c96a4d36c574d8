"""The route pool, set partitioning and the breeding of tours, each against an oracle."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.optimal_tour import optimal_tour_minutes
from tests.solver.cases import MATRICES, plain_problem
from vrpwdn_core.model.check import check
from vrpwdn_core.model.problem import Shift, Visit
from vrpwdn_core.solver.ils.chain import Chain, score
from vrpwdn_core.solver.ils.encoding import Encoding
from vrpwdn_core.solver.ils.recombine import improve_partition, new_pools, recombine
from vrpwdn_core.solver.ils.search import solve_ils
from vrpwdn_core.solver.ils.tour import breed_tours
from vrpwdn_core.solver.run import Budget


def tour_problem(seed, stops, matrix="asymmetric"):
    problem = plain_problem(seed, sites=stops, technicians=1, matrix=matrix)
    visits = tuple(map(Visit, range(1, len(problem.service))))
    return replace(problem, visits=visits, service=0 * problem.service)


@pytest.mark.parametrize("seed", range(20))
def test_partitioning_finds_the_choice_that_trying_every_choice_finds(seed):
    """The columns are the parts of six random partitions of six visits; `cheapest` tries all."""
    rng = np.random.default_rng(seed)
    groups = [rng.permutation(6) % size for size in (3, 2, 3, 4, 3, 4)]
    serves = np.array([group == label for group in groups for label in np.unique(group)])
    costs = serves.sum(axis=1) + rng.random(len(serves))
    counts = range(3, 4) if seed % 2 else range(1, 7)
    wide = np.repeat(serves, 25, axis=1)  # more visits than one word has bits
    chosen = improve_partition(wide, costs, np.arange(3), counts, effort=10**6)

    def cheapest(unserved, columns):
        if not unserved.any():
            return 0 if columns in counts else math.inf
        fits = serves[:, unserved.argmax()] & ~(serves & ~unserved).any(axis=1)
        onward = (
            costs[c] + cheapest(unserved & ~serves[c], columns + 1) for c in fits.nonzero()[0]
        )
        return min(onward, default=math.inf)

    assert (serves[chosen].sum(axis=0) == 1).all()
    assert len(chosen) in counts
    least = cheapest(np.ones(6, bool), 0)
    # With a fixed count, it misses two exchanges of which one adds a column and one drops one.
    most = costs[:3].sum() if len(counts) == 1 else least
    assert least - 1e-9 <= costs[chosen].sum() <= most + 1e-9


@pytest.mark.parametrize("use_all", [True, False])
def test_recombined_routes_pass_the_checker_and_sometimes_beat_every_chain(use_all):
    savings = []
    for seed in range(6):
        problem = plain_problem(seed, sites=40, technicians=8, limit_factor=1.0, use_all=use_all)
        encoding, found = Encoding(problem), []
        pools = new_pools(encoding, 2)
        for index, chain_seed in enumerate(np.random.SeedSequence(seed).spawn(6)):
            chain = Chain(encoding, chain_seed, pools[index % 2])
            chain.start_from(encoding.solution())
            chain.advance(500, 10.0)
            found.append(chain.best)
        best = min(found, key=score)
        chain.start_from(recombine(encoding, best, pools))
        verdict = check(problem, encoding.routes(chain.best))
        assert verdict.valid
        savings.append(score(best) - verdict.cost)
    assert min(savings) > -1e-6
    assert max(savings) > 1


@pytest.mark.parametrize("matrix", MATRICES)
def test_breeding_alone_finds_the_proven_shortest_tour(matrix):
    problem = tour_problem(1, 22, matrix)
    encoding, seed = Encoding(problem), np.random.SeedSequence(1)
    chain, costs = Chain(encoding, seed), []
    for tour in itertools.islice(breed_tours(encoding, seed, 20_000, lambda: False), 2):
        assert sorted(tour.rows[0, : tour.routes["size"][0]]) == list(range(len(encoding.steps)))
        chain.start_from(tour)
        costs.append(check(problem, encoding.routes(chain.best)).cost)
    assert min(costs) == pytest.approx(optimal_tour_minutes(problem.travel, min(costs)))


def test_a_tour_from_elsewhere_fits_a_shift_that_only_the_shortest_fits():
    """The route starts at node 1 and ends at the depot; an exact tour gives its least minutes."""
    problem = tour_problem(2, 25)
    problem = replace(problem, visits=problem.visits[1:], shifts=(Shift(origin=1),))
    travel = problem.travel.copy()
    travel[0] = 1e4  # the way from the depot back to the start closes the tour
    travel[0, 1] = 0
    shortest = optimal_tour_minutes(travel, 1e4)
    tight = replace(problem, shifts=(Shift(origin=1, end=shortest + 1e-3),))
    assert solve_ils(tight, Budget(iterations=10_000, threads=2)).cost == pytest.approx(shortest)


@pytest.mark.parametrize(
    "problem", [tour_problem(3, 90), plain_problem(3, sites=60, technicians=6)]
)
def test_breeding_and_recombining_repeat_exactly_and_stop_when_asked(problem):
    budget = Budget(iterations=4000, threads=2)
    assert solve_ils(problem, budget).routes == solve_ils(problem, budget).routes
    looks = itertools.count()
    stopped = Budget(seconds=3600, threads=2, should_stop=lambda: next(looks) > 5)
    assert solve_ils(problem, stopped).status == "feasible"
