"""Streets from a layer of lines: where they join, and what their columns are taken to mean."""

import gzip
import itertools
import json

import pytest
import shapely

from tests.imports.files import as_geojson, as_zip
from tests.streets.towns import KM_A_MINUTE, at, line
from tests.towns import grid_lines
from vrpwdn_core.errors import InputError
from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.streets.line_layer import (
    guess_class,
    guess_columns,
    guess_oneway,
    streets_from_lines,
)
from vrpwdn_core.streets.router import Router

MAIN = line((0, 0), (0, 500), (0, 1000))


def layer(*lines, classes=None, oneway=None):
    return streets_from_lines(
        lines,
        name="Layer",
        classes=classes or [RoadClass.RESIDENTIAL] * len(lines),
        oneway=oneway or [0] * len(lines),
        names=[""] * len(lines),
    )


@pytest.mark.parametrize(
    ("side_street", "joined"),
    [
        (line((-100, 500), (0, 500), (100, 500)), True),
        (line((0, 300), (200, 300)), True),
        (line((1.5, 300), (200, 300)), True),
        (line((-1, 300), (200, 300)), True),
        (line((0, 1001), (0, 1200)), True),
        (line((8, 300), (200, 300)), False),
        (line((-100, 300), (100, 300)), False),
    ],
    ids=["shared point", "touch", "short", "long", "gap", "dead end", "bridge"],
)
def test_lines_join_where_they_were_meant_to(side_street, joined):
    """A side street of 200 m adds to the length only if it joins; an island is removed."""
    assert layer(MAIN, side_street).metres.sum() == pytest.approx(1000 + 200 * joined, abs=3)


@pytest.mark.parametrize(("oneway", "expected"), [(1, [1, 3]), (-1, [3, 1]), (0, [1, 1])])
def test_one_way_follows_the_drawn_direction(oneway, expected):
    """It takes 1 minute along the street, and 3 round the block."""
    rest = shapely.MultiLineString(
        [line((0, 1000), (1000, 1000)), line((0, 0), (1000, 0), (1000, 1000))]
    )
    router = Router(layer(MAIN, rest, oneway=[oneway, 0]), KM_A_MINUTE)
    matrix = router.matrix(at((0, 0), (0, 1000))).round(2)
    assert [matrix[0, 1], matrix[1, 0]] == expected


def test_lines_without_a_class_or_a_shape_are_left_out():
    classes = [RoadClass.PRIMARY, None, RoadClass.PRIMARY, RoadClass.PRIMARY]
    streets = layer(MAIN, line((0, 0), (90, 0)), None, shapely.LineString(), classes=classes)
    assert streets.metres.round().tolist() == [1000]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([line((north, 0), (north, 500)) for north in (0, 50, 100, 150)], "only 25%"),
        ([], "no streets"),
        ([shapely.Point(59, 36)], "layer of lines"),
        ([shapely.LineString([(730000, 4020000), (730100, 4020000)])], "coordinate system"),
    ],
)
def test_an_unusable_layer_is_refused_with_its_cause(lines, cause):
    with pytest.raises(InputError, match=cause):
        layer(*lines)


@pytest.mark.parametrize(
    ("word", "road_class"),
    [
        ("Primary_Link", RoadClass.PRIMARY),
        ("highway", RoadClass.TRUNK),
        (" Major road", RoadClass.SECONDARY),
        ("minor", RoadClass.RESIDENTIAL),
        ("track_grade2", RoadClass.TRACK),
        ("شرياني درجه ۱", RoadClass.TRUNK),
        ("خیابان اصلی", RoadClass.SECONDARY),
        ("جاده خاكي", RoadClass.TRACK),
        ("unheard of", RoadClass.RESIDENTIAL),
        ("پیاده‌رو", None),
        ("footway", None),
    ],
)
def test_classes_are_guessed_from_usual_words(word, road_class):
    assert guess_class(word) == road_class


@pytest.mark.parametrize(
    ("words", "direction"),
    [
        (["YES", "1", "۱", "FT", "یک‌طرفه", "يك طرفه", "one-way"], 1),
        (["-1", "TF"], -1),
        (["", "B", "no", "0.0", "دوطرفه"], 0),
        (["T", "F", "maybe"], None),
    ],
)
def test_directions_are_guessed_unless_ambiguous(words, direction):
    assert {guess_oneway(word) for word in words} == {direction}


def test_columns_are_guessed_from_their_headers():
    assert guess_columns(["type", "ROAD_CLASS", "One Way"]) == ("ROAD_CLASS", "One Way", None)
    assert guess_columns(["نام معبر", "نوع معبر", "جهت"]) == ("نوع معبر", "جهت", "نام معبر")


def test_the_centre_lines_of_mashhad_connect(shared_data):
    """At least 98% of the layer's 6,767 km are in the largest component."""
    packed = (shared_data / "mashhad/streets.geojson.gz").read_bytes()
    features = json.loads(gzip.decompress(packed))["features"]
    streets = layer(
        *(shapely.LineString(feature["geometry"]["coordinates"]) for feature in features),
        classes=[guess_class(feature["properties"]["roadClass"]) for feature in features],
    )
    assert streets.metres.sum() > 0.98 * 6_767_000


def test_the_command_names_its_guesses_and_what_it_leaves_out(run, tmp_path):
    classes = itertools.chain(["footway", "Z9"], itertools.repeat("major"))
    roads = [({"type": next(classes)}, shapely.LineString(line)) for line in grid_lines()]
    valves = [({"type": "a"}, shapely.Point(59, 36))]
    layers = {"roads.geojson": as_geojson(roads), "valves.geojson": as_geojson(valves)}
    (file := tmp_path / "town.zip").write_bytes(as_zip(layers))
    run("streets", "import", file)
    for remark in (
        "valves.geojson holds no lines and is skipped",
        "Road class from “type”, one-way from no column",
        "count as residential streets: Z9.",
        "skipped: 1 (footway)",
    ):
        assert remark in run.warnings
