"""What the record says of a stop, and what a re-plan makes of it."""

import datetime as dt
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from tests.days import (
    TODAY,
    audit,
    issued,
    later,
    pick,
    record_stop,
    replanned,
    set_clock,
    stop_at,
    tick,
)
from vrpwdn_core.errors import InputError, StorageError
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import Goal
from vrpwdn_core.model.plan import Cause, Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.planning.in_progress import replan
from vrpwdn_core.planning.record.confirming import assume_done
from vrpwdn_core.planning.record.history import site_history
from vrpwdn_core.planning.workspace import CREW, TIME_ZONE, Workspace

ALONE = numbered_crew(1)


@pytest.fixture
def plan(workspace):
    return issued(workspace, pick(workspace, 8, 0), ALONE)


def last_sampled(workspace, site_id):
    return workspace.register().sites[site_id].last_sampled


def test_an_entry_keeps_what_when_and_who_and_a_correction_is_a_further_one(workspace, plan):
    workspace.put(TIME_ZONE, "Asia/Tehran", seen="")
    stop = plan.routes[0].samples[0]
    before = last_sampled(workspace, stop.site)
    record_stop(workspace, plan.id, stop.id, "one", status=Status.DONE, finished=497, note="cloudy")
    assert last_sampled(workspace, stop.site) == TODAY
    record_stop(workspace, plan.id, stop.id, "other", status=Status.FAILED)
    (correction, is_replaced), (first, was_replaced) = site_history(workspace, stop.site)
    assert (first.author, first.note, first.assumed, was_replaced) == ("one", "cloudy", False, True)
    assert first.happened == dt.datetime.combine(TODAY, dt.time(8, 17))
    assert first.entered.utcoffset() == dt.timedelta(hours=3.5)
    assert (correction.author, correction.status, is_replaced) == ("other", Status.FAILED, False)
    assert last_sampled(workspace, stop.site) == before


@pytest.mark.parametrize("statement", ["DELETE FROM entries", "UPDATE entries SET site = ''"])
def test_the_database_refuses_to_change_an_entry(workspace, plan, statement):
    tick(workspace, plan, plan.site_ids[0])
    with (
        pytest.raises(StorageError, match="append-only") as caught,
        workspace.database.writing() as c,
    ):
        c.execute(statement)
    assert isinstance(caught.value.__cause__, sqlite3.IntegrityError)


def test_assumed_stops_say_so_until_they_are_confirmed_or_corrected(workspace, plan):
    first, second, third = plan.routes[0].samples[:3]
    assume_done(workspace, plan.id, third.begin, "planner")
    tick(workspace, plan, first.site)
    tick(workspace, plan, second.site, Status.PLANNED)
    assume_done(workspace, plan.id, third.begin, "planner")
    assert [(s.status, s.assumed) for s in workspace.plan(plan.id).routes[0].samples[:4]] == [
        (Status.DONE, False),
        (Status.PLANNED, False),
        (Status.DONE, True),
        (Status.PLANNED, False),
    ]


@pytest.mark.parametrize("assumed_before", [False, True])
def test_a_site_dropped_after_its_planned_time_is_not_sampled(workspace, plan, assumed_before):
    site_id = plan.routes[0].samples[1].site
    before = last_sampled(workspace, site_id)
    if assumed_before:
        plan = replanned(workspace, plan, 590)
    new = replanned(workspace, plan, 600, dropped=(site_id,))
    assert [(left.site, left.obstacles[0].cause) for left in new.left_out] == [
        (site_id, Cause.DROPPED)
    ]
    assert last_sampled(workspace, site_id) == before


def test_nothing_is_assumed_of_somebody_who_is_known_to_be_behind(workspace, plan):
    first, second = plan.routes[0].samples[:2]
    tick(workspace, plan, first.site, finished=700)
    new = replanned(workspace, plan, 700)
    assert [stop.site for stop in new.routes[0].samples if stop.status is Status.DONE] == [
        first.site
    ]
    assert stop_at(new, second.site).begin > 700


