"""Sending the crew for repeat samples on the day that is under way."""

from collections.abc import Iterable

from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.units import minutes_into
from vrpwdn_core.planning.bookings import plans_to_drive
from vrpwdn_core.planning.day import look_up
from vrpwdn_core.planning.events import Events
from vrpwdn_core.planning.replan import replan_day
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.solver.run import Budget


def running_plan(workspace: Workspace) -> Plan | None:
    """The issued plan whose shifts are on now, or still to come today."""
    now = workspace.now()
    running = (
        plan
        for plan in plans_to_drive(workspace, now.date())
        if plan.date <= now.date() and minutes_into(plan.date, now) < plan.hours[1]
    )
    return min(running, key=lambda plan: (plan.date, plan.hours[0], -int(plan.id)), default=None)


def add_as_urgent(
    workspace: Workspace, seen: Plan, site_ids: Iterable[str], budget: Budget, author: str
) -> Plan:
    """Re-plan the rest of the day from now, with these sites first. Raises as `replan_day` does."""
    clock, start = int(minutes_into(seen.date, workspace.now())), seen.hours[0]
    events = Events(
        at=max(clock, start, seen.replanned_at or 0),
        urgent=tuple(look_up(workspace.register(), site_ids)),
    )
    return replan_day(workspace, seen, events, budget, author, assume=clock > start)
