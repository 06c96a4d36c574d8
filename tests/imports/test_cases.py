"""Imports the files in `cases` through the command line. Each is invented, after a real one."""

import datetime as dt
import shlex
import zipfile
from pathlib import Path

import pytest

from tests.days import copy_of
from vrpwdn_core.model.site import Kind
from vrpwdn_core.planning.set_up.site_imports import apply_import, preview_sites
from vrpwdn_core.tables.reading import load_files, read_tables

CASES = Path(__file__).parent / "cases"
FIRST, SECOND, THIRD = (36.3012, 59.6021), (36.3155, 59.5874), (36.2921, 59.6133)


@pytest.fixture(scope="module")
def base_file(sample_file, tmp_path_factory):
    workspace = copy_of(sample_file, tmp_path_factory.mktemp("base"))
    tables, register = read_tables(load_files([CASES / "base.csv"])), workspace.register()
    apply_import(workspace, register, preview_sites(workspace, register, tables, replace=True))
    return workspace.database.path


@pytest.fixture
def workspace(base_file, tmp_path):
    """A depot and the key center K1."""
    return copy_of(base_file, tmp_path / "workspace")


@pytest.fixture
def imported(run, workspace):
    """A function that imports "FILE OPTIONS", and gives the sites besides D1 and K1."""

    def imported(line):
        name, *options = shlex.split(line)
        run("sites", "import", CASES / name, *options)
        return {i: site for i, site in workspace.register().sites.items() if i not in ("D1", "K1")}

    return imported


def near(point):
    return pytest.approx(point, abs=1e-5)


@pytest.mark.parametrize(
    ("line", "points"),
    [
        (
            "dms_typed_with_colons.xlsx",
            {"H1": (36.291389, 59.608056), "H2": (36.275278, 59.591944)},
        ),
        (
            "dms_packed.csv --crs DDMMSS",
            {"H1": (36.291389, 59.608056), "H2": (36.275278, 59.591944)},
        ),
        ("wells_utm_and_decimal.csv", {"101": FIRST}),
        ("wells_utm_and_decimal.csv --crs 40S", {"101": FIRST}),
        ("wells_utm_and_decimal.csv --column lat=Y_UTM --column lon=X_UTM", {"101": FIRST}),
        ("wells_zone41.csv --crs 40N", {"W1": FIRST, "W2": (36.30, 60.02)}),
        ("wells_zone41.csv", {"W1": FIRST, "W2": (36.30, 60.02)}),
        ("taps_site_column.csv --kind household --crs 40N", {"T01": FIRST}),
        ("taps_site_column.csv --kind household --crs 40S", {"T01": FIRST}),
        ("workbook_second_sheet_other_headers.xlsx --crs 40N", {"R1": FIRST, "W1": SECOND}),
        ("wells_portal_headers.csv", {"W1": FIRST}),
        ("wells_rdb.txt", {"0101": FIRST, "0102": SECOND}),
        ("wells_arcmap_id_zero.zip", {"W1": FIRST, "W2": SECOND, "W3": THIRD}),
        ("wells_two_row_header.csv --crs 40N", {"W1": FIRST, "W2": SECOND, "W3": THIRD}),
        ("wells_garmin.gpx", {"W1": FIRST, "W2": SECOND}),
        ("wells_gdb.zip", {"W1": FIRST, "W2": SECOND}),
        ("wells_portal_export.xls", {"W1": FIRST}),
        ("zip_with_unread_members.zip", {"R1": THIRD, "W1": FIRST, "W2": SECOND}),
        ("undeclared_xsi.kml", {"W1": FIRST, "W2": SECOND}),
    ],
)
def test_each_site_has_its_own_id_and_position(imported, line, points):
    assert {i: site.point for i, site in imported(line).items()} == {
        i: near(point) for i, point in points.items()
    }


