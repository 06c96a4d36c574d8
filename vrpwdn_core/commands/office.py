"""The commands `app`, `backup`, `restore` and `users`."""

import getpass
import sys
from argparse import Namespace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.planning.set_up import administration


def run_app(arguments: Namespace) -> None:
    from vrpwdn_core.ui.server.launch import launch

    launch(
        host=arguments.host,
        port=arguments.port,
        names=arguments.allow_host,
        open_browser=not arguments.no_browser,
    )


def backup(arguments: Namespace) -> None:
    administration.back_up(arguments.file)
    print(_("The workspace is saved in {path}.").format(path=arguments.file))


def restore(arguments: Namespace) -> None:
    """Check the backup, ask for confirmation unless `--yes` is given, and put it back."""
    administration.check_backup(arguments.file)
    if not arguments.yes:
        question = _("This replaces all sites, streets, plans and users. Type yes to go on: ")
        if not sys.stdin.isatty() or input(question).strip().lower() != "yes":
            raise InputError(_("Nothing was changed. Add --yes to restore without being asked."))
    earlier = administration.restore(arguments.file)
    print(_("The backup is restored."))
    if earlier:
        print(_("The earlier workspace is kept in {path}.").format(path=earlier))


def add_user(arguments: Namespace) -> None:
    """Ask for the password twice at a terminal, or else read it as one line of stdin."""
    if sys.stdin.isatty():
        password = getpass.getpass(_("Password: "))
        if password != getpass.getpass(_("The same password again: ")):
            raise InputError(_("The two passwords differ."))
    else:
        password = sys.stdin.readline().rstrip("\r\n")
    administration.set_password(arguments.name, password)
    print(_("{name} can sign in now.").format(name=arguments.name))


def remove_user(arguments: Namespace) -> None:
    administration.remove_user(arguments.name)


def list_users(_arguments: Namespace) -> None:
    for name in administration.user_names():
        print(name)
