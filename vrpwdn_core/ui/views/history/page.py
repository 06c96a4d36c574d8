"""The History page: every saved revision, with its routes and its record."""

import datetime as dt
from collections.abc import Callable
from functools import partial

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning import site_search
from vrpwdn_core.planning.record.finding import find_site_id
from vrpwdn_core.planning.record.history import plans_with_site
from vrpwdn_core.planning.saved_plans.change_stamps import plan_stamp
from vrpwdn_core.planning.saved_plans.choosing import PlanPage, page_of_plans
from vrpwdn_core.planning.saved_plans.revisions import can_delete_plan, delete_plan
from vrpwdn_core.ui import watching
from vrpwdn_core.ui.map import show_map
from vrpwdn_core.ui.notices import guard_callback, notice
from vrpwdn_core.ui.route_scene import route_scene
from vrpwdn_core.ui.scene import Event, Scene
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.history import record_tables
from vrpwdn_core.ui.views.parts import comparison, plan_panel
from vrpwdn_core.ui.views.parts.plan_list import describe_saved, table_by_day
from vrpwdn_core.ui.views.parts.site_search import matches, search_box
from vrpwdn_core.ui.views.plan_a_day import offers
from vrpwdn_core.ui.widgets import (
    date_input,
    heading,
    hint,
    map_and_panel,
    row,
    session_value,
    tabs,
)


def show() -> None:
    """Draw the table of saved plans, and the map and details of the chosen one."""
    summaries = workspace().plan_summaries()
    if not summaries:
        notice("info", _("No plan is saved yet. Every plan that you optimize appears here."))
        return
    chosen, choose = session_value("history_plan", "")
    latest, save_latest = session_value("history_until", dt.date.max)
    map_side, panel = map_and_panel()
    with panel:
        site_id = _find_site()
    with_site = plans_with_site(workspace(), site_id) if site_id else summaries
    listed = {plan_id: summary for plan_id, summary in summaries.items() if plan_id in with_site}
    plan_id = chosen if chosen in (listed or summaries) else next(iter(listed or summaries))
    watching.watch("plan", partial(plan_stamp, workspace(), summaries[plan_id].date, plan_id))
    plan = workspace().plan(plan_id)
    with map_side, st.container(key="plan_table"):
        if listed:
            _table(page_of_plans(listed, latest), plan.id, latest, save_latest)
        else:
            hint(_("No saved plan has this site."))
    with panel:
        if site_id:
            record_tables.site_history(site_id)
        heading(describe_saved(plan.id, summaries[plan.id], with_date=True))
        scene = _details(plan)

    def on_event(event: Event) -> None:
        choose(event["row"])

    with map_side:
        scene["on_event"] = on_event
        show_map("history", **scene)


def _find_site() -> str:
    """Draw the search for a site, and return the id of the one that is meant, or empty text."""
    query = search_box("history_query", _("Find a site's plans and visits"))
    if not query:
        return ""
    found, typed_id = site_search.search(workspace(), query), find_site_id(workspace(), query)
    if len(found) == 1:
        return found[0].id
    # A site that has left the register is still in its plans.
    if typed_id in workspace().register().sites or plans_with_site(workspace(), typed_id):
        return typed_id
    matches(
        "history_match",
        found,
        lambda site: st.session_state.update(history_query=site.id),
        lambda _site: ":material/history:",
    )
    return ""


def _table(page: PlanPage, chosen: str, latest: dt.date, save: Callable[[dt.date], None]) -> None:
    """Draw a page of plans, and the inputs that `save` another `latest` day to list."""
    with st.container(key="plan_rows"):
        table_by_day(page.plans, chosen)
    if page.is_only_page:
        return
    with st.container(horizontal=True, vertical_alignment="center", key="plan_pages"):
        st.text(_("Days up to"))
        date_input(_("Days up to"), "history_until", min(latest, page.last_saved), save)
        day_before = page.earliest - dt.timedelta(1)
        is_oldest, is_newest = page.earliest == page.first_saved, latest >= page.last_saved
        st.button(_("Older days"), on_click=save, args=(day_before,), disabled=is_oldest)
        st.button(_("Newest days"), on_click=save, args=(dt.date.max,), disabled=is_newest)


def _details(plan: Plan) -> Scene:
    """Draw the buttons and tabs of one plan, and return the map's scene."""
    replacement = workspace().replacement_of(plan.id)
    with row():
        offers.open_button(plan.id)
        if can_delete_plan(workspace(), plan):
            with st.popover(_("Delete"), icon=":material/delete:", key=f"delete_{plan.id}"):
                label = _("Delete this plan for good")
                st.button(label, on_click=guard_callback(delete_plan), args=(workspace(), plan))
    labels = {"routes": _("Routes"), "compare": _("Compare"), "record": _("Record")}
    tab = tabs("history_tab", labels)
    if replacement:
        text = _("Plan {id} has replaced this revision.")
        notice("warning", text.format(id=show_number(int(replacement))))
    if tab == "compare":
        return comparison.panel(plan, "history")
    if tab == "record":
        record_tables.day_record(plan)
        return route_scene(plan)
    is_past = bool(replacement) or plan.is_over(workspace().now())
    return route_scene(plan, plan_panel.panel(plan, "history", is_past=is_past))
