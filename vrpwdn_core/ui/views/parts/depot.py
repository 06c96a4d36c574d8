"""Asking the planner where the depot is."""

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import Point
from vrpwdn_core.planning.set_up.depot import distance_warning, place_depot
from vrpwdn_core.planning.set_up.street_reach import streets_reach_sites
from vrpwdn_core.streets.area import show_point
from vrpwdn_core.tables.coordinates import parse_point
from vrpwdn_core.ui import undo
from vrpwdn_core.ui.map import focus_around
from vrpwdn_core.ui.navigation import Page, link_to
from vrpwdn_core.ui.notices import guard_callback, notice, tell
from vrpwdn_core.ui.scene import Event, Scene
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import hint, row


def ask() -> None:
    """From a callback: ask even if there is a depot, since it lies far from the new sites."""
    st.session_state.asks_for_depot = True


def should_ask() -> bool:
    """Whether to show `panel`: there is no depot, or `ask` was called."""
    return workspace().register().placed_depot is None or "asks_for_depot" in st.session_state


def panel() -> Scene:
    """Ask for the depot's place, by a click or as text. Returns the map's scene."""
    register = workspace().register()
    notice("info", _("Where do the routes start and end? Click the depot's place on the map."))
    with row():
        st.text_input(
            _("Or type its latitude and longitude"),
            placeholder=show_point((36.2972, 59.6067)),
            key="depot_at",
        )
        st.button(_("Place the depot"), on_click=_place_typed, type="primary")
    if workspace().streets_info().is_demo or not streets_reach_sites(workspace()):
        link_to(Page.STREETS, _("Load your city's streets, to see them on the map"))
    scene: Scene = {"pointing": True, "on_event": _place_clicked}
    if register.placed_depot:
        hint(_("The present depot lies far from the new sites."))
        st.button(_("Leave it there"), on_click=st.session_state.pop, args=("asks_for_depot", None))
    elif register.sites:
        scene["focus"] = focus_around(register.sites.values())
    return scene


def _place(point: Point) -> None:
    with undo.undoable_site_change():
        depot = place_depot(workspace(), point)
    st.session_state.pop("asks_for_depot", None)
    tell(_("The depot is placed: {id}.").format(id=depot.id))
    if warning := distance_warning(workspace()):
        tell(warning, "warning")


@guard_callback
def _place_typed() -> None:
    _place(parse_point(st.session_state.depot_at))


def _place_clicked(event: Event) -> None:
    lat, lon = event["point"]
    _place((round(lat, 6), round(lon, 6)))
