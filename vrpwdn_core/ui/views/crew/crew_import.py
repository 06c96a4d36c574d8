"""Importing the crew: the file, how it is read, and a preview before anything changes."""

import streamlit as st

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.crew.columns import match_crew_columns
from vrpwdn_core.imports.crew.reading import crew_template, read_crew
from vrpwdn_core.model.units import show_clock, show_number
from vrpwdn_core.planning.set_up.crew_changes import Crew, import_crew
from vrpwdn_core.planning.workspace import CREW
from vrpwdn_core.streets.area import show_point
from vrpwdn_core.tables.headers.fields import CREW_HEADERS, field_label
from vrpwdn_core.ui import undo
from vrpwdn_core.ui.notices import guard_callback, notice, tell
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.parts.import_choices import (
    choose_encoding,
    choose_tables_and_columns,
    report_refusal,
    uploaded_tables,
    without_flags,
)
from vrpwdn_core.ui.widgets import download, hint, row, table


def _file_key() -> str:
    """The uploader's key. `_close` changes it, since only a new uploader is empty."""
    return f"crew_file_{st.session_state.get('crew_imports', 0)}"


def uploader() -> None:
    """The popover that takes the file, and offers a template."""
    with st.popover(_("Import from a file"), icon=":material/upload:"):
        st.file_uploader(_("This replaces the whole crew."), key=_file_key())
        download(_("Template"), "crew.csv", crew_template)


def preview(seen: Crew) -> None:
    """Show the crew in the uploaded file, if any, and offer to import it over the stored `seen`."""
    file = st.session_state.get(_file_key())
    if not file:
        return
    with st.container(border=True):
        outcome = st.container()
        choices = row()
        with choices:
            encoding = choose_encoding(file.file_id)
        try:
            tables = uploaded_tables("crew_tables", [file], encoding)
            chosen, mappings = choose_tables_and_columns(
                tables, match_crew_columns, CREW_HEADERS, file.file_id, lambda: choices
            )
            read = read_crew(chosen, mappings)
        except InputError as error:
            crew = None
            with outcome:
                report_refusal(error)
        else:
            crew = read.crew
            with outcome:
                hint(_("This replaces the whole crew."))
                _crew_table(crew)
                if read.guesses or read.warnings:
                    notice(
                        "warning", _("Worth a look:"), without_flags(read.guesses + read.warnings)
                    )
        with row():
            label = _("Import this crew")
            st.button(label, on_click=_apply, args=(seen, crew), type="primary", disabled=not crew)
            st.button(_("Cancel"), on_click=_close)


def _crew_table(crew: Crew) -> None:
    fields = ("name", "start", "end", "skills", "break_minutes", "present")
    places = [f for f in ("start_place", "end_place") if any(getattr(one, f) for one in crew)]
    table(
        list(map(field_label, (*fields, *places))),
        (
            (
                one.name,
                show_clock(one.start),
                show_clock(one.end),
                _(", ").join(one.skills),
                show_number(one.rest.minutes) if one.rest else "",
                "✓" if one.present else _("Absent"),
                *(show_point(p) if (p := getattr(one, f)) else _("Depot") for f in places),
            )
            for one in crew
        ),
    )


def _close() -> None:
    st.session_state.crew_imports = st.session_state.get("crew_imports", 0) + 1


@guard_callback
def _apply(seen: Crew, crew: Crew) -> None:
    with undo.undoable_change(CREW):
        import_crew(workspace(), crew, seen=seen)
    _close()
    tell(_("Technicians: {count}.").format(count=show_number(len(crew))))
