"""The monthly report: samples due and taken, the share within limits, and every breach."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

import jdatetime

from vrpwdn_core.errors import InputError
from vrpwdn_core.export.report import Report, Section, Share
from vrpwdn_core.i18n import _, is_persian
from vrpwdn_core.model.names import fold, shorten
from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.units import local_digits, show_date, show_moment, show_number
from vrpwdn_core.planning.record.confirming import unconfirmed_days
from vrpwdn_core.planning.record.coverage import coverage, natural_sort_key
from vrpwdn_core.planning.results.follow_up import (
    FollowUp,
    follow_up_text,
    follow_ups,
)
from vrpwdn_core.planning.results.judging import Result, result_dates, results_between
from vrpwdn_core.planning.results.limits import has_starting_limits, starting_point_text
from vrpwdn_core.planning.site_search import site_districts
from vrpwdn_core.planning.workspace import PARAMETERS, Workspace
from vrpwdn_core.tables.values import parse_date

REPORT_FORMATS = ("pdf", "xlsx")
FEWEST_MONTHS = 13  # that are offered, so that this month of last year is among them
Group = tuple[str, Kind | None]  # district and kind
Counts = dict[Group, Counter[str]]
_LAST_SOLAR_YEAR = 1499


@dataclass(frozen=True, order=True)
class Month:
    """A year and a month from 1 to 12. Years up to 1499 are Solar Hijri, later ones Gregorian."""

    year: int
    number: int

    @classmethod
    def of(cls, day: dt.date) -> "Month":
        """The month that holds `day`: Solar Hijri if the language is Persian, else Gregorian."""
        date = jdatetime.date.fromgregorian(date=day) if is_persian() else day
        return cls(date.year, date.month)

    @classmethod
    def parse(cls, text: str) -> "Month":
        """Read text such as 2026-03 or 1405/01. Raises InputError if it is no month."""
        if found := re.fullmatch(r"(1[34]\d\d|19\d\d|20\d\d)[-/](0?[1-9]|1[0-2])", fold(text)):
            return cls(int(found[1]), int(found[2]))
        message = _("“{value}” is not a month. Write it like 2026-03 or 1405-01.")
        raise InputError(message.format(value=shorten(text)))

    def __str__(self) -> str:
        return f"{self.year}-{self.number:02d}"

    def plus(self, months: int) -> "Month":
        """The month that is so many later in the same calendar, or earlier if negative."""
        year, index = divmod(12 * self.year + self.number - 1 + months, 12)
        return Month(year, index + 1)

    @property
    def first(self) -> dt.date:
        """Its first day, as a Gregorian date."""
        return parse_date(f"{self}-01")

    @property
    def last(self) -> dt.date:
        """Its last day, as a Gregorian date."""
        return self.plus(1).first - dt.timedelta(1)

    @property
    def label(self) -> str:
        """Its name for a reader, such as "March 2026"."""
        if self.year > _LAST_SOLAR_YEAR:
            return local_digits(str(self)) if is_persian() else f"{self.first:%B %Y}"
        names = jdatetime.date.j_months_fa if is_persian() else jdatetime.date.j_months_en
        return local_digits(f"{names[self.number - 1]} {self.year}")


def report_months(workspace: Workspace) -> tuple[list[Month], Month]:
    """The months that a report is offered for, latest first, and the one to offer first.

    They reach back to the first reading. The one to offer is that of the last reading, but never
    a month that is still to come.
    """
    today = workspace.today()
    first, last = result_dates(workspace) or (today, today)
    months = [Month.of(today)]
    while len(months) < FEWEST_MONTHS or months[-1] > Month.of(first):
        months.append(months[-1].plus(-1))
    return months, Month.of(min(last, today))


def monthly_report(workspace: Workspace, month: Month) -> Report:
    """The month's tables and notes, in the current language, judged by the limits of today."""
    results = results_between(workspace, month.first, month.last)
    districts, now = site_districts(workspace), workspace.now()
    counts = _count_samples(workspace, month, results)
    sections = [
        _samples_section(_("By kind"), [_("Kind")], counts, lambda group: (_kind_label(group[1]),)),
        _parameters_section(workspace, results),
        _breaches_section(follow_ups(workspace, results), districts, now.date()),
    ]
    if any(districts.values()):
        by_district, by_both = [_("District")], [_("District"), _("Kind")]
        sections += [
            _samples_section(
                _("By district"), by_district, counts, lambda group: (_district_label(group[0]),)
            ),
            _samples_section(
                _("By kind and district"),
                by_both,
                counts,
                lambda group: (_district_label(group[0]), _kind_label(group[1])),
            ),
        ]
    is_synthetic = not workspace.register().synthetic.isdisjoint(districts)
    notes = [
        _("From {first} to {last}. Made on {now}.").format(
            first=show_date(month.first), last=show_date(month.last), now=show_moment(now)
        ),
        _(
            "Due follows the sampling frequencies. Taken counts only visits that somebody has "
            "confirmed. A sample is within limits if all its readings that have a limit are."
        ),
        starting_point_text() if has_starting_limits(workspace) else "",
        _("Synthetic sites, not real places") if is_synthetic else "",
    ]
    title = _("Water quality report: {month}").format(month=month.label)
    unconfirmed = _unconfirmed_text(workspace, month, counts)
    return Report(title, [note for note in notes if note], sections, unconfirmed)


