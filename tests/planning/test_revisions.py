"""What was printed is kept, and a plan knows when it is out of date."""

import datetime as dt
import io
import json
from dataclasses import replace

import openpyxl
import pytest

from tests.days import (
    QUICK,
    TODAY,
    audit,
    edit,
    issued,
    lock,
    make_plan,
    pick,
    replanned,
    stop_at,
    tick,
)
from tests.export.reading import page_texts
from tests.towns import grid_town
from vrpwdn_core.errors import InputError
from vrpwdn_core.model.check import Rule
from vrpwdn_core.model.crew import Break, Leave, numbered_crew
from vrpwdn_core.model.day_rules import Goal
from vrpwdn_core.model.plan import Cause, Flag
from vrpwdn_core.model.problem import Action
from vrpwdn_core.planning.day import sheets
from vrpwdn_core.planning.day.updating import bring_up_to_date
from vrpwdn_core.planning.hand_edits import editing
from vrpwdn_core.planning.record.confirming import assume_done
from vrpwdn_core.planning.saved_plans import issuing, revisions
from vrpwdn_core.planning.saved_plans.out_of_date import out_of_date_reasons
from vrpwdn_core.planning.saved_plans.revisions import delete_plan
from vrpwdn_core.planning.set_up.driving_conditions import close_streets
from vrpwdn_core.planning.workspace import CONDITIONS, CREW

TWO = numbered_crew(2)
SITES = ("H0001", "H0002", "H0003", "S0001", "R001", "W001")


@pytest.fixture
def plan(workspace):
    workspace.put(CREW, TWO, seen=())
    return workspace.add_plan(make_plan(workspace, SITES, TWO, goal=Goal.BALANCED))


def printed(workspace, plan):
    return page_texts(sheets.sheets_pdf(workspace, plan, plan.routes[:1], "planner"))


def without_first_sample(workspace, plan):
    edited = editing.remove(workspace, plan, plan.routes[0].samples[0].site)
    return revisions.save_edit(workspace, plan, edited)


def test_an_edit_after_printing_is_a_new_revision_and_the_first_can_be_had_again(
    workspace, plan, monkeypatch
):
    monkeypatch.setattr(workspace, "now", lambda: dt.datetime(2026, 3, 1, 6, 45, tzinfo=dt.UTC))
    first = printed(workspace, plan)
    monkeypatch.undo()
    new = without_first_sample(workspace, plan)
    assert [route.revision for route in new.routes] == [2, 1]
    assert "Plan 1, revision 1 – Printed 2026-03-01 at 06:45" in first[0]
    assert "Plan 2, revision 2 – Printed" in printed(workspace, new)[0]
    assume_done(workspace, issuing.issue(workspace, new, "planner").id, 900, "planner")
    (handout,) = revisions.handouts(workspace, plan)
    assert page_texts(sheets.reprint(workspace, workspace.plan("1"), handout)) == first
    assert "This sheet is out of date" in printed(workspace, workspace.plan("1"))[0]


@pytest.mark.parametrize("ending", ["xlsx", "gpx", "geojson", "zip"])
def test_any_file_keeps_a_plan_from_being_overwritten_or_deleted(workspace, plan, ending):
    draft = without_first_sample(workspace, plan)
    assert (draft.id, draft.revision) == (plan.id, 1)
    with pytest.raises(InputError, match="has just been changed"):
        sheets.plan_file(workspace, plan, ending, "planner")
    sheets.plan_file(workspace, draft, ending, "planner")
    with pytest.raises(InputError, match="is kept"):
        delete_plan(workspace, draft)
    moved = editing.move(workspace, draft, draft.routes[1].samples[0].site, 0, None)
    assert revisions.save_edit(workspace, draft, moved).revision == 2
    assert workspace.plan(plan.id) == draft


def test_exports_say_what_is_assumed_and_what_is_on_the_next_day(workspace):
    plan = issued(workspace, ["H0001"], numbered_crew(1, start=23 * 60 + 59))
    assume_done(workspace, plan.id, 1500, "planner")
    files = {e: sheets.plan_file(workspace, plan, e, "planner") for e in ("xlsx", "gpx", "geojson")}
    stop = json.loads(files["geojson"])["features"][2]["properties"]
    assert (stop["arrive"][:3], stop["arrive_day"], stop["assumed"]) == ("00:", 1, True)
    row = {cell.value for cell in openpyxl.load_workbook(io.BytesIO(files["xlsx"]))["Stops"][3]}
    assert {f"{stop['arrive']} next day", "Assumed done"} <= row
    assert f"{stop['arrive']} next day" in files["gpx"].decode()


def conditions(**changes):
    def change(workspace):
        seen = workspace.get(CONDITIONS)
        workspace.put(CONDITIONS, replace(seen, **changes), seen=seen)

    return change


def first_technician(**changes):
    return lambda workspace: workspace.put(CREW, (replace(TWO[0], **changes), TWO[1]), seen=TWO)


