"""The rules that a planner chooses for a whole day. A new one is a field of `DayRules`."""

from dataclasses import dataclass
from enum import StrEnum

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import MINUTES_PER_DAY


class Goal(StrEnum):
    """What a day is optimized for."""

    TOTAL = "total"  # the least total time
    BALANCED = "balanced"  # routes of about equal length for everyone, then the least time


@dataclass(frozen=True, slots=True, kw_only=True)
class DayRules:
    """Plans and drafts store them. Raises InputError for a holding time that is out of range."""

    goal: Goal = Goal.TOTAL
    sample_limit: float | None = None  # the holding time, in minutes; None: no limit
    keeps_reserve: bool = False  # each route is to be home within its shift on nine days in ten

    def __post_init__(self) -> None:
        if self.sample_limit is not None and not 0 < self.sample_limit <= MINUTES_PER_DAY:
            raise InputError(_("The sample holding time must be from one minute to 24 hours."))


NO_RULES = DayRules()  # the least total time, and no further rule
