"""The Crew page."""

from dataclasses import replace
from typing import Any

import streamlit as st

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import Break, Technician, numbered_crew, show_name
from vrpwdn_core.planning.day import MOST_TECHNICIANS
from vrpwdn_core.planning.workspace import CREW
from vrpwdn_core.sites.crew import check_crew, read_crew, split_skills
from vrpwdn_core.sites.tables import read_tables
from vrpwdn_core.sites.writing import crew_template
from vrpwdn_core.ui import session
from vrpwdn_core.ui.notices import guarded, tell
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import bound, clock_input, download, hint, row

Crew = tuple[Technician, ...]


@guarded
def _save(seen: Crew, crew: Crew) -> None:
    if crew and (problems := check_crew(crew)):
        raise InputError(_("Nothing was changed."), problems)
    workspace().put(CREW, crew, seen=seen)


@guarded
def _import(seen: Crew) -> None:
    if file := st.session_state.crew_file:
        tables = read_tables([(file.name, file.getvalue())])
        workspace().put(CREW, read_crew(tables), seen=seen)
        for note in (note for table in tables for note in table.notes):
            tell(note, "warning")


def show() -> None:
    seen, crew = workspace().get(CREW), session.crew()
    hint(
        _(
            "Changes are saved at once. A break begins between its two times; set its minutes to "
            "0 for none."
        )
    )
    for index, technician in enumerate(crew):
        _technician_row(seen, crew, index, technician)
    names = {technician.name for technician in crew}
    spare = next(one for one in numbered_crew(len(crew) + 1) if one.name not in names)
    with row():
        newcomer = replace(crew[-1], name=spare.name, skills=(), present=True)
        st.button(
            _("Add a technician"),
            on_click=_save,
            args=(seen, (*crew, newcomer)),
            icon=":material/add:",
            disabled=len(crew) >= MOST_TECHNICIANS,
        )
        with st.popover(_("Import from a file"), icon=":material/upload:"):
            st.file_uploader(
                _("This replaces the whole crew."), key="crew_file", on_change=_import, args=(seen,)
            )
            download(_("Template"), "crew.csv", crew_template)
        if seen:
            with st.popover(_("Remove the named crew")):
                hint(_("The planning page then asks only how many technicians there are."))
                st.button(_("Remove everyone"), on_click=_save, args=(seen, ()))


def _technician_row(seen: Crew, crew: Crew, index: int, one: Technician) -> None:
    def save(**changes: Any) -> None:
        _save(seen, (*crew[:index], replace(one, **changes), *crew[index + 1 :]))

    middle = 5 * round((one.start + one.end) / 10)
    rest = one.rest or Break(0, max(one.start, middle - 60), min(one.end, middle + 60))

    def save_break(**changes: float) -> None:
        changed = replace(rest, **changes)
        save(rest=changed if changed.minutes else None)

    with st.container(horizontal=True, vertical_alignment="bottom", border=True):
        bound(st.toggle, _("Present"), f"present_{index}", one.present, lambda on: save(present=on))
        bound(
            st.text_input,
            _("Name"),
            f"name_{index}",
            show_name(one.name),
            lambda name: save(name=name.strip()),
            width=190,
        )
        clock_input(_("Start time"), f"start_{index}", one.start, lambda time: save(start=time))
        clock_input(_("End time"), f"end_{index}", one.end, lambda time: save(end=time))
        bound(
            st.text_input,
            _("Skills"),
            f"skills_{index}",
            _(", ").join(one.skills),
            lambda text: save(skills=split_skills(text)),
            width=190,
        )
        bound(
            st.number_input,
            _("Break (minutes)"),
            f"break_{index}",
            round(rest.minutes),
            lambda minutes: save_break(minutes=minutes),
            min_value=0,
            max_value=24 * 60,
            step=15,
            width=125,
        )
        if one.rest:
            clock_input(
                _("Not before"),
                f"earliest_{index}",
                rest.earliest,
                lambda time: save_break(earliest=time),
            )
            clock_input(
                _("Not after"), f"latest_{index}", rest.latest, lambda time: save_break(latest=time)
            )
        st.space("stretch")
        others = (*crew[:index], *crew[index + 1 :])
        st.button(
            _("Remove"),
            key=f"remove_{index}",
            on_click=_save,
            args=(seen, others),
            type="tertiary",
            icon=":material/delete:",
            disabled=not others,
        )
