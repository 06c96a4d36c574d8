"""Numbers, times and dates as people type them, in English or Persian."""

import datetime as dt
import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import jdatetime

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import (
    fold,
    shorten,
    squeeze,
)
from vrpwdn_core.model.units import MINUTES_PER_DAY


def vocabulary(words: str) -> tuple[str, ...]:
    """The squeezed entries of a comma-separated list."""
    return tuple(squeeze(word) for word in words.split(","))


_NOTHING = frozenset(("", *vocabulary("n/a, nan, null, none, ندارد, نامشخص")))
_YES = frozenset(vocabulary("1, yes, y, true, t, بله, بلی, آری"))
_NO = frozenset(vocabulary("0, no, n, false, f, خیر, نه"))


def means_nothing(text: str) -> bool:
    """Whether the cell is empty or a placeholder, such as a dash or "n/a"."""
    return squeeze(text) in _NOTHING and not text.startswith("#")


def parse_yes_no(text: str, *, yes: Iterable[str] = (), no: Iterable[str] = ()) -> bool:
    """Parse yes or no. `yes` and `no` add squeezed words. Raises InputError for anything else."""
    word = squeeze(text)
    if word in _YES or word in yes or text in ("✓", "✔"):
        return True
    if word in _NO or word in no or text == "-":
        return False
    raise InputError(_("“{value}” is neither yes nor no.").format(value=shorten(text)))


def parsable_share(parse: Callable[[str], object], cells: Sequence[str]) -> float:
    """The share of the cells that `parse` accepts, placeholders aside. 0 if there are none."""
    given = [cell for cell in cells if not means_nothing(cell)]
    accepted = 0
    for cell in given:
        with suppress(InputError):
            parse(cell)
            accepted += 1
    return accepted / max(len(given), 1)


def ambiguity_error(text: str, first: str, second: str) -> InputError:
    """The error to raise for a text that could mean either `first` or `second`."""
    message = _("“{value}” could mean {first} or {second}. Write one of these.")
    return InputError(message.format(value=text, first=first, second=second))


_PLAIN_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
_GROUPED_NUMBER = re.compile(
    r"([+-]?[1-9]\d{0,2}([,. '’٬])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", re.ASCII
)
_AMBIGUOUS_COMMA = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def parse_number(text: str) -> float:
    """Parse a finite number with either decimal mark, and with or without thousands separators.

    Raises InputError for anything else, and for "1,000", which could be 1 or 1000.
    """
    word = fold(text)
    if _AMBIGUOUS_COMMA.fullmatch(word):
        raise ambiguity_error(text, word.replace(",", ""), word.replace(",", "."))
    number = math.nan
    if _PLAIN_NUMBER.fullmatch(word):
        number = float(word.replace(",", "."))
    elif grouped := _GROUPED_NUMBER.fullmatch(word):
        whole, separator, fraction = grouped.groups("0")
        number = float(f"{whole.replace(separator, '')}.{fraction}")
    if not math.isfinite(number):
        raise InputError(_("“{value}” is not a number.").format(value=shorten(text)))
    return number


def parse_whole_number(text: str) -> int:
    """Parse a number as `parse_number` does. Raises InputError also if it has a fraction."""
    number = parse_number(text)
    if not number.is_integer():
        raise InputError(_("“{value}” is not a whole number.").format(value=shorten(text)))
    return int(number)


_MINUTES_UNIT = re.compile(r" ?(minutes?|mins?\.?|دقیقه|دقيقه)$", re.IGNORECASE)
# From four hours up, "10:00" more likely means ten minutes than ten hours, so it is refused.
_SHORT_DURATION = re.compile(r"0?([0-3]):([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?")


def parse_minutes(text: str) -> float:
    """Parse a duration such as "20", "20 min" or "1:30" into minutes. Raises InputError."""
    word = fold(text)
    if duration := _SHORT_DURATION.fullmatch(word):
        hours, minutes, seconds = map(int, duration.groups("0"))
        return hours * 60 + minutes + seconds / 60
    return parse_number(_MINUTES_UNIT.sub("", text) or text)


_CLOCK = re.compile(
    r"(?P<hours>\d\d?)"
    # 7.30 is half past seven, but 7.50, 7.25 and 0.35 may be fractions of an hour or a day.
    r"(?:(?: ?[:h] ?|(?<!^0)\.(?!25|50)|)(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d)(?:\.\d+)?)?)?"
    r" ?(?:h|(?P<morning>a\.? ?m\.?|ق\.? ?ظ\.?|صبح)"
    r"|(?P<afternoon>p\.? ?m\.?|ب\.? ?ظ\.?|عصر|(?:بعد ?از ?)?ظهر))?"
)


def parse_clock(text: str) -> int:
    """Parse a time of day such as "7:30" or "2 pm" into minutes after midnight, 0 to 1440.

    Raises InputError if it is none, or is unclear as "7.50" is.
    """
    if found := _CLOCK.fullmatch(fold(text)):
        hours = int(found["hours"])
        if found["morning"] and hours == 12:
            hours = 0
        elif found["afternoon"] and hours < 12:
            hours += 12
        minutes = hours * 60 + int(found["minutes"] or 0) + (int(found["seconds"] or 0) >= 30)
        if minutes <= MINUTES_PER_DAY and not (found["morning"] and hours > 12):
            return minutes
    raise InputError(
        _("“{value}” is not a time of day. Write it like 07:30 or 14:00.").format(
            value=shorten(text)
        )
    )


