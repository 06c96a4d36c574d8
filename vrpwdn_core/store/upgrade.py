"""Opening a workspace's file, and bringing it to the present format."""

import datetime as dt
from pathlib import Path

from vrpwdn_core.store import schema
from vrpwdn_core.store.backup import back_up
from vrpwdn_core.store.database import FILE_NAME, Database, storage_errors


def open_database(folder: Path) -> Database:
    """Open the workspace's file in `folder`. Create it, or upgrade it, if need be.

    Raises StorageError if it cannot be used, is another program's, or has a newer format.
    """
    with storage_errors(folder):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    database = Database(folder / FILE_NAME)
    with database.reading() as connection:
        is_current = schema.version_of(connection) == len(schema.MIGRATIONS)
    if not is_current:
        _upgrade(database)
    return database


def _upgrade(database: Database) -> None:
    """Copy the file, run the migrations that it lacks, and derive visits and keys anew.

    It is one transaction. If it fails, the workspace is as it was and no copy is left.
    """
    # Imported here, since it brings numpy, and `vrpwdn app` should start quickly.
    from vrpwdn_core.store import plans

    folder, copy = database.path.parent, None
    try:
        with database.writing() as connection:
            version = schema.version_of(connection)
            if version == len(schema.MIGRATIONS):  # another program was quicker
                return
            if version:
                stamp = f"{dt.datetime.now():%Y%m%d-%H%M%S-%f}"
                copy = folder / f"before-upgrade-format-{version}-{stamp}.sqlite"
                back_up(folder, copy)
            schema.migrate(connection)
            days = "SELECT day FROM entries UNION SELECT day FROM issued_plans"
            for (day,) in connection.execute(days).fetchall():
                plans.derive(connection, str(day))
    except Exception:
        if copy:
            copy.unlink(missing_ok=True)
        raise
