"""The record, revisions and long searches in the browser."""

import pytest
from playwright.sync_api import expect

from tests.days import edit, issued, later, make_plan, pick, replanned, stop_at, tick
from tests.export.reading import page_texts
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.plan import Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.planning.calendar.plan import CALENDAR
from vrpwdn_core.planning.hand_edits import editing
from vrpwdn_core.planning.saved_plans.issuing import issue
from vrpwdn_core.planning.saved_plans.revisions import save_edit
from vrpwdn_core.planning.workspace import TIME_ZONE, WORKING_DAYS

NOTE = "<b>locked</b> **gate**"


@pytest.fixture
def workspace(served):
    return served.workspace


def test_two_planners_tick_one_day_and_a_key_is_brought_back(new_planner, served, workspace):
    earlier = issued(workspace, ["W001"], numbered_crew(1), date=later(-1))
    plan = issued(workspace, ["H0001", "H0002"], numbered_crew(1))
    tick(workspace, earlier, "W001", Status.FAILED, Action.KEY_RETURN)
    one, other = (
        new_planner(served).open("today").choose("Technician", "Technician 1") for _ in range(2)
    )
    other.page.get_by_label("Note", exact=True).nth(1).fill(NOTE)
    one.fill("Finished at", "8:05").sees("1 done")
    other.page.keyboard.press("Tab")
    other.settle().button("Failed").nth(1).click()
    other.settle().sees("1 done, 1 failed")
    first, second = workspace.plan(plan.id).routes[0].samples
    assert (first.finished, second.status, second.note) == (485, Status.FAILED, NOTE)

    one.press("Keys out (1)").sees("W001: with Technician 1").press("Returned").sees(
        "No key is out"
    )
    assert not workspace.keys_out()
    other.visit("Data").press("Edit").fill("Search by id, name, address or kind", second.site)
    other.page.locator(f".st-key-edit_{second.site} button").click()
    other.settle().sees("Sample: Failed").sees(NOTE)


def test_a_printed_plan_is_kept_through_an_edit_and_an_update(planner, workspace):
    planner.paste(["H0003", "H0004", "W002"]).fill("Technicians", "1").press("Optimize")
    first = page_texts(planner.download("Route sheets (PDF)").read_bytes())
    first_id = next(iter(workspace.plan_summaries()))
    planner.press("Edit by hand").choose("Stop", "H0004").press("Drop from the day")
    planner.sees("Revision 2 changes the sheets of: Technician 1")
    edit(workspace, "W002", key_center="K05")
    planner.press("Routes").sees("W002 has been edited: Key center").press("Bring it up to date")
    expect(planner.page.get_by_text("out of date")).to_have_count(0)
    planner.press("Mark as issued")
    newest = workspace.plan(first_id, newest=True)
    assert (newest.revision, newest.issued) == (2, True)
    assert stop_at(newest, "W002", Action.KEY_PICKUP).site == "K05"
    planner.visit("History").page.locator(f'[data-opens="{first_id}"]').click()
    planner.sees("has replaced this revision").press("Record")
    assert page_texts(planner.download("As printed").read_bytes()) == first


def test_a_search_goes_on_through_a_refresh_and_stop_keeps_the_best(planner, workspace):
    planner.paste(pick(workspace, 200, 20)).fill("Technicians", "14").press("More")
    planner.page.get_by_text("Very thorough").click()
    planner.settle().page.keyboard.press("Escape")
    planner.button("Optimize").click()
    planner.sees("Best so far").page.reload()
    planner.sees("Best so far").press("Stop now").sees("Total time")
    assert next(iter(workspace.plan_summaries().values())).sites == 220

    planner.visit("Calendar").button("Plan these days").click()
    planner.sees("Stop now").page.reload()
    planner.press("Stop now").sees("Minutes of driving a visit")
    assert all(day.site_ids for day in workspace.get(CALENDAR).days)


def test_public_holidays_leave_and_a_night_shift_are_entered(planner_at, workspace):
    planner = planner_at("weeks")
    planner.press("Days off")
    country = planner.page.get_by_role("combobox", name="Public holidays of")
    country.fill("Iran")
    country.press("Enter")
    planner.settle().page.get_by_text("Nature's Day").first.click()
    planner.settle().page.keyboard.press("Escape")
    working = workspace.get(WORKING_DAYS)
    assert (working.country, [day.month for day in working.worked_holidays]) == ("IR", [4])
    planner.visit("Crew").set_clock("Start time", "22:00").sees("End, next day")
    planner.press("Leave of absence").press("Add leave").sees("On leave today")
    planner.page.keyboard.press("Escape")
    planner.visit("Plan a day").sees("Technicians present: 4")


def test_an_open_tab_follows_others_and_the_date_and_shows_a_failed_print(served, new_planner):
    workspace = served.workspace
    workspace.put(TIME_ZONE, "Pacific/Pago_Pago", seen="")  # a day behind Kiritimati
    today = workspace.today()
    plan = workspace.add_plan(
        make_plan(workspace, ["H0001", "H0002"], numbered_crew(1), date=today)
    )
    planner = new_planner(served).open().press("Open it")
    planner.page.route("**/watch/*", lambda route: route.abort())
    plan = save_edit(workspace, plan, editing.remove(workspace, plan, "H0002"))
    planner.button("Route sheets (PDF)").click()
    planner.page.get_by_test_id("stDownloadButtonError").wait_for(state="attached")
    planner.page.unroute("**/watch/*")
    planner.sees("This plan has just been changed").sees("Picked since: 1")
    plan = issue(workspace, plan, "colleague")
    expect(planner.button("Mark as issued")).to_have_count(0)
    replanned(workspace, plan, 450, urgent=(workspace.register().sites["H0003"],))
    planner.sees("Revision 2 changes").sees("Sites (3)")
    workspace.put(TIME_ZONE, "Pacific/Kiritimati", seen="Pacific/Pago_Pago")
    planner.sees("A new day has begun").sees("Sites (1)")
    planner.sees(f"The sheets of {today} are not confirmed").press("Open that day")
    planner.sees("not today's").press("Confirm the sheet").sees("2 done")


def test_a_day_under_way_is_left_alone_by_a_separate_plan(served, new_planner):
    workspace = served.workspace
    today = workspace.today()
    tick(workspace, issued(workspace, ["H0001", "H0002"], numbered_crew(1), date=today), "H0001")
    planner = new_planner(served).open().set_date("Date", today)
    planner.sees("It is under way, so Optimize cannot change it").paste(["H0003"])
    planner.press("Optimize").sees("Change it on the Today page")
    planner.press("Start a separate plan").press("Optimize").sees("You are making a separate plan")
    planner.press("Mark as issued").press("Undo").sees("This plan is issued")
    saved = {i: (one.issued, one.revision) for i, one in workspace.plans_of_day(today).items()}
    assert saved == {"1": (True, 1), "2": (True, 1)}
