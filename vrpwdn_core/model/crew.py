"""The people who drive the routes."""

import datetime as dt
from dataclasses import dataclass

from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import MINUTES_PER_DAY, Point, local_digits

DEFAULT_CREW_SIZE = 5
DEFAULT_START = 7 * 60 + 30
DEFAULT_SHIFT_MINUTES = 8 * 60


@dataclass(frozen=True, slots=True)
class Break:
    """Begins between `earliest` and `latest`. A route that is home by `latest` needs none."""

    minutes: float
    earliest: float
    latest: float


@dataclass(frozen=True, slots=True)
class Leave:
    """Days away from work, `first` and `last` included."""

    first: dt.date
    last: dt.date


@dataclass(frozen=True, slots=True, kw_only=True)
class Technician:
    """`end` is over 24 hours if the shift passes midnight."""

    name: str
    id: str = ""  # survives a change of name; unless given, it is the first name they had
    start: int = DEFAULT_START
    end: int = DEFAULT_START + DEFAULT_SHIFT_MINUTES
    skills: tuple[str, ...] = ()
    rest: Break | None = None
    present: bool = True
    leave: tuple[Leave, ...] = ()
    staff_number: str = ""  # the utility's own, by which a crew import knows a renamed person
    start_place: Point | None = None  # None: at the depot
    end_place: Point | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", self.id or self.name)

    def works_on(self, date: dt.date) -> bool:
        return self.present and not any(away.first <= date <= away.last for away in self.leave)


def in_shift(clock_time: float, start: int, end: int) -> int:
    """A time of day as minutes of a shift: on a night shift, 01:00 is on the next day."""
    time = round(clock_time) % MINUTES_PER_DAY
    is_tomorrow = end >= MINUTES_PER_DAY and time + MINUTES_PER_DAY - end < start - time
    return time + MINUTES_PER_DAY * is_tomorrow


def numbered_crew(
    size: int = DEFAULT_CREW_SIZE, start: int = DEFAULT_START, minutes: int = DEFAULT_SHIFT_MINUTES
) -> tuple[Technician, ...]:
    """Unnamed technicians. Their stored names are English; `show_name` translates them."""
    return tuple(
        Technician(name=f"Technician {number}", start=start, end=start + minutes)
        for number in range(1, size + 1)
    )


def show_name(name: str) -> str:
    word, _space, number = name.partition(" ")
    if word == "Technician" and number.isdecimal():
        return _("Technician {number}").format(number=local_digits(number))
    return name
