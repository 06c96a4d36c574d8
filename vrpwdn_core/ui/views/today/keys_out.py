"""The keys that are out, and recording one that was returned or handed over outside any plan."""

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.explain import loan_text
from vrpwdn_core.model.keys import Loan
from vrpwdn_core.model.units import show_moment, show_number
from vrpwdn_core.planning.record.keys import hand_in, hand_over, keys_handed_in, take_back_hand_in
from vrpwdn_core.ui import session
from vrpwdn_core.ui.notices import then_redraw
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import controlled_widget, heading, hint, join_parts, lazy_popover

RECENT_RETURNS = 5
FRAGMENT = "keys_out_fragment"


@st.fragment(key=FRAGMENT)
def popover() -> None:
    """Draw the button that counts the keys that are out, and opens their list."""
    label = _("Keys out ({count})").format(count=show_number(len(workspace().keys_out())))
    lazy_popover(label, "keys_out", _keys, ":material/key:")


def _hand_over_menu(loan: Loan) -> None:
    colleagues = {one.id: one for one in session.crew() if one.id != loan.technician}
    controlled_widget(
        st.selectbox,
        _("Handed over to"),
        f"hand_over_{loan.well}",
        None,
        then_redraw(
            lambda key: hand_over(workspace(), loan.well, colleagues[key], session.author())
        ),
        options=list(colleagues),
        format_func=lambda key: show_name(colleagues[key].name),
        placeholder=_("Handed over to"),
        label_visibility="collapsed",
        filter_mode=None,
        width=170,
    )


def _keys() -> None:
    loans = workspace().keys_out()
    if not loans:
        hint(_("No key is out."))
    for well, loan in loans.items():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, width=600):
            hint(loan_text(loan))
            st.button(
                _("Returned"),
                key=f"hand_in_{well}",
                on_click=then_redraw(hand_in),
                args=(workspace(), well, session.author()),
            )
            _hand_over_menu(loan)
    if recent := keys_handed_in(workspace())[:RECENT_RETURNS]:
        heading(_("Returned outside a plan"))
    for entry in recent:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, width=600):
            hint(join_parts(entry.site, show_moment(entry.happened)))
            st.button(
                _("Undo"),
                key=f"take_back_{entry.site}",
                on_click=then_redraw(take_back_hand_in),
                args=(workspace(), entry.site, session.author()),
                icon=":material/undo:",
                type="tertiary",
            )
