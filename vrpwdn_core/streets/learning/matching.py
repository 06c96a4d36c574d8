"""Laying drives on the streets, a short piece at a time, so that each piece has a real time."""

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
    by_arc: csr_array  # [piece, arc]: the router's minutes
    minutes: Floats  # as driven
    drive: Indices


def pieces_of(router: Router, drives: Sequence[Drive]) -> Pieces:
    """The pieces whose ends lie on streets, and whose path is as long as their fixes show."""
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
    courses, kept = router.courses(places, sources, targets), []
    for index, (course, driven) in enumerate(
        zip(courses, odometer[last] - odometer[first], strict=True)
    ):
        # Fixes cut corners, so the path may well be the longer.
        if 0.8 * driven - 20 < router.metres(course) < 1.3 * driven + 40 and course.minutes.any():
            kept.append(index)
    chosen = [courses[index] for index in kept]
    by_arc = csr_array(
        (
            np.concatenate([[], *(course.minutes for course in chosen)]),
            np.concatenate([np.empty(0, int), *(course.arcs for course in chosen)]),
            np.cumsum([0, *(len(course.arcs) for course in chosen)]),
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
