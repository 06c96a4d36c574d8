"""Saying what has upset the day."""

from dataclasses import replace

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.plan import Plan, Status
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import show_clock
from vrpwdn_core.planning import site_search
from vrpwdn_core.planning.in_progress.events import Events, unlisted_site
from vrpwdn_core.planning.in_progress.replan import REPLAN_SECONDS, replan_day
from vrpwdn_core.solver.run import Budget
from vrpwdn_core.ui import jobs, session
from vrpwdn_core.ui.map import site_dots
from vrpwdn_core.ui.notices import escape_markdown, guard_callback
from vrpwdn_core.ui.scene import Event, Scene
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.site_search import TICKED, UNTICKED, matches, search_box, site_buttons
from vrpwdn_core.ui.widgets import hint, site_label

URGENT_COLOUR = "#c1121f"


def panel(plan: Plan, at: int) -> Scene:
    """Draws the panel, and gives its part of the map's scene."""
    pickable = workspace().register().pickable
    urgent: dict[str, Site] = st.session_state.setdefault(f"urgent_sites_{plan.id}", {})

    def on_map(event: Event) -> None:
        site = pickable.get(event["site"] or "")
        if site is None:
            taken = {*workspace().register().sites, *plan.sites, *urgent}
            site = unlisted_site(taken, *event["point"])
        urgent[site.id] = site

    _urgent_sites(plan, urgent)
    samples = (stop for route in plan.routes for stop in route.samples)
    to_do = [stop.site for stop in samples if stop.status is Status.PLANNED or stop.assumed]
    dropped = st.multiselect(
        _("Sites to drop"),
        list(dict.fromkeys(to_do)),
        format_func=lambda site_id: site_label(plan.sites[site_id]),
        placeholder=_("None"),
        select_all=False,
        key=f"dropped_{plan.id}",
        persist_state="session",
    )
    people = _technicians(plan, at)
    catch_up = st.checkbox(
        _("Take all stops up to {time} as done").format(time=show_clock(at)), True, key="catch_up"
    )
    reserve = st.checkbox(
        _("Keep a reserve for delays"), plan.keeps_reserve, key=f"reserve_{plan.id}"
    )
    events = replace(
        people,
        urgent=tuple(urgent.values()),
        dropped=tuple(dropped),
        keeps_reserve=reserve,
    )
    label = _("Re-plan from {time}").format(time=show_clock(at))
    st.button(
        label,
        on_click=_replan,
        args=(plan, events, catch_up),
        type="primary",
        icon=":material/play_arrow:",
        key="replan",
    )
    return {
        "pointing": True,
        "on_event": on_map,
        "marks": [site_dots(urgent.values(), URGENT_COLOUR, size=9)],
    }


def _urgent_sites(plan: Plan, urgent: dict[str, Site]) -> None:
    def toggle(site: Site) -> None:
        if not urgent.pop(site.id, None):
            urgent[site.id] = site

    query = search_box(f"urgent_query_{plan.id}", _("Urgent sites: search, or click the map"))
    if query:
        pickable = workspace().register().pickable
        found = [site for site in site_search.search(workspace(), query) if site.id in pickable]
        offered = [site for site in found if site.id not in urgent]
        if offered or not found:
            matches("offer", offered, toggle, lambda _site: UNTICKED)
    site_buttons("urgent", list(urgent.values()), toggle, lambda _site: TICKED)


def _technicians(plan: Plan, at: int) -> Events:
    """Draws a row for each technician, and gives what the planner says of them."""
    states = {
        "working": _("Working"),
        "late": _("Is held up"),
        "gone": _("Leaves, after returning keys"),
        "stranded": _("Stops now, with the keys"),
    }
    chosen: dict[str, list[str]] = {state: [] for state in states}
    late = {}
    for index, route in enumerate(plan.routes):
        name, key = route.technician.name, f"{plan.id}_{index}"
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            hint(show_name(name))
            offered = ["gone", "stranded"] if route.gone else list(states)
            state = st.selectbox(
                escape_markdown(name),
                offered,
                format_func=states.__getitem__,
                key=f"state_{key}",
                persist_state="session",
                label_visibility="collapsed",
                filter_mode=None,
                width=240,
            )
            if state == "late":
                late[name] = st.number_input(
                    _("Minutes"),
                    1,
                    600,
                    30,
                    5,
                    key=f"late_{key}",
                    persist_state="session",
                    label_visibility="collapsed",
                    width=120,
                )
                hint(_("Minutes"))
        chosen[state].append(name)
    return Events(at=at, late=late, gone=tuple(chosen["gone"]), stranded=tuple(chosen["stranded"]))


@guard_callback
def _replan(seen: Plan, events: Events, catch_up: bool) -> None:
    author = session.author()

    def work(budget: Budget) -> Plan:
        return replan_day(workspace(), seen, events, budget, author, assume=catch_up)

    def finish(plan: Plan) -> None:
        st.session_state.update(today_plan=plan.id, today_tab="routes")

    jobs.start(_("Re-planning the rest of the day."), REPLAN_SECONDS, work, finish)
