"""Where vehicles really were, and when."""

import datetime as dt
from dataclasses import dataclass
from typing import NamedTuple

from vrpwdn_core.model.units import Point


class Fix(NamedTuple):
    time: dt.datetime  # with a zone if the file gives one
    lat: float
    lon: float


class Track(NamedTuple):
    """One vehicle's fixes as a file has them, in any order."""

    vehicle: str
    fixes: list[Fix]


@dataclass(frozen=True, slots=True, kw_only=True)
class Drive:
    """From setting off to halting. The field names are part of the stored format."""

    vehicle: str
    start: dt.datetime  # by the local clock, without a zone
    utc_start: dt.datetime | None = None  # if the file gave a zone; it tells repeats apart
    seconds: tuple[float, ...]  # of each fix, from `start`
    points: tuple[Point, ...]

    @property
    def minutes(self) -> float:
        return self.seconds[-1] / 60
