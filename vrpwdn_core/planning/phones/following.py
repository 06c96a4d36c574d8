"""Following the crew through the day: how far each technician is, by the record so far."""

import datetime as dt
from dataclasses import dataclass

from vrpwdn_core.i18n import _
from vrpwdn_core.model.phone import Receipt
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.record import stops_without_key
from vrpwdn_core.model.units import show_duration
from vrpwdn_core.planning.results.entering import sheet_readings
from vrpwdn_core.planning.results.judging import Judge, Result
from vrpwdn_core.planning.results.repeats import repeats_to_plan
from vrpwdn_core.planning.saved_plans.changes import NOTICEABLE_MINUTES
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.store import phones

LONG_OVERDUE_MINUTES = 20  # a shorter silence may only mean that the phone has no signal


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far one technician has come on their route, and how that compares with the plan."""

    route: Route
    last: Stop | None  # the latest that somebody has confirmed
    next: Stop | None  # the first that is still open and can be made
    behind: float | None  # minutes at `last`, negative if ahead; None if its time is not known
    overdue: float  # minutes since `next` should have been over, allowing for `behind`
    heard: dt.datetime | None  # when their phone last sent an entry
    clashes: tuple[Receipt, ...]  # of entries that disagreed with the plan or the record

    @property
    def is_long_overdue(self) -> bool:
        """Whether word of the next stop is more than LONG_OVERDUE_MINUTES late."""
        return self.overdue > LONG_OVERDUE_MINUTES

    @property
    def needs_attention(self) -> bool:
        """Whether the technician is long overdue, or was as far behind at the last stop."""
        return self.is_long_overdue or (self.behind or 0) > LONG_OVERDUE_MINUTES

    @property
    def pace_text(self) -> str:
        """On time, behind, ahead or not heard of, in words. Empty if `behind` is not known."""
        if self.last is None:  # they may well be working on paper
            return _("No word yet")
        if self.behind is None:
            return ""
        if abs(self.behind) <= NOTICEABLE_MINUTES:
            return _("On time")
        text = _("{time} behind") if self.behind > 0 else _("{time} ahead")
        return text.format(time=show_duration(abs(self.behind)))


def other_breaches(workspace: Workspace, plan: Plan) -> list[Result]:
    """The readings of the plan's visits that are outside their limits.

    Sites that are among `repeats_to_plan` are not included, since that notice names them already.
    """
    results = map(Judge(workspace), sheet_readings(workspace, plan).values())
    breaches = [one for one in results if one.is_breach]
    to_plan = repeats_to_plan(workspace, workspace.today()) if breaches else {}
    return [one for one in breaches if one.reading.site not in to_plan]


def crew_progress(workspace: Workspace, plan: Plan, at: float) -> list[Progress]:
    """The progress of each technician who has work in the plan.

    `at` is the present time, in minutes after the midnight that begins the plan's date.
    """
    with workspace.database.reading() as connection:
        return [
            _progress(
                plan, route, at, phones.receipts(connection, plan.day_id, route.technician.id)
            )
            for route in plan.working_routes
        ]


def _progress(plan: Plan, route: Route, at: float, receipts: dict[str, Receipt]) -> Progress:
    work = [stop for stop in route.stops if stop.is_work and not stop.done_by]
    confirmed = [stop for stop in work if stop.is_confirmed]
    confirmed += [s for s in plan.stops if s.done_by == route.technician.name]
    last = max(confirmed, key=lambda stop: stop.finished_or_planned, default=None)
    without_key = stops_without_key(route)
    following = next(
        (s for s in work if s.status is Status.PLANNED and s.id not in without_key), None
    )
    behind = None if last is None or last.finished is None else last.finished - last.leave
    # A re-plan starts from the real times, and another's stop has no time in this route.
    if last and (last.done_by or last.finished_or_planned <= (plan.replanned_at or 0)):
        behind = None
    return Progress(
        route=route,
        last=last,
        next=following,
        behind=behind,
        overdue=max(0, at - following.leave - max(0, behind or 0))
        if following and last and not route.gone
        else 0,
        heard=max((receipt.received for receipt in receipts.values()), default=None),
        clashes=tuple(receipt for receipt in receipts.values() if receipt.clash),
    )
