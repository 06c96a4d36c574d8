"""The list from which a planner chooses a parameter."""

from typing import Literal

import streamlit as st

from vrpwdn_core.model.parameter import Parameter
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import controlled_widget, session_value


def choose_parameter(
    label: str, key: str, *, label_visibility: Literal["visible", "collapsed"] = "visible"
) -> Parameter:
    """Draw the list and return the chosen parameter. The session keeps its id under `key`."""
    parameters = workspace().parameters()
    chosen, save = session_value(key, "")
    parameter = parameters.get(chosen) or next(iter(parameters.values()))
    controlled_widget(
        st.selectbox,
        label,
        key,
        parameter.id,
        save,
        options=list(parameters),
        format_func=lambda name: parameters[name].label_with_unit,
        filter_mode=None,
        label_visibility=label_visibility,
    )
    return parameter
