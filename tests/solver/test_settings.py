"""The settings of both searches: bad values are refused by name, and good ones take effect."""

import math
import re
from contextlib import suppress
from dataclasses import fields, replace

import pytest

from tests.solver.cases import plain_problem, ruled_problem
from tests.solver.test_recombining import tour_problem
from vrpwdn_core.model.check import check
from vrpwdn_core.solver.ils.search import solve_ils
from vrpwdn_core.solver.ils.settings import (
    BreedingSettings,
    InsertionSettings,
    Round,
    RuinSettings,
    ScheduleSettings,
    SearchSettings,
)
from vrpwdn_core.solver.paper.search import PaperParameters, solve_paper
from vrpwdn_core.solver.run import Budget

GROUPS = {field.name: field.type for field in fields(SearchSettings)}
PAPER_CHOICES = {
    "order_shaking_share": 1,
    "shaking_attempts": 1,
    "rebuilds": 1,
    "wheel_spins": 1,
    "neighbors": 1,
}


def course(result):
    """Each improvement of a run, and its routes: two runs that differ at all differ in these."""
    return [progress.cost for progress in result.history], result.routes


def numbers_of(group):
    return [field.name for field in fields(group) if field.name != "rounds"]


@pytest.mark.parametrize("value", [-1, math.nan, math.inf, "1", None, True])
def test_every_number_refuses_a_senseless_value_by_name(value):
    for valid in (Round(1, 2, 1, 1), *(group() for group in GROUPS.values())):
        for name in numbers_of(valid):
            with pytest.raises(ValueError, match=f"^{name} must be"):
                replace(valid, **{name: value})
    for name in PAPER_CHOICES:
        with pytest.raises(ValueError, match=f"^{name} must be"):
            PaperParameters(**{name: value})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: InsertionSettings(gap_blink=1.5),
            "gap_blink must be a number from 0 to 1, not 1.5",
        ),
        (lambda: RuinSettings(longest_string=2.5), "longest_string must be a whole number from 1"),
        (
            lambda: RuinSettings(reconnect_share=0.9),
            "reconnect_share and center_share must not add",
        ),
        (lambda: BreedingSettings(budget_share=1), "must be a number above 0 and below 1"),
        (lambda: BreedingSettings(first_population=1), "must be a whole number from 2"),
        (lambda: ScheduleSettings(rounds=()), "rounds must have shares that add up to 1"),
        (lambda: ScheduleSettings(rounds=((1, 2, 1, 1),)), "rounds[0] must be a Round"),
        (lambda: Round(1, 2, 0, 1), "cold must be a finite number above 0"),
        (lambda: Round(1, 2, 3, 1), "cold must not be above hot"),
    ],
)
def test_a_refusal_says_what_is_allowed(make, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        make()


@pytest.mark.parametrize(
    ("group", "name", "value"),
    [
        ("schedule", "rounds", (Round(1, 0.1, 0.1, 1),)),
        ("schedule", "steps_per_visit", 100),
        ("schedule", "most_chains", 1),
        ("ruin", "mean_removed", 20),
        ("ruin", "longest_string", 2),
        ("ruin", "reconnect_share", 0),
        ("ruin", "center_share", 0),
        ("insertion", "gap_blink", 0.5),
        ("insertion", "route_blink", 0.5),
        ("insertion", "wells_first_share", 0),
        ("insertion", "neighbors", 3),
        ("recombining", "pool_slots", 16),
        ("recombining", "partition_effort", 1),
        ("breeding", "budget_share", 0.01),
        ("breeding", "first_population", 2),
    ],
)
@pytest.mark.slow
def test_a_setting_changes_the_default_search(group, name, value):
    problem = plain_problem(1, sites=60, technicians=12, limit_factor=1.0)
    if group == "breeding":
        problem = tour_problem(1, 60)
    budget = Budget(iterations=6000, threads=1)
    settings = SearchSettings(**{group: GROUPS[group](**{name: value})})
    changed = solve_ils(problem, budget, settings=settings)
    assert changed.status == "feasible"
    assert course(changed) != course(solve_ils(problem, budget))


@pytest.mark.parametrize("share", [0, 1])
def test_the_routes_stay_valid_with_the_least_counts_and_extreme_shares(share):
    """Kernels check no index, so the ranges alone must keep them inside their arrays."""
    least = {"pool_slots": 16, "first_population": 2}
    groups = {}
    for key, kind in GROUPS.items():
        group = kind()
        for name in numbers_of(group):
            value = least.get(name, 1) if isinstance(getattr(group, name), int) else share
            with suppress(ValueError):
                group = replace(group, **{name: value})
        groups[key] = group
    settings = SearchSettings(**groups)
    problems = plain_problem(1, sites=20), ruled_problem(1, sites=20), tour_problem(1, 20)
    for problem in problems:
        result = solve_ils(problem, Budget(iterations=200, threads=1), settings=settings)
        assert check(problem, result.routes).valid


@pytest.mark.parametrize("name", sorted(PAPER_CHOICES.keys() - {"rebuilds"}))
def test_a_parameter_changes_the_papers_search(name):
    problem, budget = plain_problem(1, sites=40, technicians=3), Budget(iterations=20)
    changed = solve_paper(problem, budget, PaperParameters(**{name: PAPER_CHOICES[name]}))
    assert course(changed) != course(solve_paper(problem, budget))
