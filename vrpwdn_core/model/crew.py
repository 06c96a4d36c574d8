"""The people who drive the routes."""

import datetime as dt
from dataclasses import dataclass

from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import MINUTES_PER_DAY, Point, local_digits

DEFAULT_CREW_SIZE = 5
DEFAULT_START = 7 * 60 + 30  # minutes after midnight
DEFAULT_SHIFT_MINUTES = 8 * 60


@dataclass(frozen=True, slots=True)
class Break:
    """A break in a shift. A route that is home by `latest` needs none."""

    minutes: float  # its length
    earliest: float  # the clock times between which it must begin
    latest: float


@dataclass(frozen=True, slots=True)
class Leave:
    """Days away from work, `first` and `last` included."""

    first: dt.date
    last: dt.date


@dataclass(frozen=True, slots=True, kw_only=True)
class Technician:
    """One member of the crew, and their usual shift."""

    name: str
    id: str = ""  # survives a change of name; by default, the first name that they had
    start: int = DEFAULT_START  # of the shift, in minutes after midnight
    end: int = DEFAULT_START + DEFAULT_SHIFT_MINUTES  # over 24 hours if the shift passes midnight
    skills: tuple[str, ...] = ()  # a site that names a skill needs somebody who has it
    rest: Break | None = None  # their break, if they take one
    present: bool = True  # false: absent on every date, until the planner changes it
    leave: tuple[Leave, ...] = ()
    staff_number: str = ""  # the utility's own, by which a crew import knows a renamed person
    start_place: Point | None = None  # None: at the depot
    end_place: Point | None = None  # None: at the depot

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", self.id or self.name)

    def works_on(self, date: dt.date) -> bool:
        """Whether they are present and not on leave. Weekends and holidays are not looked at."""
        return self.present and not any(away.first <= date <= away.last for away in self.leave)


def minutes_in_shift(clock_time: float, start: int, end: int) -> int:
    """Place a time of day in the shift from `start` to `end`. All are minutes after midnight.

    If the shift passes midnight, a time such as 01:00 is taken to be on the next day.
    """
    time = round(clock_time) % MINUTES_PER_DAY
    is_tomorrow = end >= MINUTES_PER_DAY and time + MINUTES_PER_DAY - end < start - time
    return time + MINUTES_PER_DAY * is_tomorrow


def numbered_crew(
    size: int = DEFAULT_CREW_SIZE, start: int = DEFAULT_START, minutes: int = DEFAULT_SHIFT_MINUTES
) -> tuple[Technician, ...]:
    """Make "Technician 1", "Technician 2", ..., whose shifts last `minutes` from `start`.

    The names are stored in English, and `show_name` translates them.
    """
    return tuple(
        Technician(name=f"Technician {number}", start=start, end=start + minutes)
        for number in range(1, size + 1)
    )


def show_name(name: str) -> str:
    """A technician's name for display: translated if `numbered_crew` gave it, else unchanged."""
    word, _space, number = name.partition(" ")
    if word == "Technician" and number.isdecimal():
        return _("Technician {number}").format(number=local_digits(number))
    return name
