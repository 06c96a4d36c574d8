"""The search box for sites, and its matches as buttons."""

from collections.abc import Callable, Sequence

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import show_number
from vrpwdn_core.ui.notices import escape_markdown
from vrpwdn_core.ui.widgets import hint, site_label

SHOWN_MATCHES, MORE_MATCHES = 6, 24
TICKED, UNTICKED = ":material/check_box:", ":material/check_box_outline_blank:"


def search_box(key: str, label: str | None = None) -> str:
    prompt = _("Search by id, name, address or kind")
    st.session_state.search_text = st.text_input(
        label or prompt,
        placeholder=prompt,
        label_visibility="visible" if label else "collapsed",
        icon=":material/search:",
        key=key,
    ).strip()
    return st.session_state.search_text


def site_buttons(
    key: str, sites: Sequence[Site], on_click: Callable[[Site], None], icon: Callable[[Site], str]
) -> None:
    with st.container(gap=None):
        for site in sites:
            st.button(
                escape_markdown(site_label(site)),
                key=f"{key}_{site.id}",
                on_click=on_click,
                args=(site,),
                type="tertiary",
                icon=icon(site),
            )


def matches(
    key: str, found: Sequence[Site], on_click: Callable[[Site], None], icon: Callable[[Site], str]
) -> None:
    """Draw the first few matches, and more at each press of a button until the search changes."""
    search, shown = st.session_state.get(f"{key}_shown", (None, 0))
    this_search = st.session_state.get("search_text")
    shown = shown if search == this_search and shown else SHOWN_MATCHES
    site_buttons(key, found[:shown], on_click, icon)
    if not found:
        hint(_("No site matches."))
    elif len(found) > shown:
        label = _("Show more ({shown} of {count} shown)")
        st.button(
            label.format(shown=show_number(shown), count=show_number(len(found))),
            key=f"more_{key}",
            on_click=st.session_state.update,
            args=({f"{key}_shown": (this_search, max(2 * shown, shown + MORE_MATCHES))},),
            type="tertiary",
            icon=":material/expand_more:",
        )
