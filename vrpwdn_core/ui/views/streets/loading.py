"""The Load tab: streets from a download, an OpenStreetMap file, or a utility's line layer.

The readers are imported inside functions, since the first page loads this module for one button.
"""

import io
from collections import Counter
from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, TypeVar

import streamlit as st
from streamlit.typing import UploadedFile

from vrpwdn_core.errors import InputError, TooLargeError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.routing.driving_times import times_hint
from vrpwdn_core.planning.set_up import street_imports
from vrpwdn_core.planning.set_up.street_reach import out_of_reach_text, streets_reach_sites
from vrpwdn_core.streets.area import EXTRACTS_URL, MAX_KM, Area, write_point
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.osm import is_osm_file, read_osm, read_osm_stream
from vrpwdn_core.streets.progress import Report, left_to_right
from vrpwdn_core.tables.coordinates import parse_point
from vrpwdn_core.ui import jobs
from vrpwdn_core.ui.notices import escape_markdown, notice, show_error, tell
from vrpwdn_core.ui.scene import Scene
from vrpwdn_core.ui.server.gate import Reach
from vrpwdn_core.ui.server.sign_in import USER_HEADER
from vrpwdn_core.ui.shared import prepare_router, workspace
from vrpwdn_core.ui.widgets import heading, hint, join_parts, row, session_cached

if TYPE_CHECKING:
    from vrpwdn_core.planning.set_up.street_imports import StreetImport

USUAL_PLACE = "Mashhad, Iran"
MOST_VALUES = 40  # of a column, to offer for matching
CUT_FROM_BYTES = 20_000_000  # a smaller file is taken for one city's, and is used whole

Reader = Callable[[Report], Streets]  # reads the chosen source, on a job's thread
Meaning = TypeVar("Meaning")


def _load(title: str, read: Reader) -> None:
    """Start the job that reads the streets and makes them the workspace's."""

    def work(progress: Report) -> "StreetImport":
        from vrpwdn_core.planning.set_up import street_imports

        streets = read(progress)
        progress(0.98, _("Saving the streets."))  # the last moment at which Cancel takes effect
        return street_imports.load_streets(workspace(), streets)

    def finish(done: "StreetImport") -> None:
        st.session_state.street_loads = _load_count() + 1
        prepare_router()
        tell(done.summary)
        if done.warning:
            tell(done.warning, "warning")

    jobs.start_reporting(title, work, finish)


def _load_count() -> int:
    """How often this session has loaded streets. In a widget's key, it empties the widget then."""
    return st.session_state.get("street_loads", 0)


def _download(place: str | None = None) -> None:
    place = place or st.session_state.place

    def read(progress: Report) -> Streets:
        from vrpwdn_core.planning.set_up import street_imports

        return street_imports.download(workspace(), place, progress)

    _load(_("Looking for the place."), read)


def usual_download_button() -> None:
    """A button that downloads and loads the streets of `USUAL_PLACE`."""
    st.button(
        _("Download Mashhad's real streets"),
        on_click=_download,
        args=(USUAL_PLACE,),
        icon=":material/download:",
        type="tertiary",
    )


def panel() -> Scene:
    """Draw the streets in use, and the ways to load others. Returns an empty scene."""
    streets = workspace().streets()
    name = _("Demo streets: not a real city") if streets.is_demo else streets.name
    hint(
        _("In use: {name}, {km} km.").format(name=name, km=show_number(streets.metres.sum() / 1000))
    )
    if not (is_near := streets_reach_sites(workspace())):
        notice("warning", out_of_reach_text())
    if text := times_hint(workspace()):
        notice("info", text)
    heading(_("From OpenStreetMap"))
    with row():
        st.text_input(
            _("City or region (needs internet)"),
            USUAL_PLACE if is_near else "",
            key="place",
            placeholder=_("City, country"),
        )
        st.button(_("Download"), on_click=_download, icon=":material/download:")
    heading(_("From a file"))
    label = _("An .osm.pbf, .osm or .graphml file, or a layer of street lines, of up to {size} MB")
    files = st.file_uploader(
        label.format(size=show_number(st.get_option("server.maxUploadSize"))),
        accept_multiple_files=True,
        key=f"street_files_{_load_count()}",
    )
    try:
        read = _upload_reader(files) if files else _country_reader()
    except InputError as error:
        show_error(error)
    else:
        if read:
            arguments = (_("Reading the file."), read)
            st.button(_("Use these streets"), on_click=_load, args=arguments, type="primary")
    return {}


def _upload_reader(files: list[UploadedFile]) -> Reader:
    if not any(is_osm_file(file.name) for file in files):
        return _layer_reader(files)
    if len(files) > 1:
        raise InputError(_("An OpenStreetMap file is loaded by itself. Remove the other files."))
    name, content = PureWindowsPath(files[0].name).name, files[0].getvalue()
    return _osm_reader(partial(read_osm_stream, io.BytesIO(content), name), len(content))


def _country_reader() -> Reader | None:
    path = _choose_country_file()
    return _osm_reader(partial(read_osm, path), path.stat().st_size) if path else None


