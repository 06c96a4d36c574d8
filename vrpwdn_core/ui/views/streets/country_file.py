"""Choosing a whole country's street file, and the area to cut out of it."""

from html import escape
from pathlib import Path

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.set_up import street_imports
from vrpwdn_core.streets.area import EXTRACTS_URL, MAX_KM, Area, write_point
from vrpwdn_core.streets.progress import left_to_right
from vrpwdn_core.tables.coordinates import parse_point
from vrpwdn_core.ui.server.gate import Reach
from vrpwdn_core.ui.server.sign_in import USER_HEADER
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import heading, hint, join_parts, row

CUT_FROM_BYTES = 20_000_000  # a smaller file is taken for one city's, and is used whole


def _is_own_computer() -> bool:
    """Whether the user sits at the server, and so may read its files anyway."""
    reach = Reach.listening_on(st.get_option("server.address") or "0.0.0.0")
    return not reach.is_shared and not st.context.headers.get(USER_HEADER)


def choose(key: str) -> Path | None:
    """Offer the street files on the server's disk, and return the chosen one, if any.

    The computer's own user may also type a path. Raises InputError if no file is there.
    """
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
        _label(path): path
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


def _label(path: Path) -> str:
    size = _("{size} MB").format(size=show_number(path.stat().st_size / 1e6, 1))
    return join_parts(left_to_right(str(Path(path.parent.name, path.name))), size)


def choose_area(file_bytes: int, key: str) -> Area | None:
    """Ask for the circle to keep, or None for the whole file.

    For a large file, the default is one around the sites. Raises InputError for a bad position.
    """
    from vrpwdn_core.planning.set_up.street_imports import sites_area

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
