"""Nothing is assumed of those who drop out or report by phone, and their keys stay in sight."""

import pytest

from tests.days import QUICKLY, audit, issued, later, make_plan, replanned, set_clock, stop_at, tick
from tests.export.reading import page_texts
from tests.phones import entry, fates, link_of, phone_server, post
from vrpwdn_core.errors import InputError
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.keys import keys_to_bring_back
from vrpwdn_core.model.plan import Cause, Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.planning.day.sheets import sheets_pdf
from vrpwdn_core.planning.hand_edits.plan_editor import owner_of
from vrpwdn_core.planning.in_progress import replan
from vrpwdn_core.planning.record.confirming import (
    answer_question,
    assume_done,
    confirm_sheet,
    open_question,
)
from vrpwdn_core.planning.saved_plans.out_of_date import out_of_date_reasons

TWO = numbered_crew(2)
NOON = 720


@pytest.fixture
def plan(workspace, monkeypatch):
    """One technician has it all, and by the plan is home before noon. The other has no stops."""
    set_clock(monkeypatch, "16:00")
    plan = issued(workspace, ["W001", "H0001"], TWO)
    assert (len(plan.routes[0].samples), plan.routes[0].stops[-1].leave < NOON) == (2, True)
    return plan


def holders(workspace):
    return {well: loan.technician for well, loan in workspace.keys_out().items()}


@pytest.mark.parametrize("way", ["gone", "stranded"])
def test_of_a_drop_out_only_the_keys_are_assumed_and_they_are_out(workspace, plan, way):
    new = replanned(workspace, plan, NOON, **{way: (TWO[0].name,)})
    audit(new)
    assert not any(s.status is Status.DONE for route in new.routes for s in route.samples)
    assert (holders(workspace), owner_of(new, "H0001")) == ({"W001": TWO[0].id}, 1)
    assume_done(workspace, new.id, 1000, "planner")
    assert "W001" in holders(workspace)


def test_a_return_that_was_assumed_before_the_drop_out_is_taken_back(workspace, plan):
    assume_done(workspace, plan.id, NOON, "planner")
    replanned(workspace, workspace.plan(plan.id), NOON, stranded=(TWO[0].name,))
    assert holders(workspace) == {"W001": TWO[0].id}


@pytest.mark.parametrize(("made", "keys"), [((), []), (("W001",), ["W001"])])
def test_their_answer_settles_the_samples_and_the_keys(workspace, plan, made, keys):
    new = replanned(workspace, plan, NOON, stranded=(TWO[0].name,))
    question = open_question(workspace, new, TWO[0].id)
    answer_question(workspace, question, [stop_at(plan, i).id for i in made], "planner")
    assert (list(holders(workspace)), open_question(workspace, new, TWO[0].id)) == (keys, None)
    new = replanned(workspace, workspace.plan(new.id), NOON)
    audit(new)
    assert (owner_of(new, "W001"), owner_of(new, "H0001"), new.left_out) == (
        0 if made else 1,
        1,
        (),
    )


@pytest.mark.parametrize(
    ("flag", "place"), [("--take-over", "K01"), ("--take-over-at-depot", "D1")]
)
def test_a_colleague_takes_the_key_over_and_samples_the_well(workspace, plan, run, flag, place):
    tick(workspace, plan, "W001", action=Action.KEY_PICKUP)
    pair = "Technician 1=Technician 2"
    assert "still driving" in run(
        "replan", 1, "--at", "12:00", "--as-ticked", flag, pair, *QUICKLY, code=2
    )
    run("replan", 1, "--at", "12:00", "--stranded", "Technician 1", flag, pair, *QUICKLY)
    assert "Ask Technician 1 what they did" in run.warnings
    new = replanned(workspace, workspace.current_plan(plan.id), NOON, assume=False)  # it is kept
    pickup = next(stop for stop in new.routes[1].stops if stop.wells)
    assert (pickup.site, pickup.wells, pickup.taken_from) == (place, ("W001",), "Technician 1")
    assert (owner_of(new, "W001"), new.keys_out, out_of_date_reasons(workspace, new)) == (1, (), [])
    assert holders(workspace) == {"W001": TWO[0].id}
    holders_sheet = page_texts(sheets_pdf(workspace, new, new.routes[:1], "planner"))[0]
    assert "Technician 2 comes for the keys of Technician 1" in holders_sheet
    run(
        "record",
        new.id,
        "--site",
        "W001",
        "--action",
        "key_pickup",
        "--technician",
        "Technician 2",
        "--status",
        "done",
    )
    assert holders(workspace) == {"W001": TWO[1].id}
    confirm_sheet(workspace, new, TWO[1].id, "planner")
    assert holders(workspace) == {}


