"""A plan for GIS programs. Property names and codes are the same in every language.

Written as plain JSON: importing geopandas alone takes 0.5 s, and a data frame would give routes,
stops and left-out sites the same columns.
"""

import json
from collections.abc import Iterator
from itertools import groupby

from vrpwdn_core.export.text import street_credit
from vrpwdn_core.model.explain import left_out_text
from vrpwdn_core.model.plan import Plan, Route
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import Point, clock_fields


def plan_geojson(plan: Plan) -> bytes:
    """UTF-8 GeoJSON: a line for each route, and a point for each stop and each left-out site."""
    features = [feature for route in plan.working_routes for feature in _features(plan, route)]
    features += [
        _site_feature(plan.sites[out.site], feature="left_out", reason=left_out_text(plan, out))
        for out in plan.left_out
    ]
    collection = {
        "type": "FeatureCollection",
        "plan": plan.id,
        "date": plan.date.isoformat(),
        "revision": plan.revision,
        "demo_streets": plan.streets.is_demo,
        "synthetic_sites": plan.synthetic_sites,
        "attribution": street_credit(plan),
        "features": features,
    }
    return json.dumps(collection, ensure_ascii=False).encode(errors="replace")


def _features(plan: Plan, route: Route) -> Iterator[dict[str, object]]:
    points = (point for stop in route.stops for point in stop.path)
    line = [position for position, _repeats in groupby(map(_position, points))]
    yield {
        "type": "Feature",
        "geometry": {"type": "LineString", "coordinates": line} if len(line) > 1 else None,
        "properties": {
            "feature": "route",
            "technician": route.technician.name,
            "minutes": round(route.minutes, 1),
            "travel_minutes": round(route.travel_minutes, 1),
            "km": round(route.km, 2),
            "samples": len(route.samples),
        },
    }
    for number, stop in route.numbered_stops():
        yield _site_feature(
            plan.sites[stop.site],
            feature="stop",
            technician=route.technician.name,
            number=number,
            action=stop.action.value,
            **clock_fields(arrive=stop.arrive, begin=stop.begin, leave=stop.leave),
            wells=stop.wells,
            status=stop.status.value,
            assumed=stop.assumed,
            note=stop.note,
            broken_rules=[flag.rule.value for flag in stop.flags],
        )


def _site_feature(site: Site, **properties: object) -> dict[str, object]:
    about = {"site": site.id, "name": site.name, "kind": site.kind.value, "address": site.address}
    return {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": _position(site.point)},
        "properties": properties | about,
    }


def _position(point: Point) -> list[float]:
    return [round(float(point[1]), 6), round(float(point[0]), 6)]
