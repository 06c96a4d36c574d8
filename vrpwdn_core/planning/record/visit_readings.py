"""The readings that come with a report of a visit, and those that the report takes back."""

from collections.abc import Mapping
from dataclasses import replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.results.values import parse_result
from vrpwdn_core.model.names import clean, shorten
from vrpwdn_core.model.parameter import Parameter, Value
from vrpwdn_core.model.plan import Route, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.reading import Channel, Reading
from vrpwdn_core.model.record import latest_statuses
from vrpwdn_core.model.units import moment_of, show_number
from vrpwdn_core.planning.record.day_record import DayRecord
from vrpwdn_core.planning.record.objections import Doubt, Objection, doubts_about_value
from vrpwdn_core.planning.record.visit_report import VisitReport
from vrpwdn_core.store import readings


class VisitReadings:
    """A report's values beside those that its stop has already.

    Making one writes nothing. Raises InputError, naming each value that cannot be read.
    """

    def __init__(
        self,
        day: DayRecord,
        report: VisitReport,
        route: Route,
        stop: Stop,
        parameters: Mapping[str, Parameter],
    ) -> None:
        self._day, self._report, self._stop, self._parameters = day, report, stop, parameters
        self._technician = route.technician.id
        if stop.done_by and not report.technician:
            self._technician = latest_statuses(day.entries)[stop.id].technician
        self._values = self._parse()
        self.has_values = any(self._values.values())
        # Two technicians who both took the sample each keep their own readings.
        self._stored = {
            reading.parameter: reading
            for reading in readings.last_said_of_stop(day.connection, stop.id)
            if report.technician in ("", reading.technician)
        }

    def _parse(self) -> dict[str, Value | None]:
        values, problems = {}, []
        for name, text in self._report.readings.items():
            if name not in self._parameters or self._stop.action is not Action.SAMPLE:
                problems.append(
                    _("This stop takes no reading “{name}”.").format(name=shorten(name))
                )
                continue
            try:
                values[name] = parse_result(text, self._parameters[name])
            except InputError as error:
                problems.append(
                    f"{self._stop.site}{_(', ')}{self._parameters[name].label}: {error}"
                )
        if problems:
            raise InputError(_("Nothing was recorded."), problems)
        return values

    def _changes(self, has_no_sample: bool) -> dict[str, Value | None]:
        """By parameter, the values to store. None withdraws one; a laboratory's result stays."""
        stored, values = self._stored, self._values
        if has_no_sample:
            values = dict.fromkeys(n for n in stored if stored[n].channel is not Channel.IMPORT)
        return {n: v for n, v in values.items() if v != (stored[n].value if n in stored else None)}

    def objections(self, has_no_sample: bool) -> list[Objection]:
        """One for each unlikely value, or one if a stop without a sample loses its readings."""
        changes, site = self._changes(has_no_sample), self._stop.site
        if has_no_sample and changes:
            text = _("This withdraws the readings of {site}: {count}.")
            text = text.format(site=site, count=show_number(len(changes)))
            return [Objection(Doubt.WITHDRAWS_READINGS, text)]
        return [
            objection
            for name, value in changes.items()
            for objection in doubts_about_value(site, self._parameters[name], value)
        ]

    def texts(self) -> list[str]:
        """The report's values in words, for a note."""
        named = ((self._parameters[name], value) for name, value in self._values.items() if value)
        return [f"{parameter.label}: {parameter.show(value)}" for parameter, value in named]

    def store(self, author: str, *, has_no_sample: bool) -> None:
        """Store what has changed. A value older than the stored one is kept as replaced."""
        for name, value in self._changes(has_no_sample).items():
            old = self._stored.get(name)
            new = self._reading(name, value, old, author)
            if old is None or has_no_sample or not self._is_overtaken_by(old, author):
                readings.append(self._day.connection, [new])
            elif value:
                # The history keeps it, and the later word is stored again on top of it.
                new_id = readings.next_id(self._day.connection)
                again = replace(old, id=0, corrects=new_id)
                readings.append(self._day.connection, [new, again])

    def _is_overtaken_by(self, old: Reading, author: str) -> bool:
        return self._report.is_older_than(old.said or old.entered, old.author == author)

    def _reading(self, name: str, value: Value | None, old: Reading | None, author: str) -> Reading:
        """A new reading of this visit. One that corrects another keeps its date and time."""
        report, stop = self._report, self._stop
        finished = stop.finished if report.finished is None else report.finished
        taken = moment_of(self._day.planned.date, stop.leave if finished is None else finished)
        minute = 60 * taken.hour + taken.minute
        reading = Reading(
            site=stop.site,
            date=taken.date(),
            time=None if finished is None else minute,
            parameter=name,
            value=value,
            written=shorten(clean(report.readings.get(name, ""))) if value else "",
            stop=stop.id,
            technician=self._technician,
            planned=minute,
            channel=Channel.PHONE if report.said else Channel.TYPED,
            author=author,
            entered=self._day.now,
            said=report.said,
        )
        if old is None or old.value is None:
            return reading
        kept = ("date", "time", "sample", "technician", "planned")
        return replace(reading, corrects=old.id, **{field: getattr(old, field) for field in kept})
