"""The dashboard's Undo and Redo.

They go only through what this tab did on the page that it shows, so they never change something out
of sight. The steps are stored, and outlive a refresh.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, TypeVar, Unpack

import msgspec
import streamlit as st

from vrpwdn_core.errors import ConflictError, InputError, StorageError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning import undo
from vrpwdn_core.planning.saved_plans.changes import changed_sheets_text
from vrpwdn_core.planning.undo import Topic, UndoStep
from vrpwdn_core.planning.workspace import Document
from vrpwdn_core.store import plans, undo_steps
from vrpwdn_core.store.database import pack, unpack
from vrpwdn_core.ui import session
from vrpwdn_core.ui.navigation import Page
from vrpwdn_core.ui.notices import guard_callback, tell
from vrpwdn_core.ui.session import DraftChanges
from vrpwdn_core.ui.shared import prepare_router, workspace
from vrpwdn_core.ui.streamlit_internals import uninterrupted

Value = TypeVar("Value")
_PAGES = {
    Topic.SITES: Page.DATA,
    Topic.DISTRICTS: Page.DATA,
    Topic.CREW: Page.CREW,
    Topic.CONDITIONS: Page.STREETS,
    Topic.CURVES: Page.STREETS,
    Topic.PREFERENCES: Page.STREETS,
    Topic.WORKING_DAYS: Page.CALENDAR,
    Topic.CALENDAR: Page.CALENDAR,
    Topic.PARAMETERS: Page.RESULTS,
}  # all other topics belong to the planning page


def _trail(page: Page) -> undo_steps.Trail:
    """Names the list of steps that this tab made on this page."""
    return undo_steps.Trail(st.session_state.draft_id, page)


def _swap_into_draft(fields: Mapping[str, object]) -> dict[str, object]:
    """Give the draft these fields. Returns, as JSON, the old values of those that changed.

    Each of the day's rules counts by itself, so that Undo puts back only those that were changed.
    """
    old, changes = msgspec.to_builtins(session.draft()), msgspec.to_builtins(fields)
    changes["rules"] = old["rules"] | changes.get("rules", {})
    st.session_state.draft = msgspec.convert(old | changes, session.Draft)
    new = msgspec.to_builtins(session.draft())
    replaced = {name: old[name] for name in fields if old[name] != new[name]}
    if "rules" in replaced:
        replaced["rules"] = {k: was for k, was in old["rules"].items() if was != new["rules"][k]}
    return replaced


@uninterrupted()
def record(step: UndoStep, **draft_changes: Unpack[DraftChanges]) -> None:
    """Store the step that undoes a change just made, and change the draft as part of that step.

    A step that would undo nothing is not stored.
    """
    step = replace(step, draft=_swap_into_draft(draft_changes))
    if step == UndoStep(topic=step.topic):
        return
    # With a full disk the planner can still look at things; saving a plan will tell them of it.
    with suppress(StorageError), workspace().database.writing() as connection:
        session.save_draft(connection)
        undo_steps.push(
            connection, _trail(_PAGES.get(step.topic, Page.PLAN_A_DAY)), step.topic, pack(step)
        )


def change_draft(topic: Topic, **changes: Unpack[DraftChanges]) -> None:
    """Change fields of the draft, as one step of Undo under this topic."""
    record(UndoStep(topic=topic), **changes)


def open_on_planning_page(**changes: Unpack[DraftChanges]) -> None:
    """Put another day or plan on the planning page, with an Undo.

    `changes` must have a `selection`. The planner is told if picks that are in no plan get lost.
    """
    held = session.shown_plan()
    still_there = {*changes["selection"], *(held.site_ids if held else ())}
    if lost := set(session.draft().selection) - still_there:
        text = _("Sites that are no longer picked: {count}. Undo brings them back.")
        tell(text.format(count=show_number(len(lost))), "info")
    change_draft(Topic.OPENING, **changes)
    st.session_state.plan_tab = "routes"


def put(document: Document[Value], value: Value, *, seen: Value) -> None:
    """`Workspace.put`, with an Undo. Raises ConflictError if the document is no longer `seen`."""
    workspace().put(document, value, seen=seen)
    if value != seen:
        record(undo.step_for_put(document, seen, value))


@contextmanager
def undoable_change(document: Document[Any]) -> Iterator[None]:
    """Give an Undo to whatever the block does to this document."""
    before = workspace().get(document)
    yield
    if (after := workspace().get(document)) != before:
        record(undo.step_for_put(document, before, after))


@contextmanager
def undoable_site_change() -> Iterator[None]:
    """Give an Undo to the block's change of the register, if it makes one."""
    before = workspace().last_site_change()
    yield
    record_site_change(before)


