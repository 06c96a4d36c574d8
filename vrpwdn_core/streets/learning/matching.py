"""Map matching: lays drives on the streets in short pieces, so that each has a real time.

The ends of a piece are snapped by distance and heading, and joined by the quickest path. A piece
whose path does not fit its fixes is discarded; no hidden Markov model weighs other paths. The
snapping is point-to-curve matching with heading, as in White, Bernstein and Kornhauser (2000),
"Some map matching algorithms for personal navigation assistants", Transportation Research Part C 8.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from vrpwdn_core.model.track import Drive
from vrpwdn_core.model.units import Floats, Indices
from vrpwdn_core.streets.geometry import bearings, metres_between
from vrpwdn_core.streets.router import Router

PIECE_METRES = 200.0  # at least; over so short a way, the quickest path is the one driven
OFF_STREET_METRES = 40.0


class Pieces(NamedTuple):
    """Short stretches of drives, each with its path and its real time."""

    by_arc: csr_array  # [pieces, arcs] the router's minutes on each arc of the piece
    minutes: Floats  # [pieces] the time that the vehicle really took
    drive: Indices  # [pieces] the index of the drive that the piece is part of


def match_drives(router: Router, drives: Sequence[Drive]) -> Pieces:
    """Cut drives into pieces of PIECE_METRES or more, and match each to the router's arcs.

    Returns only those whose ends lie on streets, and whose path is about as long as the fixes show.
    """
    points = np.array([point for drive in drives for point in drive.points]).reshape(-1, 2)
    seconds = np.array([second for drive in drives for second in drive.seconds])
    owner = np.repeat(np.arange(len(drives)), [len(drive.points) for drive in drives])
    odometer = np.concatenate(([0.0], metres_between(points[:-1], points[1:]).cumsum()))
    anchors = _anchors(odometer, owner)
    before, after = (np.clip(anchors + step, 0, len(points) - 1) for step in (-1, 1))
    before, after = (np.where(owner[i] == owner[anchors], i, anchors) for i in (before, after))
    places = router.snapper.snap_moving(points[anchors], bearings(points[before], points[after]))
    is_near = metres_between(points[anchors], places.points) <= OFF_STREET_METRES
    usable = np.flatnonzero(is_near)
    is_pair = np.diff(owner[anchors[usable]]) == 0
    sources, targets = usable[:-1][is_pair], usable[1:][is_pair]
    first, last = anchors[sources], anchors[targets]
    arc_paths, kept = router.arc_paths(places, sources, targets), []
    for index, (arc_path, driven) in enumerate(
        zip(arc_paths, odometer[last] - odometer[first], strict=True)
    ):
        # Fixes cut corners, so the path may well be the longer.
        if (
            0.8 * driven - 20 < router.metres(arc_path) < 1.3 * driven + 40
            and arc_path.minutes.any()
        ):
            kept.append(index)
    chosen = [arc_paths[index] for index in kept]
    by_arc = csr_array(
        (
            np.concatenate([[], *(arc_path.minutes for arc_path in chosen)]),
            np.concatenate([np.empty(0, int), *(arc_path.arcs for arc_path in chosen)]),
            np.cumsum([0, *(len(arc_path.arcs) for arc_path in chosen)]),
        ),
        shape=(len(kept), 2 * len(router.streets.metres)),
    )
    return Pieces(by_arc, (seconds[last] - seconds[first])[kept] / 60, owner[first][kept])


def _anchors(odometer: Floats, owner: Indices) -> Indices:
    """The fixes between pieces: each drive's first and last, and others a piece apart."""
    is_end = (np.diff(owner, prepend=-1) != 0) | (np.diff(owner, append=-1) != 0)
    anchors, last = [], 0.0
    for index, (reading, ends) in enumerate(zip(odometer.tolist(), is_end.tolist(), strict=True)):
        if ends or reading - last >= PIECE_METRES:
            anchors.append(index)
            last = reading
    return np.array(anchors, int)
