"""Random days of issuing, editing, undoing, re-planning, dropping out and late entries.

Each technician reports through the page, the command line or a phone, and a phone may be without a
signal and follow an old revision. `World` is what really happens, in code of its own.
"""

import os
import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import pytest

from tests.days import QUICK, later, pick, replanned, set_clock
from tests.phones import link_of, phone_server, post
from tests.record.desks import Command, Page, Phone
from vrpwdn_core.errors import ConflictError, InputError
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import DayRules, Goal
from vrpwdn_core.model.units import clock
from vrpwdn_core.planning import undo
from vrpwdn_core.planning.day.optimizing import optimize_day
from vrpwdn_core.planning.day.plan import DayRequest
from vrpwdn_core.planning.day.sheets import plan_file
from vrpwdn_core.planning.hand_edits import editing
from vrpwdn_core.planning.in_progress.day_so_far import keys_nobody_returns
from vrpwdn_core.planning.in_progress.events import Events, Takeover
from vrpwdn_core.planning.record.confirming import answer_question, open_question
from vrpwdn_core.planning.record.coverage import coverage, sum_tallies
from vrpwdn_core.planning.saved_plans import issuing
from vrpwdn_core.planning.saved_plans.choosing import plan_to_edit

DAYS, START, NIGHT = 2, 450, 1380
CREW = numbered_crew(3)


class World:
    def __init__(self, rng):
        self.rng = rng
        self.holders = {}  # by well, the technician's id
        self.samples = set()  # of site and date
        self.outcomes = {}  # by technician's id, stop's id and keys; None for a stop passed by

    def drive(self, sheets, until):
        """Make each technician's open stops that begin by then. Gives each with its outcome."""
        due = [
            (stop.begin, key, plan, stop)
            for key, plan in sheets.items()
            for stop in getattr(plan.route_of(key), "stops", ())
            if stop.is_work and stop.begin <= until and stop.status == "planned"
            if (key, stop.id, stop.wells) not in self.outcomes
        ]
        for _begin, key, plan, stop in sorted(due, key=lambda one: one[:2]):
            outcome = self.outcomes[key, stop.id, stop.wells] = self._make(plan, key, stop)
            yield key, (plan, stop, outcome, min(stop.leave, until))

    def try_again(self, key):
        """On a new sheet, a stop that was passed by is to be made after all."""
        self.outcomes = {k: made for k, made in self.outcomes.items() if made or k[0] != key}

    def _make(self, plan, key, stop):
        own = {well for well, holder in self.holders.items() if holder == key}
        is_unlucky = self.rng.random() < 0.12
        if stop.action == "key_pickup":
            holders = {self.holders.get(well) for well in stop.wells}
            if is_unlucky or not holders <= ({stop.taken_from} if stop.taken_from else {None, key}):
                return "failed"
            self.holders |= dict.fromkeys(stop.wells, key)
        elif stop.action == "key_return":
            if own.isdisjoint(stop.wells):
                return None
            if is_unlucky:
                return "failed"
            self.holders = {w: h for w, h in self.holders.items() if w not in own & {*stop.wells}}
        elif plan.sites[stop.site].key_center and stop.site not in own:
            return None
        elif is_unlucky:
            return "failed"
        else:
            self.samples.add((stop.site, plan.date))
        return "done"