def _unconfirmed_text(workspace: Workspace, month: Month, counts: Counts) -> str:
    """Say how many visits are only assumed, and on how many days the sheets are not confirmed."""
    assumed = sum(counted["assumed"] for counted in counts.values())
    days = set(unconfirmed_days(workspace, month.first, month.last).values())
    sentences = {
        _("Unconfirmed visits: {count}. They are only assumed, and not in Taken."): assumed,
        _("Days with stops that nobody has confirmed: {count}."): len(days),
    }
    return " ".join(text.format(count=show_number(n)) for text, n in sentences.items() if n)


def report_file(workspace: Workspace, month: Month, file_format: str) -> bytes:
    """The bytes of the `monthly_report` as a file in one of REPORT_FORMATS."""
    from vrpwdn_core.export.report_files import report_pdf, report_xlsx

    return {"pdf": report_pdf, "xlsx": report_xlsx}[file_format](monthly_report(workspace, month))


def _kind_label(kind: Kind | None) -> str:
    return kind.label if kind else _("Not in the register")


def _district_label(name: str) -> str:
    return name or _("No district")


def _count_samples(workspace: Workspace, month: Month, results: Iterable[Result]) -> Counts:
    """By district and kind: samples due, taken, assumed, with results, judged, within limits."""
    counts: Counts = defaultdict(Counter)
    for (kind, district), tally in coverage(workspace, month.first, month.last).items():
        due, assumed = tally.outcomes.total(), tally.assumed.total()
        counts[district, kind].update(due=due, taken=tally.taken, assumed=assumed)
    districts = site_districts(workspace)
    for sample in _group_into_samples(results):
        verdicts = {one.is_within for one in sample} - {None}
        counts[districts.get(sample[0].reading.site, ""), sample[0].kind].update(
            with_results=1, judged=int(bool(verdicts)), within=int(verdicts == {True})
        )
    return counts


def _group_into_samples(results: Iterable[Result]) -> list[list[Result]]:
    """The readings of a site and day are one sample, until a parameter comes a second time.

    The laboratory and the phone seldom give one sample the same time.
    """
    days: dict[tuple[str, dt.date], list[list[Result]]] = {}
    for result in results:
        samples = days.setdefault((result.reading.site, result.reading.date), [[]])
        if any(other.parameter.id == result.parameter.id for other in samples[-1]):
            samples.append([])
        samples[-1].append(result)
    return [sample for samples in days.values() for sample in samples]


def _share(part: int, whole: int) -> Share | None:
    return Share(part / whole) if whole else None


def _samples_section(
    title: str, header: list[str], counts: Counts, names: Callable[[Group], tuple[str, ...]]
) -> Section:
    """A table of the counts, with a row for each value of `names` and one for the total."""
    sums: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter)
    for group, counted in counts.items():
        sums[names(group)] += counted
    lines = sorted(sums.items(), key=lambda line: natural_sort_key(line[0]))
    lines.append(((_("All"), *[""] * (len(header) - 1)), sum(sums.values(), Counter())))
    rows = [
        [
            *key,
            *(n["due"], n["taken"], n["assumed"], n["with_results"], n["judged"] - n["within"]),
            _share(n["within"], n["judged"]),
        ]
        for key, n in lines
    ]
    counted_as = [
        _("Due"),
        _("Taken"),
        _("Only assumed"),
        _("With results"),
        _("Outside limits"),
        _("Within limits"),
    ]
    return Section(title, [*header, *counted_as], rows)


def _parameters_section(workspace: Workspace, results: Sequence[Result]) -> Section:
    verdicts = Counter((result.parameter.id, result.is_within) for result in results)
    rows = []
    for one in workspace.get(PARAMETERS):
        good, bad, other = (verdicts[one.id, verdict] for verdict in (True, False, None))
        limits, share = "\n".join(one.limit_lines()), _share(good, good + bad)
        rows.append([one.label_with_unit, limits, good + bad + other, bad, share])
    header = [_("Parameter"), _("Limits"), _("Readings"), _("Outside limits"), _("Within limits")]
    return Section(_("By parameter"), header, rows)


def _breaches_section(
    found: Iterable[FollowUp], districts: dict[str, str], today: dt.date
) -> Section:
    rows = []
    for _reading_id, group in groupby(found, lambda one: one.breach.reading.id):
        own = list(group)
        breach, reading = own[0].breach, own[0].breach.reading
        rows.append(
            [
                reading.date,
                reading.site,
                districts.get(reading.site, ""),
                _kind_label(breach.kind),
                f"{breach.text}\n{breach.limit_text}",
                "\n".join(follow_up_text(one, today) for one in own),
            ]
        )
    header = [_("Date"), _("Site"), _("District"), _("Kind"), _("Result"), _("Follow-up")]
    return Section(_("Readings outside limits"), header, rows)
