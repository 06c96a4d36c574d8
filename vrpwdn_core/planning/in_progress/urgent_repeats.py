"""Sending the crew for repeat samples on a day whose plan is issued already."""

import datetime as dt
from collections.abc import Iterable

from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.units import minutes_into
from vrpwdn_core.planning.in_progress.events import Events
from vrpwdn_core.planning.in_progress.replan import replan_day
from vrpwdn_core.planning.register import sites_to_sample
from vrpwdn_core.planning.saved_plans.bookings import plans_to_drive
from vrpwdn_core.planning.workspace import WORKING_DAYS, Workspace
from vrpwdn_core.solver.run import Budget


def plans_in_reach(workspace: Workspace) -> list[Plan]:
    """The issued plans that can still take a repeat soon: today's, and the next working day's."""
    now = workspace.now()
    last, by_date = workspace.get(WORKING_DAYS).next_after(now.date()), dict[dt.date, Plan]()
    for plan in plans_to_drive(workspace, now.date()):
        if plan.date <= last and minutes_into(plan.date, now) < plan.hours[1]:
            by_date[plan.date] = plan  # of two for one date, the later made
    return list(by_date.values())


def add_as_urgent(
    workspace: Workspace, seen: Plan, site_ids: Iterable[str], budget: Budget, author: str
) -> Plan:
    """Re-plan the rest of the day from now, with these sites first, and save the new revision.

    Raises InputError for an unknown site, and ConflictError as `replan_day` does.
    """
    clock, start = int(minutes_into(seen.date, workspace.now())), seen.hours[0]
    events = Events(
        at=max(clock, start, seen.replanned_at or 0),
        urgent=tuple(sites_to_sample(workspace.register(), site_ids)),
    )
    return replan_day(workspace, seen, events, budget, author)
