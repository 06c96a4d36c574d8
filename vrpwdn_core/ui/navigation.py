"""The pages, and the way from one to another."""

from enum import StrEnum

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.paths import shipped_path


class Page(StrEnum):
    """The pages, in the order of the menu. Each is named as its file in `pages/` is.

    The values must stay. Steps of Undo are stored under them, and each is its page's address,
    except that the first page is at `/`.
    """

    PLAN_A_DAY = "plan"
    TODAY = "today"
    RESULTS = "results"
    CALENDAR = "weeks"
    HISTORY = "history"
    STREETS = "streets"
    DATA = "data"
    CREW = "crew"
    BENCHMARKS = "methods"


SET_UP = (Page.STREETS, Page.DATA, Page.CREW, Page.BENCHMARKS)


def _streamlit_page(page: Page) -> st.Page:
    title = {
        Page.PLAN_A_DAY: _("Plan a day"),
        Page.TODAY: _("Today"),
        Page.RESULTS: _("Results"),
        Page.CALENDAR: _("Calendar"),
        Page.HISTORY: _("History"),
        Page.STREETS: _("Streets"),
        Page.DATA: _("Data"),
        Page.CREW: _("Crew"),
        Page.BENCHMARKS: _("Benchmarks"),
    }[page]
    # No icon: the browser would fetch it from the internet, for its tab.
    script = shipped_path("pages") / f"{page.name.lower()}.py"
    return st.Page(script, title=title, url_path=page.value)


def draw_menu() -> tuple[Page, st.Page]:
    """Draw the menu, and give the page that is open, with its script to run.

    The pages of daily work stand in the bar, one click away. The others are under Set-up.
    """
    scripts = {page: _streamlit_page(page) for page in Page}
    sections = {
        "": [script for page, script in scripts.items() if page not in SET_UP],
        _("Set-up"): [scripts[page] for page in SET_UP],
    }
    opened = st.navigation(sections, position="top")
    return next(page for page, script in scripts.items() if script is opened), opened


def go_to(page: Page) -> None:
    """End this run and open the page."""
    st.switch_page(_streamlit_page(page))


def link_to(page: Page, label: str) -> None:
    """Draw a link to the page."""
    st.page_link(_streamlit_page(page), label=label)
