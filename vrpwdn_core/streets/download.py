"""Streets of any place from OpenStreetMap: Nominatim finds it, and Overpass has its streets.

OSMnx's download is not used. It cannot be cancelled, retries without end, keeps to one address
of a server, and reports neither progress nor which part of an area has arrived.
"""

import math
import sqlite3
from itertools import pairwise, product
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np
import shapely

from vrpwdn_core.errors import DownloadError, StorageError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import Point, show_number
from vrpwdn_core.streets.area import where_to_get_a_file
from vrpwdn_core.streets.geometry import Plane
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.osm_ways import Member, OsmWays
from vrpwdn_core.streets.progress import Report, no_report
from vrpwdn_core.streets.services.cache import DownloadCache
from vrpwdn_core.streets.services.client import Client, ServersFailedError, Service
from vrpwdn_core.streets.services.failures import Cause, ServiceError, from_body
from vrpwdn_core.streets.services.transport import Request
from vrpwdn_core.streets.tags import HIGHWAYS, way_from_tags

NOMINATIM = Service("VRPWDN_NOMINATIM_URL", ("https://nominatim.openstreetmap.org",), gap_seconds=1)
OVERPASS = Service(
    "VRPWDN_OVERPASS_URL", ("https://overpass-api.de/api", "https://overpass.private.coffee/api")
)
MARGIN_METRES = 5_000.0  # wells and ring roads lie outside a city's boundary
POINT_RADIUS_METRES = 15_000.0  # around a place that has no boundary
MAX_SQUARE_KM = 15_000.0
PIECE_METRES = 40_000.0  # the longest side of one query's area
LOOKUP_SECONDS = 20
QUERY_SECONDS = 180
QUEUE_SECONDS = 30  # that Overpass may take before it begins a query

Decoded = TypeVar("Decoded")


class _Place(msgspec.Struct):
    geojson: dict[str, Any]


class _Node(msgspec.Struct, tag="node", gc=False):
    id: int
    lat: float
    lon: float
    tags: dict[str, str] | None = None


class _Way(msgspec.Struct, tag="way", gc=False):
    id: int
    nodes: list[int]
    tags: dict[str, str] = {}


class _Member(msgspec.Struct, gc=False):
    type: str
    ref: int
    role: str = ""


class _Relation(msgspec.Struct, tag="relation", gc=False):
    members: list[_Member] = []
    tags: dict[str, str] = {}


class _Piece(msgspec.Struct):
    """Overpass's reply for one piece of the area."""

    elements: list[_Node | _Way | _Relation]
    remark: str = ""


def download_streets(place: str, folder: Path, report: Report = no_report) -> Streets:
    """The streets inside a place's boundary and a margin around it.

    `folder` keeps what has arrived for the next call, if this one fails or is cancelled.
    Raises DownloadError with each server's cause, or StorageError if `folder` cannot be written.
    """
    place = place.strip()
    if not place:
        raise DownloadError(_("Type the name of a city, such as “Mashhad, Iran”."))
    try:
        return _Download(place, DownloadCache(folder), report).run()
    except (OSError, sqlite3.Error) as error:
        message = _("{path} cannot be written: {reason}")
        raise StorageError(message.format(path=folder, reason=error)) from error


