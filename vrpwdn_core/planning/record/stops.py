"""Recording what happened at the stops of an issued plan.

Each function reads the day's newest state and adds to it in one transaction, so planners who
work on the same day never conflict. Saying again what the record already says adds nothing.
"""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.record import Entry, latest_statuses, with_record
from vrpwdn_core.model.units import moment_of, show_number
from vrpwdn_core.planning.routing.carried_keys import keys_out_by
from vrpwdn_core.planning.saved_plans import statuses
from vrpwdn_core.planning.saved_plans.out_of_date import technicians_away
from vrpwdn_core.planning.workspace import CREW, Workspace
from vrpwdn_core.store import keys, plans, record, register
from vrpwdn_core.store.database import Connection

LONGEST_NOTE = 2000  # characters


def record_stop(
    workspace: Workspace,
    plan_id: str,
    stop_id: str,
    author: str,
    *,
    status: Status | None = None,
    finished: float | None = None,
    note: str | None = None,
    technician: str | None = None,
) -> None:
    """Record a stop's status, the time at which it was `finished`, a note, or several of these.

    `finished` is in minutes after the midnight that begins the plan's date, and needs a `status`.
    `plan_id` may be any revision of the day. A sample that a re-plan has since removed or moved can
    still be recorded; `technician` is the id of whoever took it, if it is now another's.

    Raises InputError, and then adds nothing, if the plan is not issued or has no such stop, if the
    note is too long, or if the status contradicts the record, as a sampled well does after its
    key's pick-up has failed.
    """
    now = workspace.now()
    with workspace.database.writing() as connection:
        record_stop_in_transaction(
            connection,
            plan_id,
            stop_id,
            author,
            now,
            status=status,
            finished=finished,
            note=note,
            technician=technician,
        )


def record_finish_time(
    workspace: Workspace, plan: Plan, stop: Stop, clock_time: float, author: str
) -> None:
    """Record the time of day, in minutes after midnight, at which a stop was finished.

    A stop that was still open becomes done. Raises InputError as `record_stop` does.
    """
    status = Status.DONE if stop.status is Status.PLANNED else stop.status
    finished = statuses.minutes_in_plan(plan, clock_time)
    record_stop(workspace, plan.id, stop.id, author, status=status, finished=finished)


def record_stop_in_transaction(
    connection: Connection,
    plan_id: str,
    stop_id: str,
    author: str,
    now: dt.datetime,
    *,
    status: Status | None = None,
    finished: float | None = None,
    note: str | None = None,
    technician: str | None = None,
) -> None:
    """`record_stop` as part of the caller's transaction.

    Raises InputError as that does, always before it has written anything.
    """
    note = clean_note(note)
    newest = issued_revision(connection, plan_id)
    plan, index, position = _locate_stop(connection, newest, stop_id, technician)
    stop = plan.routes[index].stops[position]
    if status and plan is not newest and stop.action is not Action.SAMPLE:
        raise InputError(_("A re-plan has taken this stop out of the day."))
    changed = plan
    if status:
        changed = statuses.confirm(plan, index, position, status, finished)
    if status is Status.DONE and stop.action is Action.KEY_PICKUP:
        changed = statuses.assume_again(changed, stop, _ids_no_longer_assumed(connection, newest))
    if status and technician:
        changed = _change_stop(changed, stop_id, lambda stop: replace(stop, done_by=""))
    if note is not None:
        changed = _change_stop(changed, stop_id, lambda stop: replace(stop, note=note))
    add_entries(connection, plan, changed, newest.id, author, now)


def _ids_no_longer_assumed(connection: Connection, newest: Plan) -> set[str]:
    """The stops of this revision that stopped being assumed when their pick-up was corrected."""
    return {
        stop_id
        for stop_id, entry in latest_statuses(record.of_day(connection, newest.day_id)).items()
        if entry.status is Status.PLANNED and entry.assumed and str(entry.plan) == newest.id
    }


def clean_note(note: str | None) -> str | None:
    """The note without the spaces around it. Raises InputError if it exceeds LONGEST_NOTE."""
    if note is not None and len(note) > LONGEST_NOTE:
        message = _("A note can have at most {count} characters.")
        raise InputError(message.format(count=show_number(LONGEST_NOTE)))
    return note and note.strip()


def assume_done(workspace: Workspace, plan_id: str, until: float, author: str) -> None:
    """Take the open stops that can have begun by `until` as done, and mark them as assumed.

    `until` is in minutes after the midnight that begins the plan's date. Raises InputError if the
    plan is not issued.
    """
    now, crew = workspace.now(), workspace.get(CREW)
    with workspace.database.writing() as connection:
        plan = issued_revision(connection, plan_id)
        away = technicians_away(plan, crew)
        assumed = statuses.assume_until(
            plan, until, keys_out_by(keys.open_loans(connection), plan.date), away
        )
        add_entries(connection, plan, assumed, plan.id, author, now)


