"""The Re-plan tab: what has upset the day, and for whoever drops out, their stops and keys."""

from collections import defaultdict
from dataclasses import replace

import streamlit as st

from vrpwdn_core.export.text import join_with_commas
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import show_clock
from vrpwdn_core.planning import site_search
from vrpwdn_core.planning.hand_edits.plan_editor import owner_of
from vrpwdn_core.planning.in_progress.day_so_far import keys_nobody_returns, unreported_stops
from vrpwdn_core.planning.in_progress.events import Events, Takeover, unlisted_site
from vrpwdn_core.planning.in_progress.replan import REPLAN_SECONDS, is_before_the_day, replan_day
from vrpwdn_core.planning.record.confirming import OpenQuestion, answer_question, open_question
from vrpwdn_core.planning.saved_plans.changes import changed_sheets_text
from vrpwdn_core.solver.run import Budget
from vrpwdn_core.ui import jobs, session
from vrpwdn_core.ui.map import site_dots
from vrpwdn_core.ui.notices import escape_markdown, guard_callback, notice, tell
from vrpwdn_core.ui.scene import Event, Scene
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.parts.site_search import (
    TICKED,
    UNTICKED,
    matches,
    search_box,
    site_buttons,
)
from vrpwdn_core.ui.views.plan_a_day.optimizing import tell_of_lost_edits
from vrpwdn_core.ui.widgets import hint, join_parts, name_and_text, row, site_label

URGENT_COLOUR = "#c1121f"


