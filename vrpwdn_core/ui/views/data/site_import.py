"""Importing sites: the files, how they are read, and a preview before anything changes."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import partial
from itertools import islice

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _, language
from vrpwdn_core.imports.sites.columns import match_site_columns
from vrpwdn_core.imports.sites.preview import Preview
from vrpwdn_core.imports.sites.words import guess_kind, kind_from_name
from vrpwdn_core.imports.sites.writing import site_template
from vrpwdn_core.model.names import shorten
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.register import Register
from vrpwdn_core.planning.set_up import site_imports, street_imports
from vrpwdn_core.tables.headers.fields import SITE_HEADERS, field_label
from vrpwdn_core.tables.table import Table
from vrpwdn_core.tables.values import means_nothing
from vrpwdn_core.ui import jobs, undo
from vrpwdn_core.ui.map import focus_around, site_dots
from vrpwdn_core.ui.notices import escape_markdown, guard_callback, notice, tell
from vrpwdn_core.ui.scene import Scene
from vrpwdn_core.ui.shared import search_ready, workspace
from vrpwdn_core.ui.views.parts import depot
from vrpwdn_core.ui.views.parts.import_choices import (
    choose_columns,
    choose_encoding,
    choose_table,
    report_refusal,
    uploaded_tables,
    without_flags,
)
from vrpwdn_core.ui.widgets import (
    controlled_widget,
    download,
    figures,
    hint,
    row,
    session_cached,
    session_value,
    table,
)

ADDED, CHANGED, REMOVED = "#009E73", "#E69F00", "#b2182b"
MOST_UNKNOWN_KINDS = 30


def panel() -> Scene:
    """Draw the uploader, the choices on how to read, and the preview. Returns the map's scene."""
    label = _("Your sites: a spreadsheet, or a GIS, GPS or DXF file. Zip a .gdb folder first.")
    files = st.file_uploader(
        label, accept_multiple_files=True, key=f"site_files_{st.session_state.get('imports', 0)}"
    )
    if not files:  # free what was cached of the last upload
        for key in list(map(str, st.session_state)):
            if key in ("tables", "preview") or key.startswith("matching_"):
                del st.session_state[key]
        hint(_("Only a position and a kind are needed. You see what will change before it does."))
        with row():
            for ending in ("xlsx", "csv"):
                label = _("Template ({ending})").format(ending=ending)
                download(label, f"sites-template.{ending}", partial(site_template, ending))
        return {}
    upload = "".join(file.file_id for file in files)
    register = workspace().register()
    modes = {False: _("Add and update"), True: _("Replace all sites")}
    replace = st.radio(
        _("Import"),
        list(modes),
        format_func=modes.__getitem__,
        horizontal=True,
        label_visibility="collapsed",
        key="replace",
    )
    if register.synthetic and not replace:
        hint(_("To be rid of the synthetic sample, choose “Replace all sites”."))
    questions, outcome = st.container(), st.container()
    with st.expander(_("How the files are read"), expanded=True):
        matching = st.container()
        with row():
            encoding = choose_encoding(upload)
            crs, save_crs = session_value("crs", "")
            label = _("Coordinate system")
            controlled_widget(
                st.text_input, label, "crs", crs, save_crs, placeholder=_("Automatic")
            )
        swap = st.checkbox(_("Latitude and longitude are swapped"), key=f"swap_{upload}")
        try:
            tables = uploaded_tables("tables", files, encoding)
        except InputError as error:
            with outcome:
                report_refusal(error)
            return {}
        with matching:
            chosen, mappings, kinds = _choose_tables(tables, register, upload, questions)
    options: site_imports.ImportOptions = {
        "replace": replace,
        "crs": crs.strip() or None,
        "swap": swap,
        "mappings": mappings,
        "kinds": kinds,
    }
    with outcome:
        if not chosen:
            return {}
        token = (upload, encoding, language(), register.stamp, repr(options), chosen)
        preview = session_cached(
            "preview",
            token,
            lambda: site_imports.preview_sites(workspace(), register, chosen, **options),
        )
        _show_preview(register, preview)
    groups = ((preview.removed, REMOVED), (preview.changed, CHANGED), (preview.added, ADDED))
    scene: Scene = {"marks": [site_dots(sites, colour) for sites, colour in groups]}
    if imported := [*preview.added, *preview.changed]:
        scene["focus"] = focus_around(imported)
    return scene


