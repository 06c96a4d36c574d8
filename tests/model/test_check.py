"""The checker flags each rule, on a problem where every drive takes 10 minutes and every stop 5."""

import math
from dataclasses import replace

import numpy as np
import pytest

from vrpwdn_core.errors import InputError
from vrpwdn_core.model.check import Rule, check
from vrpwdn_core.model.crew import Break
from vrpwdn_core.model.problem import Action, Problem, Shift, Step, Visit

SHOP, WELL = Step(1, Action.SAMPLE), Step(2, Action.SAMPLE)
PICKUP, RETURN = Step(3, Action.KEY_PICKUP), Step(3, Action.KEY_RETURN)
ROUTE = (PICKUP, WELL, SHOP, RETURN)
PROBLEM = Problem(
    travel=np.full((4, 4), 10.0),
    service=np.array([0.0, 5, 5, 5]),
    visits=(Visit(1), Visit(2, pickup_center=3, return_center=3)),
    shifts=(Shift(start=100, end=170),),
)


def violations_of(route=ROUTE, shift=(), **changes):
    """Rule, position and minutes of each violation, once the shift and the problem are changed."""
    problem = replace(PROBLEM, shifts=(replace(PROBLEM.shifts[0], **dict(shift)),), **changes)
    return [(v.rule, v.position, v.minutes) for v in check(problem, (route,)).violations]


def hours(node, opens, closes):
    """Time windows in which only `node` is not always open."""
    table = np.tile([0, math.inf], (4, 1))
    table[node] = opens, closes
    return table


def test_a_key_center_is_paid_for_at_both_visits():
    """Five drives of 10 minutes and four stops of 5, two of them at the key center."""
    verdict = check(PROBLEM, (ROUTE,))
    assert (verdict.valid, verdict.cost, verdict.timetables[0].travel) == (True, 70, 50)


@pytest.mark.parametrize(
    ("route", "rule", "position"),
    [
        ((WELL, PICKUP, SHOP, RETURN), Rule.NO_KEY, 0),
        ((PICKUP, RETURN, WELL, SHOP), Rule.KEY_KEPT, 2),
        ((PICKUP, WELL, SHOP), Rule.KEY_KEPT, 1),
        ((PICKUP, WELL, RETURN), Rule.MISSING, None),
        ((PICKUP, WELL, RETURN, SHOP, RETURN), Rule.REPEATED, 4),
        ((*ROUTE, SHOP), Rule.REPEATED, 4),
        ((*ROUTE, Step(3, Action.SAMPLE)), Rule.UNKNOWN_STOP, 4),
    ],
)
def test_a_wrong_order_is_flagged_at_its_stop(route, rule, position):
    assert violations_of(route, {"end": 999}) == [(rule, position, 0)]


def test_waiting_counts_against_the_shift():
    """The shop is reached at 140 and opens at 150, so the route is home 10 minutes late."""
    assert violations_of(hours=hours(1, 150, 999)) == [(Rule.SHIFT, 4, 10)]


def test_work_must_end_by_closing_time_at_both_key_visits():
    """The pick-up ends at 115 and the return at 160, and the key center closes at 112."""
    assert violations_of(hours=hours(3, 0, 112)) == [(Rule.CLOSED, 0, 3), (Rule.CLOSED, 3, 48)]


def test_the_holding_time_runs_from_the_first_sample():
    """The route is home at 170. Its first sample is at 125, or at 90 if one is in the vehicle."""
    assert violations_of(sample_limit=40) == [(Rule.SAMPLE_LIMIT, 4, 5)]
    assert violations_of(shift={"sampled_since": 90}, sample_limit=60) == [
        (Rule.SAMPLE_LIMIT, 4, 20)
    ]


def test_a_break_is_owed_only_by_a_route_that_is_still_out():
    """In turn: not yet owed; missing; waited for, until the shift overruns; begun too late."""
    with_break = (PICKUP, WELL, Step(2, Action.BREAK), SHOP, RETURN)
    assert violations_of(shift={"rest": Break(15, 160, 170)}) == []
    assert violations_of(shift={"rest": Break(15, 120, 140)}) == [(Rule.BREAK, 4, 30)]
    assert violations_of(with_break, {"rest": Break(15, 135, 140)}) == [(Rule.SHIFT, 5, 20)]
    assert violations_of(with_break, {"rest": Break(15, 110, 120), "end": 999}) == [
        (Rule.BREAK, 2, 10)
    ]


def test_a_missing_skill_a_broken_pin_and_an_idle_technician_are_flagged():
    visits = (Visit(1, skill="lab", pinned=1), PROBLEM.visits[1])
    problem = replace(PROBLEM, visits=visits, shifts=PROBLEM.shifts * 2, use_all=True)
    rules = {violation.rule for violation in check(problem, (ROUTE, ())).violations}
    assert rules == {Rule.SKILL, Rule.PIN, Rule.IDLE}


def test_a_key_in_hand_must_go_back():
    assert violations_of((SHOP,), {"owed_returns": (3,)}, visits=(Visit(1),)) == [
        (Rule.KEY_KEPT, 1, 0)
    ]


def test_a_malformed_problem_lists_every_fault():
    with pytest.raises(InputError) as caught:
        replace(PROBLEM, travel=np.full((3, 3), -1.0), shifts=())
    assert len(caught.value.problems) == 3
