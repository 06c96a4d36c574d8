"""What is still to be set up before the plans are real."""

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.planning.set_up.street_reach import out_of_reach_text, streets_reach_sites
from vrpwdn_core.planning.workspace import CREW
from vrpwdn_core.ui import session
from vrpwdn_core.ui.navigation import Page, link_to
from vrpwdn_core.ui.notices import notice
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.streets.loading import usual_download_button
from vrpwdn_core.ui.widgets import heading


def warn_of_other_streets() -> None:
    with st.container(key="other_streets"):
        if not streets_reach_sites(workspace()):
            notice("warning", out_of_reach_text())
            link_to(Page.STREETS, _("Load your city's streets"))


def card() -> None:
    if session.draft().hides_first_steps:
        return
    is_demo = workspace().streets_info().is_demo
    steps = {
        Page.STREETS: (is_demo, _("Streets: these are demo streets, not a real city")),
        Page.DATA: (
            bool(workspace().register().synthetic),
            _("Sites: replace the synthetic ones"),
        ),
        Page.CREW: (not workspace().get(CREW), _("Crew: give names and shifts")),
    }
    if not any(is_open for is_open, _label in steps.values()):
        return
    with st.container(key="first_steps"):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            heading(_("First steps"))
            hide = {"hides_first_steps": True}
            st.button(_("Dismiss"), on_click=session.update, kwargs=hide, type="tertiary")
        for page, (is_open, label) in steps.items():
            if is_open:
                with st.container(horizontal=True, vertical_alignment="center"):
                    link_to(page, label)
                    if page is Page.STREETS:
                        usual_download_button()
