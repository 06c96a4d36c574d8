"""Picking, optimizing, editing, printing and issuing, on the page Plan a day."""

import io
import re
import zipfile
from dataclasses import replace

import pytest

from tests.days import edit, issued, make_plan, newest, pick, replanned, stop_at, tick
from tests.export.reading import page_texts, text_of
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import DayRules, Goal
from vrpwdn_core.model.problem import Action
from vrpwdn_core.planning import site_search
from vrpwdn_core.planning.fingerprints import plan_fingerprint
from vrpwdn_core.planning.hand_edits.plan_editor import owner_of
from vrpwdn_core.planning.saved_plans.issuing import issue

SEARCH = "Search by id, name, address or kind"
RESERVE = "Keep a reserve, so that routes are back in time on nine days in ten"


def without_print_time(text):
    return re.sub(r"Printed \S+ at \d\d:\d\d", "", text)


def orders(plan):
    return [[stop.site for stop in route.samples] for route in plan.routes]


def test_searching_and_pasting_pick_the_right_sites(planner, workspace):
    wells = len(site_search.search(workspace, "well"))
    planner.fill(SEARCH, "چاه").press(f"Show more (6 of {wells} shown)")
    assert sum((one.key or "").startswith("match_W") for one in planner.app.button) == 30
    planner.fill(SEARCH, "w۰۱۷").press_key("match_W017").sees("Sites (1)")
    planner.paste(["H0001", "nowhere"]).sees("Sites (2)").sees("nowhere")
    assert planner.scene["picked"] == ["W017", "H0001", "K01"]
    planner.press("Clear").sees("Sites (0)")


@pytest.mark.slow
def test_balancing_is_the_default_and_shows_its_cost(planner, workspace):
    planner.paste(site_search.sample_day(workspace, seed=1)).press("Optimize").sees("Balance costs")
    balanced = newest(workspace)
    minutes = [route.minutes for route in balanced.routes]
    assert max(minutes) - min(minutes) <= 20
    planner.choose("Goal", "Least total time").sees("Optimize again").press("Optimize")
    cheapest = newest(workspace)
    assert cheapest.rules.goal is Goal.TOTAL
    assert len(cheapest.working_routes) < 5
    assert cheapest.total_minutes < balanced.total_minutes


def test_a_plan_keeps_a_reserve_until_it_is_turned_off(planner, workspace):
    planner.paste(pick(workspace, 10, 0)).press("Optimize").sees("reserve for delays costs")
    planner.sees("on nine days in ten (assumed spread)")
    planner.press("More").press(RESERVE).close_menu().sees("The settings have changed")
    planner.press("Optimize").sees("This plan keeps no reserve")


def test_undo_puts_back_only_the_rule_that_was_changed(planner, workspace):
    planner.paste(["H0001"]).press("Optimize").choose("Goal", "Least total time")
    plan = newest(workspace)
    without_reserve = replace(plan.rules, keeps_reserve=False)
    issue(workspace, plan, "colleague")
    replanned(workspace, workspace.plan(plan.id), 0, rules=without_reserve)
    planner.visit("Plan a day").press("Undo")
    assert planner.app.session_state["draft"].rules == DayRules(goal=Goal.BALANCED)


def test_a_small_day_can_be_proved(planner, workspace):
    planner.paste(pick(workspace, 5, 1)).fill("Technicians", 1).press("Optimize")
    planner.press("Can this plan be beaten?").sees("Proved: no plan")


@pytest.mark.slow
def test_a_plan_is_printed_issued_changed_and_issued_again(planner, workspace):
    planner.paste(pick(workspace, 9, 1)).press("Optimize").choose("Technician", "Technician 2")
    plan, sheet = newest(workspace), text_of(planner.download("Route sheets (PDF)"))
    planner.refresh().visit("History").press("Other files")
    with zipfile.ZipFile(io.BytesIO(planner.download("A PDF for each technician (zip)"))) as sheets:
        texts = [text_of(sheets.read(name)) for name in sheets.namelist()]
    assert len(texts) == 5
    assert without_print_time(sheet) in map(without_print_time, texts)

    planner.visit("Plan a day").press("Mark as issued").press("Undo").sees("This plan is issued")
    planner.fill("Technicians", 4).sees("The settings have changed").press("Optimize")
    planner.sees("Revision 1 holds until you issue this one")
    assert workspace.current_plan(plan.id).id == plan.id
    sheets = text_of(planner.download("Route sheets (PDF)"))
    assert ("revision 2" in sheets, "no stops any more" in sheets) == (True, True)
    planner.press("Mark as issued").sees("Revision 2 is issued")
    saved = workspace.plans_of_day(plan.date)
    assert [(plan_id, one.issued) for plan_id, one in saved.items()] == [("2", True)]
    planner.press("More").press(RESERVE).sees("The settings have changed")


