"""What the History page lists, and which plans it may delete."""

import pytest

from tests.days import TODAY, later, make_plan
from vrpwdn_core.errors import InputError
from vrpwdn_core.planning.saved_plans import choosing
from vrpwdn_core.planning.saved_plans.issuing import issue
from vrpwdn_core.planning.saved_plans.revisions import can_delete_plan, delete_plan


def test_a_page_of_plans_ends_with_a_whole_day(workspace, monkeypatch):
    """A page of two takes in the third plan too, since that shares its day with the second."""
    monkeypatch.setattr(choosing, "PAGE_OF_PLANS", 2)
    for days in (0, -1, -1, -2):
        workspace.add_plan(make_plan(workspace, ["H0001"], date=later(days)))
    summaries = workspace.plan_summaries()
    page = choosing.page_of_plans(summaries, TODAY)
    assert (list(page.plans), page.earliest) == (["1", "3", "2"], later(-1))
    assert (page.first_saved, page.last_saved, page.is_only_page) == (later(-2), TODAY, False)
    assert list(choosing.page_of_plans(summaries, later(-9)).plans) == ["4"]


def test_a_plan_can_be_deleted_only_until_it_is_issued(workspace):
    unused, used = (workspace.add_plan(make_plan(workspace, ["H0001"])) for _twice in range(2))
    used = issue(workspace, used, "planner")
    assert (can_delete_plan(workspace, unused), can_delete_plan(workspace, used)) == (True, False)
    delete_plan(workspace, unused)
    with pytest.raises(InputError, match="cannot be deleted"):
        delete_plan(workspace, used)
    assert list(workspace.plan_summaries()) == [used.id]
