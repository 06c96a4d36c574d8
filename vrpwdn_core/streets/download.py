"""Streets of any place from OpenStreetMap, through OSMnx."""

import math
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import osmnx
import requests
import shapely
from osmnx._errors import InsufficientResponseError

# OSMnx's public functions go on to build a networkx graph, which for a large city costs far more
# time and memory than all the rest.
from osmnx._overpass import _download_overpass_network

from vrpwdn_core.errors import DownloadError, InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import Point, show_number
from vrpwdn_core.streets.geometry import Plane
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.osm_ways import OsmWays
from vrpwdn_core.streets.tags import HIGHWAYS, way_from_tags

MARGIN_METRES = 5_000.0  # wells and ring roads lie outside a city's boundary
POINT_RADIUS_METRES = 15_000.0  # around a place that has no boundary
MAX_SQUARE_KM = 15_000.0
LOOKUP_SECONDS = 20
QUERY_SECONDS = 180
TOTAL_SECONDS = 600
TRIES = 3
RETRY_SECONDS = 5.0  # unless the service names a wait
MAX_RETRY_SECONDS = 30.0

_BUSY_CODES = (429, 503, 504)
_WAY_FILTER = f'["highway"~"^({"|".join(HIGHWAYS)})$"]'
_settings_lock = threading.Lock()  # OSMnx's settings are global

Result = TypeVar("Result")


class _BusyError(Exception):
    def __init__(self, retry_after: str = "") -> None:
        asked = float(retry_after) if retry_after.isdecimal() else RETRY_SECONDS
        self.seconds = min(asked, MAX_RETRY_SECONDS)


def download_streets(place: str) -> Streets:
    """The streets inside a place's boundary and a margin around it."""
    place = place.strip()
    if not place:
        raise DownloadError(_("Type the name of a city, such as “Mashhad, Iran”."))
    try:
        with _osmnx_set_up():
            area = _with_retries(lambda: _find_area(place))
            return _with_retries(lambda: _fetch_streets(area, place))
    except DownloadError:
        raise
    except InputError as error:
        raise DownloadError(str(error)) from error
    except Exception as error:  # a foreign reply can fail in any way inside OSMnx
        advice = _("Try again later, or import a street file (.osm.pbf) instead.")
        raise DownloadError(f"{_cause(error)} {advice}") from error


def _cause(error: Exception) -> str:
    if isinstance(error, _BusyError):
        return _("The map service is busy.")
    if isinstance(error, requests.Timeout):
        return _("The map service did not answer in time.")
    if isinstance(error, requests.ConnectionError):
        return _("The map service cannot be reached. Check the internet connection.")
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return _("The map service refused the request (error {code}).").format(
            code=show_number(error.response.status_code)
        )
    return _("The reply of the map service cannot be read.")


@contextmanager
def _osmnx_set_up() -> Iterator[None]:
    if not _settings_lock.acquire(blocking=False):
        raise DownloadError(_("Another street download is running. Wait until it has finished."))
    deadline = time.monotonic() + TOTAL_SECONDS
    settings = osmnx.settings
    wanted = {
        "overpass_url": os.environ.get("VRPWDN_OVERPASS_URL") or settings.overpass_url,
        "nominatim_url": os.environ.get("VRPWDN_NOMINATIM_URL") or settings.nominatim_url,
        "use_cache": False,
        "log_file": False,
        "overpass_rate_limit": False,  # it would poll the service's status without end
        "doh_url_template": None,  # it would ask Google for a name that does not resolve
        "http_user_agent": "vrpwdn route planner (OSMnx)",
        "requests_timeout": LOOKUP_SECONDS,
        "requests_kwargs": {"hooks": {"response": lambda reply, **_kw: _vet(reply, deadline)}},
    }
    usual = {name: getattr(settings, name) for name in wanted}
    resolver = socket.getaddrinfo  # OSMnx replaces it for the whole process
    try:
        vars(settings).update(wanted)
        yield
    finally:
        vars(settings).update(usual)
        socket.getaddrinfo = resolver
        _settings_lock.release()


def _vet(reply: requests.Response, deadline: float) -> None:
    """Sees each reply before OSMnx does, which would retry a busy service for ever."""
    if reply.status_code in _BUSY_CODES:
        raise _BusyError(reply.headers.get("Retry-After", ""))
    reply.raise_for_status()

    def hang_up() -> None:
        with suppress(ValueError, RuntimeError, OSError):  # it has just ended by itself
            reply.raw.shutdown()

    # The time-out of requests applies between bytes, so a trickle would never end.
    watchdog = threading.Timer(deadline - time.monotonic(), hang_up)
    watchdog.daemon = True
    watchdog.start()
    try:
        _body = reply.content
    finally:
        watchdog.cancel()
        if time.monotonic() >= deadline:
            raise requests.Timeout


def _with_retries(attempt: Callable[[], Result]) -> Result:
    for _try in range(TRIES - 1):
        try:
            return attempt()
        except _BusyError as busy:
            time.sleep(busy.seconds)
    return attempt()


def _find_area(place: str) -> shapely.Polygon:
    try:
        # Left to choose, OSMnx takes the first polygon, though it be a namesake far away.
        outline = osmnx.geocode_to_gdf(place, which_result=1).geometry.iloc[0]
    except InsufficientResponseError as error:
        if "0 results" not in str(error):
            raise
        raise DownloadError(
            _("“{place}” was not found. Check the spelling, and add the country.").format(
                place=place
            )
        ) from error
    plane = Plane(outline.centroid.y, outline.centroid.x)
    flat = shapely.transform(outline.convex_hull, lambda xy: plane.to_metres(xy[:, ::-1]))
    has_boundary = math.sqrt(flat.area) > 1000  # and is not just the town hall
    area = flat.buffer(MARGIN_METRES if has_boundary else POINT_RADIUS_METRES).simplify(200)
    if area.area > MAX_SQUARE_KM * 1e6:
        raise DownloadError(
            _("“{place}” is too large to download. Name a city, not a province.").format(
                place=place
            )
        )
    return shapely.transform(area, lambda metres: plane.to_degrees(metres)[:, ::-1])


def _fetch_streets(area: shapely.Polygon, place: str) -> Streets:
    osmnx.settings.requests_timeout = QUERY_SECONDS
    ways = OsmWays()
    spots: dict[int, Point] = {}
    reply: dict[str, Any]
    for reply in _download_overpass_network(area, "all", _WAY_FILTER):
        # Overpass reports that it gave up in a remark, beside whatever it had found by then.
        if "error" in reply.get("remark", ""):
            raise requests.Timeout(reply["remark"])
        for element in reply["elements"]:
            if element["type"] == "node":
                spots[element["id"]] = (element["lat"], element["lon"])
            elif way := way_from_tags(element.get("tags", {})):
                ways.add(way, element["nodes"])
    if not ways.nodes:
        raise DownloadError(
            _("The map has no streets around “{place}”. Try the nearest city.").format(place=place)
        )
    return ways.to_streets(spots.get, place)
