"""The position of each row of a table, in WGS84, with a watch for the usual mistakes."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import shapely

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import Bounds
from vrpwdn_core.model.units import Floats, Point
from vrpwdn_core.sites.columns import coordinate_columns
from vrpwdn_core.sites.crs import (
    looks_like_degrees,
    on_earth,
    source_system,
    suggest_crs,
    to_lon_lat,
)
from vrpwdn_core.sites.shapes import AREAS, LINES, POINTS, parts_of
from vrpwdn_core.sites.table import Table
from vrpwdn_core.sites.values import fold, parse_number, shorten

_SAME_REGION_DEGREES = 0.5
_SAME_SPOT_DEGREES = 0.0001
_PLAIN = re.compile(r"-?\d{1,2}\.\d+|-?\d{4,}(\.\d+)?", re.ASCII)
_SHORT_DECIMAL = re.compile(r"[+-]?\d{1,3}[.,/]\d+")
_SIDES = {
    "n": "n",
    "s": "s",
    "e": "e",
    "w": "w",
    "شمالی": "n",
    "جنوبی": "s",
    "شرقی": "e",
    "غربی": "w",
}
_SIDE = "|".join(_SIDES)
_PART = r"\d+(?:[.,/]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>{_SIDE})? ?(?P<sign>[+-])?(?P<degrees>{_PART})"
    rf"(?:(?: ?(?:[°˚d:]|درجه) ?| )(?:(?P<minutes>{_PART})"
    rf"(?:(?: ?(?:['′’‘:]|دقیقه) ?| )(?:(?P<seconds>{_PART}) ?(?:[\"”“]|['′’]{{2}}|ثانیه)?)?)?)?)?"
    rf" ?(?P<after>{_SIDE})?"
)
_PAIR_SEPARATORS = (";", ", ", ",", " ")


@dataclass(slots=True)
class Positions:
    points: list[Point | None]  # None where a problem says why
    problems: list[tuple[int, str]] = field(default_factory=list)  # by row index
    looks_swapped: bool = False
    contradicted: int = 0  # features whose columns give another position than their geometry


def parse_coordinate(text: str) -> tuple[float, str]:
    """The number, and the side of the world that it names: n, s, e, w or ""."""
    if _PLAIN.fullmatch(text):
        return float(text), ""
    word = fold(text.replace("º", "°").replace("˚", "°").replace("´", "'"))
    if _SHORT_DECIMAL.fullmatch(word):
        number = _decimal(word)
        # Too large for degrees, so 730,125 is an easting with a thousands separator.
        is_grouped = abs(number) > 180 and word[-4] in ",."
        return (float(re.sub("[.,]", "", word)) if is_grouped else number), ""
    angle = _ANGLE.fullmatch(word)
    if angle and not (angle["before"] and angle["after"]):
        side = _SIDES.get(angle["before"] or angle["after"], "")
        parts = [_decimal(angle[name]) for name in ("degrees", "minutes", "seconds") if angle[name]]
        well_formed = all(part < 60 for part in parts[1:]) and all(
            part.is_integer() for part in parts[:-1]
        )
        negative = angle["sign"] == "-"
        grouped = re.fullmatch(r"\d{1,3}( \d{3})+([.,]\d+)?", word)
        if well_formed and not grouped and not (negative and side in ("n", "e")):
            number = sum(part / 60**power for power, part in enumerate(parts))
            return (-number if negative or side in ("s", "w") else number), side
    try:
        return parse_number(text), ""
    except InputError as error:
        raise InputError(
            _("“{value}” is not a coordinate. Write it like 36.2972 or 36°17'50\"N.").format(
                value=shorten(text)
            )
        ) from error


def _decimal(word: str) -> float:
    return float(word.replace(",", ".").replace("/", "."))  # Persian typists write 36/29


def within(lon_lat: Floats, area: Bounds, margin_degrees: float) -> np.ndarray:
    above = lon_lat >= (area.west - margin_degrees, area.south - margin_degrees)
    below = lon_lat <= (area.east + margin_degrees, area.north + margin_degrees)
    return np.asarray((above & below).all(axis=1))


def read_positions(
    table: Table, mapping: Mapping[str, str], *, crs: str | None, swap: bool, area: Bounds | None
) -> Positions:
    """Raises only for what concerns the whole table: its coordinate system."""
    result = Positions([None] * len(table.rows))
    has_columns = "lat" in mapping and "lon" in mapping
    column = mapping["lat"] if has_columns else None
    xy = _from_columns(table, mapping, result) if has_columns else _from_shapes(table, result)
    system = source_system(table, xy, crs, suggest_crs(area) if area else None)
    as_given, turned = to_lon_lat(xy, system), to_lon_lat(xy[:, ::-1], system)

    is_swapped = ~on_earth(as_given) & on_earth(turned)
    is_right = on_earth(as_given) & ~on_earth(turned)
    if area:
        near, near_turned = (
            within(each, area, _SAME_REGION_DEGREES) for each in (as_given, turned)
        )
        is_swapped |= near_turned & ~near
        is_right |= near & ~near_turned
    if swap:
        # Rows that are plainly right stay, so that one switch mends a mixed file too.
        as_given = np.where(is_right[:, None], as_given, turned)
        is_swapped[:] = False

    given = ~np.isnan(xy).any(axis=1)
    zero = given & ~np.asarray(xy.any(axis=1))
    in_other_units = looks_like_degrees(xy) != (system is None or system.is_geographic)
    impossible = given & ~zero & (in_other_units | (~is_swapped & ~on_earth(as_given)))
    is_swapped &= ~zero & ~impossible
    result.looks_swapped = bool(is_swapped.any())

    def report(rows: np.ndarray, message: str) -> None:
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
        result.contradicted = _count_contradicted(table, as_given)
    result.points = [
        (lat, lon) if ok else None
        for (lon, lat), ok in zip(as_given.tolist(), usable.tolist(), strict=True)
    ]
    return result


def _from_columns(table: Table, mapping: Mapping[str, str], result: Positions) -> Floats:
    lats, lons = table.cells(mapping["lat"]), table.cells(mapping["lon"])
    if mapping["lat"] == mapping["lon"]:
        pairs = [_split_pair(text) for text in lats]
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


def _count_contradicted(table: Table, lon_lat: Floats) -> int:
    """Somebody may have corrected the columns of an exported layer, and not moved its points."""
    columns = coordinate_columns(table)
    if len(columns) < 2:
        return 0
    written = _from_columns(table, columns, Positions([]))
    differs = (np.abs(written - lon_lat) > _SAME_SPOT_DEGREES).any(axis=1)
    return int(np.count_nonzero(differs & on_earth(written)))


def _split_pair(text: str) -> tuple[str, str]:
    word = fold(text.replace("؛", ";").replace("º", "°")).strip("()[] ")
    for separator in _PAIR_SEPARATORS:
        halves = word.split(separator)
        # "36,29" is one number with a decimal comma, not two.
        if len(halves) == 2 and not re.fullmatch(r"-?\d{1,3},\d+", word):
            return halves[0].strip(), halves[1].strip()
    return text, ""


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
