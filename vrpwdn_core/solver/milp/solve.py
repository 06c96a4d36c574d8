"""Solves one of the paper's models with HiGHS, or writes it to a file."""

import math
import shutil
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import highspy
import numpy as np

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.check import check
from vrpwdn_core.model.problem import Action, Problem, Routes
from vrpwdn_core.solver.milp.models import Model, formulate
from vrpwdn_core.solver.milp.routing import Routing
from vrpwdn_core.solver.paper.graph import (
    Graph,
    build_graph,
    count_routes,
    list_stops,
    plainly_infeasible,
    to_routes,
)
from vrpwdn_core.solver.run import Budget, Progress, Result, refuse_extra_rules

DEFAULT_SECONDS = 60.0
MOST_ARCS = 200_000  # over all vehicles
_PROVEN_GAP = 0.004  # minutes: under half a cent
_LARGEST_OPTION = 2**31 - 1


def solve_milp(
    problem: Problem,
    model: Model,
    budget: Budget,
    *,
    valid_inequalities: bool = True,
    warm_start: Routes | None = None,
) -> Result:
    """An iteration is a branch-and-bound node. The result is never dearer than the warm start."""
    run = _Run(problem, budget)
    graph = _graph(problem, model)
    if plainly_infeasible(problem, graph):
        return Result(status="infeasible", seconds=run.seconds())
    if not graph.sites:
        run.offer(to_routes(problem, []))
        return run.result(bound=0.0)
    if warm_start:
        run.offer(_without_unused_keys(problem, warm_start))
    routing = formulate(graph, model, valid_inequalities=valid_inequalities)
    return run.solve(routing)


def export_model(
    problem: Problem, model: Model, path: Path, *, valid_inequalities: bool = True
) -> None:
    """Write the model for another solver, as LP or MPS according to the file's suffix."""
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


def _graph(problem: Problem, model: Model) -> Graph:
    refuse_extra_rules(problem, f"milp-{model}")
    arcs = count_routes(problem) * len(list_stops(problem)) ** 2
    if arcs > MOST_ARCS:
        message = _(
            "This problem is too large for an exact model: it needs {arcs} arc variables, and at "
            "most {most} are allowed. Take fewer sites or technicians, or use the method ils."
        )
        raise InputError(message.format(arcs=arcs, most=MOST_ARCS))
    return build_graph(problem)


def _without_unused_keys(problem: Problem, routes: Routes) -> Routes:
    if len(routes) != len(problem.shifts) or not check(problem, routes).valid:
        raise InputError(_("The warm start breaks a rule of this problem."))
    visits = {visit.node: visit for visit in problem.visits}
    trimmed = []
    for steps in routes:
        taken = [visits[node] for node, action in steps if action is Action.SAMPLE]
        needed = {(visit.node, Action.SAMPLE) for visit in taken}
        needed |= {(visit.pickup, Action.KEY_PICKUP) for visit in taken}
        needed |= {(visit.dropoff, Action.KEY_RETURN) for visit in taken}
        trimmed.append(tuple(step for step in steps if step in needed))
    return tuple(trimmed)


class _Run:
    """Keeps the best routes that the checker has passed, whatever HiGHS's tolerances let by."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem, self.budget = problem, budget
        self.started = time.perf_counter()
        self.routes: Routes = ()
        self.history: list[Progress] = []

    def seconds(self) -> float:
        return time.perf_counter() - self.started

    def offer(self, routes: Routes) -> None:
        verdict = check(self.problem, routes)
        if verdict.valid and (not self.history or verdict.cost < self.history[-1].cost - 1e-9):
            self.routes = routes
            self.history.append(Progress(self.seconds(), verdict.cost))
            self.budget.on_progress(self.history[-1])

    def solve(self, routing: Routing) -> Result:
        highs = routing.program.load()
        self._configure(highs)
        if self.routes:
            number = {step: stop for stop, step in enumerate(list_stops(self.problem))}
            values = routing.integer_values([[number[s] for s in steps] for steps in self.routes])
            highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)

        def take(values: Any) -> None:
            self.offer(to_routes(self.problem, routing.tours(np.asarray(values))))

        highs.cbMipImprovingSolution.subscribe(lambda event: take(event.data_out.mip_solution))
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(self.budget.should_stop()))
        highs.run()
        if highs.getSolution().value_valid:
            take(highs.getSolution().col_value)
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible and not self.routes:
            return Result(status="infeasible", seconds=self.seconds())
        return self.result(bound=highs.getInfo().mip_dual_bound)

    def _configure(self, highs: highspy.Highs) -> None:
        budget = self.budget
        allowed = budget.seconds or (math.inf if budget.iterations else DEFAULT_SECONDS)
        options: dict[str, Any] = {
            "time_limit": max(0.0, allowed - self.seconds()),
            "mip_max_nodes": min(budget.iterations or _LARGEST_OPTION, _LARGEST_OPTION),
            "random_seed": budget.seed % _LARGEST_OPTION,
            "mip_rel_gap": 0.0,
            "mip_abs_gap": _PROVEN_GAP / 2,
        }
        for name, value in options.items():
            highs.setOptionValue(name, value)

    def result(self, *, bound: float) -> Result:
        known = bound if math.isfinite(bound) else None
        if not self.history:
            return Result(status="unknown", seconds=self.seconds(), bound=known)
        cost = self.history[-1].cost
        status: Literal["optimal", "feasible"] = "feasible"
        if known is not None and cost - known <= _PROVEN_GAP:
            status, known = "optimal", cost
        return Result(
            status=status,
            seconds=self.seconds(),
            cost=cost,
            routes=self.routes,
            bound=known,
            history=tuple(self.history),
        )
