"""A date has one line of revisions, of which at most one is issued."""

from dataclasses import replace

import pytest

from tests.days import (
    QUICK,
    QUICKLY,
    TODAY,
    audit,
    issued,
    later,
    lock,
    make_plan,
    pick,
    replanned,
    set_clock,
    stop_at,
    tick,
)
from tests.export.reading import page_texts
from tests.phones import entry, fates, link_of, phone_server, post
from vrpwdn_core.errors import InputError
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import DayRules, Goal
from vrpwdn_core.model.plan import Cause, Status
from vrpwdn_core.planning import undo
from vrpwdn_core.planning.day.optimizing import optimize_day
from vrpwdn_core.planning.day.plan import DayRequest
from vrpwdn_core.planning.day.sheets import sheets_pdf
from vrpwdn_core.planning.day.updating import bring_up_to_date
from vrpwdn_core.planning.hand_edits import editing
from vrpwdn_core.planning.hand_edits.plan_editor import owner_of, pins_of
from vrpwdn_core.planning.in_progress.events import TypedTime, time_now, unlisted_site
from vrpwdn_core.planning.record.confirming import assume_done
from vrpwdn_core.planning.saved_plans import issuing
from vrpwdn_core.planning.saved_plans.changes import changed_routes, changed_sheets_text
from vrpwdn_core.planning.saved_plans.choosing import plan_to_edit, plan_to_follow
from vrpwdn_core.planning.saved_plans.issuing import booked_sites
from vrpwdn_core.planning.saved_plans.revisions import go_back_to, printed_in_vain

TWO = numbered_crew(2)
SITES = ("H0001", "H0002", "H0003", "H0004")
START = TWO[0].start


@pytest.fixture(autouse=True)
def _early_morning(monkeypatch):
    set_clock(monkeypatch, "06:00")


def optimize(workspace, sites=SITES, crew=TWO, **options):
    """As the page does."""
    request = DayRequest(
        site_ids=tuple(sites), date=TODAY, crew=crew, rules=DayRules(goal=Goal.BALANCED)
    )
    options = {"is_separate": False} | options
    return optimize_day(workspace, request, QUICK, "planner", **options).plan


def text_of(workspace, plan, routes):
    return " ".join(page_texts(sheets_pdf(workspace, plan, routes, "planner")))


@pytest.mark.parametrize("is_shown", [False, True])
def test_optimizing_after_a_print_makes_the_next_revision_once(workspace, is_shown):
    draft, first = optimize(workspace), optimize(workspace)
    assert draft.day_id != first.day_id  # until one is handed out
    text_of(workspace, first, first.routes)
    second = optimize(workspace, (*SITES, "H0005"), shown=first if is_shown else None)
    again = optimize(workspace, (*SITES, "H0006"), shown=second)
    assert (second.day_id, second.revision, again.id, again.revision) == (first.id, 2, second.id, 2)
    assert workspace.plan(first.id) == first


def test_the_issued_revision_holds_until_the_next_is_issued(workspace, run):
    first = issuing.issue(workspace, optimize(workspace), "planner")
    second = optimize(workspace, ("H0001", "H0009"), shown=first)
    with phone_server(workspace):
        link = link_of(workspace, first, first.routes[0])
        assert (post(link).json()["day"]["plan"], second.issued) == (first.id, False)
        assert set(booked_sites(workspace, TODAY)) == set(SITES)
        assert run("show", first.id, "--json")["replaced_by"] is None
        run("issue", second.id)
        assert post(link).json()["day"]["plan"] == second.id
    assert set(booked_sites(workspace, TODAY)) == {"H0001", "H0009"}
    assert list(workspace.plan_summaries(current_only=True)) == [second.id]
    run("issue", first.id, "--withdraw")
    assert booked_sites(workspace, TODAY) == {}


