"""Real times to learn from: whole drives, and the stretches between confirmed times."""

import datetime as dt
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.track import Drive
from vrpwdn_core.model.units import Indices, Point, moment_of
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.store import plans
from vrpwdn_core.streets.geometry import metres_between

RECORD_DAYS = 365  # older times say little about today's traffic
SHORTEST_METRES = 500.0  # between the ends of a drive that is judged as a whole
MOST_DETOUR = 2.2  # times the straight line; a longer drive was not headed for its end
SHORTEST_VISIT_MINUTES = 1.0  # closer times were ticked together, afterwards


class Observation(NamedTuple):
    """The real minutes of one drive or, with a `kind`, of a drive and the work at its end.

    Its `repr` goes into the stored `Lesson.data`, so renaming it or a field makes old data look
    new.
    """

    who: str  # a vehicle's name or a technician's id
    start: dt.datetime  # by the local clock
    origin: Point
    target: Point
    minutes: float
    kind: Kind | None = None  # of the site that was visited
    service_minutes: float = 0.0  # as the register had them


def group_numbers(values: Sequence[Hashable]) -> Indices:
    """Number the values from 0 up, so that equal values get equal numbers."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values], int)


def drive_observation(drive: Drive) -> Observation | None:
    """The drive from end to end. None if it is too short or too roundabout to compare."""
    points = np.array(drive.points)
    straight = metres_between(points[:1], points[-1:])[0]
    driven = metres_between(points[:-1], points[1:]).sum()
    if straight < SHORTEST_METRES or driven > MOST_DETOUR * straight:
        return None
    return Observation(drive.vehicle, drive.start, drive.points[0], drive.points[-1], drive.minutes)


def new_drives(drives: Iterable[Drive], known: Iterable[Drive]) -> list[Drive]:
    """The drives that repeat neither a known drive nor an earlier one of `drives`.

    A drive repeats others if it was at the same place in over a third of its minutes. So a file
    that is renamed, converted, or exported again over a longer time adds nothing twice, even if a
    spreadsheet has dropped its seconds.
    """
    seen, fresh = set[object](), []

    def places_by_minute(drive: Drive) -> list[set[object]]:
        """For each minute of the drive, its rounded places, tagged with the minute of the clock."""
        starts = [start for start in (drive.start, drive.utc_start) if start]
        zeros = [(start - dt.datetime.min).total_seconds() for start in starts]
        by_minute: dict[float, set[object]] = defaultdict(set)
        for second, (lat, lon) in zip(drive.seconds, drive.points, strict=True):
            minutes = [(zero + second) // 60 for zero in zeros]
            by_minute[minutes[0]] |= {(minute, round(lat, 4), round(lon, 4)) for minute in minutes}
        return list(by_minute.values())

    for drive in known:
        seen.update(*places_by_minute(drive))
    for drive in drives:
        own = places_by_minute(drive)
        shared = sum(not seen.isdisjoint(each) for each in own)
        # In one minute, two vehicles may well pass the same spot.
        if shared < len(own) and shared <= max(1, len(own) / 3):
            fresh.append(drive)
            seen.update(*own)
    return fresh


def recorded_visits(workspace: Workspace) -> list[Observation]:
    """The record's real times, each from one confirmed stop's end to that of the next.

    Stops that were only assumed, or where the technician may have waited, do not count.
    """
    first = workspace.today() - dt.timedelta(RECORD_DAYS)
    with workspace.database.reading() as connection:
        days = plans.recorded_between(connection, first, dt.date.max)
        return [visit for plan in days for route in plan.routes for visit in _visits(plan, route)]


def _visits(plan: Plan, route: Route) -> Iterator[Observation]:
    def confirmed_time(stop: Stop) -> float | None:
        return None if stop.assumed or stop.done_by or not stop.is_work else stop.finished

    times = [time for stop in route.stops if (time := confirmed_time(stop)) is not None]
    for before, stop in pairwise(route.stops):
        start, end, site = confirmed_time(before), confirmed_time(stop), plan.sites[stop.site]
        if start is None or end is None or stop.status is not Status.DONE:
            continue
        may_have_waited = stop.wait >= 1 or start + stop.drive_minutes < (site.opens or 0)
        is_direct = not any(start < time < end for time in times)
        if end - start >= SHORTEST_VISIT_MINUTES and is_direct and not may_have_waited:
            yield Observation(
                who=route.technician.id,
                start=moment_of(plan.date, start),
                origin=plan.sites[before.site].point,
                target=site.point,
                minutes=end - start,
                kind=site.kind,
                service_minutes=site.service_minutes,
            )
