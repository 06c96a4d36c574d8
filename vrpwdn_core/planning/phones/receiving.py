"""Putting a phone's entries into the record, each exactly once."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Annotated

from msgspec import Meta

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import clean
from vrpwdn_core.model.parameter import Parameter
from vrpwdn_core.model.phone import Link, Receipt
from vrpwdn_core.model.plan import OVERTIME_MINUTES, Status
from vrpwdn_core.model.units import MINUTES_PER_DAY, minutes_into
from vrpwdn_core.planning.record.day_record import DayRecord
from vrpwdn_core.planning.record.objections import QUESTIONS, overrule
from vrpwdn_core.planning.record.visit_report import VisitReport
from vrpwdn_core.planning.record.visits import Visit
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.store import phones

MOST_ENTRIES = 1000  # from one technician in a day; so a stolen link cannot fill the disk
STAMP_ERROR_SECONDS = 30


@dataclass(frozen=True, kw_only=True)
class PhoneEntry:
    """What a technician says of one stop. A field that is left out stays as it is."""

    id: Annotated[str, Meta(min_length=1, max_length=64)]  # made up by the phone
    plan: str  # the revision that the phone showed
    stop: str
    # How long ago it was entered, by the phone's clock, which may have been changed since.
    age_seconds: Annotated[int, Meta(ge=0, le=10**9)]
    # When it was entered, in seconds since 1970 by the server's clock as the phone then knew it.
    made_at: Annotated[int, Meta(ge=0, le=10**11)] | None = None
    least_age_seconds: Annotated[int, Meta(ge=0, le=10**9)] = 0  # by a stopwatch, which cannot jump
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


def receive_entries(
    workspace: Workspace, link: Link, sent: Sequence[PhoneEntry], arrived: dt.datetime
) -> list[Answer]:
    """Add a phone's entries to the record, except those that have arrived before.

    They are stored with their receipts in one transaction, so sending them again adds nothing. An
    InputError is not raised: it becomes an answer that refuses its entry.
    """
    if not sent:
        return []
    parameters = workspace.parameters()
    with workspace.database.writing() as connection:
        day = DayRecord(connection, link.day, arrived)
        receipts = phones.receipts(connection, link.day, link.technician)
        answers = [_answer(day, link, entry, receipts, parameters) for entry in sent]
        day.close()
    return answers


def _answer(
    day: DayRecord,
    link: Link,
    entry: PhoneEntry,
    receipts: dict[str, Receipt],
    parameters: Mapping[str, Parameter],
) -> Answer:
    """Store one entry unless it is among the `receipts`, to which it is then added."""
    if entry.id not in receipts:
        if not day.planned.issued:
            return Answer(entry.id, Delivery.WAITING)
        if len(receipts) >= MOST_ENTRIES:
            text = _("This link has sent too many entries. Call the planner.")
            return Answer(entry.id, Delivery.REFUSED, text)
        try:
            visit = Visit(day, _report(day, link, entry), "", parameters)
            if not visit.stop.is_work:
                raise InputError(_("This stop is not on your route."))
            overrule(visit.objections(), QUESTIONS)
        except InputError as error:
            return Answer(entry.id, Delivery.REFUSED, " ".join(error.problems) or error.headline)
        visit.store()
        receipts[entry.id] = Receipt(
            entry=entry.id,
            day=link.day,
            technician=link.technician,
            site=visit.stop.site,
            received=day.now,
            clash=visit.clash,
        )
        phones.add_receipt(day.connection, receipts[entry.id])
    clash = receipts[entry.id].clash
    return Answer(entry.id, Delivery.STORED, clash.text if clash else "")


def _report(day: DayRecord, link: Link, entry: PhoneEntry) -> VisitReport:
    plan, said = day.planned, _time_of(entry, day.now)
    minute = minutes_into(plan.date, said)
    # Ticked on a later day, it says that the work was done but not when.
    is_in_day = 0 <= minute < max(MINUTES_PER_DAY, plan.hours[1] + OVERTIME_MINUTES)
    is_over = entry.status in (Status.DONE, Status.FAILED)
    return VisitReport(
        stop=entry.stop,
        revision=entry.plan,
        technician=link.technician,
        status=entry.status,
        finished=minute if is_in_day and is_over else None,
        note=None if entry.note is None else clean(entry.note),
        readings=entry.readings,
        said=said,
    )


def _time_of(entry: PhoneEntry, now: dt.datetime) -> dt.datetime:
    """When the entry was made: by its age, unless its stamp shows that the clock has jumped."""
    age = entry.age_seconds
    if entry.made_at is not None:
        age_by_stamp = round(now.timestamp() - entry.made_at)
        is_possible = age_by_stamp >= entry.least_age_seconds - STAMP_ERROR_SECONDS
        if is_possible and abs(age_by_stamp - age) > STAMP_ERROR_SECONDS:
            age = max(0, age_by_stamp)
    return now - dt.timedelta(seconds=age)
