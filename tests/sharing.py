"""What the tests of one process share, so that each need not make it again."""

import sqlite3
from contextlib import contextmanager
from functools import cache

from vrpwdn_core import cli
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.store.database import BUSY_SECONDS, Database, storage_errors

SHARED_TOPICS = ("stated", "streets", "router")  # their keys name their content
MOST_KEPT = 12  # of each topic


def share_what_never_changes(patch):
    """Hundreds of workspaces have the same sites and streets, and each command the same parser."""
    cached, shared = Workspace.cached, {topic: {} for topic in SHARED_TOPICS}

    def cached_across_workspaces(workspace, topic, key, make, *most):
        if topic not in shared:
            return cached(workspace, topic, key, make, *most)
        values = shared[topic]
        value = cached(workspace, topic, key, lambda: values.get(key) or make(), *most)
        values.pop(key, None)
        values[key] = value  # the last used comes last
        if len(values) > MOST_KEPT:
            del values[next(iter(values))]
        return value

    patch.setattr(Workspace, "cached", cached_across_workspaces)
    patch.setattr(cli, "build_parser", cache(cli.build_parser))


@contextmanager
def reusing_connections(patch):
    """Opening a connection takes far longer than most reads. Each is still a transaction."""
    idle = {}

    @contextmanager
    def reading(database):
        free = idle.setdefault(database.path, [])
        with storage_errors(database.path):
            try:
                connection = free.pop()
            except IndexError:
                options = {"isolation_level": None, "check_same_thread": False}
                connection = sqlite3.connect(database.path, timeout=BUSY_SECONDS, **options)
            try:
                connection.execute("BEGIN")
                yield connection
            finally:
                connection.rollback()
                free.append(connection)

    patch.setattr(Database, "reading", reading)
    yield
    for connection in (one for free in idle.values() for one in free):
        connection.close()
