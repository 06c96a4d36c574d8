"""The history of learned times: each lesson, with the drives that were new in it."""

from vrpwdn_core.model.lesson import Lesson
from vrpwdn_core.model.track import Drive
from vrpwdn_core.store.database import Connection, pack, unpack

_NEWEST = "FROM lessons ORDER BY number DESC LIMIT 1"


def current_id(connection: Connection) -> str:
    """The id of the lesson in use. Empty if nothing has been learned."""
    row = connection.execute(f"SELECT id {_NEWEST}").fetchone()
    return row[0] if row else ""


def current(connection: Connection) -> Lesson:
    """The lesson in use, which is the newest. `Lesson()` if nothing has been learned."""
    row = connection.execute(f"SELECT body {_NEWEST}").fetchone()
    return unpack(row[0], Lesson) if row else Lesson()


def all_drives(connection: Connection) -> list[Drive]:
    """The drives of every lesson, in the order in which they were added."""
    rows = connection.execute("SELECT drives FROM lessons ORDER BY number")
    return [drive for (body,) in rows for drive in unpack(body, list[Drive])]


def add(connection: Connection, lesson: Lesson, new_drives: list[Drive]) -> None:
    """Store a lesson as the one in use, with the drives that no earlier lesson had."""
    values = lesson.id, pack(lesson), pack(new_drives)
    connection.execute("INSERT INTO lessons (id, body, drives) VALUES (?, ?, ?)", values)


def remove_newest(connection: Connection) -> None:
    """Delete the lesson in use and its drives, so that the one before it applies again."""
    connection.execute(f"DELETE FROM lessons WHERE number = (SELECT number {_NEWEST})")
