"""The three MILP models against brute force, and their warm starts, limits and export."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import highspy
import numpy as np
import pytest

from tests.solver.brute_force import brute_force
from tests.solver.cases import MATRICES, plain_problem
from vrpwdn_core.errors import InputError
from vrpwdn_core.model.check import check
from vrpwdn_core.model.problem import Action, Problem, Shift, Step, Visit
from vrpwdn_core.solver.generate import random_instance
from vrpwdn_core.solver.milp.solve import export_model, solve_milp
from vrpwdn_core.solver.run import Budget

MODELS = ("time", "flow", "node")


def tiny(*visits, technicians=1, limit=math.inf, use_all=True):
    rng = np.random.default_rng(3)
    return Problem(
        travel=rng.uniform(20, 39, (6, 6)).round(2),
        service=np.array([0.0, 4, 9, 2, 5, 7]),
        visits=visits,
        shifts=(Shift(450, 450 + limit),) * technicians,
        use_all=use_all,
    )


ONE_CENTER = (Visit(1), Visit(2, 4, 4), Visit(3, 4, 4))
CROSSED = (Visit(1, 4, 5), Visit(2, 5, 4), Visit(3, 4, 4))
ALONE = brute_force(tiny(*ONE_CENTER))
SHORT_CUT = np.full((6, 6), 90.0)
SHORT_CUT[4, :] = SHORT_CUT[:, 4] = 1.0
FAR_CLUSTER = np.zeros((6, 6))
FAR_CLUSTER[0, 2:] = FAR_CLUSTER[2:, 0] = FAR_CLUSTER[1, 2:] = FAR_CLUSTER[2:, 1] = 50.0
CASES = {
    "one route through every node": tiny(*ONE_CENTER),
    "asymmetric": tiny(*ONE_CENTER, technicians=2),
    "limit met exactly": tiny(*ONE_CENTER, limit=ALONE),
    "binding limit": tiny(*ONE_CENTER, technicians=2, limit=ALONE - 0.01, use_all=False),
    "infeasible by a cent": tiny(*ONE_CENTER, limit=ALONE - 0.01),
    "infeasible by far": tiny(*ONE_CENTER, limit=1),
    "other return center": tiny(Visit(1), Visit(2, 4, 5), Visit(3, 4, 5)),
    "crossed centers": tiny(*CROSSED, technicians=3),
    "a single site": tiny(Visit(1)),
    "too many technicians": tiny(Visit(1), technicians=2),
    "idle technicians": tiny(Visit(1, 4, 4), technicians=3, use_all=False),
    "no sites": tiny(use_all=False),
    "center as a short cut": replace(tiny(*ONE_CENTER, technicians=3), travel=SHORT_CUT),
    "cycle of no length": replace(tiny(*ONE_CENTER), travel=FAR_CLUSTER, service=np.zeros(6)),
}
optimum = cache(brute_force)


def assert_exact(problem, result):
    if optimum(problem) is None:
        assert (result.status, result.cost, result.routes) == ("infeasible", None, ())
    else:
        assert result.status == "optimal"
        assert result.bound == result.cost == pytest.approx(optimum(problem), abs=0.004)
        assert check(problem, result.routes).valid


@pytest.mark.parametrize("inequalities", [True, False])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("case", CASES)
def test_each_model_agrees_with_brute_force(case, model, inequalities):
    problem = CASES[case]
    assert_exact(problem, solve_milp(problem, model, Budget(), valid_inequalities=inequalities))


@pytest.mark.parametrize("matrix", MATRICES)
@pytest.mark.parametrize("seed", range(6))
def test_each_model_is_exact_on_odd_matrices(seed, matrix):
    factor = (None, 1.0, 1.3)[seed % 3]
    problem = plain_problem(seed, sites=3, matrix=matrix, limit_factor=factor, use_all=seed < 3)
    for model in MODELS:
        assert_exact(problem, solve_milp(problem, model, Budget(), valid_inequalities=seed % 2))


def in_order(problem):
    """Valid and poor: the first technician gets the last site, and the second all the others."""

    def route(visits):
        return (
            *(Step(c, Action.KEY_PICKUP) for c in {v.pickup_center for v in visits} - {None}),
            *(Step(visit.node, Action.SAMPLE) for visit in visits),
            *(Step(c, Action.KEY_RETURN) for c in {v.return_center for v in visits} - {None}),
        )

    return route(problem.visits[-1:]), route(problem.visits[:-1])


@pytest.mark.parametrize("model", MODELS)
def test_a_warm_start_opens_the_history_and_is_improved(model):
    problem, seen = CASES["asymmetric"], []
    start = in_order(problem)
    result = solve_milp(problem, model, Budget(on_progress=seen.append), warm_start=start)
    assert_exact(problem, result)
    assert tuple(seen) == result.history
    assert seen[0].cost == check(problem, start).cost > seen[-1].cost == result.cost


def test_a_warm_start_must_be_valid():
    with pytest.raises(InputError, match="warm start"):
        solve_milp(CASES["asymmetric"], "flow", Budget(), warm_start=((), ()))


@pytest.mark.parametrize("sites", [12, 60], ids=["in this process", "in its own"])
@pytest.mark.parametrize("ending", ["stop", "seconds"])
def test_an_early_end_keeps_the_routes_and_gives_a_bound(sites, ending):
    problem = random_instance(sites=sites, wells=4, centers=1, technicians=2, seed=1)
    answers = iter([False] * 3)
    stopped = Budget(should_stop=lambda: next(answers, True))
    budget = stopped if ending == "stop" else Budget(seconds=0.05)
    result = solve_milp(problem, "time", budget, warm_start=in_order(problem))
    assert result.status == "feasible"
    assert 0 < result.bound < result.cost <= check(problem, in_order(problem)).cost


def test_without_routes_in_time_the_status_is_unknown():
    result = solve_milp(CASES["asymmetric"], "node", Budget(should_stop=lambda: True))
    assert (result.status, result.cost) == ("unknown", None)


def test_a_model_in_its_own_process_is_exact_and_silent(monkeypatch, capfd):
    monkeypatch.setattr("vrpwdn_core.solver.milp.solve._MOST_ARCS_IN_PROCESS", 0)
    problem = CASES["crossed centers"]
    assert_exact(problem, solve_milp(problem, "flow", Budget()))
    assert capfd.readouterr() == ("", "")


def test_threads_solve_side_by_side_in_silence(capfd):
    problem = CASES["asymmetric"]
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda n: solve_milp(problem, "flow", Budget(threads=n)), (1, 2, 3, 4))
    for result in results:
        assert_exact(problem, result)
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("name", ["model.lp", "مدل.MPS"])
@pytest.mark.parametrize("model", MODELS)
def test_an_exported_model_has_the_same_optimum(tmp_path, model, name):
    problem, path = CASES["binding limit"], tmp_path / name
    export_model(problem, model, path)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path.replace(tmp_path / f"read{path.suffix.lower()}")))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(optimum(problem))


@pytest.mark.parametrize(("name", "cause"), [("a.txt", "must end in"), ("no/a.lp", "cannot be")])
def test_a_bad_export_path_is_explained(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        export_model(CASES["asymmetric"], "flow", tmp_path / name)


def test_a_model_too_large_to_build_is_refused():
    problem = random_instance(sites=200, wells=20, centers=10, technicians=15, seed=0)
    with pytest.raises(InputError, match="too large"):
        solve_milp(problem, "flow", Budget())


def test_rules_beyond_the_paper_are_refused_by_name():
    with pytest.raises(InputError, match=r"milp-node.*balanced"):
        solve_milp(replace(CASES["asymmetric"], balanced=True), "node", Budget())
