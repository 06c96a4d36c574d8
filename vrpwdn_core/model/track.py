"""Where vehicles really were, and when."""

import datetime as dt
from dataclasses import dataclass
from typing import NamedTuple

from vrpwdn_core.model.units import Point


class Fix(NamedTuple):
    """One position from a vehicle's GPS, in degrees."""

    time: dt.datetime  # with a zone if the file gives one
    lat: float
    lon: float


class Track(NamedTuple):
    """One vehicle's fixes as a file has them, in any order."""

    vehicle: str
    fixes: list[Fix]


@dataclass(frozen=True, slots=True, kw_only=True)
class Drive:
    """The part of a track from setting off to halting. The field names are stored."""

    vehicle: str
    start: dt.datetime  # by the local clock, without a zone
    # If the file gave a zone; by it, a drive that is loaded twice is recognized.
    utc_start: dt.datetime | None = None
    seconds: tuple[float, ...]  # of each fix, from `start`
    points: tuple[Point, ...]  # of each fix

    @property
    def minutes(self) -> float:
        return self.seconds[-1] / 60
