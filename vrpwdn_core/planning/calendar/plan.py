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
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import Floats, show_number
from vrpwdn_core.planning.calendar.demand import Period, workload_of
from vrpwdn_core.planning.calendar.draft import draft_calendar
from vrpwdn_core.planning.calendar.schedule import Schedule
from vrpwdn_core.planning.calendar.search import improve, mend, route_roughly
from vrpwdn_core.planning.day.due import days_early, due_date
from vrpwdn_core.planning.day.plan import check_sample_limit
from vrpwdn_core.planning.register import Register
from vrpwdn_core.planning.results.repeats import repeats_to_plan
from vrpwdn_core.planning.routing.site_graph import SiteGraph, with_key_centers
from vrpwdn_core.planning.saved_plans.bookings import plans_to_drive, sites_as_booked
from vrpwdn_core.planning.workspace import WORKING_DAYS, Document, Workspace
from vrpwdn_core.solver.run import Budget

MOST_DAYS = 35
MOST_VISITS = 4000
ONCE_ONLY_DAYS = 365  # as a frequency, it brings no second visit into a calendar
USUAL_DRIVE_MINUTES = 7.0  # a visit; the first draft's guess
MOST_UNROUTED = 0.1  # of a draft's visits; beyond it, the guess was too hopeful
LEAST_SEARCH_SHARE = 0.5  # of a time limit, however long the draft took


@dataclass(frozen=True, kw_only=True)
class CalendarDay:
    date: dt.date
    orders: dict[str, tuple[tuple[str, Action], ...]]  # by technician
    travel_minutes: float
    total_minutes: float

    @property
    def site_ids(self) -> list[str]:
        stops = (stop for order in self.orders.values() for stop in order)
        return [site_id for site_id, action in stops if action is Action.SAMPLE]


@dataclass(frozen=True, kw_only=True)
class Late:
    site: str
    due: dt.date
    days: int  # if it finds no day: up to the day after the calendar
    planned: bool


@dataclass(frozen=True, kw_only=True)
class Calendar:
    first: dt.date
    last: dt.date
    days: tuple[CalendarDay, ...]  # the working days
    late: tuple[Late, ...]


CALENDAR: Document[Calendar | None] = Document("calendar", Calendar | None, None)


def calendar_seconds(days: int) -> float:
    """How long to search unless told otherwise."""
    return 1.2 * min(max(days, 1), MOST_DAYS)


def lateness(
    site: Site, visits: Sequence[dt.date], first: dt.date, last: dt.date
) -> Iterator[Late]:
    due = due_date(site, first)
    for date in (*sorted(visits), last + dt.timedelta(1)):
        if due and due < date:
            yield Late(site=site.id, due=due, days=(date - due).days, planned=date <= last)
        due = date + dt.timedelta(site.every_days or 0)


def plan_calendar(
    workspace: Workspace,
    first: dt.date,
    days: int,
    budget: Budget,
    *,
    crew: Sequence[Technician],
    sample_limit: float | None = None,
    keeps_reserve: bool = False,
) -> Calendar:
    """Give every visit that falls due in `days` days from `first` a day and a route.

    The days are level whatever the budget, and also if it asks to stop: searching only shortens
    the routes. Raises InputError for a bad length or holding time, or if nobody is present.
    """
    began = time.perf_counter()
    if not 1 <= days <= MOST_DAYS:
        raise InputError(
            _("A calendar covers 1 to {most} days.").format(most=show_number(MOST_DAYS))
        )
    check_sample_limit(sample_limit)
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
        graph = SiteGraph(workspace, places, crew, sample_limit, keeps_reserve=keeps_reserve)
        schedule = _routed_draft(graph, candidates, _bearings(candidates, register), period)
        improve(schedule, _remaining(budget, days, time.perf_counter() - began))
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
    """A site with a repeat sample is due on the given day, and comes before all others."""
    top = 1 + max((site.priority for site in sites), default=0)

    def repeated(site: Site) -> Site:
        every = site.every_days or ONCE_ONLY_DAYS
        last_sampled = due[site.id] - dt.timedelta(every)
        return replace(site, every_days=every, last_sampled=last_sampled, priority=top)

    return [repeated(site) if site.id in due else site for site in sites]


def _free_crews(
    workspace: Workspace, crew: Sequence[Technician], dates: Iterable[dt.date], first: dt.date
) -> dict[dt.date, list[Technician]]:
    """By date, those who are neither on leave nor have a route in an issued plan, if any."""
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
    """Each site's direction from the depot. A well has its key center's, to stay with its like."""
    points = np.array([register.sites.get(site.key_center, site).point for site in sites])
    north, east = (points - register.depot.point).T
    return np.arctan2(north, east * math.cos(math.radians(register.depot.lat)))


def _routed_draft(
    graph: SiteGraph, sites: Sequence[Site], bearings: Floats, period: Period
) -> Schedule:
    """A level calendar with rough routes. If they fail the draft, they correct its guess once."""
    drive_minutes = USUAL_DRIVE_MINUTES
    for _attempt in range(2):
        workload = workload_of(sites, period, drive_minutes)
        draft = draft_calendar(workload, bearings, period)
        schedule = Schedule(graph, workload, period, draft)
        route_roughly(schedule)
        routed, drive_minutes = schedule.counts.sum(), schedule.minutes_between_visits
        mend(schedule)
        fits = routed >= (1 - MOST_UNROUTED) * sum(map(len, draft.days))
        if not routed or (fits and not schedule.bounds.misses(schedule.counts).any()):
            break
    return schedule


def _remaining(budget: Budget, days: int, seconds_spent: float) -> Budget:
    """What is left of the budget for improving the draft."""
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