def test_a_key_that_is_handed_over_outside_a_plan_goes_back_with_the_colleague(
    workspace, plan, run
):
    tick(workspace, plan, "W001", Status.FAILED, Action.KEY_RETURN)
    assert "already" in run("keys", "--handed-over", "W001", "--to", "Technician 1", code=2)
    (key,) = run("keys", "--handed-over", "W001", "--to", "Technician 3", "--json")["keys_out"]
    with pytest.raises(InputError, match="Technician 3 has taken over the key of W001"):
        confirm_sheet(workspace, plan, TWO[0].id, "planner")
    tomorrow = issued(workspace, ["H0002"], numbered_crew(3), date=later(1))
    assert (key["technician"], keys_to_bring_back(tomorrow.routes[2])) == ("Technician 3", ["W001"])
    tick(workspace, tomorrow, "W001", action=Action.KEY_RETURN)
    assert holders(workspace) == {}


def test_somebody_who_was_stopped_goes_on_from_there_with_their_keys(workspace, plan, run):
    tick(workspace, plan, "W001", action=Action.KEY_PICKUP)
    stopped = replanned(workspace, workspace.plan(plan.id), NOON, stranded=(TWO[0].name,))
    assert [left.obstacles[0].cause for left in stopped.left_out] == [Cause.KEY_OUT]
    run("replan", plan.id, "--at", "12:10", "--back", "Technician 1", *QUICKLY)
    new = workspace.current_plan(plan.id)
    audit(new)
    actions = [stop.action for stop in new.routes[0].stops]
    assert (actions.count(Action.START), actions.count(Action.KEY_PICKUP)) == (1, 1)
    assert (owner_of(new, "W001"), new.routes[0].gone, new.left_out) == (0, False, ())


def test_a_phone_keeps_its_stops_in_order_and_its_keys_count_as_out(workspace, plan):
    work = [stop for stop in plan.routes[0].stops if stop.is_work]
    with phone_server(workspace):
        link = link_of(workspace, plan, plan.routes[0])
        post(link)
        assume_done(workspace, plan.id, NOON, "planner")
        new = replanned(workspace, plan, NOON, urgent=(workspace.register().sites["H0100"],))
        audit(new)
        own = [stop for stop in new.routes[0].stops if stop.is_work]
        assert (own[0].id, {s.id for s in work} <= {s.id for s in own}) == (work[0].id, True)
        assert {stop.status for stop in own} == {Status.PLANNED}
        assert (holders(workspace), out_of_date_reasons(workspace, new)) == (
            {"W001": TWO[0].id},
            [],
        )
        assert post(link).json()["day"]["held"] == []
        assert make_plan(workspace, ["W001"], TWO[1:], date=later(1)).left_out
        fates(link, *(entry(plan, stop) for stop in work))
    assert holders(workspace) == {}


def test_a_replan_is_saved_although_entries_never_pause(workspace, plan, monkeypatch):
    """The pick-up arrives during the last search, which has dropped its well."""
    search = replan.replan
    ticks = [("W001", Action.KEY_PICKUP), ("H0001", Action.SAMPLE)]

    def interrupted(*arguments):
        site, action = ticks.pop()
        tick(workspace, plan, site, action=action)
        return search(*arguments)

    monkeypatch.setattr(replan, "replan", interrupted)
    new = replanned(workspace, plan, 451, assume=False, dropped=("W001",))
    assert (ticks, new.revision, stop_at(new, "H0001").status) == ([], 2, Status.DONE)
    assert holders(workspace) == {"W001": TWO[0].id}


def test_samples_that_a_drop_out_did_not_take_after_all_call_for_a_replan(workspace, plan):
    new = replanned(workspace, replanned(workspace, plan, NOON), NOON, stranded=(TWO[0].name,))
    answer_question(workspace, open_question(workspace, new, TWO[0].id), [], "planner")
    reason = out_of_date_reasons(workspace, workspace.plan(new.id))[0]
    assert ("so nobody goes to" in reason, "H0001" in reason) == (True, True)
    assert owner_of(replanned(workspace, workspace.plan(new.id), NOON), "H0001") == 1
