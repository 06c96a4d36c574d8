"""A utility's own files, from the upload to the routes."""

import pytest

from vrpwdn_core.model.site import Kind

SITES = "Station no,Lat_DD,Long_DD,Type\nA1,36.3012,59.6021,shop\nA2,36.3155,59.5874,school\n"


def test_sites_without_a_depot_and_a_crew_with_other_headers_get_to_a_plan(
    planner_at, served, tmp_path
):
    (sites := tmp_path / "shops.csv").write_text(SITES)
    (crew := tmp_path / "crew.csv").write_text("Sampler,Time in,Time out\nSara,06:00,11:00\n")
    planner = planner_at("data")
    planner.upload(sites).sees("Id from “Station no”")
    assert "--column" not in planner.page.content()
    planner.sees("is not a known kind").choose("Which kind is “school”?", "Household")
    planner.page.get_by_text("Replace all sites", exact=True).click()
    planner.settle().press("Import these sites").sees("Where do the routes start and end?")
    planner.settle().click_map((36.31, 59.595))
    assert served.workspace.register().depot.point == pytest.approx((36.31, 59.595), abs=1e-3)
    assert served.workspace.register().sites["A2"].kind is Kind.HOUSEHOLD
    planner.visit("Crew").press("Import from a file").upload(crew).sees("Start from “Time in”")
    assert served.workspace.crew()[0].name != "Sara"
    planner.page.keyboard.press("Escape")
    planner.press("Import this crew").visit("Plan a day").press("Sample day")
    planner.press("Optimize").sees("Sara")
