"""Who may sign in to the dashboard of this computer's workspace.

These functions open the database only, since a new `Workspace` would first build the sample.
"""

from vrpwdn_core.paths import workspace_folder
from vrpwdn_core.store.accounts import Accounts
from vrpwdn_core.store.upgrade import open_database


def _accounts() -> Accounts:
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
