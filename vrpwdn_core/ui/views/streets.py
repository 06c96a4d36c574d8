"""The Streets page."""

from dataclasses import replace
from typing import Any

import streamlit as st

from vrpwdn_core.export.navigation import Navigation
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import Closure, RoadClass
from vrpwdn_core.planning.settings import OSM_TILES
from vrpwdn_core.planning.workspace import CONDITIONS, PREFERENCES
from vrpwdn_core.streets.conditions import SPEED_RANGE, Conditions
from vrpwdn_core.ui import jobs, undo
from vrpwdn_core.ui.map import Event, focus_on, show_map
from vrpwdn_core.ui.notices import guarded
from vrpwdn_core.ui.shared import prepare_router, workspace
from vrpwdn_core.ui.views import learning, street_sources, traffic_curves
from vrpwdn_core.ui.widgets import controlled_widget, heading, hint, map_and_panel, row_key, tabs


def show() -> None:
    map_side, panel = map_and_panel()
    with panel:
        labels = {
            "source": _("Load"),
            "closures": _("Closures"),
            "speeds": _("Traffic"),
            "learning": _("Learn"),
            "looks": _("Map and sheets"),
        }
        views = {
            "source": street_sources.panel,
            "closures": _closures,
            "speeds": _speeds,
            "learning": learning.panel,
            "looks": _looks,
        }
        scene = views[tabs("streets_tab", labels)]()
    with map_side:
        show_map("streets", **scene)


@guarded
def _change(seen: Conditions, **changes: Any) -> None:
    undo.put(CONDITIONS, replace(seen, **changes), seen=seen)
    prepare_router()


def _closures() -> dict[str, Any]:
    seen = workspace().get(CONDITIONS)

    def close(event: Event) -> None:
        closure = Closure(tuple((lat, lon) for lat, lon in event.get("area") or [event["point"]]))

        def add(_ready: None) -> None:
            with undo.changing(CONDITIONS):
                workspace().add_closure(closure)
            prepare_router()

        jobs.when_ready(lambda: None, add)

    hint(_("Click a street to close it, or draw an area. New plans and re-plans go around."))
    for index, closure in enumerate(seen.closures):
        before, after = seen.closures[:index], seen.closures[index + 1 :]
        key = row_key((closure.points, sum(other.points == closure.points for other in before)))

        def note(
            text: str, closure: Closure = closure, before: Any = before, after: Any = after
        ) -> None:
            _change(seen, closures=(*before, replace(closure, note=text), *after))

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
                note,
                placeholder=_("Note"),
                label_visibility="collapsed",
            )
            st.button(
                _("Reopen"),
                key=f"reopen_{key}",
                on_click=_change,
                args=(seen,),
                kwargs={"closures": before + after},
            )
    return {"pointing": True, "areas": True, "on_event": close}


def _speeds() -> dict[str, Any]:
    seen = workspace().get(CONDITIONS)
    traffic_curves.panel()
    heading(_("At every hour"))
    controlled_widget(
        st.slider,
        _("Traffic: driving takes this much longer, in percent"),
        "traffic",
        round(100 * (seen.traffic - 1)),
        lambda percent: _change(seen, traffic=1 + percent / 100),
        min_value=0,
        max_value=200,
        step=5,
    )
    heading(_("Usual speeds in km/h"))
    columns, (low, high) = st.columns(2), SPEED_RANGE
    for road in RoadClass:

        def save(speed: float, road: RoadClass = road) -> None:
            _change(seen, speeds=(*seen.speeds[:road], speed, *seen.speeds[road + 1 :]))

        controlled_widget(
            columns[road % 2].number_input,
            road.label,
            f"speed_{road}",
            seen.speeds[road],
            save,
            min_value=low,
            max_value=high,
            step=1.0,
            format="%g",
        )
    st.button(
        _("Back to the usual speeds"),
        on_click=_change,
        args=(seen,),
        kwargs={"speeds": Conditions().speeds},
    )
    return {}


def _looks() -> dict[str, Any]:
    seen = workspace().get(PREFERENCES)

    def save(**changes: Any) -> None:
        undo.put(PREFERENCES, replace(seen, **changes), seen=seen)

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
            lambda on: save(tile_url=OSM_TILES if on else ""),
        )
        if seen.tile_url:
            controlled_widget(
                st.text_input,
                _("Tile address"),
                "tile_url",
                seen.tile_url,
                lambda url: save(tile_url=url.strip()),
            )
    heading(_("Route sheets"))
    controlled_widget(
        st.radio,
        _("QR codes open"),
        "navigation",
        seen.navigation,
        lambda app: save(navigation=app),
        options=list(Navigation),
        format_func=lambda app: app.label,
    )
    return {}
