"""Picking, optimizing and re-planning a day in the browser, and opening a calendar's day."""

import zipfile

from playwright.sync_api import expect

from tests.days import pick
from tests.ui.plans import newest, text_of
from vrpwdn_core.model.day_rules import Goal
from vrpwdn_core.model.plan import Status
from vrpwdn_core.planning import site_search
from vrpwdn_core.planning.calendar.plan import CALENDAR


def test_search_lasso_and_layer_toggles_pick_the_right_sites(planner, served):
    search = "Search by id, name, address or kind"
    wells = len(site_search.search(served.workspace, "well"))
    planner.fill(search, "چاه").press(f"Show more (6 of {wells} shown)")
    expect(planner.page.locator("[class*=st-key-match_W]")).to_have_count(30)
    planner.fill(search, "w۰۱۷")
    planner.page.locator(".st-key-match_W017 button").click()
    planner.settle().sees("Sites (1)").paste(["H0001", "nowhere"]).sees("Sites (2)").sees("nowhere")
    planner.press("Clear")
    for label in ("Household", "Shop", "Reservoir", "Tank", "Well"):
        planner.map.get_by_label(label).uncheck()
    south, west, north, east = served.workspace.streets().bounds
    planner.look_at(((south + north) / 2, (west + east) / 2), 10)
    planner.draw("Draw an area", [(south, west), (north, west), (north, east), (south, east)]).sees(
        "Sites (14)"
    )


def test_balancing_is_the_default_and_shows_its_cost(planner, served):
    planner.paste(site_search.sample_day(served.workspace, seed=1)).press("Optimize").sees(
        "Balance costs"
    )
    balanced = newest(served.workspace)
    minutes = [route.minutes for route in balanced.routes]
    assert max(minutes) - min(minutes) <= 20
    planner.choose("Goal", "Least total time").sees("Optimize again").press("Optimize")
    cheapest = newest(served.workspace)
    assert cheapest.rules.goal is Goal.TOTAL
    assert len(cheapest.working_routes) < 5
    assert cheapest.total_minutes < balanced.total_minutes


def test_a_small_day_can_be_proved(planner, served):
    planner.paste(pick(served.workspace, 5, 1)).fill("Technicians", "1").press("Optimize")
    planner.press("Can this plan be beaten?").sees("Proved: no plan")


def test_an_urgent_site_at_noon_gives_a_new_sheet(planner, served):
    planner.paste(pick(served.workspace, 60, 6)).fill("Technicians", "4").press("Optimize")
    first = newest(served.workspace)
    planner.visit("Today").press("Mark as issued").set_clock("Time now", "12:00")
    planner.choose("Technician", "Technician 1").press("Failed").press("No access").press("Re-plan")
    planner.fill("Urgent sites: search, or click the map", "H0100")
    planner.page.locator(".st-key-offer_H0100 button").click()
    planner.settle().press("Re-plan from 12:00").sees("H0100 is added")
    plan = newest(served.workspace)
    assert (plan.revision, plan.previous_id) == (2, first.id)
    assert plan.routes[0].stops[1].status is Status.FAILED
    changed = sum(route.revision == 2 for route in plan.routes)
    sheets = text_of(planner.download(f"Only the changed sheets ({changed})"))
    assert "H0100" in sheets
    assert "Revision 2" in sheets
    assert changed < 4


def test_a_calendar_day_opens_on_the_planning_page(planner, served):
    planner.paste(["H0001", "H0002"]).press("Pick what is due").sees("Added to your picks")
    expect(planner.page.locator("td", has_text="H0001")).to_have_count(1)
    planner.visit("Calendar").fill("Days", "3").press("Plan these days").sees(
        "Minutes of driving a visit"
    )
    planner.press("Open this day").sees("Total time")
    assert sorted(newest(served.workspace).site_ids) == sorted(
        served.workspace.get(CALENDAR).days[0].site_ids
    )
    planner.visit("Calendar").press("Coverage report").sees("Missed")
    assert zipfile.is_zipfile(planner.download("Spreadsheet (xlsx)"))
