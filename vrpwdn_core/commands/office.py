"""`app`, `backup`, `restore` and `users`."""

import getpass
import sys
from argparse import Namespace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.paths import workspace_folder
from vrpwdn_core.store import backup as backups
from vrpwdn_core.store.accounts import Accounts
from vrpwdn_core.store.database import Database


def run_app(arguments: Namespace) -> None:
    from vrpwdn_core.ui.server.launch import launch

    launch(
        host=arguments.host,
        port=arguments.port,
        names=arguments.allow_host,
        open_browser=not arguments.no_browser,
    )


def backup(arguments: Namespace) -> None:
    from vrpwdn_core.planning.workspace import Workspace

    backups.back_up(Workspace().folder, arguments.file)
    print(_("The workspace is saved in {path}.").format(path=arguments.file))


def restore(arguments: Namespace) -> None:
    backups.check_backup(arguments.file)
    if not arguments.yes:
        question = _("This replaces all sites, streets, plans and users. Type yes to go on: ")
        if not sys.stdin.isatty() or input(question).strip().lower() != "yes":
            raise InputError(_("Nothing was changed. Add --yes to restore without being asked."))
    kept = backups.restore(workspace_folder(), arguments.file)
    print(_("The backup is restored."))
    if kept:
        print(_("The earlier workspace is kept in {path}.").format(path=kept))


def _accounts() -> Accounts:
    return Accounts(Database(workspace_folder()))


def add_user(arguments: Namespace) -> None:
    if sys.stdin.isatty():
        password = getpass.getpass(_("Password: "))
        if password != getpass.getpass(_("The same password again: ")):
            raise InputError(_("The two passwords differ."))
    else:
        password = sys.stdin.readline().rstrip("\r\n")
    _accounts().set_password(arguments.name, password)
    print(_("{name} can sign in now.").format(name=arguments.name))


def remove_user(arguments: Namespace) -> None:
    _accounts().remove(arguments.name)


def list_users(_arguments: Namespace) -> None:
    for name in _accounts().names():
        print(name)