def test_once_the_day_has_begun_only_a_replan_changes_it(workspace, run):
    first = issuing.issue(workspace, optimize(workspace), "planner")
    waiting = optimize(workspace, ("H0009",), shown=first)
    run("record", waiting.id, "--site", "H0001", "--status", "done")
    assert plan_to_edit(workspace, waiting.id).id == first.id
    with pytest.raises(InputError, match="under way"):
        issuing.issue(workspace, waiting, "planner")
    with pytest.raises(InputError, match="under way"):
        optimize(workspace)
    new = replanned(workspace, workspace.plan(first.id), 460, assume=False)
    assert (new.revision, new.previous_id, set(new.site_ids)) == (3, first.id, set(SITES))
    assert workspace.replacement_of(waiting.id) == new.id


def test_a_second_plan_is_a_choice_and_the_commands_always_make_one(workspace, run, write):
    first = issuing.issue(workspace, optimize(workspace), "planner")
    night = optimize(workspace, ("H0009",), is_separate=True)
    assert (night.revision, night.previous_id) == (1, "")
    assert issuing.doubts_about_issuing(workspace, night, is_separate=True) == []
    assert issuing.doubts_about_issuing(workspace, night, is_separate=False) == [
        "Plan 1 is issued for the same date."
    ]
    third = run("plan", "--sites", write("ids", "H0010"), "--by", "Sara", "--json", *QUICKLY)
    run("issue", third["id"])
    assert (third["revision"], workspace.plan(third["id"]).author) == (1, "Sara")
    replacement = issuing.issue_in_place_of(workspace, first, night, "planner")
    assert (replacement.day_id, replacement.revision) == (first.id, 2)
    assert set(booked_sites(workspace, TODAY)) == {"H0009", "H0010"}


def test_undo_takes_back_a_waiting_revision_but_nothing_that_is_issued(workspace):
    first = issuing.issue(workspace, optimize(workspace), "planner")
    with pytest.raises(InputError, match="is issued"):
        undo.apply_step(workspace, undo.UndoStep(topic=undo.Topic.OPTIMIZING), first)
    step = undo.step_for_edit(first, optimize(workspace, SITES[:3], shown=first))
    redo = undo.apply_step(workspace, step)
    assert plan_to_edit(workspace, first.id) == first
    step = undo.apply_step(workspace, redo)
    second = issuing.issue(workspace, plan_to_edit(workspace, first.id), "planner")
    with pytest.raises(InputError, match="is issued"):
        undo.apply_step(workspace, step, second)
    assert (second.revision, len(second.site_ids)) == (2, 3)


@pytest.mark.parametrize("way", ["fewer technicians", "absent", "no sites"])
def test_whoever_loses_all_stops_gets_a_sheet_that_says_so(workspace, way):
    first = issuing.issue(workspace, optimize(workspace), "planner")
    loser = first.routes[1]
    if way == "fewer technicians":
        new = optimize(workspace, crew=TWO[:1], shown=first)
    elif way == "absent":
        new = replanned(workspace, first, START, gone=(loser.technician.name,))
    else:
        new = replanned(workspace, first, START, dropped=tuple(s.site for s in loser.samples))
    assert "Technician 2" in changed_sheets_text(new)
    assert "You have no stops any more" in text_of(workspace, new, changed_routes(new)[-1:])


def test_a_withdrawn_plans_link_shows_no_route_until_it_is_issued_again(workspace):
    plan = issued(workspace, SITES, TWO[:1])
    with phone_server(workspace):
        link = link_of(workspace, plan, plan.routes[0])
        issuing.withdraw(workspace, plan, "planner")
        reply = post(link, json={"since": plan.id})
        assert "has withdrawn" in reply.text
        assert not any(site in reply.text for site in SITES)
        assert fates(link, entry(plan, plan.routes[0].samples[0])) == ["waiting"]
        issuing.issue(workspace, plan, "planner")
        assert all(site in post(link).text for site in SITES)


