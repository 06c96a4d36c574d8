"""Tabs that stay open while others work, are refreshed during a search, or are closed."""

import signal

import psutil
import pytest
from playwright.sync_api import expect

from tests.days import issued, make_plan, pick, replanned
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.plan import Status
from vrpwdn_core.planning.calendar.plan import CALENDAR
from vrpwdn_core.planning.hand_edits import editing
from vrpwdn_core.planning.saved_plans.issuing import issue
from vrpwdn_core.planning.saved_plans.revisions import save_edit
from vrpwdn_core.planning.workspace import TIME_ZONE

NOTE = "<b>locked</b> **gate**"


@pytest.fixture
def workspace(served):
    return served.workspace


def test_two_planners_tick_one_day_and_neither_loses_what_they_type(new_planner, served, at_ten):
    workspace = served.workspace
    plan = issued(workspace, ["H0001", "H0002"], numbered_crew(1), date=workspace.today())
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


def start_a_long_search(planner, workspace):
    planner.paste(pick(workspace, 200, 20)).fill("Technicians", "14").press("More")
    planner.page.get_by_text("Very thorough").click()
    planner.settle().page.keyboard.press("Escape")
    planner.button("Optimize").click()
    return planner.sees("Best so far")


def test_a_search_goes_on_through_a_refresh_and_stop_keeps_the_best(planner, workspace):
    start_a_long_search(planner, workspace).page.reload()
    planner.sees("Best so far").press("Stop now").sees("Total time")
    assert next(iter(workspace.plan_summaries().values())).sites == 220

    planner.visit("Calendar").button("Plan these days").click()
    planner.sees("Stop now").page.reload()
    planner.press("Stop now").sees("Minutes of driving a visit")
    assert all(day.site_ids for day in workspace.get(CALENDAR).days)


def test_a_closed_tab_leaves_no_search_running(planner, served):
    """The server goes idle long before the search's four minutes are over."""
    start_a_long_search(planner, served.workspace).page.close()
    server = psutil.Process(served.pid)

    def is_idle_later():
        server.send_signal(signal.SIGUSR1)  # see `server.py`
        return server.cpu_percent(interval=0.3) < 10

    assert any(is_idle_later() and is_idle_later() for _ in range(100))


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
    planner.look_for_news().sees("This plan has just been changed").sees("Picked since: 1")
    plan = issue(workspace, plan, "colleague")
    expect(planner.look_for_news().button("Mark as issued")).to_have_count(0)
    replanned(workspace, plan, 450, urgent=(workspace.register().sites["H0003"],))
    planner.look_for_news().sees("Revision 2 changes").sees("Sites (3)")
    workspace.put(TIME_ZONE, "Pacific/Kiritimati", seen="Pacific/Pago_Pago")
    planner.sees("A new day has begun")  # by itself, this time
    planner.sees("Sites (1)")
    planner.sees(f"The sheets of {today} are not confirmed").press("Open that day")
    planner.sees("not today's").press("Confirm the sheet").sees("2 done")
