"""A day's plan keeps every rule, and says truly why a site is left out."""

import random
from dataclasses import replace

import pytest

from tests.days import QUICK, audit, edit, make_plan, pick, random_crew
from vrpwdn_core.errors import InputError
from vrpwdn_core.model.crew import Break, numbered_crew
from vrpwdn_core.model.day_rules import Goal
from vrpwdn_core.model.explain import left_out_text
from vrpwdn_core.model.plan import Cause
from vrpwdn_core.model.problem import Action
from vrpwdn_core.planning.day.plan import access_warnings
from vrpwdn_core.planning.day.proof import prove
from vrpwdn_core.planning.routing.site_graph import left_out_penalties
from vrpwdn_core.planning.set_up.driving_conditions import close_streets
from vrpwdn_core.planning.workspace import CONDITIONS
from vrpwdn_core.solver.run import Budget


def causes(plan):
    return {left.site: [o.cause for o in left.obstacles] for left in plan.left_out}


@pytest.mark.parametrize("seed", range(8))
def test_a_day_under_mixed_rules_accounts_for_every_site(ruled_workspace, seed):
    rng, site_ids = random.Random(seed), pick(ruled_workspace, 40, 8, seed)
    options = {"goal": rng.choice(list(Goal)), "sample_limit": rng.choice((None, 300))}
    plan = make_plan(ruled_workspace, site_ids, random_crew(rng), **options)
    audit(plan)
    assert sorted(plan.site_ids) == sorted(site_ids)
    assert not any(stop.flags for route in plan.routes for stop in route.stops)
    assert all("It fits if" in left_out_text(plan, left) for left in plan.left_out)
    for route in plan.working_routes:
        assert route.stops[-1].arrive <= (plan.sample_deadline(route) or 1e9) + 1e-4


def test_a_balanced_day_uses_everyone_present_and_says_what_that_costs(shared_workspace):
    crew = (*numbered_crew(5), replace(numbered_crew(6)[5], present=False))
    plan = make_plan(shared_workspace, pick(shared_workspace, 63, 7), crew, goal=Goal.BALANCED)
    minutes = [route.minutes for route in plan.routes]
    assert len(minutes) == 5
    assert max(minutes) - min(minutes) <= 20
    assert 0 < plan.cheapest_travel < plan.travel_minutes


def test_a_half_shift_gets_half_the_work(shared_workspace):
    full, half = numbered_crew(2)
    crew = (full, replace(half, end=half.start + 240))
    plan = make_plan(shared_workspace, pick(shared_workspace, 22, 0), crew, goal=Goal.BALANCED)
    assert plan.routes[0].minutes / plan.routes[1].minutes == pytest.approx(2, abs=0.25)


def test_routine_sites_give_way_first(workspace):
    site_ids = pick(workspace, 30, 2)
    for site_id in site_ids[-4:]:
        edit(workspace, site_id, priority=1)
    plan = make_plan(workspace, site_ids, numbered_crew(1, minutes=360))
    assert causes(plan)
    assert not causes(plan).keys() & set(site_ids[-4:])


def test_a_higher_rank_outweighs_all_below_it():
    ranks = [0] * 60 + [1] * 9 + [5]
    prices = left_out_penalties(ranks)
    assert prices[60] > sum(prices[:60])
    assert prices[-1] > sum(prices[:-1])
    assert left_out_penalties(range(100)) == sorted(set(left_out_penalties(range(100))))


def test_each_blocking_rule_is_named(workspace):
    *others, shop, lab, well = pick(workspace, 5, 1)
    edit(workspace, shop, closes=7 * 60 + 35)
    edit(workspace, lab, skill="Chlorine")
    center = workspace.register().sites[well].key_center
    edit(workspace, center, closes=8 * 60)
    plan = make_plan(workspace, [*others, shop, lab, well])
    assert causes(plan) == {
        shop: [Cause.SITE_HOURS],
        lab: [Cause.SKILL],
        well: [Cause.CENTER_HOURS],
    }
    texts = " ".join(left_out_text(plan, left) for left in plan.left_out)
    assert f"Its key center {center} closes at 08:00" in texts
    assert "Nobody present has the skill “Chlorine”" in texts