class Day:
    def __init__(self, workspace, world, desks, monkeypatch, days):
        self.workspace, self.world, self.rng = workspace, world, world.rng
        self.set_time = lambda minutes: set_clock(monkeypatch, clock(minutes), days)
        self.date = later(days)
        self.desks = dict(zip((one.id for one in CREW), self.rng.sample(desks, 3), strict=True))
        self.on_phone = next(key for key, desk in self.desks.items() if isinstance(desk, Phone))
        self.unsaid = {one.id: [] for one in CREW}
        self.to_ask = set()  # who dropped out without a word

    @property
    def plan(self):
        return self.workspace.current_plan(self.day_id)

    def prepare(self, pool):
        """The planner optimizes, hands out, changes their mind, and issues."""
        workspace, rng, steps = self.workspace, self.rng, []
        self.set_time(400)

        def optimize(shown):
            sites = tuple(rng.sample(pool, 9))
            request = DayRequest(
                site_ids=sites, date=self.date, crew=CREW, rules=DayRules(goal=Goal.BALANCED)
            )
            return optimize_day(
                workspace, request, QUICK, "planner", shown=shown, is_separate=False
            )

        first = optimize(None).plan
        self.day_id = first.day_id
        plan_file(workspace, first, "geojson", "planner")
        for act in rng.choices(("issue", "optimize", "edit", "undo", "withdraw", "replan"), k=5):
            shown = plan_to_edit(workspace, self.day_id)
            site = rng.choice([stop.site for route in shown.routes for stop in route.samples])
            if act == "issue":
                issuing.issue(workspace, shown, "planner")
            elif act == "optimize":
                steps.append(undo.step_for_edit(shown, optimize(rng.choice((shown, None))).plan))
            elif act == "edit":
                edited = editing.remove(workspace, shown, site)
                edited = editing.save_hand_edit(workspace, shown, edited, "planner")
                steps.append(undo.step_for_edit(shown, edited))
            elif act == "undo" and steps:
                with suppress(InputError, ConflictError):  # it is issued, or changed since
                    undo.apply_step(workspace, steps.pop())
            elif act == "withdraw":
                issuing.withdraw(workspace, self.plan, "planner")
            elif act == "replan":
                assert not replanned(
                    workspace, self.plan, START, dropped=self.plan.site_ids[:1]
                ).is_under_way
            assert len(workspace.plans_of_day(self.date)) == 1
        if not self.plan.issued or rng.random() < 0.7:  # or a newer revision goes on waiting
            issuing.issue(workspace, plan_to_edit(workspace, self.day_id), "planner")
        self.sites, self.sheets = set(self.plan.site_ids), dict.fromkeys(self.desks, self.plan)
        post(link_of(workspace, self.plan, self.plan.route_of(self.on_phone)))

    def drive(self, until):
        self.set_time(until)
        for key, made in self.world.drive(self.sheets, until):
            self.unsaid[key].append(made)

    def hear(self, key, *, only_bad_news=False):
        waiting, self.unsaid[key] = self.unsaid[key], []
        for plan, stop, outcome, at in waiting:
            if outcome == "done" and only_bad_news and self.rng.random() < 0.6:
                self.unsaid[key].append((plan, stop, outcome, at))
            elif outcome or key != self.on_phone:
                note = "No access" if outcome == "failed" else None
                at = at if key == self.on_phone else None
                desk, route = self.desks[key], plan.route_of(key)
                twins = [
                    s for p in (plan, self.plan) for s in p.route_of(key).stops if s.id != stop.id
                ]
                if isinstance(desk, Command) and any(
                    (s.site, s.action) == (stop.site, stop.action) for s in twins
                ):
                    desk = next(one for one in self.desks.values() if isinstance(one, Page))
                shown = (s for s in self.plan.route_of(key).stops if s.id == stop.id)
                if isinstance(desk, Page) and any(s.done_by and s.status == "done" for s in shown):
                    continue  # the planner sees that a colleague has taken it
                desk.say(plan, route, stop, outcome or "planned", at=at, note=note, insist=True)

    def ask(self, key):
        """The planner reaches somebody who dropped out."""
        self.to_ask.discard(key)
        made, self.unsaid[key] = (
            [s.id for _p, s, outcome, _at in self.unsaid[key] if outcome == "done"],
            [],
        )
        if question := open_question(self.workspace, self.plan, key):
            answer_question(self.workspace, question, made, "planner")

    def replan(self, at):
        rng, working = self.rng, [r.technician.id for r in self.plan.routes if not r.gone]
        has_signal, assume = rng.random() < 0.5, rng.random() < 0.7
        leaver = rng.choice(working) if len(working) > 1 and rng.random() < 0.5 else None
        for key in self.desks:
            if key in self.to_ask:
                self.ask(key)
            elif key == self.on_phone:
                self.hear(key) if has_signal else None
            elif key == leaver and assume:
                self.to_ask.add(key)
            else:
                self.hear(key, only_bad_news=assume and key in working and key != leaver)
        events = {}
        if leaver:
            events["stranded" if leaver in self.to_ask or rng.random() < 0.5 else "gone"] = (
                leaver,
            )
        elif (gone := [key for key in self.desks if key not in working]) and rng.random() < 0.3:
            events["back"] = (gone[0],)
        holders = keys_nobody_returns(self.workspace, self.plan, Events(at=at, **events))
        taker = rng.choice([key for key in working if key != leaver])
        events["takeovers"] = tuple(
            Takeover(holder=holder, colleague=taker, at_depot=rng.random() < 0.5)
            for holder in holders
            if holder != leaver and not self.unsaid[holder]
        )
        plan = replanned(self.workspace, self.plan, at, assume=assume, **events)
        if leaver and assume:
            held = {well for well, holder in self.world.holders.items() if holder == leaver}
            assert held <= self.workspace.keys_out().keys()
        for key in self.desks:
            if key != self.on_phone or has_signal:
                self.sheets[key] = plan
                self.world.try_again(key)
                if key == self.on_phone:
                    post(link_of(self.workspace, plan, plan.route_of(key)))
            elif key in events.get("stranded", ()):
                self.sheets.pop(key, None)
        self.check_plan(plan)

    def check_plan(self, plan):
        """No site is lost, none is to be sampled twice, and no key is fetched by two at once."""
        assert set(plan.site_ids) == self.sites
        samples = [stop for route in plan.routes for stop in route.samples]
        assert max(Counter(one.site for one in (*samples, *plan.left_out)).values()) == 1
        keys = self.workspace.keys_out()
        for route in plan.routes:
            for stop in route.stops:
                if (stop.action, stop.status) == ("key_pickup", "planned") and not stop.taken_from:
                    for holder in {keys[w].technician for w in stop.wells if w in keys} - {
                        route.technician.id
                    }:
                        back = [s for s in plan.route_of(holder).stops if s.action == "key_return"]
                        assert any(
                            s.leave <= stop.begin + 1e-6 and {*s.wells} & {*stop.wells}
                            for s in back
                        )

    def end(self):
        self.drive(NIGHT)
        for key in self.rng.sample(list(self.desks), 3):
            self.ask(key) if key in self.to_ask else self.hear(key)
            check_nothing_unseen_is_taken(self.workspace, self.world)


