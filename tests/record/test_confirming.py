"""What is assumed is never shown as taken, and confirming it is quick."""

import csv
import io

import openpyxl
import pytest

from tests.days import TODAY, issued, later, set_clock, stop_at, tick
from tests.export.reading import page_texts
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.plan import Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.planning.day.sheets import plan_file
from vrpwdn_core.planning.record import history
from vrpwdn_core.planning.record.confirming import assume_done, confirm_sheet, unconfirmed_days
from vrpwdn_core.planning.record.objections import ObjectionError
from vrpwdn_core.planning.results.entering import TypedSheet, save_sheet

ALONE = numbered_crew(1)
SITES = ("H0001", "H0002", "H0003", "W001")


@pytest.fixture
def plan(workspace, monkeypatch):
    set_clock(monkeypatch, "18:00")
    return issued(workspace, SITES, ALONE)


def outcomes(workspace, plan):
    stops = workspace.current_plan(plan.id).routes[0].stops
    names = {s.id: s.action.value if s.wells else s.site for s in stops}
    return {names[s.id]: "assumed" if s.assumed else s.status.value for s in stops if s.is_work}


def table(content, sheet):
    header, *rows = openpyxl.load_workbook(io.BytesIO(content))[sheet].values
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


def test_the_report_coverage_and_the_exports_keep_assumed_apart(workspace, plan, run, tmp_path):
    tick(workspace, plan, "H0001")
    assume_done(workspace, plan.id, 1000, "planner")
    for name in ("report.xlsx", "report.pdf"):
        run("results", "report", tmp_path / name)
    total = table((tmp_path / "report.xlsx").read_bytes(), "By kind")["All"]
    of_plan = table(plan_file(workspace, plan, "xlsx", "planner"), "Totals")["All technicians"]
    assert [(row["Taken"], row["Only assumed"]) for row in (total, of_plan)] == [(1, 3)] * 2
    assert "Unconfirmed visits: 3" in page_texts((tmp_path / "report.pdf").read_bytes())[0]
    period = ("coverage", "--from", later(-400), "--to", TODAY)
    shown = dict(line.split(": ") for line in run(*period).splitlines())
    assert (int(shown["Done in time"]) + int(shown["Done late"]), shown["Only assumed"]) == (1, "3")
    released = run(*period, "--json")
    assert (released["done"] + released["late"], released["assumed"]) == (4, 3)
    run("sites", "export", tmp_path / "sites.csv")
    rows = csv.DictReader((tmp_path / "sites.csv").read_text("utf-8-sig").splitlines())
    assert {row["id"] for row in rows if row["only_assumed"]} == set(SITES[1:])
    before = workspace.register().stated
    run("sites", "import", tmp_path / "sites.csv")
    assert workspace.register().stated == before


def test_one_action_confirms_a_sheet_and_its_keys_but_not_its_exceptions(workspace, plan, run):
    assume_done(workspace, plan.id, 500, "planner")
    tick(workspace, plan, "H0001", Status.FAILED)
    tick(workspace, plan, "H0002", Status.PLANNED)
    run("confirm", plan.id, "--technician", "technician 1")
    done = dict.fromkeys(("H0003", "W001", "key_pickup", "key_return"), "done")
    assert outcomes(workspace, plan) == done | {"H0001": "failed", "H0002": "planned"}
    assert (workspace.keys_out(), run("show", plan.id, "--json")["assumed"]) == ({}, [])


def test_a_sheet_whose_pickup_failed_confirms_neither_the_well_nor_the_return(workspace, plan):
    tick(workspace, plan, "W001", Status.FAILED, Action.KEY_PICKUP)
    confirm_sheet(workspace, plan, ALONE[0].id, "planner")
    assert [outcomes(workspace, plan)[one] for one in ("W001", "key_return", "H0001")] == [
        "planned",
        "planned",
        "done",
    ]


def test_a_sheet_is_not_confirmed_ahead_of_its_time_without_a_question(
    workspace, plan, monkeypatch
):
    set_clock(monkeypatch, "07:45")
    with pytest.raises(ObjectionError, match="later than now") as asked:
        confirm_sheet(workspace, plan, ALONE[0].id, "planner")
    set_clock(monkeypatch, "18:00", days=-1)
    with pytest.raises(ObjectionError, match="still to come") as refused:
        confirm_sheet(workspace, plan, ALONE[0].id, "planner")
    with pytest.raises(ObjectionError, match="still to come"):
        assume_done(workspace, plan.id, 1000, "planner")
    assert (asked.value.is_question, refused.value.is_question) == (True, False)
    assert history.day_history(workspace, plan) == []


def test_typing_a_sheet_confirms_its_visits_and_ticks_its_keys(workspace, plan):
    well, back = stop_at(plan, "W001"), stop_at(plan, "W001", Action.KEY_RETURN)
    save_sheet(workspace, plan, TypedSheet(cells={(well.id, "ph"): "7"}), {}, "planner")
    assert (outcomes(workspace, plan)["W001"], list(workspace.keys_out())) == ("done", ["W001"])
    save_sheet(
        workspace, plan, TypedSheet(cells={}, key_stops={back.id: Status.DONE}), {}, "planner"
    )
    assert (outcomes(workspace, plan)["H0001"], workspace.keys_out()) == ("planned", {})
    save_sheet(workspace, plan, TypedSheet(cells={}, confirms=ALONE[0].id), {}, "planner")
    assert set(outcomes(workspace, plan).values()) == {"done"}


def test_a_day_that_is_over_is_unconfirmed_until_its_sheets_are(workspace, plan, monkeypatch):
    def days():
        return unconfirmed_days(workspace, later(-9), later(9))

    assert days() == {}
    set_clock(monkeypatch, "07:00", days=1)
    assert days() == {plan.id: TODAY}
    assume_done(workspace, plan.id, 1000, "planner")
    assert days() == {plan.id: TODAY}
    confirm_sheet(workspace, plan, ALONE[0].id, "planner")
    assert days() == {}


def test_a_sites_plans_and_a_wells_key_entries_are_found(workspace, plan):
    other = issued(workspace, ["H0001"], ALONE, date=later(1))
    confirm_sheet(workspace, plan, ALONE[0].id, "planner")
    assert history.plans_with_site(workspace, "H0001") == {plan.id, other.id}
    assert [
        history.what_text(*pair) for pair in history.site_and_key_history(workspace, "W001")
    ] == [
        "Return keys (W001): Done",
        "Sample: Done",
        "Pick up keys (W001): Done",
    ]


def test_a_key_stop_that_is_left_empty_beside_a_ticked_one_is_asked_about(workspace, plan):
    pickup = stop_at(plan, "W001", Action.KEY_PICKUP)
    typed = TypedSheet(cells={}, key_stops={pickup.id: Status.DONE}, confirms=ALONE[0].id)
    with pytest.raises(ObjectionError, match="“Return keys” is not ticked for W001"):
        save_sheet(workspace, plan, typed, {}, "planner")
