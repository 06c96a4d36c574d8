"""Columns are found by their words and their values. Each guess is said, and can be overruled."""

import datetime as dt
import zoneinfo

import pytest

from tests.imports.files import AREA, REGISTER, preview, register_from, tables_of
from vrpwdn_core.errors import InputError
from vrpwdn_core.imports.sites.columns import match_site_columns
from vrpwdn_core.model.geo import Bounds
from vrpwdn_core.model.site import Kind
from vrpwdn_core.tables.headers.fields import SITE_HEADERS
from vrpwdn_core.tables.matching import parse_choices

AT = "36.3012,59.6021"


def matched(text, name="wells.csv"):
    """The column that each field gets in this table."""
    return match_site_columns(tables_of(text, name)[0], area=AREA, register=REGISTER).columns


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (f"OBJECTID,WELLNO,WELLNAME,LATDD,LONDD\n1,17,Mill,{AT}", "WELLNO WELLNAME LATDD LONDD"),
        (f"owner_name,StnCode,StnName,GPS_N,GPS_E\nA,17,Mill,{AT}", "StnCode StnName GPS_N GPS_E"),
        (
            f"site_no,station_nm,lat_va,long_va,dec_lat_va,dec_long_va\n01,Mill,361804,593607,{AT}",
            "site_no station_nm dec_lat_va dec_long_va",
        ),
        (
            "ردیف,شماره_ایستگاه,نام_ایستگاه,طول,عرض,XUTM۴۰,YUTM۴۰\n1,17,باغ,12,4,733650,4020499",
            "شماره_ایستگاه نام_ایستگاه YUTM۴۰ XUTM۴۰",
        ),
        ("Well,Place,a,b\nW-7,Old mill,59.6021,36.3012", "Well Place b a"),
        ('Tag,Title,Where\nBH7,Mill,"(36.3012, 59.6021)"', "Tag Title Where Where"),
        (f"Id,Asset_Ref,Name,lat,lon\n0,A,Mill,{AT}\n0,B,Gate,{AT}", "Asset_Ref Name lat lon"),
    ],
)
def test_id_name_and_position_are_found_under_unforeseen_headers(text, columns):
    found = matched(text)
    assert [found.get(field) for field in ("id", "name", "lat", "lon")] == columns.split()


@pytest.mark.parametrize(
    ("field", "text"),
    [
        ("id", "No,zip code,phone no,FID\n1,91001,555,4\n2,91002,556,7"),
        ("id", "district code,depth\n1,20\n1,30\n2,40"),
        ("name", "owner name,county_nm\nA,B"),
        ("lat", "lat_deg,lat_min,long_deg,long_min\n36,18,59,36"),
        ("lat", "a,b\n12.345,7.891"),
        ("retired", "id,pump status\nA,active\nB,inactive"),
        ("retired", "status\n1\n2"),
        ("kind", "use\ncommercial\nresidential"),
        ("service_minutes", "service\nwater\nsewer"),
        ("every_days", "sampling frequency\n2\n4"),
    ],
)
def test_a_column_that_only_resembles_a_field_is_left_unused(field, text):
    assert field not in matched(text)


@pytest.mark.parametrize(
    ("header", "cells", "retired"),
    [
        ("LifecycleStatus", ("In Service", "Abandoned"), [False, True]),
        ("وضعیت چاه", ("دایر", "متروکه"), [False, True]),
        ("IsActive", ("Y", "N"), [False, True]),
        ("فعال", ("0", "1"), [True, False]),
        ("inactive", ("0", "1"), [False, True]),
        ("status", ("standby", "inactive"), [False, True]),
    ],
)
def test_a_status_retires_the_right_sites(header, cells, retired):
    result = preview(f"id,lat,lon,{header}\nA,{AT},{cells[0]}\nB,{AT},{cells[1]}", "shops.csv")
    assert [site.retired for site in result.added] == retired
    assert ("change nothing: standby" in " ".join(result.warnings)) == ("standby" in cells)


def test_kinds_keys_and_dates_are_found_by_their_values():
    text = (
        f"id,lat,lon,Asset class,Key held at,Date last sampled\n"
        f"A,{AT},Groundwater well,مرکز غرب,2026-01-05\nB,{AT},Storage tank,,"
    )
    result = preview(text, register=REGISTER)
    well, tank = result.added
    assert (well.kind, well.key_center, tank.kind) == (Kind.WELL, "NA", Kind.TANK)
    assert well.last_sampled == dt.date(2026, 1, 5)
    assert "Kind from “Asset class”, Key center from “Key held at”" in result.guesses[0]
    assert "Tank from “Storage tank”" in result.guesses[1]


