"""The planning page: the day's settings, the map, and the panel beside it."""

from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.day_rules import Goal
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.day.optimizing import has_hand_edits, starts_from_shown_plan
from vrpwdn_core.planning.day.plan import MOST_TECHNICIANS
from vrpwdn_core.planning.saved_plans.change_stamps import plan_stamp
from vrpwdn_core.planning.saved_plans.choosing import was_handed_out
from vrpwdn_core.planning.undo import Topic
from vrpwdn_core.planning.workspace import CREW
from vrpwdn_core.ui import jobs, session, undo, watching
from vrpwdn_core.ui.map import show_map
from vrpwdn_core.ui.navigation import Page, link_to
from vrpwdn_core.ui.route_scene import route_scene
from vrpwdn_core.ui.scene import Scene
from vrpwdn_core.ui.shared import prepare_router, workspace
from vrpwdn_core.ui.views.parts import comparison, depot, plan_panel
from vrpwdn_core.ui.views.plan_a_day import first_steps, hand_edits, offers, picking
from vrpwdn_core.ui.views.plan_a_day.optimizing import optimize, proof_button
from vrpwdn_core.ui.views.results import repeats
from vrpwdn_core.ui.views.today import sheet_confirming
from vrpwdn_core.ui.widgets import (
    clock_input,
    controlled_widget,
    date_input,
    heading,
    hint,
    map_and_panel,
    row,
    session_choice,
    tabs,
)

USUAL_HOLDING_MINUTES = 360.0
EFFORTS = (1, 8, 40)  # times the usual search


def show() -> None:
    draft = session.draft()
    watching.watch("plan", partial(plan_stamp, workspace(), draft.date, draft.plan_id))
    plan = session.shown_plan()
    if plan:
        session.follow_revision(plan)
    _controls(plan)
    map_side, panel = map_and_panel()
    with panel:
        tab = _tabs(plan)
        first_steps.warn_of_other_streets()
        repeats.banner(draft.date, on_planning_page=True)
        sheet_confirming.remind_of_earlier_days()
        scene: Scene
        if workspace().register().placed_depot is None:
            scene = depot.panel()
        elif plan is None or tab == "sites":
            if plan:
                offers.for_other_picks(plan, always=True)
            scene = picking.panel(lambda: _offers_while_picking(plan))
        else:
            with st.container(key="offers"):
                offers.point_to_saved_plan(plan)
                offers.for_other_picks(plan, always=False)
            scene = _plan_tab(plan, tab)
    with map_side:
        show_map("plan", **scene)
    if not jobs.is_running():
        prepare_router()  # a command or another planner may have changed the streets or their times


def _tabs(plan: Plan | None) -> str:
    sites = _("Sites ({count})").format(count=show_number(len(picking.selected())))
    if plan is None:
        heading(sites)
        return "sites"
    others = {"routes": _("Routes"), "edit": _("Edit by hand"), "compare": _("Compare")}
    return tabs("plan_tab", {"sites": sites} | others)


def _offers_while_picking(plan: Plan | None) -> None:
    offers.point_to_saved_plan(plan)
    first_steps.card()


def _plan_tab(plan: Plan, tab: str) -> Scene:
    """Draws the tab, and gives the map's scene."""
    if tab == "compare":
        return comparison.panel(plan, "plan", undo.plan_before_last_change(plan))
    if tab == "edit":
        return route_scene(plan) | hand_edits.panel(plan)
    scene = hand_edits.scene(plan)
    only = plan_panel.panel(plan, "plan", is_movable=True, chosen=scene["chosen"])
    proof_button(plan)
    return route_scene(plan, only) | scene


def _set(**changes: Unpack[session.DraftChanges]) -> None:
    undo.change_draft(Topic.SETTINGS, **changes)


def _set_rule(**changes: Any) -> None:
    _set(rules=replace(session.draft().rules, **changes))


def _controls(plan: Plan | None) -> None:
    draft = session.draft()
    with row("controls"):
        date_input(_("Date"), "date", draft.date, lambda date: _set(date=date, is_separate=False))
        if workspace().get(CREW):
            present = session.working_crew()
            link_to(
                Page.CREW, _("Technicians present: {count}").format(count=show_number(len(present)))
            )
        else:
            _numbered_crew()
        goals = {Goal.BALANCED: _("Balanced routes"), Goal.TOTAL: _("Least total time")}
        controlled_widget(
            st.selectbox,
            _("Goal"),
            "goal",
            draft.rules.goal,
            lambda goal: _set_rule(goal=goal),
            options=list(goals),
            format_func=goals.get,
            filter_mode=None,
            width=175,
        )
        with st.popover(_("More")):
            _more()
            if plan and plan.date == draft.date and was_handed_out(workspace(), plan.id):
                offers.separate_plan_button(plan, key="beside_shown")
        st.space("stretch")
        is_partly_fixed = plan and starts_from_shown_plan(plan, draft.date) and has_hand_edits(plan)
        st.button(
            _("Optimize the rest") if is_partly_fixed else _("Optimize"),
            key="optimize",
            on_click=optimize,
            type="primary",
            icon=":material/play_arrow:",
            disabled=jobs.is_running() or not draft.selection,
            width=200,
        )


def _numbered_crew() -> None:
    draft = session.draft()
    controlled_widget(
        st.number_input,
        _("Technicians"),
        "crew_size",
        draft.crew_size,
        lambda size: _set(crew_size=size),
        min_value=1,
        max_value=MOST_TECHNICIANS,
        width=125,
    )
    clock_input(_("Start time"), "start", draft.start, lambda start: _set(start=start))
    controlled_widget(
        st.number_input,
        _("Shift (hours)"),
        "shift",
        max(0.25, draft.shift_minutes / 60),
        lambda hours: _set(shift_minutes=round(60 * hours)),
        min_value=0.25,
        max_value=24.0,
        step=0.5,
        format="%g",
        width=125,
    )


def _more() -> None:
    limit = session.draft().rules.sample_limit
    controlled_widget(
        st.toggle,
        _("Keep a reserve, so that routes are back in time on nine days in ten"),
        "reserve",
        session.draft().rules.keeps_reserve,
        lambda on: _set_rule(keeps_reserve=on),
    )
    controlled_widget(
        st.toggle,
        _("Limit how long samples are held"),
        "holding",
        limit is not None,
        lambda on: _set_rule(sample_limit=USUAL_HOLDING_MINUTES if on else None),
    )
    if limit is not None:
        controlled_widget(
            st.number_input,
            _("Hours from a route's first sample to the lab"),
            "holding_hours",
            max(0.25, limit / 60),
            lambda hours: _set_rule(sample_limit=60 * hours),
            min_value=0.25,
            max_value=24.0,
            step=0.5,
            format="%g",
        )
    names = dict(zip(EFFORTS, (_("Quick"), _("Thorough"), _("Very thorough")), strict=True))
    session_choice(st.radio, _("Search"), "effort", names, horizontal=True)
    hint(_("Breaks, skills and different shifts are set on the Crew page."))
