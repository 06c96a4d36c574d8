"""A plan opened for changes to single routes, which the checker times and judges."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.check import Verdict, check
from vrpwdn_core.model.explain import key_out_text
from vrpwdn_core.model.plan import Cause, KeyOut, Plan
from vrpwdn_core.model.problem import Action, Problem, Step
from vrpwdn_core.planning.routing.carried_keys import CarriedKeys
from vrpwdn_core.planning.routing.diagnosis import diagnose
from vrpwdn_core.planning.routing.keys_and_break import (
    Steps,
    place_keys_and_break_quickly,
    with_sample,
)
from vrpwdn_core.planning.routing.site_graph import SiteGraph, sampled_nodes, with_pins
from vrpwdn_core.planning.saved_plans.out_of_date import expect_up_to_date
from vrpwdn_core.planning.saved_plans.revisions import under_way_error
from vrpwdn_core.planning.workspace import Workspace


class CheckedRoute(NamedTuple):
    """One technician's steps, key stops and break included, and the checker's verdict on them."""

    steps: Steps
    verdict: Verdict


def owner_of(plan: Plan, site_id: str) -> int | None:
    """The index of the route that samples the site, or None."""
    for index, route in enumerate(plan.routes):
        if any(stop.site == site_id for stop in route.samples):
            return index
    return None


def pins_of(plan: Plan) -> set[str]:
    """The ids of the sites that are pinned to their technicians."""
    return {stop.site for stop in plan.samples if stop.pinned}


def expect_editable(workspace: Workspace, plan: Plan) -> None:
    """Raise InputError if the plan's day is under way, or the plan is out of date."""
    if plan.is_under_way:
        raise under_way_error()
    # An edit retimes its routes, so it would be blamed for all else that has changed.
    expect_up_to_date(workspace, plan)


class PlanEditor:
    """Tries out changes to a plan's routes, which are given by index.

    It changes neither the plan nor itself, so threads may share it.
    """

    def __init__(self, workspace: Workspace, plan: Plan) -> None:
        self.plan, self.graph = plan, SiteGraph.of_plan(workspace, plan)
        self.keys = CarriedKeys(workspace.keys_out(), plan.sites, plan.date)
        self.crew = [route.technician for route in plan.routes]
        self._day = self.graph.problem((), (self.keys.shift(self.graph, one) for one in self.crew))
        self._retired = {o.site for o in plan.left_out if o.obstacles[0].cause is Cause.RETIRED}

    def problem_of(self, index: int, nodes: Iterable[int]) -> Problem:
        """The problem of route `index` alone, with these nodes to sample."""
        own = [self.crew[index]]
        visits = (self.keys.visit(self.graph, self.graph.places[node], own) for node in nodes)
        return replace(self._day, visits=tuple(visits), shifts=(self._day.shifts[index],))

    def _steps(self, index: int) -> Steps:
        stops = self.plan.routes[index].stops[1:-1]
        return tuple(Step(self.graph.node[stop.site], stop.action) for stop in stops)

    def checked_route(self, index: int) -> CheckedRoute:
        """Route `index` as the plan has it."""
        steps = self._steps(index)
        return CheckedRoute(steps, check(self.problem_of(index, sampled_nodes(steps)), (steps,)))

    def without_sites(self, index: int, steps: Steps, site_ids: Collection[str]) -> CheckedRoute:
        """The steps without these sites, with the key stops and the break that the rest need."""
        kept = [step for step in steps if self.graph.places[step.node].id not in site_ids]
        return CheckedRoute(
            *place_keys_and_break_quickly(self.problem_of(index, sampled_nodes(kept)), kept)
        )

    def with_site(
        self, index: int, steps: Steps, site_id: str, position: int | None
    ) -> CheckedRoute:
        """The steps with the site as sample number `position` from 0; with None, where it fits.

        Raises InputError if the site is retired, or somebody else has its key.
        """
        if self.keys.is_held_by_others(site_id, [self.crew[index]]):
            raise InputError(key_out_text(KeyOut(site_id, self.keys.loans[site_id].name)))
        if site_id in self._retired:
            raise InputError(_("{id} is retired, or no longer in the register.").format(id=site_id))
        node = self.graph.node[site_id]
        others = tuple(step for step in steps if step != Step(node, Action.SAMPLE))
        problem = self.problem_of(index, [*sampled_nodes(others), node])
        return CheckedRoute(*with_sample(problem, others, node, position))

    def sites_in(self, checked: CheckedRoute) -> list[str]:
        """The ids of the sites that the route samples, in order."""
        return [self.graph.places[node].id for node in sampled_nodes(checked.steps)]

    def plan_with(
        self, checked_routes: Mapping[int, CheckedRoute], left_out: Iterable[str]
    ) -> Plan:
        """The plan with these routes, and with the reasons for `left_out` worked out anew."""
        plan, graph, keys, crew = self.plan, self.graph, self.keys, self.crew
        steps = tuple(
            checked_routes[i].steps if i in checked_routes else self._steps(i)
            for i in range(len(crew))
        )
        settled = {left.site: left for left in plan.left_out if left.is_settled}
        barred, waiting = [], []
        for site_id in left_out:
            if site_id in settled or keys.is_held_by_others(site_id, crew):
                barred.append(settled.get(site_id) or keys.left_out(site_id))
            else:
                waiting.append(graph.node[site_id])
        nodes = [*(node for route in steps for node in sampled_nodes(route)), *waiting]
        visits = (keys.visit(graph, graph.places[node], crew) for node in nodes)
        problem, routes = replace(self._day, visits=tuple(visits)), list(plan.routes)
        for index in checked_routes:
            route = graph.route(
                crew[index], problem, index, steps[index], keys.held_by(crew[index])
            )
            routes[index] = with_pins(replace(routes[index], stops=route.stops), pins_of(plan))
        return replace(
            plan,
            routes=tuple(routes),
            left_out=(*barred, *diagnose(graph, problem, steps, [one.name for one in crew])),
            cheapest_travel=None,
            reserve_cost=None,
        )
