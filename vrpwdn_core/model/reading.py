"""Measured values as the record keeps them. Like entries, they are only ever added."""

import datetime as dt
from dataclasses import dataclass
from enum import StrEnum

from vrpwdn_core.model.parameter import Value
from vrpwdn_core.model.units import moment_of, show_date, show_moment

REPEAT_SAMPLE = "repeat"  # in place of the number, where a table says only that


class Channel(StrEnum):
    """How a reading came in."""

    PHONE = "phone"
    TYPED = "typed"
    IMPORT = "import"


@dataclass(frozen=True, slots=True, kw_only=True)
class Measurement:
    """The value of one parameter in one sample, before it is stored as a `Reading`."""

    site: str  # the id
    date: dt.date  # on which the sample was taken
    time: int | None  # minutes after midnight, if known
    parameter: str  # the id
    value: Value | None  # None: the reading that this corrects is withdrawn
    written: str = ""  # the value as its source gave it
    sample: str = ""  # the laboratory's number

    @property
    def taken(self) -> dt.datetime:
        """When the sample was taken. Without a time, the beginning of its day."""
        return moment_of(self.date, self.time or 0)

    @property
    def when_text(self) -> str:
        return show_date(self.date) if self.time is None else show_moment(self.taken)


@dataclass(frozen=True, slots=True, kw_only=True)
class Reading(Measurement):
    """A measurement in the record, with who entered it, when and how."""

    id: int = 0  # given when it is stored
    corrects: int | None = None  # the id of the reading that it replaces
    stop: str = ""  # the id of the stop, if it was entered for one
    technician: str = ""  # the id of whoever made that visit
    planned: int | None = None  # when that visit was to end, in minutes after midnight
    channel: Channel
    batch: str = ""  # of an import: a digest of the table's results
    author: str
    entered: dt.datetime
    said: dt.datetime | None = None  # when it was typed on a phone, which may be before `entered`

    @property
    def minute(self) -> int | None:
        """Minutes after midnight: `time`, or else `planned`, which still orders a day's visits."""
        return self.planned if self.time is None else self.time

    def is_after(self, other: "Reading") -> bool:
        """Whether its sample was surely taken later than that of `other`. False if in doubt."""
        if self.date != other.date:
            return self.date > other.date
        if self.minute is None or (self.stop and self.stop == other.stop):
            return False
        if self.time is None and not other.stop:  # `other` may be the lab's result of this visit
            return moment_of(self.date, self.minute) > other.entered.replace(tzinfo=None)
        if other.minute is None:
            return bool(self.stop) and self.taken > other.entered.replace(tzinfo=None)
        return self.minute > other.minute


@dataclass(frozen=True, slots=True, kw_only=True)
class RepeatDecision:
    """The planner's decision on the repeat sample that a reading calls for at one site."""

    reading: int  # the id
    site: str  # the id of the site to sample again
    reason: str  # why none is needed; empty: it is needed after all
    author: str
    entered: dt.datetime
