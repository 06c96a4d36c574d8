"""Real taxi trips in Porto, and those of them on which driving times are judged."""

import csv
import datetime as dt
import gzip
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common import data_file
from vrpwdn_core.imports.trips.reading import Trip
from vrpwdn_core.model.track import Fix, Track
from vrpwdn_core.model.units import Floats
from vrpwdn_core.planning.learning.applying import apply
from vrpwdn_core.planning.learning.study import study
from vrpwdn_core.planning.routing.driving_times import time_trips
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.streets.geometry import metres_between
from vrpwdn_core.streets.network import Streets

FOLDS = 5


class RealTrip(NamedTuple):
    vehicle: str
    trip: Trip
    hour: int
    minutes: float


def read_taxis() -> list[Track]:
    fixes = defaultdict(list)
    with gzip.open(data_file("porto/tracks.csv.gz"), "rt", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            fix = Fix(dt.datetime.fromisoformat(row["time"]), float(row["lat"]), float(row["lon"]))
            fixes[row["vehicle"], row["track"]].append(fix)
    return [Track(vehicle, own) for (vehicle, _track), own in fixes.items()]


def folds_by_vehicle(tracks: Sequence[Track]) -> Iterator[tuple[list[Track], list[Track]]]:
    """The tracks to learn from, and those of the other vehicles. Each is held out once."""
    vehicles = sorted({track.vehicle for track in tracks})
    for fold in range(FOLDS):
        unseen = set(vehicles[fold::FOLDS])
        yield (
            [t for t in tracks if t.vehicle not in unseen],
            [t for t in tracks if t.vehicle in unseen],
        )


def judged(tracks: Sequence[Track]) -> Iterator[RealTrip]:
    """By the rules in docs/benchmarks.md. It shares no code with the product's own cleaning."""
    for vehicle, fixes in tracks:
        points = np.array([(fix.lat, fix.lon) for fix in fixes])
        left, to_go = (metres_between(points, points[[end]]) >= 50 for end in (0, -1))
        if not (left.any() and to_go.any()):
            continue
        kept = slice(left.argmax() - 1, len(points) - to_go[::-1].argmax() + 1)
        fixes, points = fixes[kept], points[kept]
        if len(fixes) < 13:
            continue
        strides = metres_between(points[:-1], points[1:])
        straight = metres_between(points[:1], points[-1:])[0]
        halts = (metres_between(points[:-12], points[12:]) < 50).any()
        if straight > 800 and strides.max() <= 700 and strides.sum() < 2.2 * straight and not halts:
            first, last = fixes[0], fixes[-1]
            trip = Trip((first.lat, first.lon), (last.lat, last.lon), first.time)
            minutes = (last.time - first.time).total_seconds() / 60
            yield RealTrip(vehicle, trip, first.time.hour, minutes)


@contextmanager
def workspace_on(streets: Streets) -> Iterator[Workspace]:
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder))
        workspace.use_streets(streets)
        yield workspace


@contextmanager
def taught(streets: Streets, tracks: Sequence[Track]) -> Iterator[Workspace]:
    with workspace_on(streets) as workspace:
        apply(workspace, study(workspace, tracks))
        yield workspace


def predicted(workspace: Workspace, trips: Sequence[RealTrip]) -> Floats:
    return np.array([leg.minutes for leg in time_trips(workspace, [each.trip for each in trips])])
