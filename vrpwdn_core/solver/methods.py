"""Running a method by its name, or several in turn. The checker verifies their routes."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

from vrpwdn_core.errors import InputError, VrpwdnError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.check import check
from vrpwdn_core.model.problem import Problem
from vrpwdn_core.solver.run import Budget, Result

if TYPE_CHECKING:
    from vrpwdn_core.solver.milp.models import Model

METHODS = ("ils", "paper", "milp-time", "milp-flow", "milp-node")
WARM_START_STEPS = 20_000  # of the default search, which gives a model its first routes


def model_of(method: str) -> "Model":
    """The model that a MILP method solves, such as "flow" for "milp-flow"."""
    return cast("Model", method.removeprefix("milp-"))


def solve(
    problem: Problem,
    method: str,
    budget: Budget,
    *,
    valid_inequalities: bool = True,
    warm_start: bool = False,
) -> Result:
    """Solve the problem with one of `METHODS`. Compiling does not count against the budget.

    `valid_inequalities` and `warm_start` (from a short default search) apply only to the MILP
    methods. Raises InputError for an unknown method, or a problem that is too large for it or has
    rules that it lacks; VrpwdnError if HiGHS's process dies; and RuntimeError if the checker
    refuses the routes, which is a bug.
    """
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
    from vrpwdn_core.solver.paper.graph import build_graph, is_plainly_infeasible

    if not problem.extra_rules() and is_plainly_infeasible(problem, build_graph(problem)):
        return Result(status="infeasible", seconds=0.0)
    warm_up()
    return solve_ils(problem, budget)


def compare_methods(
    problem: Problem,
    methods: Sequence[str],
    budget: Budget,
    *,
    valid_inequalities: bool,
    warm_start: bool,
) -> dict[str, Result | str]:
    """Solve with each method in turn, and give each the whole budget.

    A method that refuses the problem has its reason in the place of a result. Once the budget is
    told to stop, the remaining methods are not run.
    """
    outcomes: dict[str, Result | str] = {}
    for method in methods:
        try:
            outcomes[method] = solve(
                problem,
                method,
                budget,
                valid_inequalities=valid_inequalities,
                warm_start=warm_start,
            )
        except VrpwdnError as error:
            outcomes[method] = str(error)
        if budget.should_stop():
            break
    return outcomes


def model_file(problem: Problem, method: str, ending: str, *, valid_inequalities: bool) -> bytes:
    """The model of a MILP method, as an "lp" or "mps" file. Raises InputError if there is none."""
    from vrpwdn_core.solver.milp.solve import export_model

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{ending}")
        export_model(problem, model_of(method), path, valid_inequalities=valid_inequalities)
        return path.read_bytes()
