"""The Data page: importing, editing and exporting sites, and importing districts.

The function of each tab draws the panel, and returns the map's scene.
"""

from functools import partial

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.imports.sites.writing import EXPORT_FORMATS
from vrpwdn_core.model.site import Kind
from vrpwdn_core.planning.set_up import districts, site_imports, street_imports
from vrpwdn_core.planning.undo import take_back_site_change
from vrpwdn_core.planning.workspace import DISTRICTS
from vrpwdn_core.tables.reading import read_tables
from vrpwdn_core.ui import undo
from vrpwdn_core.ui.map import show_map
from vrpwdn_core.ui.notices import guard_callback, notice, tell
from vrpwdn_core.ui.scene import Scene
from vrpwdn_core.ui.shared import search_ready, workspace
from vrpwdn_core.ui.views.data import site_editor, site_import
from vrpwdn_core.ui.views.parts import depot
from vrpwdn_core.ui.widgets import download, hint, map_and_panel, row, table, tabs


def show() -> None:
    map_side, panel = map_and_panel()
    with panel:
        views = {
            "import": (_("Import"), site_import.panel),
            "edit": (_("Edit"), site_editor.panel),
            "districts": (_("Districts"), _districts),
            "export": (_("Export"), _export),
        }
        tab = tabs("data_tab", {name: label for name, (label, _draw) in views.items()})
        _label, draw = views[tab]
        _last_change()
        scene = depot.panel() if tab == "import" and depot.should_ask() else {}
        scene = draw() or scene
    with map_side:
        show_map("data", **scene)


def _last_change() -> None:
    with st.container():
        if change := workspace().last_site_change():
            change_id, counts = change
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                hint(_("Last change: {change}").format(change=site_imports.counts_text(*counts)))
                st.button(
                    _("Take it back"),
                    key="take_back_change",
                    on_click=_take_back,
                    args=(change_id,),
                )


@guard_callback
def _take_back(change_id: int) -> None:
    """Undo the last change to the sites, even one by another planner or by the command line."""
    undo.record(take_back_site_change(workspace(), change_id))


def _districts() -> Scene:
    seen = workspace().get(DISTRICTS)

    @guard_callback
    def load() -> None:
        if files := [(file.name, file.getvalue()) for file in st.session_state.district_files]:
            crs = st.session_state.district_crs.strip() or None
            tables = read_tables(files)
            with undo.undoable_change(DISTRICTS):
                done = districts.import_districts(workspace(), tables, crs=crs, seen=seen)
            if done.notes:
                tell(_("Worth a look:"), "warning", done.notes)

    label = _("District outlines: a layer from a GIS or Google Earth")
    st.file_uploader(label, accept_multiple_files=True, key="district_files", on_change=load)
    st.text_input(
        _("Coordinate system, if the file names none"),
        placeholder="EPSG:32640",
        key="district_crs",
        on_change=load,
    )
    if seen:
        counts = districts.site_counts(workspace())
        table(
            (_("District"), _("Sites")),
            ((name or _("No district"), count) for name, count in counts.items()),
        )
        st.button(
            _("Remove the districts"),
            on_click=guard_callback(partial(undo.put, DISTRICTS, (), seen=seen)),
        )
    return {}


def _export() -> Scene:
    sites = list(workspace().register().sites.values())
    hint(_("Each of these files imports back unchanged."))
    with row():
        for ending in EXPORT_FORMATS:
            download(
                ending, f"sites.{ending}", partial(site_imports.register_file, workspace(), ending)
            )
    table(
        (_("Kind"), _("In use"), _("Retired")),
        (
            (
                kind.label,
                *(
                    sum(s.kind is kind and s.retired == retired for s in sites)
                    for retired in (False, True)
                ),
            )
            for kind in Kind
        ),
    )
    if search_ready.is_set() and (warning := street_imports.far_sites_warning(workspace())):
        notice("warning", warning)
    return {}
