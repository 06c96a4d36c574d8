"""Keeping an open tab up to date: with the date, others' changes, and downloads that failed."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import show_date
from vrpwdn_core.planning.undo import Topic
from vrpwdn_core.ui import notices, session, undo
from vrpwdn_core.ui.server.watchlist import Watchlist
from vrpwdn_core.ui.shared import workspace


def begin() -> None:
    """Forget what the last page watched, and move on from a day that has ended. Call it first."""
    if "watchlist" not in st.session_state:
        st.session_state.watchlist = Watchlist()
    st.session_state.watchlist.stamps = {"errors": (partial(len, notices.late_errors()), 0)}
    watch("date", workspace().today)
    draft, now = session.draft(), workspace().now()
    if draft.opened_on >= now.date():
        return
    plan = session.shown_plan()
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
    `stamp` is called outside the session.
    """
    st.session_state.watchlist.stamps[topic] = stamp, stamp()


def redraw_button() -> None:
    """Draw the hidden button that `static/page/watching.js` presses. Its key has the token."""
    st.button("↻", key=f"redraw_{st.session_state.watchlist.token}")
