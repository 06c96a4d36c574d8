"""Importing and editing the crew, so that each technician keeps their id.

The `with_…` functions return changed copies, for `save_crew` to store.
"""

import datetime as dt
import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import TypedDict

from vrpwdn_core.errors import InputError
from vrpwdn_core.export.text import join_with_commas
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.crew.reading import check_crew
from vrpwdn_core.model.crew import Break, Leave, Technician, minutes_in_shift, numbered_crew
from vrpwdn_core.model.names import fold, unique_by_key
from vrpwdn_core.model.units import MINUTES_PER_DAY, Point
from vrpwdn_core.planning.workspace import CREW, Workspace

Crew = tuple[Technician, ...]


class TechnicianChanges(TypedDict, total=False):
    """New values for some fields of a `Technician`."""

    name: str
    present: bool
    skills: tuple[str, ...]
    start: int
    end: int
    rest: Break | None
    leave: tuple[Leave, ...]
    start_place: Point | None
    end_place: Point | None


def import_crew(workspace: Workspace, crew: Sequence[Technician], *, seen: Crew) -> None:
    """Replace the whole crew with one read from a file. Known people keep their id and leave.

    Raises ConflictError if the stored crew is no longer `seen`.
    """
    workspace.put(CREW, with_lasting_ids(workspace, crew), seen=seen)


def save_crew(workspace: Workspace, crew: Crew, *, seen: Crew) -> None:
    """Store an edited crew. With an empty one, plans go back to numbered technicians.

    Raises InputError for a name, shift or break that cannot be used, and ConflictError if the
    stored crew is no longer `seen`.
    """
    if crew and (problems := check_crew(crew)):
        raise InputError(_("Nothing was changed."), problems)
    workspace.put(CREW, crew, seen=seen)


def find_in_crew(crew: Sequence[Technician], name: str) -> Technician:
    """The technician who is called `name`. Raises InputError, with all names, if there is none."""
    for one in crew:
        if fold(one.name) == fold(name):
            return one
    message = _("{name} is not in the crew. Its technicians are: {names}.")
    raise InputError(message.format(name=name, names=join_with_commas(one.name for one in crew)))


def set_leave(
    workspace: Workspace, name: str, first: dt.date, last: dt.date, *, away: bool = True
) -> Technician:
    """Store `with_leave` for the technician of that name, and return them as they are now.

    Raises InputError if nobody has the name, or if `last` is before `first`.
    """
    seen = workspace.get(CREW)
    crew = list(seen or numbered_crew())
    index = crew.index(find_in_crew(crew, name))
    crew[index] = with_leave(crew[index], first, last, away=away)
    workspace.put(CREW, tuple(crew), seen=seen)
    return crew[index]


def with_newcomer(workspace: Workspace, crew: Crew) -> Crew:
    """Add a technician with a numbered name, and with the shift and break of the last one."""
    names, last = {one.name for one in crew}, crew[-1]
    spare = next(one for one in numbered_crew(len(crew) + 1) if one.name not in names)
    newcomer = replace(spare, start=last.start, end=last.end, rest=last.rest)
    return (*crew, *with_lasting_ids(workspace, [newcomer]))


def with_changes(crew: Crew, technician_id: str, changes: TechnicianChanges) -> Crew:
    """Set these fields of one technician, and leave the rest of the crew as it is."""
    return tuple(replace(one, **changes) if one.id == technician_id else one for one in crew)


def shift_changes(technician: Technician, start: int, end: int) -> TechnicianChanges:
    """What gives them this shift, in minutes since midnight. Their break keeps its times of day.

    An end that is not after the start is on the next day.
    """
    end = start + ((end - start) % MINUTES_PER_DAY or MINUTES_PER_DAY)
    old = technician.rest
    new = old and Break(
        old.minutes,
        minutes_in_shift(old.earliest, start, end),
        minutes_in_shift(old.latest, start, end),
    )
    return {"start": start, "end": end, "rest": new}


def break_changes(
    technician: Technician,
    *,
    minutes: float | None = None,
    earliest: float | None = None,
    latest: float | None = None,
) -> TechnicianChanges:
    """What sets their break's length, or a time of its window in minutes since midnight.

    A length of 0 removes the break. A new break begins within an hour of the middle of the shift.
    """
    start, end = technician.start, technician.end
    middle = 5 * round((start + end) / 10)  # to five minutes
    old = technician.rest or Break(0, max(start, middle - 60), min(end, middle + 60))
    new = Break(
        old.minutes if minutes is None else minutes,
        old.earliest if earliest is None else minutes_in_shift(earliest, start, end),
        old.latest if latest is None else minutes_in_shift(latest, start, end),
    )
    return {"rest": new if new.minutes else None}


def with_lasting_ids(workspace: Workspace, crew: Sequence[Technician]) -> Crew:
    """Give each the id and leave of the known person with that name, or else that staff number.

    Anybody else is new, and gets an id that neither the crew nor a key's holder has.
    """
    holders = (Technician(id=k.technician, name=k.name) for k in workspace.keys_out().values())
    known = {one.id: one for one in (*holders, *workspace.get(CREW))}
    by_name = {fold(one.name): one.id for one in known.values()}
    ids = [by_name.get(fold(one.name)) for one in crew]
    by_number = unique_by_key(
        (fold(o.staff_number), o.id) for o in known.values() if o.staff_number
    )
    for index, one in enumerate(crew):
        if ids[index] is None and (same := by_number.get(fold(one.staff_number))) not in ids:
            ids[index] = same
    taken = set(known)
    identified = []
    for one, found in zip(crew, ids, strict=True):
        if found:
            number = one.staff_number or known[found].staff_number
            one = replace(one, id=found, leave=known[found].leave, staff_number=number)
        else:
            spare = itertools.chain([one.name], (f"{one.name} ({n})" for n in itertools.count(2)))
            one = replace(one, id=next(name for name in spare if name not in taken))
            taken.add(one.id)
        identified.append(one)
    return tuple(identified)


def with_leave(
    technician: Technician, first: dt.date, last: dt.date, *, away: bool = True
) -> Technician:
    """Add these days to their leave, or with `away` false take them out of it.

    Raises InputError if `last` is before `first`.
    """
    if last < first:
        raise InputError(_("The period ends before it begins."))
    day = dt.timedelta(1)
    periods = []
    for old in technician.leave:
        if away and old.first <= last + day and first <= old.last + day:
            first, last = min(first, old.first), max(last, old.last)
        else:
            periods += [
                Leave(old.first, min(old.last, first - day)),
                Leave(max(old.first, last + day), old.last),
            ]
    periods += [Leave(first, last)] * away
    remaining = sorted((p for p in periods if p.first <= p.last), key=lambda period: period.first)
    return replace(technician, leave=tuple(remaining))
