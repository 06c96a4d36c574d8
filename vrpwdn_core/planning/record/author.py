"""Who an entry is from, where nobody has signed in."""

import getpass


def local_user() -> str:
    """The name of this computer's account, or empty if it has none."""
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return ""
