"""Somebody who drops out: asking what they did, and sending a colleague for their keys."""

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.plan import Plan, Route, Stop
from vrpwdn_core.model.units import show_clock
from vrpwdn_core.planning.in_progress.day_so_far import keys_nobody_returns
from vrpwdn_core.planning.in_progress.events import Events, Takeover
from vrpwdn_core.planning.record.confirming import OpenQuestion, answer_question, open_question
from vrpwdn_core.ui import session
from vrpwdn_core.ui.notices import escape_markdown, guard_callback, notice, tell
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import hint, join_parts, row


def ask_those_who_left(plan: Plan) -> None:
    """`ask` everybody who has dropped out in an earlier re-plan, and has not answered yet."""
    for route in plan.routes:
        if route.gone:
            ask(plan, route)


def ask(plan: Plan, route: Route, at: float | None = None) -> None:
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


def choose_takeovers(plan: Plan, events: Events) -> tuple[Takeover, ...]:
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
