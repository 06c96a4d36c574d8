"""Format 3: times learned from the crew. Plans, technicians and streets get optional fields."""

import sqlite3


def migrate(connection: sqlite3.Connection) -> None:
    connection.execute(
        """CREATE TABLE lessons (
            number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL, body BLOB NOT NULL,
            drives BLOB NOT NULL)"""
    )
