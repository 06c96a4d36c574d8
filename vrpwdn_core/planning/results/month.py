"""A month of the Gregorian or the Solar Hijri calendar."""

import datetime as dt
import re
from dataclasses import dataclass

import jdatetime

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _, is_persian
from vrpwdn_core.model.names import fold, shorten
from vrpwdn_core.model.units import local_digits
from vrpwdn_core.tables.values import parse_date

_LAST_SOLAR_YEAR = 1499


@dataclass(frozen=True, order=True)
class Month:
    """A year and a month from 1 to 12. Years up to 1499 are Solar Hijri, later ones Gregorian."""

    year: int
    number: int

    @classmethod
    def of(cls, day: dt.date) -> "Month":
        """The month that holds `day`: Solar Hijri if the language is Persian, else Gregorian."""
        date = jdatetime.date.fromgregorian(date=day) if is_persian() else day
        return cls(date.year, date.month)

    @classmethod
    def parse(cls, text: str) -> "Month":
        """Read text such as 2026-03 or 1405/01. Raises InputError if it is no month."""
        if found := re.fullmatch(r"(1[34]\d\d|19\d\d|20\d\d)[-/](0?[1-9]|1[0-2])", fold(text)):
            return cls(int(found[1]), int(found[2]))
        message = _("“{value}” is not a month. Write it like 2026-03 or 1405-01.")
        raise InputError(message.format(value=shorten(text)))

    def __str__(self) -> str:
        return f"{self.year}-{self.number:02d}"

    def plus(self, months: int) -> "Month":
        """The month that is so many later in the same calendar, or earlier if negative."""
        year, index = divmod(12 * self.year + self.number - 1 + months, 12)
        return Month(year, index + 1)

    @property
    def first(self) -> dt.date:
        """Its first day, as a Gregorian date."""
        return parse_date(f"{self}-01")

    @property
    def last(self) -> dt.date:
        """Its last day, as a Gregorian date."""
        return self.plus(1).first - dt.timedelta(1)

    @property
    def label(self) -> str:
        """Its name for a reader, such as "March 2026"."""
        if self.year > _LAST_SOLAR_YEAR:
            return local_digits(str(self)) if is_persian() else f"{self.first:%B %Y}"
        names = jdatetime.date.j_months_fa if is_persian() else jdatetime.date.j_months_en
        return local_digits(f"{names[self.number - 1]} {self.year}")
