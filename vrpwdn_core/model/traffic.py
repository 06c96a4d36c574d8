"""How driving time depends on the time of day, and how far a day may stray from its plan.

`Traffic` is the model of stepwise speeds in Ichoua, Gendreau and Potvin (2003), "Vehicle
dispatching with time-dependent travel times", European Journal of Operational Research 144(2).
"""

import math
from dataclasses import dataclass
from enum import StrEnum

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import show_number

HOURS = 24
FACTOR_RANGE = (0.2, 5.0)
NINE_IN_TEN = 1.2816  # standard deviations, below which nine tenths of a normal distribution lie


@dataclass(frozen=True, slots=True)
class Traffic:
    """A factor on driving times for each hour from midnight. The last one holds from then on.

    A drive that passes a full hour changes its pace there, so leaving later never arrives earlier.
    Clock times are minutes after midnight.
    """

    factors: tuple[float, ...] = (1.0,)

    @property
    def is_flat(self) -> bool:
        return set(self.factors) == {1.0}

    def arrival(self, departure: float, drive: float) -> float:
        """The clock time at which a drive ends that would take `drive` minutes at factor 1."""
        hour, last = self._hour(departure), len(self.factors) - 1
        while hour < last and departure + drive * self.factors[hour] > 60 * (hour + 1):
            drive -= (60 * (hour + 1) - departure) / self.factors[hour]
            hour += 1
            departure = 60 * hour
        return departure + drive * self.factors[hour]

    def departure(self, arrival: float, drive: float) -> float:
        """The clock time at which such a drive must begin in order to end at `arrival`."""
        hour = self._hour(arrival)
        while hour > 0 and arrival - drive * self.factors[hour] < 60 * hour:
            drive -= (arrival - 60 * hour) / self.factors[hour]
            arrival = 60 * hour
            hour -= 1
        return arrival - drive * self.factors[hour]

    def between(self, start: float, end: float) -> tuple[float, ...]:
        """The factors of the hours from one clock time to another."""
        return self.factors[self._hour(start) : self._hour(max(start, end - 1)) + 1]

    def _hour(self, time: float) -> int:
        last = len(self.factors) - 1
        return last if time >= 60 * last else int(time / 60) if time > 0 else 0


FLAT = Traffic()


class Source(StrEnum):
    """Where the factors of a `DayCurves` come from."""

    FLAT = "flat"
    ASSUMED = "assumed"
    OWN = "own"
    LEARNED = "learned"

    @property
    def label(self) -> str:
        return {
            Source.FLAT: _("Flat: every hour is alike"),
            Source.ASSUMED: _("Assumed: a typical city, not measured in yours"),
            Source.OWN: _("Your own figures"),
            Source.LEARNED: _("Learned from the crew's drives. Hours without any keep their shape"),
        }[self]


@dataclass(frozen=True, slots=True, kw_only=True)
class DayCurves:
    """A factor on driving times for each hour of a working day, and of a day off.

    Raises InputError unless each curve has 24 factors within `FACTOR_RANGE`.
    """

    working_day: tuple[float, ...] = (1.0,) * HOURS
    day_off: tuple[float, ...] = (1.0,) * HOURS
    source: Source = Source.FLAT

    def __post_init__(self) -> None:
        low, high = FACTOR_RANGE
        for curve in (self.working_day, self.day_off):
            if len(curve) != HOURS or not all(low <= factor <= high for factor in curve):
                message = _("Each of the 24 hours needs a factor from {low} to {high}.")
                raise InputError(message.format(low=show_number(low, 1), high=show_number(high)))


ASSUMED_CURVES = DayCurves(
    working_day=(
        *(0.70, 0.65, 0.65, 0.65, 0.65, 0.65, 0.75, 1.00, 1.15, 1.10, 1.00, 1.00),
        *(1.00, 1.05, 1.05, 1.05, 1.10, 1.25, 1.25, 1.15, 1.00, 0.90, 0.80, 0.75),
    ),
    day_off=(
        *(0.75, 0.70, 0.65, 0.65, 0.65, 0.65, 0.65, 0.70, 0.75, 0.80, 0.85, 0.90),
        *(0.90, 0.90, 0.85, 0.85, 0.90, 0.95, 1.00, 1.00, 0.95, 0.90, 0.80, 0.75),
    ),
    source=Source.ASSUMED,
)


@dataclass(frozen=True, slots=True, kw_only=True)
class Spread:
    """How real times scatter around planned ones.

    One part is shared by a whole route, as on a rainy day, and grows with its length. The other
    belongs to single drives and stops, and partly cancels out.
    """

    shared_driving: float = 0.0  # standard deviation, as a share of the driving
    own_driving: float = 0.0  # variance in minutes squared, for each minute of driving
    shared_stops: float = 0.0  # the same two for the time at stops
    own_stops: float = 0.0
    is_learned: bool = False  # from the crew's real days, and not assumed

    def margin(self, driving: float, at_stops: float) -> float:
        """The minutes of delay that a route exceeds on only one day in ten.

        `driving` and `at_stops` are its planned minutes.
        """
        variance = (self.shared_driving * driving) ** 2 + self.own_driving * driving
        variance += (self.shared_stops * at_stops) ** 2 + self.own_stops * at_stops
        return NINE_IN_TEN * math.sqrt(max(variance, 0.0))


NO_SPREAD = Spread()
ASSUMED_SPREAD = Spread(shared_driving=0.15, own_driving=0.5, shared_stops=0.03, own_stops=0.4)
