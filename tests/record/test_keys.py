"""Keys that are still out when the next day is planned."""

from dataclasses import replace

import pytest

from tests.days import QUICK, TODAY, audit, edit, issued, later, make_plan, replanned, stop_at, tick
from vrpwdn_core.errors import InputError
from vrpwdn_core.model.crew import Leave, numbered_crew
from vrpwdn_core.model.day_rules import NO_RULES, Goal
from vrpwdn_core.model.plan import Cause, KeyOut, Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.planning.day.due import pick_due
from vrpwdn_core.planning.hand_edits import editing
from vrpwdn_core.planning.record.keys import hand_in, take_back_hand_in
from vrpwdn_core.planning.saved_plans.out_of_date import out_of_date_reasons
from vrpwdn_core.planning.set_up.crew_changes import with_lasting_ids
from vrpwdn_core.planning.workspace import CREW

CREW_OF_TWO = numbered_crew(2)
HOLDER = CREW_OF_TWO[0]
CARRIED = {"W001": HOLDER.id}


def key_visits(route):
    return [(stop.action, stop.wells) for stop in route.stops if stop.wells]


@pytest.fixture
def yesterday(workspace):
    """A day on which the key of W001 could not be returned."""
    plan = issued(workspace, ["W001"], [HOLDER], date=later(-1))
    return tick(workspace, plan, "W001", Status.FAILED, Action.KEY_RETURN)


@pytest.mark.parametrize("site_ids", [("H0001", "H0002"), ("H0001", "W001")])
def test_the_holder_returns_the_key_and_may_open_the_well(workspace, yesterday, site_ids):
    plan = issued(workspace, site_ids, CREW_OF_TWO, goal=Goal.BALANCED)
    audit(plan, CARRIED)
    assert [key_visits(route) for route in plan.routes] == [[(Action.KEY_RETURN, ("W001",))], []]
    assert (plan.left_out, out_of_date_reasons(workspace, plan)) == ((), [])
    assert workspace.keys_out()["W001"].date == yesterday.date
    tick(workspace, plan, "W001", action=Action.KEY_RETURN)
    assert not workspace.keys_out()
    tick(workspace, plan, "W001", Status.PLANNED, Action.KEY_RETURN)
    assert workspace.keys_out()["W001"].date == yesterday.date


def test_a_plan_made_before_the_key_was_kept_assumes_no_pickup_of_it(workspace):
    earlier = issued(workspace, ["W001"], [HOLDER], date=later(-1))
    plan = issued(workspace, ["W001"], [HOLDER])
    tick(workspace, earlier, "W001", Status.FAILED, Action.KEY_RETURN)
    new = replanned(workspace, plan, 720)
    audit(new, CARRIED)
    assert key_visits(new.routes[0]) == [(Action.KEY_RETURN, ("W001",))]


@pytest.mark.parametrize(("collected_again", "keys_out"), [(482, []), (700, ["W001"])])
def test_a_pickup_in_a_second_plan_is_new_only_after_the_return(
    workspace, collected_again, keys_out
):
    """A pick-up at 08:02 is the first plan's, ticked twice. One at 11:40 takes the key again."""
    first, second = (issued(workspace, ["W001"], [HOLDER]) for _twice in range(2))
    tick(workspace, first, "W001", action=Action.KEY_RETURN)
    tick(workspace, second, "W001", action=Action.KEY_PICKUP, finished=collected_again)
    assert list(workspace.keys_out()) == keys_out


def test_a_stranded_technicians_key_is_known_the_next_day(workspace):
    plan = issued(workspace, ["W001"], [HOLDER])
    replanned(workspace, plan, stop_at(plan, "W001").begin, stranded=(HOLDER.name,))
    tomorrow = make_plan(workspace, ["W001"], CREW_OF_TWO, date=later(1))
    assert key_visits(tomorrow.routes[0]) == [(Action.KEY_RETURN, ("W001",))]


@pytest.mark.usefixtures("yesterday")
def test_nobody_is_sent_for_a_key_whose_holder_is_on_leave(workspace):
    crew = (replace(HOLDER, leave=(Leave(TODAY, TODAY),)), CREW_OF_TWO[1])
    edit(workspace, "W001", every_days=1, last_sampled=later(-9), priority=9)
    assert "W001" not in pick_due(workspace, TODAY, crew, NO_RULES, QUICK).due
    plan = issued(workspace, ["W001", "H0001"], crew)
    assert [route.technician for route in plan.routes] == [crew[1]]
    assert plan.keys_out == (KeyOut("W001", HOLDER.name),)
    urgent = replanned(workspace, plan, 455, urgent=(workspace.register().sites["W001"],))
    for day in (plan, urgent):
        assert [(o.site, o.obstacles[0].cause) for o in day.left_out] == [("W001", Cause.KEY_OUT)]


@pytest.mark.usefixtures("yesterday")
def test_a_hand_edit_keeps_the_well_and_the_return_with_the_holder(workspace):
    plan = make_plan(workspace, ["W001", "H0001"], CREW_OF_TWO)
    with pytest.raises(InputError, match="still out, with Technician 1"):
        editing.move(workspace, plan, "W001", 1, None)
    audit(editing.remove(workspace, plan, "W001"), CARRIED)


@pytest.mark.usefixtures("yesterday")
def test_a_key_brought_back_outside_any_plan_is_fetched_again(workspace):
    counting_on_it = make_plan(workspace, ["W001"], [HOLDER])
    hand_in(workspace, "W001", "planner")
    assert out_of_date_reasons(workspace, counting_on_it) == [
        "Technician 1 does not hold the key of W001."
    ]
    fetching = make_plan(workspace, ["W001"], [HOLDER])
    assert key_visits(fetching.routes[0])[0] == (Action.KEY_PICKUP, ("W001",))
    with pytest.raises(InputError, match="is not out"):
        hand_in(workspace, "W001", "planner")
    take_back_hand_in(workspace, "W001", "planner")
    assert out_of_date_reasons(workspace, fetching) == [
        "The key of W001 is out, with Technician 1."
    ]


@pytest.mark.usefixtures("yesterday")
def test_a_key_follows_its_holder_through_a_change_of_name_and_a_crew_import(workspace):
    stored = (replace(HOLDER, name="Renamed", staff_number="17", leave=(Leave(TODAY, TODAY),)),)
    workspace.put(CREW, stored, seen=())
    from_file = (HOLDER, replace(CREW_OF_TWO[1], name="Renamed again", staff_number="۱۷"))
    namesake, holder = crew = with_lasting_ids(workspace, from_file)
    workspace.put(CREW, crew, seen=stored)
    assert (holder.id, holder.leave) == (HOLDER.id, stored[0].leave)
    assert namesake.id != HOLDER.id
    assert workspace.keys_out()["W001"].name == "Renamed again"
