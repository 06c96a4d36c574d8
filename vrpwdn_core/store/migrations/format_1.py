"""Format 1: the register, streets, plans, drafts and users. Bodies are JSON, deflated if BLOB."""

import sqlite3

_TABLES = (
    "CREATE TABLE documents (key TEXT PRIMARY KEY, body BLOB NOT NULL)",
    "CREATE TABLE sites (id TEXT PRIMARY KEY, body TEXT NOT NULL)",
    "CREATE TABLE site_changes (id INTEGER PRIMARY KEY AUTOINCREMENT, body BLOB NOT NULL)",
    "CREATE TABLE streets (id TEXT PRIMARY KEY, arrays BLOB NOT NULL)",
    """CREATE TABLE plans (
        id INTEGER PRIMARY KEY AUTOINCREMENT, date TEXT NOT NULL, streets TEXT NOT NULL,
        replaces INTEGER UNIQUE, summary TEXT NOT NULL, body BLOB NOT NULL)""",
    """CREATE TABLE visits (
        site TEXT NOT NULL, date TEXT NOT NULL, first_plan INTEGER NOT NULL,
        done INTEGER NOT NULL, sampled_before TEXT, every_days INTEGER,
        PRIMARY KEY (first_plan, site))""",
    """CREATE TABLE drafts (
        id TEXT PRIMARY KEY, owner TEXT NOT NULL, saved REAL NOT NULL, body TEXT NOT NULL)""",
    "CREATE TABLE users (name TEXT PRIMARY KEY, password_hash TEXT NOT NULL)",
)


def migrate(connection: sqlite3.Connection) -> None:
    for statement in _TABLES:
        connection.execute(statement)
