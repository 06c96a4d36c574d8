"""Typing in the readings of a paper sheet."""

import streamlit as st

from vrpwdn_core.export.text import outcome_label
from vrpwdn_core.i18n import _, language
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.parameter import Parameter
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.record import unconfirmed_stops
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.record.objections import QUESTIONS, ObjectionError
from vrpwdn_core.planning.results.entering import (
    SheetReadings,
    TypedSheet,
    save_sheet,
    sheet_readings,
)
from vrpwdn_core.planning.results.judging import Judge
from vrpwdn_core.ui import session
from vrpwdn_core.ui.navigation import Page, link_to
from vrpwdn_core.ui.notices import escape_markdown, guard_callback, notice, tell
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.parts.plan_list import choose_plan
from vrpwdn_core.ui.views.today.sheet_confirming import unconfirmed_text
from vrpwdn_core.ui.widgets import hint, join_parts, row, session_choice

Keys = dict[tuple[str, str], str]  # by stop id and parameter, the key of the box


def show() -> None:
    """Draw the tab: the choice of a plan and a technician, and a box for each reading."""
    summaries = workspace().plan_summaries(current_only=True)
    issued = {plan_id: summary for plan_id, summary in summaries.items() if summary.issued}
    if not issued:
        notice("info", _("Readings belong to the visits of an issued plan. Mark a plan as issued."))
        link_to(Page.PLAN_A_DAY, _("Plan a day"))
        return
    today = workspace().today()
    driven = [i for i, summary in issued.items() if summary.date <= today]
    usual = max(driven or issued, key=lambda plan_id: issued[plan_id].date)
    with row():
        plan = workspace().plan(choose_plan("grid_plan", issued, usual))
        route = _choose_route(plan)
    if route:
        _grid(plan, route)


def _choose_route(plan: Plan) -> Route | None:
    routes = {route.technician.id: route for route in plan.routes if route.stops}
    if not routes:
        return None
    names = {key: show_name(route.technician.name) for key, route in routes.items()}
    chosen = session_choice(
        st.selectbox, _("Technician"), "grid_route", names, filter_mode=None, width=220
    )
    return routes[chosen]


def _grid(plan: Plan, route: Route) -> None:
    parameters = workspace().sheet_parameters()
    seen, keys, judge = sheet_readings(workspace(), plan), Keys(), Judge(workspace())
    key_boxes: dict[Stop, str] = {}
    widths = [2, *[1] * len(parameters)]
    hint(
        _(
            "Type a number, or for bacteria + or 0. Tab goes to the next box. "
            "Nothing counts until you save."
        )
    )
    with st.container(key="grid", gap="xxsmall"):
        for column, one in zip(st.columns(widths)[1:], parameters, strict=True):
            column.caption(escape_markdown(one.label_with_unit))
        for number, stop in route.numbered_stops():
            if stop.wells:
                key_boxes[stop] = _key_row(number or 0, stop, widths)
            if stop.action is not Action.SAMPLE:
                continue
            site = plan.sites[stop.site]
            first, *columns = st.columns(widths, vertical_alignment="center")
            status = "" if stop.status is Status.PLANNED else outcome_label(stop)
            with first:
                hint(join_parts(show_number(number or 0), site.id, site.name, status))
            for column, one in zip(columns, parameters, strict=True):
                old = seen.get((stop.id, one.id))
                verdict = "breach" if old and judge(old).is_breach else "cell"
                # A value that came from elsewhere gets a new box, and the others keep their text.
                keys[stop.id, one.id] = key = f"{verdict}_{stop.id}_{old.id if old else 0}_{one.id}"
                column.text_input(
                    _cell_label(site.id, one),
                    old.written if old else "",
                    key=key,
                    label_visibility="collapsed",
                    disabled=stop.status is Status.FAILED
                    and not (old or st.session_state.get(key)),
                    persist_state="session",  # through a look at another technician or page
                    autocomplete="off",
                )
        with st.container(key="grid_buttons"):
            _buttons(plan, route, keys, key_boxes, seen)


def _cell_label(site_id: str, parameter: Parameter) -> str:
    return escape_markdown(f"{site_id} {parameter.label}")


def _key_row(number: int, stop: Stop, widths: list[int]) -> str:
    """Draw a pick-up or return with a box to tick, and return the key of that box."""
    first, rest = st.columns([widths[0], sum(widths[1:]) or 1], vertical_alignment="center")
    with first:
        status = "" if stop.status is Status.PLANNED else outcome_label(stop)
        hint(join_parts(show_number(number), stop.site, status))
    key = f"key_stop_{stop.id}_{stop.is_confirmed_done}"
    label = escape_markdown(f"{stop.action.label}: {_(', ').join(stop.wells)}")
    rest.checkbox(label, stop.is_confirmed_done, key=key, persist_state="session")
    return key


def _buttons(
    plan: Plan, route: Route, keys: Keys, key_boxes: dict[Stop, str], seen: SheetReadings
) -> None:
    """Draw the two ways to save, and after an objection its question and the button that agrees."""
    state, sheet = st.session_state, (plan.id, route.technician.id, language())

    def as_typed(confirms: str) -> TypedSheet:
        return TypedSheet(
            cells={cell: state[key] for cell, key in keys.items()},
            key_stops={
                stop.id: Status.DONE if state[key] else Status.PLANNED
                for stop, key in key_boxes.items()
                if state[key] != stop.is_confirmed_done
            },
            confirms=confirms,
        )

    @guard_callback
    def save(confirms: str, *, agrees: bool = False) -> None:
        typed = as_typed(confirms)
        asked_about = state.pop("grid_question", (None, None, None))[1]
        accepted = QUESTIONS if agrees and typed == asked_about else ()
        try:
            count = save_sheet(workspace(), plan, typed, seen, session.author(), accepted)
        except ObjectionError as error:
            if not error.is_question:
                raise
            state.grid_question = (sheet, typed, error)
        else:
            for key in (*keys.values(), *key_boxes.values()):
                del state[key]  # or it would come back if its reading is withdrawn
            tell(_("Readings saved: {count}.").format(count=show_number(count)))
            if confirms:
                tell(
                    _("The sheet of {name} is confirmed.").format(
                        name=show_name(route.technician.name)
                    )
                )

    asked_of, typed, question = state.get("grid_question", (None, None, None))
    if is_asking := asked_of == sheet and typed == as_typed(typed.confirms):
        notice("warning", question.headline, question.problems)
    with row():
        st.button(_("Save"), on_click=save, args=("",), type="primary")
        if count := len(unconfirmed_stops(route)):
            st.button(
                _("Save and confirm the sheet"),
                on_click=save,
                args=(route.technician.id,),
                icon=":material/verified:",
                help=_(
                    "All other stops were done too. Mark any that were not on the Today page first."
                ),
            )
        if is_asking:
            agreeing = {"confirms": typed.confirms, "agrees": True}
            st.button(_("Yes, save them"), on_click=save, kwargs=agreeing)
        hint(unconfirmed_text(route, count))