class _Download:
    def __init__(self, place: str, cache: DownloadCache, report: Report) -> None:
        self._place, self._cache, self._report = place, cache, report
        self._nominatim = Client(NOMINATIM, cache, self._show)
        self._overpass = Client(OVERPASS, cache, self._show)
        self._pieces: list[shapely.Polygon] = []
        self._done = 0

    def run(self) -> Streets:
        try:
            self._pieces = _split(*self._find_area())
            ways, spots = self._fetch_pieces()
        except ServersFailedError as error:
            headline = _("The streets could not be downloaded.")
            if self._done:
                kept = _("{done} of {count} parts are kept for a day, for the next attempt.")
                headline += " " + kept.format(
                    done=show_number(self._done), count=show_number(len(self._pieces))
                )
            raise DownloadError(headline, [*error.reasons, where_to_get_a_file()]) from error
        self._report(0.95, _("Converting the streets."))
        self._cache.discard_replies()
        if not len(ways.nodes):
            message = _("The map has no streets around “{place}”. Try the nearest city.")
            raise DownloadError(message.format(place=self._place))
        return ways.to_streets(ways.locate(spots.get), self._place)

    def _show(self, detail: str = "") -> None:
        if not self._pieces:
            self._report(0.0, f"{_('Looking for the place.')} {detail}".strip())
            return
        step = _("Downloading part {number} of {count}.").format(
            number=show_number(self._done + 1), count=show_number(len(self._pieces))
        )
        step = step if len(self._pieces) > 1 else _("Downloading the streets.")
        self._report(0.05 + 0.9 * self._done / len(self._pieces), f"{step} {detail}".strip())

    def _find_area(self) -> tuple[shapely.Polygon, Plane]:
        """The area to download, in metres on a plane."""
        self._show()
        fields = {"q": self._place, "format": "json", "limit": "1", "polygon_geojson": "1"}
        request = Request("GET", "search", fields, LOOKUP_SECONDS)
        outline = self._nominatim.fetch(request, _parse_outline)
        if outline is None:
            self._cache.discard_replies()
            message = _("“{place}” was not found. Check the spelling, and add the country.")
            raise DownloadError(message.format(place=self._place))
        plane = Plane(outline.centroid.y, outline.centroid.x)
        flat = shapely.transform(outline, lambda xy: plane.to_metres(xy[:, ::-1]))
        has_boundary = math.sqrt(flat.area) > 1000  # and is not just the town hall
        area = flat.buffer(MARGIN_METRES if has_boundary else POINT_RADIUS_METRES).simplify(200)
        if area.area > MAX_SQUARE_KM * 1e6:
            message = _("“{place}” is too large to download. Name a city, not a province.")
            raise DownloadError(message.format(place=self._place), [where_to_get_a_file()])
        return area, plane

    def _fetch_pieces(self) -> tuple[OsmWays, dict[int, Point]]:
        ways, seen = OsmWays(), set[int]()
        spots: dict[int, Point] = {}
        for piece in self._pieces:
            self._show()
            fields = {"data": _query(piece)}
            request = Request("POST", "interpreter", fields, QUERY_SECONDS + QUEUE_SECONDS)
            for element in self._overpass.fetch(request, _parse_piece):
                if isinstance(element, _Node):
                    spots[element.id] = (element.lat, element.lon)
                    if element.tags:
                        ways.add_node(element.id, element.tags)
                elif isinstance(element, _Relation):
                    members = (Member(one.type[:1], one.ref, one.role) for one in element.members)
                    ways.add_relation(element.tags, members)
                elif element.id not in seen and (way := way_from_tags(element.tags)):
                    seen.add(element.id)  # a way across the rim of a piece comes with both
                    ways.add(element.id, way, element.nodes)
            self._done += 1
        return ways, spots


def _split(area: shapely.Polygon, plane: Plane) -> list[shapely.Polygon]:
    """Pieces that cover a convex area, with latitude and longitude as their coordinates."""
    south, west, north, east = area.bounds
    rows, columns = (
        pairwise(np.linspace(low, high, math.ceil((high - low) / PIECE_METRES) + 1))
        for low, high in ((south, north), (west, east))
    )
    cells = (shapely.box(s, w, n, e) & area for (s, n), (w, e) in product(rows, columns))
    return [shapely.transform(cell, plane.to_degrees) for cell in cells if cell.area]


def _query(piece: shapely.Polygon) -> str:
    """Overpass QL for the roads in a piece, with their nodes and turn restrictions."""
    corners = " ".join(f"{lat:.6f} {lon:.6f}" for lat, lon in piece.exterior.coords[:-1])
    ways = f"""way["highway"~"^({"|".join(HIGHWAYS)})$"](poly:'{corners}')"""
    wanted = '.roads;node(w.roads);relation(bw.roads)["type"~"^restriction"];'
    return f"[out:json][timeout:{QUERY_SECONDS}];{ways}->.roads;({wanted});out;"


def _decode(reply: bytes, kind: type[Decoded]) -> Decoded:
    try:
        return msgspec.json.decode(reply, type=kind)
    except msgspec.ValidationError as error:
        raise ServiceError(Cause.UNREADABLE) from error
    except (ValueError, RecursionError) as error:
        raise from_body(reply) from error


def _parse_outline(reply: bytes) -> shapely.Geometry | None:
    """The convex hull of the best match, longitude first. None if nothing matches."""
    places = _decode(reply, list[_Place])
    if not places:
        return None
    hull = shapely.convex_hull(
        shapely.from_geojson(msgspec.json.encode(places[0].geojson), on_invalid="ignore")
    )
    if not shapely.box(-180, -90, 180, 90).covers(hull):
        raise ServiceError(Cause.UNREADABLE)
    return hull


def _parse_piece(reply: bytes) -> list[_Node | _Way | _Relation]:
    piece = _decode(reply, _Piece)
    # Overpass reports that it gave up in a remark, beside whatever it had found by then.
    if "error" in piece.remark:
        raise ServiceError(Cause.SLOW if "timed out" in piece.remark else Cause.BUSY)
    return piece.elements
