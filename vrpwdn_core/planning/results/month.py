"""A month of the Gregorian or the Solar Hijri calendar."""

import datetime as dt
import re
from dataclasses import dataclass

import jdatetime

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _, is_persian
from vrpwdn_core.model.units import local_digits
from vrpwdn_core.sites.values import fold, parse_date, shorten

_LAST_SOLAR_YEAR = 1499


@dataclass(frozen=True, order=True)
class Month:
    year: int  # tells the calendar
    number: int

    @classmethod
    def of(cls, day: dt.date) -> "Month":
        """In the calendar of the current language."""
        date = jdatetime.date.fromgregorian(date=day) if is_persian() else day
        return cls(date.year, date.month)

    @classmethod
    def parse(cls, text: str) -> "Month":
        """Raises InputError."""
        if found := re.fullmatch(r"(1[34]\d\d|19\d\d|20\d\d)[-/](0?[1-9]|1[0-2])", fold(text)):
            return cls(int(found[1]), int(found[2]))
        message = _("“{value}” is not a month. Write it like 2026-03 or 1405-01.")
        raise InputError(message.format(value=shorten(text)))

    def __str__(self) -> str:
        return f"{self.year}-{self.number:02d}"

    def plus(self, months: int) -> "Month":
        year, index = divmod(12 * self.year + self.number - 1 + months, 12)
        return Month(year, index + 1)

    @property
    def first(self) -> dt.date:
        return parse_date(f"{self}-01")

    @property
    def last(self) -> dt.date:
        return self.plus(1).first - dt.timedelta(1)

    @property
    def label(self) -> str:
        if self.year > _LAST_SOLAR_YEAR:
            return local_digits(str(self)) if is_persian() else f"{self.first:%B %Y}"
        names = jdatetime.date.j_months_fa if is_persian() else jdatetime.date.j_months_en
        return local_digits(f"{names[self.number - 1]} {self.year}")
