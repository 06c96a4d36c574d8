"""What somebody says of one stop, and the stop of the day that this is about."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.planning.record.day_record import DayRecord

OFF_PLAN_MARK = "@"  # between a key stop's id and its revision's, for keys that are not planned now
# A slow line makes a phone's entry look this much later than it was, and so later than its next.
SLOW_SENDING = dt.timedelta(seconds=30)


@dataclass(frozen=True, kw_only=True)
class VisitReport:
    """What somebody says of one stop. What they leave out stays as it is."""

    stop: str  # the id
    revision: str = ""  # the id of the plan that they saw; empty: the newest that has the stop
    technician: str = ""  # the id of whoever made the stop; empty: whose it is, or who is recorded
    status: Status | None = None  # None: a time or a reading still means that it is done
    finished: float | None = None  # minutes after the midnight that begins the plan's date
    clears_time: bool = False  # the recorded time was wrong, and the right one is not known
    note: str | None = None
    readings: Mapping[str, str] = field(default_factory=dict)  # by parameter; empty text withdraws
    said: dt.datetime | None = None  # when it was typed on a phone; None: now, in the office

    def is_older_than(self, seen: dt.datetime | None, is_from_same_person: bool) -> bool:
        """Whether it was said on a phone before the time `seen`. Never true of an office report."""
        slack = SLOW_SENDING * is_from_same_person
        return bool(self.said and seen and self.said + slack < seen)


class Subject(NamedTuple):
    """A stop that a report is about, in the revision and the route that have it."""

    revision: Plan
    route: Route  # without statuses
    position: int

    @property
    def stop(self) -> Stop:
        return self.route.stops[self.position]


def find_subjects(day: DayRecord, report: VisitReport) -> list[Subject]:
    """The stop that the report is about. Raises InputError if its revision has no such stop.

    A later revision may have other keys at a key stop than the reporter saw. The keys that are no
    longer planned there become a stop of their own, and then there can be two.
    """
    seen = _locate(day, report.stop, report.technician, report.revision)
    if seen is None:
        if report.said:
            raise InputError(_("This stop is not on your route."))
        message = _("Plan {id} has no stop {stop}.")
        raise InputError(message.format(id=day.planned.id, stop=report.stop))
    technician = seen.route.technician.id
    if seen.stop.action is Action.SAMPLE or not seen.stop.is_work:
        return [_locate(day, report.stop, technician) or seen]
    now = _locate(day, report.stop, technician, day.planned.id)
    subjects = [now] if now and set(now.stop.wells) <= set(seen.stop.wells) else []
    planned_wells = subjects[0].stop.wells if subjects else ()
    if wells := tuple(well for well in seen.stop.wells if well not in planned_wells):
        stop_id = f"{report.stop}{OFF_PLAN_MARK}{seen.revision.id}"
        stops = list(seen.route.stops)
        stops[seen.position] = replace(seen.stop, id=stop_id, wells=wells)
        off_plan = seen._replace(route=replace(seen.route, stops=tuple(stops)))
        subjects.append(_locate(day, stop_id, technician, day.planned.id) or off_plan)
    return subjects


def _locate(day: DayRecord, stop_id: str, technician: str, revision: str = "") -> Subject | None:
    """The stop in that revision, or in the newest one in which it is that technician's."""
    found = (
        Subject(plan, route, position)
        for plan in day.revisions()
        if revision in ("", plan.id)
        for route in plan.routes
        if technician in ("", route.technician.id)
        for position, stop in enumerate(route.stops)
        if stop.id == stop_id
    )
    return next(found, None)
