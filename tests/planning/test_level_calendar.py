"""A calendar's days are level whatever the budget, and it respects backlogs, leave and Stop."""

import datetime as dt
import itertools
import random
from dataclasses import replace
from statistics import mean

import pytest

from vrpwdn_core.model.crew import Leave, numbered_crew
from vrpwdn_core.planning.calendar.plan import plan_calendar
from vrpwdn_core.planning.day.due import days_early
from vrpwdn_core.planning.settings import WorkingDays
from vrpwdn_core.planning.workspace import WORKING_DAYS
from vrpwdn_core.solver.run import Budget

SATURDAY = dt.date(2027, 1, 2)
SHORT = Budget(iterations=3000, threads=1)
STOPPED = Budget(iterations=10**9, threads=1, should_stop=lambda: True)
CREW = numbered_crew(3)


def day(offset):
    return SATURDAY + dt.timedelta(offset)


def keep_register(workspace, first=SATURDAY, *, one_in=3, change=lambda site: site):
    """Keep the frequency of every `one_in`-th site, falling due evenly from `first` on."""
    before, rng = list(workspace.register().sites.values()), random.Random(0)

    def thin_out(number, site):
        if number % one_in or not site.every_days:
            return replace(site, every_days=None)
        since = rng.randint(1, site.every_days)
        return change(replace(site, last_sampled=first - dt.timedelta(since)))

    workspace.change_sites(before, [thin_out(*entry) for entry in enumerate(before)])


def plan(workspace, first=SATURDAY, budget=SHORT, crew=CREW):
    """Thirty days, checked for visits that come too early and for routes on days of leave."""
    calendar = plan_calendar(workspace, first, 30, budget, crew=crew)
    sites = dict(workspace.register().sites)
    for planned in calendar.days:
        at_work = {one.name: one.end - one.start for one in crew if one.works_on(planned.date)}
        assert planned.orders.keys() <= at_work.keys()
        assert planned.total_minutes <= sum(at_work[name] for name in planned.orders) + 1e-6
        for site_id in planned.site_ids:
            site = sites[site_id]
            if site.last_sampled:
                due = site.last_sampled + dt.timedelta(site.every_days)
                could_wait = any(planned.date < d.date <= due and d.orders for d in calendar.days)
                assert (due - planned.date).days <= days_early(site) or not could_wait
            sites[site_id] = replace(site, last_sampled=planned.date)
    return calendar


def assert_level(calendar, crew=CREW):
    """Each day's visits are within 25% of its share, which follows how many work on it."""
    sizes = [len(planned.site_ids) for planned in calendar.days]
    at_work = [sum(one.works_on(planned.date) for one in crew) for planned in calendar.days]
    assert sum(sizes) > 0
    for size, technicians in zip(sizes, at_work, strict=True):
        share = sum(sizes) * technicians / sum(at_work)
        assert 0.75 * share <= size <= 1.25 * share, sizes


def first_visits(calendar):
    """By site's id, the date of its first visit."""
    return {i: planned.date for planned in reversed(calendar.days) for i in planned.site_ids}


@pytest.mark.slow
def test_the_sample_is_level_and_complete_even_if_stopped_at_once(shared_workspace):
    crew = numbered_crew()
    calendar = plan(shared_workspace, dt.date.today(), STOPPED, crew)
    assert_level(calendar, crew)
    assert all(late.planned for late in calendar.late)


@pytest.mark.slow
@pytest.mark.parametrize("offset", [0, 3, 5, 6])
def test_days_are_level_from_any_weekday_and_around_holidays(workspace, offset):
    keep_register(workspace, day(offset))
    holidays = WorkingDays(holidays=(day(9), day(10), day(24)))
    workspace.put(WORKING_DAYS, holidays, seen=WorkingDays())
    calendar = plan(workspace, day(offset), SHORT if offset == 5 else STOPPED)
    assert_level(calendar)
    assert all(late.planned and late.days <= 7 for late in calendar.late)


