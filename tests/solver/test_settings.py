"""The settings of both searches: bad values are refused by name, and good ones take effect."""

import math
import re
from contextlib import suppress
from dataclasses import FrozenInstanceError, fields, replace
from pathlib import Path

import pytest

from tests.solver.cases import plain_problem, ruled_problem
from tests.solver.test_recombining import tour_problem
from vrpwdn_core.model.check import check
from vrpwdn_core.solver import ils
from vrpwdn_core.solver.ils.search import solve_ils
from vrpwdn_core.solver.ils.settings import DEFAULT_SETTINGS, Round, SearchSettings
from vrpwdn_core.solver.paper.search import PaperParameters, solve_paper
from vrpwdn_core.solver.run import Budget

NUMBERS = [field.name for field in fields(SearchSettings) if hasattr(field.type, "__metadata__")]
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


@pytest.mark.parametrize("value", [-1, math.nan, math.inf, "1", None, True])
def test_every_number_refuses_a_senseless_value_by_name(value):
    assert {field.name for field in fields(SearchSettings)} - set(NUMBERS) == {
        "rounds",
        "partition_columns",
    }
    for name in NUMBERS:
        with pytest.raises(ValueError, match=f"^{name} must be"):
            SearchSettings(**{name: value})
    for name in PAPER_CHOICES:
        with pytest.raises(ValueError, match=f"^{name} must be"):
            PaperParameters(**{name: value})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gap_blink": 1.5}, "gap_blink must be a number from 0 to 1, not 1.5"),
        ({"longest_string": 2.5}, "longest_string must be a whole number from 1"),
        ({"breeding_share": 1}, "breeding_share must be a number above 0 and below 1"),
        ({"first_population": 1}, "first_population must be a whole number from 2"),
        ({"neighbors": 5}, "reconnect_neighbors must not be above neighbors"),
        ({"reconnect_share": 0.9}, "reconnect_share and center_share must not add up"),
        ({"partition_columns": ()}, "partition_columns must be one or more"),
        ({"partition_columns": (10,)}, "partition_columns must be a whole number from 63"),
        ({"rounds": ()}, "rounds must have shares that add up to 1"),
        ({"rounds": ((1, 2, 1, 1),)}, "rounds[0] must be a Round"),
        ({"rounds": (Round(1, 2, 0, 1),)}, "rounds[0].cold must be a finite number above 0"),
        ({"rounds": (Round(1, 2, 3, 1),)}, "rounds[0].cold must not be above its hot"),
    ],
)
def test_a_refusal_says_what_is_allowed(change, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        SearchSettings(**change)


def test_the_shared_defaults_cannot_be_changed():
    with pytest.raises(FrozenInstanceError):
        DEFAULT_SETTINGS.gap_blink = 0.5


def test_the_search_reads_every_setting():
    source = "".join(path.read_text("utf-8") for path in Path(ils.__file__).parent.glob("*.py"))
    assert {field.name for field in fields(SearchSettings)} <= set(
        re.findall(r"settings(?:\[0\])?\.(\w+)", source)
    )


@pytest.mark.parametrize(
    "change",
    [
        {"gap_blink": 0.5},
        {"longest_string": 2},
        {"reconnect_share": 0},
        {"wells_first_share": 0},
        {"rounds": (Round(1, 0.1, 0.1, 1),)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_setting_changes_the_default_search(change):
    problem, budget = plain_problem(1, sites=40, technicians=3), Budget(iterations=200, threads=1)
    changed = solve_ils(problem, budget, settings=SearchSettings(**change))
    assert changed.status == "feasible"
    assert course(changed) != course(solve_ils(problem, budget))


@pytest.mark.parametrize("share", [0, 1])
def test_the_routes_stay_valid_with_the_least_counts_and_extreme_shares(share):
    """Kernels check no index, so the ranges alone must keep them inside their arrays."""
    settings = SearchSettings(neighbors=1, reconnect_neighbors=1, steps_per_visit=1, pool_slots=16)
    settings = replace(settings, first_population=2, largest_population=2, partition_columns=(63,))
    for name in NUMBERS:
        value = 1 if isinstance(getattr(settings, name), int) else share
        if name != "most_tour_visits":
            with suppress(ValueError):
                settings = replace(settings, **{name: value})
    problems = plain_problem(1, sites=20), ruled_problem(1, sites=20), tour_problem(1, 20)
    for problem in problems:
        result = solve_ils(problem, Budget(iterations=200, threads=1), settings=settings)
        assert check(problem, result.routes).valid


@pytest.mark.parametrize("name", sorted(PAPER_CHOICES.keys() - {"rebuilds"}))
def test_a_parameter_changes_the_papers_search(name):
    problem, budget = plain_problem(1, sites=40, technicians=3), Budget(iterations=20)
    changed = solve_paper(problem, budget, PaperParameters(**{name: PAPER_CHOICES[name]}))
    assert course(changed) != course(solve_paper(problem, budget))
