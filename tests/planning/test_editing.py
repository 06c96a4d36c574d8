"""Moving, removing, pinning and locking lose no site or key, and flag what they break."""

import random
from dataclasses import replace

import pytest

from tests.days import audit, lock, make_plan, pick, random_crew
from vrpwdn_core.errors import InputError
from vrpwdn_core.model.check import Rule
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import Goal
from vrpwdn_core.planning.hand_edits import editing
from vrpwdn_core.planning.hand_edits.plan_editor import owner_of


@pytest.fixture(scope="module")
def plan(shared_workspace):
    return make_plan(shared_workspace, pick(shared_workspace, 20, 1), goal=Goal.BALANCED)


def well_of(plan):
    return next(site for site in plan.sites.values() if site.key_center)


def test_key_visits_follow_a_moved_well(shared_workspace, plan):
    well = well_of(plan)
    source = owner_of(plan, well.id)
    target = (source + 1) % 3
    moved = editing.move(shared_workspace, plan, well.id, target, 0)
    audit(moved)
    assert moved.routes[target].samples[0].site == well.id
    assert [s.site for s in moved.routes[target].stops].count(well.key_center) == 2
    assert well.key_center not in [s.site for s in moved.routes[source].stops]
    assert moved.routes[(source + 2) % 3] == plan.routes[(source + 2) % 3]


def test_removing_a_well_takes_its_key_visits_along(shared_workspace, plan):
    well = well_of(plan)
    smaller = editing.remove(shared_workspace, plan, well.id)
    assert not {well.id, well.key_center} & {s.site for r in smaller.routes for s in r.stops}
    assert smaller.total_minutes < plan.total_minutes - well.service_minutes


def test_a_broken_rule_is_flagged_at_its_stop(shared_workspace):
    full = make_plan(shared_workspace, pick(shared_workspace, 20, 0), numbered_crew(1, minutes=200))
    forced = editing.move(shared_workspace, full, full.left_out[0].site, 0, None)
    home = forced.routes[0].stops[-1]
    assert [(flag.rule, flag.minutes) for flag in home.flags] == [
        (Rule.SHIFT, pytest.approx(home.arrive - 650))
    ]
    assert len(forced.left_out) == len(full.left_out) - 1


def test_optimizing_the_rest_keeps_pins_and_locks(shared_workspace, plan):
    stray = plan.routes[1].samples[3].site
    edited = editing.with_pin(editing.move(shared_workspace, plan, stray, 2, 0), stray, pinned=True)
    edited = lock(edited, [0])
    again = make_plan(shared_workspace, plan.site_ids, earlier=edited)
    assert again.routes[0] == edited.routes[0]
    assert [stop.site for stop in again.routes[2].samples if stop.pinned] == [stray]
    assert sorted(again.site_ids) == sorted(plan.site_ids)
    assert again.total_minutes <= edited.total_minutes


def test_locked_routes_and_days_under_way_refuse_edits(shared_workspace, plan):
    site_id = plan.routes[0].samples[0].site
    with pytest.raises(InputError, match="locked"):
        editing.remove(shared_workspace, lock(plan, [0]), site_id)
    with pytest.raises(InputError, match="under way"):
        editing.remove(shared_workspace, replace(plan, replanned_at=500), site_id)


@pytest.mark.parametrize("seed", range(5))
def test_random_edits_lose_no_site_and_no_key(ruled_workspace, seed):
    rng, site_ids = random.Random(seed), pick(ruled_workspace, 14, 6, seed)
    plan = make_plan(ruled_workspace, site_ids, random_crew(rng))
    for _ in range(4):
        target, position = rng.randrange(len(plan.routes)), rng.choice((None, 0, 3, 99))
        plan = editing.move(ruled_workspace, plan, rng.choice(site_ids), target, position)
        audit(plan, may_break=Rule)  # a planner may move a stop anywhere
        assert sorted(plan.site_ids) == sorted(site_ids)
