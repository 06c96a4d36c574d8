"""Proving a small day's plan optimal, or saying how far from it the plan can be."""

from dataclasses import dataclass, replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.check import Rule, check
from vrpwdn_core.model.day_rules import Goal
from vrpwdn_core.model.keys import keys_to_bring_back
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.record import without_record
from vrpwdn_core.model.traffic import FLAT
from vrpwdn_core.planning.routing.site_graph import SiteGraph, sampled_nodes
from vrpwdn_core.planning.saved_plans.out_of_date import expect_up_to_date
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.solver.run import Budget

SMALL_DAY = 30  # sites
SAME_MINUTES = 0.01


@dataclass(frozen=True)
class Proof:
    """How a plan's total time compares with the least possible for its sites, all in minutes.

    For a balanced plan, that is the least with every one of its technicians at work.
    """

    minutes: float  # of the plan
    best_known: float  # of the best routes that the exact solver knows
    bound: float | None  # no plan takes less; None if the time ran out before a bound was found
    is_simplified: bool = False  # it holds for even traffic all day, and without a reserve

    @property
    def is_optimal(self) -> bool:
        return self.bound is not None and self.minutes - self.bound <= SAME_MINUTES


def can_be_proved(plan: Plan) -> bool:
    """Whether the day is small, not re-planned, and has no keys from an earlier day."""
    has_old_keys = any(keys_to_bring_back(route) for route in without_record(plan).routes)
    return len(plan.site_ids) <= SMALL_DAY and plan.replanned_at is None and not has_old_keys


def prove(workspace: Workspace, plan: Plan, budget: Budget) -> Proof:
    """Solve the plan's day with the exact flow model, starting from the plan's routes.

    Raises InputError if the plan is out of date, too large, re-planned, or breaks a rule.
    """
    from vrpwdn_core.solver.milp.solve import solve_milp

    expect_up_to_date(workspace, plan)
    without_reserve = replace(plan.rules, keeps_reserve=False)
    graph = SiteGraph.of_plan(workspace, replace(plan, rules=without_reserve))
    everyone = plan.rules.goal is Goal.BALANCED
    driven = plan.working_routes if everyone else plan.routes
    routes = tuple(graph.steps_of(route.stops) for route in driven)
    nodes = [node for steps in routes for node in sampled_nodes(steps)]
    if len(nodes) > SMALL_DAY or plan.replanned_at is not None:
        message = _("Only a day of up to {count} sites that has not been re-planned can be proved.")
        raise InputError(message.format(count=SMALL_DAY))
    shifts = [graph.shift(route.technician, plan.date) for route in driven]
    visits = (graph.visit(graph.places[node]) for node in nodes)
    problem = graph.problem(visits, shifts, use_all=everyone)
    # The exact model knows no time of day, so every drive gets the plan's mean traffic.
    flat = replace(problem, shifts=tuple(replace(shift, traffic=FLAT) for shift in shifts))
    flat_minutes = sum(table.travel for table in check(flat, routes).timetables)
    traffic = plan.travel_minutes / flat_minutes if flat_minutes else 1.0
    is_simplified = plan.rules.keeps_reserve or flat.shifts != problem.shifts
    problem = replace(flat, travel=flat.travel * traffic) if is_simplified else flat
    verdict = check(problem, routes)
    # A route that met less traffic than the others must not now overrun its shift.
    if not any(stop.flags for route in driven for stop in route.stops):
        overrun = max((v.minutes for v in verdict.violations if v.rule is Rule.SHIFT), default=0)
        problem = replace(
            problem, shifts=tuple(replace(s, end=s.end + overrun) for s in flat.shifts)
        )
    verdict = check(problem, routes)
    result = solve_milp(problem, "flow", budget, warm_start=routes if verdict.valid else None)
    if not verdict.valid:
        raise InputError(_("A plan that breaks a rule cannot be proved. Mend it first."))
    return Proof(verdict.cost, result.cost or verdict.cost, result.bound, is_simplified)
