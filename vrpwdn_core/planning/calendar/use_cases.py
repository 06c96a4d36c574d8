"""The calendar's use cases: making a new one, and opening one of its days."""

import datetime as dt
from collections.abc import Sequence

from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.day_rules import DayRules
from vrpwdn_core.planning.calendar.plan import CALENDAR, Calendar, CalendarDay, plan_calendar
from vrpwdn_core.planning.results.repeats import repeats_to_plan
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.solver.run import Budget


def renew_calendar(
    workspace: Workspace,
    seen: Calendar | None,
    first: dt.date,
    days: int,
    budget: Budget,
    *,
    crew: Sequence[Technician],
    rules: DayRules,
) -> Calendar:
    """Plan a calendar as `plan_calendar` does, and save it in the place of the one `seen`.

    Raises InputError as that does, and ConflictError if somebody has saved another meanwhile.
    """
    calendar = plan_calendar(workspace, first, days, budget, crew=crew, rules=rules)
    workspace.put(CALENDAR, calendar, seen=seen)
    return calendar


def repeats_on(workspace: Workspace, calendar: Calendar, day: CalendarDay) -> list[str]:
    """The ids of the sites whose repeat samples this day of the calendar takes.

    The next day to be driven also takes the repeats that came up after it was planned.
    """
    today = workspace.today()
    next_date = min((other.date for other in calendar.days if other.date >= today), default=None)
    waiting = repeats_to_plan(workspace, day.date)
    return [site_id for site_id in waiting if day.date == next_date or site_id in day.site_ids]
