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
    """A drive, and with a `kind` also the work at its end."""

    who: str
    start: dt.datetime
    origin: Point
    target: Point
    minutes: float
    kind: Kind | None = None
    service_minutes: float = 0.0  # as the register had them


def numbered(values: Sequence[Hashable]) -> Indices:
    """Equal values get equal numbers, from 0 up."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values], int)


def whole_drive(drive: Drive) -> Observation | None:
    """None for a drive that says little about the quickest way between its ends."""
    points = np.array(drive.points)
    straight = metres_between(points[:1], points[-1:])[0]
    driven = metres_between(points[:-1], points[1:]).sum()
    if straight < SHORTEST_METRES or driven > MOST_DETOUR * straight:
        return None
    return Observation(drive.vehicle, drive.start, drive.points[0], drive.points[-1], drive.minutes)


def new_drives(drives: Iterable[Drive], known: Iterable[Drive]) -> list[Drive]:
    """Those that were where a known or an earlier one was in at most a third of their minutes.

    So a file that is renamed, converted, or exported again over a longer time adds nothing twice,
    even if a spreadsheet has dropped its seconds.
    """
    seen, fresh = set[object](), []

    def marks(drive: Drive) -> list[set[object]]:
        """For each minute of the clock, its places."""
        starts = [start for start in (drive.start, drive.utc_start) if start]
        zeros = [(start - dt.datetime.min).total_seconds() for start in starts]
        by_minute: dict[float, set[object]] = defaultdict(set)
        for second, (lat, lon) in zip(drive.seconds, drive.points, strict=True):
            minutes = [(zero + second) // 60 for zero in zeros]
            by_minute[minutes[0]] |= {(minute, round(lat, 4), round(lon, 4)) for minute in minutes}
        return list(by_minute.values())

    for drive in known:
        seen.update(*marks(drive))
    for drive in drives:
        own = marks(drive)
        shared = sum(not seen.isdisjoint(each) for each in own)
        # In one minute, two vehicles may well pass the same spot.
        if shared < len(own) and shared <= max(1, len(own) / 3):
            fresh.append(drive)
            seen.update(*own)
    return fresh


def recorded_visits(workspace: Workspace) -> list[Observation]:
    """From one confirmed time to the next. What was only assumed has no time, and is left out."""
    first = workspace.today() - dt.timedelta(RECORD_DAYS)
    with workspace.database.reading() as connection:
        days = plans.recorded_between(connection, first, dt.date.max)
        return [visit for plan in days for route in plan.routes for visit in _visits(plan, route)]


def _visits(plan: Plan, route: Route) -> Iterator[Observation]:
    def confirmed(stop: Stop) -> float | None:
        return None if stop.assumed or stop.done_by or not stop.is_work else stop.finished

    times = [time for stop in route.stops if (time := confirmed(stop)) is not None]
    for before, stop in pairwise(route.stops):
        start, end, site = confirmed(before), confirmed(stop), plan.sites[stop.site]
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
