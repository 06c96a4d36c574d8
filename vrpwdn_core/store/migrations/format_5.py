"""Format 5: Undo. Plans, their summaries and drafts get optional fields."""

import sqlite3


def migrate(connection: sqlite3.Connection) -> None:
    connection.execute(
        """CREATE TABLE undo_steps (
        id INTEGER PRIMARY KEY AUTOINCREMENT, draft TEXT NOT NULL, page TEXT NOT NULL,
        is_undone INTEGER NOT NULL, topic TEXT NOT NULL, saved REAL NOT NULL, body BLOB NOT NULL)"""
    )
    connection.execute("CREATE INDEX undo_steps_by_page ON undo_steps (draft, page, is_undone)")
    connection.execute("CREATE INDEX undo_steps_by_age ON undo_steps (saved)")
