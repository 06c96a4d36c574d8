"""How long work on streets tells its caller where it stands."""

from collections.abc import Callable
from typing import TypeAlias

# Takes the share that is done, from 0 to 1, and a sentence for the planner. It is called several
# times a second, on the caller's thread, and cancels the work by raising.
Report: TypeAlias = Callable[[float, str], None]


def no_report(_share: float, _text: str) -> None:
    """For callers that show no progress."""
