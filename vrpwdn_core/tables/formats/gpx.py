"""The waypoints and the tracks of a GPS receiver's file."""

from collections.abc import Sequence
from xml.etree.ElementTree import tostring

import gpxpy
import shapely
from gpxpy.gpx import GPXException, GPXRoutePoint, GPXTrackPoint, GPXWaypoint

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import clean, join_first_few
from vrpwdn_core.tables.formats.safe_xml import parse_xml
from vrpwdn_core.tables.table import Table, damaged_error, feature_table


def read_gpx(file: str, text: str) -> list[Table]:
    """Read a table of waypoints, and one of the routes and tracks as lines. Raises InputError.

    In a file without waypoints, the points of its routes take their place.
    """
    root = parse_xml(file, text, "GPX")  # gpxpy would expand entities, and forgives no slip
    try:
        gpx = gpxpy.parse(tostring(root, "unicode"), version="1.1")
    except (GPXException, RecursionError, ValueError) as error:
        raise damaged_error(file, "GPX") from error
    points: list[GPXWaypoint | GPXRoutePoint] = [*gpx.waypoints] or [
        point for route in gpx.routes for point in route.points
    ]
    records = [
        {"name": point.name, "description": point.description, "comment": point.comment}
        | {"type": point.type, "symbol": point.symbol}
        | {
            each.tag.rpartition("}")[2]: each.text
            for extension in point.extensions
            for each in extension.iter()
            if len(each) == 0
        }
        for point in points
    ]
    # An empty "type" would pass for a column of kinds.
    records = [{key: text for key, text in record.items() if text} for record in records]
    shapes = [shapely.Point(point.longitude, point.latitude) for point in points]
    drives: list[tuple[str | None, Sequence[GPXTrackPoint | GPXRoutePoint]]] = [
        (track.name, part.points) for track in gpx.tracks for part in track.segments
    ]
    drives += [(route.name, route.points) for route in gpx.routes if gpx.waypoints]
    lines = {
        shapely.LineString([(fix.longitude, fix.latitude) for fix in fixes]): {"name": name}
        for name, fixes in drives
        if len(fixes) > 1
    }
    on_routes = (point.name for route in gpx.routes for point in route.points)
    read = {None, *(point.name for point in points)}
    notes: tuple[str, ...] = ()
    if unread := dict.fromkeys(str(name) for name in on_routes if name not in read):
        note = _("{file}: these points of its routes are no waypoints, and are skipped: {names}.")
        notes = (note.format(file=file, names=join_first_few(unread)),)
    return [
        feature_table(file, "", records, shapes, notes=notes),
        feature_table(file, "tracks", list(lines.values()), list(lines)),
    ]


def read_gpx_fixes(file: str, text: str) -> Table:
    """Read a row for each track point. Cells stay text, so a bad one loses only its row.

    Raises InputError if the XML is invalid, or if no point has a time.
    """
    segments = parse_xml(file, text, "GPX").iter("trkseg")
    rows = [
        (
            str(number),
            *map(clean, (fix.findtext("time", ""), fix.get("lat", ""), fix.get("lon", ""))),
        )
        for number, segment in enumerate(segments)
        for fix in segment.iter("trkpt")
    ]
    if rows and not any(time for _track, time, _lat, _lon in rows):
        raise InputError(_("The tracks in {file} have no times.").format(file=file))
    columns, numbers = ("track", "time", "lat", "lon"), range(1, len(rows) + 1)
    return Table(file=file, upload=file, columns=columns, rows=rows, row_numbers=numbers)
