"""Districts are read from layers of polygons, and points are assigned to them."""

import numpy as np
import pytest
import shapely

from tests.imports.files import (
    SAVED_FORMS,
    as_geojson,
    features,
    in_utm,
    tables_of,
    write_layer,
)
from vrpwdn_core.errors import InputError
from vrpwdn_core.imports.districts.reading import districts_of, read_districts
from vrpwdn_core.tables.reading import load_files, read_tables

WEST, EAST = shapely.box(59.4, 36.2, 59.5, 36.3), shapely.box(59.5, 36.2, 59.6, 36.3)
POINTS = np.array([(36.25, 59.45), (36.25, 59.55), (36.35, 59.45)])


def located(content, name="d.geojson"):
    """The district of each of `POINTS`, by the districts in this file."""
    return districts_of(read_districts(tables_of(content, name)), POINTS)


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_outlines_as_wkt_are_read_however_they_are_saved(form):
    rows = [["name", "WKT"], ["غرب", WEST.wkt], ["شرق", EAST.wkt]]
    assert located(SAVED_FORMS[form](rows), "d.csv") == ["غرب", "شرق", ""]


@pytest.mark.parametrize("name", ["d.shp", "d.gpkg", "d.kml"])
def test_projected_layers_are_converted(tmp_path, name):
    pairs = [({"name": "West"}, in_utm(WEST)), ({"name": "East"}, in_utm(EAST))]
    tables = read_tables(load_files([write_layer(tmp_path / name, pairs, "EPSG:32640")]))
    assert districts_of(read_districts(tables), POINTS) == ["West", "East", ""]


def test_outlines_of_one_name_make_one_district():
    text = as_geojson([({"منطقه": 3}, WEST), ({"منطقه": 3}, EAST)])
    (district,) = read_districts(tables_of(text, "d.geojson"))
    assert district.name == "3"
    assert shapely.from_wkt(district.wkt).equals(WEST | EAST)


def test_an_outline_that_crosses_itself_is_mended():
    bow = shapely.Polygon([(59.4, 36.2), (59.6, 36.3), (59.6, 36.2), (59.4, 36.3)])
    assert located(as_geojson([({}, bow)])) == ["1", "1", ""]


def test_a_district_without_a_name_is_refused_with_its_row():
    with pytest.raises(InputError, match="row 2"):
        located(as_geojson([({"name": "A"}, WEST), ({"name": ""}, EAST)]))


def test_a_layer_of_points_is_refused():
    with pytest.raises(InputError, match="No polygons"):
        located(as_geojson(features()))


def test_the_real_districts_are_read(shared_data):
    districts = read_districts(
        read_tables(load_files([shared_data / "mashhad" / "districts.geojson"]))
    )
    assert len(districts) == 13
    assert districts_of(districts, np.array([(36.288, 59.6157)])) == ["منطقه ثامن"]
