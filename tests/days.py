"""Synthetic days on the sample, and an audit of a plan that uses nothing but the plan."""

import datetime as dt
import itertools
import random
import shutil
from dataclasses import replace

import pytest

from vrpwdn_core.model.check import Rule
from vrpwdn_core.model.crew import Break, numbered_crew
from vrpwdn_core.model.day_rules import DayRules
from vrpwdn_core.model.plan import Status, oldest_sample_time
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.site import Kind
from vrpwdn_core.planning.day.plan import DayRequest, plan_day
from vrpwdn_core.planning.hand_edits.editing import with_locks
from vrpwdn_core.planning.in_progress.events import Events
from vrpwdn_core.planning.in_progress.replan import replan_day
from vrpwdn_core.planning.record.objections import ALL_DOUBTS
from vrpwdn_core.planning.record.visit_report import VisitReport
from vrpwdn_core.planning.record.visits import record_visit
from vrpwdn_core.planning.saved_plans import issuing
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.solver.run import Budget

TODAY = dt.date.today()
QUICK = Budget(iterations=1500, threads=1)
QUICKLY = ("--iterations", 1500, "--threads", 1)  # the same, for the command line
LATE_HOME = (Rule.SHIFT, Rule.RESERVE, Rule.SAMPLE_LIMIT, Rule.BREAK)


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


def make_plan(workspace, site_ids, crew=None, *, earlier=None, date=TODAY, **rules):
    request = DayRequest(
        site_ids=tuple(site_ids), date=date, crew=crew or numbered_crew(3), rules=DayRules(**rules)
    )
    return plan_day(workspace, request, QUICK, earlier=earlier)


def newest(workspace):
    """The plan that was saved last."""
    return workspace.plan(next(iter(workspace.plan_summaries())))


def edit(workspace, site_id, **changes):
    site = workspace.register().sites[site_id]
    workspace.change_sites([site], [replace(site, **changes)])


def keep_frequencies(workspace, frequencies):
    """Only these sites have one: id -> (every_days, last_sampled)."""
    before = list(workspace.register().sites.values())
    rules = [frequencies.get(site.id, (None, None)) for site in before]
    after = (
        replace(s, every_days=every, last_sampled=last)
        for s, (every, last) in zip(before, rules, strict=True)
    )
    workspace.change_sites(before, after)


def later(days):
    return TODAY + dt.timedelta(days)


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


def issued(workspace, site_ids, crew=None, **options):
    plan = workspace.add_plan(make_plan(workspace, site_ids, crew, **options))
    return issuing.issue(workspace, plan, "planner")


def lock(plan, route_indices):
    return with_locks(plan, [plan.routes[index].technician.id for index in route_indices])


def stop_at(plan, site_id, action=Action.SAMPLE):
    """The last such stop. A key stop may be named by its well."""
    stops = (stop for route in plan.routes for stop in route.stops)
    return [s for s in stops if s.action is action and site_id in (s.site, *s.wells)][-1]


def record_stop(workspace, plan_id, stop_id, author, **fields):
    """As a command records it, which overrules every doubt."""
    return record_visit(workspace, plan_id, VisitReport(stop=stop_id, **fields), author, ALL_DOUBTS)


def tick(workspace, plan, site_id, status=Status.DONE, action=Action.SAMPLE, **details):
    stop = stop_at(plan, site_id, action)
    record_stop(workspace, plan.id, stop.id, "planner", status=status, **details)
    return workspace.current_plan(plan.id)


def replanned(workspace, plan, at, *, assume=True, **events):
    return replan_day(workspace, plan, Events(at=at, **events), QUICK, "planner", assume=assume)


