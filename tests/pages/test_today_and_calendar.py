"""Following and re-planning a day, and planning the weeks ahead."""

import datetime as dt
import io
import zipfile

import pytest

from tests.days import issued, later, newest, pick, tick
from tests.export.reading import text_of
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.plan import Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.planning.calendar.plan import CALENDAR
from vrpwdn_core.planning.workspace import WORKING_DAYS

NOTE = "<b>locked</b> **gate**"


@pytest.mark.slow
def test_an_urgent_site_at_noon_gives_a_new_sheet(planner, workspace):
    planner.paste(pick(workspace, 60, 6)).fill("Technicians", 4).press("Optimize")
    first = newest(workspace)
    planner.visit("Today").press("Mark as issued").fill("Time now", dt.time(12))
    planner.choose("Technician", "Technician 1").press("Failed").press("No access").press("Re-plan")
    planner.fill("Urgent sites: search, or click the map", "H0100").press_key("offer_H0100")
    planner.press("Re-plan from 12:00").sees("H0100 is added")
    plan = newest(workspace)
    assert (plan.revision, plan.previous_id) == (2, first.id)
    assert plan.routes[0].stops[1].status is Status.FAILED
    changed = sum(route.revision == 2 for route in plan.routes)
    sheets = text_of(planner.download(f"Only the changed sheets ({changed})"))
    assert "H0100" in sheets
    assert "Revision 2" in sheets
    assert changed < 4


def test_a_key_is_brought_back_and_a_site_shows_its_record(planner_at, workspace):
    earlier = issued(workspace, ["W001"], numbered_crew(1), date=later(-1))
    plan = issued(workspace, ["H0001"], numbered_crew(1))
    tick(workspace, earlier, "W001", Status.FAILED, Action.KEY_RETURN)
    tick(workspace, plan, "H0001", Status.FAILED, note=NOTE)
    planner = planner_at("Today").press("Keys out (1)").sees("W001: with Technician 1")
    planner.press("Returned").sees("No key is out")
    assert not workspace.keys_out()
    planner.visit("Data").press("Edit").fill("Search by id, name, address or kind", "H0001")
    planner.press_key("edit_H0001").sees("Sample: Failed").sees(NOTE)


@pytest.mark.slow
def test_a_calendar_day_opens_on_the_planning_page(planner, workspace):
    planner.paste(["H0001", "H0002"]).press("Pick what is due").sees("Added to your picks")
    assert planner.text.count("H0001") == 1
    planner.visit("Calendar").fill("Days", 3).press("Plan these days")
    planner.sees("Minutes of driving a visit").press("Open this day").sees("Total time")
    assert sorted(newest(workspace).site_ids) == sorted(workspace.get(CALENDAR).days[0].site_ids)
    planner.visit("Calendar").press("Coverage report").sees("Missed")
    assert zipfile.is_zipfile(io.BytesIO(planner.download("Spreadsheet (xlsx)")))


def test_a_public_holiday_can_be_worked(planner_at, workspace):
    planner = planner_at("Calendar").press("Days off").choose("Public holidays of", "Iran")
    planner.press(next(label for label in planner.text.split(" | ") if "Nature's Day" in label))
    working = workspace.get(WORKING_DAYS)
    assert (working.country, [day.month for day in working.worked_holidays]) == ("IR", [4])
