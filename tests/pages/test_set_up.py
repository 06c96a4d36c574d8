"""The pages under Set-up: Streets, Data, Crew and Benchmarks."""

import datetime as dt
import json
import re

import pyproj
import pytest

from tests.days import edit, pick
from tests.streets.fake_osm import fake_osm
from tests.towns import grid_lines
from tests.tracks import as_csv, driven, random_trips
from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.traffic import ASSUMED_CURVES, Source
from vrpwdn_core.planning.workspace import CONDITIONS, CURVES

SITES = "Station no,Lat_DD,Long_DD,Type\nA1,36.3012,59.6021,shop\nA2,36.3155,59.5874,school\n"


def geojson(kind, shapes, **properties):
    features = [
        {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": xy}}
        for xy in shapes
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def test_an_import_is_previewed_corrected_applied_and_undone(planner_at, workspace, tmp_path):
    east, north = pyproj.Transformer.from_crs(4326, 32640).transform(36.3, 59.6)
    file = tmp_path / "ours.csv"
    file.write_text(f"کد;لقب;نوع;X;Y\n007;باغ;مغازه;{east:.0f};{north:.0f}", encoding="utf-16")
    planner = planner_at("Data").upload(file).sees("Mend these first")
    planner.press("Yes, the coordinates are in EPSG:32640")
    planner.press("Match columns").choose("Name", "لقب").close_menu()
    assert "007" not in workspace.register().sites
    planner.press("Import these sites").sees("1 added")
    site = workspace.register().sites["007"]
    assert (site.name, site.kind) == ("باغ", Kind.SHOP)
    assert site.point == pytest.approx((36.3, 59.6), abs=1e-4)
    planner.press("Undo")
    assert "007" not in workspace.register().sites


@pytest.mark.slow
def test_sites_without_a_depot_and_a_crew_with_other_headers_get_to_a_plan(
    planner_at, workspace, write
):
    planner = planner_at("Data").upload(write("shops.csv", SITES)).sees("Id from “Station no”")
    assert "--column" not in planner.text
    planner.sees("is not a known kind").choose("Which kind is “school”?", "Household")
    planner.press("Replace all sites").press("Import these sites")
    planner.sees("Where do the routes start and end?").click_map((36.31, 59.595))
    assert workspace.register().depot.point == pytest.approx((36.31, 59.595), abs=1e-3)
    assert workspace.register().sites["A2"].kind is Kind.HOUSEHOLD
    crew = write("crew.csv", "Sampler,Time in,Time out\nSara,06:00,11:00\n")
    planner.visit("Crew").press("Import from a file").upload(crew).sees("Start from “Time in”")
    assert workspace.crew()[0].name != "Sara"
    planner.close_menu().press("Import this crew").visit("Plan a day").press("Sample day")
    planner.press("Optimize").sees("Sara")


def test_a_click_opens_a_site_and_neither_it_nor_a_conflict_buries_an_edit(planner_at, workspace):
    planner, sites = planner_at("Data"), workspace.register().sites
    planner.press("Edit").fill("Search by id, name, address or kind", "H0008")
    planner.press_key("edit_H0008").click_map(sites["H0007"].point, "H0007")
    assert planner.widget("Id").value == "H0007"
    planner.fill("Name", "mine").click_map(sites["H0008"].point, "H0008")
    planner.sees("Save or cancel the changes to H0007 first")
    assert workspace.register().sites == sites
    edit(workspace, "H0007", name="theirs")
    planner.press("Save").sees("Somebody else changed this")
    assert workspace.register().sites["H0007"].name == "theirs"
    assert planner.widget("Name").value == "theirs"


def test_districts_filter_and_pick(planner_at, workspace, write):
    ring = [(59.58, 36.29), (59.6, 36.29), (59.6, 36.3), (59.58, 36.3), (59.58, 36.29)]
    file = write("districts.geojson", geojson("Polygon", [[ring]], name="Centre"))
    sites = workspace.register().pickable.values()
    count = sum(36.29 < site.lat < 36.3 and 59.58 < site.lon < 59.6 for site in sites)
    planner = planner_at("Data").press("Districts").upload(file).sees("Centre")
    planner.visit("Plan a day").choose("District", "Centre")
    planner.press(f"Pick all {count}").sees(f"Sites ({count})")


def test_a_named_crew_is_used_for_the_day(planner_at, workspace):
    planner = planner_at("Crew").fill("Name", "مریم").fill("Break (minutes)", 30).sees("Not before")
    planner.press("Present", index=4).fill("Name", "مریم", index=1).sees("Nothing was changed")
    planner.visit("Plan a day").sees("Technicians present: 4").paste(pick(workspace, 8, 0))
    planner.press("Optimize").sees("مریم")
    planner.visit("Crew").press("Remove the named crew").press("Remove everyone")
    assert workspace.crew()[0].name == "Technician 1"


def test_leave_and_a_night_shift_are_entered(planner_at):
    planner = planner_at("Crew").fill("Start time", dt.time(22)).sees("End, next day")
    planner.press("Leave of absence").press("Add leave").sees("On leave today")
    planner.visit("Plan a day").sees("Technicians present: 4")


def test_a_route_starts_and_ends_at_an_own_place(planner_at, workspace):
    home = (36.32, 59.56)
    planner = planner_at("Crew").press("Depot").click_map(home).press("Back to the crew")
    one = workspace.crew()[0]
    assert one.start_place == one.end_place == pytest.approx(home, abs=1e-4)
    planner.visit("Plan a day").paste(pick(workspace, 10, 0)).press("Optimize").sees("Own place")


def test_a_click_closes_a_street_and_it_can_be_reopened(planner_at, workspace):
    point = workspace.register().sites["H0001"].point
    planner = planner_at("Streets").press("Closures").click_map(point)
    assert workspace.router().is_closed([point]).all()
    planner.press("Reopen")
    assert not workspace.get(CONDITIONS).closures


@pytest.mark.slow
def test_streets_come_from_one_click_or_from_a_line_layer(planner, workspace, write, monkeypatch):
    with fake_osm() as osm:
        for name, value in osm.environment.items():
            monkeypatch.setenv(name, value)
        osm.overpass = ["empty", "ok"]
        assert "notice error" in planner.press("Download Mashhad's real streets").markup
        planner.press("Download Mashhad's real streets")
    assert "OpenStreetMap contributors" in planner.scene["credit"]
    assert "these are demo streets" not in planner.text
    lines = write("lines.geojson", geojson("LineString", grid_lines(), **{"class": "major"}))
    planner.visit("Streets").upload(lines).sees("class: major").press("Use these streets")
    assert workspace.streets_info().name == "lines.geojson"


@pytest.mark.slow
def test_the_planner_edits_the_curve_and_sees_a_lesson_before_using_it(
    planner_at, workspace, write
):
    tracks = driven(workspace.router(), random_trips(workspace, 30, 0), lambda _points: 1.6)
    planner = planner_at("Streets").press("Traffic").sees("Assumed: a typical city")
    planner.press("Edit the hours").fill("08:00", 150).sees("Your own figures").close_menu()
    own = workspace.get(CURVES)
    assert (own.working_day[8], own.day_off) == (1.5, ASSUMED_CURVES.day_off)

    planner.press("Learn").upload(write("log.csv", as_csv(tracks))).press("See what it teaches")
    planner.sees("Drives that were held out").sees("Slower by 15% or more")
    assert len(planner.scene["marks"][-1]["points"]) > 100
    assert not workspace.lesson().id
    planner.press("Use these times").sees("Learned on")
    assert workspace.get(CURVES).source is Source.LEARNED
    planner.press("Undo this learning").sees("is undone")
    assert (workspace.lesson().id, workspace.get(CURVES)) == ("", own)


@pytest.mark.slow
def test_methods_run_side_by_side(planner_at):
    planner = planner_at("Benchmarks").fill("Sites", 6).fill("Seconds each", 2).press("Run")
    costs = re.findall(r"<tr>(?:<td>.*?</td>){2}<td>(.*?)</td>", planner.markup)
    assert (len(costs), len(set(costs))) == (3, 1)
    planner.sees("Best cost over time")
