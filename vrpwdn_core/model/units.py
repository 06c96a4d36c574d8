"""Units, declared once, and how they are written for people.

Durations are minutes. Clock times are minutes after the midnight that begins the plan's date.
Distances are metres unless a name says km. Points are (latitude, longitude) in WGS84 degrees.
"""

import datetime as dt
import math
import unicodedata
from typing import Any, TypeAlias

import jdatetime
import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.i18n import _, is_persian

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int32]
Indices: TypeAlias = NDArray[np.integer[Any]]  # of any width
Mask: TypeAlias = NDArray[np.bool_]  # a boolean mask
Point: TypeAlias = tuple[float, float]

MINUTES_PER_DAY = 24 * 60
_PERSIAN_DIGITS = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")


def moment_of(date: dt.date, minutes: float) -> dt.datetime:
    """The time so many minutes after the midnight that begins `date`, to the second."""
    return dt.datetime.combine(date, dt.time()) + dt.timedelta(seconds=round(60 * minutes))


def minutes_into(date: dt.date, moment: dt.datetime) -> float:
    """The minutes by the clock from the midnight that begins `date`."""
    return (moment.replace(tzinfo=None) - moment_of(date, 0)).total_seconds() / 60


def clock(minutes: float) -> str:
    """Write minutes after midnight as HH:MM in ASCII digits, rounded. The day's end is 24:00."""
    hours, rest = divmod(math.floor(minutes + 0.5), 60)
    return f"{hours:02d}:{rest:02d}"


def day_and_clock(minutes: float) -> tuple[int, str]:
    """Split minutes after midnight into whole days and the HH:MM that the clock then shows."""
    days, rest = divmod(math.floor(minutes + 0.5), MINUTES_PER_DAY)
    return days, clock(rest)


def clock_fields(**times: float) -> dict[str, str | int]:
    """Clock times for JSON: `end=1500` gives `{"end": "01:00", "end_day": 1}`."""
    fields: dict[str, str | int] = {}
    for name, minutes in times.items():
        fields[f"{name}_day"], fields[name] = day_and_clock(minutes)
    return dict(sorted(fields.items()))


def local_digits(text: str) -> str:
    """The text with Persian digits and decimal point if the user's language is Persian."""
    return text.translate(_PERSIAN_DIGITS) if is_persian() else text


def show_clock_face(minutes: float) -> str:
    """A clock time as HH:MM in the user's digits, without saying which day it is on."""
    return local_digits(day_and_clock(minutes)[1])


def show_later_day(minutes: float) -> str:
    """ "next day" or "2 days later" for a clock time past midnight. Else empty."""
    days = day_and_clock(minutes)[0]
    if days > 1:
        return _("{count} days later").format(count=show_number(days))
    return _("next day") if days == 1 else ""


def show_clock(minutes: float) -> str:
    """A clock time in the user's language, such as "07:30" or "02:17 next day"."""
    return f"{show_clock_face(minutes)} {show_later_day(minutes)}".rstrip()


def show_number(value: float, decimals: int = 0) -> str:
    """The value rounded to `decimals`, in the digits of the user's language."""
    return local_digits(f"{value:.{decimals}f}")


def show_duration(minutes: float) -> str:
    """Minutes in the user's language, rounded, such as "45 min" or "1 h 30 min"."""
    hours, rest = divmod(round(minutes), 60)
    if not hours:
        return _("{minutes} min").format(minutes=show_number(rest))
    if not rest:
        return _("{hours} h").format(hours=show_number(hours))
    return _("{hours} h {minutes} min").format(hours=show_number(hours), minutes=show_number(rest))


def show_date(day: dt.date) -> str:
    """The date as ISO in English, and in the Solar Hijri calendar in Persian."""
    if not is_persian():
        return day.isoformat()
    solar = jdatetime.date.fromgregorian(date=day)
    return local_digits(f"{solar.year}/{solar.month:02d}/{solar.day:02d}")


def show_moment(moment: dt.datetime) -> str:
    """A date and time in the user's language, such as "2026-03-01 at 07:30"."""
    return _("{date} at {time}").format(
        date=show_date(moment.date()), time=local_digits(f"{moment:%H:%M}")
    )


def weekday_name(weekday: int) -> str:
    """The day's name in the user's language. Monday is 0, as in `datetime`."""
    return (
        _("Monday"),
        _("Tuesday"),
        _("Wednesday"),
        _("Thursday"),
        _("Friday"),
        _("Saturday"),
        _("Sunday"),
    )[weekday]


def with_direction_mark(text: str) -> str:
    """Add an invisible direction mark to text that ends in the other language's script.

    Without it, the numbers that follow the text would be pulled into that script's direction.
    """
    sides = (unicodedata.bidirectional(letter) for letter in reversed(text))
    last = next((side for side in sides if side in ("L", "R", "AL")), None)
    if is_persian():
        return f"{text}\u200f" if last == "L" else text
    return f"{text}\u200e" if last in ("R", "AL") else text
