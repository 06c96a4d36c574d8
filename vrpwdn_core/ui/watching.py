"""Keeping an open tab up to date: with the date, others' changes, and downloads that failed."""

from collections.abc import Callable
from contextlib import suppress

import streamlit as st

from vrpwdn_core.errors import VrpwdnError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import show_date
from vrpwdn_core.planning.undo import Topic
from vrpwdn_core.ui import jobs, notices, session, undo
from vrpwdn_core.ui.shared import workspace

WATCH_SECONDS = 3


def begin() -> None:
    """Forget what the last page watched, and move on from a day that has ended. Call it first."""
    st.session_state.update(watched={}, is_freshly_drawn=True)
    watch("date", workspace().today)
    draft, now = session.draft(), workspace().now()
    if draft.opened_on >= now.date():
        return
    plan = session.current_plan()
    if plan and plan.date < now.date() and not plan.is_over(now):  # a night shift
        return
    for key in ("today_plan", "grid_plan"):
        st.session_state.pop(key, None)
    session.update(opened_on=now.date())
    if draft.date < now.date():
        unplanned = tuple(i for i in draft.selection if not plan or i not in plan.site_ids)
        undo.change_draft(
            Topic.OPENING, date=now.date(), plan_id="", selection=unplanned, is_separate=False
        )
        text = _("A new day has begun. “Plan a day” is now set to {date}.")
        notices.tell(text.format(date=show_date(now.date())), "info")


def watch(topic: str, stamp: Callable[[], object]) -> None:
    """Draw the page again when `stamp` gives another value than it does now.

    Call it before reading what it stands for, so that nothing can arrive unnoticed in between.
    """
    st.session_state.watched[topic] = stamp, stamp()


@st.fragment(run_every=WATCH_SECONDS)
def keep_watching() -> None:
    """Look at all that is watched, now and then. Call it once the page is drawn."""
    if st.session_state.pop("is_freshly_drawn", False) or jobs.is_running():
        return
    with suppress(VrpwdnError):  # the next click will show it
        watched = st.session_state.watched.values()
        if notices.has_late_errors() or any(stamp() != shown for stamp, shown in watched):
            st.rerun()
