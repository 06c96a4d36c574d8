"""What a planner does by hand: its cost shows beforehand, and it outlives later changes."""

import random
from dataclasses import replace

import pytest

from tests.days import QUICK, TODAY, audit, edit, lock, make_plan, pick, random_crew
from vrpwdn_core.model.check import Rule
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import DayRules, Goal
from vrpwdn_core.model.plan import without_hand_edits
from vrpwdn_core.planning.day.optimizing import (
    broken_rules,
    lost_hand_edits,
    plan_around_hand_edits,
)
from vrpwdn_core.planning.day.plan import DayRequest, plan_day
from vrpwdn_core.planning.hand_edits import editing
from vrpwdn_core.planning.hand_edits.comparing import compare
from vrpwdn_core.planning.hand_edits.fitting import fit_in
from vrpwdn_core.planning.hand_edits.plan_editor import PlanEditor, owner_of
from vrpwdn_core.planning.routing.keys_and_break import place_keys_and_break, route_rank
from vrpwdn_core.planning.routing.site_graph import sampled_nodes


@pytest.fixture(scope="module")
def plan(shared_workspace):
    return make_plan(shared_workspace, pick(shared_workspace, 21, 3), goal=Goal.BALANCED)


def orders(plan, among=None):
    """Each route's sampled sites, or only those `among` these."""
    return [[s.site for s in r.samples if among is None or s.site in among] for r in plan.routes]


def optimized(workspace, earlier, site_ids=None, crew=None, budget=QUICK):
    request = DayRequest(
        site_ids=tuple(site_ids or earlier.site_ids),
        date=TODAY,
        crew=crew or tuple(route.technician for route in earlier.routes),
        rules=DayRules(goal=earlier.rules.goal),
    )
    return plan_around_hand_edits(workspace, request, budget, earlier)


@pytest.mark.parametrize("seed", range(3))
def test_a_preview_says_exactly_what_the_move_then_does(ruled_workspace, seed):
    rng, site_ids = random.Random(seed), pick(ruled_workspace, 16, 6, seed)
    plan = make_plan(ruled_workspace, site_ids, random_crew(rng), keeps_reserve=True)
    for position in (None, 0, 2, 99):
        move = (rng.choice(site_ids), rng.randrange(len(plan.routes)), position)
        effect = editing.effect_of_move(PlanEditor(ruled_workspace, plan), *move)
        before, plan = plan, editing.move(ruled_workspace, plan, *move)
        audit(plan, may_break=Rule)  # a planner may move a stop anywhere
        assert effect.added_minutes == pytest.approx(plan.total_minutes - before.total_minutes)
        assert orders(plan)[move[1]][effect.position] == move[0]
        for one in effect.routes:
            flags = {flag for stop in plan.routes[one.route].stops for flag in stop.flags}
            assert {flag for _site, flag in one.flags} == flags


def test_the_quick_key_visits_are_as_good_as_those_of_trying_every_place(shared_workspace, plan):
    editor = PlanEditor(shared_workspace, plan)
    for well in (site for site in plan.sites.values() if site.key_center):
        for index in range(3):
            steps, verdict = editor.with_site(index, editor.checked_route(index).steps, well.id, 3)
            problem = editor.problem_of(index, sampled_nodes(steps))
            assert route_rank(verdict) == pytest.approx(
                route_rank(place_keys_and_break(problem, steps)[1]), abs=1
            )


@pytest.mark.parametrize("seed", range(3))
def test_optimizing_again_keeps_a_change_of_hands_and_of_order(shared_workspace, plan, seed):
    handed_over, put_first = orders(plan)[0][seed], orders(plan)[2][-1 - seed]
    edited = editing.move(shared_workspace, plan, handed_over, 1, None)
    edited = editing.move(shared_workspace, edited, put_first, 2, 0)
    site_ids = {*plan.site_ids, *pick(shared_workspace, 2, 0, seed + 9)}
    again = optimized(shared_workspace, edited, sorted(site_ids))
    audit(again)
    assert (set(again.site_ids), again.left_out, broken_rules(again)) == (site_ids, (), set())
    assert (owner_of(again, handed_over), owner_of(again, put_first)) == (1, 2)
    assert orders(again, orders(edited)[2])[2] == orders(edited, orders(again)[2])[2]
    assert lost_hand_edits(edited, again) == []
    assert again.routes[2].ordered_by_hand


@pytest.mark.parametrize(("source", "target"), [(0, 1), (1, 2), (2, 0), (1, 0)])
def test_a_pin_does_not_hand_its_technician_the_whole_other_route(
    shared_workspace, plan, source, target
):
    edited = editing.move(shared_workspace, plan, orders(plan)[source][2], target, None)
    now = set(orders(optimized(shared_workspace, edited))[target])
    assert len(now & set(orders(plan)[target])) > len(now & set(orders(plan)[source]))