@pytest.mark.slow
def test_a_printed_plan_is_kept_through_an_edit_and_an_update(planner, workspace):
    planner.paste(["H0003", "H0004", "W002"]).fill("Technicians", 1).press("Optimize")
    first, first_id = page_texts(planner.download("Route sheets (PDF)")), newest(workspace).id
    planner.press("Edit by hand").choose("Stop", "H0004").press("Drop from the day")
    planner.sees("Revision 2 changes the sheets of: Technician 1")
    edit(workspace, "W002", key_center="K05")
    planner.press("Routes").sees("W002 has been edited: Key center").press("Bring it up to date")
    assert "out of date" not in planner.text
    planner.press("Mark as issued")
    updated = workspace.plan(first_id, newest=True)
    assert (updated.revision, updated.issued) == (2, True)
    assert stop_at(updated, "W002", Action.KEY_PICKUP).site == "K05"
    planner.visit("History").on_map(row=first_id)
    planner.sees("has replaced this revision").press("Record")
    assert page_texts(planner.download("As printed")) == first


@pytest.mark.slow
def test_moved_stops_outlive_fitting_in_and_optimizing_and_all_can_be_undone(planner_at, workspace):
    plan = make_plan(workspace, pick(workspace, 14, 2), goal=Goal.BALANCED)
    versions = [workspace.add_plan(plan, "colleague")]
    well, shop = next(i for i in plan.site_ids if plan.sites[i].key_center), orders(plan)[0][-1]
    owners = {site_id: (owner_of(plan, site_id) + 1) % 3 for site_id in (well, shop)}
    planner = planner_at("Plan a day").press("Open it")
    for site_id, owner in owners.items():
        version = plan_fingerprint(versions[-1])
        planner.on_map(move={"site": site_id, "route": owner, "position": 0, "version": version})
        versions.append(newest(workspace))
    _first, moved, edited = versions

    planner.press("Sites (16)").paste(["H0100"]).press("Fit into the plan as it stands")
    fitted = newest(workspace)
    assert [[i for i in route if i != "H0100"] for route in orders(fitted)] == orders(edited)
    assert owner_of(fitted, "H0100") is not None
    planner.press("Compare").sees("Stops that moved: 1").press("Optimize the rest")
    again = newest(workspace)
    assert (again.id, {site_id: owner_of(again, site_id) for site_id in owners}) == ("2", owners)

    planner.refresh().press("Undo").press("Undo").press("Undo").sees("Sites (16)")
    assert orders(workspace.plan("1")) == orders(edited)
    planner.press("Undo")
    assert orders(workspace.plan("1")) == orders(moved)
    planner.press("Redo").sees("Redone")
    assert orders(workspace.plan("1")) == orders(edited)

    planner.download("Route sheets (PDF)")
    rows = planner.visit("History").rows_that_open()
    assert all(word in rows["1"] for word in ("colleague", "edited by", "printed"))
    assert "undone" in rows["2"]


def test_the_picks_say_that_the_plan_leaves_some_out(planner_at, workspace):
    workspace.add_plan(make_plan(workspace, pick(workspace, 14, 0), numbered_crew(1, minutes=180)))
    planner = planner_at("Plan a day").press("Open it")
    planner.press("Sites (14)").sees("leaves some of these sites out")


def test_a_day_under_way_is_left_alone_by_a_separate_plan(planner_at, workspace):
    today = workspace.today()
    tick(workspace, issued(workspace, ["H0001", "H0002"], numbered_crew(1), date=today), "H0001")
    planner = planner_at("Plan a day")
    planner.sees("It is under way, so Optimize cannot change it").paste(["H0003"])
    planner.press("Optimize").sees("Change it on the Today page")
    planner.press("Start a separate plan").press("Optimize").sees("You are making a separate plan")
    planner.press("Mark as issued").press("Undo").sees("This plan is issued")
    saved = {i: (one.issued, one.revision) for i, one in workspace.plans_of_day(today).items()}
    assert saved == {"1": (True, 1), "2": (True, 1)}


def test_a_failure_shows_a_sentence_and_logs_the_detail(planner_at, workspace):
    log = workspace.folder / "vrpwdn.log"
    center = workspace.register().sites["W001"].key_center
    planner = planner_at("Crew")
    edit(workspace, center, name="lost")  # or the dashboard would not read the sites again
    with workspace.database.writing() as connection:
        connection.execute("""INSERT INTO plans VALUES (1, '', '', NULL, '{"date": 0}', x'')""")
        connection.execute("DELETE FROM sites WHERE id = ?", [center])
    planner.visit("History").sees("Restore a backup")
    planner.visit("Plan a day").paste(["W001"]).press("Optimize").sees("Something went wrong")
    assert "Traceback" not in planner.text
    assert "Traceback" in log.read_text()
    log.unlink()


def test_a_persian_browser_gets_persian_pages(planner_at):
    planner_at("Plan a day", language="fa-IR").sees("بهینه‌سازی").press("English").sees("Optimize")
