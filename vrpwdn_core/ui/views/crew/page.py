"""The Crew page: a row for each technician, in which every change is saved at once."""

import datetime as dt
from collections.abc import Callable, Iterable
from functools import partial
from typing import Literal

import numpy as np
import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.imports.crew.columns import split_skills
from vrpwdn_core.model.crew import Technician, show_name
from vrpwdn_core.model.explain import leave_text
from vrpwdn_core.model.units import MINUTES_PER_DAY, Point, show_number
from vrpwdn_core.planning.day.plan import MOST_TECHNICIANS
from vrpwdn_core.planning.set_up import crew_changes
from vrpwdn_core.planning.set_up.crew_changes import Crew, TechnicianChanges, break_changes
from vrpwdn_core.planning.workspace import CREW
from vrpwdn_core.tables.coordinates import parse_point
from vrpwdn_core.tables.headers.fields import field_label
from vrpwdn_core.ui import session, undo
from vrpwdn_core.ui.map import dots, show_map
from vrpwdn_core.ui.notices import guard_callback, tell
from vrpwdn_core.ui.scene import Event
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.crew import crew_import
from vrpwdn_core.ui.views.today import phones
from vrpwdn_core.ui.widgets import (
    clock_input,
    controlled_widget,
    date_input,
    heading,
    hint,
    lazy_popover,
    map_and_panel,
    row,
    row_key,
    session_value,
    tabs,
)

Change = Callable[[Crew], Crew]
Editor = Callable[[Change], None]
Save = Callable[[TechnicianChanges], None]
PlaceField = Literal["start_place", "end_place"]
PLACE_FIELDS: tuple[PlaceField, ...] = ("start_place", "end_place")
PLACE_COLOURS = ("#009e73", "#d55e00")  # of the start and the end


def _editor(seen: Crew, shown: Crew) -> Editor:
    """A function that saves changes to the `shown` crew. `seen` is the stored one, maybe empty.

    A click that also ends some typing brings two changes before the page is drawn again. So the
    function remembers what it saved, and the second change builds on the first.
    """

    def save(change: Change) -> None:
        nonlocal seen, shown
        crew = change(shown)
        with undo.undoable_change(CREW):
            crew_changes.save_crew(workspace(), crew, seen=seen)
        seen = shown = crew

    return save


@guard_callback
def _change(edit: Editor, who: Technician, changes: TechnicianChanges) -> None:
    edit(lambda crew: crew_changes.with_changes(crew, who.id, changes))


@guard_callback
def _remove(edit: Editor, who: Technician) -> None:
    edit(lambda crew: tuple(one for one in crew if one.id != who.id))
    tell(_("{name} is removed. Undo brings them back.").format(name=show_name(who.name)))


def show() -> None:
    """Draw the page, or the map for a technician's own places while that is open."""
    seen, crew = workspace().get(CREW), session.crew()
    edit = _editor(seen, crew)
    for technician in crew:
        if st.session_state.get("placing") == technician.id:
            _show_places(technician, partial(_change, edit, technician))
            return
    crew_import.preview(seen)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        hint(
            _(
                "Changes are saved at once. A break begins between its two times; set its minutes "
                "to 0 for none."
            )
        )
        phones.popover()
    for technician in crew:
        _technician_row(edit, technician, is_only_one=len(crew) == 1)
    with row():
        st.button(
            _("Add a technician"),
            on_click=guard_callback(edit),
            args=(partial(crew_changes.with_newcomer, workspace()),),
            icon=":material/add:",
            disabled=len(crew) >= MOST_TECHNICIANS,
        )
        crew_import.uploader()
        if seen:
            with st.popover(_("Remove the named crew")):
                hint(_("“Plan a day” then asks only how many technicians there are."))
                st.button(
                    _("Remove everyone"), on_click=guard_callback(edit), args=(lambda _crew: (),)
                )


