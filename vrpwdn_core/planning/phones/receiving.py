"""Putting a phone's entries into the record, each exactly once."""

import datetime as dt
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Annotated

from msgspec import Meta

from vrpwdn_core.errors import InputError
from vrpwdn_core.export.text import join_with_commas, status_label
from vrpwdn_core.i18n import _
from vrpwdn_core.model.parameter import Parameter, Value
from vrpwdn_core.model.phone import Clash, Link, Receipt
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.reading import Channel
from vrpwdn_core.model.record import Entry, latest_statuses
from vrpwdn_core.model.units import MINUTES_PER_DAY, minutes_into, moment_of, show_date
from vrpwdn_core.planning.record.stops import (
    LONGEST_NOTE,
    clean_note,
    record_stop_in_transaction,
    revisions_with_record,
)
from vrpwdn_core.planning.results.entering import VisitEntry
from vrpwdn_core.planning.saved_plans.statuses import OVERTIME_MINUTES
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.sites.lab.results import parse_result
from vrpwdn_core.sites.values import clean, shorten
from vrpwdn_core.store import phones, plans, readings, record
from vrpwdn_core.store.database import Connection

MOST_ENTRIES = 1000  # from one technician in a day; so a stolen link cannot fill the disk


@dataclass(frozen=True, kw_only=True)
class PhoneEntry:
    """What a technician says of one stop. A field that is left out stays as it is."""

    id: Annotated[str, Meta(min_length=1, max_length=64)]  # made up by the phone
    plan: str  # the revision that the phone showed
    stop: str
    # How long ago it was entered, rather than when, since a phone's clock may be wrong.
    age_seconds: Annotated[int, Meta(ge=0, le=10**9)]
    status: Status | None = None
    note: str | None = None
    readings: dict[str, str] = field(default_factory=dict)  # by parameter; empty text withdraws


class Delivery(StrEnum):
    """What became of an entry that a phone sent."""

    STORED = "stored"  # now, or when it was sent before
    WAITING = "waiting"  # send it again later
    REFUSED = "refused"


@dataclass(frozen=True)
class Answer:
    """The reply to one `PhoneEntry`. `message` says why it was refused, or how it clashed."""

    id: str
    fate: Delivery
    message: str = ""


def receive_entry(workspace: Workspace, link: Link, entry: PhoneEntry) -> Answer:
    """Add a phone's entry and its readings to the record, unless it has arrived before.

    The entry and its receipt are stored in one transaction, so sending it again adds nothing. An
    InputError is not raised: it becomes an answer that refuses the entry.
    """
    now, parameters = workspace.now(), workspace.parameters()
    try:
        with workspace.database.writing() as connection:
            receipts = phones.receipts(connection, link.day, link.technician)
            if not (receipt := receipts.get(entry.id)):
                newest = plans.read(connection, plans.newest_revision(connection, link.day))
                if not newest.issued:
                    return Answer(entry.id, Delivery.WAITING)
                if len(receipts) >= MOST_ENTRIES:
                    raise InputError(_("This link has sent too many entries. Call the planner."))
                receipt = _IncomingEntry(connection, newest, link, entry, now).store(parameters)
    except InputError as error:
        return Answer(entry.id, Delivery.REFUSED, str(error))
    return Answer(entry.id, Delivery.STORED, receipt.clash.text if receipt.clash else "")


def _find_own_stop(plan: Plan, technician: str, stop_id: str) -> tuple[Route, Stop] | None:
    routes = (route for route in plan.routes if route.technician.id == technician)
    return next(((r, s) for r in routes for s in r.stops if s.id == stop_id and s.is_work), None)


