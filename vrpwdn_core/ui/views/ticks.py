"""Recording what happened at the stops of an issued plan.

Drawing every row again would make a tick slow. So a row, the counts, the keys and the map are
fragments, and a tick that changes nothing else draws only those.
"""

import streamlit as st

from vrpwdn_core.export.text import status_label
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.plan import Plan, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.units import show_clock, show_clock_face, show_number
from vrpwdn_core.planning.record.stops import (
    LONGEST_NOTE,
    assume_done,
    confirm_assumed,
    record_finish_time,
    record_stop,
)
from vrpwdn_core.sites.values import parse_clock
from vrpwdn_core.ui import session
from vrpwdn_core.ui.map import show_map
from vrpwdn_core.ui.notices import escape_markdown, guard_callback, then_redraw
from vrpwdn_core.ui.route_scene import route_scene
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views import following, keys_out, out_of_date, phones, plan_panel
from vrpwdn_core.ui.views.timeline import timeline
from vrpwdn_core.ui.widgets import controlled_widget, hint, join_parts, row


def panel(plan: Plan, at: int) -> int | None:
    """Draw the counts, and the whole crew's timeline or one technician's stops to tick.

    `at` is the page's time, in minutes after the midnight that begins the plan's date. Returns the
    index of the chosen route, or None for the whole crew.
    """
    st.session_state.update(followed_plan=plan, followed_reasons=out_of_date.reasons_for(plan))
    with row():
        only = plan_panel.choose_route(plan, "ticked")
        st.button(
            _("Take all stops up to {time} as done").format(time=show_clock(at)),
            on_click=guard_callback(assume_done),
            args=(workspace(), plan.id, at, session.author()),
            icon=":material/done_all:",
        )
    _counts(only)
    if only is None:
        if phones.is_on():
            following.crew_table(plan)
        hint(_("Choose a technician to tick single stops, or to note what failed."))
        timeline(plan)
        return None
    with st.container(key="ticks"):
        for position, stop in enumerate(plan.routes[only].stops):
            if _can_be_ticked(stop):
                st.fragment(_tick_row, key=f"row_{stop.id}")(only, position)
    return only


def _shown_plan() -> Plan:
    """The plan as the page shows it. It is kept in the session, since fragments rerun alone."""
    return st.session_state.followed_plan


@st.fragment(key="progress_map")
def progress_map(only: int | None) -> None:
    """Draw the map of the plan that `panel` showed: the route with the index `only`, or all."""
    show_map("today", **route_scene(_shown_plan(), only))


@st.fragment(key="progress_counts")
def _counts(only: int | None) -> None:
    plan = _shown_plan()
    samples = [stop.status for route in plan.routes for stop in route.samples]
    counts = {status.value: show_number(samples.count(status)) for status in Status}
    lines = [_("Sites: {done} done, {failed} failed, {planned} to go.").format(**counts)]
    routes = plan.routes if only is None else plan.routes[only : only + 1]
    assumed = [stop for route in routes for stop in route.stops if stop.assumed]
    if count := sum(map(_can_be_ticked, assumed)):
        lines.append(
            _("Stops that are only assumed done: {count}.").format(count=show_number(count))
        )
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        hint(*lines)
        if count:
            st.button(
                _("Confirm them"),
                on_click=then_redraw(confirm_assumed),
                args=(workspace(), plan.id, [stop.id for stop in assumed], session.author()),
                icon=":material/verified:",
            )


def _can_be_ticked(stop: Stop) -> bool:
    return stop.is_work or stop.action is Action.BREAK


def _redraw_if_only_change(stop: Stop) -> None:
    """After an entry: if only this stop has changed, rerun its fragments and do not return."""
    shown = _shown_plan()
    plan = workspace().plan(shown.id, newest=True)
    if (
        plan.with_stops(lambda _route, other: stop if other.id == stop.id else other) == shown
        and plan.is_under_way == shown.is_under_way
        and out_of_date.reasons_for(plan) == st.session_state.followed_reasons
    ):
        st.session_state.followed_plan = plan
        st.rerun([f"row_{stop.id}", "progress_counts", keys_out.FRAGMENT, "progress_map"])


def _tick_row(route: int, position: int) -> None:
    """Draw one stop's status, time and note.

    Each input adds an entry about its own field only, so two planners never conflict.
    """
    plan = _shown_plan()
    number, stop = plan.routes[route].numbered_stops()[position]

    @then_redraw
    def record(status: Status | None = None, note: str | None = None) -> None:
        record_stop(workspace(), plan.id, stop.id, session.author(), status=status, note=note)
        _redraw_if_only_change(stop)

    @then_redraw
    def save_time(text: str) -> None:
        if text.strip():
            record_finish_time(workspace(), plan, stop, parse_clock(text), session.author())
            _redraw_if_only_change(stop)

    labels = {status: status_label(status) for status in (Status.DONE, Status.FAILED)}
    if stop.assumed:
        labels[Status.PLANNED] = _("Not done")
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
        numbered = show_number(number) if number else ""
        hint(
            join_parts(numbered, show_clock(stop.begin), stop.site),
            join_parts(stop.action.label, _remark(stop)),
        )
        controlled_widget(
            st.segmented_control,
            escape_markdown(stop.site),
            f"status_{stop.id}_{len(labels)}",
            None if stop.status is Status.PLANNED or stop.assumed else stop.status,
            lambda status: record(status=status or Status.PLANNED),
            options=list(labels),
            format_func=labels.get,
            label_visibility="collapsed",
        )
        if not stop.assumed:
            controlled_widget(
                st.text_input,
                _("Finished at"),
                f"finished_{stop.id}",
                "" if stop.finished is None else show_clock_face(stop.finished),
                save_time,
                placeholder=_("Time"),
                label_visibility="collapsed",
                width=68,
            )
        controlled_widget(
            st.text_input,
            _("Note"),
            f"note_{stop.id}",
            stop.note,
            lambda note: record(note=note),
            placeholder=_("Note"),
            label_visibility="collapsed",
            max_chars=LONGEST_NOTE,
            width=120,
        )


def _remark(stop: Stop) -> str:
    if stop.assumed:
        return _("Assumed done")
    return _("Not done") if stop.ruled_out else show_name(stop.done_by)
