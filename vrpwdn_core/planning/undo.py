"""Undo steps. Applying one takes a planner's change back, and gives the step that redoes it.

A step holds a fingerprint of the state that it starts from, so it never overwrites a later change.
"""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

import msgspec

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.planning.calendar.plan import CALENDAR
from vrpwdn_core.planning.fingerprints import fingerprint, plan_fingerprint
from vrpwdn_core.planning.results.limits import save_parameters
from vrpwdn_core.planning.saved_plans.revisions import go_back_to
from vrpwdn_core.planning.workspace import (
    CONDITIONS,
    CREW,
    CURVES,
    DISTRICTS,
    PARAMETERS,
    PREFERENCES,
    WORKING_DAYS,
    Document,
    Workspace,
)
from vrpwdn_core.store import register
from vrpwdn_core.store.database import expect_unchanged


class Topic(StrEnum):
    """What an undo step is about. The values are stored."""

    PICKS = "picks"
    SETTINGS = "settings"
    OPTIMIZING = "optimizing"
    OPENING = "opening"
    PLAN_EDIT = "plan_edit"
    SITES = "sites"
    DISTRICTS = "districts"
    CREW = "crew"
    CONDITIONS = "conditions"
    CURVES = "curves"
    PREFERENCES = "preferences"
    WORKING_DAYS = "working_days"
    CALENDAR = "calendar"
    PARAMETERS = "parameters"

    @property
    def label(self) -> str:
        return {
            Topic.PICKS: _("a change to the picked sites"),
            Topic.SETTINGS: _("a change to the day's settings"),
            Topic.OPTIMIZING: _("optimizing"),
            Topic.OPENING: _("opening another day or plan"),
            Topic.PLAN_EDIT: _("a change to the plan"),
            Topic.SITES: _("a change to the sites"),
            Topic.DISTRICTS: _("a change to the districts"),
            Topic.CREW: _("a change to the crew"),
            Topic.CONDITIONS: _("a change to closures or speeds"),
            Topic.CURVES: _("a change to the traffic by hour"),
            Topic.PREFERENCES: _("a change to the map or the sheets"),
            Topic.WORKING_DAYS: _("a change to the days off"),
            Topic.CALENDAR: _("planning the calendar"),
            Topic.PARAMETERS: _("a change to the limits"),
        }[self]


# The topic of a change to one of these is its key.
_DOCUMENTS: dict[str, Document[Any]] = {
    one.key: one
    for one in (
        CREW,
        DISTRICTS,
        CONDITIONS,
        CURVES,
        PREFERENCES,
        WORKING_DAYS,
        CALENDAR,
        PARAMETERS,
    )
}


@dataclass(frozen=True, kw_only=True)
class UndoStep:
    """All that is needed to take one change back. Its fields are part of the stored format."""

    topic: Topic
    draft: dict[str, Any] = field(default_factory=dict)  # the tab's own fields to put back, as JSON
    expected: str = ""  # the fingerprint of the stored thing to replace; empty if there is none
    plan: Plan | None = None  # the version to put back
    document: Any = None  # the same for a document, as JSON
    sites: register.Change | None = None  # to make again; None: take back the last change


def expect_plan_unchanged(plan: Plan, seen_fingerprint: str) -> None:
    """Raise ConflictError unless the plan still has the `plan_fingerprint` that was seen."""
    expect_unchanged(plan_fingerprint(plan), seen_fingerprint)


def step_for_edit(before: Plan, after: Plan) -> UndoStep:
    """The step that takes back an edit which turned the plan `before` into `after`."""
    return UndoStep(topic=Topic.PLAN_EDIT, plan=before, expected=plan_fingerprint(after))


def step_for_put(document: Document[Any], before: object, after: object) -> UndoStep:
    """The step that takes back a change of the stored document from `before` to `after`."""
    value = msgspec.to_builtins(before)
    return UndoStep(topic=Topic(document.key), document=value, expected=fingerprint(after))


def step_for_site_change(workspace: Workspace) -> UndoStep:
    """The step that takes back the change to the register that has just been made."""
    return UndoStep(topic=Topic.SITES, expected=fingerprint(_last_site_change(workspace)[1]))


def take_back_site_change(workspace: Workspace, change_id: int) -> UndoStep:
    """Undo the register's last change, whoever made it, and return the step that redoes it.

    Raises ConflictError if `change_id` is no longer the last change.
    """
    change = _last_site_change(workspace)[1]
    workspace.undo_site_change(change_id)
    return UndoStep(topic=Topic.SITES, sites=change)


def _last_site_change(workspace: Workspace) -> tuple[int, register.Change]:
    with workspace.database.reading() as connection:
        change_id = register.last_change_id(connection) or 0
        return change_id, register.read_change(connection, change_id)


def apply_step(workspace: Workspace, step: UndoStep, shown: Plan | None = None) -> UndoStep:
    """Put back what the step holds for the workspace, and return the step that reverses this.

    The step's `draft` is left to the caller. Raises ConflictError if the stored thing has changed
    since. Raises InputError if the step would take back what is issued, or hide an issued plan that
    is `shown`.
    """
    is_issued = InputError(_("This plan is issued. Edit it, or withdraw it on the Today page."))
    if step.plan:
        seen = workspace.plan(step.plan.day_id, newest=True)
        makes_next_revision = step.plan.revision > seen.revision
        only_pins = step.plan.issued and step.plan.id == seen.id
        if seen.issued and not makes_next_revision and not only_pins:
            raise is_issued
        expect_plan_unchanged(seen, step.expected)
        return replace(
            step_for_edit(seen, go_back_to(workspace, seen, step.plan)), topic=step.topic
        )
    if step.topic is Topic.OPTIMIZING and shown and workspace.current_plan(shown.id).issued:
        raise is_issued
    if step.sites:
        workspace.change_sites(step.sites.before, step.sites.after, may_lose_depot=True)
        return step_for_site_change(workspace)
    if step.topic is Topic.SITES:
        change_id, change = _last_site_change(workspace)
        expect_unchanged(fingerprint(change), step.expected)
        return take_back_site_change(workspace, change_id)
    if document := _DOCUMENTS.get(step.topic):
        stored = workspace.get(document)
        value = msgspec.json.decode(msgspec.json.encode(step.document), type=document.kind)
        expect_unchanged(fingerprint(stored), step.expected)
        if document is PARAMETERS:  # one that has readings by now must stay
            save_parameters(workspace, stored, value)
        else:
            workspace.put(document, value, seen=stored)
        return step_for_put(document, stored, value)
    return replace(step, draft={})
