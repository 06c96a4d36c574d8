"""The pages for set-up in the browser, and every page in Persian."""

import re

import pytest
from playwright.sync_api import expect

from tests.days import make_plan, pick
from tests.streets.test_cut import write_region
from vrpwdn_core.i18n import catalog
from vrpwdn_core.model.site import Kind
from vrpwdn_core.planning.record.author import local_user

HOSTILE = '<img src=x onerror="top.hacked=1"> **b** [a](//a.example) {{7*7}} :smile: www.a.example'


def test_a_site_is_added_and_moved_on_the_map_and_its_text_stays_text(planner_at, served):
    south, west, *_ = served.workspace.streets().bounds
    planner = planner_at("data")
    known = served.workspace.register().sites["H0007"]
    planner.press("Edit").look_at(known.point)
    expect(planner.click_map(known.point).page.get_by_label("Id", exact=True)).to_have_value(
        "H0007"
    )
    planner.press("Cancel").look_at((south, west), 17)
    planner.click_map((south, west)).fill("Name", HOSTILE)
    planner.hold(planner.map.locator(".handle"), planner.pixel((south + 0.001, west))).let_go()
    planner.press("Export").press("Edit").press("Save")
    site = served.workspace.register().sites["N0001"]
    assert (site.name, site.lat) == (HOSTILE, pytest.approx(south + 0.001, abs=2e-5))
    planner.visit("Plan a day").fill("Search by id, name, address or kind", "N0001")
    match = planner.page.locator(".st-key-match_N0001 button")
    assert HOSTILE in match.inner_text().replace("\u2060", "")
    match.click()
    planner.settle().press("Optimize").sees(HOSTILE).sees("from the nearest street")
    planner.map.locator(".stop[data-site=N0001]").hover()
    expect(planner.map.locator(".tip").last).to_contain_text(HOSTILE)
    assert planner.page.evaluate("window.hacked") is None
    assert planner.page.locator('a[href*="a.example"]').count() == 0


def test_wells_get_a_key_center_and_a_site_is_moved_even_on_a_slow_line(new_planner, served):
    south, west, north, east = served.workspace.streets().bounds
    planner = new_planner(served)
    answers_held_back = planner.on_slow_line()
    planner.open("data").press("Edit").press("Keys of many wells")
    planner.look_at(((south + north) / 2, (west + east) / 2), 10)
    with answers_held_back() as answers:
        planner.drag("Draw a box", [(south, west), (north, east)])
        while not answers:
            planner.page.wait_for_timeout(10)
        planner.pick_option("Key center", "K02")  # the browser sends its empty list of wells
    planner.settle().press("Assign").sees("Wells changed")
    assert {
        s.key_center for s in served.workspace.register().sites.values() if s.kind is Kind.WELL
    } == {"K02"}
    planner.press("Undo").press("One site").look_at((south, west), 17)
    planner.click_map((south, west)).press("Move by a click")
    with answers_held_back() as answers:
        planner.page.mouse.click(*planner.pixel((south + 0.001, west)))
        while not answers:
            planner.page.wait_for_timeout(50)
        planner.button("Save").click()  # the browser sends the position from before the move
    planner.sees("N0001 is saved")
    assert served.workspace.register().sites["N0001"].lat == pytest.approx(south + 0.001, abs=2e-5)
    planner.page.close()  # the next planner needs a line of their own


def test_a_busy_download_is_cancelled_and_a_file_is_cut_instead(served, new_planner, tmp_path):
    region = write_region(tmp_path / "کشور.osm.pbf")
    osm, workspace = served.osm, served.workspace
    osm.overpass = ["busy"]
    planner = new_planner(served).open("streets")
    planner.button("Download").click()
    planner.sees("Trying again in").press("Cancel").sees("Nothing was changed")
    assert (len(osm.queries), workspace.streets_info().is_demo) == (1, True)

    planner.fill("Or the file's full path", f'"{region}"')
    planner.page.get_by_text("Keep only one area").click()
    planner.sees("around the sample sites").fill("Radius (km)", "1")
    planner.fill("Its middle: latitude, longitude", "36, 59").press("Use these streets")
    credit = planner.map.get_by_role("link", name="OpenStreetMap contributors")
    expect(credit).to_have_attribute("href", "https://www.openstreetmap.org/copyright")
    assert 36.008 < workspace.streets().bounds.north < 36.0091


def test_every_page_is_persian_and_right_to_left(new_planner, served):
    served.workspace.add_plan(make_plan(served.workspace, pick(served.workspace, 12, 2)))
    planner = new_planner(served).open().press("Open it").press("فارسی")
    names = r"[A-Z]+\d+|Demo \w+.*|English|OpenStreetMap|Skip to main content|Mashhad, Iran"
    names += r"|PDF|CSV|xlsx|csv|Geo\w+|Shapefile|KM[LZ]|GIS|GPS|DXF|gdb|mg/L"
    names += r"|download\.geofabrik\.de|\.[a-z.]+|ils|paper|milp-\w+"
    names += "|" + re.escape(local_user())
    daily = planner.page.get_by_test_id("stTopNavLink").all_inner_texts()
    assert len(daily) == 5
    for title in (*daily, *map(catalog("fa").get, ("Streets", "Data", "Crew", "Benchmarks"))):
        planner.visit(title.strip())
        assert (
            planner.page.evaluate("getComputedStyle(document.querySelector('.stMain')).direction")
            == "rtl"
        )
        shown = planner.page.locator(".stApp").evaluate(
            """app => {
                const walker = document.createTreeWalker(app, NodeFilter.SHOW_TEXT), texts = [];
                while (walker.nextNode()) {
                    const node = walker.currentNode.parentElement, style = getComputedStyle(node);
                    const isWords = !/Material/.test(style.fontFamily) && style.fontSize != "0px";
                    if (node.checkVisibility() && isWords) texts.push(walker.currentNode.data);
                }
                return texts;
            }"""
        )
        assert [text for text in shown if re.search("[A-Za-z]{2}", re.sub(names, "", text))] == []
    planner.visit("برنامهٔ روز")
    date = planner.page.get_by_role("combobox", name="تاریخ")
    date.fill("۱۴۰۶/۰۱/۱۵")
    date.press("Enter")
    planner.settle().press("English")
    expect(planner.page.get_by_test_id("stDateInput")).to_contain_text(re.compile(r"2027.04.04"))