_SOLAR_YEARS = range(1300, 1500)
_GREGORIAN_YEARS = range(1900, 2200)
_EXCEL_EPOCH = dt.date(1899, 12, 30)
_EXCEL_DAYS = range(42_000, 50_000)  # 2015 to 2036: none of these can be a Solar Hijri yymmdd
_SOLAR_MONTHS = vocabulary(",".join(jdatetime.date.j_months_fa))
_GREGORIAN_MONTHS = vocabulary(
    "january, february, march, april, may, june, july, august, september, october, november, "
    "december"
)
_TIME_AFTER_DATE = re.compile(
    r"(,? |t)\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d(:?\d\d)?)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/.] ?(\d\d?) ?[-/.] ?(\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?) ?([-/.]) ?(\d\d?) ?\2 ?(\d{4})")
_DAY_AND_NAME = re.compile(
    r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-. ]*(?P<month>[^\W\d]{2,})(?: ماه)?[-., ]*(?P<year>\d{4})"
)
_NAME_AND_DAY = re.compile(
    r"(?P<month>[a-z]{3,})[. ]*(?P<day>\d\d?)(?:st|nd|rd|th)?[, ]+(?P<year>\d{4})"
)


# Seconds or milliseconds since 1970, as ArcGIS writes dates. Ten digits that begin with 13 or 14
# may be a Solar Hijri date and hour.
_UNIX_TIME = re.compile(r"(?:/date\()?(?:(9\d{11}|[12]\d{12})|(1[5-9]\d{8}|2[01]\d{8}))(?:\)/)?")
_IN_UTC = re.compile(r"(20\d\d[-/]\d\d[-/]\d\d[ t][\d:.]+) ?(?:z|utc|\+00(?::?00)?)")


def _parse_utc(word: str) -> dt.datetime | None:
    if found := _UNIX_TIME.fullmatch(word):
        return dt.datetime.fromtimestamp(int(found[2] or found[1][:-3]), dt.UTC)
    if found := _IN_UTC.fullmatch(word):
        with suppress(ValueError):
            return dt.datetime.fromisoformat(found[1].replace("/", "-")).replace(tzinfo=dt.UTC)
    return None


def parse_date(
    text: str, *, day_first: bool | None = None, zone: dt.tzinfo | None = None
) -> dt.date:
    """Parse a Gregorian or Solar Hijri date, told apart by the year, into a Gregorian one.

    `day_first` settles dates such as 01/02/2026. A time in UTC gives its date in `zone`, except
    that midnight stands for a date without a time. Raises InputError if the text is no date, or if
    its order is unclear.
    """
    if moment := _parse_utc(fold(text)):
        return (moment.astimezone(zone) if zone and moment.time() != dt.time() else moment).date()
    try:
        year, month, day = _date_parts(_TIME_AFTER_DATE.sub("", fold(text)), day_first)
        if year in _SOLAR_YEARS:
            return jdatetime.date(year, month, day).togregorian()
        if year in _GREGORIAN_YEARS:
            return dt.date(year, month, day)
    except ValueError:
        pass
    raise InputError(
        _("“{value}” is not a date. Write it like 2026-03-21 or 1405/01/01.").format(
            value=shorten(text)
        )
    )


def infer_day_first(texts: Iterable[str]) -> bool | None:
    """Whether a column of dates puts the day first, as 25/03/2026 proves. None if it is unclear."""
    orders = set()
    for text in texts:
        found = _YEAR_LAST.match(fold(text))
        if found and int(found[4]) in _GREGORIAN_YEARS and max(int(found[1]), int(found[3])) > 12:
            orders.add(int(found[1]) > 12)
    return orders.pop() if len(orders) == 1 else None


def _date_parts(word: str, day_first: bool | None) -> tuple[int, int, int]:
    if found := _YEAR_FIRST.fullmatch(word):
        year, month, day = (int(part) for part in found.groups() if part)
        return year, month, day
    if found := _YEAR_LAST.fullmatch(word):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        if year in _SOLAR_YEARS or found[2] == "." or first > 12 or first == second:
            return year, second, first
        if second > 12 or day_first is False:
            return year, first, second
        if day_first:
            return year, second, first
        raise ambiguity_error(
            word, f"{year}-{second:02d}-{first:02d}", f"{year}-{first:02d}-{second:02d}"
        )
    if word.isdecimal() and int(word) in _EXCEL_DAYS:
        return (_EXCEL_EPOCH + dt.timedelta(days=int(word))).timetuple()[:3]
    if found := _DAY_AND_NAME.fullmatch(word) or _NAME_AND_DAY.fullmatch(word):
        year = int(found["year"])
        names = _SOLAR_MONTHS if year in _SOLAR_YEARS else _GREGORIAN_MONTHS
        (month,) = (n for n, name in enumerate(names, 1) if name.startswith(found["month"]))
        return year, month, int(found["day"])
    raise ValueError(word)