def broken_rules(plan, route, position):
    """What the stop breaks, and by how many minutes, worked out from the plan's own times."""
    stop, technician = route.stops[position], route.technician
    site, over = plan.sites[stop.site], {}
    if stop.is_work and site.closes is not None:
        over[Rule.CLOSED] = stop.leave - site.closes
    if stop.action is Action.END:
        over[Rule.SHIFT] = stop.arrive - technician.end
        if plan.rules.keeps_reserve:
            over[Rule.RESERVE] = min(stop.margin, stop.arrive + stop.margin - technician.end)
        since = oldest_sample_time(route.stops[:position])
        if plan.rules.sample_limit and since is not None:
            over[Rule.SAMPLE_LIMIT] = stop.arrive - since - plan.rules.sample_limit
    has_break = any(other.action is Action.BREAK for other in route.stops)
    if technician.rest and stop.action is (Action.BREAK if has_break else Action.END):
        over[Rule.BREAK] = stop.begin - technician.rest.latest
    broken = {rule: minutes for rule, minutes in over.items() if minutes > 1e-4}
    if stop.action is Action.SAMPLE and site.skill.lower() not in ("", *technician.skills):
        broken[Rule.SKILL] = 0
    return broken


def audit_flags(plan, route):
    """Each stop to come has exactly the flags that it deserves."""
    for position, stop in enumerate(route.stops):
        if stop.status is Status.PLANNED:
            expected = broken_rules(plan, route, position)
            flags = {flag.rule: flag.minutes for flag in stop.flags}
            if plan.replanned_at is not None and Rule.BREAK not in flags:
                expected.pop(Rule.BREAK, None)  # a break that was missed is taken at once
            elif plan.replanned_at is not None:
                assert flags.pop(Rule.BREAK) <= expected.pop(Rule.BREAK) + 1e-3
            assert flags == pytest.approx(expected, abs=1e-3), (route.technician.name, stop)


def audit(plan, carried=None, *, may_break=()):
    """Times run forward, no rule is broken, and each key is in one hand at a time.

    `carried` gives the holder's id for each key that was out when the day began. The rules in
    `may_break` may be broken, but only with the right flag at the right stop. After a re-plan, a
    route may also be late if it goes home from the stop that it was driving to.
    """
    loans = []
    for route in plan.working_routes:
        assert (route.stops[0].action, route.stops[-1].action) == (Action.START, Action.END)
        audit_flags(plan, route)
        to_come = [stop for stop in route.samples if stop.status is Status.PLANNED]
        is_going_home = plan.replanned_at is not None and len(to_come) <= 1
        excused = {*may_break, *(LATE_HOME if is_going_home else ())}
        assert {flag.rule for stop in route.stops for flag in stop.flags} <= excused
        held = {
            well: 0 for well, holder in (carried or {}).items() if holder == route.technician.id
        }
        clock = route.technician.start
        for stop in route.stops:
            site = plan.sites[stop.site]
            assert clock + stop.drive_minutes - 0.03 <= stop.arrive <= stop.begin <= stop.leave
            clock = stop.leave
            if stop.status is Status.FAILED or not stop.is_work:
                continue
            if stop.status is Status.PLANNED:
                assert stop.begin >= (site.opens or 0)
                assert stop.leave - stop.begin == pytest.approx(site.service_minutes)
            if stop.action is Action.KEY_PICKUP:
                assert stop.wells
                assert not held.keys() & set(stop.wells)
                held |= dict.fromkeys(stop.wells, stop.begin)
            elif stop.action is Action.KEY_RETURN:
                assert {plan.sites[well].key_returns_to for well in stop.wells} == {stop.site}
                assert stop.status is Status.DONE or set(stop.wells) <= held.keys()
                loans += [(well, held.pop(well), stop.leave) for well in stop.wells if well in held]
            else:
                assert not site.key_center or site.id in held
        assert set(held) == {k.well for k in plan.keys_out if k.technician == route.technician.name}
        loans += [(well, since, 1e9) for well, since in held.items()]
    for (well, _since, until), (other, since, _until) in itertools.pairwise(sorted(loans)):
        assert well != other or until <= since + 1e-6


def set_clock(monkeypatch, time, days=0):
    """From now on, every workspace of this process says that it is that time."""
    now = dt.datetime.combine(later(days), dt.time.fromisoformat(time), dt.UTC)
    monkeypatch.setattr(Workspace, "now", lambda _workspace: now)
