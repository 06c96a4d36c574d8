"""What the planner can change about driving: speeds, traffic and closures."""

from dataclasses import dataclass

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import Closure, RoadClass
from vrpwdn_core.model.units import show_number

# Average km/h through a city by day. Turns and traffic lights come on top, where they are known.
DEFAULT_SPEEDS: dict[RoadClass, float] = {
    RoadClass.MOTORWAY: 65.0,
    RoadClass.TRUNK: 45.0,
    RoadClass.PRIMARY: 32.0,
    RoadClass.SECONDARY: 28.0,
    RoadClass.TERTIARY: 24.0,
    RoadClass.RESIDENTIAL: 18.0,
    RoadClass.SERVICE: 12.0,
    RoadClass.TRACK: 12.0,
}
FAR_METRES = 250.0  # a site farther than this from its street deserves a warning
SPEED_RANGE = (1.0, 150.0)  # km/h
TRAFFIC_RANGE = (0.2, 10.0)
SHARE_OF_LIMIT = 0.8  # of a posted limit, the most that a car averages


@dataclass(frozen=True, slots=True)
class Conditions:
    """What a router needs besides the streets. It can be hashed, to serve as a cache key.

    Raises InputError that lists every speed, factor and closure that cannot be used.
    """

    # The average km/h of each `RoadClass`, in its order.
    speeds: tuple[float, ...] = tuple(DEFAULT_SPEEDS[road_class] for road_class in RoadClass)
    traffic: float = 1.0  # multiplies every driving time
    closures: tuple[Closure, ...] = ()

    def __post_init__(self) -> None:
        problems = self._speed_problems()
        low, high = TRAFFIC_RANGE
        if not low <= self.traffic <= high:
            problems.append(
                _("The traffic factor must be from {low} to {high}.").format(
                    low=show_number(low, 1), high=show_number(high)
                )
            )
        problems += [
            _(
                "Closure {number} needs one point on a street, or three or more around an area."
            ).format(number=show_number(number))
            for number, closure in enumerate(self.closures, start=1)
            if not _is_usable(closure)
        ]
        if problems:
            raise InputError(_("The driving conditions cannot be used."), problems)

    def _speed_problems(self) -> list[str]:
        if len(self.speeds) != len(RoadClass):
            return [_("Give one speed for each road class.")]
        low, high = SPEED_RANGE
        return [
            _("{road_class}: the speed must be from {low} to {high} km/h.").format(
                road_class=road_class.label, low=show_number(low), high=show_number(high)
            )
            for road_class, speed in zip(RoadClass, self.speeds, strict=True)
            if not low <= speed <= high
        ]


def _is_usable(closure: Closure) -> bool:
    return len(closure.points) not in (0, 2) and all(
        abs(lat) <= 90 and abs(lon) <= 180 for lat, lon in closure.points
    )
