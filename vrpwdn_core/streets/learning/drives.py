"""Cutting a raw track into drives: at gaps, jumps and halts.

In the helpers, `seconds` has the time of each fix and `flat` its metres north and east.
"""

import datetime as dt
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from vrpwdn_core.model.track import Drive, Track
from vrpwdn_core.model.units import Floats, Indices, Mask
from vrpwdn_core.streets.geometry import Plane

CLOSEST_SECONDS = 5.0  # of fixes that come faster, only some are kept
FASTEST_METRES_A_SECOND = 45.0  # anything faster is a jump of the receiver
GAP_SECONDS = (120.0, 360.0)  # a silence of three usual intervals is a gap, within these limits
STANDING_METRES = 50.0
HALT_SECONDS = 180.0  # a shorter stand is part of the drive, as at a red light
SHORTEST_METRES = 300.0


def split_into_drives(
    track: Track, by_the_clock: Callable[[dt.datetime], dt.datetime]
) -> Iterator[Drive]:
    """The drives of a track in order of time, without those shorter than SHORTEST_METRES.

    `by_the_clock` turns a fix's time into local time.
    """
    local = [by_the_clock(fix.time) for fix in track.fixes]
    # Where all times have a zone, a change to summer time is no gap.
    is_zoned = all(fix.time.tzinfo for fix in track.fixes)
    times = [fix.time for fix in track.fixes] if is_zoned else local
    seconds = np.array([(time - times[0]).total_seconds() for time in times])
    points = np.array([(fix.lat, fix.lon) for fix in track.fixes])
    flat = Plane.around(points).to_metres(points)
    kept = np.unique(seconds // CLOSEST_SECONDS, return_index=True)[1]
    kept = kept[~_is_spike(seconds[kept], flat[kept])]
    for run in np.split(kept, _gap_indices(seconds[kept], flat[kept])):
        for part in _split_at_halts(seconds[run], flat[run]):
            own = run[part][_trim_standing(flat[run[part]])]
            if len(own) >= 3 and _step_metres(flat[own]).sum() >= SHORTEST_METRES:
                first = times[own[0]]
                yield Drive(
                    vehicle=track.vehicle,
                    start=local[own[0]],
                    utc_start=first.astimezone(dt.UTC).replace(tzinfo=None) if is_zoned else None,
                    seconds=tuple((seconds[own] - seconds[own[0]]).tolist()),
                    points=tuple(map(tuple, points[own].round(6).tolist())),
                )


def _step_metres(flat: Floats) -> Floats:
    return np.hypot(*np.diff(flat, axis=0).T)


def _is_jump(seconds: Floats, flat: Floats) -> Mask:
    return _step_metres(flat) > FASTEST_METRES_A_SECOND * np.diff(seconds) + STANDING_METRES / 2


def _is_spike(seconds: Floats, flat: Floats) -> Mask:
    """Mark each single fix that lies far off, with a jump to it and one back."""
    jumps = _is_jump(seconds, flat)
    return np.append(False, jumps) & np.append(jumps, False)


def _gap_indices(seconds: Floats, flat: Floats) -> Indices:
    """The fixes that follow a gap in time or a jump."""
    intervals = np.diff(seconds)
    gap = np.clip(3 * np.median(intervals), *GAP_SECONDS) if len(intervals) else 0
    return np.flatnonzero((intervals > gap) | _is_jump(seconds, flat)) + 1


def _split_at_halts(seconds: Floats, flat: Floats) -> Iterator[slice]:
    """The runs of three fixes or more between stands of at least HALT_SECONDS."""
    later = np.searchsorted(seconds, seconds + HALT_SECONDS)
    firsts = np.flatnonzero(later < len(seconds))
    firsts = firsts[np.hypot(*(flat[later[firsts]] - flat[firsts]).T) < STANDING_METRES]
    edges = [0]
    for first in firsts.tolist():
        stand = flat[first : later[first] + 1] - flat[first]
        if np.hypot(*stand.T).max() < STANDING_METRES:
            edges += [first + 1, later[first]]
    edges.append(len(seconds))
    return (slice(start, end) for start, end in list(pairwise(edges))[::2] if end - start > 2)


def _trim_standing(flat: Floats) -> slice:
    """The fixes from the last before the vehicle sets off to the first after it arrives."""
    has_left = np.hypot(*(flat - flat[0]).T) >= STANDING_METRES
    is_to_arrive = np.hypot(*(flat - flat[-1]).T) >= STANDING_METRES
    if not (has_left.any() and is_to_arrive.any()):
        return slice(0)
    return slice(has_left.argmax() - 1, len(flat) - is_to_arrive[::-1].argmax() + 1)
