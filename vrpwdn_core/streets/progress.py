"""How long work on streets tells its caller where it stands."""

from collections.abc import Callable
from typing import TypeAlias

from vrpwdn_core.i18n import is_persian

# Takes the share that is done, from 0 to 1, and a sentence for the planner. It is called several
# times a second, on the caller's thread, and cancels the work by raising.
Report: TypeAlias = Callable[[float, str], None]


def no_report(_share: float, _text: str) -> None:
    """A `Report` that does nothing, for callers that show no progress."""


def left_to_right(text: str) -> str:
    """Wrap a path, a point or a server's words so that a Persian sentence keeps their order."""
    return f"\u2066{text}\u2069" if is_persian() else text
