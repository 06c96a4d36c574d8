"""Format 6: each day names its issued revision, plans are found by site, imports come in parts.

Plans, entries, readings and drafts get optional fields.
"""

import json
import sqlite3
import zlib

_STATEMENTS = (
    # `unconfirmed` is derived from the entries, and filled once all steps have run.
    """CREATE TABLE issued_plans (
        day INTEGER PRIMARY KEY, plan INTEGER NOT NULL UNIQUE, date TEXT NOT NULL,
        unconfirmed INTEGER NOT NULL DEFAULT 0)""",
    "CREATE INDEX issued_plans_by_date ON issued_plans (date)",
    """CREATE TABLE planned_sites (
        site TEXT NOT NULL, plan INTEGER NOT NULL, PRIMARY KEY (plan, site)) WITHOUT ROWID""",
    "CREATE INDEX planned_sites_by_site ON planned_sites (site)",
    """CREATE TABLE unfinished_imports (
        first INTEGER PRIMARY KEY, last INTEGER NOT NULL, touched REAL NOT NULL)""",
    "DROP TRIGGER readings_refuse_delete",
    """CREATE TRIGGER readings_refuse_delete BEFORE DELETE ON readings
        WHEN NOT EXISTS (SELECT 1 FROM unfinished_imports WHERE old.id BETWEEN first AND last)
        BEGIN SELECT RAISE(ABORT, 'the record is append-only'); END""",
    # Undo could hide a plan that was issued.
    """UPDATE plans SET summary = json_set(summary, '$.undone', json('false'))
        WHERE json_extract(summary, '$.undone') AND json_extract(summary, '$.issued')""",
)


def migrate(connection: sqlite3.Connection) -> None:
    """Until now, only a day's newest revision could be the issued one."""
    for statement in _STATEMENTS:
        connection.execute(statement)
    replaced = {row[0] for row in connection.execute("SELECT replaces FROM plans")}
    for plan_id, date, body in connection.execute("SELECT id, date, body FROM plans"):
        plan = json.loads(zlib.decompress(body))
        rows = ((site_id, plan_id) for site_id in plan["sites"])
        connection.executemany("INSERT INTO planned_sites VALUES (?, ?)", rows)
        if plan["issued"] and plan_id not in replaced:
            row = (plan["day_id"], plan_id, date)
            connection.execute("INSERT INTO issued_plans (day, plan, date) VALUES (?, ?, ?)", row)
