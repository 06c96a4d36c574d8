"""Telling vehicles apart in a tracker's table that has no column for them.

A fix is one recorded position with its time. If two vehicles' fixes are taken as one's, they jump
further than a vehicle can drive. The right grouping is the one that removes those jumps.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.model.geo import METRES_PER_DEGREE
from vrpwdn_core.model.track import Fix

FASTEST_METRES_A_SECOND = 45.0
SLACK_METRES = 1500.0  # a minute's drive, since times may come without seconds
MAX_STEP_SECONDS = 360.0
SUSPICIOUS_JUMP_SHARE, REFUSED_JUMP_SHARE = 0.05, 0.35  # of the counted steps


class StepCounts(NamedTuple):
    """How many steps from one fix to the next a vehicle could drive, and how many are jumps."""

    plausible: int
    jumps: int

    @property
    def jump_share(self) -> float:
        return self.jumps / max(self.plausible + self.jumps, 1)

    def separates_vehicles(self, mixed: "StepCounts") -> bool:
        """Whether this grouping is clearly better than `mixed`.

        It must remove over four fifths of the jumps, and gain a plausible step for every two jumps
        that `mixed` has.
        """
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
        """Count the steps, taking the fixes that share a label as one vehicle's, in order of time.

        `labels` has one entry for each fix. Steps longer than `MAX_STEP_SECONDS` are not counted.
        """
        vehicle: NDArray[np.intp] = np.unique(labels, return_inverse=True)[1]
        order = np.lexsort((self._seconds, vehicle))
        seconds = np.diff(self._seconds[order])
        metres = np.hypot(*np.diff(self._metres[order], axis=0).T)
        is_next = (np.diff(vehicle[order]) == 0) & (seconds <= MAX_STEP_SECONDS)
        is_jump = metres > FASTEST_METRES_A_SECOND * seconds + SLACK_METRES
        return StepCounts(int((is_next & ~is_jump).sum()), int((is_next & is_jump).sum()))

    def trip_labels(self) -> list[str]:
        """Label each fix with its trip, taking a new trip to begin wherever time turns back."""
        direction = np.sign(np.diff(self._seconds))
        turns_back = direction == (-1 if direction.sum() >= 0 else 1)
        return [str(number) for number in np.append(0, turns_back.cumsum())]
