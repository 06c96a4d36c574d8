"""The Today page: ticking off an issued plan, and re-planning it."""

import datetime as dt
from typing import Any

import streamlit as st

from vrpwdn_core.export.text import status_label
from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.units import show_clock, show_number
from vrpwdn_core.planning import progress
from vrpwdn_core.planning.changes import changed_routes, describe_changes
from vrpwdn_core.ui import session
from vrpwdn_core.ui.map import show_map
from vrpwdn_core.ui.navigation import link_to
from vrpwdn_core.ui.notices import guarded, literal, notice
from vrpwdn_core.ui.route_scene import route_scene
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views import replanning, results
from vrpwdn_core.ui.views.history import choose_plan
from vrpwdn_core.ui.views.timeline import timeline
from vrpwdn_core.ui.widgets import (
    bound,
    clock_input,
    hint,
    joined,
    map_and_panel,
    remembered,
    row,
    tabs,
)


@guarded
def _save(seen: Plan, plan: Plan) -> None:
    workspace().update_plan(plan, seen=seen)


def show() -> None:
    summaries = workspace().plan_summaries(newest_only=True)
    if not summaries:
        notice("info", _("Plan a day first. Then follow it here as it goes."))
        link_to("plan", _("Plan a day"))
        return
    own = session.current_plan()
    running = [i for i, s in summaries.items() if s.issued and s.date == dt.date.today()]
    usual = next(iter([*running, *([own.id] if own else ()), *summaries]))
    with row("controls"):
        plan = workspace().plan(choose_plan("today_plan", summaries, usual))
        if plan.issued:
            at = _time_now(plan)
        else:
            arguments = (plan, progress.issue(plan))
            st.button(
                _("Mark as issued"),
                on_click=_save,
                args=arguments,
                type="primary",
                icon=":material/send:",
            )
    map_side, panel = map_and_panel()
    scene: dict[str, Any]
    with panel:
        if not plan.issued:
            notice(
                "info",
                _(
                    "Once the sheets are handed out, mark the plan as issued. Then you can tick "
                    "off stops and re-plan."
                ),
            )
            scene = route_scene(plan, results.panel(plan, "today"))
        else:
            scene = _issued(plan, at)
    with map_side:
        show_map("today", **scene)


def _time_now(plan: Plan) -> int:
    now, first = dt.datetime.now(), min(route.technician.start for route in plan.routes)
    clock = 60 * now.hour + now.minute if plan.date == now.date() else first
    at, save = remembered(f"at_{plan.date}", max(clock, first, round(plan.replanned_at or 0)))
    clock_input(_("Time now"), "at", at, save)
    return at


def _issued(plan: Plan, at: int) -> dict[str, Any]:
    labels = {"ticks": _("Progress"), "replan": _("Re-plan"), "routes": _("Routes and sheets")}
    tab = tabs("today_tab", labels)
    if tab == "replan":
        return route_scene(plan) | replanning.panel(plan, at)
    if tab == "ticks":
        return route_scene(plan, _ticks(plan, at))
    if plan.previous_id:
        changes = describe_changes(workspace().plan(plan.previous_id), plan)
        notice("info", _("What changed:") if changes else _("No route had to change."), changes)
        if changed := changed_routes(plan):
            label = _("Only the changed sheets ({count})").format(count=show_number(len(changed)))
            results.sheet_button(plan, changed, label, type="primary", key="changed_sheets")
    return route_scene(plan, results.panel(plan, "today"))


def _ticks(plan: Plan, at: int) -> int | None:
    samples = [stop.status for route in plan.routes for stop in route.samples]
    counts = {status.value: show_number(samples.count(status)) for status in Status}
    hint(_("Sites: {done} done, {failed} failed, {planned} to go.").format(**counts))
    with row():
        only = results.choose_route(plan, "ticked")
        label = _("All stops up to {time} are done").format(time=show_clock(at))
        st.button(
            label,
            on_click=_save,
            args=(plan, progress.done_until(plan, at)),
            icon=":material/done_all:",
        )
    if only is None:
        hint(_("Choose a technician to tick single stops, or to note what failed."))
        timeline(plan)
        return None
    for position, (number, stop) in enumerate(plan.routes[only].numbered()):
        if number or stop.action is Action.BREAK:
            _tick_row(plan, only, position, number, stop)
    return only


def _tick_row(plan: Plan, route: int, position: int, number: int | None, stop: Stop) -> None:
    def mark(status: Status | None = stop.status, note: str = stop.note) -> None:
        _save(plan, progress.tick(plan, route, {position: (status or Status.PLANNED, note)}))

    key = f"{plan.id}_{route}_{position}"
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        numbered = show_number(number) if number else ""
        hint(joined(numbered, show_clock(stop.begin), stop.action.label, stop.site))
        bound(
            st.segmented_control,
            literal(stop.site),
            f"status_{key}",
            None if stop.status is Status.PLANNED else stop.status,
            mark,
            options=(Status.DONE, Status.FAILED),
            format_func=status_label,
            label_visibility="collapsed",
        )
        bound(
            st.text_input,
            _("Note"),
            f"note_{key}",
            stop.note,
            lambda note: mark(note=note),
            placeholder=_("Note"),
            label_visibility="collapsed",
            max_chars=500,
            width=130,
        )