def test_a_replan_before_the_day_is_an_ordinary_edit(workspace):
    plan = make_plan(workspace, pick(workspace, 12, 2), date=later(1), goal=Goal.BALANCED)
    pinned, dropped = (stop.site for stop in plan.routes[1].samples[:2])
    plan = lock(editing.move(workspace, plan, pinned, 2, 0), [0])
    plan = issuing.issue(workspace, workspace.add_plan(plan), "planner")
    added = (workspace.register().sites["H0100"], unlisted_site((), 36.3, 59.6))
    new = replanned(workspace, plan, START, urgent=added, dropped=(dropped,))
    audit(new)
    assert (new.revision, new.issued, new.is_under_way, new.urgent) == (2, True, False, ())
    assert (pins_of(new), new.routes[2].samples[0].site, new.routes[0].locked) == (
        {pinned},
        pinned,
        True,
    )
    assert new.routes[0] not in changed_routes(new)
    assert None not in (owner_of(new, "H0100"), owner_of(new, "U1"))
    assert "URGENT" not in text_of(workspace, new, new.sheets)
    updated = bring_up_to_date(workspace, new, QUICK, "planner")
    assert [(left.site, left.obstacles[0].cause) for left in updated.left_out] == [
        (dropped, Cause.DROPPED)
    ]
    issuing.withdraw(workspace, updated, "planner")
    assert booked_sites(workspace, TODAY) == {}


def test_before_the_day_somebody_starts_later_stays_away_and_is_put_back(workspace):
    plan = issued(workspace, SITES, TWO, goal=Goal.BALANCED)
    one, other = (technician.name for technician in TWO)
    alone = replanned(workspace, plan, START, late={one: 60}, gone=(other,))
    assert [(r.technician.name, r.stops[0].leave) for r in alone.routes] == [(one, START + 60)]
    both = replanned(workspace, alone, START, back=(other,))
    assert (len(both.working_routes), both.off_duty, both.is_under_way) == (2, (), False)


def test_a_site_that_was_out_for_a_revision_keeps_its_stop(workspace):
    plan = issued(workspace, SITES, TWO)
    without = replanned(workspace, plan, START, dropped=("H0001",))
    again = replanned(workspace, without, START, urgent=(workspace.register().sites["H0001"],))
    assert stop_at(tick(workspace, plan, "H0001"), "H0001").status is Status.DONE
    assert stop_at(again, "H0001").id == stop_at(plan, "H0001").id


def test_issuing_lists_left_out_sites_broken_rules_and_a_past_date_together(workspace):
    plan = make_plan(workspace, pick(workspace, 8, 0), numbered_crew(1, minutes=90), date=later(-1))
    plan = editing.move(workspace, plan, plan.left_out[0].site, 0, None)
    assert issuing.doubts_about_issuing(
        workspace, replace(plan, day_id="1"), is_separate=False
    ) == [
        f"Left out: {len(plan.left_out)}",
        "Rules that the plan breaks: 1",
        f"Its date, {later(-1)}, is past.",
    ]


def test_a_typed_time_runs_on_and_then_gives_way_to_the_clock(workspace, monkeypatch):
    plan, shown = make_plan(workspace, SITES), []
    set_clock(monkeypatch, "10:00")
    typed = TypedTime(540, workspace.now())
    for clock in ("10:00", "10:05", "10:15"):
        set_clock(monkeypatch, clock)
        shown.append(time_now(plan, workspace.now(), typed))
    assert shown == [(540, True), (545, True), (615, False)]


def test_a_revision_that_drops_most_sites_or_passes_over_a_print_says_so(workspace):
    first = issuing.issue(workspace, optimize(workspace), "planner")
    second = optimize(workspace, ["H0009"])
    assert issuing.doubts_about_issuing(workspace, second, is_separate=False) == [
        "It drops most sites of the issued revision: 4."
    ]
    text_of(workspace, second, second.sheets)
    third = go_back_to(workspace, second, first)
    assert (third.revision, changed_routes(third), printed_in_vain(workspace, third)) == (
        3,
        [],
        [2],
    )


def test_today_follows_the_shift_that_is_on_and_assumes_nothing_before_it(workspace, monkeypatch):
    day, night = (
        issued(workspace, SITES),
        issued(workspace, ["H0009"], numbered_crew(1, start=1200)),
    )
    for time, plan in (("10:30", day), ("19:00", night)):
        set_clock(monkeypatch, time)
        assert (
            plan_to_follow(workspace, workspace.plan_summaries(), workspace.now(), None) == plan.id
        )
    assume_done(workspace, night.id, 1200, "planner")
    assert not workspace.plan(night.id).is_under_way
