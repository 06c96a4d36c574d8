"""Changes to the stored crew that keep who is who: imports, newcomers and leave."""

import datetime as dt
import itertools
from collections.abc import Sequence
from dataclasses import replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import Leave, Technician
from vrpwdn_core.planning.workspace import CREW, Workspace
from vrpwdn_core.sites.ids import unambiguous
from vrpwdn_core.sites.values import fold


def with_lasting_ids(workspace: Workspace, crew: Sequence[Technician]) -> tuple[Technician, ...]:
    """Give each the id and leave of the known person with that name, or else that staff number.

    Anybody else is new, and gets an id that neither the crew nor a key's holder has.
    """
    holders = (Technician(id=k.technician, name=k.name) for k in workspace.keys_out().values())
    known = {one.id: one for one in (*holders, *workspace.get(CREW))}
    by_name = {fold(one.name): one.id for one in known.values()}
    ids = [by_name.get(fold(one.name)) for one in crew]
    by_number = unambiguous((fold(o.staff_number), o.id) for o in known.values() if o.staff_number)
    for index, one in enumerate(crew):
        if ids[index] is None and (same := by_number.get(fold(one.staff_number))) not in ids:
            ids[index] = same
    taken, identified = set(known), []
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
    day, periods = dt.timedelta(1), []
    for old in technician.leave:
        if away and old.first <= last + day and first <= old.last + day:
            first, last = min(first, old.first), max(last, old.last)
        else:
            periods += [
                Leave(old.first, min(old.last, first - day)),
                Leave(max(old.first, last + day), old.last),
            ]
    periods += [Leave(first, last)] * away
    kept = sorted((p for p in periods if p.first <= p.last), key=lambda period: period.first)
    return replace(technician, leave=tuple(kept))
