"""Cheap values by which an open page learns that what it shows has changed."""

import datetime as dt

from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.store import plans, readings, record


def plan_stamp(workspace: Workspace, date: dt.date, plan_id: str = "") -> object:
    """Changes with the plan of this id, and when a plan of that date is revised or issued."""
    with workspace.database.reading() as connection:
        return plans.stamp(connection, date, plan_id)


def record_stamp(workspace: Workspace) -> object:
    """Changes with each new entry or reading."""
    with workspace.database.reading() as connection:
        return record.newest_entry_id(connection), readings.stamp(connection)
