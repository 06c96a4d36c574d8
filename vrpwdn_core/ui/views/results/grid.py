"""Typing in the readings of a paper sheet."""

import streamlit as st

from vrpwdn_core.export.text import outcome_label
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.parameter import Parameter
from vrpwdn_core.model.plan import Plan, Route, Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.results.entering import (
    ImplausibleError,
    SheetReadings,
    save_sheet_readings,
    sheet_readings,
)
from vrpwdn_core.planning.results.judging import Judge
from vrpwdn_core.ui import session
from vrpwdn_core.ui.navigation import link_to
from vrpwdn_core.ui.notices import escape_markdown, guard_callback, notice, tell
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.plan_list import choose_plan
from vrpwdn_core.ui.widgets import controlled_widget, hint, join_parts, row, session_value

Keys = dict[tuple[str, str], str]  # by stop id and parameter, the key of the box


def show() -> None:
    """Draw the tab: the choice of a plan and a technician, and a box for each reading."""
    summaries = workspace().plan_summaries(newest_only=True)
    issued = {plan_id: summary for plan_id, summary in summaries.items() if summary.issued}
    if not issued:
        notice("info", _("Readings belong to the visits of an issued plan. Mark a plan as issued."))
        link_to("plan", _("Plan a day"))
        return
    if chosen := st.session_state.get("grid_plan"):
        st.session_state.grid_plan = workspace().newest_revision(chosen)
    today = workspace().today()
    driven = [i for i, summary in issued.items() if summary.date <= today]
    usual = max(driven or issued, key=lambda plan_id: issued[plan_id].date)
    with row():
        plan = workspace().plan(choose_plan("grid_plan", issued, usual))
        route = _choose_route(plan)
    if route:
        _grid(plan, route)


def _choose_route(plan: Plan) -> Route | None:
    routes = {route.technician.id: route for route in plan.routes if route.samples}
    if not routes:
        return None
    chosen, save = session_value("grid_route", "")
    chosen = chosen if chosen in routes else next(iter(routes))
    controlled_widget(
        st.selectbox,
        _("Technician"),
        "grid_route",
        chosen,
        save,
        options=list(routes),
        format_func=lambda key: show_name(routes[key].technician.name),
        filter_mode=None,
        width=220,
    )
    return routes[chosen]


def _grid(plan: Plan, route: Route) -> None:
    parameters = workspace().sheet_parameters()
    seen, keys, judge = sheet_readings(workspace(), plan), Keys(), Judge(workspace())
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
            _buttons(plan, keys, seen)


def _cell_label(site_id: str, parameter: Parameter) -> str:
    return escape_markdown(f"{site_id} {parameter.label}")


def _buttons(plan: Plan, keys: Keys, seen: SheetReadings) -> None:
    """Draw Save, and after unlikely values the question and the button that confirms them."""

    @guard_callback
    def save(is_confirmed: bool) -> None:
        state = st.session_state
        typed = {cell: state[key] for cell, key in keys.items()}
        asked_about = state.pop("grid_doubts", (None, None))[0]
        try:
            count = save_sheet_readings(
                workspace(),
                plan.id,
                typed,
                seen,
                session.author(),
                is_confirmed=is_confirmed and typed == asked_about,
            )
        except ImplausibleError as doubts:
            state.grid_doubts = (typed, doubts)
        else:
            for key in keys.values():
                del state[key]  # or it would come back if its reading is withdrawn
            tell(_("Readings saved: {count}.").format(count=show_number(count)))

    typed, doubts = st.session_state.get("grid_doubts", ({}, None))
    is_asking = typed.keys() == keys.keys()
    if is_asking:
        notice("warning", doubts.headline, doubts.problems)
    with row():
        st.button(_("Save"), on_click=save, args=(False,), type="primary")
        if is_asking:
            st.button(_("Yes, save them"), on_click=save, args=(True,))
