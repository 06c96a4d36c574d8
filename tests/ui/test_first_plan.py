"""Pick, Optimize and PDF: on real streets if the data is there, and else on the demo streets."""

import os

import pytest
from playwright.sync_api import expect

from tests.days import audit, later, newest
from tests.export.reading import text_of
from vrpwdn_core.streets.osm import read_osm

OVERLAPPING_NUMBERS = """{
    const boxes = [...document.querySelectorAll(".stop")].map((s) => s.getBoundingClientRect());
    const overlap = (a, b) =>
        a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    const crowded = document.querySelectorAll(".crowded").length;
    return crowded + boxes.filter((a, i) => boxes.slice(0, i).some((b) => overlap(a, b))).length;
}"""


@pytest.mark.parametrize("city", ["mashhad" if os.environ.get("VRPWDN_TEST_DATA") else "demo"])
def test_from_picking_on_the_map_to_the_printed_sheet(served, new_planner, request, city):
    """Sites picked by a click and a box get a valid plan, which the map and the sheet show."""
    workspace = served.workspace
    if city == "mashhad":
        workspace.use_streets(
            read_osm(request.getfixturevalue("shared_data") / "mashhad/streets.osm.pbf")
        )
    register = workspace.register()
    well, (lat, lon) = register.sites["W001"], register.depot.point
    box = [(lat - 0.005, lon - 0.006), (lat + 0.005, lon + 0.006)]
    inside = {
        s.id
        for s in register.pickable.values()
        if all(a < x < b for a, x, b in zip(box[0], s.point, box[1], strict=True))
    }
    planner = new_planner(served).open()
    planner.look_at(well.point)
    planner.click_map(well.point).sees("Sites (1)").sees(f"come along: {well.key_center}")
    planner.click_map(well.point).sees("Sites (0)")
    planner.click_map(well.point)
    planner.look_at((lat, lon), 15)
    planner.draw("Draw a box", box)
    planner.on_map("void (window.untouched = true)")
    planner.press("Optimize").sees("Total time")
    plan = newest(workspace)
    assert planner.on_map("window.untouched")
    expect(planner.badge(well.id)).to_be_in_viewport()
    assert planner.on_map(OVERLAPPING_NUMBERS) == 0

    audit(plan)
    assert well.id in plan.site_ids
    assert len(inside) > 5
    assert len(set(plan.site_ids) ^ inside) <= 3  # the well, and any within a pixel of the edge
    assert len(plan.working_routes) == 5
    route = next(r for r in plan.routes if well.id in [stop.site for stop in r.stops])
    pickup, back = (n for n, stop in route.numbered_stops() if stop.site == well.key_center)
    planner.choose("Technician", route.technician.name)
    expect(planner.map.locator(f".stop[data-site={well.key_center}]")).to_have_text(
        f"{pickup} pick up, {back} return"
    )
    sheet = text_of(planner.download("Route sheets (PDF)"))
    assert all(stop.site in sheet for stop in route.stops)
    assert ("demo streets" in sheet.lower()) == (city == "demo")

    planner.page.reload()
    planner.settle().sees(f"Sites ({len(plan.site_ids)})").sees("Total time")


def test_a_drawn_area_picks_only_the_kinds_that_are_shown(planner, served):
    for label in ("Household", "Shop", "Reservoir", "Tank", "Well"):
        planner.map.get_by_label(label).uncheck()
    south, west, north, east = served.workspace.streets().bounds
    planner.look_at(((south + north) / 2, (west + east) / 2), 10)
    planner.draw("Draw an area", [(south, west), (north, west), (north, east), (south, east)])
    planner.sees("Sites (14)").set_date("Date", later(1)).fill("Technicians", "1").press("Optimize")
    assert newest(served.workspace).date == later(1)