def _osm_reader(read: Callable[[Area | None, Report], Streets], size: int) -> Reader:
    """Ask for the area to cut out of a file of `size` bytes."""
    area = _choose_area(size)

    def read_area(progress: Report) -> Streets:
        try:
            return read(area, progress)
        except TooLargeError as error:
            remedy = _("Switch on “Keep only one area”, and load it again.")
            smaller = _("Choose a smaller radius, and load it again.")
            raise InputError(error.headline, [smaller if area else remedy]) from error

    return read_area


def _layer_reader(files: list[UploadedFile]) -> Reader:
    """Ask which columns of the layer to use, and what their values mean."""
    from vrpwdn_core.imports.street_lines.reading import read_line_layer
    from vrpwdn_core.planning.set_up.street_imports import layer_guesses, streets_from_layer
    from vrpwdn_core.streets.line_layer import LineColumns, guess_class, guess_columns, guess_oneway
    from vrpwdn_core.tables.reading import read_tables

    upload = "".join(file.file_id for file in files)
    crs = st.text_input(
        _("Coordinate system, if the file names none"), placeholder="EPSG:32640"
    ).strip()
    content = ((file.name, file.getvalue()) for file in files)
    layer = session_cached(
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
        column: str | None, names: dict[Meaning, str], guess: Callable[[str], Meaning]
    ) -> dict[str, Meaning]:
        """Ask what each of the column's most frequent values means, out of `names`."""
        counts = Counter(layer.values[column] if column else ()).most_common(MOST_VALUES)
        places, options = st.columns(3), list(names)
        return {
            value: places[index % 3].selectbox(
                escape_markdown(f"{column}: {value or '–'} ({show_number(count)})"),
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
    if remarks := [*layer.notes, *layer_guesses(layer, columns, settled=classes)]:
        notice("warning", _("Worth a look:"), remarks)
    return lambda _progress: streets_from_layer(
        layer, files[0].name, columns, classes=classes, directions=directions
    )


def _is_own_computer() -> bool:
    """Whether the user sits at the server, and so may read its files anyway."""
    reach = Reach.listening_on(st.get_option("server.address") or "0.0.0.0")
    return not reach.is_shared and not st.context.headers.get(USER_HEADER)


def _choose_country_file() -> Path | None:
    """Offer the street files on the server's disk, and return the chosen one, if any.

    The computer's own user may also type a path. Raises InputError if no file is there.
    """
    key = _load_count()
    is_own = _is_own_computer()
    heading(_("From a whole country's file"))
    link = f'<a href="{EXTRACTS_URL}" target="_blank" rel="noopener">download.geofabrik.de</a>'
    advice = _("Get the country's .osm.pbf file from {link}, on this or any other computer.")
    st.html(f'<p class="hint">{escape(advice).format(link=link)}</p>')
    if is_own:
        hint(_("Put it into the Downloads folder or on the desktop, and it is offered here."))
    else:
        folder = left_to_right(str(street_imports.maps_folder(workspace())))
        hint(_("Whoever runs this server can put it into {folder}.").format(folder=folder))
    # The browser's answer is only ever looked up here, and never used as a path.
    offered = {
        _file_label(path): path
        for path in street_imports.offered_files(workspace(), is_own_computer=is_own)
    }
    with row():
        chosen = st.selectbox(
            _("Street file"),
            list(offered),
            index=None,
            placeholder=_("Please choose") if offered else _("None was found"),
            key=f"country_file_{key}",
        )
        st.button(_("Look again"), icon=":material/refresh:")
    if chosen in offered:
        return offered[chosen]
    typed = is_own and st.text_input(_("Or the file's full path"), key=f"country_path_{key}")
    return street_imports.typed_file(typed) if typed else None


def _file_label(path: Path) -> str:
    size = _("{size} MB").format(size=show_number(path.stat().st_size / 1e6, 1))
    return join_parts(left_to_right(str(Path(path.parent.name, path.name))), size)


def _choose_area(file_bytes: int) -> Area | None:
    """Ask for the circle to keep, or None for the whole file.

    For a large file, the default is one around the sites. Raises InputError for a bad position.
    """
    from vrpwdn_core.planning.set_up.street_imports import sites_area

    key = _load_count()
    is_large = file_bytes >= CUT_FROM_BYTES
    if not st.toggle(_("Keep only one area"), is_large, key=f"cut_{key}_{is_large}"):
        return None
    usual = sites_area(workspace())
    with row():
        centre = st.text_input(
            _("Its middle: latitude, longitude"), write_point(usual.centre), key=f"cut_at_{key}"
        )
        km = st.number_input(
            _("Radius (km)"), 1, int(MAX_KM), int(usual.km), key=f"cut_km_{key}", width=150
        )
    area = Area(parse_point(centre), km)
    if area == usual and workspace().register().is_untouched_sample:
        hint(_("This is around the sample sites. For another city, import your sites first."))
    elif area == usual:
        hint(_("This holds your sites, with a margin."))
    return area
