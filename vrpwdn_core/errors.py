"""Private. The failures that users are told about, each with its cause and what to do."""

from collections.abc import Iterable


class VrpwdnError(Exception):
    """Base of every error whose text is fit to show to a planner."""


class InputError(VrpwdnError):
    """A file or a value cannot be used. `problems` lists every cause that was found."""

    def __init__(self, message: str, problems: Iterable[str] = ()) -> None:
        self.headline = message
        self.problems = tuple(problems)
        super().__init__("\n- ".join((message, *self.problems)))


class ConflictError(VrpwdnError):
    """Somebody else changed a stored value since it was read, so the write was refused."""


class StorageError(VrpwdnError):
    """The workspace cannot be read or written."""


class DownloadError(InputError):
    """The map services did not deliver the streets. `problems` has each cause and its remedy."""


class TooLargeError(InputError):
    """A street source is too large as a whole, but the streets of a smaller area would do."""
