"""Solves one of the paper's models with HiGHS, or writes it to a file."""

import math
import shutil
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.check import check
from vrpwdn_core.model.problem import Action, Problem, Routes
from vrpwdn_core.solver.milp.engine import PROVEN_GAP, Finding, Job, run_in_child, run_in_process
from vrpwdn_core.solver.milp.models import Model, formulate
from vrpwdn_core.solver.paper.graph import (
    Graph,
    build_graph,
    count_routes,
    is_plainly_infeasible,
    least_total,
    list_stops,
    to_routes,
)
from vrpwdn_core.solver.run import Budget, Progress, Result, refuse_extra_rules

DEFAULT_SECONDS = 60.0
MOST_ARCS = 100_000  # over all vehicles; HiGHS needs some 8 kB for each
_MOST_ARCS_IN_PROCESS = 500  # solved sooner than another process starts


def solve_milp(
    problem: Problem,
    model: Model,
    budget: Budget,
    *,
    valid_inequalities: bool = True,
    warm_start: Routes | None = None,
) -> Result:
    """Solve one of the paper's models. The result is never dearer than the warm start.

    An iteration is a branch-and-bound node; without a limit, it runs `DEFAULT_SECONDS` at most.
    Raises InputError if the problem is too large or has rules beyond the paper's, or if the warm
    start breaks a rule; and VrpwdnError if HiGHS's process dies.
    """
    run = _Run(problem, budget)
    graph = _graph(problem, model)
    if is_plainly_infeasible(problem, graph):
        return Result(status="infeasible", seconds=run.seconds())
    if not graph.sites:
        run.take(Finding(0.0, []))
        return run.result()
    run.take(Finding(least_total(graph)))
    if warm_start:
        run.take(Finding(0.0, _to_tours(problem, warm_start)))
    allowed = budget.seconds or (math.inf if budget.iterations else DEFAULT_SECONDS)
    job = Job(
        graph,
        model,
        valid_inequalities,
        start=run.tours,
        seconds=allowed - run.seconds(),
        nodes=budget.iterations,
        seed=budget.seed,
    )
    if not budget.should_stop():
        engine = run_in_process if _count_arcs(problem) <= _MOST_ARCS_IN_PROCESS else run_in_child
        engine(job, run.take, budget.should_stop)
    return run.result()


def export_model(
    problem: Problem, model: Model, path: Path, *, valid_inequalities: bool = True
) -> None:
    """Write the model for another solver, as LP or MPS according to the file's suffix.

    Raises InputError for another suffix or a failed write, and for a problem that is too large, has
    rules beyond the paper's, or has too few sites.
    """
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(_("The name of a model file must end in .lp or .mps."))
    graph = _graph(problem, model)
    if not graph.sites or (problem.use_all and len(problem.shifts) > graph.sites):
        raise InputError(_("There is no model to write: there are fewer sites than technicians."))
    highs = formulate(graph, model, valid_inequalities=valid_inequalities).program.load()
    # HiGHS does not say why a write failed, and cannot open every path that Python can.
    try:
        with TemporaryDirectory() as folder:
            written = Path(folder, f"model{path.suffix.lower()}")
            highs.writeModel(str(written))
            shutil.copyfile(written, path)
    except OSError as error:
        message = _("The model cannot be written to {path}: {reason}")
        raise InputError(message.format(path=path, reason=error.strerror)) from error


def _count_arcs(problem: Problem) -> int:
    return count_routes(problem) * len(list_stops(problem)) ** 2


def _graph(problem: Problem, model: Model) -> Graph:
    refuse_extra_rules(problem, f"milp-{model}")
    if (arcs := _count_arcs(problem)) > MOST_ARCS:
        message = _(
            "This problem is too large for an exact model: it needs {arcs} arc variables, and at "
            "most {most} are allowed. Take fewer sites or technicians, or use the method ils."
        )
        raise InputError(message.format(arcs=arcs, most=MOST_ARCS))
    return build_graph(problem)


def _to_tours(problem: Problem, routes: Routes) -> list[list[int]]:
    """The routes as lists of stops. Raises InputError if they break a rule.

    Key stops that serve no well are omitted: the checker allows them, and the models do not.
    """
    if len(routes) != len(problem.shifts) or not check(problem, routes).valid:
        raise InputError(_("The warm start breaks a rule of this problem."))
    visits = {visit.node: visit for visit in problem.visits}
    number = {step: stop for stop, step in enumerate(list_stops(problem))}
    tours = []
    for steps in routes:
        taken = [visits[node] for node, action in steps if action is Action.SAMPLE]
        needed: set[tuple[int | None, Action]] = {(visit.node, Action.SAMPLE) for visit in taken}
        needed |= {(visit.pickup_center, Action.KEY_PICKUP) for visit in taken}
        needed |= {(visit.return_center, Action.KEY_RETURN) for visit in taken}
        tours.append([number[step] for step in steps if step in needed])
    return tours


class _Run:
    """Keeps the best routes that the checker has passed, whatever HiGHS's tolerances let by."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem, self.budget = problem, budget
        self.started = time.perf_counter()
        self.tours: list[list[int]] | None = None
        self.bound = 0.0
        self.history: list[Progress] = []

    def seconds(self) -> float:
        return time.perf_counter() - self.started

    def take(self, finding: Finding) -> None:
        self.bound = max(self.bound, finding.bound)
        if finding.tours is None:
            return
        verdict = check(self.problem, to_routes(self.problem, finding.tours))
        if verdict.valid and (not self.history or verdict.cost < self.history[-1].cost - 1e-6):
            self.tours = finding.tours
            self.history.append(Progress(self.seconds(), verdict.cost))
            self.budget.on_progress(self.history[-1])

    def result(self) -> Result:
        if self.tours is None and math.isinf(self.bound):
            return Result(status="infeasible", seconds=self.seconds())
        if self.tours is None:
            return Result(status="unknown", seconds=self.seconds(), bound=self.bound)
        cost = self.history[-1].cost
        proven = abs(cost - self.bound) <= PROVEN_GAP
        return Result(
            status="optimal" if proven else "feasible",
            seconds=self.seconds(),
            cost=cost,
            routes=to_routes(self.problem, self.tours),
            # A bound above valid routes is numerical trouble, and proves nothing.
            bound=cost if proven else self.bound if self.bound < cost else None,
            history=tuple(self.history),
        )
