"""Positions are read in any notation and system, and swapped or impossible ones are caught."""

import numpy as np
import pytest
import shapely

from tests.imports.files import (
    AREA,
    REGISTER,
    as_geojson,
    features,
    in_utm,
    preview,
    register_from,
)
from vrpwdn_core.errors import InputError
from vrpwdn_core.model.geo import Bounds
from vrpwdn_core.tables.coordinates import parse_coordinate
from vrpwdn_core.tables.projection import suggest_crs

UTM = in_utm(shapely.Point(59.5, 36.3))


def shops(*positions, header="lat;lon", **options):
    """The preview of a table with a shop at each of these positions."""
    rows = "".join(f"S{number};{position}\n" for number, position in enumerate(positions, 1))
    return preview(f"id;{header}\n{rows}", "shops.csv", REGISTER, area=AREA, **options)


@pytest.mark.parametrize(
    "text",
    [
        "36.2975",
        "36,2975",
        "۳۶/۲۹۷۵",
        "36°17'51\"N",
        "N 36° 17′ 51″",
        "36º17'51''",
        "36 17 51",
        "36:17:51",
        "36°17.85'",
        "36.2975° N",
        "۳۶ درجه ۱۷ دقیقه ۵۱ ثانیه شمالی",
    ],
)
def test_degrees_are_read_in_any_notation(text):
    assert parse_coordinate(text)[0] == pytest.approx(36.2975)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("30°30'S", -30.5),
        ("-0°30'", -0.5),
        ("W51.2", -51.2),
        ("36,297", 36.297),
        ("730,125", 730125),
        ("730 012", 730012),
        ("4,020,100.5", 4020100.5),
        ("4.020.100", 4020100),
    ],
)
def test_signs_and_separators_follow_from_the_value(text, number):
    assert parse_coordinate(text)[0] == number


@pytest.mark.parametrize("text", ["36°61'", "36.5°10'", "-36 N", "N36S", "north"])
def test_malformed_coordinates_are_refused(text):
    with pytest.raises(InputError, match="not a coordinate"):
        parse_coordinate(text)


def test_letters_put_values_on_their_axis():
    assert shops("59°30'E;36°18'N").added[0].point == (36.3, 59.5)


def test_one_column_may_hold_both_coordinates():
    assert shops("36.3, 59.5", header="مختصات").added[0].point == (36.3, 59.5)


def test_utm_columns_wait_for_a_confirmed_system():
    result = shops(f"{UTM.x};{UTM.y}", header="X;Y")
    assert result.suggested_crs == "EPSG:32640"
    assert len(result.problems) == 1
    assert "--crs EPSG:32640" in result.problems[0]


@pytest.mark.parametrize("crs", ["EPSG:32640", "epsg:32640", "32640", "UTM 40N", "۴۰N"])
def test_utm_columns_are_converted_once_confirmed(crs):
    result = shops(f"{UTM.x};{UTM.y}", header="Easting (m);Northing (m)", crs=crs)
    assert result.added[0].point == pytest.approx((36.3, 59.5))


def test_a_chosen_projection_leaves_degrees_alone():
    assert shops("36.3;59.5", crs="EPSG:32640").added[0].point == (36.3, 59.5)


def test_degrees_among_utm_rows_are_a_problem():
    utm = f"{UTM.y};{UTM.x}"
    (problem,) = shops(utm, utm, "36.3;59.5", crs="40N").problems
    assert "row 4" in problem


def test_an_unknown_system_is_a_problem():
    assert "“EPSG:1”" in shops("36.3;59.5", crs="EPSG:1").problems[0]


def test_the_suggested_zone_knows_the_southern_hemisphere():
    assert (
        suggest_crs(np.array([[480e3, 6675e3]]), Bounds(-30.2, -51.3, -29.9, -51.0)) == "EPSG:32722"
    )


def test_a_swapped_table_is_one_problem():
    result = shops("59.5;36.3", "59.6;36.3")
    assert result.looks_swapped
    assert len(result.problems) == 1
    assert "--swap" in result.problems[0]


def test_swapped_utm_columns_are_noticed():
    assert shops(f"{UTM.x};{UTM.y}", crs="40N").looks_swapped


def test_swapping_mends_only_the_swapped_rows():
    assert "row 3" in shops("36.3;59.5", "59.6;36.3").problems[0]
    result = shops("36.3;59.5", "59.6;36.3", swap=True)
    assert [site.point for site in result.added] == [(36.3, 59.5), (36.3, 59.6)]


def test_another_city_is_only_a_warning():
    result = shops("-30.03;-51.2", "-30.04;-51.2")
    assert (result.problems, result.looks_swapped) == ((), False)
    assert "far outside the loaded streets (2): S1, S2" in result.warnings[0]


@pytest.mark.parametrize(
    ("position", "cause"), [("0;0", "0, 0"), ("95;120", "not a position"), (";", "missing")]
)
def test_unusable_positions_are_problems(position, cause):
    (problem,) = shops("36.3;59.5", position).problems
    assert "row 3" in problem
    assert cause in problem


def test_an_outline_becomes_a_point_inside_it():
    horseshoe = shapely.box(59.5, 36.3, 59.53, 36.33) - shapely.box(59.505, 36.305, 59.525, 36.34)
    assert not horseshoe.contains(horseshoe.centroid)
    site = register_from(as_geojson([({"id": "R1"}, horseshoe)]), "reservoirs.geojson", REGISTER)[
        "R1"
    ]
    assert horseshoe.contains(shapely.Point(site.lon, site.lat))


def test_a_feature_without_geometry_is_a_problem():
    result = preview(as_geojson([*features(), ({"id": "W2", "kind": "well"}, None)]), "a.geojson")
    assert "row 4: The feature needs one point" in result.problems[0]


def test_columns_that_contradict_the_geometry_are_pointed_out():
    pairs = [({"id": "S1", "lat": 36.4, "lon": 59.5}, shapely.Point(59.5, 36.3))]
    result = preview(as_geojson(pairs), "shops.geojson", REGISTER)
    assert result.added[0].lat == 36.3
    assert "drawn positions are used" in result.warnings[0]
