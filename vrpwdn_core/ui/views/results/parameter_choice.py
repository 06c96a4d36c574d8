"""The list from which a planner chooses a parameter."""

from typing import Literal

import streamlit as st

from vrpwdn_core.model.parameter import Parameter
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import session_choice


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
