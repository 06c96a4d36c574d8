"""The Today page: following an issued plan, and re-planning it."""

import datetime as dt
from collections.abc import Callable
from functools import partial

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.in_progress.events import default_replan_time
from vrpwdn_core.planning.phones.links import has_expired
from vrpwdn_core.planning.saved_plans.changes import changed_routes, describe_changes
from vrpwdn_core.planning.saved_plans.choosing import plan_to_follow
from vrpwdn_core.planning.saved_plans.revisions import withdraw
from vrpwdn_core.planning.saved_plans.statuses import minutes_in_plan
from vrpwdn_core.ui import session
from vrpwdn_core.ui.map import show_map
from vrpwdn_core.ui.navigation import link_to
from vrpwdn_core.ui.notices import guard_callback, notice, tell
from vrpwdn_core.ui.route_scene import route_scene
from vrpwdn_core.ui.scene import Scene
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views import (
    following,
    keys_out,
    out_of_date,
    phones,
    plan_panel,
    replanning,
    ticks,
    working_time,
)
from vrpwdn_core.ui.views.plan_list import choose_plan
from vrpwdn_core.ui.views.results import repeats
from vrpwdn_core.ui.widgets import clock_input, map_and_panel, row, session_value, tabs


def show() -> None:
    summaries, now = workspace().plan_summaries(newest_only=True), workspace().now()
    if not summaries:
        notice("info", _("Plan a day first. Then follow it here as it goes."))
        link_to("plan", _("Plan a day"))
        return
    if chosen := st.session_state.get("today_plan"):  # another planner may have replaced it
        st.session_state.today_plan = workspace().newest_revision(chosen)
    with row("controls"):
        usual = plan_to_follow(workspace(), summaries, now, session.current_plan())
        plan_id = choose_plan("today_plan", summaries, usual)
        if has_phones := phones.is_on():
            following.remember_change_stamp(plan_id)
        plan = workspace().plan(plan_id)
        if plan.issued:
            at = _time_now(plan, now)
        if plan.issued and not plan.is_under_way:
            st.button(
                _("Withdraw"),
                on_click=_withdraw,
                args=(plan,),
                icon=":material/undo:",
                help=_("For a plan that will not be driven. Its sites are due again."),
            )
        st.space("stretch")
        with st.container(width="content"):
            keys_out.popover()
        if has_phones:
            phones.popover(plan)
        working_time.time_zone_popover()
    map_side, panel = map_and_panel()
    is_followed = has_phones and plan.issued and not has_expired(workspace(), plan)
    with panel:
        with st.container(key="news"):
            phones.warn_if_down()
            following.warn_of_breaches(plan)
        repeats.banner(now.date())
        draw_map = _issued(plan, at, is_past=plan.is_over(now)) if plan.issued else _unissued(plan)
    with map_side:
        draw_map()
    if is_followed:
        following.watch(plan.id)


@guard_callback
def _withdraw(plan: Plan) -> None:
    withdraw(workspace(), plan, session.author())
    tell(_("The plan is withdrawn, and its sites are due again. You can issue it again."), "info")


def _time_now(plan: Plan, now: dt.datetime) -> int:
    """Draws the clock field, and gives its time as minutes of the plan."""
    at, save = session_value(f"at_{plan.day_id}", default_replan_time(plan, now))
    clock_input(_("Time now"), "at", at, lambda time: save(round(minutes_in_plan(plan, time))))
    return at


def _map_of(scene: Scene) -> Callable[[], None]:
    def draw() -> None:
        with st.container():  # as deep as in a fragment, so that the map keeps its view
            show_map("today", **scene)

    return draw


def _unissued(plan: Plan) -> Callable[[], None]:
    """Draws the panel, and gives what draws the map."""
    notice(
        "info",
        _(
            "Once the sheets are handed out, mark the plan as issued. Then you can tick "
            "off stops and re-plan."
        ),
    )
    return _map_of(route_scene(plan, plan_panel.panel(plan, "today")))


def _issued(plan: Plan, at: int, *, is_past: bool) -> Callable[[], None]:
    """Draws the panel, and gives what draws the map."""
    labels = {"ticks": _("Progress"), "replan": _("Re-plan"), "routes": _("Routes and sheets")}
    tab = tabs("today_tab", labels)
    if tab == "replan":
        out_of_date.warn(plan)
        return _map_of(route_scene(plan) | replanning.panel(plan, at))
    if tab == "ticks":
        with st.container():  # always there, so that the rows below keep their focus
            if not is_past:
                out_of_date.offer_update(plan)
        return partial(ticks.progress_map, ticks.panel(plan, at))
    if plan.previous_id:
        changes = describe_changes(workspace().plan(plan.previous_id), plan)
        notice("info", _("What changed:") if changes else _("No route had to change."), changes)
        if changed := changed_routes(plan):
            label = _("Only the changed sheets ({count})").format(count=show_number(len(changed)))
            plan_panel.sheet_button(plan, changed, label, type="primary", key="changed_sheets")
    return _map_of(route_scene(plan, plan_panel.panel(plan, "today", is_past=is_past)))
