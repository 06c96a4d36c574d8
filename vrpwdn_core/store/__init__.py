"""Private. The workspace: one SQLite file and its migrations."""
