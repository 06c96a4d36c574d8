"""Readings that a person enters: for a visit, or to correct one that is stored."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.parameter import Value
from vrpwdn_core.model.plan import Plan, Status, Stop
from vrpwdn_core.model.reading import Channel, Reading
from vrpwdn_core.model.units import moment_of, show_date
from vrpwdn_core.planning.record.stops import issued_revision, record_stop_in_transaction
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.sites.lab.results import parse_result
from vrpwdn_core.sites.values import clean, shorten
from vrpwdn_core.store import readings
from vrpwdn_core.store.database import Connection, expect_unchanged

TypedCells = Mapping[tuple[str, str], str]  # by stop id and parameter, the text; empty withdraws
SheetReadings = dict[tuple[str, str], Reading]  # by stop id and parameter


class ImplausibleError(InputError):
    """Some values are possible but unlikely. They are stored only once somebody confirms them."""


@dataclass(frozen=True, kw_only=True)
class VisitEntry:
    """What all the readings that somebody enters for one visit have in common."""

    plan: Plan
    stop: Stop
    technician: str  # the id
    finished: float | None  # minutes after the midnight that begins the plan's date, if known
    channel: Channel
    author: str
    now: dt.datetime

    def reading(
        self, parameter: str, value: Value | None, text: str, old: Reading | None
    ) -> Reading:
        """A new reading of this visit, not yet stored. `text` is the value as it was typed.

        With `old`, it corrects that reading and keeps its date, time and technician.
        """
        minute = self.stop.leave if self.finished is None else self.finished
        taken = moment_of(self.plan.date, minute)
        clock_time = 60 * taken.hour + taken.minute
        time = None if self.finished is None else clock_time
        return Reading(
            corrects=old.id if old else None,
            site=self.stop.site,
            date=old.date if old else taken.date(),
            time=old.time if old else time,
            parameter=parameter,
            value=value,
            written=shorten(clean(text)),
            sample=old.sample if old else "",
            stop=self.stop.id,
            technician=old.technician if old else self.technician,
            planned=old.planned if old else clock_time,
            channel=self.channel,
            author=self.author,
            entered=self.now,
        )


def _sheet_readings(connection: Connection, plan: Plan) -> SheetReadings:
    stops = (stop for route in plan.routes for stop in route.samples)
    return {(r.stop, r.parameter): r for s in stops for r in readings.of_stop(connection, s.id)}


def sheet_readings(workspace: Workspace, plan: Plan) -> SheetReadings:
    """The current readings that were entered for the plan's visits, by stop id and parameter."""
    with workspace.database.reading() as connection:
        return _sheet_readings(connection, plan)


def save_sheet_readings(
    workspace: Workspace,
    plan_id: str,
    typed: TypedCells,
    seen: SheetReadings,
    author: str,
    *,
    is_confirmed: bool = False,
) -> int:
    """Store the typed cells that differ from `seen`, and return how many readings that added.

    A visit that gets a value is confirmed as done, unless it is recorded as failed.

    Raises InputError if the plan is not issued or its day is still to come, or with every cell that
    cannot be read. Raises ImplausibleError for unlikely values unless `is_confirmed`, and
    ConflictError if somebody else has changed one of these cells. Then nothing is stored.
    """
    parameters, now = workspace.parameters(), workspace.now()
    with workspace.database.writing() as connection:
        plan = issued_revision(connection, plan_id)
        if plan.date > now.date():
            raise InputError(_("{date} is still to come.").format(date=show_date(plan.date)))
        visits = {s.id: (route, s) for route in plan.routes for s in route.samples}
        stored, added, problems, doubts = _sheet_readings(connection, plan), [], [], []
        for (stop_id, name), text in typed.items():
            old = seen.get((stop_id, name))
            if text.strip() == (old.written if old else ""):
                continue
            expect_unchanged(stop_id in visits and name in parameters, True)
            (route, stop), parameter = visits[stop_id], parameters[name]
            cell = _(", ").join((stop.site, parameter.label))
            try:
                value = parse_result(text, parameter)
            except InputError as error:
                problems.append(f"{cell}: {error}")
                continue
            if value == (old.value if old else None):
                continue
            expect_unchanged(stored.get((stop_id, name)), old)
            if value and not parameter.plausible_range.allows(value.number):
                doubts.append(f"{cell}: {parameter.show(value)}")
            entry = VisitEntry(
                plan=plan,
                stop=stop,
                technician=route.technician.id,
                finished=stop.finished,
                channel=Channel.TYPED,
                author=author,
                now=now,
            )
            added.append(entry.reading(name, value, text, old))
        if problems:
            raise InputError(_("Nothing was changed."), problems)
        if doubts and not is_confirmed:
            raise ImplausibleError(_("These are unlikely. Are they as on the sheet?"), doubts)
        for stop_id in dict.fromkeys(reading.stop for reading in added if reading.value):
            stop = visits[stop_id][1]
            if stop.status is Status.PLANNED or stop.assumed:
                record_stop_in_transaction(
                    connection, plan.id, stop_id, author, now, status=Status.DONE
                )
        readings.append(connection, added)
    return len(added)


def correct_reading(workspace: Workspace, seen: Reading, text: str, author: str) -> None:
    """Give a reading another value, or with empty text withdraw it. The old one stays on record.

    Raises InputError for text that is no result, and ConflictError if it was corrected meanwhile.
    """
    parameter = workspace.parameters()[seen.parameter]
    value, now = parse_result(text, parameter), workspace.now()
    if value == seen.value:
        return
    correction = replace(
        seen,
        id=0,
        corrects=seen.id,
        value=value,
        written=shorten(clean(text)),
        channel=Channel.TYPED,
        batch="",
        author=author,
        entered=now,
    )
    with workspace.database.writing() as connection:
        expect_unchanged(readings.is_current(connection, seen), True)
        readings.append(connection, [correction])
