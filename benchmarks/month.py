"""Thirty days planned at once, beside taking each day's due sites and routing them."""

import datetime as dt
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from benchmarks.common import TODAY, mashhad, print_table
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.planning.calendar import calendar_seconds, lateness, plan_calendar
from vrpwdn_core.planning.day import DayRequest, day_seconds, plan_day
from vrpwdn_core.planning.due import due_date
from vrpwdn_core.planning.workspace import WORKING_DAYS, Workspace
from vrpwdn_core.solver.run import Budget

DAYS = 30
LAST = TODAY + dt.timedelta(DAYS - 1)

Schedule = tuple[Mapping[dt.date, Sequence[str]], float]  # the sites by day, and all the driving


def day_by_day(workspace: Workspace) -> Schedule:
    """Each working day takes what is overdue, or would be by the next working day."""
    sites, working = dict(workspace.register().pickable), workspace.get(WORKING_DAYS)
    schedule, driving = {}, 0.0
    for date in (TODAY + dt.timedelta(offset) for offset in range(DAYS)):
        horizon = min(working.next_after(date), LAST + dt.timedelta(1))
        due = [i for i, site in sites.items() if (when := due_date(site, TODAY)) and when < horizon]
        if date in working and due:
            request = DayRequest(site_ids=tuple(due), date=date, crew=numbered_crew())
            plan = plan_day(workspace, request, Budget(seconds=day_seconds(len(due))))
            schedule[date] = [stop.site for route in plan.routes for stop in route.samples]
            sites |= {i: replace(sites[i], last_sampled=date) for i in schedule[date]}
            driving += plan.travel_minutes
    return schedule, driving


def all_at_once(workspace: Workspace) -> Schedule:
    budget = Budget(seconds=calendar_seconds(DAYS))
    days = plan_calendar(workspace, TODAY, DAYS, budget, crew=numbered_crew()).days
    return {day.date: day.site_ids for day in days}, sum(day.travel_minutes for day in days)


def main() -> None:
    rows, per_visit = [], []
    with mashhad() as workspace:
        for name, method in (("Day by day", day_by_day), ("Calendar", all_at_once)):
            began = time.perf_counter()
            schedule, driving = method(workspace)
            seconds, dates = time.perf_counter() - began, defaultdict(list)
            for date, site_ids in schedule.items():
                for site_id in site_ids:
                    dates[site_id].append(date)
            sites = workspace.register().pickable.values()
            late = sum(
                o.days for site in sites for o in lateness(site, dates[site.id], TODAY, LAST)
            )
            sizes = list(map(len, schedule.values()))
            per_visit.append(driving / sum(sizes))
            rows.append(
                (name, sum(sizes), f"{min(sizes)} to {max(sizes)}", late, per_visit[-1], seconds)
            )
    print_table(
        ("Method", "Visits", "A day", "Days late, in all", "Driving a visit", "Seconds"), rows
    )
    print(f"\nThe calendar drives {1 - per_visit[1] / per_visit[0]:.1%} less a visit.")


if __name__ == "__main__":
    main()