def visits(workspace, condition="1"):
    with workspace.database.reading() as connection:
        return sorted(connection.execute(f"SELECT site, date FROM visits WHERE {condition}"))


def check_nothing_unseen_is_taken(workspace, world):
    confirmed = visits(workspace, "NOT assumed")
    assert set(confirmed) <= {(site, str(date)) for site, date in world.samples}
    assert sum_tallies(coverage(workspace, later(0), later(DAYS)).values()).taken == len(confirmed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("VRPWDN_TEST_SEEDS", 3))))
def test_no_visit_is_lost_or_doubled_and_each_key_is_in_one_place(
    workspace, run, monkeypatch, seed
):
    world, pool = World(random.Random(seed)), pick(workspace, 6, 6, seed)
    sites = [workspace.register().sites[site_id] for site_id in pool]
    workspace.change_sites(sites, [replace(site, every_days=None) for site in sites])
    with phone_server(workspace):
        desks = [Page(workspace, monkeypatch), Command(run), Phone(workspace)]
        for days in range(DAYS):
            day, at = Day(workspace, world, desks, monkeypatch, days), START
            day.prepare(pool)
            for _turn in range(3):
                at += world.rng.randrange(10, 50)
                day.drive(at)
                day.replan(at)
                check_nothing_unseen_is_taken(workspace, world)
            day.end()
            assert visits(workspace) == sorted((site, str(date)) for site, date in world.samples)
            assert visits(workspace, "assumed") == []
            assert {w: loan.technician for w, loan in workspace.keys_out().items()} == world.holders