class _IncomingEntry:
    """One entry, checked against the route that the phone showed, and ready to be stored.

    Its methods raise InputError to refuse it, which rolls the whole transaction back.
    """

    def __init__(
        self, connection: Connection, newest: Plan, link: Link, entry: PhoneEntry, now: dt.datetime
    ) -> None:
        self.connection, self.newest, self.link = connection, newest, link
        self.entry, self.now = entry, now
        seen = next(
            (p for p in revisions_with_record(connection, newest) if p.id == entry.plan), None
        )
        found = seen and _find_own_stop(seen, link.technician, entry.stop)
        if not found:
            raise InputError(_("This stop is not on your route."))
        route, self.stop = found
        self.name = route.technician.name
        self.note = clean_note(None if entry.note is None else clean(entry.note))
        if entry.status is Status.FAILED and not self.note:
            raise InputError(_("Say why it failed."))
        happened = now - dt.timedelta(seconds=entry.age_seconds)
        minute = minutes_into(newest.date, happened)
        if minute < min(0, newest.hours[0] - OVERTIME_MINUTES):
            message = _("This is the route of {date}. Scan the code on today's sheet.")
            raise InputError(message.format(date=show_date(newest.date)))
        # Ticked on a later day, it says that the work was done but not when.
        is_in_day = 0 <= minute < max(MINUTES_PER_DAY, newest.hours[1] + OVERTIME_MINUTES)
        self.minute = minute if is_in_day else None

    def store(self, parameters: dict[str, Parameter]) -> Receipt:
        values = self._parse_readings(parameters)
        clash = self._record_sample() if self.stop.action is Action.SAMPLE else self._record_keys()
        self._add_readings(values)
        receipt = Receipt(
            entry=self.entry.id,
            day=self.link.day,
            technician=self.link.technician,
            site=self.stop.site,
            received=self.now,
            clash=clash,
        )
        phones.add_receipt(self.connection, receipt)
        return receipt

    def _parse_readings(self, parameters: dict[str, Parameter]) -> dict[str, Value | None]:
        for name in self.entry.readings:
            if name not in parameters or self.stop.action is not Action.SAMPLE:
                raise InputError(
                    _("This stop takes no reading “{name}”.").format(name=shorten(name))
                )
        return {n: parse_result(text, parameters[n]) for n, text in self.entry.readings.items()}

    def _record(self, status: Status | None, note: str | None) -> None:
        record_stop_in_transaction(
            self.connection,
            self.newest.id,
            self.stop.id,
            self.name,
            self.now,
            status=status,
            finished=self.minute if status in (Status.DONE, Status.FAILED) else None,
            note=note,
            technician=self.link.technician,
        )

    def _record_or_note(self) -> Clash | None:
        """Record the status. If the record contradicts it, keep the entry as a note."""
        try:
            self._record(self.entry.status, self.note)
        except InputError:
            self._keep_as_note()
            return Clash.KEY_FAILED
        return None

    def _keep_as_note(self) -> None:
        status = status_label(self.entry.status) if self.entry.status else ""
        text = f"{self.name}: {join_with_commas((status, self.note or ''))}"
        self._record(None, text[:LONGEST_NOTE])

    def _record_sample(self) -> Clash | None:
        known = latest_statuses(record.of_day(self.connection, self.link.day)).get(self.stop.id)
        is_taken = known and known.status is Status.DONE and not known.assumed
        if known and is_taken and known.technician != self.link.technician:
            self._keep_as_note()
            return Clash.DONE_BY_OTHER
        return self._record_or_note()

    def _record_keys(self) -> Clash | None:
        """Record a pick-up or return of the keys that the phone showed, whatever is planned now.

        Keys that the newest revision no longer has at this stop get an entry outside the plan.
        """
        planned = _find_own_stop(self.newest, self.link.technician, self.stop.id)
        other_wells, clash = self.stop.wells, None
        if planned and set(planned[1].wells) <= set(other_wells):
            other_wells = tuple(well for well in other_wells if well not in planned[1].wells)
            clash = self._record_or_note()
        if not other_wells:
            return clash
        entry = Entry(
            day=int(self.link.day),
            plan=int(self.newest.id),
            stop=f"{self.stop.id}@{self.entry.plan}",
            site=self.stop.site,
            action=self.stop.action,
            wells=other_wells,
            technician=self.link.technician,
            name=self.name,
            status=self.entry.status,
            note=self.note,
            happened=moment_of(self.newest.date, self.minute or self.stop.leave),
            timed=self.minute is not None,
            author=self.name,
            entered=self.now,
            off_plan=True,
        )
        record.append(self.connection, [entry])
        plans.derive(self.connection, self.newest.id)
        return clash or Clash.OFF_PLAN

    def _add_readings(self, values: dict[str, Value | None]) -> None:
        """Store the values that differ from this technician's earlier ones for the stop."""
        stored = readings.of_stop(self.connection, self.stop.id)
        own = {r.parameter: r for r in stored if r.technician == self.link.technician}
        # A reading that is added later belongs to the time at which the stop was done.
        is_addition = self.entry.status is None and self.stop.status is Status.DONE
        visit = VisitEntry(
            plan=self.newest,
            stop=self.stop,
            technician=self.link.technician,
            finished=self.stop.finished if is_addition else self.minute,
            channel=Channel.PHONE,
            author=self.name,
            now=self.now,
        )
        if self.entry.status in (Status.FAILED, Status.PLANNED):  # so there was no sample
            values = dict.fromkeys(name for name in own if own[name].channel is Channel.PHONE)
        readings.append(
            self.connection,
            (
                visit.reading(name, value, self.entry.readings.get(name, ""), own.get(name))
                for name, value in values.items()
                if value != (own[name].value if name in own else None)
            ),
        )
