"""The Streets page: loading streets, closures, traffic, learned times, and the map's tiles.

The function of each tab draws the panel, and returns the map's scene.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import streamlit as st

from vrpwdn_core.export.navigation import Navigation
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.planning.set_up import driving_conditions
from vrpwdn_core.planning.settings import OSM_TILES, Preferences
from vrpwdn_core.planning.workspace import CONDITIONS, PREFERENCES
from vrpwdn_core.streets.conditions import SPEED_RANGE, Conditions
from vrpwdn_core.ui import jobs, undo
from vrpwdn_core.ui.map import focus_on, show_map
from vrpwdn_core.ui.notices import guard_callback
from vrpwdn_core.ui.scene import Event, Scene
from vrpwdn_core.ui.shared import prepare_router, workspace
from vrpwdn_core.ui.views.streets import learning, loading, traffic_curves
from vrpwdn_core.ui.widgets import controlled_widget, heading, hint, map_and_panel, row_key, tabs


def show() -> None:
    map_side, panel = map_and_panel()
    with panel:
        views = {
            "source": (_("Load"), loading.panel),
            "closures": (_("Closures"), _closures),
            "speeds": (_("Traffic"), _speeds),
            "learning": (_("Learn"), learning.panel),
            "looks": (_("Map and sheets"), _preferences),
        }
        tab = tabs("streets_tab", {name: label for name, (label, _draw) in views.items()})
        _label, draw = views[tab]
        scene = draw()
    with map_side:
        show_map("streets", **scene)


@contextmanager
def _changing_conditions() -> Iterator[None]:
    """Around a change to closures or speeds: keep its Undo, and start to build the new router."""
    with undo.undoable_change(CONDITIONS):
        yield
    prepare_router()


@guard_callback
def _reopen(seen: Conditions, index: int) -> None:
    with _changing_conditions():
        driving_conditions.remove_closure(workspace(), index, seen=seen)


def _save_note(seen: Conditions, index: int, note: str) -> None:
    with _changing_conditions():
        driving_conditions.set_closure_note(workspace(), index, note, seen=seen)


def _save_traffic(seen: Conditions, percent_longer: int) -> None:
    with _changing_conditions():
        driving_conditions.set_traffic(workspace(), 1 + percent_longer / 100, seen=seen)


def _save_speed(seen: Conditions, road: RoadClass, kmh: float) -> None:
    with _changing_conditions():
        driving_conditions.set_speed(workspace(), road, kmh, seen=seen)


@guard_callback
def _reset_speeds(seen: Conditions) -> None:
    with _changing_conditions():
        driving_conditions.reset_speeds(workspace(), seen=seen)


def _closures() -> Scene:
    seen = workspace().get(CONDITIONS)

    def close(event: Event) -> None:
        def add(_ready: None) -> None:
            with _changing_conditions():
                driving_conditions.close_streets(workspace(), event.get("area") or [event["point"]])

        jobs.when_ready(lambda: None, add)

    hint(_("Click a street to close it, or draw an area. New plans and re-plans go around."))
    for index, closure in enumerate(seen.closures):
        same_before = sum(other.points == closure.points for other in seen.closures[:index])
        key = row_key((closure.points, same_before))
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            label = _("Street") if len(closure.points) == 1 else _("Area")
            st.button(
                label,
                key=f"find_{key}",
                on_click=focus_on,
                args=(closure.points,),
                icon=":material/location_on:",
                type="tertiary",
            )
            controlled_widget(
                st.text_input,
                _("Note"),
                f"closure_{key}",
                closure.note,
                partial(_save_note, seen, index),
                placeholder=_("Note"),
                label_visibility="collapsed",
            )
            st.button(_("Reopen"), key=f"reopen_{key}", on_click=_reopen, args=(seen, index))
    return {"pointing": True, "areas": True, "on_event": close}


def _speeds() -> Scene:
    seen = workspace().get(CONDITIONS)
    traffic_curves.panel()
    heading(_("At every hour"))
    controlled_widget(
        st.slider,
        _("Traffic: driving takes this much longer, in percent"),
        "traffic",
        round(100 * (seen.traffic - 1)),
        partial(_save_traffic, seen),
        min_value=0,
        max_value=200,
        step=5,
    )
    heading(_("Usual speeds in km/h"))
    columns = st.columns(2)
    low, high = SPEED_RANGE
    for road in RoadClass:
        controlled_widget(
            columns[road % 2].number_input,
            road.label,
            f"speed_{road}",
            seen.speeds[road],
            partial(_save_speed, seen, road),
            min_value=low,
            max_value=high,
            step=1.0,
            format="%g",
        )
    st.button(_("Back to the usual speeds"), on_click=_reset_speeds, args=(seen,))
    return {}


def _preferences() -> Scene:
    seen = workspace().get(PREFERENCES)

    def save(preferences: Preferences) -> None:
        undo.put(PREFERENCES, preferences, seen=seen)

    heading(_("Base map"))
    if workspace().streets_info().is_demo:
        hint(_("Map tiles can be switched on once real streets are loaded."))
    else:
        label = _("Show map tiles (needs internet, and tells the tile server where you look)")
        controlled_widget(
            st.toggle,
            label,
            "tiles",
            bool(seen.tile_url),
            lambda on: save(replace(seen, tile_url=OSM_TILES if on else "")),
        )
        if seen.tile_url:
            controlled_widget(
                st.text_input,
                _("Tile address"),
                "tile_url",
                seen.tile_url,
                lambda url: save(replace(seen, tile_url=url.strip())),
            )
    heading(_("Route sheets"))
    controlled_widget(
        st.radio,
        _("QR codes open"),
        "navigation",
        seen.navigation,
        lambda app: save(replace(seen, navigation=app)),
        options=list(Navigation),
        format_func=lambda app: app.label,
    )
    return {}
