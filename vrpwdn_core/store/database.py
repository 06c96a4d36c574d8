"""Transactions on the workspace file, and the small values that it stores as documents."""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import msgspec

from vrpwdn_core.errors import ConflictError, StorageError
from vrpwdn_core.i18n import _
from vrpwdn_core.store import schema

FILE_NAME = "workspace.sqlite"
BUSY_SECONDS = 30  # how long to wait for another program's lock

Connection: TypeAlias = sqlite3.Connection
Value = TypeVar("Value")


@contextmanager
def storage_errors(path: Path) -> Iterator[None]:
    """Turn a failure to read, write or decode `path` into a StorageError that says what to do."""
    try:
        yield
    except (sqlite3.Error, OSError, zlib.error, msgspec.DecodeError) as error:
        name = getattr(error, "sqlite_errorname", "")
        if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            text = _("The disk is full or failing, so {path} was left as it was. Free some space.")
        elif name.startswith("SQLITE_BUSY"):
            text = _("Another program is holding {path}. Try again in a moment.")
        elif isinstance(error, OSError) or name.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY")):
            text = _("{path} cannot be used. Check the folder, its permissions and free space.")
        else:
            text = _("{path} is damaged or is not a workspace. Restore a backup.")
        raise StorageError(f"{text.format(path=path)} ({error})") from error


def connect(path: Path) -> closing[Connection]:
    """Open the file for a `with` block that closes it. The caller begins any transaction."""
    # The rollback journal is kept: with a write-ahead log, a full disk could not even be read.
    return closing(sqlite3.connect(path, timeout=BUSY_SECONDS, isolation_level=None))


class Database:
    """The SQLite file of a workspace. `upgrade.open_database` gives one.

    Each transaction has its own connection.
    """

    def __init__(self, path: Path) -> None:
        self.path = path

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A transaction that sees one state of the file. Raises StorageError if that fails."""
        with storage_errors(self.path), connect(self.path) as connection:
            connection.execute("BEGIN")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """A transaction that is committed when the block ends, and rolled back on any error.

        It waits for other writers. Raises StorageError if the file cannot be written, or a newer
        program has upgraded it.
        """
        with storage_errors(self.path), connect(self.path) as connection:
            connection.execute("BEGIN IMMEDIATE")
            schema.version_of(connection)  # a newer program may have upgraded it meanwhile
            yield connection
            connection.execute("COMMIT")


def pack(value: object) -> bytes:
    """Encode a value as compressed JSON."""
    return zlib.compress(msgspec.json.encode(value), 1)


def unpack(body: bytes, kind: type[Value]) -> Value:
    """Decode what `pack` made into a value of the type `kind`."""
    return msgspec.json.decode(zlib.decompress(body), type=kind)


def get_document(connection: Connection, key: str, kind: Any, default: Value) -> Value:
    """The value stored under `key`, or else `default`.

    `kind` is its type, which may be a union or anything else that msgspec decodes.
    """
    row = connection.execute("SELECT body FROM documents WHERE key = ?", (key,)).fetchone()
    return unpack(row[0], kind) if row else default


def put_document(connection: Connection, key: str, value: object) -> None:
    """Store the value under `key`, in place of any that is there."""
    connection.execute("INSERT OR REPLACE INTO documents VALUES (?, ?)", (key, pack(value)))


def expect_unchanged(stored: object, seen: object) -> None:
    """Raise ConflictError unless the stored value is the one that the writer started from.

    This keeps one planner from overwriting another's change unseen.
    """
    if stored != seen:
        raise ConflictError(
            _(
                "Somebody else changed this while you were working on it, so your change was "
                "not saved. Look at their version, then make your change again."
            )
        )
