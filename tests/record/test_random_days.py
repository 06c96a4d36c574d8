"""Several days of random events, entered untidily by two planners, held against the field."""

import datetime as dt
import os
import random
from contextlib import suppress
from dataclasses import replace

import pytest

from tests.days import TODAY, audit, issued, pick, record_stop, replanned
from tests.record.field import Field
from vrpwdn_core.errors import ConflictError, InputError
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import Goal
from vrpwdn_core.model.keys import keys_to_bring_back
from vrpwdn_core.model.plan import Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.planning.record.confirming import assume_done
from vrpwdn_core.planning.record.coverage import Outcome, coverage, sum_tallies
from vrpwdn_core.planning.record.keys import hand_in, take_back_hand_in
from vrpwdn_core.planning.workspace import CREW, Workspace

DAYS = 4
FIRST = TODAY - dt.timedelta(DAYS)
END_OF_DAY = 2000


def rows(workspace):
    with workspace.database.reading() as connection:
        return connection.execute("SELECT * FROM entries ORDER BY id").fetchall()


class Office:
    """Two planners who repeat themselves, make mistakes and mend them, on pages that have aged."""

    def __init__(self, workspace, rng):
        self.workspace, self.rng = workspace, rng
        self.desks = {"one": workspace, "other": Workspace(workspace.folder)}
        self.confirmed = {}  # by stop id: the plan that the planner had open, and the status
        self.notes = {}

    def enter(self, plan_id, stop_id, **fields):
        author, desk = self.rng.choice(list(self.desks.items()))
        record_stop(desk, plan_id, stop_id, author, **fields)

    def report(self, plan_id, stop_id, status):
        if self.rng.random() < 0.3:
            with suppress(InputError):  # a mistake that contradicts the record is refused
                self.enter(plan_id, stop_id, status=self.rng.choice(list(Status)))
        self.enter(plan_id, stop_id, status=status)
        if self.rng.random() < 0.3:
            before = rows(self.workspace)
            self.enter(plan_id, stop_id, status=status)
            assert rows(self.workspace) == before
        if self.rng.random() < 0.2:
            self.notes[stop_id] = f"note {self.rng.random()}"
            self.enter(plan_id, stop_id, note=self.notes[stop_id])
        self.confirmed[stop_id] = plan_id, status

    def hear(self, plan, made, *, every_stop):
        """Enter what went wrong, and some or all of what went well, in any order."""
        for stop, status in self.rng.sample(made, len(made)):
            if status is Status.FAILED or (status and (every_stop or self.rng.random() < 0.4)):
                self.report(self.rng.choice((plan.id, plan.day_id)), stop.id, status)

    def go_over_old_entries(self):
        for stop_id in self.rng.sample(sorted(self.confirmed), min(3, len(self.confirmed))):
            plan_id, status = self.confirmed[stop_id]
            self.report(plan_id, stop_id, status)


def compare(workspace, field, stated):
    """The keys out, each site's last sample and the visits are those of the field."""
    keys = {well: (key.technician, key.date) for well, key in workspace.keys_out().items()}
    assert keys == field.holders
    sites = workspace.register().sites
    for site_id, before in stated.items():
        dates = [date for site, date in field.samples if site == site_id]
        assert sites[site_id].last_sampled == max(filter(None, [*dates, before]), default=None)
    with workspace.database.reading() as connection:
        visits = connection.execute("SELECT site, date FROM visits").fetchall()
    assert sorted(visits) == sorted((site, str(date)) for site, date in field.samples)


def check_keys_of_new_plan(plan, holders):
    """Each holder brings their keys back, and nobody is sent for a key that is out."""
    audit(plan, {well: holder for well, (holder, _since) in holders.items()})
    for route in plan.routes:
        own = {well for well, (holder, _since) in holders.items() if holder == route.technician.id}
        assert set(keys_to_bring_back(route)) == own
        for stop in route.stops:
            assert stop.action is not Action.KEY_PICKUP or holders.keys().isdisjoint(stop.wells)


def follow_day(office, field, plan, stated):
    """Drive the day with up to two re-plans, and enter what happened as it goes."""
    workspace, rng, at = office.workspace, office.rng, 450
    for _turn in range(rng.randrange(3)):
        at += rng.randrange(10, 70)
        made, assume = field.drive(plan, at), rng.random() < 0.7
        passed_by = [s.site for s, status in made if not status and s.action is Action.SAMPLE]
        names = [route.technician.name for route in plan.routes]
        events = {
            kind: tuple(n for n in names if rng.random() < 0.12) for kind in ("gone", "stranded")
        }
        drops_out = any(events.values()) or any(route.gone for route in plan.routes)
        if drops_out:  # their assumed returns would be taken back, so the planner asks about them
            returns = (s for s in plan.stops if s.assumed and s.action is Action.KEY_RETURN)
            office.hear(plan, [(s, field.outcomes.get(s.id)) for s in returns], every_stop=True)
        office.hear(plan, made, every_stop=drops_out or not assume)
        old, plan = (
            plan,
            replanned(workspace, plan, at, assume=assume, dropped=tuple(passed_by), **events),
        )
        with pytest.raises(ConflictError):
            replanned(office.desks["other"], old, at)
        compare(workspace, field, stated)
        for stop, status in made:
            if not status and stop.action is Action.KEY_RETURN:
                del field.outcomes[stop.id]  # its id may serve a later return there
    made, assume = field.drive(plan, END_OF_DAY), rng.random() < 0.5
    office.hear(plan, made, every_stop=not assume or any(route.gone for route in plan.routes))
    if assume:
        assume_done(workspace, plan.id, END_OF_DAY, "one")
        for stop in (stop for stop, status in made if not status):
            office.enter(plan.id, stop.id, status=Status.PLANNED)
    shown = {s.id: s.note for route in workspace.plan(plan.id).routes for s in route.stops}
    assert {i: note for i, note in shown.items() if note} == {
        i: n for i, n in office.notes.items() if i in shown
    }


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("VRPWDN_TEST_SEEDS", 5))))
def test_no_key_is_lost_and_each_visit_counts_once(workspace, seed):
    """After each day the record agrees with `Field`, and no earlier entry has changed."""
    rng, pool = random.Random(seed), pick(workspace, 8, 7, seed)
    sites = [workspace.register().sites[site_id] for site_id in pool]
    workspace.change_sites(sites, [replace(site, every_days=None) for site in sites])
    stated = {site.id: site.last_sampled for site in sites}
    field, office, earlier = Field(rng), Office(workspace, rng), []
    for date in (FIRST + dt.timedelta(day) for day in range(DAYS)):
        crew = tuple(
            replace(one, name=f"{one.name} of {date}", present=index == 0 or rng.random() < 0.8)
            for index, one in enumerate(numbered_crew(3))
        )
        workspace.put(CREW, crew, seen=workspace.get(CREW))
        plan = issued(workspace, rng.sample(pool, 11), crew, date=date, goal=Goal.BALANCED)
        check_keys_of_new_plan(plan, field.holders)
        follow_day(office, field, plan, stated)
        office.go_over_old_entries()
        for well in sorted(field.holders):
            if rng.random() < 0.3:
                hand_in(workspace, well, "other")
                if rng.random() < 0.3:
                    take_back_hand_in(workspace, well, "one")
                else:
                    del field.holders[well]
        compare(workspace, field, stated)
        assert rows(workspace)[: len(earlier)] == earlier
        earlier = rows(workspace)
    outcomes = sum_tallies(coverage(workspace, FIRST, date).values()).outcomes
    assert outcomes[Outcome.DONE] + outcomes[Outcome.LATE] == len(field.samples) > 0
