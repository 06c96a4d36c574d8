"""The use case Optimize, which keeps what the planner did by hand to the day's earlier plan."""

import datetime as dt
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from vrpwdn_core.model.check import Rule
from vrpwdn_core.model.plan import Plan, Route, without_hand_edits
from vrpwdn_core.planning.day.plan import DayRequest, StartRoutes, plan_day
from vrpwdn_core.planning.hand_edits.editing import with_locks
from vrpwdn_core.planning.hand_edits.plan_editor import CheckedRoute, PlanEditor, pins_of
from vrpwdn_core.planning.saved_plans.choosing import plan_to_revise
from vrpwdn_core.planning.saved_plans.revisions import is_under_way, save_edit, under_way_error
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.solver.run import Budget
from vrpwdn_core.store.database import expect_unchanged


def has_hand_edits(plan: Plan) -> bool:
    """Whether the plan has a pin or a locked route, which optimizing again would keep."""
    return bool(pins_of(plan)) or any(route.locked for route in plan.routes)


def starts_from_shown_plan(shown: Plan, date: dt.date) -> bool:
    """Whether optimizing for `date` starts from the plan that the planner is looking at.

    It does not from an issued plan of another date.
    """
    return not shown.issued or shown.date == date


class Optimized(NamedTuple):
    """A saved result of Optimize, and the plans that it came from."""

    plan: Plan
    earlier: Plan | None  # the one whose hand edits were to be kept
    revised: Plan | None  # the one that it follows in its day's line; None for a new plan


def optimize_day(
    workspace: Workspace,
    request: DayRequest,
    budget: Budget,
    author: str,
    *,
    shown: Plan | None = None,
    is_separate: bool = True,
    keeps_edits: bool = True,
    start_routes: StartRoutes | None = None,
) -> Optimized:
    """Plan the day, and save it as the next revision of the `plan_to_revise`, or as a new plan.

    It keeps the hand edits of the plan that is `shown`, or else of the one that it revises. The
    search starts from `start_routes` if given, such as a calendar day's. Raises InputError for
    unknown or retired sites, and if the day to revise is under way. Raises ConflictError if
    somebody else changes that day during the search.
    """
    find_revised = partial(plan_to_revise, workspace, request.date, shown, is_separate=is_separate)
    seen = find_revised()
    if seen and is_under_way(workspace, seen):
        raise under_way_error()
    earlier = shown if shown and starts_from_shown_plan(shown, request.date) else seen
    if earlier and not keeps_edits:
        earlier = without_hand_edits(earlier)
    plan = plan_around_hand_edits(workspace, request, budget, earlier, start_routes)
    # Sheets may have been printed or issued during the search.
    if (revised := find_revised()) is None:
        return Optimized(workspace.add_plan(plan, author), earlier, None)
    if seen:
        expect_unchanged(replace(revised, issued=seen.issued), seen)
    return Optimized(save_edit(workspace, revised, replace(plan, author=author)), earlier, revised)


def plan_around_hand_edits(
    workspace: Workspace,
    request: DayRequest,
    budget: Budget,
    earlier: Plan | None,
    start_routes: StartRoutes | None = None,
) -> Plan:
    """Like `plan_day`. A route of `earlier` that was ordered by hand also keeps that order.

    The search knows pins but no orders, so the order is put back afterwards. If that breaks a
    rule, or the search left a pinned stop out, the routes with pins stay as they were and the
    rest is searched once more. If today's data do not allow even that, the rules come first.
    """
    if earlier is None or not has_hand_edits(earlier):
        return plan_day(workspace, request, budget, earlier=earlier, start_routes=start_routes)
    earlier = without_sites(earlier, set(earlier.site_ids) - set(request.site_ids))
    optimized = plan_day(workspace, request, budget, earlier=earlier, start_routes=start_routes)
    plan = _in_hand_order(workspace, optimized, earlier)
    if plan is None:
        plan = plan_day(workspace, request, budget, earlier=_with_pinned_routes_locked(earlier))
        plan = with_locks(plan, [route.technician.id for route in optimized.routes if route.locked])
        if broken_rules(plan) - broken_rules(earlier) - broken_rules(optimized):
            routes = (
                replace(r, ordered_by_hand=r.locked and r.ordered_by_hand) for r in optimized.routes
            )
            plan = replace(optimized, routes=tuple(routes))
    return replace(plan, edited_by=earlier.edited_by) if has_hand_edits(plan) else plan


def lost_hand_edits(earlier: Plan, plan: Plan) -> list[str]:
    """The pinned sites of `earlier` that are still picked, and have lost their pin or place."""
    routes = {route.technician.id: route for route in plan.routes}
    picked, kept = set(plan.wanted_site_ids), pins_of(plan)
    for old in earlier.routes:
        if old.technician.id in routes and old.ordered_by_hand:
            is_kept = _is_in_order(routes[old.technician.id], old)
            kept -= set() if is_kept else {stop.site for stop in old.samples}
    return sorted(pins_of(earlier) & picked - kept)


def broken_rules(plan: Plan) -> set[tuple[str, Rule]]:
    """The rules that the plan breaks, each with the id of the technician whose route does."""
    return {(r.technician.id, f.rule) for r in plan.routes for stop in r.stops for f in stop.flags}


def without_sites(plan: Plan, site_ids: Collection[str]) -> Plan:
    """The plan without the stops at these sites, as a start for a search: it is not timed anew."""
    routes = (
        replace(route, stops=tuple(s for s in route.stops if s.site not in site_ids))
        for route in plan.routes
    )
    return replace(plan, routes=tuple(routes))


def _with_pinned_routes_locked(plan: Plan) -> Plan:
    held = (r for r in plan.routes if r.locked or any(stop.pinned for stop in r.stops))
    return with_locks(plan, [route.technician.id for route in held])


def _in_hand_order(workspace: Workspace, plan: Plan, earlier: Plan) -> Plan | None:
    """The plan with each route that was ordered by hand in `earlier` put back into that order.

    None if a pinned stop is left out, or if the order would break a rule.
    """
    if pins_of(earlier) & {left.site for left in plan.left_out}:
        return None
    before = {route.technician.id: route for route in earlier.routes}
    shuffled = {
        index: before[route.technician.id]
        for index, route in enumerate(plan.routes)
        if route.ordered_by_hand and not _is_in_order(route, before[route.technician.id])
    }
    if not shuffled:
        return plan
    editor = PlanEditor(workspace, plan)
    checked_routes = {index: _reordered(editor, index, old) for index, old in shuffled.items()}
    if not all(checked.verdict.valid for checked in checked_routes.values()):
        return None
    return editor.plan_with(checked_routes, (left.site for left in plan.left_out))


def _is_in_order(route: Route, old: Route) -> bool:
    now, then = ([stop.site for stop in one.samples] for one in (route, old))
    return [i for i in now if i in then] == [i for i in then if i in now]


def _reordered(editor: PlanEditor, index: int, old: Route) -> CheckedRoute:
    """The route's present sites: those of `old` in its order, and the others where they fit."""
    sites = [stop.site for stop in editor.plan.routes[index].samples]
    were_there = {stop.site for stop in old.samples}
    checked = editor.without_sites(index, editor.graph.steps_of(old.stops), were_there - set(sites))
    for site_id in sites:
        if site_id not in were_there:
            checked = editor.with_site(index, checked.steps, site_id, None)
    return checked
