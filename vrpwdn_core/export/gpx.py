"""A plan for GPS units and offline map apps."""

from gpxpy.gpx import GPX, GPXTrack, GPXTrackPoint, GPXTrackSegment, GPXWaypoint

from vrpwdn_core.export.text import (
    OSM_COPYRIGHT_PAGE,
    cautions,
    clean_line,
    join_with_commas,
    plan_title,
    street_credit,
)
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.plan import Plan, Route
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.units import day_and_clock, show_date, show_later_day


def plan_gpx(plan: Plan) -> bytes:
    """GPX 1.1 with a track for each working technician, in which each leg is a segment.

    Each numbered stop is a waypoint, and so is each place where a route starts or ends.
    """
    gpx = GPX()
    gpx.creator = "vrpwdn"
    gpx.name = show_date(plan.date)
    gpx.description = (
        join_with_commas((plan_title(plan), *cautions(plan), street_credit(plan))) or None
    )
    if plan.streets.from_osm:
        gpx.copyright_author, gpx.copyright_license = (
            "OpenStreetMap contributors",
            OSM_COPYRIGHT_PAGE,
        )
    ends = dict.fromkeys(route.stops[end].site for route in plan.working_routes for end in (0, -1))
    for site in (plan.sites[end] for end in ends):
        name = clean_line(site.name or site.id)
        gpx.waypoints.append(GPXWaypoint(site.lat, site.lon, name=name, type=site.kind.value))
    for route in plan.working_routes:
        gpx.waypoints += _waypoints(plan, route)
        track = GPXTrack(name=clean_line(show_name(route.technician.name)))
        track.segments = [
            GPXTrackSegment([GPXTrackPoint(round(lat, 6), round(lon, 6)) for lat, lon in stop.path])
            for stop in route.stops
            if len(stop.path) > 1
        ]
        gpx.tracks.append(track)
    return gpx.to_xml(version="1.1").encode()


def _waypoints(plan: Plan, route: Route) -> list[GPXWaypoint]:
    waypoints = []
    for number, stop in route.numbered_stops():
        if number is None:
            continue
        site = plan.sites[stop.site]
        task = site.kind_label if stop.action is Action.SAMPLE else stop.action.label
        time = f"{day_and_clock(stop.arrive)[1]} {show_later_day(stop.arrive)}".rstrip()
        about = (time, task, *stop.wells, site.name, site.address, site.notes)
        waypoints.append(
            GPXWaypoint(
                site.lat,
                site.lon,
                name=clean_line(f"{number:02d} {site.id} ({show_name(route.technician.name)})"),
                description=clean_line(join_with_commas(about)),
                type=stop.action.value,
            )
        )
    return waypoints
