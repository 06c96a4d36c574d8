"""Confirming a technician's sheet, and the reminder of earlier days that are not confirmed."""

import datetime as dt

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.plan import Plan, Route
from vrpwdn_core.model.record import unconfirmed_stops
from vrpwdn_core.model.units import show_date, show_number
from vrpwdn_core.planning.record.confirming import confirm_sheet, unconfirmed_days
from vrpwdn_core.ui import session
from vrpwdn_core.ui.navigation import Page, go_to
from vrpwdn_core.ui.notices import notice, then_redraw
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.parts.objections import ask_at, attempt_at
from vrpwdn_core.ui.widgets import hint, name_and_text

REMINDED_DAYS = 62  # back to the start of last month, whose report may still be unsigned


def remind_of_earlier_days() -> None:
    """Say if a recent day has stops that nobody confirmed, with a button that opens it."""
    today = workspace().today()
    with st.container(key="unconfirmed"):
        days = unconfirmed_days(workspace(), today - dt.timedelta(REMINDED_DAYS), today)
        if not days:
            return
        plan_id, date = next(iter(days.items()))
        text = _("The sheets of {date} are not confirmed yet.")
        if more := len(set(days.values())) - 1:
            text += " " + _("Earlier days like it: {count}.").format(count=show_number(more))
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            notice("warning", text.format(date=show_date(date)))
            is_pressed = st.button(_("Open that day"))
    if is_pressed:
        st.session_state.update(today_plan=plan_id, today_tab="ticks", ticked=-1)
        go_to(Page.TODAY)


def unconfirmed_text(route: Route, count: int) -> str:
    """The technician's name, with the number of their unconfirmed stops."""
    text = _("stops not confirmed: {count}").format(count=show_number(count))
    return name_and_text(show_name(route.technician.name), text)


def sheet_row(plan: Plan, route: Route) -> None:
    """Draw how many of a route's stops are unconfirmed, and the button that confirms them."""
    if not (count := len(unconfirmed_stops(route))):
        return
    place, author = f"sheet_{plan.id}_{route.technician.id}", session.author()

    @then_redraw
    def confirm() -> None:
        attempt_at(
            place,
            lambda accepted, _reason: confirm_sheet(
                workspace(), plan, route.technician.id, author, accepted
            ),
        )

    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        hint(unconfirmed_text(route, count))
        st.button(
            _("Confirm the sheet"),
            key=f"confirm_{place}",
            on_click=confirm,
            icon=":material/verified:",
            help=_("All stops that are not marked otherwise were done, keys included."),
        )
    ask_at(place)
