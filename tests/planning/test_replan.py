"""A re-plan keeps what is done, accounts for every key, and changes no sheet without need."""

import os
import random
from collections import Counter

import pytest

from tests.days import QUICK, audit, edit, make_plan, pick, random_crew
from vrpwdn_core.errors import InputError
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import Goal
from vrpwdn_core.model.explain import left_out_text
from vrpwdn_core.model.plan import Cause, KeyOut, Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.planning.in_progress.events import Events
from vrpwdn_core.planning.in_progress.replan import replan
from vrpwdn_core.planning.saved_plans import statuses
from vrpwdn_core.planning.saved_plans.changes import changed_routes, describe_changes
from vrpwdn_core.planning.workspace import points_of
from vrpwdn_core.solver.run import Budget
from vrpwdn_core.store.plans import with_stop_ids


def done_until(workspace, plan, at):
    return statuses.assume_until(plan, at, workspace.keys_out(plan))


def again(workspace, plan, at, **events):
    new = replan(workspace, done_until(workspace, plan, at), Events(at=at, **events), QUICK)
    audit(new)
    return new


def errands(route, *sites):
    return [(stop.site, stop.action) for stop in route.stops if stop.site in sites]


@pytest.fixture(scope="module")
def day(shared_workspace):
    """A plan, its one well, the well's route, and a moment just before its key is in hand."""
    plan = make_plan(shared_workspace, pick(shared_workspace, 30, 1), goal=Goal.BALANCED)
    well = next(site for site in plan.sites.values() if site.key_center)
    index, pickup = next((i, s) for i, r in enumerate(plan.routes) for s in r.stops if s.wells)
    return plan, well, index, int(pickup.begin) + 1


def test_with_no_event_no_sheet_changes(shared_workspace, day):
    new = again(shared_workspace, day[0], 570)
    assert (new.revision, changed_routes(new), describe_changes(day[0], new)) == (2, [], [])


def test_an_urgent_site_is_reached_by_whoever_can_be_there_first(shared_workspace, day):
    plan, at, urgent = day[0], 560, shared_workspace.register().sites["H0100"]
    new = again(shared_workspace, plan, at, urgent=(urgent,))
    free = [next(s for s in route.stops if s.leave >= at) for route in plan.routes]
    drives = shared_workspace.router().matrix(
        points_of([urgent, *(plan.sites[s.site] for s in free)])
    )
    arrival = shared_workspace.time_model().traffic(plan.date).arrival
    soonest = min(map(arrival, (stop.leave for stop in free), drives[1:, 0]))
    (visit,) = [stop for route in new.routes for stop in route.samples if stop.site == urgent.id]
    assert visit.begin == pytest.approx(soonest, abs=1)
    assert [route.revision for route in changed_routes(new)] == [2]
    assert f"{urgent.id} is added" in describe_changes(plan, new)[0]


def test_the_key_of_a_dropped_well_still_goes_back(shared_workspace, day):
    plan, well, index, at = day
    new = again(shared_workspace, plan, at, dropped=(well.id,))
    center = well.key_center
    assert errands(new.routes[index], center, well.id) == [
        (center, Action.KEY_PICKUP),
        (center, Action.KEY_RETURN),
    ]
    assert [left.obstacles[0].cause for left in new.left_out] == [Cause.DROPPED]


def test_keys_in_hand_do_not_open_a_new_well(shared_workspace):
    wells = [s for s in shared_workspace.register().sites.values() if s.key_center == "K01"]
    plan = make_plan(shared_workspace, [wells[0].id], numbered_crew(1))
    at = int(plan.routes[0].stops[1].begin) + 1
    new = again(shared_workspace, plan, at, urgent=(wells[1],))
    key_visits = [(s.action, s.wells) for s in new.routes[0].stops if s.wells]
    assert key_visits == [
        (Action.KEY_PICKUP, (wells[0].id,)),
        (Action.KEY_PICKUP, (wells[1].id,)),
        (Action.KEY_RETURN, (wells[0].id, wells[1].id)),
    ]


def test_who_leaves_returns_the_key_before_another_may_take_it(shared_workspace, day):
    plan, well, index, at = day
    new = again(shared_workspace, plan, at, gone=(plan.routes[index].technician.name,))
    rest = [stop.action for stop in new.routes[index].stops if stop.status is Status.PLANNED]
    assert rest == [Action.KEY_RETURN, Action.END]
    assert [well.id in (s.site for s in r.samples) for r in new.routes].count(True) == 1
    assert not new.keys_out


def test_a_key_that_cannot_come_back_is_shown_and_blocks_its_well(shared_workspace, day):
    plan, well, index, at = day
    name = plan.routes[index].technician.name
    new = again(shared_workspace, plan, at, stranded=(name,))
    assert new.keys_out == (KeyOut(well.id, name),)
    texts = {left.site: left_out_text(new, left) for left in new.left_out}
    assert texts[well.id] == f"Its key is still with {name}."


