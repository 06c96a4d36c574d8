"""Saved plans, their revisions, and when they were handed out."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace

import msgspec

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.keys import key_moves
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.plan_summary import Summary
from vrpwdn_core.model.record import Handout, HandoutKind, with_record, without_record
from vrpwdn_core.model.stop_ids import with_stop_ids
from vrpwdn_core.store import keys, record
from vrpwdn_core.store.database import Connection, expect_unchanged, pack, unpack

_decode_summary = msgspec.json.Decoder(Summary).decode


def _summary(plan: Plan, now: dt.datetime) -> str:
    summary = Summary(
        date=plan.date,
        saved=now.replace(tzinfo=None),
        revision=plan.revision,
        issued=plan.issued,
        technicians=len(plan.working_routes),
        sites=sum(len(route.samples) for route in plan.routes),
        left_out=len(plan.left_out),
        total_minutes=plan.total_minutes,
        author=plan.author,
        edited_by=plan.edited_by,
    )
    return msgspec.json.encode(summary).decode()


def read_planned(connection: Connection, plan_id: str) -> Plan:
    """The plan alone, without what the record says. Raises InputError if there is none."""
    row = connection.execute("SELECT id, body FROM plans WHERE id = ?", (plan_id,)).fetchone()
    if not row:
        raise InputError(_("There is no saved plan {id}.").format(id=plan_id))
    return replace(unpack(row[1], Plan), id=str(row[0]))


def read(connection: Connection, plan_id: str, entry_count: int | None = None) -> Plan:
    """The plan with its statuses. Raises InputError if there is none with that id.

    A replaced revision has the statuses that it had when it was replaced. With `entry_count`, only
    so many of the day's first entries count.
    """
    plan = read_planned(connection, plan_id)
    entries = record.of_day(connection, plan.day_id)[:entry_count]
    return with_record(plan, [entry for entry in entries if entry.plan <= int(plan.id)])


def newest_revision(connection: Connection, plan_id: str) -> str:
    """The id of the last revision of this plan's day. It is `plan_id` if none replaces it."""
    query = "SELECT id FROM plans WHERE replaces = ?"
    while row := connection.execute(query, (plan_id,)).fetchone():
        plan_id = str(row[0])
    return plan_id


def derive(connection: Connection, plan_id: str) -> None:
    """Bring the visits and the keys up to date with the record of this plan's day."""
    plan = read_planned(connection, newest_revision(connection, plan_id))
    entries = record.of_day(connection, plan.day_id)
    record.derive_visits(connection, plan.day_id, entries)
    keys.derive(connection, plan.day_id, key_moves(with_record(plan, entries), entries))


def add(connection: Connection, plan: Plan, now: dt.datetime, earlier: Plan | None = None) -> Plan:
    """Save a new day, or the revision that replaces `earlier`.

    Returns the plan with its own id, its day's and those of its stops.
    """
    row = connection.execute(
        "INSERT INTO plans (date, streets, replaces, summary, body) VALUES (?, '', ?, '', x'')",
        (str(plan.date), earlier.id if earlier else None),
    )
    plan_id = str(row.lastrowid)
    if earlier:
        plan = replace(plan, id=plan_id, day_id=earlier.day_id, previous_id=earlier.id)
    else:
        plan = replace(plan, id=plan_id, day_id=plan_id, previous_id="", stop_ids_given=0)
        plan = plan.with_stops(lambda _route, stop: replace(stop, id=""))
    return overwrite(connection, plan, now, earlier)


def overwrite(connection: Connection, plan: Plan, now: dt.datetime, earlier: Plan | None) -> Plan:
    """Store the plan under its id, without its statuses, and return it with ids for all stops.

    Stops that lack an id take it from the same stop in `earlier`, if there is one.
    """
    plan = with_stop_ids(plan, earlier)
    connection.execute(
        "UPDATE plans SET streets = ?, summary = ?, body = ? WHERE id = ?",
        (plan.streets.id, _summary(plan, now), pack(without_record(plan)), plan.id),
    )
    return plan


def expect_current(connection: Connection, seen: Plan) -> None:
    """Raise ConflictError if the plan was changed or replaced since `seen` was read.

    New entries in the record are no change. Raises InputError if the plan was deleted.
    """
    newest = read_planned(connection, newest_revision(connection, seen.id))
    expect_unchanged(newest, without_record(seen))