@pytest.mark.parametrize("mark", ["<Null>", "NULL", "nan", "None", "\\N", "#N/A", "(null)"])
def test_a_programs_word_for_nothing_is_no_address(mark):
    site = register_from(f"id,lat,lon,address,notes\nA,{AT},{mark},{mark}", "shops.csv")["A"]
    assert (site.address, site.notes) == ("", "")


@pytest.mark.parametrize(
    "cell",
    [
        "1772323200000",
        "1772323200",
        "/Date(1772310600000)/",
        "2026/02/28 20:30:00+00",
        "2026-03-01T00:00:00Z",
    ],
)
def test_a_moment_in_utc_gives_the_workspaces_date(cell):
    text, tehran = f"id,last_sampled\n007,{cell}", zoneinfo.ZoneInfo("Asia/Tehran")
    well = register_from(text, register=REGISTER, zone=tehran)["007"]
    assert well.last_sampled == dt.date(2026, 3, 1)


def test_sites_that_once_got_made_up_ids_are_not_added_again():
    text = f"Site,Station name,lat,lon\nT01,Mill,{AT}"
    before = register_from(text, "shops.csv", mappings={"shops.csv": {"id": "", "name": ""}})
    assert register_from(text, "shops.csv", before).keys() == before.keys()
    own = {"shops.csv": {"id": "Site"}}
    assert list(register_from(text, "shops.csv", before, mappings=own, replace=True)) == ["T01"]


def test_a_guessed_id_that_two_sites_share_stops_nothing():
    rows = "".join(f"{number},36.3{number}1,59.6021\n" for number in range(1, 9))
    result = preview(f"Site no,lat,lon\n{rows}1,36.311,59.6021\n2,{AT}", "shops.csv")
    assert [site.id for site in result.added] == [*"12345678", "2-2"]
    assert ["(1): 1." in result.warnings[0], "(1): 2-2." in result.warnings[1]] == [True, True]


def test_the_same_site_under_a_new_id_is_pointed_out():
    result = preview("id,name,kind,lat,lon,key\n8,چاه قاسم,well,36.335,59.51,NA", register=REGISTER)
    assert "has another id (1): 8" in result.warnings[0]


def test_a_choice_goes_to_the_tables_that_have_its_header():
    tables = [*tables_of("Permit No,x\n1,2", "a.csv"), *tables_of("لقب,x\n1,2", "b.csv")]
    assert parse_choices(
        ["id=permit no", "Latitude = x", "name=لقب", "kind="], tables, SITE_HEADERS
    ) == {
        "a.csv": {"id": "Permit No", "lat": "x", "kind": ""},
        "b.csv": {"lat": "x", "name": "لقب", "kind": ""},
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [("id", "FIELD=HEADER"), ("depth=a", "fields are: id, name"), ("id=c", "are: a, b")],
)
def test_a_choice_that_fits_nothing_lists_what_would(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_choices([text], tables_of("a,b\n1,2"), SITE_HEADERS)


@pytest.mark.parametrize(
    ("position", "area", "suggestion"),
    [
        ("232404,4021345", AREA, "EPSG:32641"),
        ("6623510,4341980", AREA, "EPSG:3857"),
        ("5936.48,3617.48", AREA, "DDMM"),
        ("1024950,264277", Bounds(40.5, -74.25, 40.92, -73.7), "EPSG:2263"),
        ("1024950,264277", AREA, None),
    ],
)
def test_a_system_is_suggested_only_if_it_puts_the_points_near_the_streets(
    position, area, suggestion
):
    result = preview(f"id,x,y\nA,{position}", "shops.csv", area=area)
    assert (result.suggested_crs, len(result.problems)) == (suggestion, 1)


@pytest.mark.parametrize(
    ("row", "crs", "area", "point"),
    [
        (",733650,4020499", "40S", None, (36.3012, 59.6021)),
        (",733650,4020499", "40 R", None, (36.3012, 59.6021)),
        (",480000,6675000", "22S", None, (-30.0561, -51.2075)),
        (",373000,4109000", "19S", Bounds(-53.3, -71.1, -53.0, -70.7), (-53.1528, -70.8993)),
        ("41S,232404,4021345", None, None, (36.3, 60.02)),
        ("3,733650,4020499", "40N", AREA, (36.3012, 59.6021)),
        ("41,733650,4020499", "40N", AREA, (36.3012, 59.6021)),
    ],
)
def test_zones_bands_and_hemispheres_are_told_apart(row, crs, area, point):
    """The S of 40S is a northern band, that of 22S the south, and a bare zone may not be UTM's."""
    (site,) = preview(f"id,zone,x,y\nA,{row}", "shops.csv", crs=crs, area=area).added
    assert site.point == pytest.approx(point, abs=2e-3)


def test_a_chosen_system_that_leads_far_away_is_queried():
    result = preview("id,x,y\nA,733650,4020499", "shops.csv", crs="39N", area=AREA)
    assert "would be near in EPSG:32640" in result.guesses[0]
