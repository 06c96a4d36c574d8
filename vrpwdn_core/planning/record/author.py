"""The author's name for entries that are made without signing in."""

import getpass


def local_user() -> str:
    """The login name under which the program runs, or empty text if the system has none."""
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return ""
