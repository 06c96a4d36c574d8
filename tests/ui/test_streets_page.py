"""Getting streets in the browser when the download service is busy."""

from playwright.sync_api import expect

from tests.streets.test_cut import write_region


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
