"""The History page: every saved revision, with its routes and its record."""

import datetime as dt
from typing import Any

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.record.deleting import can_delete_plan, delete_plan
from vrpwdn_core.planning.saved_plans.changes import describe_changes
from vrpwdn_core.store.plans import Summary
from vrpwdn_core.ui import session, undo
from vrpwdn_core.ui.map import Event, show_map
from vrpwdn_core.ui.navigation import go_to
from vrpwdn_core.ui.notices import guarded, notice
from vrpwdn_core.ui.route_scene import route_scene
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views import comparison, plan_panel, record_tables
from vrpwdn_core.ui.views.plan_list import describe_saved, table_by_day
from vrpwdn_core.ui.widgets import date_input, heading, map_and_panel, row, session_value, tabs

PAGE_OF_PLANS = 60


def show() -> None:
    """Draw the table of saved plans, and the map and details of the chosen one."""
    summaries = workspace().plan_summaries()
    if not summaries:
        notice("info", _("No plan is saved yet. Every plan that you optimize appears here."))
        return
    chosen, choose = session_value("history_plan", "")
    plan = workspace().plan(chosen if chosen in summaries else next(iter(summaries)))
    map_side, panel = map_and_panel()
    with map_side, st.container(key="plan_table"):
        _table(summaries, plan.id)
    with panel:
        scene = _details(plan, summaries[plan.id])

    def on_event(event: Event) -> None:
        choose(event["row"])

    with map_side:
        show_map("history", on_event=on_event, **scene)


def _table(summaries: dict[str, Summary], chosen: str) -> None:
    """Draw about PAGE_OF_PLANS plans in whole days, latest first, and the buttons that page."""
    dates = sorted((summary.date for summary in summaries.values()), reverse=True)
    latest, save = session_value("history_until", dt.date.max)
    listed = [date for date in dates if date <= latest] or dates[-1:]
    earliest = listed[:PAGE_OF_PLANS][-1]
    ids = [plan_id for plan_id, one in summaries.items() if earliest <= one.date <= listed[0]]
    ids.sort(key=lambda plan_id: summaries[plan_id].date, reverse=True)
    with st.container(key="plan_rows"):
        table_by_day({plan_id: summaries[plan_id] for plan_id in ids}, chosen)
    if len(ids) == len(dates):
        return
    with st.container(horizontal=True, vertical_alignment="center", key="plan_pages"):
        st.text(_("Days up to"))
        date_input(_("Days up to"), "history_until", min(latest, dates[0]), save)
        day_before = earliest - dt.timedelta(1)
        st.button(
            _("Older days"), on_click=save, args=(day_before,), disabled=earliest == dates[-1]
        )
        st.button(_("Newest days"), on_click=save, args=(dt.date.max,), disabled=latest >= dates[0])


def _details(plan: Plan, summary: Summary) -> dict[str, Any]:
    """Draw the panel of one plan, and return the map's scene."""
    newest = workspace().newest_revision(plan.id)
    heading(describe_saved(plan.id, summary, with_date=True))
    with row():
        if st.button(_("Open on the planning page"), icon=":material/edit:"):
            undo.open_on_planning_page(**session.draft_of(workspace().plan(newest)))
            go_to("plan")
        if can_delete_plan(workspace(), plan):
            with st.popover(_("Delete"), icon=":material/delete:", key=f"delete_{plan.id}"):
                st.button(_("Delete this plan for good"), on_click=_delete, args=(plan,))
    labels = {"routes": _("Routes"), "compare": _("Compare"), "record": _("Record")}
    tab = tabs("history_tab", labels)
    if newest != plan.id:
        text = _("Plan {id} has replaced this revision.")
        notice("warning", text.format(id=show_number(int(newest))))
    if tab == "compare":
        return comparison.panel(plan, "history")
    if tab == "record":
        record_tables.day_record(plan)
        return route_scene(plan)
    if plan.previous_id and (changes := describe_changes(workspace().plan(plan.previous_id), plan)):
        notice("info", _("What changed:"), changes)
    is_past = newest != plan.id or plan.is_over(workspace().now())
    return route_scene(plan, plan_panel.panel(plan, "history", is_past=is_past))


@guarded
def _delete(plan: Plan) -> None:
    delete_plan(workspace(), plan)