def record_site_change(last_change_before: object) -> None:
    """Like `undoable_site_change`, given the `last_site_change` from before the change."""
    if workspace().last_site_change() != last_change_before:
        record(undo.step_for_site_change(workspace()))


def plan_before_last_change(plan: Plan) -> Plan | None:
    """The plan that this tab showed before it last edited or optimized `plan`, if it is known."""
    topics = (Topic.PLAN_EDIT, Topic.OPTIMIZING, Topic.OPENING)
    with workspace().database.reading() as connection:
        step_id = next(undo_steps.ids_to_undo(connection, _trail(Page.PLAN_A_DAY), topics), None)
        step = unpack(undo_steps.read(connection, step_id), UndoStep) if step_id else None
    if step and step.plan and step.plan.day_id == plan.day_id:
        return step.plan
    if step and step.topic is Topic.OPTIMIZING and step.draft.get("plan_id"):
        with suppress(InputError):  # deleted since
            return workspace().plan(step.draft["plan_id"], newest=True)
    return None


def buttons(page: Page, *, disabled: bool) -> None:
    """Draw Undo and Redo for this page, once it has a step to undo or redo."""
    with workspace().database.reading() as connection:
        back, forth = (
            undo_steps.next_id(connection, _trail(page), to_redo=r) for r in (False, True)
        )
    with st.container(key="undoing", horizontal=True, width="content", wrap=False):
        if not (back or forth):
            return
        for key, label, step_id in (("undo", _("Undo"), back), ("redo", _("Redo"), forth)):
            st.button(
                label,
                key=key,
                on_click=_undo_or_redo,
                args=(page, key == "redo"),
                type="tertiary",
                icon=f":material/{key}:",
                disabled=disabled or not step_id,
            )


@guard_callback
def _undo_or_redo(page: Page, to_redo: bool) -> None:
    with workspace().database.reading() as connection:
        if not (step_id := undo_steps.next_id(connection, _trail(page), to_redo=to_redo)):
            return
        step: UndoStep = unpack(undo_steps.read(connection, step_id), UndoStep)
    shown = session.shown_plan()
    try:
        way_back = undo.apply_step(workspace(), step, shown)
    except (ConflictError, InputError) as error:
        with workspace().database.writing() as connection:
            undo_steps.delete(connection, step_id)  # or it would block all steps before it
        text = _("This step is passed over: {what}.").format(what=step.topic.label)
        is_conflict = isinstance(error, ConflictError)
        tell(text, "warning", [_("It has been changed since.") if is_conflict else str(error)])
        return
    way_back = replace(way_back, draft=_swap_into_draft(step.draft))
    with workspace().database.writing() as connection:
        session.save_draft(connection)
        undo_steps.toggle_undone(connection, step_id, pack(way_back))
        if step.topic is Topic.OPTIMIZING and not step.plan:
            optimized = step if to_redo else way_back
            plans.mark_undone(connection, optimized.draft.get("plan_id", ""), undone=not to_redo)
    tell((_("Redone: {what}.") if to_redo else _("Undone: {what}.")).format(what=step.topic.label))
    if step.plan and shown and (plan := session.shown_plan()):
        session.update(seen_revision=plan.id)  # the picks are the step's own matter
        tell_of_new_revision(shown, plan)
    if step.topic is Topic.CONDITIONS:
        prepare_router()


def tell_of_new_revision(seen: Plan, saved: Plan) -> None:
    """Say whose sheets must be printed again, if saving `seen` made a new revision."""
    if saved.revision > seen.revision:
        tell(changed_sheets_text(saved), "warning")
