"""The pages, and the way from one to another."""

import streamlit as st
from streamlit.navigation.page import Page

from vrpwdn_core.i18n import _
from vrpwdn_core.paths import shipped


def all_pages() -> dict[str, Page]:
    titles = {
        "plan": _("Plan a day"),
        "today": _("Today"),
        "results": _("Results"),
        "weeks": _("Calendar"),
        "history": _("History"),
        "data": _("Data"),
        "streets": _("Streets"),
        "crew": _("Crew"),
        "methods": _("Benchmarks"),
    }
    # No icons: the browser would fetch the page's from the internet, for its tab.
    return {
        name: st.Page(shipped("pages") / f"{name}.py", title=title)
        for name, title in titles.items()
    }


def go_to(name: str) -> None:
    st.switch_page(all_pages()[name])


def link_to(name: str, label: str) -> None:
    st.page_link(all_pages()[name], label=label)