def _technician_row(edit: Editor, one: Technician, *, is_only_one: bool) -> None:
    save, key = partial(_change, edit, one), row_key(one.id)

    def save_shift(start: int, end: int) -> None:
        save(crew_changes.shift_changes(one, start, end))

    with st.container(horizontal=True, vertical_alignment="bottom", border=True, key=f"crew_{key}"):
        controlled_widget(
            st.toggle, _("Present"), f"present_{key}", one.present, lambda on: save({"present": on})
        )
        controlled_widget(
            st.text_input,
            _("Name"),
            f"name_{key}",
            show_name(one.name),
            lambda name: save({"name": name.strip()}),
            width=190,
        )
        clock_input(
            _("Start time"), f"start_{key}", one.start, lambda time: save_shift(time, one.end)
        )
        ends = _("End, next day") if one.end >= MINUTES_PER_DAY else _("End time")
        clock_input(ends, f"end_{key}", one.end, lambda time: save_shift(one.start, time))
        controlled_widget(
            st.text_input,
            _("Skills"),
            f"skills_{key}",
            _(", ").join(one.skills),
            lambda text: save({"skills": split_skills(text)}),
            width=190,
        )
        controlled_widget(
            st.number_input,
            _("Break (minutes)"),
            f"break_{key}",
            round(one.rest.minutes) if one.rest else 0,
            lambda minutes: save(break_changes(one, minutes=minutes)),
            min_value=0,
            max_value=24 * 60,
            step=15,
            width=125,
        )
        if one.rest:
            clock_input(
                _("Not before"),
                f"earliest_{key}",
                one.rest.earliest,
                lambda time: save(break_changes(one, earliest=time)),
            )
            clock_input(
                _("Not after"),
                f"latest_{key}",
                one.rest.latest,
                lambda time: save(break_changes(one, latest=time)),
            )
        today = workspace().today()
        ahead = [leave for leave in one.leave if leave.last >= today]
        label = (
            _("On leave today")
            if any(leave.first <= today for leave in ahead)
            else _("Leave of absence")
        )
        if ahead:
            label += f" ({show_number(len(ahead))})"
        lazy_popover(
            label,
            f"leave_{key}",
            partial(_leave_form, key, one, today, save),
            ":material/event_busy:",
        )
        _places_button(key, one)
        st.space("stretch")
        st.button(
            _("Remove"),
            key=f"remove_{key}",
            on_click=_remove,
            args=(edit, one),
            type="tertiary",
            icon=":material/delete:",
            disabled=is_only_one,
        )


def _leave_form(key: str, one: Technician, today: dt.date, save: Save) -> None:
    """List the leave that is not over yet, and offer to add more."""

    @guard_callback
    def change(first: dt.date, last: dt.date, away: bool) -> None:
        save({"leave": crew_changes.with_leave(one, first, last, away=away).leave})

    for leave in (leave for leave in one.leave if leave.last >= today):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            hint(leave_text(leave))
            st.button(
                _("Remove"),
                key=f"remove_leave_{key}_{leave.first}",
                on_click=change,
                args=(leave.first, leave.last, False),
                type="tertiary",
                icon=":material/delete:",
            )
    first, save_first = session_value(f"leave_first_{key}", today)
    last, save_last = session_value(f"leave_last_{key}", today)
    last = max(first, last)
    with row():
        date_input(_("From"), f"leave_first_{key}", first, save_first)
        date_input(_("To"), f"leave_last_{key}", last, save_last)
    st.button(
        _("Add leave"),
        key=f"add_leave_{key}",
        on_click=change,
        args=(first, last, True),
        type="primary",
    )


def _places_button(key: str, one: Technician) -> None:
    """The button in a technician's row that opens `_show_places` for them."""
    has_own = one.start_place or one.end_place
    st.button(
        _("Own place") if has_own else _("Depot"),
        key=f"places_{key}",
        on_click=lambda: st.session_state.update(placing=one.id),
        icon=":material/home:",
        help=_("Where their route starts and ends"),
    )


def _show_places(one: Technician, save: Save) -> None:
    """Draw the map and the panel on which a technician's start and end are clicked or typed."""
    map_side, panel = map_and_panel()
    with panel:
        heading(_("Where {name} starts and ends").format(name=show_name(one.name)))
        hint(_("Choose what to set, then click the map. An empty box means the depot."))
        labels = {"both": _("Both")} | {field: field_label(field) for field in PLACE_FIELDS}
        chosen = tabs("placing_what", labels)
        for field in PLACE_FIELDS:
            point = getattr(one, field)
            text = "{}, {}".format(*point) if point else ""
            typed = partial(_save_typed_place, save, field)
            controlled_widget(
                st.text_input, field_label(field), field, text, typed, placeholder=_("Depot")
            )
        if one.end_place:
            hint(_("This route does not end at the depot. Its samples must still reach the lab."))
        st.button(
            _("Back to the crew"),
            on_click=st.session_state.pop,
            args=("placing", None),
            type="primary",
        )

    def place(event: Event) -> None:
        lat, lon = event["point"]
        fields = (field for field in PLACE_FIELDS if chosen in ("both", field))
        _save_places(save, fields, (round(lat, 5), round(lon, 5)))

    points = (getattr(one, field) for field in PLACE_FIELDS)
    marks = [
        dots(np.array([p]), c, size)
        for p, c, size in zip(points, PLACE_COLOURS, (10, 6), strict=True)
        if p
    ]
    with map_side:
        show_map("own_places", pointing=True, on_event=place, marks=marks)


def _save_typed_place(save: Save, field: PlaceField, text: str) -> None:
    _save_places(save, [field], parse_point(text) if text.strip() else None)


def _save_places(save: Save, fields: Iterable[PlaceField], point: Point | None) -> None:
    changes: TechnicianChanges = {}
    for field in fields:
        changes[field] = point
    save(changes)
