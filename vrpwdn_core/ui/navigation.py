"""The pages, and the way from one to another."""

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.paths import shipped_path

SET_UP = ("streets", "data", "crew", "methods")


def all_pages() -> dict[str, st.Page]:
    """The pages in the order of the menu, by the name of their file in `pages/`."""
    titles = {
        "plan": _("Plan a day"),
        "today": _("Today"),
        "results": _("Results"),
        "weeks": _("Calendar"),
        "history": _("History"),
        "streets": _("Streets"),
        "data": _("Data"),
        "crew": _("Crew"),
        "methods": _("Benchmarks"),
    }
    # No icons: the browser would fetch the page's from the internet, for its tab.
    return {
        name: st.Page(shipped_path("pages") / f"{name}.py", title=title)
        for name, title in titles.items()
    }


def menu(pages: dict[str, st.Page]) -> dict[str, list[st.Page]]:
    """The pages of daily work stand in the bar, one click away. The others are under Set-up."""
    return {
        "": [page for name, page in pages.items() if name not in SET_UP],
        _("Set-up"): [pages[name] for name in SET_UP],
    }


def go_to(name: str) -> None:
    """End this run and open the page of that name in `all_pages`."""
    st.switch_page(all_pages()[name])


def link_to(name: str, label: str) -> None:
    """Draw a link to the page of that name in `all_pages`."""
    st.page_link(all_pages()[name], label=label)