@pytest.mark.slow
def test_a_backlog_is_spread_by_priority_and_then_by_how_overdue_it_is(workspace):
    """The mean wait grows by over a day from each of the four groups to the next."""
    rng, groups = random.Random(1), {"urgent": [], "old": [], "recent": [], "never": []}

    def neglect(site):
        if site.every_days < 60 or rng.random() < 0.65:
            return site
        name = rng.choice(list(groups))
        groups[name].append(site.id)
        overdue = {"urgent": 2, "old": 200, "recent": 20}.get(name)
        last_sampled = overdue and day(-overdue - site.every_days)
        return replace(site, last_sampled=last_sampled, priority=int(name == "urgent"))

    keep_register(workspace, change=neglect)
    calendar = plan(workspace)
    assert_level(calendar)
    visits = first_visits(calendar)
    waits = [mean((visits[i] - SATURDAY).days for i in ids) for ids in groups.values()]
    assert all(earlier + 1 < later for earlier, later in itertools.pairwise(waits))


@pytest.mark.slow
def test_a_backlog_beyond_the_crew_fills_level_days_with_the_urgent_first(workspace):
    """Reservoirs and tanks, whose ids begin with R and T, get a priority and are never left out."""
    keep_register(
        workspace, change=lambda s: replace(s, last_sampled=None, priority=int(s.id[0] in "RT"))
    )
    crew = numbered_crew(1)
    calendar = plan(workspace, budget=STOPPED, crew=crew)
    assert_level(calendar, crew)
    assert mean(planned.total_minutes for planned in calendar.days) > 440
    left_out = {late.site[0] for late in calendar.late if not late.planned}
    assert left_out and left_out.isdisjoint("RT")


@pytest.mark.slow
def test_leave_shrinks_the_share_of_a_day(workspace):
    keep_register(workspace)
    everyone = Leave(day(16), day(16))
    crew = [
        replace(CREW[0], leave=(Leave(day(7), day(12)), everyone)),
        replace(CREW[1], leave=(Leave(day(10), day(16)),)),
        replace(CREW[2], leave=(everyone,)),
    ]
    calendar = plan(workspace, crew=crew)
    assert_level(calendar, crew)
    assert [planned.date for planned in calendar.days if not planned.site_ids] == [day(16)]


def test_with_everyone_on_leave_all_that_is_due_is_late(workspace):
    keep_register(workspace, one_in=100)
    calendar = plan(workspace, crew=[replace(CREW[0], leave=(Leave(day(0), day(40)),))])
    assert calendar.days and not first_visits(calendar)
    assert calendar.late and not any(late.planned for late in calendar.late)


@pytest.mark.slow
def test_stop_keeps_what_the_search_has_found(workspace):
    """The calendar is level, shorter than one stopped at once, and as long as the last report."""
    keep_register(workspace)
    reports, looks = [], itertools.count()
    # Stop comes in the middle of a stretch, once every day has been searched by itself.
    budget = Budget(
        iterations=60_000,
        threads=1,
        on_progress=reports.append,
        should_stop=lambda: len(reports) >= 26 and next(looks) > 10,
    )
    at_once, later = plan(workspace, budget=STOPPED), plan(workspace, budget=budget)
    assert_level(later)
    assert len(reports) == 27
    minutes = [sum(d.total_minutes for d in calendar.days) for calendar in (at_once, later)]
    assert minutes[0] > minutes[1] == pytest.approx(reports[-1].cost)


@pytest.mark.slow
def test_a_site_is_not_planned_until_after_a_sample_that_is_still_to_come(workspace):
    keep_register(workspace, one_in=100, change=lambda s: replace(s, every_days=7))
    before = [site for site in workspace.register().sites.values() if site.every_days]
    after = [
        replace(site, last_sampled=day(number), every_days=(1, 7, 14)[number % 3])
        for number, site in enumerate(before)
    ]
    workspace.change_sites(before, after)
    visits = first_visits(plan(workspace))
    assert {site.id for site in after[:14]} <= visits.keys()
    assert all(visits[site.id] > site.last_sampled for site in after if site.id in visits)


def test_a_handful_of_sites_is_gathered_into_few_trips(workspace):
    due_in = itertools.count(1, 2)
    keep_register(
        workspace,
        one_in=400,
        change=lambda s: replace(s, every_days=90, last_sampled=day(next(due_in) - 90)),
    )
    calendar = plan(workspace)
    assert len(first_visits(calendar)) == 9
    assert sum(bool(planned.site_ids) for planned in calendar.days) <= 4
    assert not calendar.late


def test_sites_that_fall_due_together_are_not_made_late_for_a_level_that_is_out_of_reach(workspace):
    keep_register(
        workspace, one_in=9, change=lambda s: replace(s, every_days=30, last_sampled=day(-18))
    )
    assert not plan(workspace, budget=STOPPED).late
