"""The pages, and the way from one to another."""

import streamlit as st
from streamlit.navigation.page import Page

from vrpwdn_core.i18n import _
from vrpwdn_core.paths import shipped


def all_pages() -> dict[str, Page]:
    titles = {
        "plan": (_("Plan a day"), "route"),
        "today": (_("Today"), "schedule"),
        "weeks": (_("Calendar"), "calendar_month"),
        "history": (_("History"), "history"),
        "data": (_("Data"), "database"),
        "streets": (_("Streets"), "map"),
        "crew": (_("Crew"), "group"),
        "methods": (_("Benchmarks"), "speed"),
    }
    return {
        name: st.Page(shipped("pages") / f"{name}.py", title=title, icon=f":material/{icon}:")
        for name, (title, icon) in titles.items()
    }


def go_to(name: str) -> None:
    st.switch_page(all_pages()[name])


def link_to(name: str, label: str) -> None:
    st.page_link(all_pages()[name], label=label)
