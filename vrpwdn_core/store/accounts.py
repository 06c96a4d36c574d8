"""Who may sign in. Passwords are kept as Argon2 hashes."""

import secrets
from functools import cache

import argon2

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.store.database import Database, get_document, put_document

SHORTEST_PASSWORD = 10
_hasher = argon2.PasswordHasher()


@cache
def _decoy_hash() -> str:
    """A hash of no known password, to check an unknown user's attempt against."""
    return _hasher.hash(secrets.token_hex())


class Accounts:
    """The users of one workspace. Each method runs its own transaction."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def _hashes(self) -> dict[str, str]:
        with self._database.reading() as connection:
            return dict(connection.execute("SELECT name, password_hash FROM users ORDER BY name"))

    def names(self) -> list[str]:
        """All users, sorted."""
        return list(self._hashes())

    def set_password(self, name: str, password: str) -> None:
        """Add the user, or change their password.

        Raises InputError if the name is empty or has spaces around it, or the password is too
        short.
        """
        if not name or name != name.strip():
            raise InputError(_("A user needs a name without spaces around it."))
        if len(password) < SHORTEST_PASSWORD:
            message = _("A password needs at least {count} characters.")
            raise InputError(message.format(count=SHORTEST_PASSWORD))
        row = (name, _hasher.hash(password))
        with self._database.writing() as connection:
            connection.execute("INSERT OR REPLACE INTO users VALUES (?, ?)", row)

    def remove(self, name: str) -> None:
        """Delete the user. Raises InputError if there is none of that name."""
        with self._database.writing() as connection:
            if not connection.execute("DELETE FROM users WHERE name = ?", (name,)).rowcount:
                raise InputError(_("There is no user {name}.").format(name=name))

    def verify(self, name: str, password: str) -> bool:
        """Whether the user exists and this is their password."""
        hashes = self._hashes()
        try:
            # An unknown name takes as long as a known one, so that timing does not reveal names.
            return _hasher.verify(hashes.get(name) or _decoy_hash(), password) and name in hashes
        except argon2.exceptions.VerificationError:
            return False

    def password_mark(self, name: str) -> str | None:
        """A text that changes with the user's password: its salt. None for an unknown user.

        A session holds it, and so ends when the password changes.
        """
        stored = self._hashes().get(name)
        return stored.split("$")[-2] if stored else None

    def cookie_secret(self) -> str:
        """The key that signs session cookies. It is made and stored on first use."""
        with self._database.reading() as connection:
            if secret := get_document(connection, "cookie_secret", str, ""):
                return secret
        with self._database.writing() as connection:
            secret = get_document(connection, "cookie_secret", str, secrets.token_urlsafe(32))
            put_document(connection, "cookie_secret", secret)
        return secret
