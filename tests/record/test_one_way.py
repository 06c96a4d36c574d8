"""The page, the command and the phone record a visit by the same rules."""

from types import SimpleNamespace

import pytest

from tests.days import TODAY, edit, issued, later, record_stop, replanned, set_clock, stop_at, tick
from tests.phones import phone_server
from tests.record.desks import Command, Page, Phone
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import Goal
from vrpwdn_core.model.plan import Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.planning.record.history import day_history
from vrpwdn_core.planning.record.objections import QUESTIONS, ObjectionError
from vrpwdn_core.planning.results.entering import correct_reading
from vrpwdn_core.planning.results.judging import site_results

ALONE = numbered_crew(1)
NOON = 720


@pytest.fixture
def desks(workspace, run, monkeypatch):
    set_clock(monkeypatch, "12:00")
    with phone_server(workspace):
        page = Page(workspace, monkeypatch)
        yield SimpleNamespace(page=page, command=Command(run), phone=Phone(workspace))


@pytest.fixture(params=["page", "command", "phone"])
def desk(request, desks):
    return getattr(desks, request.param)


def one_stop(workspace, **options):
    plan = issued(workspace, ["H0001"], ALONE, **options)
    return plan, plan.routes[0], plan.routes[0].samples[0]


def recorded(workspace, plan, site="H0001"):
    return stop_at(workspace.current_plan(plan.id), site)


def values(workspace, site="H0001"):
    current = (r.reading.value for r, is_old in site_results(workspace, site) if not is_old)
    return [value.number for value in current if value]


def test_a_visit_is_done_at_its_time_and_can_be_taken_back(workspace, desk):
    plan, *where = one_stop(workspace)
    assert desk.say(plan, *where, "done", at=500, note="clear") == ""
    stop = recorded(workspace, plan)
    assert (stop.status, stop.assumed, stop.finished, stop.note) == ("done", False, 500, "clear")
    assert workspace.register().sites["H0001"].last_sampled == TODAY
    assert desk.say(plan, *where, "planned") == ""
    assert workspace.register().sites["H0001"].last_sampled != TODAY


@pytest.mark.slow
def test_a_day_to_come_is_refused_or_warned_of_and_moves_no_last_sample(workspace, desk, run):
    edit(workspace, "H0001", every_days=30, last_sampled=later(-40))
    plan, *where = one_stop(workspace, date=later(1))
    assert f"{later(1)} is still to come" in desk.say(plan, *where, "done", insist=True)
    assert bool(day_history(workspace, plan)) == isinstance(desk, Command)
    assert workspace.register().sites["H0001"].last_sampled == later(-40)
    counts = run("coverage", "--from", later(-20), "--to", later(1), "--json")
    assert counts["done"] + counts["late"] == counts["assumed"]


def test_a_failure_is_asked_for_its_reason(workspace, desk):
    plan, *where = one_stop(workspace)
    assert "why" in desk.say(plan, *where, "failed").lower()
    assert bool(day_history(workspace, plan)) == isinstance(desk, Command)
    if isinstance(desk, Page):
        desk.press("No water")
    else:
        assert desk.say(plan, *where, "failed", note="No water") == ""
    assert (recorded(workspace, plan).status, recorded(workspace, plan).note) == (
        "failed",
        "No water",
    )


@pytest.mark.slow
@pytest.mark.parametrize("status", ["failed", "planned"])
def test_a_visit_without_a_sample_loses_its_readings(workspace, desk, status):
    plan, route, stop = one_stop(workspace)
    record_stop(workspace, plan.id, stop.id, "planner", readings={"ph": "7"})
    assert (recorded(workspace, plan).status, values(workspace)) == ("done", [7])
    told = desk.say(plan, route, stop, status, note="wrong tap", insist=True)
    assert isinstance(desk, Phone) or "withdraws the readings of H0001" in told
    assert (recorded(workspace, plan).status, values(workspace)) == (status, [])


def test_a_well_is_not_done_without_its_key(workspace, desk):
    plan = issued(workspace, ["W001"], ALONE)
    tick(workspace, plan, "W001", Status.FAILED, Action.KEY_PICKUP)
    try:
        told = desk.say(plan, plan.routes[0], stop_at(plan, "W001"), "done", insist=True)
    except AssertionError as exit_code_2:
        told = str(exit_code_2)
    assert "collecting its key" in told
    assert recorded(workspace, plan, "W001").status is Status.PLANNED


