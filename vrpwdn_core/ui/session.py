"""A tab's draft: what its planner has picked and set, stored so that it survives a refresh."""

import datetime as dt
import secrets
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TypedDict, Unpack
from urllib.parse import unquote

import msgspec
import streamlit as st

from vrpwdn_core.errors import InputError, StorageError
from vrpwdn_core.model.crew import (
    DEFAULT_CREW_SIZE,
    DEFAULT_SHIFT_MINUTES,
    DEFAULT_START,
    Technician,
    numbered_crew,
)
from vrpwdn_core.model.day_rules import DayRules, Goal
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.planning.record.author import local_user
from vrpwdn_core.planning.saved_plans.choosing import plan_to_edit
from vrpwdn_core.planning.workspace import CREW
from vrpwdn_core.store import drafts
from vrpwdn_core.store.database import Connection
from vrpwdn_core.ui.server.sign_in import OWNER_HEADER, USER_HEADER
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.streamlit_internals import is_script_thread

FIRST_RULES = DayRules(goal=Goal.BALANCED, keeps_reserve=True)  # until the planner chooses


@dataclass(frozen=True, kw_only=True)
class Draft:
    """The state of one tab. It is stored as JSON, also within the steps of Undo."""

    language: str = "en"
    selection: tuple[str, ...] = ()  # ids of the picked sites
    date: dt.date = field(default_factory=lambda: workspace().today())
    crew_size: int = DEFAULT_CREW_SIZE  # this and the next two count only without a named crew
    start: int = DEFAULT_START  # minutes since midnight
    shift_minutes: int = DEFAULT_SHIFT_MINUTES
    rules: DayRules = FIRST_RULES
    plan_id: str = ""  # the plan on the planning page, whose newest revision is shown
    seen_revision: str = ""  # the id of the revision that the picks were last held against
    is_separate: bool = False  # it is to be a second plan, beside the one that the date has
    hides_first_steps: bool = False
    opened_on: dt.date = field(default_factory=lambda: workspace().today())  # last used then


class DraftChanges(TypedDict, total=False):
    """New values for some fields of `Draft`."""

    language: str
    selection: tuple[str, ...]
    date: dt.date
    crew_size: int
    start: int
    shift_minutes: int
    rules: DayRules
    plan_id: str
    seen_revision: str
    is_separate: bool
    hides_first_steps: bool
    opened_on: dt.date


def _owner() -> str:
    """Names this browser and its user. A draft can be read only by its owner."""
    return st.context.headers.get(OWNER_HEADER, "")


def author() -> str:
    """The name for the record: the user who signed in, or else this computer's user."""
    return unquote(st.context.headers.get(USER_HEADER, "")) or local_user()


def tab_key() -> tuple[str, str]:
    """A key that is the same before and after a refresh, and different for each tab."""
    return _owner(), st.session_state.draft_id


def begin() -> None:
    """Load the tab's draft, and keep its id in the page's address. Call it first in each run.

    A refreshed tab finds its draft by that id. A new tab copies this browser's newest draft,
    without the picks and the plan if its date has passed.
    """
    state = st.session_state
    if "draft" not in state:
        state.draft_id = st.query_params.get("draft", "")
        with workspace().database.reading() as connection:
            own = drafts.read(connection, state.draft_id, _owner())
            body = own or drafts.read_newest(connection, _owner())
        is_persian = (st.context.locale or "").startswith("fa")
        found = (
            msgspec.json.decode(body, type=Draft)
            if body
            else Draft(language="fa" if is_persian else "en")
        )
        if not own:
            state.draft_id = secrets.token_hex(8)
            found = replace(found, opened_on=(today := workspace().today()))
            if found.date < today:
                found = replace(found, date=today, selection=(), plan_id="", is_separate=False)
        state.update(draft=found, plan_tab="routes")
    if st.query_params.get("draft") != state.draft_id:
        st.query_params["draft"] = state.draft_id


def draft() -> Draft:
    """This tab's state as it is now. `update` and the functions of `undo` replace it."""
    return st.session_state.draft


def update(**changes: Unpack[DraftChanges]) -> None:
    """Change the draft with no Undo. `undo.change_draft` is for what the planner may regret."""
    st.session_state.draft = replace(draft(), **changes)
    # With a full disk the planner can still look at things; saving a plan will tell them of it.
    with suppress(StorageError), workspace().database.writing() as connection:
        save_draft(connection)


def save_draft(connection: Connection) -> None:
    """Store this tab's draft within the caller's transaction."""
    body = msgspec.json.encode(draft()).decode()
    drafts.write(connection, st.session_state.draft_id, _owner(), body)


def language() -> str:
    """The code of this tab's language. It is "en" on a thread that runs no page."""
    has_draft = is_script_thread() and "draft" in st.session_state
    return draft().language if has_draft else "en"


def crew() -> tuple[Technician, ...]:
    """The named crew, or else as many technicians as the planning page says."""
    return workspace().get(CREW) or numbered_crew(
        draft().crew_size, draft().start, draft().shift_minutes
    )


def working_crew() -> list[Technician]:
    """The technicians of `crew` who work on the draft's date."""
    return [technician for technician in crew() if technician.works_on(draft().date)]


def shown_plan() -> Plan | None:
    """The `plan_to_edit` of the draft's day, or None if it has none or that is gone."""
    with suppress(InputError):  # deleted, or gone with a restore
        return plan_to_edit(workspace(), draft().plan_id) if draft().plan_id else None
    return None


def follow_revision(plan: Plan) -> None:
    """Give the draft what a re-plan or another planner has changed in its plan since it was shown.

    Otherwise the next Optimize would take that change back.
    """
    if plan.id == draft().seen_revision:
        return
    changes: DraftChanges = {"seen_revision": plan.id}
    with suppress(InputError):  # none was seen, or it is deleted
        old = workspace().plan(draft().seen_revision)
        if old.day_id == plan.day_id and plan.date == draft().date:
            was, now = old.wanted_site_ids, plan.wanted_site_ids
            picks = dict.fromkeys((*draft().selection, *(i for i in now if i not in was)))
            changes["selection"] = tuple(i for i in picks if i in now or i not in was)
            if (reserve := plan.rules.keeps_reserve) != old.rules.keeps_reserve:
                changes["rules"] = replace(draft().rules, keeps_reserve=reserve)
    update(**changes)


def draft_of(plan: Plan) -> DraftChanges:
    """The changes that put a plan on the planning page, with its sites and settings."""
    first = plan.routes[0].technician
    return {
        "plan_id": plan.day_id,
        "seen_revision": plan.id,
        "selection": plan.wanted_site_ids,
        "date": plan.date,
        "rules": plan.rules,
        "is_separate": False,
        "crew_size": len(plan.routes),
        "start": first.start,
        "shift_minutes": first.end - first.start,
    }
