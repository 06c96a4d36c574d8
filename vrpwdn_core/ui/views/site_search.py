"""The search box for sites, and its matches as buttons."""

from collections.abc import Callable, Sequence

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.site import Site
from vrpwdn_core.ui.notices import literal
from vrpwdn_core.ui.widgets import hint, site_label

SHOWN_MATCHES = 6
TICKED, UNTICKED = ":material/check_box:", ":material/check_box_outline_blank:"


def search_box(key: str, label: str | None = None) -> str:
    prompt = _("Search by id, name or address")
    return st.text_input(
        label or prompt,
        placeholder=prompt,
        label_visibility="visible" if label else "collapsed",
        icon=":material/search:",
        key=key,
    ).strip()


def site_buttons(
    key: str, sites: Sequence[Site], on_click: Callable[[Site], None], icon: Callable[[Site], str]
) -> None:
    with st.container(gap=None):
        for site in sites:
            st.button(
                literal(site_label(site)),
                key=f"{key}_{site.id}",
                on_click=on_click,
                args=(site,),
                type="tertiary",
                icon=icon(site),
            )


def matches(
    key: str, found: Sequence[Site], on_click: Callable[[Site], None], icon: Callable[[Site], str]
) -> None:
    site_buttons(key, found[:SHOWN_MATCHES], on_click, icon)
    if not found:
        hint(_("No site matches."))
