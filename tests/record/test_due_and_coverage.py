"""What is due, and how well the frequencies were kept, as both follow from the record."""

import itertools
from dataclasses import replace

import pytest

from tests.days import QUICK, TODAY, edit, issued, keep_frequencies, later, make_plan, tick
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import NO_RULES
from vrpwdn_core.model.geo import District
from vrpwdn_core.model.plan import Status
from vrpwdn_core.planning.day.due import due_sites, pick_due
from vrpwdn_core.planning.json_output import coverage_json
from vrpwdn_core.planning.record.confirming import assume_done
from vrpwdn_core.planning.record.coverage import coverage, coverage_rows, sum_tallies
from vrpwdn_core.planning.workspace import DISTRICTS


def counted(workspace, first, last):
    """The coverage counts that are not zero, for a period given in days from today."""
    counts = coverage_json(sum_tallies(coverage(workspace, later(first), later(last)).values()))
    return {name: count for name, count in counts.items() if count}


def sample(workspace, site_id, day):
    """Issue a plan for that many days from today, and record the site as sampled."""
    return tick(workspace, issued(workspace, [site_id], date=later(day)), site_id)


def test_what_an_issued_plan_will_sample_is_not_offered_again(workspace):
    site_ids = ("H0001", "H0002", "H0003", "H0004")
    keep_frequencies(workspace, dict.fromkeys(site_ids, (30, later(-30))))
    workspace.add_plan(make_plan(workspace, site_ids))
    issued(workspace, ["H0004"], date=later(-2))
    tick(workspace, issued(workspace, site_ids[:3]), "H0003", Status.FAILED)
    assert due_sites(workspace, later(1)) == {"H0003": TODAY, "H0004": TODAY}
    picked = pick_due(workspace, later(1), numbered_crew(1), NO_RULES, QUICK)
    assert sorted(picked.due + picked.early) == ["H0003", "H0004"]


def test_each_outcome_is_counted_and_assumed_visits_are_told_apart(workspace):
    """H0001 is done in time, H0002 late and only assumed, H0003 missed, and S0001 still to come."""
    last = {"H0001": -30, "H0002": -33, "H0003": -32, "S0001": -28}
    keep_frequencies(workspace, {site_id: (30, later(day)) for site_id, day in last.items()})
    everywhere = District("All", "POLYGON((59 36, 60 36, 60 37, 59 37, 59 36))")
    workspace.put(DISTRICTS, (everywhere,), seen=())
    plan = issued(workspace, ["H0001", "H0002", "H0003"])
    tick(workspace, plan, "H0001")
    tick(workspace, plan, "H0003", Status.FAILED)
    assume_done(workspace, plan.id, 24 * 60, "planner")
    assert counted(workspace, -7, 7) == {
        "due": 4,
        "done": 1,
        "late": 1,
        "missed": 1,
        "open": 1,
        "assumed": 1,
    }
    counts = coverage(workspace, later(-7), later(7))
    assert coverage_rows(counts, kinds=False, districts=True)[1:] == [["All", 4, 1, 0, 1, 1, 1]]


def test_a_site_that_was_never_sampled_is_missed_in_a_past_period(workspace):
    keep_frequencies(workspace, {"H0001": (10, None)})
    assert counted(workspace, -30, -1) == {"due": 3, "missed": 3}
    assert counted(workspace, 0, 15) == {"due": 2, "open": 2}


def test_a_new_site_is_not_missed_before_it_was_there(workspace):
    keep_frequencies(workspace, {})
    sample(workspace, "H0002", -40)
    edit(workspace, "H0001", every_days=10)
    assert counted(workspace, -30, 5) == {"due": 1, "open": 1}


@pytest.mark.parametrize(
    "changes", [{"retired": True}, {"every_days": 90}, {"every_days": None}, None]
)
@pytest.mark.slow
def test_editing_or_removing_a_site_leaves_its_past_as_it_was(workspace, changes):
    """The site was due 25, 15 and 5 days ago. Only the date in 5 days goes, until the Undo."""
    keep_frequencies(workspace, {"H0001": (10, later(-35))})
    edit(workspace, "H0001", lat=36.31)  # a real site now
    sample(workspace, "H0001", -25)
    site = workspace.register().sites["H0001"]
    workspace.change_sites([site], [replace(site, **changes)] if changes else [])
    assert counted(workspace, -30, 9) == {"due": 3, "done": 1, "missed": 2}
    workspace.undo_site_change(workspace.last_site_change()[0])
    assert counted(workspace, -30, 9) == {"due": 4, "done": 1, "missed": 2, "open": 1}


def test_a_first_sample_is_in_time_whatever_the_period(workspace):
    keep_frequencies(workspace, {"H0001": (7, None)})
    sample(workspace, "H0001", -1)
    assert counted(workspace, -3, 0) == {"due": 1, "done": 1}
    assert counted(workspace, -10, 0) == {"due": 2, "done": 1, "missed": 1}


@pytest.mark.slow
@pytest.mark.parametrize("days", list(itertools.permutations((-20, -8, -1))))
def test_the_order_in_which_visits_are_entered_does_not_matter(workspace, days):
    """With a frequency of 10 days, the visits come after 10, 12 and 7 days, so one is late."""
    keep_frequencies(workspace, {"H0001": (10, later(-30))})
    for day in days:
        sample(workspace, "H0001", day)
    assert counted(workspace, -25, 0) == {"due": 3, "done": 2, "late": 1}
    assert workspace.register().sites["H0001"].last_sampled == later(-1)


def test_one_visit_ticked_in_two_plans_counts_once_until_both_are_taken_back(workspace):
    keep_frequencies(workspace, {"H0001": (10, later(-11))})
    for plan in [sample(workspace, "H0001", -1) for _twice in range(2)]:
        assert counted(workspace, -5, 0) == {"due": 1, "done": 1}
        tick(workspace, plan, "H0001", Status.PLANNED)
    assert counted(workspace, -5, 0) == {"due": 1, "missed": 1}


def test_a_file_that_sets_a_stated_date_back_is_taken_with_a_warning(workspace, run, write):
    edit(workspace, "H0001", last_sampled=TODAY)
    run("sites", "import", write("older.csv", f"id,last_sampled\nH0001,{later(-9)}"))
    assert "goes back to an earlier date (1): H0001" in run.warnings
    assert workspace.register().sites["H0001"].last_sampled == later(-9)


@pytest.mark.slow
@pytest.mark.parametrize("options", [(), ("--replace",)])
def test_an_export_neither_rolls_a_visit_back_nor_outlives_its_correction(
    workspace, run, tmp_path, options
):
    def last_sampled():
        return workspace.register().sites["H0001"].last_sampled

    edit(workspace, "H0001", last_sampled=later(-20))
    run("sites", "export", tmp_path / "older.csv")
    plan = sample(workspace, "H0001", 0)
    run("sites", "export", tmp_path / "newer.csv")
    for name in ("older.csv", "newer.csv"):
        run("sites", "import", tmp_path / name, *options)
        assert last_sampled() == TODAY
    tick(workspace, plan, "H0001", Status.FAILED)
    assert last_sampled() == later(-20)
