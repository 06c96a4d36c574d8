"""Each tab's steps to undo and to redo, page by page."""

import time
from collections.abc import Iterator
from typing import NamedTuple

from vrpwdn_core.store.database import Connection

KEPT_STEPS = 200
KEPT_SECONDS = 14 * 24 * 3600


class Trail(NamedTuple):
    """Names the steps that one tab has made on one page."""

    draft: str  # the id of the tab's draft
    page: str


def push(connection: Connection, trail: Trail, topic: str, body: bytes) -> None:
    """Add a step to the trail. Those that were undone can no longer be redone.

    Steps beyond the trail's newest `KEPT_STEPS`, and any older than `KEPT_SECONDS`, are deleted.
    """
    now, own = time.time(), "undo_steps WHERE draft = ? AND page = ?"
    connection.execute(f"DELETE FROM {own} AND is_undone", trail)
    connection.execute(
        "INSERT INTO undo_steps VALUES (NULL, ?, ?, 0, ?, ?, ?)", (*trail, topic, now, body)
    )
    surplus = f"SELECT id FROM {own} ORDER BY id DESC LIMIT -1 OFFSET {KEPT_STEPS}"
    connection.execute(f"DELETE FROM undo_steps WHERE id IN ({surplus})", trail)
    connection.execute("DELETE FROM undo_steps WHERE saved < ?", (now - KEPT_SECONDS,))


def next_id(connection: Connection, trail: Trail, *, to_redo: bool) -> int | None:
    """The id of the step that Undo would take next, or with `to_redo` Redo. None if none."""
    query = f"""SELECT {"min" if to_redo else "max"}(id) FROM undo_steps
        WHERE draft = ? AND page = ? AND is_undone = ?"""
    return connection.execute(query, (*trail, to_redo)).fetchone()[0]


def read(connection: Connection, step_id: int) -> bytes:
    """The stored body of a step, which must exist."""
    return connection.execute("SELECT body FROM undo_steps WHERE id = ?", (step_id,)).fetchone()[0]


def ids_to_undo(connection: Connection, trail: Trail, topics: tuple[str, ...]) -> Iterator[int]:
    """The ids of the steps on these topics that are not undone, newest first."""
    query = """SELECT id, topic FROM undo_steps
        WHERE draft = ? AND page = ? AND NOT is_undone ORDER BY id DESC"""
    return (i for i, topic in connection.execute(query, trail).fetchall() if topic in topics)


def toggle_undone(connection: Connection, step_id: int, way_back: bytes) -> None:
    """Mark a step as undone, or as redone if it was undone, and store how to reverse that."""
    query = "UPDATE undo_steps SET is_undone = NOT is_undone, body = ? WHERE id = ?"
    connection.execute(query, (way_back, step_id))


def delete(connection: Connection, step_id: int) -> None:
    """Delete a step, so that Undo and Redo pass over it."""
    connection.execute("DELETE FROM undo_steps WHERE id = ?", (step_id,))
