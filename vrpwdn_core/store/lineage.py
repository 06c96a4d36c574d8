"""How the revisions of a day follow each other, and which of them is issued.

They form one line. At most one is *in force*: the last to be issued, unless it was withdrawn. A
newer one that is not issued yet is *waiting*. The record and the phones follow the one in force.
"""

import datetime as dt

from vrpwdn_core.model.plan import Plan
from vrpwdn_core.store.database import Connection


def revision_ids(connection: Connection, plan_id: str) -> list[str]:
    """The ids of all revisions of this plan's day, oldest first."""
    ids, query = [newest(connection, plan_id)], "SELECT replaces FROM plans WHERE id = ?"
    while (row := connection.execute(query, (ids[0],)).fetchone()) and row[0]:
        ids.insert(0, str(row[0]))
    return ids


def newest(connection: Connection, plan_id: str) -> str:
    """The id of the last revision of this plan's day. It is `plan_id` if none follows it."""
    query = "SELECT id FROM plans WHERE replaces = ?"
    while row := connection.execute(query, (plan_id,)).fetchone():
        plan_id = str(row[0])
    return plan_id


def current(connection: Connection, plan_id: str) -> str:
    """The id of the day's revision that is in force, or of its newest if none is."""
    ids = revision_ids(connection, plan_id)
    row = connection.execute("SELECT plan FROM issued_plans WHERE day = ?", (ids[0],)).fetchone()
    return str(row[0]) if row else ids[-1]


def replacement(connection: Connection, plan_id: str) -> str | None:
    """The id of the revision that has replaced this one. None if it is in force or the newest."""
    in_force, last = current(connection, plan_id), newest(connection, plan_id)
    if plan_id in (in_force, last):
        return None
    return in_force if int(in_force) > int(plan_id) else last


def replaced_ids(connection: Connection) -> set[str]:
    """The ids of all plans that have a `replacement`."""
    query = (
        "SELECT replaces FROM plans WHERE replaces NOT NULL EXCEPT SELECT plan FROM issued_plans"
    )
    return {str(row[0]) for row in connection.execute(query)}


def waiting_ids(connection: Connection) -> set[str]:
    """The ids of all newest revisions whose day has an earlier one in force."""
    query = "SELECT id FROM plans WHERE replaces IN (SELECT plan FROM issued_plans)"
    return {newest(connection, str(row[0])) for row in connection.execute(query).fetchall()}


def put_in_force(connection: Connection, plan: Plan) -> None:
    """Make this its day's issued revision. Call `plans.derive` before the transaction ends."""
    query = "INSERT OR REPLACE INTO issued_plans (day, plan, date) VALUES (?, ?, ?)"
    connection.execute(query, (plan.day_id, plan.id, str(plan.date)))


def end_force(connection: Connection, day_id: str) -> None:
    """Leave the day without an issued revision."""
    connection.execute("DELETE FROM issued_plans WHERE day = ?", (day_id,))


def in_force_between(connection: Connection, first: dt.date, last: dt.date) -> list[str]:
    """The ids of the revisions in force for the dates from `first` to `last`, oldest first."""
    query = "SELECT plan FROM issued_plans WHERE date BETWEEN ? AND ? ORDER BY plan"
    return [str(row[0]) for row in connection.execute(query, (str(first), str(last)))]


def set_unconfirmed(connection: Connection, day_id: str, count: int) -> None:
    """Store how many stops of the revision in force nobody has confirmed."""
    connection.execute("UPDATE issued_plans SET unconfirmed = ? WHERE day = ?", (count, day_id))


def unconfirmed_between(
    connection: Connection, first: dt.date, last: dt.date
) -> dict[str, dt.date]:
    """By id, the dates of the revisions in force that have unconfirmed stops, latest first."""
    query = """SELECT plan, date FROM issued_plans WHERE unconfirmed AND date BETWEEN ? AND ?
        ORDER BY date DESC, plan DESC"""
    rows = connection.execute(query, (str(first), str(last)))
    return {str(plan_id): dt.date.fromisoformat(date) for plan_id, date in rows}
