"""The Progress tab: ticking the stops of an issued plan, and following the crew.

Drawing every row again would make a tick slow. So a row, the counts, the keys and the map are
fragments, and a tick that changes nothing else draws only those.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import streamlit as st

from vrpwdn_core.export.text import outcome_label, status_label
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.record import stops_without_key
from vrpwdn_core.model.units import (
    local_digits,
    minutes_into,
    show_clock,
    show_clock_face,
    show_duration,
    show_number,
)
from vrpwdn_core.planning.phones.following import Progress, crew_progress
from vrpwdn_core.planning.record.confirming import assume_done, phone_reporters
from vrpwdn_core.planning.record.day_record import LONGEST_NOTE
from vrpwdn_core.planning.record.objections import Doubt, usual_reasons
from vrpwdn_core.planning.record.visit_report import VisitReport
from vrpwdn_core.planning.record.visits import record_visit
from vrpwdn_core.planning.saved_plans.change_stamps import record_stamp
from vrpwdn_core.planning.saved_plans.statuses import minutes_in_plan
from vrpwdn_core.tables.values import parse_clock
from vrpwdn_core.ui import session, watching
from vrpwdn_core.ui.map import show_map
from vrpwdn_core.ui.notices import (
    escape_markdown,
    guard_callback,
    notice,
    shows_messages,
    tell,
    then_redraw,
)
from vrpwdn_core.ui.route_scene import route_scene
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.parts import out_of_date, plan_panel
from vrpwdn_core.ui.views.parts.objections import ask_at, attempt_at
from vrpwdn_core.ui.views.parts.timeline import timeline
from vrpwdn_core.ui.views.today import keys_out, phones, sheet_confirming
from vrpwdn_core.ui.widgets import controlled_widget, hint, join_parts, row, table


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
            on_click=_assume,
            args=(plan, at),
            icon=":material/done_all:",
        )
    _counts(only)
    if only is None:
        above = st.container()
        if phones.is_on():
            _crew_table(plan)
        hint(_("Choose a technician to tick single stops, or to note what failed."))
        timeline(plan)
        # Once the day is over, the sheets are what the planner has come for.
        with above if plan.is_over(workspace().now()) else st.container():
            for route in plan.routes:
                sheet_confirming.sheet_row(plan, route)
        return None
    with st.container(key="ticks"):
        for position, stop in enumerate(plan.routes[only].stops):
            if _can_be_ticked(stop):
                st.fragment(_tick_row, key=f"row_{stop.id}")(only, position)
    return only


@guard_callback
def _assume(plan: Plan, at: int) -> None:
    assume_done(workspace(), plan.id, at, session.author())
    on_phones = phone_reporters(workspace(), plan)
    if names := [show_name(r.technician.name) for r in plan.routes if r.technician.id in on_phones]:
        tell(_("Nothing is assumed of those who report by phone:"), "info", names)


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
    samples = [(s.status, s.assumed) for route in plan.routes for s in route.samples]
    counts = {status.value: show_number(samples.count((status, False))) for status in Status}
    lines = [_("Sites: {done} done, {failed} failed, {planned} to go.").format(**counts)]
    if assumed := samples.count((Status.DONE, True)):
        lines.append(_("Only assumed done: {count}.").format(count=show_number(assumed)))
    hint(" ".join(lines))
    if only is not None:
        sheet_confirming.sheet_row(plan, plan.routes[only])


def _can_be_ticked(stop: Stop) -> bool:
    return stop.is_work or stop.action is Action.BREAK


def _redraw_if_only_change(stop: Stop) -> None:
    """After an entry: if only this stop has changed, rerun its fragments and do not return."""
    shown = _shown_plan()
    watch_record()  # this entry is no news to this tab
    plan = workspace().current_plan(shown.id)
    if (
        plan.with_stops(lambda _route, other: stop if other.id == stop.id else other) == shown
        and not shows_messages()  # they would seem to be about this tick
        and plan.is_under_way == shown.is_under_way
        and [*map(stops_without_key, plan.routes)] == [*map(stops_without_key, shown.routes)]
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

    place, author = f"stop_{stop.id}", session.author()
    about = VisitReport(stop=stop.id, revision=plan.id)

    @then_redraw
    def record(report: VisitReport) -> None:
        def attempt(accepted: Collection[Doubt], reason: str | None) -> None:
            told = report if reason is None else replace(report, note=reason)
            record_visit(workspace(), plan.id, told, author, accepted)

        # Text is sent when the planner clicks elsewhere, and that click may need the whole page.
        if attempt_at(place, attempt) and report.status:
            _redraw_if_only_change(stop)

    @then_redraw
    def save_time(text: str) -> None:
        finished = minutes_in_plan(plan, parse_clock(text)) if text.strip() else None
        record(replace(about, finished=finished, clears_time=finished is None))

    def save_status(status: Status | None) -> None:
        is_old_reason = stop.status is Status.FAILED and stop.note in usual_reasons()
        record(replace(about, status=status or Status.PLANNED, note="" if is_old_reason else None))

    labels = {status: status_label(status) for status in (Status.DONE, Status.FAILED)}
    labels[Status.PLANNED] = _("Not done")
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
        numbered = show_number(number) if number else ""
        hint(
            join_parts(numbered, show_clock(stop.begin), stop.site),
            join_parts(stop.action.label, _remark(plan.routes[route], stop)),
        )
        controlled_widget(
            st.segmented_control,
            escape_markdown(stop.site),
            f"status_{stop.id}",
            stop.status if stop.is_confirmed or stop.ruled_out else None,
            save_status,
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
                width=60,
            )
        controlled_widget(
            st.text_input,
            _("Note"),
            f"note_{stop.id}",
            stop.note,
            lambda note: record(replace(about, note=note)),
            placeholder=_("Note"),
            label_visibility="collapsed",
            max_chars=LONGEST_NOTE,
            width=100,
        )
    ask_at(place)


def _remark(route: Route, stop: Stop) -> str:
    if stop.assumed:
        return _("Assumed done")
    if stop.status is Status.PLANNED and stop.id in stops_without_key(route):
        return _("The key was not picked up")
    return join_parts(*stop.wells, show_name(stop.done_by))


def watch_record() -> None:
    """Draw the page again when the record gets an entry or a reading that it does not have now."""
    watching.watch("record", partial(record_stamp, workspace()))


def _crew_table(plan: Plan) -> None:
    """Draw each technician's last stop, next stop and delay, below any entries that clashed."""
    crew = crew_progress(workspace(), plan, minutes_into(plan.date, workspace().now()))
    clashes = [
        join_parts(show_name(one.route.technician.name), receipt.site, receipt.clash.text)
        for one in crew
        for receipt in one.clashes
        if receipt.clash
    ]
    if clashes:
        notice("warning", _("These entries from phones need a look:"), clashes)
    table(
        (_("Technician"), _("Last stop"), _("Next stop"), _("Against the plan")),
        map(_crew_cells, crew),
        [one.needs_attention for one in crew],
    )


def _crew_cells(one: Progress) -> tuple[str, ...]:
    heard = one.heard and _("Last heard at {time}").format(time=local_digits(f"{one.heard:%H:%M}"))
    last, following, pace = "–", _("No stops are left."), [one.pace_text]
    if one.last:
        finished = "" if one.last.finished is None else show_clock(one.last.finished)
        reason = one.last.note if one.last.status is Status.FAILED else ""
        last = f"{one.last.site}\n{join_parts(outcome_label(one.last), finished, reason)}"
    if one.next:
        following = (
            f"{one.next.site}\n{join_parts(one.next.action.label, show_clock(one.next.begin))}"
        )
    if one.is_long_overdue:
        pace.append(_("Next stop overdue by {time}").format(time=show_duration(one.overdue)))
    name = f"{show_name(one.route.technician.name)}\n{heard or ''}"
    return name, last, following, "\n".join(filter(None, pace)) or "–"
