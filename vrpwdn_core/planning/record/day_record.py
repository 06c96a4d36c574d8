"""One day's record, opened within a transaction so that entries can be added to it.

Whoever adds to it reads the newest state first, so two planners never conflict.
"""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.record import Entry, latest_statuses, with_record
from vrpwdn_core.model.units import moment_of, show_number
from vrpwdn_core.planning.saved_plans.statuses import with_delays
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.store import lineage, plans, record, register
from vrpwdn_core.store.database import Connection

LONGEST_NOTE = 2000  # characters


def clean_note(note: str | None) -> str | None:
    """The note without the spaces around it. Raises InputError if it exceeds LONGEST_NOTE."""
    if note is not None and len(note) > LONGEST_NOTE:
        message = _("A note can have at most {count} characters.")
        raise InputError(message.format(count=show_number(LONGEST_NOTE)))
    return note and note.strip()


class DayRecord:
    """The revision in force of one day, and the day's entries so far. Call `close` after adding.

    `plan_id` may be any revision of the day. Raises InputError if there is no such plan.
    """

    def __init__(self, connection: Connection, plan_id: str, now: dt.datetime) -> None:
        self.connection, self.now = connection, now
        self.planned = plans.read_planned(connection, lineage.current(connection, plan_id))
        self.entries = record.of_day(connection, self.planned.day_id)
        self._count_at_opening = len(self.entries)

    @property
    def plan(self) -> Plan:
        """The revision in force, with all that the record now says."""
        return with_record(self.planned, self.entries)

    def revisions(self) -> Iterator[Plan]:
        """The revision in force and those that it replaced, newest first, without statuses."""
        yield self.planned
        yield from plans.revisions_before(self.connection, self.planned)

    def only(self, revision: Plan, route: Route) -> Plan:
        """The revision with this route alone, and its statuses. It is much quicker than `plan`."""
        return with_record(replace(revision, routes=(route,)), self.entries)

    def entry(self, plan: Plan, route: Route, stop: Stop, author: str) -> Entry:
        """An entry, not yet added, that gives the stop of this route the status that it has."""
        site = register.read_one(self.connection, stop.site)
        stops = [stop if other.id == stop.id else other for other in route.stops]
        who = (route.technician.id, route.technician.name)
        if stop.done_by and (earlier := latest_statuses(self.entries).get(stop.id)):
            who = (earlier.technician, earlier.name)
        return Entry(
            day=int(self.planned.day_id),
            plan=int(self.planned.id),
            stop=stop.id,
            site=stop.site,
            action=stop.action,
            wells=stop.wells,
            technician=who[0],
            name=who[1],
            status=stop.status,
            happened=moment_of(plan.date, with_delays(stops)[stops.index(stop)].leave),
            timed=stop.finished is not None,
            assumed=stop.assumed or (stop.status is Status.PLANNED and not stop.ruled_out),
            author=author,
            entered=self.now,
            taken_from=stop.taken_from,
            unlisted=stop.site in plan.unlisted,
            every_days=site.every_days if site else None,
            sampled_before=site.last_sampled if site else None,
        )

    def changes(self, before: Plan, after: Plan, author: str) -> list[Entry]:
        """An entry, not yet added, for each stop whose status differs between two states."""
        known = {stop.id: _status_of(stop) for stop in before.stops}
        return [
            self.entry(after, route, stop, author)
            for route in after.routes
            for stop in route.stops
            if _status_of(stop) != known.get(stop.id, _OPEN)
        ]

    def add(self, *entries: Entry) -> None:
        """Append these entries to the record."""
        record.append(self.connection, entries)
        self.entries += entries

    def close(self) -> None:
        """Bring the visits and the keys up to date with the entries that were added."""
        if len(self.entries) > self._count_at_opening:
            plans.derive(self.connection, self.planned.id)


_OPEN = (Status.PLANNED, False, None, False, "")


def _status_of(stop: Stop) -> tuple[object, ...]:
    """All that an entry with a status says of a stop. A change in any needs a new entry."""
    return stop.status, stop.assumed, stop.finished, stop.ruled_out, stop.done_by


@contextmanager
def recording(workspace: Workspace, plan_id: str) -> Iterator[DayRecord]:
    """A transaction on the record of this plan's day. On any error, nothing is added.

    Raises InputError if no revision of that day is issued.
    """
    now = workspace.now()
    with workspace.database.writing() as connection:
        day = DayRecord(connection, plan_id, now)
        if not day.planned.issued:
            text = _("Plan {id} is not issued, so nothing can be recorded for it. Issue it first.")
            raise InputError(text.format(id=day.planned.id))
        yield day
        day.close()
