"""The workspaces that each released format wrote still open, and lose nothing.

The files in `formats/` are synthetic. Never edit one.
"""

import datetime as dt
import gzip
import json
from pathlib import Path

import msgspec
import pytest

from tests.days import QUICK, audit, tick
from vrpwdn_core.model.crew import Break, Leave
from vrpwdn_core.model.day_rules import DayRules, Goal
from vrpwdn_core.model.keys import LateReturn, Loan
from vrpwdn_core.model.lesson import Lesson
from vrpwdn_core.model.phone import Receipt
from vrpwdn_core.model.plan import Cause, Plan, Status
from vrpwdn_core.model.plan_summary import Summary
from vrpwdn_core.model.reading import Reading, RepeatDecision
from vrpwdn_core.model.record import Entry, Handout
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.model.track import Drive
from vrpwdn_core.model.traffic import Source
from vrpwdn_core.planning import undo
from vrpwdn_core.planning import workspace as stored
from vrpwdn_core.planning.calendar.plan import CALENDAR
from vrpwdn_core.planning.day.sheets import sheets_pdf
from vrpwdn_core.planning.in_progress.events import Events
from vrpwdn_core.planning.in_progress.replan import replan
from vrpwdn_core.planning.record.confirming import unconfirmed_days
from vrpwdn_core.planning.record.coverage import Outcome, coverage, sum_tallies
from vrpwdn_core.planning.record.history import plans_with_site, site_history
from vrpwdn_core.planning.results.follow_up import follow_ups
from vrpwdn_core.planning.results.judging import results_between, site_results
from vrpwdn_core.planning.saved_plans.out_of_date import legs_that_changed
from vrpwdn_core.planning.saved_plans.revisions import handouts
from vrpwdn_core.store import drafts, lessons, phones, schema, undo_steps
from vrpwdn_core.store.accounts import Accounts
from vrpwdn_core.store.backup import restore
from vrpwdn_core.store.database import connect, pack, unpack
from vrpwdn_core.store.register import Change
from vrpwdn_core.ui import shared
from vrpwdn_core.ui.session import Draft

DAY = dt.date(2026, 3, 1)
FOLDER = Path(__file__).parent / "formats"


@pytest.fixture(autouse=True)
def _drafts_know_today(shared_workspace, monkeypatch):
    monkeypatch.setattr(shared, "_open_workspace", lambda: shared_workspace)


def stored_bytes(version):
    return gzip.decompress((FOLDER / f"{version}.sqlite.gz").read_bytes())


def open_format(version, folder):
    """A copy in `folder` of the stored workspace of that format, opened and so upgraded."""
    (folder / "workspace.sqlite").write_bytes(stored_bytes(version))
    return stored.Workspace(folder)