def panel(plan: Plan, at: int) -> Scene:
    """Draws the panel, and gives its part of the map's scene."""
    pickable = workspace().register().pickable
    urgent: dict[str, Site] = st.session_state.setdefault(f"urgent_sites_{plan.id}", {})
    is_edit = is_before_the_day(workspace(), plan, at)

    def on_map(event: Event) -> None:
        site = pickable.get(event["site"] or "")
        if site is None:
            taken = {*workspace().register().sites, *plan.sites, *urgent}
            site = unlisted_site(taken, *event["point"])
        if not is_edit or owner_of(plan, site.id) is None:
            urgent[site.id] = site

    if is_edit:
        hint(_("The day has not begun, so this is an ordinary edit. It is issued at once."))
    _urgent_sites(plan, urgent, is_edit=is_edit)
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
    people = _technicians(plan, at, is_edit=is_edit)
    catch_up = False
    if not is_edit:
        people = replace(people, takeovers=_choose_takeovers(plan, people))
        label = _("Take all stops up to {time} as done").format(time=show_clock(at))
        catch_up = st.checkbox(label, True, key="catch_up")
        _warn_of_unreported(plan, people)
    reserve = st.checkbox(
        _("Keep a reserve for delays"), plan.rules.keeps_reserve, key=f"reserve_{plan.id}"
    )
    events = replace(
        people,
        urgent=tuple(urgent.values()),
        dropped=tuple(dropped),
        rules=replace(plan.rules, keeps_reserve=reserve),
    )
    st.button(
        _("Change the plan") if is_edit else _("Re-plan from {time}").format(time=show_clock(at)),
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


def _urgent_sites(plan: Plan, urgent: dict[str, Site], *, is_edit: bool) -> None:
    def toggle(site: Site) -> None:
        if not urgent.pop(site.id, None):
            urgent[site.id] = site

    label = (
        _("Sites to add: search, or click the map")
        if is_edit
        else _("Urgent sites: search, or click the map")
    )
    query = search_box(f"urgent_query_{plan.id}", label)
    if query:
        pickable = workspace().register().pickable
        found = [site for site in site_search.search(workspace(), query) if site.id in pickable]
        offered = [site for site in found if site.id not in urgent]
        if offered or not found:
            matches("offer", offered, toggle, lambda _site: UNTICKED)
    site_buttons("urgent", list(urgent.values()), toggle, lambda _site: TICKED)


def _warn_of_unreported(plan: Plan, events: Events) -> None:
    on_phones = unreported_stops(workspace(), plan, events.at)
    lines = [
        name_and_text(
            show_name(route.technician.name), join_with_commas(stop.site for stop in overdue)
        )
        for route in plan.routes
        if route.technician.name not in events.drop_outs and not route.gone
        if (overdue := on_phones.get(route.technician.id))
    ]
    if lines:
        text = _(
            "Nothing is assumed of those who report by phone. Ask them, and tick what they did. "
            "Until then they keep these stops, which were due by now:"
        )
        notice("warning", text, lines)


def _states(plan: Plan, route: Route, *, is_edit: bool) -> dict[str, str]:
    """What the planner can say of this technician. The first is that nothing has changed."""
    stops_now = {"stranded": _("Stops now, with the keys")}
    if route in plan.off_duty:
        return {"": _("Does not work that day"), "back": _("Works again")}
    if route.gone:
        is_driving = any(stop.status is Status.PLANNED for stop in route.stops)
        return {"": _("Has dropped out"), "back": _("Works again")} | (
            stops_now if is_driving else {}
        )
    usual = {"": _("Working"), "late": _("Is held up")}
    if is_edit:
        return usual | {"gone": _("Does not work that day")}
    return usual | {"gone": _("Leaves, after returning keys")} | stops_now


def _technicians(plan: Plan, at: int, *, is_edit: bool) -> Events:
    """Draws a row for each technician, and gives what the planner says of them."""
    chosen, late = defaultdict[str, tuple[str, ...]](tuple), {}
    for index, route in enumerate(plan.all_routes):
        name, key = route.technician.name, f"{plan.id}_{index}"
        states = _states(plan, route, is_edit=is_edit)
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            hint(show_name(name))
            state = st.selectbox(
                escape_markdown(name),
                list(states),
                format_func=states.__getitem__,
                key=f"state_{key}_{is_edit}",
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
        chosen[state] += (name,)
        if state in ("gone", "stranded") and not (is_edit or route.gone):
            _ask_what_was_done(plan, route, at)
    return Events(
        at=at, late=late, gone=chosen["gone"], stranded=chosen["stranded"], back=chosen["back"]
    )


@guard_callback
def _replan(seen: Plan, events: Events, catch_up: bool) -> None:
    author = session.author()

    def work(budget: Budget) -> Plan:
        return replan_day(workspace(), seen, events, budget, author, assume=catch_up)

    def finish(plan: Plan) -> None:
        st.session_state.update(today_plan=plan.id, today_tab="routes")
        tell(changed_sheets_text(plan), "info")
        if not plan.is_under_way:
            tell_of_lost_edits(seen, plan)

    jobs.start(_("Re-planning the rest of the day."), REPLAN_SECONDS, work, finish)


def ask_those_who_left(plan: Plan) -> None:
    """Ask what was done by each who dropped out in an earlier re-plan and has not answered."""
    for route in plan.routes:
        if route.gone:
            _ask_what_was_done(plan, route)


def _ask_what_was_done(plan: Plan, route: Route, at: float | None = None) -> None:
    """Draw the question of what the technician did, if it is open. `at` is when they drop out."""
    question = open_question(workspace(), plan, route.technician.id, at)
    if question is None:
        return
    notice("warning", question.text)
    name, key = show_name(route.technician.name), f"{question.revision}_{route.technician.id}"
    title = escape_markdown(_("Say what {name} did").format(name=name))
    with st.expander(title), st.form(f"answer_{key}", border=False):
        hint(_("Tick the stops that were made. The others are recorded as not done."))
        boxes = {stop.id: f"made_{question.revision}_{stop.id}" for stop in question.stops}
        for stop in question.stops:
            st.checkbox(escape_markdown(_stop_label(stop)), key=boxes[stop.id])
        st.form_submit_button(_("Save the answer"), on_click=_answer, args=(question, boxes))


def _stop_label(stop: Stop) -> str:
    return join_parts(
        show_clock(stop.begin), stop.action.label, stop.site, _(", ").join(stop.wells)
    )


@guard_callback
def _answer(question: OpenQuestion, boxes: dict[str, str]) -> None:
    made = [stop_id for stop_id, key in boxes.items() if st.session_state[key]]
    answer_question(workspace(), question, made, session.author())
    tell(_("The answer is recorded."))


def _choose_takeovers(plan: Plan, events: Events) -> tuple[Takeover, ...]:
    """Draw a choice for each holder whose keys would stay out, and return what is chosen."""
    working = {
        route.technician.id: show_name(route.technician.name)
        for route in plan.all_routes
        if route.technician.name not in events.drop_outs
        if (route in plan.routes and not route.gone) or route.technician.name in events.back
    }
    takeovers = []
    for holder, loans in keys_nobody_returns(workspace(), plan, events).items():
        name, wells = show_name(loans[0].name), _(", ").join(loan.well for loan in loans)
        label = _("Who takes over the keys of {name}? ({wells})").format(name=name, wells=wells)
        places = {False: _("Where {name} is").format(name=name), True: _("At the depot")}
        route = plan.route_of(holder)
        with row():
            colleague = st.selectbox(
                escape_markdown(label),
                ["", *working],
                format_func=lambda key: working.get(key, _("Nobody")),
                key=f"taker_{plan.id}_{holder}",
                filter_mode=None,
            )
            if colleague:
                at_depot = st.selectbox(
                    _("Where?"),
                    list(places) if route and route.stops else [True],
                    format_func=places.__getitem__,
                    key=f"takeover_place_{plan.id}_{holder}",
                    filter_mode=None,
                )
                takeovers.append(Takeover(holder=holder, colleague=colleague, at_depot=at_depot))
    return tuple(takeovers)
