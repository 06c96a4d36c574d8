"""The pages for set-up in the browser, and every page in Persian."""

import json
import re

import pyproj
import pytest
from playwright.sync_api import expect

from tests.days import edit, pick
from tests.towns import grid_lines
from vrpwdn_core.i18n import catalog
from vrpwdn_core.model.site import Kind
from vrpwdn_core.planning.record.author import local_user
from vrpwdn_core.planning.workspace import CONDITIONS

HOSTILE = '<img src=x onerror="top.hacked=1"> **b** [a](//a.example) {{7*7}} :smile: www.a.example'


def test_an_import_is_previewed_corrected_applied_and_undone(planner_at, served, tmp_path):
    east, north = pyproj.Transformer.from_crs(4326, 32640).transform(36.3, 59.6)
    file = tmp_path / "ours.csv"
    file.write_text(f"کد;لقب;نوع;X;Y\n007;باغ;مغازه;{east:.0f};{north:.0f}", encoding="utf-16")
    planner = planner_at("data")
    planner.upload(file).sees("Mend these first")
    planner.press("Yes, the coordinates are in EPSG:32640")
    planner.press("Match columns").choose("Name", "لقب").page.keyboard.press("Escape")
    assert "007" not in served.workspace.register().sites
    planner.press("Import these sites").sees("1 added")
    site = served.workspace.register().sites["007"]
    assert (site.name, site.kind, site.point) == (
        "باغ",
        Kind.SHOP,
        pytest.approx((36.3, 59.6), abs=1e-4),
    )
    planner.press("Undo")
    assert "007" not in served.workspace.register().sites


def test_a_site_is_added_and_moved_on_the_map_and_its_text_stays_text(planner_at, served):
    south, west, *_ = served.workspace.streets().bounds
    planner = planner_at("data")
    planner.press("Edit").look_at((south, west), 17)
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


def test_a_click_opens_a_site_and_neither_it_nor_a_conflict_buries_an_edit(planner_at, served):
    planner, sites = planner_at("data"), served.workspace.register().sites
    planner.press("Edit").fill("Search by id, name, address or kind", "H0008")
    planner.page.locator(".st-key-edit_H0008 button").click()
    planner.settle().look_at(sites["H0007"].point)
    planner.click_map(sites["H0007"].point)
    expect(planner.page.get_by_label("Id", exact=True)).to_have_value("H0007")
    planner.fill("Name", "mine").look_at(sites["H0008"].point)
    planner.click_map(sites["H0008"].point).sees("Save or cancel the changes to H0007 first")
    assert served.workspace.register().sites == sites
    edit(served.workspace, "H0007", name="theirs")
    planner.press("Save").sees("Somebody else changed this")
    assert served.workspace.register().sites["H0007"].name == "theirs"
    expect(planner.page.get_by_label("Name", exact=True)).to_have_value("theirs")


def test_wells_get_a_key_center_and_a_site_is_moved_even_on_a_slow_line(new_planner, served):
    south, west, north, east = served.workspace.streets().bounds
    planner = new_planner(served, locale="en-GB")  # of its own, since its line is changed
    answers_held_back = planner.on_slow_line()
    planner.open("data").press("Edit").press("Keys of many wells")
    planner.look_at(((south + north) / 2, (west + east) / 2), 10)
    with answers_held_back() as answers:
        planner.drag("Draw a box", [(south, west), (north, east)])
        while not answers:
            planner.page.wait_for_timeout(50)
        planner.settle().choose("Key center", "K02")  # the browser sends its empty list of wells
    planner.wait_for_map_events().press("Assign")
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


def test_districts_filter_and_pick(planner_at, served, tmp_path):
    ring = [(59.58, 36.29), (59.6, 36.29), (59.6, 36.3), (59.58, 36.3), (59.58, 36.29)]
    feature = {
        "type": "Feature",
        "properties": {"name": "Centre"},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    (tmp_path / "districts.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": [feature]})
    )
    count = sum(
        36.29 < s.lat < 36.3 and 59.58 < s.lon < 59.6
        for s in served.workspace.register().pickable.values()
    )
    planner = planner_at("data")
    planner.press("Districts").upload(tmp_path / "districts.geojson").sees("Centre")
    planner.visit("Plan a day").choose("District", "Centre").press(f"Pick all {count}").sees(
        f"Sites ({count})"
    )


def test_a_click_closes_a_street_and_it_can_be_reopened(planner_at, served):
    point = served.workspace.register().sites["H0001"].point
    planner = planner_at("streets")
    planner.press("Closures").look_at(point)
    planner.click_map(point).sees("Reopen")
    assert served.workspace.router().is_closed([point]).all()
    planner.press("Reopen")
    assert not served.workspace.get(CONDITIONS).closures


def test_a_named_crew_is_used_for_the_day(planner_at, served):
    planner = planner_at("crew")
    planner.fill("Name", "مریم").fill("Break (minutes)", "30").sees("Not before")
    planner.page.get_by_text("Present", exact=True).nth(4).click()
    planner.settle().fill("Name", "مریم", index=1).sees("Nothing was changed")
    planner.visit("Plan a day").sees("Technicians present: 4").paste(pick(served.workspace, 8, 0))
    planner.press("Optimize").sees("مریم")
    planner.visit("Crew").press("Remove the named crew").press("Remove everyone")


def test_methods_run_side_by_side(planner_at):
    planner = planner_at("methods")
    planner.fill("Sites", "6").fill("Seconds each", "2").press("Run")
    costs = planner.page.locator("table.list tbody td:nth-child(3)").all_inner_texts()
    assert len(costs) == 3
    assert len(set(costs)) == 1
    planner.sees("Best cost over time")


def test_streets_come_from_one_click_or_from_a_line_layer(planner, served, tmp_path):
    features = [
        {
            "type": "Feature",
            "properties": {"class": "major"},
            "geometry": {"type": "LineString", "coordinates": line},
        }
        for line in grid_lines()
    ]
    (tmp_path / "lines.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    served.osm.overpass = ["empty", "ok"]
    planner.press("Download Mashhad's real streets")
    expect(planner.page.locator(".notice.error")).to_be_visible()
    planner.press("Download Mashhad's real streets")
    expect(planner.map.get_by_text("OpenStreetMap contributors")).to_be_visible()
    expect(planner.page.get_by_text("these are demo streets")).to_have_count(0)
    planner.visit("Streets").upload(tmp_path / "lines.geojson").sees("class: major").press(
        "Use these streets"
    )
    assert served.workspace.streets_info().name == "lines.geojson"


def test_every_page_is_persian_and_right_to_left(new_planner, served):
    planner = new_planner(served, locale="fa-IR").open()
    planner.press("روز نمونه").press("بهینه‌سازی")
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