def test_an_older_entry_from_a_phone_does_not_overwrite_a_newer_one(workspace, desks, desk):
    plan, *where = one_stop(workspace)
    desk.say(plan, *where, "failed", note="Nobody there")
    told = desks.phone.say(plan, *where, "done", at=500, note="old", readings={"ph": "7"})
    assert "Something later was recorded" in told
    stop = recorded(workspace, plan)
    assert (stop.status, stop.note, values(workspace)) == ("failed", "Nobody there", [])
    (kept, is_replaced), *_earlier = day_history(workspace, plan)
    assert (kept.status, kept.note, is_replaced) == ("done", "old, pH: 7", True)


def test_a_newer_entry_from_a_phone_wins_and_an_older_reading_or_note_does_not(workspace, desks):
    plan, route, stop = one_stop(workspace)
    desks.command.say(plan, route, stop, "failed", at=480, note="Nobody there")
    assert desks.phone.say(plan, route, stop, "done", at=540) == ""
    record_stop(workspace, plan.id, stop.id, "planner", note="cloudy", readings={"ph": "7.5"})
    desks.phone.say(
        plan, route, stop, "done", at=520, note="old", readings={"ph": "7", "chlorine": "1"}
    )
    now = recorded(workspace, plan)
    assert (now.status, now.finished, now.note) == ("done", 540, "cloudy")
    assert sorted(values(workspace)) == [1, 7.5]


def test_dropping_a_site_does_not_outweigh_a_sample_that_was_taken_before(workspace, desks):
    plan = issued(workspace, ["H0001", "H0002"], ALONE)
    replanned(workspace, plan, NOON, assume=False, dropped=("H0001",))
    desks.phone.say(plan, plan.routes[0], stop_at(plan, "H0001"), "done", at=500)
    again = replanned(workspace, workspace.current_plan(plan.id), NOON, assume=False)
    assert (stop_at(again, "H0001").status, again.left_out) == (Status.DONE, ())


def test_a_sample_that_another_took_stays_in_the_plan_through_later_replans(workspace, desks):
    plan = issued(
        workspace, ["H0001", "H0002", "H0003", "H0004"], numbered_crew(2), goal=Goal.BALANCED
    )
    route, stop = plan.routes[0], plan.routes[0].samples[0]
    replanned(workspace, plan, 455, gone=(route.technician.name,))
    desks.phone.say(plan, route, stop, "done", at=470)
    for at in (480, 490):
        new = replanned(workspace, workspace.current_plan(plan.id), at)
        assert sorted(new.site_ids) == sorted(plan.site_ids)
        assert [(s.id, s.status, s.finished) for s in new.routes[0].samples] == [
            (stop.id, "done", 470)
        ]


def test_a_time_to_come_is_refused_on_the_page_and_warned_of_by_the_command(workspace, desks):
    plan, *where = one_stop(workspace)
    assert "13:00 is still to come" in desks.page.say(plan, *where, "done", at=780, insist=True)
    assert day_history(workspace, plan) == []
    assert "13:00 is still to come" in desks.command.say(plan, *where, "done", at=780)
    assert recorded(workspace, plan).finished == 780


def test_a_time_before_the_shift_is_asked_about_and_any_time_can_be_cleared(workspace, desks, run):
    plan, route, stop = one_stop(workspace)
    assert "before the shift" in desks.page.say(plan, route, stop, "done", at=300)
    assert day_history(workspace, plan) == []
    desks.page.press("Yes, it is right")
    assert recorded(workspace, plan).finished == 300
    desks.page.widget("text_input", f"finished_{stop.id}").set_value("").run()
    assert (recorded(workspace, plan).status, recorded(workspace, plan).finished) == ("done", None)
    assert "before the shift" in desks.command.say(plan, route, stop, "done", at=300)
    run("record", plan.id, "--site", "H0001", "--status", "done", "--clear-time")
    assert recorded(workspace, plan).finished is None


def test_an_unlikely_value_is_questioned_in_a_correction_and_by_the_command(workspace, run):
    plan, *_where = one_stop(workspace)
    run("record", plan.id, "--site", "H0001", "--status", "done", "--reading", "pH=12")
    assert "12 is unlikely" in run.warnings
    ((result, _is_old),) = site_results(workspace, "H0001")
    with pytest.raises(ObjectionError, match="2 is unlikely"):
        correct_reading(workspace, result.reading, "2", "planner")
    correct_reading(workspace, result.reading, "2", "planner", QUESTIONS)
    assert values(workspace) == [2]
