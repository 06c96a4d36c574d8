"""Where streets come from: a download, an OpenStreetMap file, or a utility's line layer."""

import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.model.units import show_number
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.ui import jobs
from vrpwdn_core.ui.navigation import link_to
from vrpwdn_core.ui.notices import literal, report, tell
from vrpwdn_core.ui.shared import search_ready, workspace
from vrpwdn_core.ui.widgets import heading, hint, kept, row

USUAL_PLACE = "Mashhad, Iran"
MOST_VALUES = 40  # of a column, to offer for matching


def _load(title: str, seconds: float, read: Callable[[], Streets]) -> None:
    def work(_budget: object) -> tuple[str, str | None]:
        from vrpwdn_core.planning import street_imports

        done = street_imports.load_streets(workspace(), read())
        return done, street_imports.far_sites_warning(
            workspace()
        ) if search_ready.is_set() else None

    def finish(texts: tuple[str, str | None]) -> None:
        st.session_state.street_loads = st.session_state.get("street_loads", 0) + 1
        tell(texts[0])
        if texts[1]:
            tell(texts[1], "warning")

    jobs.start(title, seconds, work, finish, searches=False)


def _download(place: str | None = None) -> None:
    place = place or st.session_state.place

    def read() -> Streets:
        from vrpwdn_core.streets.download import download_streets

        return download_streets(place)

    _load(_("Downloading the streets. This can take a few minutes."), 120, read)


def demo_banner() -> None:
    if workspace().streets_info().is_demo:
        with st.container(key="banner", horizontal=True, vertical_alignment="center", wrap=False):
            st.text(_("These are demo streets, not a real city."), width="stretch")
            st.button(
                _("Download Mashhad's real streets"),
                on_click=_download,
                args=(USUAL_PLACE,),
                icon=":material/download:",
                type="tertiary",
            )
            link_to("streets", _("Another city, or a file"))


def panel() -> dict[str, Any]:
    streets = workspace().streets()
    name = _("Demo streets: not a real city") if streets.is_demo else streets.name
    hint(
        _("In use: {name}, {km} km.").format(name=name, km=show_number(streets.metres.sum() / 1000))
    )
    heading(_("From OpenStreetMap"))
    with row():
        st.text_input(_("City or region (needs internet)"), USUAL_PLACE, key="place")
        st.button(_("Download"), on_click=_download, icon=":material/download:")
    heading(_("From a file"))
    label = _("An .osm.pbf, .osm or .graphml file, or a layer of street lines")
    files = st.file_uploader(
        label,
        accept_multiple_files=True,
        key=f"street_files_{st.session_state.get('street_loads', 0)}",
    )
    if files:
        from vrpwdn_core.planning.street_imports import is_osm_file

        try:
            read = _osm_reader(files[0]) if is_osm_file(files[0].name) else _layer_reader(files)
        except InputError as error:
            report(error)
        else:
            st.button(
                _("Use these streets"),
                on_click=_load,
                args=(_("Converting the streets."), 10, read),
                type="primary",
            )
    return {}


def _osm_reader(file: UploadedFile) -> Callable[[], Streets]:
    def read() -> Streets:
        from vrpwdn_core.streets.osm import read_osm

        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, Path(file.name.replace("\\", "/")).name)
            path.write_bytes(file.getvalue())
            return read_osm(path)

    return read


def _layer_reader(files: list[UploadedFile]) -> Callable[[], Streets]:
    from vrpwdn_core.planning.street_imports import streets_from_layer
    from vrpwdn_core.sites.lines import read_line_layer
    from vrpwdn_core.sites.tables import read_tables
    from vrpwdn_core.streets.line_layer import LineColumns, guess_class, guess_columns, guess_oneway

    upload = "".join(file.file_id for file in files)
    crs = st.text_input(
        _("Coordinate system, if the file names none"), placeholder="EPSG:32640"
    ).strip()
    content = ((file.name, file.getvalue()) for file in files)
    layer = kept(
        "line_layer",
        (upload, crs),
        lambda: read_line_layer(read_tables(list(content)), crs=crs or None),
    )
    offered, labels = [None, *layer.values], (_("Road class"), _("One-way"), _("Name"))
    columns = LineColumns(
        *(
            place.selectbox(
                label,
                offered,
                offered.index(guess),
                lambda name: name or "–",
                key=f"line_{label}_{upload}",
            )
            for place, label, guess in zip(
                st.columns(3), labels, guess_columns(list(layer.values)), strict=True
            )
        )
    )

    def meanings(
        column: str | None, names: dict[Any, str], guess: Callable[[str], Any]
    ) -> dict[str, Any]:
        counts = Counter(layer.values[column] if column else ()).most_common(MOST_VALUES)
        places, options = st.columns(3), list(names)
        return {
            value: places[index % 3].selectbox(
                literal(f"{column}: {value or '–'} ({show_number(count)})"),
                options,
                options.index(guess(value)),
                names.__getitem__,
                key=f"meaning_{upload}_{len(names)}_{column}_{index}",
            )
            for index, (value, count) in enumerate(counts)
        }

    roads = {
        road: road.label if road is not None else _("Not for cars") for road in (*RoadClass, None)
    }
    ways = {
        0: _("Both ways"),
        1: _("Along the line"),
        -1: _("Against the line"),
        None: _("Please choose"),
    }
    classes = meanings(columns.road_class, roads, guess_class)
    directions = meanings(columns.oneway, ways, guess_oneway)
    return lambda: streets_from_layer(
        layer, files[0].name, columns, classes=classes, directions=directions
    )
