"""Format 4: readings, repeat samples and phones. Entries and handouts get optional fields."""

import sqlite3

_TABLES = (
    """CREATE TABLE readings (
        id INTEGER PRIMARY KEY AUTOINCREMENT, corrects INTEGER, site TEXT NOT NULL,
        parameter TEXT NOT NULL, date TEXT NOT NULL, stop TEXT NOT NULL, body BLOB NOT NULL)""",
    "CREATE UNIQUE INDEX readings_corrected ON readings (corrects) WHERE corrects IS NOT NULL",
    "CREATE INDEX readings_by_date ON readings (date)",
    "CREATE INDEX readings_by_site ON readings (site, parameter, date)",
    "CREATE INDEX readings_by_stop ON readings (stop) WHERE stop != ''",
    "CREATE TABLE repeat_decisions (id INTEGER PRIMARY KEY AUTOINCREMENT, body BLOB NOT NULL)",
    """CREATE TABLE phone_links (
        token TEXT PRIMARY KEY, day TEXT NOT NULL, technician TEXT NOT NULL,
        revoked INTEGER NOT NULL)""",
    """CREATE TABLE phone_receipts (
        day TEXT NOT NULL, technician TEXT NOT NULL, entry TEXT NOT NULL, body BLOB NOT NULL,
        UNIQUE (day, technician, entry))""",
)


def migrate(connection: sqlite3.Connection) -> None:
    for statement in _TABLES:
        connection.execute(statement)
    for table in ("readings", "repeat_decisions"):
        for change in ("UPDATE", "DELETE"):
            connection.execute(
                f"""CREATE TRIGGER {table}_refuse_{change.lower()} BEFORE {change} ON {table}
                BEGIN SELECT RAISE(ABORT, 'the record is append-only'); END"""
            )
