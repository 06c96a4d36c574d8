"""How well the sampling frequencies were kept over a period."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.record import Visit
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.planning.lookup import site_districts
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.sites.values import fold
from vrpwdn_core.store import record, register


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


@dataclass
class Tally:
    outcomes: Counter[Outcome] = field(default_factory=Counter)
    assumed: int = 0  # of those done in time or late, the ones that nobody confirmed


Coverage = dict[tuple[Kind, str], Tally]  # by kind and district
# The day on which a sample counts, how it went, and whether it is only assumed.
Sample = tuple[dt.date, Outcome, bool]


def coverage(workspace: Workspace, first: dt.date, last: dt.date) -> Coverage:
    """Each sample that the frequencies ask for counts once: when due, or when done if earlier.

    Raises InputError if the period ends before it begins.
    """
    if last < first:
        raise InputError(_("The period ends before it begins."))
    sites, today = workspace.register().sites, workspace.today()
    visits: dict[str, dict[dt.date, Visit]] = defaultdict(dict)
    with workspace.database.reading() as connection:
        earlier, first_due = record.last_visits(connection, first), register.first_due(connection)
        # One visit ticked in two plans is one visit, and confirmed if either tick is.
        for visit in sorted(record.visits_since(connection, first), key=lambda v: not v.assumed):
            visits[visit.site][visit.date] = visit
    district = site_districts(workspace)
    counts: Coverage = defaultdict(Tally)
    for site in sites.values():
        # A site without samples that is older than the record counts as due all through the period.
        start = first_due.get(site.id, min(first, today))
        done = (visit for _date, visit in sorted(visits[site.id].items()))
        for date, outcome, is_assumed in (
            *_settled(done, earlier.get(site.id), start),
            *_unsettled(site, start, last, today),
        ):
            if first <= date <= last:
                tally = counts[site.kind, district[site.id]]
                tally.outcomes[outcome] += 1
                tally.assumed += is_assumed
    return dict(counts)


def _settled(visits: Iterable[Visit], previous: dt.date | None, start: dt.date) -> Iterator[Sample]:
    """A late visit makes up for the last due date before it; any earlier ones were missed."""
    for visit in visits:
        known = [day for day in (previous, visit.sampled_before) if day and day < visit.date]
        due, step = visit.date, dt.timedelta(visit.every_days or 0)
        if step and (known or not visit.sampled_before):
            due = max(known) + step if known else start
            while due + step <= visit.date:
                yield due, Outcome.MISSED, False
                due += step
        if not known and due == start:
            due = visit.date  # a site's very first sample has one interval to be taken in
        yield (
            min(due, visit.date),
            Outcome.LATE if due < visit.date else Outcome.DONE,
            visit.assumed,
        )
        previous = visit.date


def _unsettled(site: Site, start: dt.date, last: dt.date, today: dt.date) -> Iterator[Sample]:
    """The due dates after the site's last sample."""
    if site.every_days and site.kind.is_sampled and not site.retired:
        step = dt.timedelta(site.every_days)
        due = site.last_sampled + step if site.last_sampled else start
        while due <= last:
            yield due, Outcome.MISSED if due < today else Outcome.OPEN, False
            due += step


def total(tallies: Iterable[Tally]) -> Tally:
    tallies = list(tallies)
    return Tally(sum((t.outcomes for t in tallies), Counter()), sum(t.assumed for t in tallies))


def _natural_order(entry: tuple[tuple[str, ...], object]) -> list[str]:
    """District 2 before District 10."""
    return [re.sub(r"\d+", lambda number: number[0].zfill(9), fold(name)) for name in entry[0]]


def coverage_rows(counts: Coverage, *, kinds: bool, districts: bool) -> list[list[object]]:
    """A table with its header, summed over whichever of kind and district is not asked for."""
    groups: dict[tuple[str, ...], list[Tally]] = defaultdict(list)
    for (kind, district), tally in counts.items():
        groups[(kind.label,) * kinds + (district or _("No district"),) * districts].append(tally)
    header = [*(_("Kind"),) * kinds, *(_("District"),) * districts, _("Due")]
    rows: list[list[object]] = [[*header, *(o.label for o in Outcome), _("Done, but only assumed")]]
    for key, tallies in sorted(groups.items(), key=_natural_order):
        tally = total(tallies)
        outcomes = tally.outcomes
        rows.append([*key, outcomes.total(), *(outcomes[o] for o in Outcome), tally.assumed])
    return rows
