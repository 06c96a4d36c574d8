"""Copying the whole workspace to one file, and restoring it from one."""

import datetime as dt
import secrets
import sqlite3
from pathlib import Path

from vrpwdn_core.errors import InputError, StorageError
from vrpwdn_core.i18n import _
from vrpwdn_core.store import schema
from vrpwdn_core.store.database import FILE_NAME, connect, storage_errors


def back_up(folder: Path, target: Path) -> None:
    """Write a consistent copy of the workspace in `folder`, even while the dashboard runs.

    A file at `target` is replaced only once the copy is whole. Raises InputError if `target` is the
    workspace itself, and StorageError if reading or writing fails.
    """
    if target.resolve() == (folder / FILE_NAME).resolve():
        raise InputError(_("A backup cannot be written over the workspace itself."))
    with storage_errors(target):
        # Not with tempfile: on Windows, that goes on trying other names in a forbidden folder.
        partial = target.parent / f"{secrets.token_hex(8)}.partial"
        partial.touch(mode=0o600, exist_ok=False)
        try:
            with connect(folder / FILE_NAME) as source, connect(partial) as copy:
                source.backup(copy)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)


def check_backup(source: Path) -> None:
    """Raise InputError if the file is missing, damaged or empty.

    Raises StorageError if it is another program's database, or has a newer format.
    """
    if not source.is_file():
        raise InputError(_("The backup {path} does not exist.").format(path=source))
    try:
        with connect(source) as backup:
            is_sound = schema.version_of(backup) > 0
            is_sound = is_sound and backup.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    except sqlite3.Error:
        is_sound = False
    if not is_sound:
        message = _("{path} is damaged or is not a backup. Nothing was changed.")
        raise InputError(message.format(path=source))


def restore(folder: Path, source: Path) -> Path | None:
    """Replace the workspace in `folder` by the backup, in one transaction.

    Returns where the old workspace was put, or None if there was none. Raises what `check_backup`
    does, InputError if `source` is the workspace itself, and StorageError if writing fails.
    """
    check_backup(source)
    live = folder / FILE_NAME
    if source.resolve() == live.resolve():
        raise InputError(_("A workspace cannot be restored from itself."))
    previous = folder / f"before-restore-{dt.datetime.now():%Y%m%d-%H%M%S-%f}.sqlite"
    with storage_errors(live):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if live.exists():
            try:
                back_up(folder, previous)
            except StorageError as error:
                cause = getattr(error.__cause__, "sqlite_errorname", "")
                if not cause.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
                    raise
                live.replace(previous)
        with connect(source) as backup, connect(live) as workspace:
            backup.backup(workspace)
    return previous if previous.exists() else None
