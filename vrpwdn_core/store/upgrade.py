"""Bringing a workspace to the present format, with a copy kept from before."""

import datetime as dt

from vrpwdn_core.store import plans, schema
from vrpwdn_core.store.backup import back_up
from vrpwdn_core.store.database import Database


def upgrade(database: Database) -> None:
    """Copy the file, run the migrations that it lacks, and derive visits and keys anew.

    It is one transaction. If it fails, the workspace is as it was and no copy is left.
    """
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
