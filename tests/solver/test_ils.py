"""The default search against brute force on tiny problems, and against the checker on larger."""

import math
from dataclasses import replace

import numpy as np
import pytest

from tests.solver.brute_force import brute_force, objective
from tests.solver.cases import MATRICES, plain_problem, ruled_problem, timed_problem
from vrpwdn_core.errors import InputError
from vrpwdn_core.model.check import check
from vrpwdn_core.model.problem import Action, Problem, Shift, Step, Visit
from vrpwdn_core.solver.generate import random_instance
from vrpwdn_core.solver.ils.chain import Chain
from vrpwdn_core.solver.ils.encoding import Encoding
from vrpwdn_core.solver.ils.search import solve_ils
from vrpwdn_core.solver.ils.state import BALANCE_PRICE, BALANCE_STEP, BALANCE_TOLERANCE, IDLE_PRICE
from vrpwdn_core.solver.methods import METHODS, solve
from vrpwdn_core.solver.run import Budget

SHORT = Budget(iterations=3000, threads=2)


@pytest.mark.parametrize("matrix", MATRICES)
@pytest.mark.parametrize("seed", range(25))
def test_it_finds_the_optimum_of_tiny_problems_or_admits_to_none(seed, matrix):
    factor = (None, 1.0, 0.85)[seed % 3]
    problem = plain_problem(seed, matrix=matrix, limit_factor=factor, use_all=seed % 2 == 0)
    assert solve_ils(problem, SHORT).cost == pytest.approx(brute_force(problem))


