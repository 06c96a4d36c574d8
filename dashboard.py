"""The dashboard: `vrpwdn app`, or `streamlit run dashboard.py`."""

import streamlit as st

from vrpwdn_core.ui.server.app import SHELL, app_options

app = st.App(SHELL, **app_options())