def delete(connection: Connection, seen: Plan) -> None:
    """Remove a plan that never reached the crew.

    Raises InputError if it is issued or was handed out, and what `expect_current` raises.
    """
    expect_current(connection, seen)
    if seen.issued:
        raise InputError(_("An issued plan is part of the record and cannot be deleted."))
    if any(h.kind is not HandoutKind.UNKNOWN for h in handouts(connection, seen.id)):
        raise InputError(_("A plan that was printed or exported is kept, and cannot be deleted."))
    connection.execute("DELETE FROM handouts WHERE plan = ?", (seen.id,))
    connection.execute("DELETE FROM phone_links WHERE day = ?", (seen.id,))
    connection.execute("DELETE FROM plans WHERE id = ?", (seen.id,))


def summaries(connection: Connection) -> dict[str, Summary]:
    """By id, the summary of every saved revision, newest first."""
    rows = connection.execute("SELECT id, summary FROM plans ORDER BY id DESC")
    return {str(plan_id): _decode_summary(text) for plan_id, text in rows}


def summaries_of_day(connection: Connection, date: dt.date) -> dict[str, Summary]:
    """By id, the summary of the newest revision of each plan for that date, newest first."""
    rows = reversed(_newest_rows(connection, date, date))
    return {str(plan_id): _decode_summary(text) for plan_id, text in rows}


def mark_undone(connection: Connection, plan_id: str, *, undone: bool) -> None:
    """Set `Summary.undone`, which makes `latest_until` pass the plan over."""
    query = "UPDATE plans SET summary = json_set(summary, '$.undone', json(?)) WHERE id = ?"
    connection.execute(query, ("true" if undone else "false", plan_id))


def latest_until(connection: Connection, date: dt.date) -> Plan | None:
    """The plan saved last for that date, or else for the nearest date before it.

    It comes without statuses. Plans that are marked as undone do not count.
    """
    query = """SELECT id FROM plans WHERE date <= ? AND json_extract(summary, '$.undone') IS NOT 1
        ORDER BY date DESC, id DESC LIMIT 1"""
    row = connection.execute(query, (str(date),)).fetchone()
    return read_planned(connection, row[0]) if row else None


def replaced_ids(connection: Connection) -> set[str]:
    """The ids of all plans that have a later revision."""
    rows = connection.execute("SELECT replaces FROM plans WHERE replaces IS NOT NULL")
    return {str(row[0]) for row in rows}


def _newest_rows(connection: Connection, first: dt.date, last: dt.date) -> list[tuple[str, str]]:
    return connection.execute(
        """SELECT id, summary FROM plans WHERE date BETWEEN ? AND ?
        AND id NOT IN (SELECT replaces FROM plans WHERE replaces IS NOT NULL) ORDER BY id""",
        (str(first), str(last)),
    ).fetchall()


def recorded_between(connection: Connection, first: dt.date, last: dt.date) -> Iterator[Plan]:
    """The newest revision, with statuses, of each day from `first` to `last` that has entries.

    The plans are read one at a time, so use them before the transaction ends.
    """
    recorded = {day for (day,) in connection.execute("SELECT DISTINCT day FROM entries")}
    wanted = {newest_revision(connection, str(day)) for day in recorded if day}
    rows = _newest_rows(connection, first, last)
    return (read(connection, plan_id) for plan_id, _text in rows if str(plan_id) in wanted)


def issued_between(connection: Connection, first: dt.date, last: dt.date) -> list[Plan]:
    """The newest revision, with statuses, of each issued plan from `first` to `last`."""
    rows = _newest_rows(connection, first, last)
    return [read(connection, plan_id) for plan_id, text in rows if _decode_summary(text).issued]


def log_handout(connection: Connection, plan_id: str, handout: Handout) -> None:
    """Store that the plan was printed, exported, issued, withdrawn or opened on a phone."""
    row = (plan_id, msgspec.json.encode(handout).decode())
    connection.execute("INSERT INTO handouts (plan, body) VALUES (?, ?)", row)


def handouts(connection: Connection, plan_id: str) -> list[Handout]:
    """What `log_handout` stored for this one revision, oldest first."""
    rows = connection.execute("SELECT body FROM handouts WHERE plan = ? ORDER BY id", (plan_id,))
    return [msgspec.json.decode(body, type=Handout) for (body,) in rows]
