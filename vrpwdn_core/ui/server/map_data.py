"""What the map fetches: Leaflet, the map's own scripts, the streets and the sites."""

import datetime as dt
import gzip
from collections.abc import Callable
from pathlib import Path

import msgspec
import numpy as np
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import Scope
from xstatic.pkg import leaflet

from vrpwdn_core.errors import VrpwdnError
from vrpwdn_core.export.fonts import persian_font_file
from vrpwdn_core.model.geo import StreetsInfo
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.model.units import Floats
from vrpwdn_core.planning.results.repeats import Repeat, repeats_to_plan
from vrpwdn_core.planning.saved_plans.issuing import sites_as_booked
from vrpwdn_core.planning.site_search import site_districts
from vrpwdn_core.planning.workspace import DISTRICTS, points_of
from vrpwdn_core.ui.shared import workspace

STATIC = Path(__file__).resolve().parent.parent / "static"
_SCRIPTS = (
    *("canvas", "streets", "sites", "site_handle"),
    *("stop_labels", "route_marks", "routes", "controls", "map"),
)


class _OwnFiles(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["Cache-Control"] = "no-cache"  # or an update would meet old scripts
        if path.endswith(".js"):  # Windows may call it plain text, which browsers refuse to run
            response.headers["Content-Type"] = "text/javascript; charset=utf-8"
        return response


def encode_points(points: Floats) -> list[int]:
    """Flatten points for `decodePoints` in `canvas.js`, as small integers that compress well.

    Latitude and longitude alternate, each in millionths of a degree from the point before.
    """
    steps = (np.asarray(points, float).reshape(-1, 2) * 1e6).round().astype(np.int64)
    return np.diff(steps, axis=0, prepend=0).ravel().tolist()


def _gzip_json(value: object) -> bytes:
    return gzip.compress(msgspec.json.encode(value), 1)


def _script(_request: Request) -> Response:
    """The map's scripts as one file, since streamlit-folium would fetch several one by one."""
    parts = ((STATIC / f"{name}.js").read_bytes() for name in _SCRIPTS)
    return Response(b"".join(parts), media_type="text/javascript")


def _streets(request: Request) -> bytes:
    info = StreetsInfo(id=request.path_params["id"], name="", is_demo=False, from_osm=False)

    def pack() -> bytes:
        lines = workspace().streets(info).lines
        return _gzip_json(
            {
                "points": encode_points(lines.points),
                "sizes": np.diff(lines.offsets).tolist(),
                "classes": lines.road_class.tolist(),
                "nameIndex": lines.name_index.tolist(),
                "names": lines.names,
            }
        )

    return workspace().cached("street_json", info.id, pack)


def _sites(_request: Request) -> bytes:
    register = workspace().register()
    as_booked = register.sites | sites_as_booked(workspace(), workspace().today())
    sites, district = [s for s in as_booked.values() if not s.retired], site_districts(workspace())
    repeats = repeats_to_plan(workspace(), workspace().today())
    kinds = {kind: number for number, kind in enumerate(Kind)}
    return _gzip_json(
        {
            "ids": [site.id for site in sites],
            "titles": [site.name or site.address for site in sites],
            "kinds": [kinds[site.kind] for site in sites],
            "points": encode_points(points_of(sites)),
            "districts": [district[site.id] for site in sites],
            "due": [_due_day(site, repeats.get(site.id)) for site in sites],
        }
    )


def _due_day(site: Site, repeat: Repeat | None) -> int | None:
    """The ordinal of the first date on which a visit or a repeat is due, if either ever is."""
    days = [repeat.due.toordinal()] if repeat else []
    if site.every_days:
        days.append((site.last_sampled or dt.date.min).toordinal() + site.every_days)
    return min(days, default=None)


def _districts(_request: Request) -> bytes:
    outlines = []
    for district in workspace().get(DISTRICTS):
        import shapely

        for ring in shapely.get_rings(shapely.get_parts(shapely.from_wkt(district.wkt))):
            points = encode_points(shapely.get_coordinates(ring)[:, ::-1])
            outlines.append({"name": district.name, "points": points})
    return _gzip_json(outlines)


def _json_route(path: str, make: Callable[[Request], bytes], caching: str) -> Route:
    """A route that serves the gzipped JSON from `make`, or 404 if that raises VrpwdnError."""

    def endpoint(request: Request) -> Response:
        try:
            content = make(request)
        except VrpwdnError as error:
            return PlainTextResponse(str(error), 404)
        headers = {"Content-Encoding": "gzip", "Cache-Control": caching}
        return Response(content, media_type="application/json", headers=headers)

    return Route(path, endpoint)


def map_routes() -> list[BaseRoute]:
    """The web routes under `/map/` that serve files and data."""
    return [
        _json_route("/map/streets/{id}", _streets, "private, max-age=31536000, immutable"),
        _json_route("/map/sites", _sites, "no-store"),
        _json_route("/map/districts", _districts, "no-store"),
        Route("/map/planner.js", _script),
        Route("/map/persian.ttf", lambda _request: FileResponse(persian_font_file())),
        Mount("/map/leaflet", StaticFiles(directory=leaflet.BASE_DIR)),
        Mount("/map/static", _OwnFiles(directory=STATIC)),
    ]
