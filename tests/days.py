"""Synthetic days on the sample, and an audit of a plan that uses nothing but the plan."""

import datetime as dt
import random
import shutil
from dataclasses import replace

from vrpwdn_core.model.crew import Break, numbered_crew
from vrpwdn_core.model.plan import Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.site import Kind
from vrpwdn_core.planning.day import DayRequest, plan_day
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.solver.run import Budget

TODAY = dt.date.today()
QUICK = Budget(iterations=1500, threads=2)


def copy_of(file, folder):
    folder.mkdir(exist_ok=True)
    shutil.copy(file, folder)
    return Workspace(folder)


def pick(workspace, others=20, wells=4, seed=0):
    rng, sites = random.Random(seed), workspace.register().pickable.values()
    return (
        *rng.sample([site.id for site in sites if site.kind is not Kind.WELL], others),
        *rng.sample([site.id for site in sites if site.kind is Kind.WELL], wells),
    )


def make_plan(workspace, site_ids, crew=None, *, keeping=None, **options):
    request = DayRequest(
        site_ids=tuple(site_ids), date=TODAY, crew=crew or numbered_crew(3), **options
    )
    return plan_day(workspace, request, QUICK, keeping=keeping)


def edit(workspace, site_id, **changes):
    site = workspace.register().sites[site_id]
    workspace.change_sites([site], [replace(site, **changes)])


def add_random_rules(workspace, seed=0):
    rng, before = random.Random(seed), list(workspace.register().sites.values())
    centers = [site.id for site in before if site.kind is Kind.KEY_CENTER]

    def ruled(site):
        if site.kind is not Kind.DEPOT and rng.random() < 0.3:
            site = replace(site, opens=rng.randrange(420, 560), closes=rng.randrange(620, 900))
        if site.kind is Kind.WELL and rng.random() < 0.2:
            site = replace(site, return_center=rng.choice(centers))
        if site.kind.is_sampled:
            site = replace(site, skill="Lab" * (rng.random() < 0.1), priority=rng.choice((0, 0, 2)))
        return site

    workspace.change_sites(before, map(ruled, before))


def random_crew(rng):
    return tuple(
        replace(
            one,
            start=one.start + rng.choice((0, 0, 60)),
            end=one.end - rng.choice((0, 90)),
            skills=("lab",) * rng.randrange(2),
            rest=rng.choice((None, Break(30, 660, 720))),
        )
        for one in numbered_crew(rng.randint(2, 4))
    )


def audit(plan):
    """Times run forward, rules hold unless flagged, and each key is in one hand at a time."""
    loans = []
    for route in plan.working_routes:
        assert (route.stops[0].action, route.stops[-1].action) == (Action.START, Action.END)
        held, clock = {}, route.technician.start
        for stop in route.stops:
            site = plan.sites[stop.site]
            assert clock + stop.drive_minutes - 1e-6 <= stop.arrive <= stop.begin <= stop.leave
            clock = stop.leave
            if stop.status is Status.FAILED or stop.action in (
                Action.START,
                Action.END,
                Action.BREAK,
            ):
                continue
            assert (
                stop.flags
                or (site.opens or 0) <= stop.begin <= stop.leave <= (site.closes or 1e9) + 1e-4
            )
            if stop.action is Action.KEY_PICKUP:
                assert stop.wells
                assert not held.keys() & set(stop.wells)
                held |= dict.fromkeys(stop.wells, stop.begin)
            elif stop.action is Action.KEY_RETURN:
                assert {plan.sites[well].key_returns_to for well in stop.wells} == {stop.site}
                loans += [(well, held.pop(well), stop.leave) for well in stop.wells if well in held]
                assert stop.status is Status.DONE or loans[-1][2] == stop.leave
            else:
                assert not site.key_center or site.id in held
                assert stop.flags or not site.skill or site.skill.lower() in route.technician.skills
        assert clock <= route.technician.end + 1e-4 or route.stops[-1].flags
        assert set(held) == {k.well for k in plan.keys_out if k.technician == route.technician.name}
        loans += [(well, since, 1e9) for well, since in held.items()]
    loans.sort()
    for (well, _since, until), (other, since, _until) in zip(loans, loans[1:]):  # noqa: B905, RUF007
        assert well != other or until <= since + 1e-6
