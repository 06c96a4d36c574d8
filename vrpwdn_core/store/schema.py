"""The tables. A change of format appends a migration here and a fixture to the tests."""

import sqlite3

from vrpwdn_core.errors import StorageError
from vrpwdn_core.i18n import _

APPLICATION_ID = 0x56525057  # "VRPW"

# Entry `n` takes a workspace from version `n` to `n + 1`. Bodies are JSON, deflated if BLOB.
MIGRATIONS: list[tuple[str, ...]] = [
    (
        f"PRAGMA application_id = {APPLICATION_ID}",
        "CREATE TABLE documents (key TEXT PRIMARY KEY, body BLOB NOT NULL)",
        "CREATE TABLE sites (id TEXT PRIMARY KEY, body TEXT NOT NULL)",
        "CREATE TABLE site_changes (id INTEGER PRIMARY KEY AUTOINCREMENT, body BLOB NOT NULL)",
        "CREATE TABLE streets (id TEXT PRIMARY KEY, arrays BLOB NOT NULL)",
        """CREATE TABLE plans (
            id INTEGER PRIMARY KEY AUTOINCREMENT, date TEXT NOT NULL, streets TEXT NOT NULL,
            replaces INTEGER UNIQUE, summary TEXT NOT NULL, body BLOB NOT NULL)""",
        """CREATE TABLE visits (
            site TEXT NOT NULL, date TEXT NOT NULL, first_plan INTEGER NOT NULL,
            done INTEGER NOT NULL, sampled_before TEXT, every_days INTEGER,
            PRIMARY KEY (first_plan, site))""",
        """CREATE TABLE drafts (
            id TEXT PRIMARY KEY, owner TEXT NOT NULL, saved REAL NOT NULL, body TEXT NOT NULL)""",
        "CREATE TABLE users (name TEXT PRIMARY KEY, password_hash TEXT NOT NULL)",
    ),
]


def version_of(connection: sqlite3.Connection) -> int:
    """Refuses a file that this program did not write, or cannot know."""
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    (application,) = connection.execute("PRAGMA application_id").fetchone()
    has_tables = connection.execute("SELECT 1 FROM sqlite_master").fetchone()
    if has_tables and application != APPLICATION_ID:
        raise StorageError(_("This file is not a workspace of this program."))
    if version > len(MIGRATIONS):
        raise StorageError(
            _(
                "This workspace has format {found}, from a newer version of the program. "
                "This version reads formats up to {known}. Update the program; nothing was changed."
            ).format(found=version, known=len(MIGRATIONS))
        )
    return version


def migrate(connection: sqlite3.Connection) -> None:
    """Call inside a transaction, so that a workspace is never between two formats."""
    for migration in MIGRATIONS[version_of(connection) :]:
        for statement in migration:
            connection.execute(statement)
    connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
