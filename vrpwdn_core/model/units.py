"""Units, declared once, and how they are written for people.

Durations are minutes. Clock times are minutes after midnight. Distances are metres unless a name
says km. Points are (latitude, longitude) in WGS84 degrees, in that order.
"""

import datetime as dt
import math
from typing import TypeAlias

import jdatetime
import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.i18n import _, is_persian

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int32]
Point: TypeAlias = tuple[float, float]

MINUTES_PER_DAY = 24 * 60
_PERSIAN_DIGITS = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")


def clock(minutes: float) -> str:
    """HH:MM in ASCII digits, to the nearest minute."""
    hours, rest = divmod(math.floor(minutes + 0.5), 60)
    return f"{hours:02d}:{rest:02d}"


def local_digits(text: str) -> str:
    return text.translate(_PERSIAN_DIGITS) if is_persian() else text


def show_clock(minutes: float) -> str:
    return local_digits(clock(minutes))


def show_number(value: float, decimals: int = 0) -> str:
    return local_digits(f"{value:.{decimals}f}")


def show_duration(minutes: float) -> str:
    hours, rest = divmod(round(minutes), 60)
    if not hours:
        return _("{minutes} min").format(minutes=show_number(rest))
    if not rest:
        return _("{hours} h").format(hours=show_number(hours))
    return _("{hours} h {minutes} min").format(hours=show_number(hours), minutes=show_number(rest))


def show_date(day: dt.date) -> str:
    """ISO in English, Solar Hijri in Persian."""
    if not is_persian():
        return day.isoformat()
    solar = jdatetime.date.fromgregorian(date=day)
    return local_digits(f"{solar.year}/{solar.month:02d}/{solar.day:02d}")


def weekday_name(weekday: int) -> str:
    """Monday is 0, as in `datetime`."""
    return (
        _("Monday"),
        _("Tuesday"),
        _("Wednesday"),
        _("Thursday"),
        _("Friday"),
        _("Saturday"),
        _("Sunday"),
    )[weekday]
