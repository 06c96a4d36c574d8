"""Each row's position in WGS84, with checks for swapped axes, zeros and impossible values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import shapely
from numpy.typing import NDArray

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import Bounds
from vrpwdn_core.model.units import Floats, Point
from vrpwdn_core.tables.coordinates import parse_coordinate, split_pair
from vrpwdn_core.tables.crs import SAME_REGION_DEGREES, are_within, looks_like_degrees, on_earth
from vrpwdn_core.tables.headers.known import coordinate_columns
from vrpwdn_core.tables.projection import Projection, find_projection
from vrpwdn_core.tables.shapes import AREAS, LINES, POINTS, parts_of
from vrpwdn_core.tables.table import Table

_SAME_SPOT_DEGREES = 0.0001


@dataclass(slots=True)
class Positions:
    """The (latitude, longitude) of each row. A problem of the whole table has the row index -1."""

    points: list[Point | None]  # None where a problem says why
    problems: list[tuple[int, str]] = field(default_factory=list)  # by row index
    projection: Projection = field(default_factory=Projection)
    looks_swapped: bool = False
    conflict_count: int = 0  # features whose columns give another position than their geometry


def read_positions(
    table: Table, mapping: Mapping[str, str], *, crs: str | None, swap: bool, area: Bounds | None
) -> Positions:
    """Read each row's position from the columns in `mapping`, or else from its geometry.

    `crs` and `area` are as for `find_projection`. `swap` exchanges the axes, except in rows that
    are plainly right. A bad row is reported in the result. Raises InputError only if the table's
    coordinate system is unknown or unusable.
    """
    result = Positions([None] * len(table.rows))
    has_columns = "lat" in mapping and "lon" in mapping
    column = mapping["lat"] if has_columns else None
    xy = _from_columns(table, mapping, result) if has_columns else _from_shapes(table, result)
    zones = table.cells(mapping["zone"]) if "zone" in mapping else None
    projection = find_projection(table, xy, crs, area, zones)
    result.projection = projection
    as_given, exchanged = projection.to_lon_lat(xy), projection.to_lon_lat(xy[:, ::-1])

    is_swapped = ~on_earth(as_given) & on_earth(exchanged)
    is_right = on_earth(as_given) & ~on_earth(exchanged)
    if area:
        near, near_if_exchanged = (
            are_within(each, area, SAME_REGION_DEGREES) for each in (as_given, exchanged)
        )
        is_swapped |= near_if_exchanged & ~near
        is_right |= near & ~near_if_exchanged
    if swap:
        # Rows that are plainly right stay, so that one switch mends a mixed file too.
        as_given = np.where(is_right[:, None], as_given, exchanged)
        is_swapped[:] = False

    given = ~np.isnan(xy).any(axis=1)
    zero = given & ~np.asarray(xy.any(axis=1))
    in_other_units = looks_like_degrees(xy) != projection.is_in_degrees
    impossible = given & ~zero & (in_other_units | (~is_swapped & ~on_earth(as_given)))
    is_swapped &= ~zero & ~impossible
    result.looks_swapped = bool(is_swapped.any())

    def report(rows: NDArray[np.bool_], message: str) -> None:
        for index in np.flatnonzero(rows).tolist():
            x, y = (f"{value:.10g}" for value in xy[index])
            result.problems.append(
                (index, f"{table.place(index, column)}: {message.format(x=x, y=y)}")
            )

    report(zero, _("The position is 0, 0, which stands for a missing one. Fill it in."))
    report(impossible, _("{y}, {x} is not a position in this table's coordinate system."))
    swapped = _("Latitude and longitude look swapped ({y}, {x}). Correct them, or swap (--swap).")
    if np.count_nonzero(is_swapped) == np.count_nonzero(given & ~zero & ~impossible) > 1:
        x, y = (f"{value:.10g}" for value in xy[is_swapped][0])
        result.problems.append((-1, f"{table.label}: {swapped.format(x=x, y=y)}"))
    else:
        report(is_swapped, swapped)
    usable = given & ~zero & ~impossible & ~is_swapped
    if not has_columns:
        result.conflict_count = _count_conflicts(table, as_given)
    result.points = [
        (lat, lon) if ok else None
        for (lon, lat), ok in zip(as_given.tolist(), usable.tolist(), strict=True)
    ]
    return result


def _from_columns(table: Table, mapping: Mapping[str, str], result: Positions) -> Floats:
    """The (x, y) of each row as written. A bad cell gives NaN, and a problem in `result`."""
    lats, lons = table.cells(mapping["lat"]), table.cells(mapping["lon"])
    if mapping["lat"] == mapping["lon"]:
        pairs = [split_pair(text) for text in lats]
        lats, lons = [pair[0] for pair in pairs], [pair[1] for pair in pairs]

    def read(index: int, text: str, name: str) -> tuple[float, str]:
        try:
            if not text:
                raise InputError(_("The position is missing."))
            return parse_coordinate(text)
        except InputError as error:
            result.problems.append((index, f"{table.place(index, mapping[name])}: {error}"))
            return math.nan, ""

    xy = []
    for index, (lat, lon) in enumerate(zip(lats, lons, strict=True)):
        y, y_side = read(index, lat, "lat")
        x, x_side = read(index, lon, "lon") if lat or lon else (math.nan, "")
        # A letter says which axis a value belongs to, whatever column it stands in.
        y_is_misplaced, x_is_misplaced = y_side in ("e", "w"), x_side in ("n", "s")
        if y_side and x_side and y_is_misplaced != x_is_misplaced:
            message = _("Both values name the same axis. One must be N or S, the other E or W.")
            result.problems.append((index, f"{table.place(index, mapping['lat'])}: {message}"))
            x = math.nan
        xy.append((y, x) if y_is_misplaced or x_is_misplaced else (x, y))
    return np.array(xy, dtype=float).reshape(-1, 2)


def _count_conflicts(table: Table, lon_lat: Floats) -> int:
    """Count the features whose coordinate columns differ from their geometry.

    Somebody may have corrected the columns of an exported layer without moving its points.
    """
    columns = coordinate_columns(table)
    if len(columns) < 2:
        return 0
    written = _from_columns(table, columns, Positions([]))
    differs = (np.abs(written - lon_lat) > _SAME_SPOT_DEGREES).any(axis=1)
    return int(np.count_nonzero(differs & on_earth(written)))


def _from_shapes(table: Table, result: Positions) -> Floats:
    points = np.array(table.geometries or (), dtype=object)
    for index in np.flatnonzero(shapely.get_type_id(points) != shapely.GeometryType.POINT).tolist():
        points[index] = _point_of(points[index])
    xy = np.column_stack((shapely.get_x(points), shapely.get_y(points)))
    for index in np.flatnonzero(np.isnan(xy).any(axis=1)).tolist():
        message = _("The feature needs one point or an outline as its position.")
        result.problems.append((index, f"{table.place(index)}: {message}"))
    return xy


def _point_of(geometry: shapely.Geometry | None) -> shapely.Geometry | None:
    """The geometry's only point, else a point inside its largest outline, else None."""
    if not np.isfinite(shapely.get_coordinates(geometry)).all():
        return None
    points = list(parts_of(geometry, POINTS))
    if len(points) == 1:
        return points[0]
    outlines = list(parts_of(geometry, AREAS)) or [
        shapely.Polygon(line.coords) for line in parts_of(geometry, LINES) if line.is_ring
    ]
    if not outlines:
        return None
    return shapely.point_on_surface(shapely.make_valid(max(outlines, key=shapely.area)))
