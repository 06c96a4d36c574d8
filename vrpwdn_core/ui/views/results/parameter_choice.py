"""The list from which a planner chooses a parameter."""

from typing import Any

import streamlit as st

from vrpwdn_core.model.parameter import Parameter
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import controlled_widget, session_value


def choose_parameter(label: str, key: str, **options: Any) -> Parameter:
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
        **options,
    )
    return parameter
