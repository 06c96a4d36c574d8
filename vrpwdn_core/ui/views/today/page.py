"""The Today page: following an issued plan, and re-planning it."""

import datetime as dt
from collections.abc import Callable
from functools import partial

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.in_progress.events import TypedTime, default_replan_time, time_now
from vrpwdn_core.planning.phones.following import other_breaches
from vrpwdn_core.planning.record.visits import day_to_come_text
from vrpwdn_core.planning.saved_plans.change_stamps import plan_stamp
from vrpwdn_core.planning.saved_plans.changes import changed_routes
from vrpwdn_core.planning.saved_plans.choosing import plan_to_edit, plan_to_follow
from vrpwdn_core.planning.saved_plans.issuing import withdraw
from vrpwdn_core.planning.saved_plans.statuses import minutes_in_plan
from vrpwdn_core.ui import session, watching
from vrpwdn_core.ui.map import show_map
from vrpwdn_core.ui.navigation import Page, link_to
from vrpwdn_core.ui.notices import guard_callback, notice, tell
from vrpwdn_core.ui.route_scene import route_scene
from vrpwdn_core.ui.scene import Scene
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.parts import out_of_date, plan_panel, working_time
from vrpwdn_core.ui.views.parts.plan_list import choose_plan
from vrpwdn_core.ui.views.parts.timeline import timeline
from vrpwdn_core.ui.views.plan_a_day import offers
from vrpwdn_core.ui.views.results import repeats
from vrpwdn_core.ui.views.today import keys_out, phones, replanning, ticks
from vrpwdn_core.ui.widgets import clock_input, join_parts, long_date, map_and_panel, row, tabs


def show() -> None:
    now = workspace().now()
    watching.watch("today", partial(plan_stamp, workspace(), now.date()))
    ticks.watch_record()
    summaries = workspace().plan_summaries(current_only=True)
    if not summaries:
        notice("info", _("Plan a day first. Then follow it here as it goes."))
        link_to(Page.PLAN_A_DAY, _("Plan a day"))
        return
    with row("controls"):
        usual = plan_to_follow(workspace(), summaries, now, session.shown_plan())
        plan_id = choose_plan("today_plan", summaries, usual)
        watching.watch("plan", partial(plan_stamp, workspace(), summaries[plan_id].date, plan_id))
        plan = workspace().plan(plan_id)
        at = default_replan_time(plan, now)
        if plan.issued and not plan.is_to_come(now):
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
        if phones.is_on():
            phones.popover(plan)
        working_time.time_zone_popover()
    map_side, panel = map_and_panel()
    with panel:
        with st.container(key="news"):
            phones.warn_if_down()
            _warn_of_other_plans(plan, now)
            _warn_of_breaches(plan)
            replanning.ask_those_who_left(plan)
        repeats.banner(now.date())
        draw_map = _issued(plan, at, now) if plan.issued else _unissued(plan)
    with map_side:
        draw_map()


def _warn_of_other_plans(plan: Plan, now: dt.datetime) -> None:
    if plan.is_over(now):
        notice(
            "info", _("This is the plan of {date}, not today's.").format(date=long_date(plan.date))
        )
    waiting = plan_to_edit(workspace(), plan.id)
    if waiting.id != plan.id and changed_routes(waiting):
        text = _("Revision {number} is saved but not issued. The crew still follows this one.")
        notice("warning", text.format(number=show_number(waiting.revision)))
        offers.open_button(waiting.id)


@guard_callback
def _withdraw(plan: Plan) -> None:
    withdraw(workspace(), plan, session.author())
    tell(_("The plan is withdrawn, and its sites are due again. You can issue it again."), "info")


def _time_now(plan: Plan, now: dt.datetime) -> int:
    """Draws the clock field, and gives its time as minutes of the plan."""
    key = f"typed_time_{plan.day_id}"
    typed: TypedTime | None = st.session_state.get(key)
    at, is_typed = time_now(plan, now, typed)
    watching.watch("clock", lambda: time_now(plan, workspace().now(), typed))

    def save(time: int) -> None:
        st.session_state[key] = TypedTime(round(minutes_in_plan(plan, time)), workspace().now())

    clock_input(_("Time now"), "at", at, save)
    if is_typed:
        st.button(
            _("Use the clock"), on_click=st.session_state.pop, args=(key, None), type="tertiary"
        )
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


def _issued(plan: Plan, at: int, now: dt.datetime) -> Callable[[], None]:
    """Draws the panel, and gives what draws the map."""
    labels = {"ticks": _("Progress"), "replan": _("Re-plan"), "routes": _("Routes and sheets")}
    tab = tabs("today_tab", labels)
    is_past = plan.is_over(now)
    if tab == "replan":
        out_of_date.warn(plan)
        return _map_of(route_scene(plan) | replanning.panel(plan, at))
    if tab == "routes":
        return _map_of(route_scene(plan, plan_panel.panel(plan, "today", is_past=is_past)))
    with st.container():  # always there, so that the rows below keep their focus
        if not is_past:
            out_of_date.offer_update(plan)
    if plan.is_to_come(now) and not plan.is_under_way:
        notice("info", day_to_come_text(plan))
        timeline(plan)
        return _map_of(route_scene(plan))
    return partial(ticks.progress_map, ticks.panel(plan, at))


def _warn_of_breaches(plan: Plan) -> None:
    """Warn of the plan's readings outside limits that the notice of repeats does not show."""
    if found := other_breaches(workspace(), plan):
        lines = [join_parts(one.reading.site, one.text, one.limit_text) for one in found]
        notice("warning", _("Outside limits on this day:"), lines)
