"""Coverage: how many of the samples that the sites' frequencies ask for were taken in time."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import fold
from vrpwdn_core.model.record import RecordedVisit
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.planning.site_search import site_districts
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.store import record, register


class Outcome(StrEnum):
    """What became of one sample that was due. OPEN means that its due date has not passed."""

    DONE = "done"
    LATE = "late"
    MISSED = "missed"
    OPEN = "open"


@dataclass
class Tally:
    """The number of samples with each outcome, for one group of sites."""

    outcomes: Counter[Outcome] = field(default_factory=Counter)
    # Of those done in time or late, the ones that nobody confirmed.
    assumed: Counter[Outcome] = field(default_factory=Counter)

    @property
    def taken(self) -> int:
        """How many samples somebody has confirmed, whether in time or late."""
        return self.outcomes[Outcome.DONE] + self.outcomes[Outcome.LATE] - self.assumed.total()

    def columns(self) -> dict[str, int]:
        """The counts that people are shown, by heading. Each sample is in exactly one."""
        seen = self.outcomes - self.assumed
        return {
            _("Done in time"): seen[Outcome.DONE],
            _("Done late"): seen[Outcome.LATE],
            _("Only assumed"): self.assumed.total(),
            _("Missed"): seen[Outcome.MISSED],
            _("Still to come"): seen[Outcome.OPEN],
        }


Coverage = dict[tuple[Kind, str], Tally]  # by kind and district
# The day on which a sample counts, how it went, and whether it is only assumed.
Sample = tuple[dt.date, Outcome, bool]


def coverage(workspace: Workspace, first: dt.date, last: dt.date) -> Coverage:
    """Count the samples from `first` to `last`, both included, by kind of site and district.

    Each sample counts once: on the day it was due, or on the day it was taken if that was earlier.
    Past days are judged by the frequencies that held then. Raises InputError if the period ends
    before it begins.
    """
    if last < first:
        raise InputError(_("The period ends before it begins."))
    sites, today = workspace.register().sites, workspace.today()
    visits: dict[str, dict[dt.date, RecordedVisit]] = defaultdict(dict)
    with workspace.database.reading() as connection:
        earlier = record.last_visits(connection, first)
        past = register.read_past_frequencies(connection)
        # One visit ticked in two plans is one visit, and confirmed if either tick is.
        for visit in sorted(record.visits_since(connection, first), key=lambda v: not v.assumed):
            # Nobody has seen a visit that a command has recorded ahead of its day.
            visits[visit.site][visit.date] = (
                replace(visit, assumed=True) if visit.date > today else visit
            )
    removed = {i: replace(was[-1][1], retired=True) for i, was in past.items() if i not in sites}
    district = site_districts(workspace)
    counts: Coverage = defaultdict(Tally)
    for site in (sites | removed).values():
        schedule = _Schedule(site, past.get(site.id, ()), min(first, today))
        done = [visit for _date, visit in sorted(visits[site.id].items())]
        for date, outcome, is_assumed in _sample_outcomes(
            schedule, done, earlier.get(site.id), last, today
        ):
            if first <= date <= last:
                tally = counts[site.kind, district.get(site.id, "")]
                tally.outcomes[outcome] += 1
                tally.assumed[outcome] += is_assumed
    return dict(counts)


@dataclass(frozen=True)
class _Schedule:
    """The frequencies that one site has had, from which its due dates follow."""

    site: Site
    past: Sequence[tuple[dt.date, Site]]  # the site as it was before each of these dates
    start: dt.date  # when a site without samples is first due, unless `read_past_frequencies` says

    def due_dates(
        self, sampled: dt.date | None, last: dt.date, usual: int | None
    ) -> Iterator[dt.date]:
        """The dates up to `last` on which the site falls due, if last sampled on `sampled`.

        `usual` is the frequency in days that applies if the site has no past frequencies.
        """
        spans = [(until, site.frequency) for until, site in self.past]
        since = dt.date.min
        for until, every_days in (*spans, (dt.date.max, self.site.frequency if spans else usual)):
            if every_days:
                step = dt.timedelta(every_days)
                due = sampled + step if sampled else self.start if since == dt.date.min else since
                while due < until and due <= last:
                    if due >= since:
                        yield due
                    due += step
            since = until


def _sample_outcomes(
    schedule: _Schedule,
    visits: Iterable[RecordedVisit],
    previous: dt.date | None,
    last: dt.date,
    today: dt.date,
) -> Iterator[Sample]:
    """The outcome of each of one site's samples. `previous` is its last visit before `visits`.

    A late visit makes up for the last due date before it. Any earlier due dates were missed.
    """
    for visit in visits:
        known = [day for day in (previous, visit.sampled_before) if day and day < visit.date]
        dates = []
        if known or not visit.sampled_before:
            dates = list(schedule.due_dates(max(known, default=None), visit.date, visit.every_days))
        yield from ((due, Outcome.MISSED, False) for due in dates[:-1])
        is_late = known and dates and dates[-1] < visit.date  # a site's very first sample never is
        yield (
            (dates[-1], Outcome.LATE, visit.assumed)
            if is_late
            else (visit.date, Outcome.DONE, visit.assumed)
        )
        previous = visit.date
    sampled = max(filter(None, (previous, schedule.site.last_sampled)), default=None)
    for due in schedule.due_dates(sampled, last, schedule.site.frequency):
        yield due, Outcome.MISSED if due < today else Outcome.OPEN, False


def sum_tallies(tallies: Iterable[Tally]) -> Tally:
    """Add up several tallies into one."""
    tallies = list(tallies)
    return Tally(
        sum((t.outcomes for t in tallies), Counter()), sum((t.assumed for t in tallies), Counter())
    )


def natural_sort_key(names: Iterable[str]) -> list[str]:
    """A key for sorting that puts District 2 before District 10."""
    return [re.sub(r"\d+", lambda number: number[0].zfill(9), fold(name)) for name in names]


def coverage_rows(counts: Coverage, *, kinds: bool, districts: bool) -> list[list[object]]:
    """The counts as a table, with its header as the first row, in the current language.

    `kinds` and `districts` say which of the two the rows are grouped by.
    """
    groups: dict[tuple[str, ...], list[Tally]] = defaultdict(list)
    for (kind, district), tally in counts.items():
        groups[(kind.label,) * kinds + (district or _("No district"),) * districts].append(tally)
    header = [*(_("Kind"),) * kinds, *(_("District"),) * districts, _("Due")]
    rows: list[list[object]] = [[*header, *Tally().columns()]]
    for key, tallies in sorted(groups.items(), key=lambda group: natural_sort_key(group[0])):
        tally = sum_tallies(tallies)
        rows.append([*key, tally.outcomes.total(), *tally.columns().values()])
    return rows


def coverage_xlsx(counts: Coverage) -> bytes:
    """A workbook in the current language, with a sheet by kind, by district and by both."""
    from vrpwdn_core.export.spreadsheet import workbook

    return workbook(
        {
            _("By kind"): coverage_rows(counts, kinds=True, districts=False),
            _("By district"): coverage_rows(counts, kinds=False, districts=True),
            _("By kind and district"): coverage_rows(counts, kinds=True, districts=True),
        }
    )
