"""The paper's iterated local search against brute force, the checker and the proven optima."""

import csv
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from tests.solver.brute_force import brute_force
from tests.solver.cases import MATRICES, plain_problem
from vrpwdn_core.errors import InputError
from vrpwdn_core.model.check import check
from vrpwdn_core.model.problem import Action, Problem, Shift, Visit
from vrpwdn_core.solver.instances import parse_instance
from vrpwdn_core.solver.paper.search import PaperParameters, solve_paper, warm_up
from vrpwdn_core.solver.paper.shaking import remove_sites, shake_order
from vrpwdn_core.solver.run import Budget

BRIEF = PaperParameters(max_iter=30)


def test_warming_up_compiles_both_shakings():
    warm_up()
    assert remove_sites.signatures
    assert shake_order.signatures


@pytest.mark.parametrize("matrix", MATRICES)
@pytest.mark.parametrize("seed", range(10))
def test_tiny_cases_match_brute_force(seed, matrix):
    factor = (None, 1.0, 1.3)[seed % 3]
    problem = plain_problem(seed, matrix=matrix, limit_factor=factor, use_all=seed % 2 == 0)
    result = solve_paper(problem, Budget(seed=seed), PaperParameters(alpha=0.5, max_iter=30))
    assert result.cost == pytest.approx(brute_force(problem))


@pytest.mark.parametrize("matrix", MATRICES)
@pytest.mark.parametrize("seed", range(8))
def test_routes_pass_the_checker_and_visit_no_center_in_vain(seed, matrix):
    """A route's steps are its samples, and one pick-up and one return for each center they need."""
    problem = plain_problem(
        seed,
        sites=10 + 8 * seed,
        technicians=1 + seed % 4,
        matrix=matrix,
        limit_factor=(None, 1.3)[seed % 2],
        use_all=seed % 3 > 0,
    )
    result = solve_paper(problem, Budget(iterations=25, seed=seed))
    verdict = check(problem, result.routes)
    assert verdict.valid
    assert verdict.cost == result.cost == pytest.approx(result.history[-1].cost)
    for steps in result.routes:
        taken = [problem.visits[node - 1] for node, action in steps if action is Action.SAMPLE]
        keys = len({v.pickup_center for v in taken} - {None}) + len(
            {v.return_center for v in taken} - {None}
        )
        assert len(steps) == len(taken) + keys


def test_a_seed_gives_one_search():
    """The same seed repeats the routes, and another seed gives others."""
    problem = plain_problem(1, sites=50, technicians=3)
    one, same, other = (solve_paper(problem, Budget(iterations=20, seed=s)) for s in (4, 4, 5))
    assert one.routes == same.routes != other.routes


def test_progress_is_reported_as_the_cost_falls():
    seen = []
    result = solve_paper(plain_problem(2, sites=30), Budget(on_progress=seen.append), BRIEF)
    costs = [progress.cost for progress in seen]
    assert tuple(seen) == result.history
    assert len(costs) > 1
    assert costs == sorted(set(costs), reverse=True)


@pytest.mark.parametrize("budget", [Budget(should_stop=lambda: True), Budget(seconds=0.01)])
def test_an_early_end_keeps_valid_routes(budget):
    problem = plain_problem(3, sites=150, technicians=4)
    result = solve_paper(problem, budget, PaperParameters(max_iter=10**9))
    assert check(problem, result.routes).valid


def test_a_shift_counts_from_its_clock_time():
    problem = plain_problem(5, sites=12, technicians=3, limit_factor=1.2, use_all=False)
    length = problem.shifts[0].end
    later = replace(problem, shifts=(Shift(450, 450 + length),) * 3)
    result = solve_paper(later, Budget(), BRIEF)
    assert check(later, result.routes).valid
    assert result.cost == pytest.approx(solve_paper(problem, Budget(), BRIEF).cost)


def alike(sites, technicians, *, limit=np.inf, minutes=10.0, use_all=True):
    """A problem in which every drive takes the same minutes, and service none."""
    return Problem(
        travel=np.full((sites + 1, sites + 1), minutes),
        service=np.zeros(sites + 1),
        visits=tuple(Visit(node) for node in range(1, sites + 1)),
        shifts=(Shift(end=limit),) * technicians,
        use_all=use_all,
    )


@pytest.mark.parametrize(
    ("problem", "status", "cost"),
    [
        (alike(2, 3), "infeasible", None),
        (alike(3, 3, limit=19), "infeasible", None),
        (alike(9, 2, limit=30), "infeasible", None),
        (alike(3, 2, limit=25), "unknown", None),
        (alike(2, 5, use_all=False), "feasible", 30),
        (alike(1, 1), "feasible", 20),
        (alike(0, 2, use_all=False), "feasible", 0),
        (alike(12, 2, minutes=0.0), "feasible", 0),
    ],
)
def test_degenerate_problems_end_with_an_answer(problem, status, cost):
    result = solve_paper(problem, Budget(), BRIEF)
    assert (result.status, result.cost) == (status, cost)


def test_rules_beyond_the_paper_are_refused_by_name():
    with pytest.raises(InputError, match=r"paper.*balanced"):
        solve_paper(replace(alike(2, 1), balanced=True), Budget())


@pytest.mark.parametrize("change", [{"alpha": 0}, {"alpha": 10}, {"beta": 0}, {"restarts": 0}])
def test_parameters_validate_themselves(change):
    with pytest.raises(InputError, match="Alpha"):
        PaperParameters(**change)


def test_the_ten_site_instances_reach_their_proven_optima(shared_data):
    folder = shared_data / "benchmark"
    rows = list(csv.DictReader((folder / "best-known.csv").read_text().splitlines()))
    rows = [row for row in rows if row["instance"].startswith("Input-10-")]
    with zipfile.ZipFile(folder / "instances.zip") as archive:
        problems = [parse_instance(archive.read(row["instance"])) for row in rows]
    costs = [solve_paper(problem, Budget(iterations=200)).cost for problem in problems]
    assert len(costs) == 18
    assert costs == pytest.approx([float(row["open"]) for row in rows])