@pytest.mark.parametrize(
    ("line", "site_id", "fields"),
    [
        ("wells_wrong_cpg_garbled.zip", "W1", {"name": "حلقه شمال"}),
        ("undeclared_xsi.kml", "W2", {"key_center": "K1"}),
        (
            "kml_formatted_cells.kml",
            "W1",
            {"key_center": "K1", "address": "Street 1 Gate 2", "notes": "Ring before entering"},
        ),
        ("wells_cut_header.zip", "W3", {"service_minutes": 20}),
        ("wells_null_text.csv", "W1", {"address": "", "key_center": "", "service_minutes": 20}),
        ("wells_status_inactive.csv", "W1", {"retired": False}),
        ("wells_status_inactive.csv", "W2", {"retired": True}),
        ("wells_epoch_ms.geojson", "W1", {"last_sampled": dt.date(2026, 3, 1)}),
        ("wells_portal_headers.csv", "W1", {"name": "Well 1", "kind": Kind.WELL}),
        ("wells_rdb.txt", "0102", {"name": "Well 2"}),
    ],
)
def test_fields_hold_what_the_file_meant(imported, line, site_id, fields):
    site = imported(line)[site_id]
    assert {name: getattr(site, name) for name in fields} == fields


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("sites_hidden_sheet.xlsx", "the hidden sheet “Old” is skipped"),
        ("wells_wrong_cpg_garbled.zip", "its words fit only windows-1256"),
        ("wells_cut_header.zip", "not used: Sampling_T"),
        ("wells_status_inactive.csv", "depth, yield, diameter, pump, motor, cable, casing, year"),
        ("wells_status_inactive.csv", "Retired from “status”"),
        ("wells_garmin.gpx", "the kind Well is guessed"),
        ("wells_rdb.txt", "comment lines"),
        ("taps_site_column.csv --kind household --crs 40S", "latitude band"),
    ],
)
def test_what_is_guessed_or_left_out_is_said(imported, run, line, said):
    assert "H9" not in imported(line)
    assert said in run.warnings


def test_a_name_that_says_where_sites_are_gives_no_kind(run):
    assert "--kind" in run("sites", "import", CASES / "taps near reservoir 2.csv", code=2)


def test_packed_degrees_are_not_taken_for_utm(run):
    error = run("sites", "import", CASES / "dms_packed.csv", code=2)
    assert "--crs DDMMSS" in error
    assert "UTM" not in error


def test_row_numbers_of_a_gis_are_no_ids(imported):
    march = imported("wells_objectid_march.geojson")
    assert imported("wells_objectid_april.geojson") == march
    assert list(march) == ["W1", "W2"]


def test_a_drawing_gives_its_points(imported):
    sites = imported("wells.dxf --crs 40N").values()
    assert sorted((site.point, site.kind) for site in sites) == [
        (near(FIRST), Kind.WELL),
        (near(SECOND), Kind.WELL),
    ]


def test_a_geodatabase_is_read_from_its_folder(imported, tmp_path):
    with zipfile.ZipFile(CASES / "wells_gdb.zip") as archive:
        archive.extractall(tmp_path)
    assert list(imported(shlex.quote(str(tmp_path / "wells.gdb")))) == ["W1", "W2"]


@pytest.mark.parametrize("name", ["crew_other_headers.csv", "crew_status_column.csv"])
def test_a_crew_has_its_own_shifts_and_absences(run, workspace, name):
    run("crew", "import", CASES / name)
    shifts = [(one.start, one.end, one.present) for one in workspace.crew()]
    assert shifts == [(360, 660, True), (540, 780, False)]
    assert "guessed" in run.warnings


@pytest.mark.slow
def test_only_the_visible_rows_of_a_filtered_list_are_planned(imported, run):
    imported("ids_filtered_sites.csv")
    plan = run("plan", "--sites", CASES / "ids_filtered.xlsx", "--iterations", 50, "--json")
    stops = (stop for route in plan["routes"] for stop in route["stops"])
    assert {stop["site"] for stop in stops if stop["action"] == "sample"} == {"H0001", "H0003"}
    assert "hidden or filtered rows are skipped (2): 3, 5" in run.warnings


@pytest.mark.slow
def test_a_key_center_that_opens_late_is_named(imported, run):
    imported("late_key_center.csv")
    plan = run("plan", "--sites", CASES / "late_key_center_ids.txt", "--iterations", 50, "--json")
    (left_out,) = plan["unassigned"]
    assert "The shifts are too short. Its key center K3 opens only at 17:00." in left_out["reason"]


def test_new_yorks_stations_go_in_and_then_the_depot_is_asked_for(
    run, workspace, write, shared_data
):
    file = shared_data / "new-york" / "sites.xlsx"
    options = ("--kind", "household", "--crs", "EPSG:2263", "--replace")
    assert run("sites", "import", file, *options).startswith("398 added")
    assert "count once (1): 39550" in run.warnings
    assert "Place the depot" in run.warnings
    station = workspace.register().sites["1S03"]
    assert station.point == pytest.approx((40.892, -73.853), abs=1e-3)
    assert station.address.startswith("SS - Shaft 3")
    assert "Place the depot" in run("plan", "--sites", write("ids.txt", "1S03"), code=2)
    run("sites", "depot", "40.735,-73.865")
    assert run("sites", "import", file, *options) == "0 added, 0 changed, 0 removed.\n"
    assert workspace.register().depot.point == (40.735, -73.865)
