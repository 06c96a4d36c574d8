"""Telling apart the vehicles of a tracker's table whose headers do not say who drove."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.model.geo import METRES_PER_DEGREE
from vrpwdn_core.model.track import Fix

FASTEST_METRES_A_SECOND = 45.0
SLACK_METRES = 1500.0  # a minute's drive, since times may come without seconds
MAX_STEP_SECONDS = 360.0
SUSPICIOUS_JUMP_SHARE, REFUSED_JUMP_SHARE = 0.05, 0.35  # of the fixes that end a leap


class StepCounts(NamedTuple):
    """How many fixes follow on the one before them in time, and how many are out of its reach."""

    plausible: int
    jumps: int

    @property
    def jump_share(self) -> float:
        return self.jumps / max(self.plausible + self.jumps, 1)

    def separates_vehicles(self, mixed: "StepCounts") -> bool:
        return 5 * self.jumps < mixed.jumps < 2 * (self.plausible - mixed.plausible)


class Fleet:
    """The fixes of a table, in the order of its rows."""

    def __init__(self, fixes: Sequence[Fix]) -> None:
        first = fixes[0].time.replace(tzinfo=None)
        self._seconds = np.array(
            [(fix.time.replace(tzinfo=None) - first).total_seconds() for fix in fixes]
        )
        degrees = np.array([(fix.lat, fix.lon) for fix in fixes])
        self._metres = degrees * (1, np.cos(np.radians(fixes[0].lat))) * METRES_PER_DEGREE

    def count_steps(self, labels: Sequence[str]) -> StepCounts:
        """If the fixes of one label are one vehicle's."""
        vehicle: NDArray[np.intp] = np.unique(labels, return_inverse=True)[1]
        order = np.lexsort((self._seconds, vehicle))
        seconds = np.diff(self._seconds[order])
        metres = np.hypot(*np.diff(self._metres[order], axis=0).T)
        is_next = (np.diff(vehicle[order]) == 0) & (seconds <= MAX_STEP_SECONDS)
        is_jump = metres > FASTEST_METRES_A_SECOND * seconds + SLACK_METRES
        return StepCounts(int((is_next & ~is_jump).sum()), int((is_next & is_jump).sum()))

    def trip_labels(self) -> list[str]:
        """Labels for trips that are listed one after the other: time turns back between them."""
        direction = np.sign(np.diff(self._seconds))
        turns_back = direction == (-1 if direction.sum() >= 0 else 1)
        return [str(number) for number in np.append(0, turns_back.cumsum())]