@pytest.mark.parametrize("seed", range(50))
def test_it_finds_the_optimum_of_tiny_problems_under_every_rule(seed):
    problem = ruled_problem(seed, matrix=MATRICES[seed % 2])
    found = objective(problem, solve_ils(problem, SHORT).routes)
    assert found == pytest.approx(brute_force(problem), abs=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_it_comes_within_minutes_of_the_optimum_with_traffic_own_places_and_a_reserve(seed):
    """Without breaks: brute force would wait for one, merely to leave later in lighter traffic."""
    problem = timed_problem(seed)
    problem = replace(problem, shifts=tuple(replace(s, rest=None) for s in problem.shifts))
    found = objective(problem, solve_ils(problem, SHORT).routes)
    assert -1e-3 < found - brute_force(problem) < 2


@pytest.mark.parametrize("seed", range(9))
def test_the_search_and_the_checker_agree_on_times_that_depend_on_the_hour(seed):
    """Along a hot chain, both give each route the same minutes, and agree on overtime."""
    problem = timed_problem(seed, sites=40, technicians=4, matrix=MATRICES[seed % 3])
    encoding = Encoding(problem)
    chain = Chain(encoding, np.random.SeedSequence(seed))
    chain.start_from(encoding.solution())
    for _ in range(30):
        chain.advance(10, 30.0)
        verdict, routes = check(problem, encoding.routes(chain.current)), chain.current.routes
        assert routes["minutes"] == pytest.approx([t.minutes for t in verdict.timetables])
        assert verdict.valid == (routes["overtime"].max() < 1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_it_finds_the_best_balance_of_tiny_problems(seed):
    """`spread_price` restates the price of imbalance, and is added to both sides' minutes."""

    def spread_price(minutes):
        working = [length for length in minutes if length]
        spread = max(working) - min(working) - BALANCE_TOLERANCE
        return (BALANCE_STEP + BALANCE_PRICE * spread) * (spread > 0) + IDLE_PRICE * (
            len(minutes) - len(working)
        )

    problem = replace(plain_problem(seed, sites=5, use_all=False), balanced=True)
    verdict = check(problem, solve_ils(problem, SHORT).routes)
    found = verdict.cost + spread_price([table.minutes for table in verdict.timetables])
    # Brute force drives each route the quickest way; a slightly longer one can spare the step.
    best = brute_force(problem, spread_price=spread_price)
    assert best - BALANCE_STEP <= found <= best + 1e-6


@pytest.mark.parametrize("seed", range(10))
def test_it_reaches_an_urgent_site_as_brute_force_would(seed):
    problem = ruled_problem(seed)
    urgent = replace(problem.visits[0], urgency=20.0, left_out_penalty=9e7)
    problem = replace(problem, visits=(urgent, *problem.visits[1:]))
    found = objective(problem, solve_ils(problem, SHORT).routes)
    assert found == pytest.approx(brute_force(problem), abs=1e-3)


@pytest.mark.parametrize("seed", range(9))
def test_the_checker_passes_its_routes_under_any_mix_of_rules(seed):
    matrix = MATRICES[seed // 3]
    problem = ruled_problem(seed, sites=60, technicians=(3, 6, 30)[seed % 3], matrix=matrix)
    problem = replace(problem, balanced=seed % 2 == 0)
    result = solve_ils(problem, Budget(iterations=100, threads=2))
    verdict = check(problem, result.routes)
    assert verdict.valid
    assert result.history[-1].cost == pytest.approx(verdict.cost)
    assert len(verdict.left_out) < len(problem.visits)


@pytest.mark.parametrize("seed", range(6))
def test_the_running_totals_of_a_chain_equal_the_checkers_times(seed):
    problem = plain_problem(
        seed, sites=40, technicians=4, matrix=MATRICES[seed % 3], limit_factor=0.6
    )
    encoding = Encoding(problem)
    chain = Chain(encoding, np.random.SeedSequence(seed))
    chain.start_from(encoding.solution(), strict=False)
    for _ in range(50):
        chain.advance(20, 30.0)
        tables = check(problem, encoding.routes(chain.current)).timetables
        assert chain.current.routes["minutes"] == pytest.approx([t.minutes for t in tables])


def test_a_seed_a_thread_count_and_iterations_repeat_a_run_exactly():
    problem = random_instance(sites=80, wells=10, centers=4, technicians=4, seed=1)
    runs = [solve_ils(problem, Budget(iterations=400, threads=3, seed=s)).routes for s in (5, 5, 6)]
    assert runs[0] == runs[1] != runs[2]


def test_stopping_keeps_the_best_so_far():
    problem = random_instance(sites=80, wells=10, centers=4, technicians=4, seed=1)
    seen = []
    budget = Budget(seconds=3600, on_progress=seen.append, should_stop=lambda: len(seen) >= 3)
    assert solve_ils(problem, budget).cost == pytest.approx(min(progress.cost for progress in seen))


def test_a_start_is_never_made_worse():
    problem = random_instance(sites=80, wells=10, centers=4, technicians=4, seed=2)
    good = solve_ils(problem, SHORT)
    assert solve_ils(problem, Budget(iterations=5), start=good.routes).cost <= good.cost + 1e-6


def test_a_key_in_hand_is_returned_even_with_nothing_to_sample():
    problem = Problem(
        travel=np.full((3, 3), 10.0),
        service=np.array([0.0, 7, 5]),
        visits=(Visit(1, skill="none has it", left_out_penalty=1e4),),
        shifts=(Shift(origin=1, owed_returns=(2,)),),
    )
    result = solve_ils(problem, SHORT)
    assert (result.routes, result.cost) == (((Step(2, Action.KEY_RETURN),),), 25)


@pytest.mark.parametrize("method", METHODS)
def test_an_impossible_limit_is_proven_so(method):
    problem = plain_problem(1, sites=8, limit_factor=0.01)
    assert solve(problem, method, Budget(seconds=3600)).status == "infeasible"


@pytest.mark.parametrize("method", METHODS[1:])
def test_the_papers_methods_refuse_other_rules_by_name(method):
    problem = replace(plain_problem(1), sample_limit=100.0, balanced=True)
    with pytest.raises(InputError, match="sample holding time, balanced workloads"):
        solve(problem, method, SHORT)


@pytest.mark.parametrize("limits", [{"seconds": 0}, {"seconds": math.nan}, {"threads": 0}])
def test_a_senseless_budget_is_refused(limits):
    with pytest.raises(InputError):
        Budget(**limits)
