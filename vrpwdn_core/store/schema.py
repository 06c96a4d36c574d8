"""The stored format's version.

Any new table or stored field appends a step here, so that an older program refuses the workspace
instead of dropping what it does not know.
"""

import sqlite3
from collections.abc import Callable

from vrpwdn_core.errors import StorageError
from vrpwdn_core.i18n import _
from vrpwdn_core.store.migrations import (
    format_1,
    format_2,
    format_3,
    format_4,
    format_5,
    format_6,
    format_7,
)

APPLICATION_ID = 0x56525057  # "VRPW"

# Step `n` takes a workspace from version `n` to `n + 1`.
MIGRATIONS: list[Callable[[sqlite3.Connection], None]] = [
    format_1.migrate,
    format_2.migrate,
    format_3.migrate,
    format_4.migrate,
    format_5.migrate,
    format_6.migrate,
    format_7.migrate,
]


def version_of(connection: sqlite3.Connection) -> int:
    """The file's format; 0 if it is empty.

    Raises StorageError if another program wrote it, or a newer version of this one.
    """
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
    """Run the steps that the file still lacks.

    Call it inside a transaction, so that a workspace is never between two formats.
    """
    for step in MIGRATIONS[version_of(connection) :]:
        step(connection)
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
