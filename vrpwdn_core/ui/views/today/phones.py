"""The page for technicians' phones, from the planner's side: its address and its links."""

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.planning.phones import links
from vrpwdn_core.planning.workspace import PHONES
from vrpwdn_core.ui.notices import guard_callback, notice, tell
from vrpwdn_core.ui.shared import phone_server, workspace
from vrpwdn_core.ui.widgets import controlled_widget, heading, hint, lazy_popover


def is_on() -> bool:
    """Whether the technicians' page has an address in this workspace."""
    return links.is_page_on(workspace())


def popover(plan: Plan | None = None) -> None:
    """Draw the Phones button. It opens the plan's links, or the settings if there is no plan.

    While the page is off, it always opens the settings.
    """

    def draw() -> None:
        with st.container(width=460):
            if plan and is_on():
                _links(plan)
            else:
                _settings()

    lazy_popover(_("Phones"), "phones", draw, ":material/smartphone:")


def warn_if_down() -> None:
    """Show an error if the phones' server could not open its port."""
    if failure := phone_server().failure:
        notice("error", _("The page for phones could not start: {reason}").format(reason=failure))


def _settings() -> None:
    settings = workspace().get(PHONES)

    def save(address: str, port: int) -> None:
        links.set_address(workspace(), address, port)
        phone_server().follow_settings()

    hint(
        _(
            "With an address, each sheet gets a code that opens its route on a phone. Whoever "
            "looks after your network sets the address up. Without one, this is off."
        )
    )
    controlled_widget(
        st.text_input,
        _("Address for phones"),
        "phone_address",
        settings.address,
        lambda address: save(address, settings.port),
        placeholder="https://crew.example.org",
    )
    if settings.address:
        controlled_widget(
            st.number_input,
            _("Port"),
            "phone_port",
            settings.port,
            lambda port: save(settings.address, port),
            min_value=1024,
            max_value=65535,
            width=160,
        )
        hint(links.serving_text(settings))
        warn_if_down()


def _links(plan: Plan) -> None:
    if links.has_expired(workspace(), plan):
        hint(_("The links of this day have expired."))
        return
    hint(_("Whoever has a link can see that route and record for it. Revoke one that is lost."))
    urls = links.links_in_use(workspace(), plan)
    for technician in (route.technician for route in plan.routes):
        url = urls.get(technician.id)
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            heading(show_name(technician.name))
            st.button(
                _("Revoke") if url else _("Make a link"),
                key=f"link_{technician.id}",
                on_click=_revoke if url else guard_callback(_make_link),
                args=(plan, technician.id),
            )
        if url:
            st.code(url, language=None)


def _make_link(plan: Plan, technician: str) -> None:
    links.hand_out_links(workspace(), plan, [technician])


@guard_callback
def _revoke(plan: Plan, technician: str) -> None:
    links.revoke_link(workspace(), plan, technician)
    tell(_("The link is revoked. A sheet that is printed now has a new one."))
