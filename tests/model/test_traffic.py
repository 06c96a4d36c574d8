"""Driving by the time of day, leaving later, and the reserve, as the checker times them."""

import math
from dataclasses import replace

import numpy as np
import pytest

from vrpwdn_core.errors import InputError
from vrpwdn_core.model.check import Rule, check
from vrpwdn_core.model.crew import Break
from vrpwdn_core.model.problem import Action, Problem, Shift, Step, Visit
from vrpwdn_core.model.traffic import NINE_IN_TEN, DayCurves, Spread, Traffic

RUSH_AT_EIGHT = Traffic((1.0,) * 8 + (2.0, 0.5))
BOTH = (Step(1, Action.SAMPLE), Step(2, Action.SAMPLE))
ALWAYS_OPEN = (0, math.inf)


def day(first=ALWAYS_OPEN, second=ALWAYS_OPEN, *, urgency=0.0, **terms):
    """Two sites of 10 minutes, 20 minutes from each other, the depot and node 3.

    `first` and `second` are their time windows. `terms` are fields of the shift or of the problem.
    """
    shift = {key: terms.pop(key) for key in list(terms) if key in Shift.__slots__}
    return Problem(
        travel=np.full((4, 4), 20.0),
        service=np.array([0.0, 10, 10, 0]),
        visits=(Visit(1, left_out_penalty=1), Visit(2, left_out_penalty=1, urgency=urgency)),
        shifts=(Shift(**{"start": 420, "end": 900, "may_leave_later": True} | shift),),
        hours=np.array([ALWAYS_OPEN, first, second, ALWAYS_OPEN], float),
        **terms,
    )


def timetable_of(problem, steps=BOTH):
    return check(problem, (steps,)).timetables[0]


def test_a_drive_changes_its_pace_on_the_hour():
    """From 07:50, 10 minutes go at factor 1, the next 30 at 2 until 09:00, and any more at 0.5."""
    assert RUSH_AT_EIGHT.arrival(470, 20) == 500
    assert RUSH_AT_EIGHT.arrival(470, 60) == 550
    assert RUSH_AT_EIGHT.arrival(2000, 10) == 2005


def test_leaving_later_never_arrives_earlier_and_departure_is_the_inverse():
    rng = np.random.default_rng(0)
    traffic = Traffic(tuple(rng.uniform(0.2, 5, 30)))
    for drive in (0.5, 17, 300):
        starts = np.sort(rng.uniform(0, 2000, 500))
        ends = [traffic.arrival(start, drive) for start in starts]
        assert (np.diff(ends) > 0).all()
        assert [traffic.departure(end, drive) for end in ends] == pytest.approx(starts)


@pytest.mark.parametrize("curve", [(1.0,) * 23, (0.0,) * 24, (math.nan,) * 24])
def test_a_senseless_curve_is_refused(curve):
    with pytest.raises(InputError, match="24 hours"):
        DayCurves(day_off=curve)


def test_the_checker_drives_each_leg_in_its_own_hour():
    table = timetable_of(day(start=450, traffic=RUSH_AT_EIGHT))
    assert (table.drives, table.home) == ([20, 40, 17.5], 547.5)


def test_leaving_later_saves_the_wait_and_is_home_no_later():
    assert (
        timetable_of(day(second=(600, 700))).start,
        timetable_of(day(second=(600, 700))).home,
    ) == (550, 630)
    assert timetable_of(day(second=(600, 700), may_leave_later=False)).start == 420
    assert timetable_of(day()).start == 420


def test_leaving_later_keeps_a_margin_before_a_door_shuts_and_the_break_in_its_window():
    """Both keep 15 minutes in hand: the site closes at 500, and the break must begin by 540."""
    assert timetable_of(day((0, 500), (600, 700))).steps[0].leave == 485
    steps = (BOTH[0], Step(1, Action.BREAK), BOTH[1])
    table = timetable_of(day(second=(700, 800), rest=Break(30, 480, 540)), steps)
    assert (table.steps[1].begin, table.home) == (525, 730)


def test_nobody_leaves_later_with_an_urgent_site_ahead():
    assert timetable_of(day(second=(600, 700), urgency=1.0)).start == 420


def test_leaving_later_lets_samples_reach_the_lab_in_time():
    assert check(day(second=(600, 700), sample_limit=60), (BOTH,)).valid


def test_a_route_runs_between_own_places_and_an_idle_technician_stays_at_home():
    problem = day(origin=3, destination=2)
    assert (timetable_of(problem).minutes, timetable_of(problem, ()).minutes) == (60, 0)
    assert timetable_of(day(origin=3, may_leave_later=False), ()).minutes == 20


def test_what_a_day_shares_adds_up_and_what_legs_have_alone_partly_cancels():
    shared, own = Spread(shared_driving=0.1), Spread(own_driving=1)
    assert (shared.margin(400, 0), shared.margin(100, 0)) == pytest.approx(
        (40 * NINE_IN_TEN, 10 * NINE_IN_TEN)
    )
    assert own.margin(400, 0) == pytest.approx(2 * own.margin(100, 0))


def test_the_reserve_is_a_rule_only_on_request():
    """The route leaves 5 minutes of its shift, and its hour of driving has a deviation of 6."""
    problem = day(end=505, spread=Spread(shared_driving=0.1))
    assert check(problem, (BOTH,)).valid
    (violation,) = check(replace(problem, keeps_reserve=True), (BOTH,)).violations
    assert (violation.rule, violation.minutes) == (Rule.RESERVE, pytest.approx(6 * NINE_IN_TEN - 5))


def test_a_wait_absorbs_earlier_delays_and_is_kept_where_the_reserve_needs_it():
    """Only the 20 minutes of driving after the wait need a reserve, if the route leaves at once."""
    problem = day(second=(600, 700), end=634, spread=Spread(shared_driving=0.1), keeps_reserve=True)
    assert (timetable_of(problem).start, timetable_of(problem).margin) == (
        420,
        pytest.approx(2 * NINE_IN_TEN),
    )
    assert check(problem, (BOTH,)).valid
