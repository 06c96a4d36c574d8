"""A date with a time of day, as trackers and spreadsheets write it."""

import datetime as dt
import re
from contextlib import suppress
from functools import lru_cache

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import fold
from vrpwdn_core.tables.values import cell_error, parse_date

_YEARS = range(1990, 2200)
_UNIX_SECONDS = re.compile(r"[12]\d{9}(\.\d+)?")
_UNIX_MILLISECONDS = re.compile(r"[12]\d{12}")
_EXCEL_DAYS = re.compile(r"4\d{4}[.,]\d+")
_DIGITS_ONLY = re.compile(r"(\d{8})[t ]?(\d\d)(\d\d)(\d\d)(z?)")
_OFFSET = r"(?:(?P<sign>[+-]) ?(?P<hours>[01]?\d)(?:[:.]?(?P<minutes>[0-5]\d))?)?"
_NAMED_ZONE = re.compile(rf"(?:utc|gmt)(?![a-z]) ?{_OFFSET}")
_CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))? ?"
    r"(?:(?P<morning>a\.?m\.?|ق\.? ?ظ\.?)|(?P<afternoon>p\.?m\.?|ب\.? ?ظ\.?))? ?"
    rf"(?P<utc>z|utc|gmt)?{_OFFSET}"
)
_DATE_FIRST = re.compile(rf"(?P<date>.+?)(?:,? (?:- |ساعت )?|t|_){_CLOCK}")
_CLOCK_FIRST = re.compile(rf"{_CLOCK},? (?:- )?(?P<date>.+)")
_cached_date = lru_cache(maxsize=1024)(parse_date)


def has_clock(text: str) -> bool:
    """Whether the text seems to hold a time of day, judged by its colon."""
    return ":" in text


def time_zone_in(header: str) -> dt.tzinfo | None:
    """The time zone that a header such as "Time (UTC+3:30)" names, or None."""
    found = _NAMED_ZONE.search(fold(header))
    return _zone_of_match(found) if found else None


def parse_datetime(
    text: str, *, day_first: bool | None = None, zone: dt.tzinfo | None = None
) -> dt.datetime:
    """Parse a date with a time of day, a Unix time or an Excel serial. Raises InputError.

    The result is in the text's own time zone, else in `zone`, else naive. A date alone gives its
    midnight. `day_first` is as for `parse_date`.
    """
    moment = _parse_as_written(text, day_first)
    return moment if moment.tzinfo or not zone else moment.replace(tzinfo=zone)


def _parse_as_written(text: str, day_first: bool | None) -> dt.datetime:
    if text[4:5] == "-":
        with suppress(ValueError):
            if (moment := dt.datetime.fromisoformat(text)).year in _YEARS:
                return moment
    word = fold(text)
    if _UNIX_SECONDS.fullmatch(word) or _UNIX_MILLISECONDS.fullmatch(word):
        unit = 1000 if _UNIX_MILLISECONDS.fullmatch(word) else 1
        return dt.datetime.fromtimestamp(float(word) / unit, dt.UTC)
    if _EXCEL_DAYS.fullmatch(word):
        seconds = round(float(word.replace(",", ".")) * 86_400)
        return dt.datetime(1899, 12, 30) + dt.timedelta(seconds=seconds)
    if packed := _DIGITS_ONLY.fullmatch(word):
        word = "{} {}:{}:{}{}".format(*packed.groups())
    if found := _DATE_FIRST.fullmatch(word) or _CLOCK_FIRST.fullmatch(word):
        date = _cached_date(found["date"], day_first=day_first)
        with suppress(ValueError):
            return dt.datetime.combine(date, _time_of_match(found))
    elif not has_clock(word):
        with suppress(InputError):
            return dt.datetime.combine(_cached_date(word, day_first=day_first), dt.time())
    message = _("“{value}” is not a date and time. Write it like 2026-03-21 08:30:00.")
    raise cell_error(message, text)


def _time_of_match(found: re.Match[str]) -> dt.time:
    hour, second = int(found["hour"]), float((found["second"] or "0").replace(",", "."))
    if found["morning"] or found["afternoon"]:
        hour = hour % 12 + 12 * bool(found["afternoon"])
    has_zone = found["utc"] or found["sign"]
    parts = int(found["minute"]), int(second), int(second % 1 * 1e6)
    return dt.time(hour, *parts, tzinfo=_zone_of_match(found) if has_zone else None)


def _zone_of_match(found: re.Match[str]) -> dt.tzinfo:
    offset = dt.timedelta(hours=int(found["hours"] or 0), minutes=int(found["minutes"] or 0))
    return dt.timezone(-offset if found["sign"] == "-" else offset)
