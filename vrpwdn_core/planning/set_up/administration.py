"""Administering this computer's workspace: its backups, and who may sign in."""

from pathlib import Path

from vrpwdn_core.paths import workspace_folder
from vrpwdn_core.store import backup
from vrpwdn_core.store.accounts import Accounts
from vrpwdn_core.store.upgrade import open_database


def back_up(target: Path) -> None:
    """Write a consistent copy, even while the dashboard runs.

    Raises InputError if `target` is the workspace's own file, and StorageError if writing fails.
    """
    # Imported here, since `vrpwdn app` loads this module and should start quickly.
    from vrpwdn_core.planning.workspace import Workspace

    backup.back_up(Workspace().folder, target)


def check_backup(source: Path) -> None:
    """Raises InputError if the file is missing, damaged or no backup. Changes nothing."""
    backup.check_backup(source)


def restore(source: Path) -> Path | None:
    """Replace the workspace, even a damaged one, with the backup.

    Returns where the old workspace was put, or None if there was none. Raises InputError as
    `check_backup` does, and StorageError if the workspace cannot be written.
    """
    previous = backup.restore(workspace_folder(), source)
    open_database(workspace_folder())  # upgrades an older backup now, for a running dashboard
    return previous


def _accounts() -> Accounts:
    """Open only the database, since a new `Workspace` would first build the sample."""
    return Accounts(open_database(workspace_folder()))


def set_password(name: str, password: str) -> None:
    """Add the user, or change their password, which ends their sessions.

    Raises InputError for a short password, and for a name that is empty or has spaces around it.
    """
    _accounts().set_password(name, password)


def remove_user(name: str) -> None:
    """Delete the account. Raises InputError if there is none of that name."""
    _accounts().remove(name)


def user_names() -> list[str]:
    """The names of all who may sign in, sorted."""
    return _accounts().names()
