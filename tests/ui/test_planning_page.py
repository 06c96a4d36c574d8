import zipfile
from dataclasses import replace

from playwright.sync_api import expect

from tests.days import pick
from tests.ui.plans import newest, text_of
from vrpwdn_core.model.plan import Goal, Status
from vrpwdn_core.planning import lookup
from vrpwdn_core.planning.calendar.plan import CALENDAR


def test_search_lasso_and_layer_toggles_pick_the_right_sites(planner, served):
    planner.fill("Search by id, name or address", "w۰۱۷")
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
    planner.paste(lookup.sample_day(served.workspace, seed=1)).press("Optimize").sees(
        "Balance costs"
    )
    balanced = newest(served.workspace)
    minutes = [route.minutes for route in balanced.routes]
    assert max(minutes) - min(minutes) <= 20
    planner.choose("Goal", "Least total time").sees("Optimize again").press("Optimize")
    cheapest = newest(served.workspace)
    assert cheapest.goal is Goal.TOTAL
    assert len(cheapest.working_routes) < 5
    assert cheapest.total_minutes < balanced.total_minutes


def test_a_left_out_site_is_explained_and_can_be_forced_in_by_hand(planner, served):
    planner.paste(pick(served.workspace, 14, 0)).fill("Technicians", "1").fill("Shift (hours)", "3")
    planner.press("Optimize").sees("It fits if Technician 1 stays")
    plan = newest(served.workspace)
    expect(planner.map.locator(".left-out")).to_have_count(len(plan.left_out))
    planner.press("Edit by hand").choose("Stop", plan.left_out[0].site).press("Move")
    planner.sees("past the end of the shift").sees("The last edit added")
    planner.press("Undo")
    assert replace(newest(served.workspace), stop_ids_given=plan.stop_ids_given) == plan


def test_a_stop_moved_and_pinned_by_hand_stays_through_optimizing_the_rest(planner, served):
    planner.paste(pick(served.workspace)).press("Optimize").press("Edit by hand")
    plan = newest(served.workspace)
    site = plan.sites[plan.routes[0].samples[-1].site]
    planner.look_at(site.point)
    planner.click_map(site.point).choose("Move to", "Technician 3").press("Move")
    planner.page.get_by_text("Pin to this technician").click()
    planner.settle().press("Optimize the rest")
    again = newest(served.workspace)
    assert again.id != plan.id
    assert [stop.site for stop in again.routes[2].samples if stop.pinned] == [site.id]


def test_a_small_day_can_be_proved(planner, served):
    planner.paste(pick(served.workspace, 5, 1)).fill("Technicians", "1").press("Optimize")
    planner.press("Can this plan be beaten?").sees("Proved: no plan")


def test_an_urgent_site_at_noon_gives_a_new_sheet(planner, served):
    planner.paste(pick(served.workspace, 60, 6)).fill("Technicians", "4").press("Optimize")
    first = newest(served.workspace)
    planner.visit("Today").press("Mark as issued").set_clock("Time now", "12:00")
    planner.choose("Technician", "Technician 1").press("Failed").press("Re-plan")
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
    planner.press("Pick what is due").sees("that are due")
    planner.visit("Calendar").fill("Days", "3").press("Plan these days").sees(
        "Minutes of driving a visit"
    )
    planner.press("Open this day").sees("Total time")
    assert sorted(newest(served.workspace).site_ids) == sorted(
        served.workspace.get(CALENDAR).days[0].site_ids
    )
    planner.visit("Calendar").press("Coverage report").sees("Missed")
    assert zipfile.is_zipfile(planner.download("Spreadsheet (xlsx)"))
