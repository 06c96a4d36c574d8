"""A calendar, and a day's pick of due sites, keep the frequencies and say what is late."""

import datetime as dt
import random
from collections import defaultdict

import pytest

from tests.days import QUICK, TODAY, edit, issued, keep_frequencies, later, make_plan, pick
from vrpwdn_core.errors import InputError
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import NO_RULES
from vrpwdn_core.planning.calendar.plan import plan_calendar
from vrpwdn_core.planning.day.due import days_early, due_date, pick_due
from vrpwdn_core.planning.settings import WorkingDays
from vrpwdn_core.planning.workspace import WORKING_DAYS
from vrpwdn_core.solver.run import Budget

SATURDAY = dt.date(2027, 1, 2)
BUDGET = Budget(iterations=16_000, threads=2)


def visits_of(calendar):
    """By site's id, the dates of its visits."""
    dates = defaultdict(list)
    for day in calendar.days:
        for site_id in day.site_ids:
            dates[site_id].append(day.date)
    return dates


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_every_visit_is_in_time_and_not_too_early(workspace, seed):
    """Four weeks less Fridays and a holiday are 23 days. No site is left due at their end."""
    rng, frequencies = random.Random(seed), {}
    for site_id in pick(workspace, 90, 15, seed):
        every = rng.choice((4, 7, 14, 30, 60))
        frequencies[site_id] = (every, SATURDAY - dt.timedelta(rng.randint(1, every)))
    keep_frequencies(workspace, frequencies)
    holiday = SATURDAY + dt.timedelta(10)
    workspace.put(WORKING_DAYS, WorkingDays(holidays=(holiday,)), seen=WorkingDays())
    calendar = plan_calendar(workspace, SATURDAY, 28, BUDGET, crew=numbered_crew(3))
    dates, visits = [day.date for day in calendar.days], visits_of(calendar)
    assert len(dates) == 23
    assert not any(date == holiday or date.weekday() == 4 for date in dates)
    assert not calendar.late
    for site_id, (every, last) in frequencies.items():
        site = workspace.register().sites[site_id]
        for date in visits[site_id]:
            assert every - days_early(site) <= (date - last).days <= every
            last = date
        assert last + dt.timedelta(every) > calendar.last


@pytest.mark.slow
def test_wells_of_one_center_fall_on_one_day(workspace):
    wells = [s.id for s in workspace.register().sites.values() if s.key_center == "K03"][:4]
    keep_frequencies(
        workspace, {w: (60, SATURDAY - dt.timedelta(55 - 2 * n)) for n, w in enumerate(wells)}
    )
    calendar = plan_calendar(workspace, SATURDAY, 14, BUDGET, crew=numbered_crew(2))
    assert [sorted(day.site_ids) for day in calendar.days if day.site_ids] == [wells]


def test_short_capacity_says_what_is_late_and_by_how_much(workspace):
    """All 60 sites are due on the first of three days. One that finds no day is three days late."""
    site_ids = pick(workspace, 60, 0)
    keep_frequencies(workspace, dict.fromkeys(site_ids, (30, SATURDAY - dt.timedelta(30))))
    edit(workspace, site_ids[0], priority=3)
    calendar = plan_calendar(workspace, SATURDAY, 3, BUDGET, crew=numbered_crew(1, minutes=240))
    visits = visits_of(calendar)
    assert all(day.total_minutes <= 240 + 1e-6 for day in calendar.days)
    assert visits[site_ids[0]] == [SATURDAY]
    expected = {i: (visits[i][0] - SATURDAY).days if i in visits else 3 for i in site_ids}
    assert {late.site: late.days for late in calendar.late} == {
        i: n for i, n in expected.items() if n
    }
    assert {late.planned for late in calendar.late} == {True, False}


def test_a_long_neglected_register_still_fills_every_day(shared_workspace, monkeypatch):
    monkeypatch.setattr("vrpwdn_core.planning.calendar.plan.MOST_VISITS", 300)
    first = SATURDAY + dt.timedelta(7 * 5000)
    calendar = plan_calendar(shared_workspace, first, 2, QUICK, crew=numbered_crew(1))
    assert all(day.total_minutes > 450 for day in calendar.days)
    assert len(calendar.late) == len(shared_workspace.register().pickable)


@pytest.mark.parametrize("days", [0, 36])
def test_too_few_or_too_many_days_are_refused(shared_workspace, days):
    with pytest.raises(InputError, match="1 to 35 days"):
        plan_calendar(shared_workspace, TODAY, days, BUDGET, crew=numbered_crew())


def test_a_site_that_falls_due_in_the_holidays_is_taken_before_them(workspace):
    holidays = WorkingDays(holidays=tuple(SATURDAY + dt.timedelta(n) for n in range(1, 5)))
    workspace.put(WORKING_DAYS, holidays, seen=WorkingDays())
    keep_frequencies(workspace, {"H0001": (7, SATURDAY - dt.timedelta(3))})
    calendar = plan_calendar(workspace, SATURDAY, 6, QUICK, crew=numbered_crew(1))
    assert (visits_of(calendar), calendar.late) == ({"H0001": [SATURDAY]}, ())
    assert pick_due(workspace, SATURDAY, numbered_crew(1), NO_RULES, QUICK).due == ("H0001",)


def test_the_sites_and_the_technicians_of_an_issued_plan_are_taken(workspace):
    workspace.put(WORKING_DAYS, WorkingDays(weekdays_off=()), seen=WorkingDays())
    keep_frequencies(workspace, dict.fromkeys(("H0001", "H0002"), (30, later(-29))))
    issued(workspace, ["H0001"], numbered_crew(1), date=later(1))
    calendar = plan_calendar(workspace, later(1), 3, QUICK, crew=numbered_crew(2))
    assert visits_of(calendar) == {"H0002": [later(1)]}
    assert list(calendar.days[0].orders) == ["Technician 2"]


def test_picking_what_is_due_fills_a_day_that_fits(shared_workspace):
    """Seven technicians take all that is due and some sites early; one leaves the rest waiting."""
    sites = shared_workspace.register().sites
    roomy = pick_due(shared_workspace, TODAY, numbered_crew(7), NO_RULES, QUICK)
    assert roomy.waiting == 0
    assert {i for i, s in sites.items() if s.every_days and due_date(s, TODAY) <= TODAY} <= set(
        roomy.due
    )
    assert roomy.early
    assert not make_plan(shared_workspace, roomy.due + roomy.early, numbered_crew(7)).left_out
    tight = pick_due(shared_workspace, TODAY, numbered_crew(1), NO_RULES, QUICK)
    assert tight.waiting == len(roomy.due) - len(tight.due) > 0
