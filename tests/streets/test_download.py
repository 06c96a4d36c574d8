import re
import socket
from types import SimpleNamespace

import numpy as np
import osmnx
import pytest

from tests.streets.fake_osm import SIZE, SOUTH, STEP, WEST, fake_osm, square
from vrpwdn_core.errors import DownloadError
from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.streets import download
from vrpwdn_core.streets.download import download_streets


@pytest.fixture(autouse=True)
def server(monkeypatch):
    # OSMnx waits a second before each look-up, out of courtesy to the real service.
    monkeypatch.setattr("osmnx._nominatim.time", SimpleNamespace(sleep=lambda seconds: None))
    with fake_osm() as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        yield server


def km_south_of_town(query):
    corners = np.array(re.search(r"poly:'(.*?)'", query)[1].split(), float).reshape(-1, 2)
    return (SOUTH - corners[:, 0].min()) * 111.2


def test_a_town_is_downloaded_with_a_margin_and_its_tracks_but_no_footways(server):
    streets = download_streets(" شهر ")
    assert (streets.info.name, streets.info.from_osm, server.lookups) == ("شهر", True, ["شهر"])
    side = (SIZE - 1) * STEP
    assert streets.bounds == pytest.approx((SOUTH - STEP, WEST, SOUTH + side, WEST + side))
    assert RoadClass.TRACK in streets.lines.road_class
    (query,) = server.queries
    assert "|service|track" in query
    assert km_south_of_town(query) == pytest.approx(5, abs=0.3)


def test_a_place_without_a_boundary_gets_a_circle(server):
    server.outline = {"type": "Point", "coordinates": [WEST, SOUTH]}
    download_streets("Town")
    assert km_south_of_town(server.queries[0]) == pytest.approx(15, abs=0.3)


def test_a_province_is_refused_before_any_query(server):
    server.outline = square(3)
    with pytest.raises(DownloadError, match="too large"):
        download_streets("Province")
    assert server.queries == []


def test_an_empty_name_is_not_sent(server):
    with pytest.raises(DownloadError, match="Type the name"):
        download_streets("  ")
    assert server.lookups == []


def test_a_download_leaves_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = socket.getaddrinfo, dict(vars(osmnx.settings))
    download_streets("Town")
    assert (socket.getaddrinfo, vars(osmnx.settings)) == before
    assert list(tmp_path.iterdir()) == []


def test_a_busy_service_is_tried_again(server):
    server.nominatim, server.overpass = ["busy", "ok"], ["busy", "gateway", "ok"]
    assert "Row 3" in download_streets("Town").lines.names


def test_a_service_that_stays_busy_is_given_up(server):
    server.overpass = ["busy"]
    with pytest.raises(DownloadError, match=r"busy.*Try again later"):
        download_streets("Town")
    assert len(server.queries) == download.TRIES


@pytest.mark.parametrize(
    ("service", "answer", "cause"),
    [
        ("nominatim", "empty", "not found.*spelling"),
        ("nominatim", "garbage", "cannot be read.*import a street file"),
        ("nominatim", "misshapen", "cannot be read"),
        ("nominatim", "forbidden", "error 403"),
        ("overpass", "empty", "no streets.*nearest city"),
        ("overpass", "garbage", "cannot be read"),
        ("overpass", "misshapen", "cannot be read"),
        ("overpass", "gave_up", "in time"),
    ],
)
def test_a_bad_reply_is_explained(server, service, answer, cause):
    setattr(server, service, [answer])
    with pytest.raises(DownloadError, match=cause):
        download_streets("Town")


@pytest.mark.parametrize(
    ("service", "answer", "limit"),
    [
        ("nominatim", "silent", "LOOKUP_SECONDS"),
        ("overpass", "silent", "QUERY_SECONDS"),
        ("overpass", "trickle", "TOTAL_SECONDS"),
    ],
)
def test_a_reply_that_never_ends_times_out(server, monkeypatch, service, answer, limit):
    monkeypatch.setattr(download, limit, 0.4)
    setattr(server, service, [answer])
    with pytest.raises(DownloadError, match="in time"):
        download_streets("Town")


def test_no_connection_is_explained(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(DownloadError, match="internet connection"):
        download_streets("Town")
