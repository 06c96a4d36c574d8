"""How well the sampling frequencies were kept over a period."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from enum import StrEnum

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.site import Kind
from vrpwdn_core.planning.due import due_date
from vrpwdn_core.planning.lookup import site_districts
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.sites.values import fold
from vrpwdn_core.store import visits


class Outcome(StrEnum):
    DONE = "done"
    LATE = "late"
    MISSED = "missed"
    OPEN = "open"

    @property
    def label(self) -> str:
        return {
            Outcome.DONE: _("Done in time"),
            Outcome.LATE: _("Done late"),
            Outcome.MISSED: _("Missed"),
            Outcome.OPEN: _("Still to come"),
        }[self]


Coverage = dict[tuple[Kind, str], Counter[Outcome]]  # by kind and district


def coverage(workspace: Workspace, first: dt.date, last: dt.date, today: dt.date) -> Coverage:
    """Each sample that the frequencies ask for counts once: when due, or when done if earlier."""
    if last < first:
        raise InputError(_("The period ends before it begins."))
    register = workspace.register()
    with workspace.database.reading() as connection:
        done = [visit for visit in visits.since(connection, first) if visit.done]
    events = [(visit.site, *event) for visit in done for event in _settled_by(visit)]
    for site in register.pickable.values():
        due = due_date(site, today)
        while due and site.every_days and due <= last:
            events.append((site.id, due, Outcome.MISSED if due < today else Outcome.OPEN))
            due += dt.timedelta(site.every_days)
    district = site_districts(workspace)
    counts: Coverage = defaultdict(Counter)
    for site_id, date, outcome in events:
        if first <= date <= last and site_id in register.sites:
            counts[register.sites[site_id].kind, district[site_id]][outcome] += 1
    return dict(counts)


def _settled_by(visit: visits.LoggedVisit) -> Iterator[tuple[dt.date, Outcome]]:
    """A late visit makes up for the last due date before it; any earlier ones were missed."""
    due, step = visit.date, dt.timedelta(visit.every_days or 0)
    if step and visit.sampled_before:
        due = visit.sampled_before + step
        while due + step <= visit.date:
            yield due, Outcome.MISSED
            due += step
    yield min(due, visit.date), Outcome.LATE if due < visit.date else Outcome.DONE


def _natural_order(entry: tuple[tuple[str, ...], object]) -> list[str]:
    """District 2 before District 10."""
    return [re.sub(r"\d+", lambda number: number[0].zfill(9), fold(name)) for name in entry[0]]


def coverage_rows(counts: Coverage, *, kinds: bool, districts: bool) -> list[list[object]]:
    """A table with its header, summed over whichever of kind and district is not asked for."""
    sums: dict[tuple[str, ...], Counter[Outcome]] = defaultdict(Counter)
    for (kind, district), outcomes in counts.items():
        key = (kind.label,) * kinds + (district or _("No district"),) * districts
        sums[key].update(outcomes)
    header = [*(_("Kind"),) * kinds, *(_("District"),) * districts, _("Due")]
    rows: list[list[object]] = [[*header, *(outcome.label for outcome in Outcome)]]
    return rows + [
        [*key, c.total(), *(c[outcome] for outcome in Outcome)]
        for key, c in sorted(sums.items(), key=_natural_order)
    ]
