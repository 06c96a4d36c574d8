"""What is downloaded. `test_services.py` has the waits, `test_service_failures.py` the errors."""

import re

import numpy as np
import pytest
import shapely

from tests.streets.fake_osm import SIZE, SOUTH, STEP, WEST, square
from vrpwdn_core.errors import DownloadError, StorageError
from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.streets.download import download_streets


def corners_of(query):
    return np.array(re.search(r"poly:'(.*?)'", query)[1].split(), float).reshape(-1, 2)


def km_south_of_town(query):
    return (SOUTH - corners_of(query)[:, 0].min()) * 111.2


def test_a_town_is_downloaded_with_a_margin_and_its_tracks_but_no_footways(server, download):
    streets = download(" شهر ")
    assert (streets.info.name, streets.info.from_osm, server.lookups) == ("شهر", True, ["شهر"])
    side = (SIZE - 1) * STEP
    assert streets.bounds == pytest.approx((SOUTH - STEP, WEST, SOUTH + side, WEST + side))
    assert RoadClass.TRACK in streets.lines.road_class
    (query,) = server.queries
    assert "|service|track" in query
    assert km_south_of_town(query) == pytest.approx(5, abs=0.3)


def test_a_place_without_a_boundary_gets_a_circle(server, download):
    server.outline = {"type": "Point", "coordinates": [WEST, SOUTH]}
    download("Town")
    assert km_south_of_town(server.queries[0]) == pytest.approx(15, abs=0.3)


def test_a_province_is_refused_before_any_query(server, download):
    server.outline = square(3)
    with pytest.raises(DownloadError, match="too large"):
        download("Province")
    assert server.queries == []


def test_an_empty_name_is_not_sent(server, download):
    with pytest.raises(DownloadError, match="Type the name"):
        download("  ")
    assert server.lookups == []


def test_the_pieces_of_a_large_area_cover_it_once_and_give_the_same_streets(server, download):
    whole = download("Town")
    server.outline, server.queries = square(0.5), []
    assert download("Town").info.id == whole.info.id
    pieces = [shapely.Polygon(corners_of(query)) for query in server.queries]
    assert len(pieces) == 4
    covered = shapely.union_all(pieces)
    assert covered.buffer(1e-5).contains(shapely.box(SOUTH, WEST, SOUTH + 0.5, WEST + 0.5))
    assert covered.area == pytest.approx(sum(piece.area for piece in pieces), rel=1e-4)


@pytest.mark.parametrize(
    ("service", "cause"),
    [("nominatim", "not found.*spelling"), ("overpass", "no streets.*nearest")],
)
def test_an_empty_reply_is_explained_and_not_kept(server, download, service, cause):
    setattr(server, service, ["empty", "ok"])
    with pytest.raises(DownloadError, match=cause):
        download("Town")
    assert "Row 3" in download("Town").lines.names


@pytest.mark.parametrize(
    "outline",
    [{"type": "Blob"}, {"type": "Point", "coordinates": [500, 0]}, square(0) | {"coordinates": []}],
)
def test_an_outline_that_is_no_place_on_earth_is_refused(server, download, outline):
    server.outline = outline
    with pytest.raises(DownloadError, match="cannot be read"):
        download("Town")


def test_a_finished_download_keeps_no_reply(server, download, tmp_path):
    download("Town")
    download("Town")
    assert (len(server.lookups), len(server.queries)) == (2, 2)
    assert sum(path.stat().st_size for path in (tmp_path / "downloads").iterdir()) < 100


def test_a_folder_that_cannot_be_written_is_named(server, write):
    with pytest.raises(StorageError, match="taken cannot be written"):
        download_streets("Town", write("taken", ""))
