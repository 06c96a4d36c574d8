"""Pick, Optimize and PDF: on real streets if the data is there, and else on the demo streets."""

import os
import re
import zipfile

import pytest
from playwright.sync_api import expect

from tests.days import audit
from tests.ui.plans import newest, text_of
from vrpwdn_core.streets.osm import read_osm

OVERLAPPING_NUMBERS = """{
    const boxes = [...document.querySelectorAll(".stop")].map((s) => s.getBoundingClientRect());
    const overlap = (a, b) =>
        a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    const crowded = document.querySelectorAll(".crowded").length;
    return crowded + boxes.filter((a, i) => boxes.slice(0, i).some((b) => overlap(a, b))).length;
}"""


def without_print_time(text):
    return re.sub(r"Printed \S+ at \d\d:\d\d", "", text)


@pytest.mark.parametrize("city", ["mashhad" if os.environ.get("VRPWDN_TEST_DATA") else "demo"])
def test_from_picking_on_the_map_to_the_printed_sheet(served, new_planner, request, city):
    """Sites picked by a click and a box get a valid plan, which the map and the sheets show.

    It is then issued, changed, and printed and issued again as its second revision.
    """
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
    planner.visit("History").press("Other files")
    with zipfile.ZipFile(planner.download("A PDF for each technician (zip)")) as sheets:
        assert len(sheets.namelist()) == 5
        texts = [text_of(zipfile.Path(sheets, name)) for name in sheets.namelist()]
    assert without_print_time(sheet) in map(without_print_time, texts)

    planner.visit("Plan a day").press("Mark as issued").press("Undo").sees("This plan is issued")
    planner.fill("Technicians", "4").sees("The settings have changed").press("Optimize")
    planner.sees("Revision 1 holds until you issue this one")
    assert workspace.current_plan(plan.id).id == plan.id
    sheets = text_of(planner.download("Route sheets (PDF)"))
    assert ("revision 2" in sheets, "no stops any more" in sheets) == (True, True)
    planner.press("Mark as issued").sees("Revision 2 is issued")
    assert [(i, one.issued) for i, one in workspace.plans_of_day(plan.date).items()] == [
        ("2", True)
    ]
    planner.press("More").page.get_by_text("Keep a reserve").click()
    planner.sees("The settings have changed")
