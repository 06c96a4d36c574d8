"""The planning page: the day's settings, the map, and the panel beside it."""

from typing import Any

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Goal, Plan
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.day import (
    MOST_TECHNICIANS,
    DayRequest,
    Orders,
    day_seconds,
    has_pins_or_locks,
    plan_day,
)
from vrpwdn_core.planning.workspace import CREW
from vrpwdn_core.solver.run import Budget
from vrpwdn_core.ui import jobs, session
from vrpwdn_core.ui.map import show_map
from vrpwdn_core.ui.navigation import link_to
from vrpwdn_core.ui.notices import guarded, notice
from vrpwdn_core.ui.route_scene import route_scene
from vrpwdn_core.ui.shared import prepare_router, workspace
from vrpwdn_core.ui.views import depot, hand_edits, picking, plan_panel, proof
from vrpwdn_core.ui.views.results import repeats
from vrpwdn_core.ui.views.street_sources import streets_banner
from vrpwdn_core.ui.widgets import (
    bound,
    clock_input,
    date_input,
    hint,
    map_and_panel,
    remembered,
    row,
    tabs,
)

USUAL_HOLDING_MINUTES = 360.0
EFFORTS = (1, 8, 40)  # times the usual search


def show() -> None:
    plan = session.current_plan()
    streets_banner()
    _controls(plan)
    map_side, panel = map_and_panel()
    with panel:
        labels = {"sites": _("Sites ({count})").format(count=show_number(len(picking.selected())))}
        if plan:
            labels |= {"routes": _("Routes"), "edit": _("Edit by hand")}
        tab = tabs("plan_tab", labels)
        repeats.banner(session.draft().date, on_planning_page=True)
        scene: dict[str, Any]
        if workspace().register().placed_depot is None:
            scene = depot.panel()
        elif plan is None or tab == "sites":
            scene = picking.panel()
        else:
            if _has_other_settings(plan):
                notice("warning", _("The sites or settings have changed since. Optimize again."))
            if tab == "routes":
                scene = route_scene(plan, plan_panel.panel(plan, "plan"))
                proof.offer(plan)
            else:
                scene = route_scene(plan) | hand_edits.panel(plan)
    with map_side:
        show_map("plan", **scene)
    if not jobs.is_running():
        prepare_router()  # a command or another planner may have changed the streets or their times


def _has_other_settings(plan: Plan) -> bool:
    """Whether the page's settings ask for another plan than this one."""
    draft, crew = session.draft(), session.working_crew()
    planned = [route.technician for route in plan.routes]
    # Changes to the named technicians of the plan are reasons of their own, shown with the routes.
    has_other_crew = (
        bool({one.id for one in crew} - {one.id for one in planned})
        if workspace().get(CREW)
        else crew != planned
    )
    made_with = (set(plan.site_ids), plan.date, plan.goal, plan.sample_limit)
    differs = made_with != (set(draft.selection), draft.date, draft.goal, draft.sample_limit)
    return not plan.issued and (differs or has_other_crew)


def _controls(plan: Plan | None) -> None:
    draft = session.draft()
    with row("controls"):
        date_input(_("Date"), "date", draft.date, lambda date: session.update(date=date))
        if workspace().get(CREW):
            present = session.working_crew()
            link_to(
                "crew", _("Technicians present: {count}").format(count=show_number(len(present)))
            )
        else:
            _numbered_crew()
        goals = {Goal.BALANCED: _("Balanced routes"), Goal.TOTAL: _("Least total time")}
        bound(
            st.selectbox,
            _("Goal"),
            "goal",
            draft.goal,
            lambda goal: session.update(goal=goal),
            options=list(goals),
            format_func=goals.get,
            filter_mode=None,
            width=175,
        )
        with st.popover(_("More")):
            _more()
        st.space("stretch")
        is_partly_fixed = plan and not plan.issued and has_pins_or_locks(plan)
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
    bound(
        st.number_input,
        _("Technicians"),
        "crew_size",
        draft.crew_size,
        lambda size: session.update(crew_size=size),
        min_value=1,
        max_value=MOST_TECHNICIANS,
        width=125,
    )
    clock_input(_("Start time"), "start", draft.start, lambda start: session.update(start=start))
    bound(
        st.number_input,
        _("Shift (hours)"),
        "shift",
        max(0.25, draft.shift_minutes / 60),
        lambda hours: session.update(shift_minutes=round(60 * hours)),
        min_value=0.25,
        max_value=24.0,
        step=0.5,
        format="%g",
        width=125,
    )


def _more() -> None:
    limit = session.draft().sample_limit
    bound(
        st.toggle,
        _("Keep a reserve, so that routes are back in time on nine days in ten"),
        "reserve",
        session.draft().keeps_reserve,
        lambda on: session.update(keeps_reserve=on),
    )
    bound(
        st.toggle,
        _("Limit how long samples are held"),
        "holding",
        limit is not None,
        lambda on: session.update(sample_limit=USUAL_HOLDING_MINUTES if on else None),
    )
    if limit is not None:
        bound(
            st.number_input,
            _("Hours from a route's first sample to the lab"),
            "holding_hours",
            max(0.25, limit / 60),
            lambda hours: session.update(sample_limit=60 * hours),
            min_value=0.25,
            max_value=24.0,
            step=0.5,
            format="%g",
        )
    names = dict(zip(EFFORTS, (_("Quick"), _("Thorough"), _("Very thorough")), strict=True))
    bound(
        st.radio,
        _("Search"),
        "effort",
        *remembered("effort", 1),
        options=EFFORTS,
        format_func=names.get,
        horizontal=True,
    )
    hint(_("Breaks, skills and different shifts are set on the Crew page."))


@guarded
def optimize(orders: Orders | None = None) -> None:
    draft, earlier = session.draft(), session.current_plan()
    request = DayRequest(
        site_ids=tuple(site.id for site in picking.selected()),
        date=draft.date,
        crew=session.crew(),
        goal=draft.goal,
        sample_limit=draft.sample_limit,
        keeps_reserve=draft.keeps_reserve,
    )
    keeping = earlier if earlier and not earlier.issued else None

    def work(budget: Budget) -> Plan:
        return workspace().add_plan(
            plan_day(workspace(), request, budget, keeping=keeping, orders=orders)
        )

    seconds = day_seconds(len(request.site_ids)) * st.session_state.get("effort", 1)
    jobs.start(_("Looking for the best routes."), seconds, work, session.open_plan)
