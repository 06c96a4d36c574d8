"""The visits that issued plans are still to make."""

import datetime as dt
from dataclasses import replace

from vrpwdn_core.model.plan import Plan, Status
from vrpwdn_core.model.site import Site
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.store import plans


def plans_to_drive(workspace: Workspace, date: dt.date) -> list[Plan]:
    """The issued plans whose day and shifts are not over, by date.

    For a `date` in the past, that day's own plans count too.
    """
    now = workspace.now()
    with workspace.database.reading() as connection:
        issued = plans.issued_between(connection, now.date() - dt.timedelta(1), dt.date.max)
        issued = [p for p in issued if not p.is_over(now)]
        if date < now.date():
            issued += plans.issued_between(connection, date, date)
    return sorted(issued, key=lambda plan: plan.date)


def booked_sites(workspace: Workspace, date: dt.date) -> dict[str, dt.date]:
    """The sites that an issued plan is still to sample, with the date of the last such plan.

    A visit that a command has recorded ahead of its day is among them.
    """
    today = workspace.today()
    return {
        stop.site: plan.date
        for plan in plans_to_drive(workspace, date)
        for stop in plan.samples
        if stop.status is Status.PLANNED or (stop.status is Status.DONE and plan.date > today)
        if stop.site not in plan.unlisted
    }


def sites_as_booked(workspace: Workspace, date: dt.date) -> dict[str, Site]:
    """The sites to sample, with `last_sampled` as it will be once the issued plans are driven."""
    sites = workspace.register().pickable
    return sites | {
        site_id: replace(sites[site_id], last_sampled=day)
        for site_id, day in booked_sites(workspace, date).items()
        if site_id in sites and day > (sites[site_id].last_sampled or dt.date.min)
    }