@pytest.mark.parametrize("is_timed", [False, True])
def test_somebody_who_is_ahead_goes_on_from_when_they_are_free(workspace, plan, is_timed):
    done = plan.routes[0].samples[:5]
    at = int(done[-1].leave) - 60
    for number, stop in enumerate(done, start=-4):
        tick(workspace, plan, stop.site, finished=at + 3 * number if is_timed else None)
    new = replanned(workspace, plan, at)
    audit(new)
    following = next(stop for stop in new.routes[0].stops if stop.status is Status.PLANNED)
    assert following.arrive - following.drive_minutes == pytest.approx(at)


def test_ids_survive_a_replan_a_handover_and_a_change_of_name(workspace):
    crew = numbered_crew(2)
    workspace.put(CREW, crew, seen=())
    old = issued(workspace, pick(workspace, 10, 0), crew, goal=Goal.BALANCED)
    workspace.put(CREW, (crew[0], replace(crew[1], name="Renamed")), seen=crew)
    new = replanned(workspace, old, 470, gone=(crew[0].name,))
    assert (new.routes[1].technician.id, new.routes[1].technician.name) == (crew[1].id, "Renamed")
    assert len(new.routes[1].samples) > len(old.routes[1].samples)
    assert {i: stop_at(new, i).id for i in old.site_ids} == {
        i: stop_at(old, i).id for i in old.site_ids
    }


def test_a_sample_that_was_taken_although_it_was_dropped_can_be_recorded(workspace, plan):
    site_id = plan.routes[0].samples[-1].site
    replanned(workspace, plan, 460, dropped=(site_id,))
    tick(workspace, plan, site_id)
    assert last_sampled(workspace, site_id) == TODAY


def test_two_planners_at_once_lose_no_tick_and_no_note(workspace, plan):
    desks, stops = (workspace, Workspace(workspace.folder)), plan.routes[0].samples
    with ThreadPoolExecutor(4) as pool:
        entries = [
            pool.submit(record_stop, desk, plan.id, stop.id, "planner", **fields)
            for stop in stops
            for desk, fields in zip(
                desks, ({"status": Status.DONE}, {"note": stop.site}), strict=True
            )
        ]
    assert [entry.exception() for entry in entries] == [None] * 16
    samples = workspace.plan(plan.id).routes[0].samples
    assert [(s.status, s.note) for s in samples] == [(Status.DONE, s.site) for s in stops]


def test_a_tick_during_the_search_of_a_replan_is_kept(workspace, plan, monkeypatch):
    search, site_id = replan.replan, plan.routes[0].samples[0].site

    def interrupted(*arguments):
        tick(workspace, plan, site_id, Status.FAILED, note="closed")
        return search(*arguments)

    monkeypatch.setattr(replan, "replan", interrupted)
    stop = stop_at(replanned(workspace, plan, 540), site_id)
    assert (stop.status, stop.note) == (Status.FAILED, "closed")


def test_a_failed_pickup_takes_back_its_assumed_well_and_a_correction_restores_it(workspace):
    plan = issued(workspace, ["W001"], ALONE)
    assume_done(workspace, plan.id, 900, "planner")
    failed = tick(workspace, plan, "W001", Status.FAILED, Action.KEY_PICKUP)
    assert stop_at(failed, "W001").status is Status.PLANNED
    with pytest.raises(InputError, match="collecting its key"):
        tick(workspace, plan, "W001")
    assert stop_at(tick(workspace, plan, "W001", action=Action.KEY_PICKUP), "W001").assumed
    assert not workspace.keys_out()


def test_a_sample_after_midnight_is_dated_the_next_day(workspace, monkeypatch):
    set_clock(monkeypatch, "01:00", days=1)
    plan = issued(workspace, ["H0001"], numbered_crew(1, start=23 * 60 + 55))
    tick(workspace, plan, "H0001")
    assert last_sampled(workspace, "H0001") == later(1)
