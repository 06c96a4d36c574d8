"""Planning several weeks at once, with about as many visits on every working day."""

import datetime as dt
import math
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.day_rules import NO_RULES, DayRules
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import Floats, show_number
from vrpwdn_core.planning.calendar.assignment import assign_days
from vrpwdn_core.planning.calendar.demand import Period, workload_of
from vrpwdn_core.planning.calendar.schedule import Schedule
from vrpwdn_core.planning.calendar.search import improve, repair, route_roughly
from vrpwdn_core.planning.day.due import days_early, due_date
from vrpwdn_core.planning.register import Register
from vrpwdn_core.planning.results.repeats import repeats_to_plan
from vrpwdn_core.planning.routing.site_graph import SiteGraph, with_key_centers
from vrpwdn_core.planning.saved_plans.issuing import plans_to_drive, sites_as_booked
from vrpwdn_core.planning.workspace import WORKING_DAYS, Document, Workspace
from vrpwdn_core.solver.run import Budget

MOST_DAYS = 35
MOST_VISITS = 4000
ONCE_ONLY_DAYS = 365  # as a frequency, it brings no second visit into a calendar
USUAL_DRIVE_MINUTES = 7.0  # for each visit; a guess until there are routes
MOST_UNROUTED = 0.1  # of the assigned visits; if more fit no route, the guess was too low
LEAST_SEARCH_SHARE = 0.5  # of a time limit, however long the first schedule took


@dataclass(frozen=True, kw_only=True)
class CalendarDay:
    """One day of a calendar: who goes where in which order, without clock times."""

    date: dt.date
    # By technician's name, each stop's site id and action.
    orders: dict[str, tuple[tuple[str, Action], ...]]
    travel_minutes: float
    total_minutes: float  # of all routes: driving, work, waiting and breaks

    @property
    def site_ids(self) -> list[str]:
        """The sites that are sampled on this day."""
        stops = (stop for order in self.orders.values() for stop in order)
        return [site_id for site_id, action in stops if action is Action.SAMPLE]


@dataclass(frozen=True, kw_only=True)
class Late:
    """A sample that the calendar takes after its due date, or not at all."""

    site: str  # the id
    due: dt.date
    days: int  # late; if it finds no day, counted up to the day after the calendar
    planned: bool  # false: it finds no day


@dataclass(frozen=True, kw_only=True)
class Calendar:
    """The visits and routes of several weeks, as they are shown and stored."""

    first: dt.date
    last: dt.date
    days: tuple[CalendarDay, ...]  # the working days
    late: tuple[Late, ...]  # the most days late first


CALENDAR: Document[Calendar | None] = Document("calendar", Calendar | None, None)


def calendar_seconds(days: int) -> float:
    """The default time limit in seconds for a calendar of so many days."""
    return 1.2 * min(max(days, 1), MOST_DAYS)


def lateness(
    site: Site, visits: Sequence[dt.date], first: dt.date, last: dt.date
) -> Iterator[Late]:
    """The site's samples that are late or missing, if it is visited on these dates.

    `first` and `last` are the calendar's.
    """
    due = due_date(site, first)
    for date in (*sorted(visits), last + dt.timedelta(1)):
        if due and due < date:
            yield Late(site=site.id, due=due, days=(date - due).days, planned=date <= last)
        due = date + dt.timedelta(site.every_days or 0)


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


def plan_calendar(
    workspace: Workspace,
    first: dt.date,
    days: int,
    budget: Budget,
    *,
    crew: Sequence[Technician],
    rules: DayRules = NO_RULES,
) -> Calendar:
    """Give every visit that falls due in `days` days from `first` a day and a route.

    Nothing is saved. The days are level whatever the budget, and also if it asks to stop: searching
    only shortens the routes. The goal of `rules` plays no part. Raises InputError for a bad length,
    or if nobody is present.
    """
    began = time.perf_counter()
    if not 1 <= days <= MOST_DAYS:
        raise InputError(
            _("A calendar covers 1 to {most} days.").format(most=show_number(MOST_DAYS))
        )
    last, working = first + dt.timedelta(days - 1), workspace.get(WORKING_DAYS)
    dates = [date for offset in range(days) if (date := first + dt.timedelta(offset)) in working]
    if not any(technician.present for technician in crew):
        raise InputError(_("Nobody is present. Mark a technician as present on the Crew page."))
    register = workspace.register()
    sites = list(sites_as_booked(workspace, first).values())
    crews = _free_crews(workspace, crew, dates, first)
    period = Period(first, last, list(crews), list(crews.values()))
    planned = {d: CalendarDay(date=d, orders={}, travel_minutes=0, total_minutes=0) for d in dates}
    repeats = {i: one.due for i, one in repeats_to_plan(workspace, first).items()}
    at_once = dict.fromkeys(repeats, period.dates[0] if period.dates else first)
    if candidates := _candidates(_with_repeats(sites, at_once), period):
        places = with_key_centers([register.depot, *candidates], register.sites)
        graph = SiteGraph(workspace, places, crew, rules)
        schedule = _first_schedule(graph, candidates, _bearings(candidates, register), period)
        improve(schedule, _remaining_budget(budget, days, time.perf_counter() - began))
        planned |= {day.date: day for day in _calendar_days(schedule)}
    visited = defaultdict(list)
    for day in planned.values():
        for site_id in day.site_ids:
            visited[site_id].append(day.date)
    sites = _with_repeats(sites, repeats)
    late = [entry for site in sites for entry in lateness(site, visited[site.id], first, last)]
    late.sort(key=lambda entry: (-entry.days, entry.site))
    return Calendar(first=first, last=last, days=tuple(planned.values()), late=tuple(late))