CHANGES = {
    "A street has been closed": lambda w: close_streets(w, [w.register().sites["S0001"].point]),
    "The speeds have changed": conditions(speeds=(15.0,) * 8),
    "The traffic setting": conditions(traffic=1.5),
    "Other streets": lambda w: w.use_streets(grid_town()),
    "W001 has been edited: Key center": lambda w: edit(w, "W001", key_center="K05"),
    "K01 has been edited: Closes": lambda w: edit(w, "K01", closes=9 * 60),
    "H0002 has been edited: Position": lambda w: edit(w, "H0002", lat=36.31),
    "D1 has been edited: Position": lambda w: edit(w, "D1", lat=36.31),
    "H0003 is retired": lambda w: edit(w, "H0003", retired=True),
    "Technician 1 is away": first_technician(leave=(Leave(TODAY, TODAY),)),
    "The shift, break or skills": first_technician(end=9 * 60),
}


@pytest.mark.slow
@pytest.mark.parametrize("reason", CHANGES)
def test_a_change_is_named_and_the_plan_can_be_brought_up_to_date(workspace, plan, reason):
    CHANGES[reason](workspace)
    assert out_of_date_reasons(workspace, plan)[0].startswith(reason)
    with pytest.raises(InputError, match="out of date"):
        editing.remove(workspace, plan, "H0001")
    new = bring_up_to_date(workspace, plan, QUICK, "planner")
    audit(new)
    assert out_of_date_reasons(workspace, new) == []
    assert not any(stop.flags for route in new.routes for stop in route.stops)
    assert [left.obstacles[0].cause for left in new.left_out] == [Cause.RETIRED] * (
        "retired" in reason
    )
    assert sorted(new.site_ids) == sorted(SITES)


def test_changes_that_the_plan_does_not_feel_are_no_reason(workspace, plan):
    northmost = max(workspace.register().sites.values(), key=lambda site: site.lat)
    close_streets(workspace, [northmost.point])
    edit(workspace, "H0100", name="Elsewhere")
    edit(workspace, "H0001", every_days=3)
    first_technician(leave=(Leave(dt.date(2020, 1, 1), dt.date(2020, 1, 2)),))(workspace)
    tick(workspace, issuing.issue(workspace, plan, "planner"), "S0001")
    edit(workspace, "S0001", name="Already sampled")
    assert out_of_date_reasons(workspace, workspace.plan(plan.id)) == []


def test_a_corrected_key_center_is_on_the_sheet_or_the_sheet_says_it_is_out_of_date(workspace):
    plan = issued(workspace, ["W001"], numbered_crew(1))
    edit(workspace, "W001", key_center="K05")
    assert "This sheet is out of date" in printed(workspace, plan)[0]
    new = replanned(workspace, plan, 455)
    text = " ".join(printed(workspace, new))
    assert ("K05" in text, "K01" in text, "out of date" in text) == (True, False, False)


@pytest.mark.parametrize(
    ("rule", "changes", "limit"),
    [
        (Rule.SHIFT, {"end": 500}, None),
        (Rule.SAMPLE_LIMIT, {}, 30),
        (None, {"rest": Break(30, 480, 520)}, None),
    ],
)
def test_a_locked_route_is_checked_under_todays_terms(shared_workspace, rule, changes, limit):
    site_ids, (one,) = pick(shared_workspace, 6, 1), numbered_crew(1)
    locked = lock(make_plan(shared_workspace, site_ids, [one]), [0])
    plan = make_plan(
        shared_workspace, site_ids, [replace(one, **changes)], earlier=locked, sample_limit=limit
    )
    audit(plan, may_break=[rule])
    stops = plan.routes[0].stops
    assert [flag.rule for flag in stops[-1].flags] == ([rule] if rule else [])
    assert any(stop.action is Action.BREAK for stop in stops) == ("rest" in changes)
    assert plan.site_ids == locked.site_ids


def test_the_audit_refuses_a_flag_that_is_missing_wrong_needless_or_not_allowed(shared_workspace):
    sound = make_plan(shared_workspace, ["H0001"], numbered_crew(1))
    late = replace(
        sound, routes=(replace(sound.routes[0], technician=numbered_crew(1, minutes=5)[0]),)
    )
    over = stop_at(late, "D1", Action.END).arrive - 455

    def flagged(plan, *flags):
        return plan.with_stops(
            lambda _r, s: replace(s, flags=flags) if s.action is Action.END else s
        )

    rightly_flagged = flagged(late, Flag(Rule.SHIFT, over))
    audit(rightly_flagged, may_break=[Rule.SHIFT])
    with pytest.raises(AssertionError):
        audit(rightly_flagged, may_break=[Rule.CLOSED])
    for plan in (
        late,
        flagged(late, Flag(Rule.SHIFT, over + 1)),
        flagged(late, Flag(Rule.CLOSED, over)),
        flagged(sound, Flag(Rule.SHIFT, 1)),
    ):
        with pytest.raises(AssertionError):
            audit(plan, may_break=Rule)