def confirm_assumed(workspace: Workspace, plan_id: str, stop_ids: list[str], author: str) -> None:
    """Confirm those of these stops that are still only assumed, as from a signed sheet.

    Raises InputError if the plan is not issued.
    """
    now = workspace.now()

    def confirm(_route: Route, stop: Stop) -> Stop:
        return replace(stop, assumed=False) if stop.id in stop_ids else stop

    with workspace.database.writing() as connection:
        plan = issued_revision(connection, plan_id)
        add_entries(connection, plan, plan.with_stops(confirm), plan.id, author, now)


def issued_revision(connection: Connection, plan_id: str) -> Plan:
    """The day's newest revision. Raises InputError if it is not issued."""
    plan = plans.read(connection, plans.newest_revision(connection, plan_id))
    if not plan.issued:
        message = _("Plan {id} is not issued, so nothing can be recorded for it. Issue it first.")
        raise InputError(message.format(id=plan.id))
    return plan


def revisions_with_record(connection: Connection, newest: Plan) -> Iterator[Plan]:
    """The day's revisions, newest first, each with all that the record now says of its stops."""
    plan, entries = newest, record.of_day(connection, newest.day_id)
    yield plan
    while plan.previous_id:
        plan = with_record(plans.read_planned(connection, plan.previous_id), entries)
        yield plan


def _locate_stop(
    connection: Connection, newest: Plan, stop_id: str, technician: str | None
) -> tuple[Plan, int, int]:
    """The newest revision that has the stop, the index of its route, and its position there."""
    for plan in revisions_with_record(connection, newest):
        for index, route in enumerate(plan.routes):
            for position, stop in enumerate(route.stops):
                is_theirs = technician in (None, route.technician.id)
                if stop.id == stop_id and is_theirs:
                    return plan, index, position
    raise InputError(_("Plan {id} has no stop {stop}.").format(id=newest.id, stop=stop_id))


def _change_stop(plan: Plan, stop_id: str, change: Callable[[Stop], Stop]) -> Plan:
    return plan.with_stops(lambda _route, stop: change(stop) if stop.id == stop_id else stop)


def add_entries(
    connection: Connection,
    before: Plan,
    after: Plan,
    newest_id: str,
    author: str,
    now: dt.datetime,
) -> None:
    """Add an entry for each stop whose status or note differs between two states of one day.

    The entries are filed under the revision `newest_id`. The derived visits and keys are brought up
    to date in the same transaction.
    """
    known = {stop.id: stop for route in before.routes for stop in route.stops}
    earlier = latest_statuses(record.of_day(connection, before.day_id))
    entries = []
    for route in after.routes:
        for stop, expected in zip(route.stops, statuses.with_delays(route.stops), strict=True):
            old = known.get(stop.id) or replace(stop, status=Status.PLANNED, assumed=False)
            is_new_status, is_new_note = (
                _status_fields(stop) != _status_fields(old),
                stop.note != old.note,
            )
            if not is_new_status and not is_new_note:
                continue
            site = register.read_one(connection, stop.site)
            who = (route.technician.id, route.technician.name)
            if stop.done_by and stop.id in earlier:
                who = (earlier[stop.id].technician, earlier[stop.id].name)
            is_taken_back = stop.status is Status.PLANNED and not stop.ruled_out
            entries.append(
                Entry(
                    day=int(before.day_id),
                    plan=int(newest_id),
                    stop=stop.id,
                    site=stop.site,
                    action=stop.action,
                    wells=stop.wells,
                    technician=who[0],
                    name=who[1],
                    status=stop.status if is_new_status else None,
                    note=stop.note if is_new_note else None,
                    happened=moment_of(after.date, expected.leave),
                    timed=is_new_status and stop.finished is not None,
                    assumed=is_new_status and (stop.assumed or is_taken_back),
                    author=author,
                    entered=now,
                    unlisted=stop.site in after.unlisted,
                    every_days=site.every_days if site else None,
                    sampled_before=site.last_sampled if site else None,
                )
            )
    record.append(connection, entries)
    plans.derive(connection, newest_id)


def _status_fields(stop: Stop) -> tuple[object, ...]:
    """All that an entry with a status says of a stop. A change in any needs a new entry."""
    return stop.status, stop.assumed, stop.finished, stop.ruled_out, stop.done_by
