"""Storing a large import in parts, so that phones and planners can write in between.

It is still all or nothing. Its rows get a range of ids of their own, and count as readings only
once that range is no longer listed as unfinished. Those of an import that was killed never do.
"""

import secrets
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from vrpwdn_core.errors import StorageError
from vrpwdn_core.model.reading import Reading
from vrpwdn_core.store import readings
from vrpwdn_core.store.database import Connection, Database, get_document, put_document

ROWS_A_PART = 10_000
PAUSE_SECONDS = 0.06  # whoever waits for the file looks again every 50 ms
ABANDONED_SECONDS = 3600


class UnfinishedImport:
    """A range of ids from `first_id` on, kept free for the readings of one import."""

    def __init__(self, database: Database, count: int) -> None:
        self._database = database
        with database.writing() as connection:
            self.first_id, self.stamp = readings.next_id(connection), readings.stamp(connection)
            self._imports_stamp = _imports_stamp(connection)
            row = (self.first_id, self.first_id + count, time.time())
            connection.execute("INSERT INTO unfinished_imports VALUES (?, ?, ?)", row)

    def finish(self, added: Sequence[Reading]) -> bool:
        """Store the readings, whose ids count up from `first_id`, and return whether they count.

        They do not if another import has ended meanwhile, or somebody has corrected a reading that
        one of them corrects. Then the tables must be compared with the readings again.
        """
        new = [reading for reading in added if reading.corrects is None]
        for start in range(0, len(new), ROWS_A_PART):
            time.sleep(PAUSE_SECONDS if start else 0)
            rows = readings.rows_of(new[start : start + ROWS_A_PART])
            with self._database.writing() as connection:
                if not self._touch(connection):
                    return False
                readings.insert(connection, rows)
        # A reading can be corrected only once, so these wait for the last step.
        corrections = readings.rows_of(reading for reading in added if reading.corrects)
        corrected = "SELECT 1 FROM readings WHERE corrects = ?"
        with self._database.writing() as connection:
            if (
                not self._touch(connection)
                or _imports_stamp(connection) != self._imports_stamp
                or any(connection.execute(corrected, row[1:2]).fetchone() for row in corrections)
            ):
                return False
            readings.insert(connection, corrections)
            connection.execute("DELETE FROM unfinished_imports WHERE first = ?", (self.first_id,))
            if added:
                put_document(connection, "imports_stamp", secrets.token_hex(8))
                readings.renew_stamp(connection)
        return True

    def _touch(self, connection: Connection) -> bool:
        """Note that the import is alive. False if its range is gone, as after a restore."""
        query = "UPDATE unfinished_imports SET touched = ? WHERE first = ? AND touched"
        return bool(connection.execute(query, (time.time(), self.first_id)).rowcount)


@contextmanager
def importing(database: Database, count: int) -> Iterator[UnfinishedImport]:
    """Keep ids for `count` readings. Afterwards, all rows that were not finished are deleted."""
    unfinished = UnfinishedImport(database, count)
    try:
        yield unfinished
    finally:
        with suppress(StorageError):  # a later import tries again
            _delete_unfinished(database, unfinished.first_id)


def _imports_stamp(connection: Connection) -> str:
    return get_document(connection, "imports_stamp", str, "")


def _delete_unfinished(database: Database, own_first_id: int) -> None:
    """Delete the rows of this import, and of any that has been silent for ABANDONED_SECONDS."""
    with database.writing() as connection:
        query = """UPDATE unfinished_imports SET touched = 0 WHERE first = ? OR touched < ?"""
        connection.execute(query, (own_first_id, time.time() - ABANDONED_SECONDS))
        ranges = connection.execute(
            "SELECT first, last FROM unfinished_imports WHERE NOT touched"
        ).fetchall()
    for first, last in ranges:
        for start in range(first, last + 1, ROWS_A_PART):
            time.sleep(PAUSE_SECONDS if start > first else 0)
            with database.writing() as connection:
                part = (start, min(last, start + ROWS_A_PART - 1))
                connection.execute("DELETE FROM readings WHERE id BETWEEN ? AND ?", part)
        with database.writing() as connection:
            connection.execute("DELETE FROM unfinished_imports WHERE first = ?", (first,))
