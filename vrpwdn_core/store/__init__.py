"""Private. The workspace: one SQLite file and its migrations.

Most modules hold the queries of one topic. Their functions take a connection from
`Database.reading` or `Database.writing`, so that a caller can join several in one transaction.
Those two turn any failure of the file into StorageError, which the functions do not repeat.
"""
