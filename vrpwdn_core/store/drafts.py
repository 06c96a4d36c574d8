"""What each browser tab is working on, as JSON, so that a refresh loses nothing."""

import time

from vrpwdn_core.store.database import Connection

KEPT_PER_OWNER = 30


def read(connection: Connection, draft_id: str, owner: str) -> str | None:
    """The JSON of one tab's draft. None if `owner` has none with that id."""
    query = "SELECT body FROM drafts WHERE id = ? AND owner = ?"
    row = connection.execute(query, (draft_id, owner)).fetchone()
    return row[0] if row else None


def read_newest(connection: Connection, owner: str) -> str | None:
    """The JSON of the draft that `owner` saved last, if any."""
    query = "SELECT body FROM drafts WHERE owner = ? ORDER BY saved DESC"
    row = connection.execute(query, (owner,)).fetchone()
    return row[0] if row else None


def write(connection: Connection, draft_id: str, owner: str, body: str) -> None:
    """Save a tab's draft, and delete all but the owner's newest `KEPT_PER_OWNER`."""
    row = (draft_id, owner, time.time(), body)
    connection.execute("INSERT OR REPLACE INTO drafts VALUES (?, ?, ?, ?)", row)
    connection.execute(
        """DELETE FROM drafts WHERE id IN
        (SELECT id FROM drafts WHERE owner = ? ORDER BY saved DESC LIMIT -1 OFFSET ?)""",
        (owner, KEPT_PER_OWNER),
    )
