"""Saved plans, and when they were handed out. `lineage` says which revision counts."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

import msgspec

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.keys import key_moves
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.plan_summary import Summary
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.record import (
    Handout,
    HandoutKind,
    unconfirmed_stops,
    with_record,
    without_record,
)
from vrpwdn_core.store import keys, lineage, record
from vrpwdn_core.store.database import Connection, expect_unchanged, pack, unpack

_decode_summary = msgspec.json.Decoder(Summary).decode


def _summary(plan: Plan, now: dt.datetime) -> str:
    summary = Summary(
        date=plan.date,
        saved=now.replace(tzinfo=None),
        revision=plan.revision,
        issued=plan.issued,
        technicians=len(plan.working_routes),
        sites=len(plan.samples),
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
    return replace(_decode_plan(row[1]), id=str(row[0]))


@lru_cache(maxsize=8)
def _decode_plan(body: bytes) -> Plan:
    """Cached, since each entry and each phone reads the same day, and its paths are long."""
    return unpack(body, Plan)


def read(connection: Connection, plan_id: str, entry_count: int | None = None) -> Plan:
    """The plan with its statuses. Raises InputError if there is none with that id.

    A replaced revision has the statuses that it had when it was replaced. With `entry_count`, only
    so many of the day's first entries count.
    """
    plan = read_planned(connection, plan_id)
    entries = record.of_day(connection, plan.day_id)[:entry_count]
    return with_record(plan, [entry for entry in entries if entry.plan <= int(plan.id)])


def read_current(connection: Connection, plan_id: str) -> Plan:
    """`read` the day's revision that is in force, or its newest if none is."""
    return read(connection, lineage.current(connection, plan_id))


def revisions_before(connection: Connection, plan: Plan) -> Iterator[Plan]:
    """The revisions whose sheets this one has replaced, newest first, without statuses."""
    while plan.previous_id:
        plan = read_planned(connection, plan.previous_id)
        yield plan


def revisions_with_record(connection: Connection, plan: Plan) -> Iterator[Plan]:
    """The plan and the `revisions_before` it, with all that the record says."""
    yield plan
    entries = record.of_day(connection, plan.day_id) if plan.previous_id else []
    for earlier in revisions_before(connection, plan):
        yield with_record(earlier, entries)


def derive(connection: Connection, plan_id: str) -> None:
    """Bring the visits, the keys and the unconfirmed stops up to date with this day's record."""
    plan = read_planned(connection, lineage.current(connection, plan_id))
    entries = record.of_day(connection, plan.day_id)
    plan = with_record(plan, entries)
    record.derive_visits(connection, plan.day_id, entries)
    keys.derive(connection, plan.day_id, key_moves(plan, entries))
    unconfirmed = sum(len(unconfirmed_stops(route)) for route in plan.routes)
    lineage.set_unconfirmed(connection, plan.day_id, unconfirmed)


def add(connection: Connection, plan: Plan, now: dt.datetime, earlier: Plan | None = None) -> Plan:
    """Save a new day, or the next revision of the day of `earlier`.

    Returns the plan with its own id, its day's and those of its stops.
    """
    last = read_planned(connection, lineage.newest(connection, earlier.id)) if earlier else None
    row = connection.execute(
        "INSERT INTO plans (date, streets, replaces, summary, body) VALUES (?, '', ?, '', x'')",
        (str(plan.date), last.id if last else None),
    )
    plan_id = str(row.lastrowid)
    if last:
        given = max(plan.stop_ids_given, last.stop_ids_given)
        plan = replace(plan, id=plan_id, day_id=last.day_id, stop_ids_given=given)
        plan = plan.numbered(last.revision + 1)
    else:
        plan = replace(plan, id=plan_id, day_id=plan_id, previous_id="", stop_ids_given=0)
        plan = plan.with_stops(lambda _route, stop: replace(stop, id=""))
    return overwrite(connection, plan, now, earlier)


def overwrite(connection: Connection, plan: Plan, now: dt.datetime, earlier: Plan | None) -> Plan:
    """Store the plan under its id, without its statuses, and return it with ids for all stops.

    Stops that lack an id take it from the same stop in `earlier` or before, if there is one. An
    issued plan comes into force.
    """
    lacks_ids = any(not stop.id for stop in plan.samples)
    older = revisions_with_record(connection, earlier) if earlier and lacks_ids else ()
    plan = with_stop_ids(plan, earlier, older)
    connection.execute(
        "UPDATE plans SET streets = ?, summary = ?, body = ? WHERE id = ?",
        (plan.streets.id, _summary(plan, now), pack(without_record(plan)), plan.id),
    )
    connection.execute("DELETE FROM planned_sites WHERE plan = ?", (plan.id,))
    rows = ((site_id, plan.id) for site_id in plan.sites)
    connection.executemany("INSERT INTO planned_sites VALUES (?, ?)", rows)
    if plan.issued:
        lineage.put_in_force(connection, plan)
        derive(connection, plan.id)
    return plan


