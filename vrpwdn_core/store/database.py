"""Transactions on the workspace file. All that is stored lands whole or not at all."""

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
BUSY_SECONDS = 30

Connection: TypeAlias = sqlite3.Connection
Value = TypeVar("Value")


@contextmanager
def storage_errors(path: Path) -> Iterator[None]:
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
    # The rollback journal is kept: with a write-ahead log, a full disk could not even be read.
    return closing(sqlite3.connect(path, timeout=BUSY_SECONDS, isolation_level=None))


class Database:
    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        with storage_errors(folder):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with self.reading() as connection:
            outdated = schema.version_of(connection) < len(schema.MIGRATIONS)
        if outdated:
            from vrpwdn_core.store.upgrade import upgrade  # it needs the modules built on this one

            upgrade(self)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with storage_errors(self.path), connect(self.path) as connection:
            connection.execute("BEGIN")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with storage_errors(self.path), connect(self.path) as connection:
            connection.execute("BEGIN IMMEDIATE")
            schema.version_of(connection)  # a newer program may have upgraded it meanwhile
            yield connection
            connection.execute("COMMIT")


def pack(value: object) -> bytes:
    return zlib.compress(msgspec.json.encode(value), 1)


def unpack(body: bytes, kind: Any) -> Any:
    return msgspec.json.decode(zlib.decompress(body), type=kind)


def get_document(connection: Connection, key: str, kind: Any, default: Value) -> Value:
    row = connection.execute("SELECT body FROM documents WHERE key = ?", (key,)).fetchone()
    return unpack(row[0], kind) if row else default


def put_document(connection: Connection, key: str, value: object) -> None:
    connection.execute("INSERT OR REPLACE INTO documents VALUES (?, ?)", (key, pack(value)))


def expect_unchanged(stored: object, seen: object) -> None:
    """A write names the value that it started from, so that it never buries another's."""
    if stored != seen:
        raise ConflictError(
            _(
                "Somebody else changed this while you were working on it, so your change was "
                "not saved. Look at their version, then make your change again."
            )
        )