def test_shared_blame_is_said_so(workspace):
    (site_id,) = pick(workspace, 1, 0)
    edit(workspace, site_id, skill="lab", opens=17 * 60)
    plan = make_plan(workspace, [site_id])
    assert set(causes(plan)[site_id]) == {Cause.SKILL, Cause.SHIFT, Cause.SITE_HOURS}
    assert "It opens only at" in left_out_text(plan, plan.left_out[0])
    assert left_out_text(plan, plan.left_out[0]).startswith("Several rules share the blame.")


@pytest.mark.parametrize("seed", range(4))
def test_a_remedy_does_make_room(shared_workspace, seed):
    crew = numbered_crew(2, minutes=200)
    plan = make_plan(shared_workspace, pick(shared_workspace, 16, 3, seed), crew)
    left = plan.left_out[-1]
    (obstacle,) = left.obstacles
    route = next(r for r in plan.routes if r.technician.name == left.technician)
    longer = replace(route.technician, end=route.technician.end + obstacle.minutes)
    site_ids = [left.site, *(stop.site for stop in route.samples)]
    assert not make_plan(shared_workspace, site_ids, (longer,)).left_out


def test_waiting_and_the_break_appear_in_the_route(workspace):
    site_ids = pick(workspace, 3, 0)
    edit(workspace, site_ids[0], opens=13 * 60)
    crew = (replace(numbered_crew(1)[0], rest=Break(30, 11 * 60, 12 * 60)),)
    stops = make_plan(workspace, site_ids, crew).routes[0].stops
    assert [11 * 60 <= s.begin <= 12 * 60 for s in stops if s.action is Action.BREAK] == [True]
    assert [
        (s.begin, s.wait > 0) for s in stops if s.site == site_ids[0] and s.action is Action.SAMPLE
    ] == [(13 * 60, True)]


@pytest.mark.slow
def test_routes_follow_traffic_and_closures(flat_workspace):
    workspace = flat_workspace
    site_ids = pick(workspace, 6, 0)
    usual, seen = make_plan(workspace, site_ids), workspace.get(CONDITIONS)
    workspace.put(CONDITIONS, replace(seen, traffic=1.5), seen=seen)
    assert make_plan(workspace, site_ids).travel_minutes == pytest.approx(
        1.5 * usual.travel_minutes
    )
    close_streets(workspace, [usual.sites[site_ids[0]].point])
    (warning,) = access_warnings(workspace, make_plan(workspace, site_ids))
    assert f"{site_ids[0]} lies on a closed street" in warning
    with pytest.raises(InputError, match="no open street"):
        close_streets(workspace, [(0.0, 0.0)])


def test_a_small_day_is_proved_optimal(shared_workspace):
    plan = make_plan(shared_workspace, pick(shared_workspace, 5, 1), numbered_crew(2))
    proof = prove(shared_workspace, plan, Budget(seconds=60))
    assert proof.is_optimal
    assert proof.bound == pytest.approx(plan.total_minutes)


def test_a_proof_refuses_rules_that_the_models_lack(shared_workspace):
    plan = make_plan(shared_workspace, pick(shared_workspace, 5, 1), sample_limit=360)
    with pytest.raises(InputError, match="sample holding time"):
        prove(shared_workspace, plan, QUICK)


def test_unknown_and_retired_sites_are_all_named(workspace):
    edit(workspace, "H0001", retired=True)
    with pytest.raises(InputError, match=r"(?s)nowhere is not in the register.*H0001 is retired"):
        make_plan(workspace, ["nowhere", "H0001", "H0002"])
