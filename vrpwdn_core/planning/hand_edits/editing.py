"""Changing a plan by hand. Key stops and the break follow, and broken rules are flagged.

Each edit returns the changed plan unsaved; `save_hand_edit` saves it. Routes are given by index.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Flag, Plan
from vrpwdn_core.planning.hand_edits.plan_editor import (
    CheckedRoute,
    PlanEditor,
    expect_editable,
    owner_of,
    pins_of,
)
from vrpwdn_core.planning.routing.site_graph import with_pins
from vrpwdn_core.planning.saved_plans.revisions import save_edit
from vrpwdn_core.planning.workspace import Workspace


class RouteEffect(NamedTuple):
    """What a move would do to one route."""

    route: int
    added_minutes: float
    flags: tuple[tuple[str, Flag], ...]  # each rule that it would break, with the place


class MoveEffect(NamedTuple):
    """Where a moved stop would land, and what that would do to the one or two routes."""

    position: int  # among the samples of the target route, from 0
    follows: str  # the sample before it; empty for the first
    routes: tuple[RouteEffect, ...]  # the target first

    @property
    def added_minutes(self) -> float:
        return sum(route.added_minutes for route in self.routes)


def _expect_unlocked(plan: Plan, routes: Iterable[int | None]) -> None:
    if any(index is not None and plan.routes[index].locked for index in routes):
        raise InputError(_("That route is locked. Unlock it first."))


def _routes_after_move(
    editor: PlanEditor, site_id: str, target: int, position: int | None
) -> dict[int, CheckedRoute]:
    source = owner_of(editor.plan, site_id)
    _expect_unlocked(editor.plan, (source, target))
    checked_routes = {
        target: editor.with_site(target, editor.checked_route(target).steps, site_id, position)
    }
    if source is not None and source != target:
        checked_routes[source] = editor.without_sites(
            source, editor.checked_route(source).steps, [site_id]
        )
    return checked_routes


def effect_of_move(
    editor: PlanEditor, site_id: str, target: int, position: int | None
) -> MoveEffect:
    """What `move` would do to the times and the rules. It is quick, since it traces no streets.

    Raises InputError for a locked route, a retired site, or a key that somebody else holds.
    """
    checked_routes = _routes_after_move(editor, site_id, target, position)
    effects = []
    for index, (_steps, verdict) in checked_routes.items():
        flags = tuple(
            (editor.graph.places[v.node].id, Flag(v.rule, v.minutes)) for v in verdict.violations
        )
        effects.append(RouteEffect(index, verdict.cost - editor.plan.routes[index].minutes, flags))
    sites = editor.sites_in(checked_routes[target])
    position = sites.index(site_id)
    return MoveEffect(position, sites[position - 1] if position else "", tuple(effects))


def move(workspace: Workspace, plan: Plan, site_id: str, target: int, position: int | None) -> Plan:
    """Make the site sample number `position`, from 0, of route `target`; with None, where it fits.

    The stop is pinned there, and a given position marks the route as ordered by hand. Raises
    InputError as `effect_of_move` does, and for a plan that is under way or out of date.
    """
    expect_editable(workspace, plan)
    editor = PlanEditor(workspace, plan)
    checked_routes = _routes_after_move(editor, site_id, target, position)
    moved = editor.plan_with(checked_routes, _left_out_but(plan, site_id))
    if position is not None:
        routes = list(moved.routes)
        routes[target] = replace(routes[target], ordered_by_hand=True)
        moved = replace(moved, routes=tuple(routes))
    return with_pin(moved, site_id, pinned=True)


def remove(workspace: Workspace, plan: Plan, site_id: str) -> Plan:
    """Take a site out of the day.

    Raises InputError for a locked route, and for a plan that is under way or out of date.
    """
    expect_editable(workspace, plan)
    editor, owner = PlanEditor(workspace, plan), owner_of(plan, site_id)
    _expect_unlocked(plan, [owner])
    checked_routes = {}
    if owner is not None:
        checked_routes[owner] = editor.without_sites(
            owner, editor.checked_route(owner).steps, [site_id]
        )
    return with_pin(
        editor.plan_with(checked_routes, _left_out_but(plan, site_id)), site_id, pinned=False
    )


def _left_out_but(plan: Plan, site_id: str) -> list[str]:
    return [left.site for left in plan.left_out if left.site != site_id]


def with_left_out_explained(workspace: Workspace, plan: Plan) -> Plan:
    """The plan with the reasons for each left-out site worked out anew."""
    return PlanEditor(workspace, plan).plan_with({}, (left.site for left in plan.left_out))


def with_pin(plan: Plan, site_id: str, *, pinned: bool) -> Plan:
    """The plan with this site pinned to its technician, or unpinned."""
    pins = pins_of(plan) | {site_id} if pinned else pins_of(plan) - {site_id}
    return replace(plan, routes=tuple(with_pins(route, pins) for route in plan.routes))


def with_locks(plan: Plan, technicians: Collection[str]) -> Plan:
    """The plan with exactly the routes of the technicians with these ids locked."""
    routes = (replace(route, locked=route.technician.id in technicians) for route in plan.routes)
    return replace(plan, routes=tuple(routes))


def save_hand_edit(workspace: Workspace, seen: Plan, edited: Plan, author: str) -> Plan:
    """Save an edit of `seen` under its author's name: as a new revision if `seen` was handed out.

    Raises ConflictError if somebody else has changed the plan meanwhile.
    """
    return save_edit(workspace, seen, replace(edited, edited_by=author))