def test_optimizing_without_the_edits_drops_them(shared_workspace, plan):
    edited = editing.move(shared_workspace, plan, orders(plan)[0][2], 1, 0)
    afresh = optimized(shared_workspace, without_hand_edits(lock(edited, [2])))
    assert afresh == without_hand_edits(afresh)
    assert afresh.total_minutes < edited.total_minutes


def test_a_locked_route_stays_locked_when_one_of_its_sites_is_dropped(shared_workspace, plan):
    dropped, *others = orders(plan)[0]
    site_ids = [site_id for site_id in plan.site_ids if site_id != dropped]
    again = optimized(shared_workspace, lock(plan, [0]), site_ids)
    assert (orders(again)[0], again.routes[0].locked) == (others, True)


def test_a_move_that_knowingly_breaks_a_rule_is_kept_too(workspace):
    site_ids = pick(workspace, 8, 0)
    edit(workspace, site_ids[0], skill="lab")
    crew = (replace(numbered_crew(1)[0], skills=("lab",)), numbered_crew(2)[1])
    forced = editing.move(workspace, make_plan(workspace, site_ids, crew), site_ids[0], 1, None)
    again = optimized(workspace, forced)
    assert (owner_of(again, site_ids[0]), broken_rules(again)) == (1, broken_rules(forced))
    assert not any(route.locked for route in again.routes)


def test_a_move_that_new_shifts_forbid_is_named_and_breaks_no_rule(shared_workspace, plan):
    far = max(plan.routes[0].samples, key=lambda stop: stop.drive_minutes).site
    edited = editing.move(shared_workspace, plan, far, 1, 0)
    again = optimized(shared_workspace, edited, crew=numbered_crew(3, minutes=10))
    assert (broken_rules(again), lost_hand_edits(edited, again)) == (set(), [far])


@pytest.mark.parametrize("seed", range(1, 4))
def test_equal_technicians_keep_their_areas_from_the_last_saved_plan(workspace, plan, seed):
    turned = tuple(
        replace(route, technician=plan.routes[(index + seed) % 3].technician)
        for index, route in enumerate(plan.routes)
    )
    workspace.add_plan(replace(plan, routes=turned))
    request = DayRequest(
        site_ids=plan.site_ids,
        date=TODAY,
        crew=numbered_crew(3),
        rules=DayRules(goal=Goal.BALANCED),
    )
    again = plan_day(workspace, request, replace(QUICK, seed=seed))
    had = {route.technician.id: {stop.site for stop in route.samples} for route in turned}
    for route, sites in zip(again.routes, orders(again), strict=True):
        assert max(had, key=lambda name: len(had[name] & set(sites))) == route.technician.id


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_fitting_sites_in_moves_no_stop_and_breaks_no_rule(ruled_workspace, seed):
    site_ids = pick(ruled_workspace, 22, 6, seed)
    first, wanted = site_ids[4:-2], (*site_ids[:4], *site_ids[6:])
    plan = make_plan(ruled_workspace, first, random_crew(random.Random(seed)), goal=Goal.BALANCED)
    plan = lock(plan, [1])
    fitted = fit_in(ruled_workspace, plan, wanted)
    audit(fitted)
    assert sorted(fitted.site_ids) == sorted(wanted)
    assert orders(fitted, first) == orders(plan, wanted)
    assert set(orders(fitted)[1]) <= set(orders(plan)[1])
    assert broken_rules(fitted) == set()
    assert {*site_ids[:4]} - {left.site for left in fitted.left_out}


def test_a_new_site_goes_to_the_cheapest_of_all_places(shared_workspace, plan):
    new = pick(shared_workspace, 1, 0, seed=5)[0]
    fitted = fit_in(
        shared_workspace, replace(plan, rules=DayRules(goal=Goal.TOTAL)), (*plan.site_ids, new)
    )
    editor = PlanEditor(shared_workspace, fitted)
    for route, sites in enumerate(orders(plan)):
        for position in range(len(sites) + 1):
            assert editing.effect_of_move(editor, new, route, position).added_minutes > -1e-6


def test_a_comparison_names_only_the_stops_that_moved(shared_workspace, plan):
    (handed_over, *_), (removed, *_), (*_, put_first) = orders(plan)
    edited = editing.move(shared_workspace, plan, handed_over, 1, None)
    edited = editing.move(shared_workspace, edited, put_first, 2, 0)
    found = compare(plan, editing.remove(shared_workspace, edited, removed))
    holders = {m.site: m.after and m.after.route.technician.name for m in found.moved}
    assert holders == {handed_over: "Technician 2", removed: None}
    assert [stop.site for stop in found.reordered] == [put_first]