def _choose_tables(
    tables: Sequence[Table], register: Register, upload: str, questions: DeltaGenerator
) -> tuple[list[Table], dict[str, dict[str, str]], dict[str, Kind]]:
    """Draw each table's choices, and into `questions` those on unknown kinds.

    Returns the tables to import, and by table label the corrected columns and the chosen kinds.
    """
    chosen, mappings, kinds = [], {}, {}
    area = workspace().streets().bounds
    for index, source in enumerate(tables):
        key = f"{upload}_{index}"
        if source.is_only_notes:
            chosen.append(source)
        if source.is_only_notes or not choose_table(source, key):
            continue
        named = kind_from_name(source)
        automatic = _("From the name: {kind}").format(kind=named.label) if named else "–"
        with row():
            kind = st.selectbox(
                _("Kind, where a row names none"),
                [None, *Kind],
                format_func=({None: automatic} | {each: each.label for each in Kind}).__getitem__,
                key=f"kind_{key}",
            )
            match = partial(
                match_site_columns, source, kind=kind, area=area, register=register.sites
            )
            matching = session_cached(f"matching_{index}", (source, kind, register.stamp), match)
            mappings[source.label] = choose_columns(matching, SITE_HEADERS, key)
        column = mappings[source.label].get("kind", matching.columns.get("kind"))
        with questions:
            meanings = _choose_kinds(source, column, key) if column else {}
        with_kinds = partial(source.with_cells, column or "", meanings)
        chosen.append(
            session_cached(f"matching_{index}_kinds", (source, column, meanings), with_kinds)
        )
        if kind:
            kinds[source.label] = kind
    return chosen, mappings, kinds


def _show_preview(register: Register, preview: Preview) -> None:
    counts = (len(preview.added), len(preview.changed), len(preview.removed), preview.unchanged)
    names = (_("To add (green)"), _("To change (orange)"), _("To remove (red)"), _("Unchanged"))
    figures(dict(zip(names, map(show_number, counts), strict=True)))
    if preview.problems:
        notice(
            "error",
            _("Mend these first; nothing has been changed:"),
            without_flags(preview.problems),
        )
    if preview.suggested_crs:
        label = _("Yes, the coordinates are in {crs}").format(crs=preview.suggested_crs)
        st.button(
            escape_markdown(label),
            on_click=st.session_state.update,
            kwargs={"crs": preview.suggested_crs},
        )
    if preview.guesses:
        notice("info", _("Guessed. You can change it below:"), without_flags(preview.guesses))
    if preview.warnings:
        notice("warning", _("Worth a look:"), without_flags(preview.warnings))
    if preview.needs_depot and not preview.problems:
        hint(_("These sites have no depot near them. You are asked to place it next."))
    is_ready = not preview.problems and any(counts[:3]) and not jobs.is_running()
    with row():
        st.button(
            _("Import these sites"),
            on_click=_apply,
            args=(register, preview),
            type="primary",
            disabled=not is_ready,
        )
        with st.popover(_("List the changes"), disabled=not any(counts[:3])):
            _list_changes(register, preview)


def _list_changes(register: Register, preview: Preview) -> None:
    def differences(site: Site) -> str:
        old = register.sites[site.id]
        names = (field.name for field in fields(Site))
        return _(", ").join(field_label(n) for n in names if getattr(old, n) != getattr(site, n))

    groups: tuple[tuple[Sequence[Site], Callable[[Site], str]], ...] = (
        (preview.changed, differences),
        (preview.added, lambda site: _("Retired") if site.retired else _("New")),
        (preview.removed, lambda _site: _("Removed")),
    )
    for sites, describe in groups:
        if sites:
            header = (_("Id"), _("Kind"), _("Name"), _("Change"))
            table(header, ((s.id, s.kind.label, s.name, describe(s)) for s in sites))


@guard_callback
def _apply(register: Register, preview: Preview) -> None:
    last_change = workspace().last_site_change()

    def work(_budget: object) -> str | None:
        site_imports.apply_import(workspace(), register, preview)
        return street_imports.far_sites_warning(workspace()) if search_ready.is_set() else None

    def finish(warning: str | None) -> None:
        undo.record_site_change(last_change)
        st.session_state.update(imports=st.session_state.get("imports", 0) + 1, crs="")
        tell(
            site_imports.counts_text(len(preview.added), len(preview.changed), len(preview.removed))
        )
        if preview.needs_depot:
            depot.ask()
        if warning:
            tell(warning, "warning")

    jobs.start(_("Importing the sites."), 4, work, finish, searches=False)


def _choose_kinds(table: Table, column: str, key: str) -> dict[str, str]:
    """Ask which kind each unknown word of the column means. Returns the answers, by word."""
    words = dict.fromkeys(table.cells(column))
    unknown = (word for word in words if not means_nothing(word) and not guess_kind(word))
    chosen = {}
    for word in islice(unknown, MOST_UNKNOWN_KINDS):
        kind = st.selectbox(
            _("Which kind is “{word}”?").format(word=escape_markdown(shorten(word))),
            list(Kind),
            index=None,
            format_func={each: each.label for each in Kind}.__getitem__,
            placeholder=_("Please choose"),
            key=f"kind_{key}_{word}",
        )
        if kind:
            chosen[word] = kind.value
    return chosen
