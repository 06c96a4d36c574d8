"""Saved plans and their revisions."""

import datetime as dt
from dataclasses import dataclass, replace

import msgspec

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.store import visits
from vrpwdn_core.store.database import Connection, expect_unchanged, pack, unpack


@dataclass(frozen=True, kw_only=True)
class Summary:
    date: dt.date
    saved: dt.datetime
    revision: int
    issued: bool
    technicians: int
    sites: int
    left_out: int
    total_minutes: float


def _summary(plan: Plan) -> str:
    summary = Summary(
        date=plan.date,
        saved=dt.datetime.now().replace(microsecond=0),
        revision=plan.revision,
        issued=plan.issued,
        technicians=len(plan.working_routes),
        sites=sum(len(route.samples) for route in plan.routes),
        left_out=len(plan.left_out),
        total_minutes=plan.total_minutes,
    )
    return msgspec.json.encode(summary).decode()


def read(connection: Connection, plan_id: str) -> Plan:
    row = connection.execute("SELECT id, body FROM plans WHERE id = ?", (plan_id,)).fetchone()
    if not row:
        raise InputError(_("There is no saved plan {id}.").format(id=plan_id))
    return replace(unpack(row[1], Plan), id=str(row[0]))


def newest_revision(connection: Connection, plan_id: str) -> str:
    query = "SELECT id FROM plans WHERE replaces = ?"
    while row := connection.execute(query, (plan_id,)).fetchone():
        plan_id = str(row[0])
    return plan_id


def _first_revision(connection: Connection, plan_id: str) -> int:
    query = "SELECT replaces FROM plans WHERE id = ? AND replaces IS NOT NULL"
    while row := connection.execute(query, (plan_id,)).fetchone():
        plan_id = row[0]
    return int(plan_id)


def add(connection: Connection, plan: Plan) -> Plan:
    added = connection.execute(
        "INSERT INTO plans (date, streets, replaces, summary, body) VALUES (?, ?, ?, ?, ?)",
        (str(plan.date), plan.streets.id, plan.previous_id or None, _summary(plan), pack(plan)),
    )
    saved = replace(plan, id=str(added.lastrowid))
    visits.record(connection, _first_revision(connection, saved.id), saved)
    return saved


def expect_current(connection: Connection, seen: Plan) -> None:
    expect_unchanged(read(connection, newest_revision(connection, seen.id)), seen)


def update(connection: Connection, seen: Plan, plan: Plan) -> None:
    expect_current(connection, seen)
    connection.execute(
        "UPDATE plans SET summary = ?, body = ? WHERE id = ?", (_summary(plan), pack(plan), seen.id)
    )
    visits.record(connection, _first_revision(connection, seen.id), plan)


def delete(connection: Connection, seen: Plan) -> None:
    expect_current(connection, seen)
    if seen.issued:
        raise InputError(_("An issued plan is part of the record and cannot be deleted."))
    connection.execute("DELETE FROM plans WHERE id = ?", (seen.id,))


def summaries(connection: Connection) -> dict[str, Summary]:
    """Newest first."""
    rows = connection.execute("SELECT id, summary FROM plans ORDER BY id DESC")
    return {str(plan_id): msgspec.json.decode(text, type=Summary) for plan_id, text in rows}


def replaced_ids(connection: Connection) -> set[str]:
    rows = connection.execute("SELECT replaces FROM plans WHERE replaces IS NOT NULL")
    return {str(row[0]) for row in rows}
