"""Running several methods on one instance, and handing out a MILP model as a file's bytes."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from vrpwdn_core.errors import VrpwdnError
from vrpwdn_core.model.problem import Problem, Shift
from vrpwdn_core.solver.methods import model_of, solve
from vrpwdn_core.solver.run import Budget, Result


def with_route_limit(problem: Problem, minutes: float) -> Problem:
    """The paper's instance, with no route allowed to take longer than this."""
    return replace(problem, shifts=(Shift(end=minutes),) * len(problem.shifts))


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