def test_a_center_that_has_closed_leaves_the_key_out(workspace):
    edit(workspace, workspace.register().sites["W001"].key_center, closes=11 * 60)
    plan = make_plan(workspace, ["W001"], numbered_crew(1))
    new = again(workspace, plan, int(plan.routes[0].stops[2].begin) + 1, late={"Technician 1": 200})
    assert new.keys_out == (KeyOut("W001", "Technician 1"),)


def test_a_delay_holds_through_the_next_re_plan(shared_workspace, day):
    late = again(shared_workspace, day[0], 540, late={"Technician 1": 60})
    ahead = [
        s for s in again(shared_workspace, late, 550).routes[0].stops if s.status is Status.PLANNED
    ]
    assert ahead[0].arrive >= 600


@pytest.mark.parametrize("minutes", [2, 60])
def test_a_second_re_plan_does_not_add_to_a_delay(flat_workspace, minutes):
    plan = make_plan(flat_workspace, ["H0001"], numbered_crew(1))
    late = again(flat_workspace, plan, 452, late={"Technician 1": minutes})
    home = again(flat_workspace, late, 458).routes[0].stops[-1].arrive
    assert home == pytest.approx(plan.routes[0].stops[-1].arrive + minutes)


def test_someone_who_is_home_can_go_out_again(shared_workspace):
    plan = make_plan(shared_workspace, ["H0001"], numbered_crew(1), sample_limit=120)
    new = again(shared_workspace, plan, 780, urgent=(shared_workspace.register().sites["H0001"],))
    trip = [Action.START, Action.SAMPLE, Action.END]
    assert [stop.action for stop in new.routes[0].stops] == trip * 2
    assert new.sample_deadline(new.routes[0]) > 900


def test_bad_events_are_all_named(shared_workspace, day):
    with pytest.raises(InputError, match=r"(?s)Nobody is not in this plan.*K99 is not one"):
        again(shared_workspace, day[0], 600, gone=("Nobody",), dropped=("K99",))


def random_ticks(workspace, rng, plan, at):
    """Some stops fail, and sometimes only the samples are ticked, or only some of them."""
    for index, route in enumerate(plan.routes):
        due = [p for p, s in enumerate(route.stops) if s.status is Status.PLANNED and s.begin <= at]
        work = [p for p in due if route.stops[p].action is Action.SAMPLE or route.stops[p].wells]
        if work and rng.random() < 0.5:
            plan = statuses.confirm(plan, index, rng.choice(work), Status.FAILED)
    if rng.random() < 0.7:
        return done_until(workspace, plan, at)
    complete = done_until(workspace, plan, at)
    for index, route in enumerate(complete.routes):
        done = [
            p
            for p, s in enumerate(route.stops)
            if s.status is Status.DONE and s.action is Action.SAMPLE
        ]
        for position in (p for p in done if rng.random() < 0.8):
            plan = statuses.confirm(plan, index, position, Status.DONE)
    return plan


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("VRPWDN_TEST_SEEDS", 8))))
def test_random_events_lose_no_key_no_site_and_nothing_done(ruled_workspace, seed):
    rng, sites = random.Random(seed), ruled_workspace.register().sites
    plan = make_plan(
        ruled_workspace,
        pick(ruled_workspace, 14, 7, seed),
        random_crew(rng),
        goal=Goal.BALANCED,
        sample_limit=rng.choice((None, 330)),
    )
    names, at = [route.technician.name for route in plan.routes], 430

    def some(choices, share):
        return tuple(choice for choice in choices if rng.random() < share)

    for turn in range(4):
        at += rng.randrange(5, 130)
        plan = with_stop_ids(plan, None)
        ticked, dropped = random_ticks(ruled_workspace, rng, plan, at), some(plan.site_ids, 0.06)
        offered = [*pick(ruled_workspace, 1, 1, 1000 + 10 * seed + turn), rng.choice(plan.site_ids)]
        events = Events(
            at=at,
            urgent=tuple(sites[i] for i in some(offered, 0.4) if i not in dropped),
            dropped=dropped,
            late=dict.fromkeys(some(names, 0.15), rng.randrange(10, 90)),
            gone=some(names, 0.08),
            stranded=some(names, 0.04),
        )
        plan = replan(ruled_workspace, ticked, events, Budget(iterations=300, threads=1))
        audit(plan)
        assert set(plan.site_ids) == {*ticked.site_ids, *(site.id for site in events.urgent)}
        assert all(left_out_text(plan, left) for left in plan.left_out)
        ahead = [s for route in plan.routes for s in route.samples if s.status is Status.PLANNED]
        assert all(stop.begin >= at and stop.site not in dropped for stop in ahead)
        assert max(Counter(s.site for s in (*ahead, *plan.left_out)).values(), default=1) == 1
        for old, new in zip(ticked.routes, plan.routes, strict=True):
            past = [
                (s.site, s.action, s.status) for s in old.stops if s.status is not Status.PLANNED
            ]
            still = iter((s.site, s.action, s.status) for s in new.stops)
            assert all(stop in still for stop in past)