def with_stop_ids(plan: Plan, earlier: Plan | None, older: Iterable[Plan] = ()) -> Plan:
    """The plan with an id for every stop that lacks one. An id lasts through all revisions.

    A stop takes the id of the same stop in `earlier` if that is still to be done. A sample may also
    take it from an `older` revision, so that a late entry finds a site that was out for a while.
    """
    known = [(r, stop) for r in (earlier.routes if earlier else ()) for stop in r.stops]
    known += [(r, stop) for one in older for r in one.routes for stop in r.samples]
    taken = {stop.id for stop in plan.stops}
    free = defaultdict(list)
    for route, stop in known:
        if stop.status is Status.PLANNED and stop.id not in taken:
            free[_stop_identity(route, stop)].append(stop.id)
        taken.add(stop.id)
    count = max(plan.stop_ids_given, earlier.stop_ids_given if earlier else 0)

    def give_id(route: Route, stop: Stop) -> Stop:
        nonlocal count
        if stop.id:
            return stop
        if same := free[_stop_identity(route, stop)]:
            return replace(stop, id=same.pop(0))
        count += 1
        return replace(stop, id=f"{plan.day_id}-{count}")

    plan = plan.with_stops(give_id)
    return replace(plan, stop_ids_given=count)


def _stop_identity(route: Route, stop: Stop) -> tuple[str, Action, str]:
    """What makes two stops the same in two revisions.

    A sample is the same whoever takes it, and a break wherever it is taken.
    """
    technician = "" if stop.action is Action.SAMPLE else route.technician.id
    return technician, stop.action, "" if stop.action is Action.BREAK else stop.site


def expect_current(connection: Connection, seen: Plan) -> None:
    """Raise ConflictError if the plan was changed or replaced since `seen` was read.

    New entries in the record are no change. Raises InputError if the plan was deleted.
    """
    stored = read_planned(connection, lineage.replacement(connection, seen.id) or seen.id)
    expect_unchanged(stored, without_record(seen))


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
    connection.execute("DELETE FROM planned_sites WHERE plan = ?", (seen.id,))
    connection.execute("DELETE FROM plans WHERE id = ?", (seen.id,))


def summaries(connection: Connection) -> dict[str, Summary]:
    """By id, the summary of every saved revision, newest first."""
    rows = connection.execute("SELECT id, summary FROM plans ORDER BY id DESC")
    return {str(plan_id): _decode_summary(text) for plan_id, text in rows}


def summaries_of_day(connection: Connection, date: dt.date) -> dict[str, Summary]:
    """By id, the summary of the `lineage.current` revision of each plan of a date, newest first."""
    query = "SELECT id, summary FROM plans WHERE date = ? ORDER BY id DESC"
    rows = {str(plan_id): text for plan_id, text in connection.execute(query, (str(date),))}
    return {i: _decode_summary(rows[i]) for i in rows if lineage.current(connection, i) == i}


def ids_with_site(connection: Connection, site_id: str) -> set[str]:
    """The ids of all saved revisions that name the site."""
    rows = connection.execute("SELECT plan FROM planned_sites WHERE site = ?", (site_id,))
    return {str(row[0]) for row in rows}


def stamp(connection: Connection, date: dt.date, plan_id: str) -> tuple[object, ...]:
    """A cheap value that changes with this plan, and with each revision or issue on that date."""
    query = """SELECT id, summary FROM plans WHERE date = ?
        AND (id = ? OR replaces NOT NULL OR id IN (SELECT plan FROM issued_plans))"""
    return tuple(connection.execute(query, (str(date), plan_id)))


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


def recorded_between(connection: Connection, first: dt.date, last: dt.date) -> Iterator[Plan]:
    """The revision in force, with statuses, of each day from `first` to `last` that has entries.

    The plans are read one at a time, so use them before the transaction ends.
    """
    recorded = connection.execute(
        "SELECT plan FROM issued_plans WHERE day IN (SELECT day FROM entries)"
    )
    wanted = {str(row[0]) for row in recorded}
    ids = lineage.in_force_between(connection, first, last)
    return (read(connection, plan_id) for plan_id in ids if plan_id in wanted)


def issued_between(connection: Connection, first: dt.date, last: dt.date) -> list[Plan]:
    """The revision in force, with statuses, of each issued plan from `first` to `last`."""
    return [read(connection, i) for i in lineage.in_force_between(connection, first, last)]


def log_handout(connection: Connection, plan_id: str, handout: Handout) -> None:
    """Store that the plan was printed, exported, issued, withdrawn or opened on a phone."""
    row = (plan_id, msgspec.json.encode(handout).decode())
    connection.execute("INSERT INTO handouts (plan, body) VALUES (?, ?)", row)


def handouts(connection: Connection, plan_id: str) -> list[Handout]:
    """What `log_handout` stored for this one revision, oldest first."""
    rows = connection.execute("SELECT body FROM handouts WHERE plan = ? ORDER BY id", (plan_id,))
    return [msgspec.json.decode(body, type=Handout) for (body,) in rows]


def day_handouts(connection: Connection, plan_id: str) -> list[Handout]:
    """The `handouts` of all revisions of this plan's day, revision by revision."""
    ids = lineage.revision_ids(connection, plan_id)
    return [handout for one in ids for handout in handouts(connection, one)]
