"""Eight weeks by a calendar that is planned anew each week, beside taking each day's due sites."""

import argparse
import datetime as dt
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from benchmarks.common import TODAY, mashhad, print_table
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.site import Site
from vrpwdn_core.planning.calendar.plan import calendar_seconds, lateness, plan_calendar
from vrpwdn_core.planning.day.due import due_date
from vrpwdn_core.planning.day.plan import DayRequest, day_seconds, plan_day
from vrpwdn_core.planning.workspace import WORKING_DAYS, Workspace
from vrpwdn_core.solver.run import Budget

WEEKS = 8
CALENDAR_DAYS = 30


class DrivenDay(NamedTuple):
    date: dt.date
    site_ids: Sequence[str]
    travel_minutes: float


class Outcome(NamedTuple):
    visits: int
    sizes: str
    days_late: int
    driving_a_visit: float


def record_samples(workspace: Workspace, days: Iterable[DrivenDay]) -> None:
    sampled = {site_id: day.date for day in days for site_id in day.site_ids}
    before = [workspace.register().sites[site_id] for site_id in sampled]
    workspace.change_sites(before, [replace(s, last_sampled=sampled[s.id]) for s in before])


def day_by_day(workspace: Workspace, first: dt.date) -> list[DrivenDay]:
    """Each working day takes what is overdue, or would be by the next working day."""
    sites, working = dict(workspace.register().pickable), workspace.get(WORKING_DAYS)
    driven = []
    for date in (first + dt.timedelta(offset) for offset in range(7 * WEEKS)):
        next_day = working.next_after(date)
        due = [i for i, s in sites.items() if (when := due_date(s, first)) and when < next_day]
        if date in working and due:
            request = DayRequest(site_ids=tuple(due), date=date, crew=numbered_crew())
            plan = plan_day(workspace, request, Budget(seconds=day_seconds(len(due))))
            site_ids = [stop.site for route in plan.routes for stop in route.samples]
            sites |= {i: replace(sites[i], last_sampled=date) for i in site_ids}
            driven.append(DrivenDay(date, site_ids, plan.travel_minutes))
    return driven


def week_by_week(workspace: Workspace, first: dt.date, seconds: float) -> list[DrivenDay]:
    """Each week plans 30 days, and drives the first seven. Prints how level each calendar is."""
    driven, rows = [], []
    for number in range(WEEKS):
        start, budget = first + dt.timedelta(weeks=number), Budget(seconds=seconds)
        calendar = plan_calendar(workspace, start, CALENDAR_DAYS, budget, crew=numbered_crew())
        days = [DrivenDay(day.date, day.site_ids, day.travel_minutes) for day in calendar.days]
        week = [day for day in days if (day.date - start).days < 7]
        record_samples(workspace, week)
        driven += week
        visits = sum(len(day.site_ids) for day in days)
        driving = sum(day.travel_minutes for day in days)
        rows.append((number + 1, visits, day_sizes(days), driving / visits))
    print_table(("Calendar of week", "Visits", "A day, against the mean", "Driving a visit"), rows)
    return driven


def day_sizes(days: Sequence[DrivenDay]) -> str:
    sizes = [len(day.site_ids) for day in days]
    fewest, most, mean = min(sizes), max(sizes), sum(sizes) / len(sizes)
    return f"{fewest} to {most} ({fewest / mean - 1:+.0%} to {most / mean - 1:+.0%})"


def outcome(sites: Iterable[Site], days: Sequence[DrivenDay], first: dt.date) -> Outcome:
    """`sites` are as they were before the first day."""
    dates, last = defaultdict(list), first + dt.timedelta(7 * WEEKS - 1)
    for day in days:
        for site_id in day.site_ids:
            dates[site_id].append(day.date)
    visits = sum(len(day.site_ids) for day in days)
    late = sum(o.days for site in sites for o in lateness(site, dates[site.id], first, last))
    return Outcome(visits, day_sizes(days), late, sum(day.travel_minutes for day in days) / visits)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=calendar_seconds(CALENDAR_DAYS))
    parser.add_argument("--days-later", type=int, default=0, help="start on another weekday")
    arguments = parser.parse_args()
    seconds, shift = arguments.seconds, dt.timedelta(arguments.days_later)
    first = TODAY + shift
    with mashhad() as workspace:
        before = list(workspace.register().pickable.values())
        sites = [replace(s, last_sampled=s.last_sampled and s.last_sampled + shift) for s in before]
        workspace.change_sites(before, sites)
        began = time.perf_counter()
        daily = outcome(sites, day_by_day(workspace, first), first)
        between = time.perf_counter()
        weekly = outcome(sites, week_by_week(workspace, first, seconds), first)
        ended = time.perf_counter()
    print_table(
        (
            "Method",
            "Visits",
            "A day, against the mean",
            "Days late, in all",
            "Driving a visit",
            "Seconds",
        ),
        [("Day by day", *daily, between - began), ("Calendar", *weekly, ended - between)],
    )
    print(
        f"\nFrom a {first:%A}, the calendar drives "
        f"{1 - weekly.driving_a_visit / daily.driving_a_visit:.1%} less a visit, "
        f"and makes {weekly.visits / daily.visits - 1:.1%} more visits."
    )


if __name__ == "__main__":
    main()
