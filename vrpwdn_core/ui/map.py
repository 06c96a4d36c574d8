"""The Leaflet map.

The folium map is empty and always the same, so Streamlit never reloads it and it keeps its view.
Everything on it is sent as data, which `scene.py` describes and `static/map.js` draws.
"""

import base64
import secrets
from collections.abc import Iterable, Mapping, Sequence
from typing import Unpack

import folium
import msgspec
import numpy as np
import streamlit as st
from folium.template import Template
from streamlit_folium import st_folium

from vrpwdn_core.export.text import OSM_COPYRIGHT_PAGE, osm_credit
from vrpwdn_core.i18n import _, is_persian
from vrpwdn_core.model.geo import StreetsInfo
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.model.units import Floats, Point
from vrpwdn_core.planning.results.repeats import repeats_to_plan
from vrpwdn_core.planning.saved_plans.issuing import booked_sites
from vrpwdn_core.planning.settings import OSM_TILES
from vrpwdn_core.planning.workspace import CONDITIONS, DISTRICTS, PREFERENCES, points_of
from vrpwdn_core.ui.notices import guard_callback
from vrpwdn_core.ui.scene import BaseLayers, Dots, EncodedPoints, Focus, Scene
from vrpwdn_core.ui.server.map_data import encode_points
from vrpwdn_core.ui.shared import search_ready, workspace
from vrpwdn_core.ui.streamlit_internals import uninterrupted


class _SceneScript(folium.MacroElement):
    """The JavaScript that hands a scene to the map, which streamlit-folium calls `map_div`."""

    # Base64, so that users' text passes folium's templates and rewriting untouched.
    _template = Template(
        '{% macro script(this, kwargs) %}showScene(map_div, "{{ this.text }}");{% endmacro %}'
    )

    def __init__(self, scene: Mapping[str, object]) -> None:
        super().__init__()
        self.text = base64.b64encode(msgspec.json.encode(scene)).decode()


def _empty_map() -> folium.Map:
    empty = folium.Map(
        location=(0, 0), zoom_start=2, tiles=None, zoom_snap=0.25, max_zoom=19, control_scale=False
    )
    empty.default_js = [("leaflet", "/map/leaflet/leaflet.js"), ("map", "/map/planner.js")]
    empty.default_css = [("leaflet", "/map/leaflet/leaflet.css"), ("map", "/map/static/map.css")]
    return empty


def dots(points: Floats, colour: str, size: float | None = None) -> Dots:
    """Dots for a scene's `marks`, with a radius of `size` pixels or else growing with the zoom."""
    return {"points": encode_points(points), "colour": colour, "size": size}


def site_dots(sites: Iterable[Site], colour: str, size: int | None = None) -> Dots:
    """Like `dots`, with one on each of these sites."""
    return dots(points_of(sites), colour, size)


def focus_on(points: Sequence[Point]) -> None:
    """Bring these points into view when the map is drawn next. Callbacks may call it."""
    st.session_state.focus = Focus(token=secrets.token_hex(4), points=points)


def focus_around(sites: Iterable[Site]) -> Focus:
    """A scene's `focus` on one or more sites. The map moves again only if their bounds change."""
    points = points_of(sites)
    corners = [points.min(axis=0).tolist(), points.max(axis=0).tolist()]
    return {"token": str(corners), "points": corners}


def _closed_lines(info: StreetsInfo) -> list[EncodedPoints]:
    """The closed streets. They need the router, so there are none until the kernels are loaded."""
    conditions = workspace().get(CONDITIONS)
    if not conditions.closures or not search_ready.is_set():
        return []

    def encode() -> list[EncodedPoints]:
        return [encode_points(np.array(line)) for line in workspace().router(info).closed_lines()]

    return workspace().cached("closed_lines", (info.id, conditions), encode)


def _base_layers(info: StreetsInfo, handled: int) -> BaseLayers:
    tiles = "" if info.is_demo else workspace().get(PREFERENCES).tile_url
    link = f'<a href="{OSM_COPYRIGHT_PAGE}" target="_blank" rel="noopener">{osm_credit()}</a>'
    credit = link if info.from_osm or tiles == OSM_TILES else ""
    return {
        "streets": info.id,
        "bounds": workspace().streets(info).bounds,
        "tiles": tiles,
        "closures": _closed_lines(info),
        "credit": _("Demo streets: not a real city") if info.is_demo else credit,
        "register": [workspace().register().sites_stamp, str(hash(workspace().get(DISTRICTS)))],
        "rightToLeft": is_persian(),
        "kinds": [{"label": kind.label, "sampled": kind.is_sampled} for kind in Kind],
        "words": {
            "legend": _("Legend"),
            "box": _("Draw a box"),
            "lasso": _("Draw an area"),
            "drag": _("Now drag on the map."),
            "fit": _("Show all"),
            "zoomIn": _("Zoom in"),
            "zoomOut": _("Zoom out"),
            "overdue": _("Overdue"),
            "due": _("Due that day"),
            "soon": _("Due within a week"),
            "later": _("Not due"),
            "unmoved": _("It stays where it is."),
            "failed": _("The map could not load its data. Refresh the page."),
        },
        "handled": handled,
    }


def show_map(key: str, **scene: Unpack[Scene]) -> None:
    """Draw the map with this scene. It keeps its view while its `key` and its place stay the same.

    An error of the scene's `on_event` is shown as a message.
    """
    widget, handled = f"map_{key}", f"map_{key}_handled"
    streets, on_event = scene.pop("streets", None), scene.pop("on_event", None)

    @uninterrupted()
    def handle() -> None:
        # The map resends its events until the scene confirms them, so quick clicks are never lost.
        for event in st.session_state[widget].get("events", ()):
            if on_event and event["serial"] > st.session_state.get(handled, 0):
                guard_callback(on_event)(event)
                st.session_state[handled] = event["serial"]

    base = _base_layers(streets or workspace().streets_info(), st.session_state.get(handled, 0))
    if scene.get("dueOn"):  # due dates move with the record, the issued plans and the repeats
        booked = booked_sites(workspace(), workspace().today())
        repeats = repeats_to_plan(workspace(), workspace().today())
        base["register"] += [workspace().register().stamp, str(hash((*booked.items(), *repeats)))]
    scene.setdefault("focus", st.session_state.pop("focus", None))
    group = folium.FeatureGroup().add_child(_SceneScript({**scene, **base}))
    st_folium(
        _empty_map(),
        key=widget,
        height=520,
        use_container_width=True,
        returned_objects=[],
        feature_group_to_add=group,
        on_change=handle,
    )
