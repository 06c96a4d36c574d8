"""The use case "record a visit", which the pages, the command line and the phone all call.

If two reports disagree, the later observation counts, in whichever order they arrive. A report
that only repeats the record adds nothing.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.export.text import join_with_commas, status_label
from vrpwdn_core.i18n import _
from vrpwdn_core.model.parameter import Parameter
from vrpwdn_core.model.phone import Clash
from vrpwdn_core.model.plan import Plan, Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.record import Entry, latest_notes, latest_statuses
from vrpwdn_core.model.units import minutes_into, show_clock, show_date
from vrpwdn_core.planning.record.day_record import LONGEST_NOTE, DayRecord, clean_note, recording
from vrpwdn_core.planning.record.objections import Doubt, Objection, overrule
from vrpwdn_core.planning.record.visit_readings import VisitReadings
from vrpwdn_core.planning.record.visit_report import Subject, VisitReport, find_subjects
from vrpwdn_core.planning.saved_plans import statuses
from vrpwdn_core.planning.workspace import Workspace

_OUTCOMES = (Status.DONE, Status.FAILED)


def record_visit(
    workspace: Workspace,
    plan_id: str,
    report: VisitReport,
    author: str,
    accepted: Collection[Doubt] = (),
) -> list[str]:
    """Add a report to the record of this plan's day. Returns a warning for each accepted doubt.

    Raises ObjectionError for a doubt that is not `accepted`. Raises InputError if the day is not
    issued, if it has no such stop, if a reading or the note is unfit, or if a well would be done
    although the pick-up of its key has failed. Then nothing is added.
    """
    parameters = workspace.parameters()
    with recording(workspace, plan_id) as day:
        return overrule(add_reports(day, [report], author, parameters), accepted)


def add_reports(
    day: DayRecord, reports: Iterable[VisitReport], author: str, parameters: Mapping[str, Parameter]
) -> list[Objection]:
    """Add several reports, and return all objections, for the caller to `overrule` or roll back.

    Raises InputError as `record_visit` does, with the problems of all reports.
    """
    objections, problems = [], list[str]()
    for report in reports:
        try:
            visit = Visit(day, report, author, parameters)
        except InputError as error:
            problems += error.problems or [error.headline]
            continue
        objections += visit.objections()
        visit.store()
    if problems:
        raise InputError(_("Nothing was recorded."), problems)
    return objections


class Visit:
    """One report, held against the day's record and ready to be stored.

    Making one writes nothing, and raises InputError as `record_visit` does. A phone's report that
    contradicts the record raises nothing, since nobody can be asked: it is kept, with a `clash`.
    """

    def __init__(
        self, day: DayRecord, report: VisitReport, author: str, parameters: Mapping[str, Parameter]
    ) -> None:
        self._day, self._report, self._note = day, report, clean_note(report.note)
        self._subjects = find_subjects(day, report)
        first = self._subjects[0]
        self.route = day.only(first.revision, first.route).routes[0]
        self.stop = self.route.stops[first.position]
        self._author = self.route.technician.name if report.said else author
        self._standing = latest_statuses(day.entries).get(self.stop.id)
        self._readings = VisitReadings(day, report, self.route, self.stop, parameters)
        self._status = report.status or self._implied_status()
        self.clash = self._clash_with_record()
        try:
            self._entries = (
                [] if self.clash else [e for s in self._subjects for e in self._confirm(s)]
            )
        except InputError:
            if not report.said:
                raise
            self._entries, self.clash = [], Clash.KEY_FAILED
        is_off_plan = self._subjects[-1].revision.id != day.planned.id
        if is_off_plan and self.stop.wells and not self.clash:
            self.clash = Clash.OFF_PLAN

    def _implied_status(self) -> Status | None:
        """A reading shows that the sample was taken, and a time that the stop is over."""
        if self._readings.has_values and not self.stop.is_confirmed_done:
            return Status.DONE
        if self._report.finished is None and not self._report.clears_time:
            return None
        if self.stop.status is Status.PLANNED:
            return None if self._report.clears_time else Status.DONE
        return self.stop.status

    def _clash_with_record(self) -> Clash | None:
        standing, status = self._standing, self._status
        if standing is None:
            return None
        if self._report.technician not in ("", standing.technician):
            # Each can speak only of their own visit. One sample is taken whoever else has failed.
            corrects_who = status is Status.DONE and not self._report.said
            if standing.status is Status.DONE and not standing.assumed and not corrects_who:
                return Clash.DONE_BY_OTHER
            if status is Status.PLANNED and standing.status is not Status.PLANNED:
                return Clash.OVERTAKEN
            if status is Status.DONE:
                return None
        is_contrary = status not in (None, standing.status)
        return Clash.OVERTAKEN if is_contrary and self._is_older_than(standing) else None

    def _is_older_than(self, entry: Entry) -> bool:
        return self._report.is_older_than(entry.seen, entry.author == self._author)

    def _confirm(self, subject: Subject) -> list[Entry]:
        """The entries that give one stop its status, with those for what depends on it."""
        if self._status is None:
            return []
        day, report = self._day, self._report
        before = day.only(subject.revision, subject.route)
        stop, finished = before.routes[0].stops[subject.position], report.finished
        if self._status is stop.status and not report.clears_time:
            has_later_time = self._standing and self._is_older_than(self._standing)
            if finished is None or (has_later_time and stop.finished is not None):
                finished = stop.finished
        after = statuses.confirm(before, 0, subject.position, self._status, finished)
        if self._status is Status.DONE and stop.action is Action.KEY_PICKUP:
            after = statuses.assume_again(after, stop, _ids_no_longer_assumed(day))
        if report.technician:
            after = after.with_stops(lambda _r, s: replace(s, done_by="") if s.id == stop.id else s)
        return [
            replace(entry, said=report.said or day.now) if entry.stop == stop.id else entry
            for entry in day.changes(before, after, self._author)
            # What an older revision had after this stop is no longer what follows from it.
            if entry.stop == stop.id or subject.revision.id == day.planned.id
        ]

    def objections(self) -> list[Objection]:
        """All that speaks against storing the report as it is."""
        report, stop, plan, status = self._report, self.stop, self._day.planned, self._status
        said, found = report.said or self._day.now, list[tuple[Doubt, str]]()
        finished = show_clock(report.finished or 0)
        if plan.is_to_come(said) and (status in _OUTCOMES or self._readings.has_values):
            found.append((Doubt.DAY_TO_COME, day_to_come_text(plan)))
        elif report.finished is not None and report.finished > minutes_into(plan.date, said) + 1:
            text = _("{time} is still to come. Check the time, the plan's date and the time zone.")
            found.append((Doubt.TIME_TO_COME, text.format(time=finished)))
        if report.finished is not None and report.finished < self.route.technician.start:
            text = _("{time} is before the shift, which starts at {start}.")
            start = show_clock(self.route.technician.start)
            found.append((Doubt.BEFORE_SHIFT, text.format(time=finished, start=start)))
        reason = stop.note if self._note is None else self._note
        if report.status is Status.FAILED and stop.is_work and not reason:
            found.append((Doubt.NO_REASON, _("Say why it failed.")))
        if self.clash in (Clash.DONE_BY_OTHER, Clash.OVERTAKEN):
            found.append((Doubt.DOES_NOT_COUNT, self.clash.text))
        objections = [Objection(*pair) for pair in found]
        return objections + self._readings.objections(self._has_no_sample)

    @property
    def _has_no_sample(self) -> bool:
        return self._status in (Status.FAILED, Status.PLANNED) and self.clash is not Clash.OVERTAKEN

    def store(self) -> None:
        """Add the report's entries and readings. One that clashes is kept without counting."""
        entries, note = self._entries, self._note
        plain = self._day.entry(self._subjects[0].revision, self.route, self.stop, self._author)
        plain = replace(
            plain, status=None, timed=False, assumed=False, said=self._report.said or self._day.now
        )
        if self.clash is Clash.OVERTAKEN:
            self._day.add(self._overtaken(plain))
            return
        if self.clash in (Clash.DONE_BY_OTHER, Clash.KEY_FAILED):
            said = join_with_commas(
                (status_label(self._status) if self._status else "", note or "")
            )
            note = f"{self._author}: {said}"[:LONGEST_NOTE]
        if note is not None and note != self.stop.note:
            later = latest_notes(self._day.entries).get(self.stop.id)
            own = next((entry for entry in entries if entry.stop == self.stop.id), None)
            if later and self._is_older_than(later):
                entries = [*entries, replace(plain, note=note, overtaken=True)]
            elif own:
                entries = [replace(e, note=note) if e is own else e for e in entries]
            else:
                entries = [*entries, replace(plain, note=note)]
        self._day.add(*entries)
        self._readings.store(self._author, has_no_sample=self._has_no_sample)

    def _overtaken(self, plain: Entry) -> Entry:
        """The whole report as one entry that does not count. Its note holds the readings too."""
        said, technician = self._report.said, self.route.technician
        is_timed = said is not None and self._report.finished is not None
        return replace(
            plain,
            technician=technician.id,
            name=technician.name,
            status=self._status,
            note=join_with_commas((self._note or "", *self._readings.texts()))[:LONGEST_NOTE]
            or None,
            happened=said.replace(tzinfo=None) if said and is_timed else plain.happened,
            timed=is_timed,
            overtaken=True,
        )


def day_to_come_text(plan: Plan) -> str:
    """Say that nothing can have happened yet on the plan's date."""
    text = _("{date} is still to come, so nothing can have happened yet.")
    return text.format(date=show_date(plan.date))


def _ids_no_longer_assumed(day: DayRecord) -> set[str]:
    """The stops of this revision that stopped being assumed when their pick-up was corrected."""
    return {
        stop_id
        for stop_id, entry in latest_statuses(day.entries).items()
        if entry.status is Status.PLANNED and entry.assumed and str(entry.plan) == day.planned.id
    }
