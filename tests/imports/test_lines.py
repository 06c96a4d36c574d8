"""Layers of street centre lines are read with their directions and attributes."""

import pytest
import shapely

from tests.imports.files import (
    as_geojson,
    features,
    in_utm,
    tables_of,
)
from vrpwdn_core.errors import InputError
from vrpwdn_core.imports.street_lines.reading import read_line_layer
from vrpwdn_core.tables.reading import load_files, read_tables

LINE = shapely.LineString([(59.6, 36.3), (59.5, 36.3)])


def test_each_part_keeps_its_direction_and_its_features_values():
    pairs = [
        ({"oneway": "FT"}, shapely.MultiLineString([LINE, LINE.reverse()])),
        ({"oneway": "B"}, None),
    ]
    layer = read_line_layer(tables_of(as_geojson(pairs), "s.geojson"))
    assert layer.geometries == [LINE, LINE.reverse()]
    assert layer.values == {"oneway": ["FT", "FT"]}


def test_layers_with_different_columns_are_joined():
    files = [(f"{key}.geojson", as_geojson([({key: 1}, LINE)]).encode()) for key in "ab"]
    assert read_line_layer(read_tables(files)).values == {"a": ["1", ""], "b": ["", "1"]}


def test_projected_lines_without_a_declared_system_need_one():
    tables = tables_of(as_geojson([({}, in_utm(LINE))]), "s.geojson")
    with pytest.raises(InputError, match="--crs"):
        read_line_layer(tables)
    assert read_line_layer(tables, crs="EPSG:32640").geometries[0].equals_exact(LINE, 1e-8)


def test_a_layer_of_points_is_refused():
    with pytest.raises(InputError, match="No lines"):
        read_line_layer(tables_of(as_geojson(features()), "s.geojson"))


def test_the_real_centre_lines_are_read(shared_data):
    layer = read_line_layer(
        read_tables(load_files([shared_data / "mashhad" / "streets.geojson.gz"]))
    )
    assert len(layer.geometries) == len(layer.values["roadClass"]) == 34_305
