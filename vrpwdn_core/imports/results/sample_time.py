"""When a sample was taken, from a laboratory's cells for the date and the time."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import fold, shorten
from vrpwdn_core.model.units import MINUTES_PER_DAY, show_date
from vrpwdn_core.tables.datetimes import has_clock, parse_datetime
from vrpwdn_core.tables.values import parse_clock

_SHORT_YEAR = re.compile(r"(\d\d?([-/. ])(\d\d?|[a-z]{3,})\2)(\d\d)(?!\d)(?!:)")
_DAY_FRACTION = re.compile(r"0?[.,]\d{3,}")  # a spreadsheet's time in a cell without a format


@dataclass(frozen=True, kw_only=True)
class SampleTimes:
    """Reads the dates and times of one table, given what is known about how it writes them."""

    chosen_day_first: bool | None  # the user's choice for dates such as 03/04/2026
    proven_day_first: bool | None  # what the column's other dates show
    zone: dt.tzinfo | None  # that a header names
    local_clock: Callable[[dt.datetime], dt.datetime]  # converts to the workspace's time zone
    last_date: dt.date  # no sample can be from a later one

    def read(self, date_cell: str, time_cell: str) -> tuple[dt.date, int | None]:
        """The local date, and the minutes after midnight or None if there is no time.

        Raises InputError for a cell that is unreadable or unclear, or a date after `last_date`.
        """
        moment = self._parse_date_cell(date_cell)
        if time_cell:
            hours, minutes = divmod(min(_parse_time_cell(time_cell), MINUTES_PER_DAY - 1), 60)
            moment = moment.replace(hour=hours, minute=minutes, second=0)
        # Programs write a date without a time as its midnight.
        is_timed = bool(time_cell) or moment.time() != dt.time()
        moment = self.local_clock(moment) if is_timed else moment
        if moment.date() > self.last_date:
            raise InputError(_("{date} is still to come.").format(date=show_date(moment.date())))
        return moment.date(), 60 * moment.hour + moment.minute if is_timed else None

    def _parse_date_cell(self, text: str) -> dt.datetime:
        message = _("“{value}” may have the day or the month first. Say which (--dates).")
        order_error, day_first = (
            InputError(message.format(value=shorten(text))),
            self.chosen_day_first,
        )
        if short := _SHORT_YEAR.match(folded := fold(text)):
            # In digits alone it could also begin with the year, of either calendar.
            if short[3].isdecimal() and day_first is None:
                raise order_error
            text = f"{short[1]}20{folded[short.start(4) :]}"
        day_first = self.proven_day_first if day_first is None else day_first
        try:
            return parse_datetime(text, day_first=day_first, zone=self.zone)
        except InputError:
            parse_datetime(text, day_first=True)  # raises too, unless only the order is in doubt
            raise order_error from None


def _parse_time_cell(text: str) -> int:
    """Minutes after midnight, also from a fraction of a day or a time behind a made-up date."""
    if _DAY_FRACTION.fullmatch(text):
        return round(float(text.replace(",", ".")) * MINUTES_PER_DAY)
    dated = re.fullmatch(r"\d{4}-\d\d-\d\d[ T](.+)", text) if has_clock(text) else None
    return parse_clock(dated[1] if dated else text)
