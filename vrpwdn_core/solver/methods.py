"""Every method behind one call, with its routes passed by the checker."""

from typing import TYPE_CHECKING, cast

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.check import check
from vrpwdn_core.model.problem import Problem
from vrpwdn_core.solver.run import Budget, Result

if TYPE_CHECKING:
    from vrpwdn_core.solver.milp.models import Model

METHODS = ("ils", "paper", "milp-time", "milp-flow", "milp-node")
WARM_START_STEPS = 20_000


def model_of(method: str) -> "Model":
    return cast("Model", method.removeprefix("milp-"))


def solve(
    problem: Problem,
    method: str,
    budget: Budget,
    *,
    valid_inequalities: bool = True,
    warm_start: bool = False,
) -> Result:
    """The last two options are the MILP models'. Compiling is no part of the time."""
    if method not in METHODS:
        message = _("There is no method {method}. Choose one of: {methods}.")
        raise InputError(message.format(method=method, methods=", ".join(METHODS)))
    if method == "ils":
        result = _solve_ils(problem, budget)
    elif method == "paper":
        from vrpwdn_core.solver.paper.search import solve_paper, warm_up

        warm_up()
        result = solve_paper(problem, budget)
    else:
        from vrpwdn_core.solver.milp.solve import solve_milp

        quick = Budget(iterations=WARM_START_STEPS, seed=budget.seed, threads=1)
        start = _solve_ils(problem, quick).routes if warm_start else None
        result = solve_milp(
            problem,
            model_of(method),
            budget,
            valid_inequalities=valid_inequalities,
            warm_start=start,
        )
    if result.cost is not None and not check(problem, result.routes).valid:
        raise RuntimeError(f"{method} gave routes that the checker refuses")
    return result


def _solve_ils(problem: Problem, budget: Budget) -> Result:
    from vrpwdn_core.solver.ils.search import solve_ils, warm_up
    from vrpwdn_core.solver.paper.graph import build_graph, plainly_infeasible

    if not problem.extra_rules() and plainly_infeasible(problem, build_graph(problem)):
        return Result(status="infeasible", seconds=0.0)
    warm_up()
    return solve_ils(problem, budget)
