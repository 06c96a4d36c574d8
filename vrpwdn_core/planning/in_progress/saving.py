"""Saving a re-plan: the new revision, and in the record all that it took to have happened."""

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from vrpwdn_core.errors import InputError
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.record import Entry, latest_statuses
from vrpwdn_core.planning.record.day_record import DayRecord
from vrpwdn_core.planning.record.visit_report import VisitReport
from vrpwdn_core.planning.record.visits import add_reports
from vrpwdn_core.planning.saved_plans import statuses
from vrpwdn_core.planning.saved_plans.issuing import add_issued_revision
from vrpwdn_core.store.database import Connection


class Revision(NamedTuple):
    """The day at each step of a re-plan."""

    recorded: Plan  # as the record had it before the search
    with_failures: Plan  # the same, with the sites that the planner now says have failed
    ticked: Plan  # the same, with what the re-plan drops and assumes
    revised: Plan  # the result


def save_revision(
    connection: Connection, change: Revision, arrived: Sequence[Entry], now: dt.datetime
) -> Plan:
    """Store and issue the revision within the caller's transaction, and return it with statuses.

    The entries that have `arrived` during the search are treated as if they had come just after it:
    they stand, whatever the re-plan assumed.
    """
    author, late = change.revised.author, latest_statuses(arrived)
    earlier = _with_ids_given_up(change.ticked, change.revised, late)
    saved = add_issued_revision(connection, earlier, change.revised, author, now)
    day = DayRecord(connection, saved.id, now)
    settled = _with_late_entries(_statuses(change.ticked, saved), late)
    day.add(*(e for e in day.changes(change.with_failures, settled, author) if e.stop not in late))
    failures = day.changes(change.recorded, change.with_failures, author)
    add_reports(day, (VisitReport(stop=e.stop, status=e.status) for e in failures), author, {})
    day.close()
    return day.plan


def _with_ids_given_up(ticked: Plan, revised: Plan, late: dict[str, Entry]) -> Plan:
    """The old plan, in which a key stop that was just made hands its id on only to its own like.

    Otherwise the entry would tick off keys that the technician never saw at that stop.
    """
    errands = {
        (r.technician.id, s.site, s.action, s.wells) for r in revised.routes for s in r.stops
    }

    def give_up(route: Route, stop: Stop) -> Stop:
        is_alike = (route.technician.id, stop.site, stop.action, stop.wells) in errands
        is_taken = stop.wells and stop.id in late and not is_alike
        return replace(stop, status=Status.DONE) if is_taken else stop

    return ticked.with_stops(give_up)


def _with_late_entries(plan: Plan, late: dict[str, Entry]) -> Plan:
    """The plan without the assumptions that a late word on a key's pick-up has overturned."""
    for index, route in enumerate(plan.routes):
        for position, stop in enumerate(route.stops):
            if stop.id in late and (status := late[stop.id].status) and stop.wells:
                with suppress(InputError):  # a confirmed well outweighs it
                    plan = statuses.confirm(plan, index, position, status)
    return plan


def _statuses(ticked: Plan, saved: Plan) -> Plan:
    """The ticked plan with the statuses that the re-plan gave its stops, to enter in the record."""
    past = {s.id: s for s in saved.stops if s.status is not Status.PLANNED}

    def settled(_route: Route, stop: Stop) -> Stop:
        return past.pop(stop.id, stop)

    plan = ticked.with_stops(settled)
    # What is left was made by the re-plan: the end of a stranded technician's day.
    added = {r.technician.id: tuple(s for s in r.stops if s.id in past) for r in saved.routes}
    routes = (replace(r, stops=r.stops + added[r.technician.id]) for r in plan.routes)
    return replace(plan, routes=tuple(routes))