def _with_repeats(sites: Sequence[Site], due: Mapping[str, dt.date]) -> list[Site]:
    """The sites, with those in `due` made due on that date and given the highest priority."""
    top = 1 + max((site.priority for site in sites), default=0)

    def make_due(site: Site) -> Site:
        every = site.every_days or ONCE_ONLY_DAYS
        last_sampled = due[site.id] - dt.timedelta(every)
        return replace(site, every_days=every, last_sampled=last_sampled, priority=top)

    return [make_due(site) if site.id in due else site for site in sites]


def _free_crews(
    workspace: Workspace, crew: Sequence[Technician], dates: Iterable[dt.date], first: dt.date
) -> dict[dt.date, list[Technician]]:
    """For each date that has any, those who work and have no route in an issued plan."""
    issued = plans_to_drive(workspace, first)
    busy = {(plan.date, route.technician.id) for plan in issued for route in plan.working_routes}
    free = {d: [t for t in crew if t.works_on(d) and (d, t.id) not in busy] for d in dates}
    return {date: technicians for date, technicians in free.items() if technicians}


def _candidates(sites: Iterable[Site], period: Period) -> list[Site]:
    """The sites that may be sampled in the period. Beyond MOST_VISITS, the least pressing wait."""
    if not period.dates:
        return []
    ranked = [
        ((due > period.last, -site.priority, due), site)
        for site in sites
        if (due := due_date(site, period.first))
        and (due <= period.last or (due - period.dates[-1]).days <= days_early(site))
    ]
    candidates, room = [], MOST_VISITS
    for (*_rank, due), site in sorted(ranked, key=lambda entry: entry[0]):
        if room > 0:
            candidates.append(site)
            days_ahead = max(0, (period.last - max(due, period.first)).days)
            room -= 1 + days_ahead // (site.every_days or 1)
    return candidates


def _bearings(sites: Sequence[Site], register: Register) -> Floats:
    """Each site's direction from the depot, in radians.

    A well gets that of its key center, so that the wells of one center share a sector.
    """
    points = np.array([register.sites.get(site.key_center, site).point for site in sites])
    north, east = (points - register.depot.point).T
    return np.arctan2(north, east * math.cos(math.radians(register.depot.lat)))


def _first_schedule(
    graph: SiteGraph, sites: Sequence[Site], bearings: Floats, period: Period
) -> Schedule:
    """A level calendar with rough routes.

    If too many visits fit no route, or the days are not level, the days are assigned once more with
    the driving time that the routes have shown.
    """
    drive_minutes = USUAL_DRIVE_MINUTES
    for _attempt in range(2):
        workload = workload_of(sites, period, drive_minutes)
        assignment = assign_days(workload, bearings, period)
        schedule = Schedule(graph, workload, period, assignment)
        route_roughly(schedule)
        routed, drive_minutes = schedule.counts.sum(), schedule.minutes_between_visits
        repair(schedule)
        fits = routed >= (1 - MOST_UNROUTED) * sum(map(len, assignment.days))
        if not routed or (fits and not schedule.bounds.misses(schedule.counts).any()):
            break
    return schedule


def _remaining_budget(budget: Budget, days: int, seconds_spent: float) -> Budget:
    """What is left of the budget for improving the first schedule."""
    if budget.iterations and not budget.seconds:
        return budget
    seconds = budget.seconds or calendar_seconds(days)
    return replace(budget, seconds=max(seconds - seconds_spent, LEAST_SEARCH_SHARE * seconds))


def _calendar_days(schedule: Schedule) -> Iterator[CalendarDay]:
    period, places = schedule.period, schedule.graph.places
    for date, crew, day in zip(period.dates, period.crews, schedule.days, strict=True):
        yield CalendarDay(
            date=date,
            orders={
                technician.name: tuple((places[step.node].id, step.action) for step in steps)
                for technician, steps in zip(crew, day.routes, strict=True)
                if steps
            },
            travel_minutes=day.travel_minutes,
            total_minutes=day.total_minutes,
        )