def stored_fields(workspace):
    """The columns of each table, and the fields or values of each type that is stored as JSON."""
    documents = [d for d in (*vars(stored).values(), CALENDAR) if isinstance(d, stored.Document)]
    kinds = (Site, Plan, Summary, Change, Draft, Entry, Handout, Loan, LateReturn, Lesson, Drive)
    kinds += (Reading, RepeatDecision, Receipt, undo.UndoStep)
    _roots, types = msgspec.json.schema_components([*kinds, *(d.kind for d in documents)])
    fields = {name: [*t.get("properties", ()), *t.get("enum", ())] for name, t in types.items()}
    fields["document keys"] = [document.key for document in documents]
    with workspace.database.reading() as connection:
        for (table,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'"):
            fields[table] = [row[1] for row in connection.execute(f"PRAGMA table_info({table})")]
    return sorted(f"{name}: {' '.join(sorted(map(str, own)))}" for name, own in fields.items())


def test_a_new_stored_field_needs_a_new_format(shared_workspace):
    """If this fails, append a migration, even an empty one, and run `tests.store.new_format`."""
    released = (FOLDER / f"{len(schema.MIGRATIONS)}.fields.txt").read_text(encoding="utf-8")
    assert stored_fields(shared_workspace) == released.splitlines()


def test_an_upgrade_keeps_one_copy_and_turns_ticks_into_entries(tmp_path):
    workspace = open_format(1, tmp_path)
    stored.Workspace(tmp_path)
    (copy,) = tmp_path.glob("before-upgrade-format-1-*.sqlite")
    (tmp_path / "original").write_bytes(stored_bytes(1))
    with connect(copy) as kept, connect(tmp_path / "original") as original:
        assert (schema.version_of(kept), list(kept.iterdump())) == (1, list(original.iterdump()))
        rows = original.execute("SELECT id, json_extract(body, '$.last_sampled') FROM sites")
        last_sampled = {i: date and dt.date.fromisoformat(date) for i, date in rows}
        (body,) = original.execute("SELECT body FROM plans WHERE id = 2").fetchone()
    assert {i: site.last_sampled for i, site in workspace.register().sites.items()} == last_sampled
    plan, old_plan = workspace.plan("2"), unpack(body, dict)
    ticks = [(s["status"], s["note"]) for route in old_plan["routes"] for s in route["stops"]]
    assert [(s.status, s.note) for route in plan.routes for s in route.stops] == ticks
    done = next(s for route in plan.routes for s in route.samples if s.status is Status.DONE)
    assert done.assumed
    tick(workspace, plan, done.site, Status.FAILED)
    assert workspace.register().sites[done.site].last_sampled != DAY


def test_format_2_holds_the_record_the_prints_and_the_working_time(tmp_path):
    workspace = open_format(2, tmp_path)
    assert workspace.get(stored.TIME_ZONE) == "Asia/Tehran"
    assert workspace.get(stored.WORKING_DAYS).worked_holidays == (dt.date(2026, 3, 22),)
    assert workspace.crew()[1].leave == (Leave(dt.date(2026, 4, 1), dt.date(2026, 4, 5)),)
    ((well, key),) = workspace.keys_out().items()
    entry, _is_replaced = next(e for e in site_history(workspace, well) if not e[0].handed_in)
    assert (key.date, entry.note, entry.author) == (DAY, "synthetic", "planner")
    assert [h.kind for h in handouts(workspace, workspace.plan("3"))] == ["issued", "printed"]


@pytest.mark.parametrize("version", [1, 2])
def test_an_upgraded_workspace_keeps_its_times_until_the_planner_chooses(version, tmp_path):
    workspace = open_format(version, tmp_path)
    plan = workspace.plan("1", newest=True)
    assert workspace.time_model().traffic(DAY).is_flat
    assert legs_that_changed(workspace, plan) == set()
    assert not plan.rules.keeps_reserve
    assert {route.home_by for route in plan.routes} == {None}


def test_format_3_holds_what_was_learned_own_places_and_the_reserve(tmp_path):
    workspace = open_format(3, tmp_path)
    lesson, plan = workspace.lesson(), workspace.plan(max(workspace.plan_summaries(), key=int))
    assert (lesson.on_site, workspace.get(stored.CURVES).source) == (
        {Kind.TREATMENT_PLANT: 1.2},
        Source.LEARNED,
    )
    with workspace.database.reading() as connection:
        assert len(lessons.all_drives(connection)) == lesson.drives > 0
    ((route,), traveller) = plan.routes, workspace.crew()[2]
    assert plan.sites[route.stops[-1].site].point == traveller.end_place
    assert plan.rules.keeps_reserve
    assert route.home_by > route.stops[-1].arrive
    assert legs_that_changed(workspace, plan) == set()


def test_format_4_holds_readings_limits_closed_repeats_and_phones(tmp_path):
    workspace = open_format(4, tmp_path)
    assert workspace.parameters()["Nitrate"].limit.high == 50
    history = [(one.text, is_corrected) for one, is_corrected in site_results(workspace, "S0001")]
    assert history == [("Nitrate: 60 mg/L", False), ("Nitrate: 6 mg/L", True)]
    (closed,) = follow_ups(workspace, results_between(workspace, DAY, DAY))
    assert closed.decision.reason == "synthetic"
    assert workspace.get(stored.PHONES).address == "https://crew.example.org"
    with workspace.database.reading() as connection:
        (link,) = phones.links_in_use(connection, "1").values()
        assert list(phones.receipts(connection, "1", link.technician)) == ["synthetic"]


def test_format_5_holds_authors_hand_order_and_a_step_to_undo(tmp_path):
    workspace = open_format(5, tmp_path)
    plan_id, summary = next(iter(workspace.plan_summaries().items()))
    assert (summary.author, summary.edited_by) == ("planner", "colleague")
    assert workspace.plan(plan_id).routes[1].ordered_by_hand
    with workspace.database.reading() as connection:
        step_id = undo_steps.next_id(connection, undo_steps.Trail("tab", "plan"), to_redo=False)
        step = unpack(undo_steps.read(connection, step_id), undo.UndoStep)
    undo.apply_step(workspace, step)
    plan = workspace.plan(plan_id)
    assert (plan.edited_by, plan.routes[1].ordered_by_hand) == ("", False)


def test_the_rules_of_plans_drafts_and_steps_to_undo_outlive_format_6(tmp_path):
    rules = {"goal": "total", "sample_limit": 300.0, "keeps_reserve": False}
    (tmp_path / "workspace.sqlite").write_bytes(stored_bytes(6))
    with connect(tmp_path / "workspace.sqlite") as connection:
        (body,) = connection.execute("SELECT body FROM plans WHERE id = 1").fetchone()
        plan = unpack(body, dict) | rules | {"keeps_reserve": True}
        connection.execute("UPDATE plans SET body = ? WHERE id = 1", (pack(plan),))
        for tab, draft in {"whole": rules, "older": {"sample_limit": 60.0}}.items():
            drafts.write(connection, tab, "browser", json.dumps(draft))
            step = {"topic": "settings", "draft": draft, "plan": plan if tab == "whole" else None}
            undo_steps.push(connection, undo_steps.Trail(tab, "plan"), "settings", pack(step))
    workspace = stored.Workspace(tmp_path)

    def draft_and_step(tab):
        with workspace.database.reading() as connection:
            step_id = undo_steps.next_id(connection, undo_steps.Trail(tab, "plan"), to_redo=False)
            step = unpack(undo_steps.read(connection, step_id), undo.UndoStep)
            return msgspec.json.decode(drafts.read(connection, tab, "browser"), type=Draft), step

    draft, step = draft_and_step("whole")
    assert (draft.rules, step.draft) == (DayRules(sample_limit=300), {"rules": rules})
    assert step.plan.rules == DayRules(sample_limit=300, keeps_reserve=True)
    assert workspace.plan("1").rules == step.plan.rules
    draft, step = draft_and_step("older")
    assert draft.rules == DayRules(goal=Goal.BALANCED, sample_limit=60, keeps_reserve=True)
    assert (step.draft, step.plan) == ({"rules": {"sample_limit": 60}}, None)


@pytest.mark.parametrize("version", [2, 5, 6])
def test_the_issued_revision_and_a_sites_plans_are_found_after_an_upgrade(version, tmp_path):
    workspace = open_format(version, tmp_path)
    plan = workspace.current_plan("1")
    assert (plan.issued, plan) == (True, workspace.plan("1", newest=True))
    assert unconfirmed_days(workspace, DAY, DAY)[plan.id] == DAY
    assert {"1", plan.id} <= plans_with_site(workspace, "H0001")


@pytest.mark.slow
@pytest.mark.parametrize("version", range(1, len(schema.MIGRATIONS) + 1))
def test_a_workspace_of_every_format_opens_whole(version, tmp_path):
    """What format 1 could hold is in every file. It survives a restore, prints and re-plans."""
    (tmp_path / "backup").write_bytes(stored_bytes(version))
    restore(tmp_path / "old", tmp_path / "backup")
    workspace = stored.Workspace(tmp_path / "old")

    shop = workspace.register().sites["S0001"]
    assert (shop.name, shop.opens, shop.closes, shop.skill, shop.priority) == (
        "مغازهٔ ساختگی",
        540,
        720,
        "lab",
        2,
    )
    assert len(workspace.register().synthetic) == 8
    assert workspace.last_site_change()[1] == (0, 1, 0)
    assert [(one.rest, one.present) for one in workspace.crew()] == [
        (Break(30, 500, 540), True),
        (None, True),
        (None, False),
    ]
    assert workspace.get(stored.DISTRICTS)[0].name == "Synthetic"
    assert workspace.get(stored.CONDITIONS).traffic == 1.2
    assert workspace.router().closed_lines()
    assert workspace.get(stored.WORKING_DAYS).holidays == (dt.date(2026, 3, 3),)
    assert workspace.get(stored.PREFERENCES).navigation == "neshan"
    assert [late.site for late in workspace.get(CALENDAR).late] == ["R001"]
    assert Accounts(workspace.database).verify("planner", "a long test password")
    with workspace.database.reading() as connection:
        assert (
            msgspec.json.decode(drafts.read(connection, "tab", "browser"), type=Draft).plan_id
            == "2"
        )

    assert [summary.revision for summary in workspace.plan_summaries().values()][-2:] == [2, 1]
    plan = workspace.plan("1", newest=True)
    audit(plan)
    assert (plan.urgent, plan.left_out[0].obstacles[0].cause) == (("H0003",), Cause.SKILL)
    done = sum(stop.status is Status.DONE for route in plan.routes for stop in route.samples)
    assert sum_tallies(coverage(workspace, DAY, DAY).values()).outcomes[Outcome.DONE] == done > 0
    assert sheets_pdf(workspace, plan, plan.working_routes, "").startswith(b"%PDF")
    audit(replan(workspace, plan, Events(at=500), QUICK))
