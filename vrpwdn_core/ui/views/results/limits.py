"""The Limits tab: the parameters and their limits, and the list to choose a parameter from."""

from dataclasses import replace
from functools import partial
from typing import Literal

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.imports.results.values import parse_amount
from vrpwdn_core.model.parameter import Limit, Parameter, show_amount
from vrpwdn_core.model.site import Kind
from vrpwdn_core.planning.results import limits
from vrpwdn_core.planning.workspace import PARAMETERS
from vrpwdn_core.ui import undo
from vrpwdn_core.ui.notices import guard_callback, notice
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import controlled_widget, heading, hint, row, session_choice, table

KINDS = [kind for kind in Kind if kind.is_sampled]


def show() -> None:
    """Draw the tab: a table of all limits, and the editor of one parameter."""
    parameters = workspace().parameters()
    notice("info", limits.starting_point_text())
    overview, editor = st.columns([58, 42], gap="medium")
    with overview:
        table(
            (_("Parameter"), *(kind.label for kind in KINDS)),
            ((p.label_with_unit, *map(p.show_limit, KINDS)) for p in parameters.values()),
        )
        hint(_("A change applies to past readings too."))
        with st.popover(_("Add a parameter"), icon=":material/add:"):
            _new_parameter_form()
    with editor:
        _editor(choose_parameter(_("Change the limits of"), "limits_of"))


def _set_limit(seen: Parameter, kind: Kind | None, limit: Limit | None) -> None:
    with undo.undoable_change(PARAMETERS):
        limits.set_limit(workspace(), seen, kind, limit)


def _set_on_sheet(seen: Parameter, on_sheet: bool) -> None:
    with undo.undoable_change(PARAMETERS):
        limits.set_on_sheet(workspace(), seen, on_sheet=on_sheet)


@guard_callback
def _remove(seen: Parameter) -> None:
    with undo.undoable_change(PARAMETERS):
        limits.remove_parameter(workspace(), seen)


def _editor(parameter: Parameter) -> None:
    hint(_("Leave a box empty for no limit on that side."))
    for kind in (None, *parameter.kind_limits):
        _limit_row(parameter, kind)
    if others := [kind for kind in KINDS if kind not in parameter.kind_limits]:
        controlled_widget(
            st.selectbox,
            _("Other limits for one kind of site"),
            f"limit_kind_{parameter.id}",
            None,
            lambda kind: _set_limit(parameter, kind, parameter.limit),
            options=others,
            format_func=lambda kind: kind.label,
            placeholder=_("Please choose"),
        )
    controlled_widget(
        st.checkbox,
        _("It has a blank on the sheet and on the phone"),
        f"on_sheet_{parameter.id}",
        parameter.on_sheet,
        partial(_set_on_sheet, parameter),
    )
    if not parameter.is_built_in:
        st.button(_("Remove this parameter"), on_click=_remove, args=(parameter,))


def _limit_row(parameter: Parameter, kind: Kind | None) -> None:
    limit = parameter.limit_at(kind)

    def save(new: Limit | None) -> None:
        _set_limit(parameter, kind, new)

    def save_side(side: str, text: str) -> None:
        save(replace(limit, **{side: parse_amount(text) if text.strip() else None}))

    with row():
        with st.container(width=130):
            heading(kind.label if kind else _("Usually"))
        for side, label in (("low", _("Lowest")), ("high", _("Highest"))):
            number = getattr(limit, side)
            controlled_widget(
                st.text_input,
                label,
                f"limit_{side}_{kind}_{parameter.id}",
                "" if number is None else show_amount(number),
                partial(save_side, side),
                width=90,
            )
        if kind:
            key = f"usual_{kind}_{parameter.id}"
            st.button(
                _("As usual"), key=key, on_click=guard_callback(save), args=(None,), type="tertiary"
            )


def _new_parameter_form() -> None:
    @guard_callback
    def add() -> None:
        state = st.session_state
        new = Parameter(id=state.new_name, unit=state.new_unit, is_bacteria=state.new_bacteria)
        with undo.undoable_change(PARAMETERS):
            added = limits.add_parameter(workspace(), replace(new, on_sheet=state.new_on_sheet))
        state.limits_of = added.id

    with st.form("new_parameter", border=False, clear_on_submit=True, width=360):
        st.text_input(_("Name"), key="new_name", max_chars=limits.LONGEST_NAME)
        st.text_input(_("Unit"), key="new_unit", max_chars=limits.LONGEST_UNIT, placeholder="mg/L")
        st.checkbox(
            _("Bacteria: a reading outside limits also calls for the two nearest taps"),
            key="new_bacteria",
        )
        st.checkbox(_("It has a blank on the sheet and on the phone"), True, key="new_on_sheet")
        st.form_submit_button(_("Add"), on_click=add, type="primary")


def choose_parameter(
    label: str, key: str, *, label_visibility: Literal["visible", "collapsed"] = "visible"
) -> Parameter:
    """Draw the list and return the chosen parameter. The session keeps its id under `key`."""
    parameters = workspace().parameters()
    labels = {name: parameter.label_with_unit for name, parameter in parameters.items()}
    chosen = session_choice(
        st.selectbox, label, key, labels, filter_mode=None, label_visibility=label_visibility
    )
    return parameters[chosen]
