"""The Crew page."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import Break, Technician, in_shift, numbered_crew, show_name
from vrpwdn_core.model.explain import leave_text
from vrpwdn_core.model.units import MINUTES_PER_DAY, show_number
from vrpwdn_core.planning.day.plan import MOST_TECHNICIANS
from vrpwdn_core.planning.set_up.crew_changes import with_lasting_ids, with_leave
from vrpwdn_core.planning.workspace import CREW
from vrpwdn_core.sites.crew import check_crew
from vrpwdn_core.sites.crew_columns import split_skills
from vrpwdn_core.ui import session, undo
from vrpwdn_core.ui.notices import guarded, tell
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views import crew_import, own_places, phones
from vrpwdn_core.ui.widgets import (
    clock_input,
    controlled_widget,
    date_input,
    hint,
    lazy_popover,
    row,
    row_key,
    session_value,
)

Crew = tuple[Technician, ...]
Change = Callable[[Crew], Crew]


def _editor(seen: Crew, shown: Crew) -> Callable[[Change], None]:
    """Saves changes to the crew of one drawing of the page.

    A click that also ends some typing brings two changes at once. The second builds on the first.
    """

    def save(change: Change) -> None:
        nonlocal seen, shown
        crew = change(shown)
        if crew and (problems := check_crew(crew)):
            raise InputError(_("Nothing was changed."), problems)
        undo.put(CREW, crew, seen=seen)
        seen = shown = crew

    return save


@guarded
def _change(edit: Callable[[Change], None], who: Technician, **changes: Any) -> None:
    edit(lambda crew: tuple(replace(o, **changes) if o.id == who.id else o for o in crew))


@guarded
def _remove(edit: Callable[[Change], None], who: Technician) -> None:
    edit(lambda crew: tuple(one for one in crew if one.id != who.id))
    tell(_("{name} is removed. Undo brings them back.").format(name=show_name(who.name)))


def _with_newcomer(crew: Crew) -> Crew:
    names = {technician.name for technician in crew}
    spare = next(one for one in numbered_crew(len(crew) + 1) if one.name not in names)
    newcomer = replace(spare, start=crew[-1].start, end=crew[-1].end, rest=crew[-1].rest)
    return (*crew, *with_lasting_ids(workspace(), [newcomer]))


def show() -> None:
    seen, crew = workspace().get(CREW), session.crew()
    edit = _editor(seen, crew)
    for technician in crew:
        if own_places.is_open_for(technician):
            own_places.show(technician, partial(_change, edit, technician))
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
        _technician_row(edit, technician, is_alone=len(crew) == 1)
    with row():
        st.button(
            _("Add a technician"),
            on_click=guarded(edit),
            args=(_with_newcomer,),
            icon=":material/add:",
            disabled=len(crew) >= MOST_TECHNICIANS,
        )
        crew_import.uploader()
        if seen:
            with st.popover(_("Remove the named crew")):
                hint(_("The planning page then asks only how many technicians there are."))
                st.button(_("Remove everyone"), on_click=guarded(edit), args=(lambda _crew: (),))


def _technician_row(edit: Callable[[Change], None], one: Technician, *, is_alone: bool) -> None:
    save, key = partial(_change, edit, one), row_key(one.id)
    middle = 5 * round((one.start + one.end) / 10)
    rest = one.rest or Break(0, max(one.start, middle - 60), min(one.end, middle + 60))

    def save_break(**changes: float) -> None:
        changes |= {
            f: in_shift(changes[f], one.start, one.end) for f in changes.keys() - {"minutes"}
        }
        changed = replace(rest, **changes)
        save(rest=changed if changed.minutes else None)

    def save_shift(start: int, end: int) -> None:
        """An end that is not after the start is on the next day."""
        end = start + ((end - start) % MINUTES_PER_DAY or MINUTES_PER_DAY)
        earliest, latest = (in_shift(time, start, end) for time in (rest.earliest, rest.latest))
        save(start=start, end=end, rest=one.rest and Break(rest.minutes, earliest, latest))

    with st.container(horizontal=True, vertical_alignment="bottom", border=True, key=f"crew_{key}"):
        controlled_widget(
            st.toggle, _("Present"), f"present_{key}", one.present, lambda on: save(present=on)
        )
        controlled_widget(
            st.text_input,
            _("Name"),
            f"name_{key}",
            show_name(one.name),
            lambda name: save(name=name.strip()),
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
            lambda text: save(skills=split_skills(text)),
            width=190,
        )
        controlled_widget(
            st.number_input,
            _("Break (minutes)"),
            f"break_{key}",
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
                f"earliest_{key}",
                rest.earliest,
                lambda time: save_break(earliest=time),
            )
            clock_input(
                _("Not after"), f"latest_{key}", rest.latest, lambda time: save_break(latest=time)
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
            partial(_leave, key, one, today, save),
            ":material/event_busy:",
        )
        own_places.button(key, one)
        st.space("stretch")
        st.button(
            _("Remove"),
            key=f"remove_{key}",
            on_click=_remove,
            args=(edit, one),
            type="tertiary",
            icon=":material/delete:",
            disabled=is_alone,
        )


def _leave(key: str, one: Technician, today: dt.date, save: Callable[..., None]) -> None:
    @guarded
    def change(first: dt.date, last: dt.date, away: bool) -> None:
        save(leave=with_leave(one, first, last, away=away).leave)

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
