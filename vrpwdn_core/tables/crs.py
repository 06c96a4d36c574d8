"""Coordinate reference systems (CRS): parsing their names, and converting to WGS84."""

import re
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import Bounds
from vrpwdn_core.model.names import fold
from vrpwdn_core.model.units import Floats
from vrpwdn_core.tables.values import cell_error

if TYPE_CHECKING:
    from pyproj import CRS

MAX_DEGREES = 360
SAME_REGION_DEGREES = 0.5
_UTM_ZONE = re.compile(
    r"(?:wgs ?84[ /]*)?(?:utm)? ?(?:zone)? ?0?([1-9]|[1-5]\d|60) ?([c-hj-np-x]?)"
)
_NAMES_A_FILE = re.compile(
    r"grids\s*=(?!@null(?![^\s\"]))|(?:init|file|model)\s*=|parameterfile|_grids|geoidmodel|[{]",
    re.IGNORECASE,
)


class Packing(StrEnum):
    """Angles written as one number: 361729 is 36°17'29", and 3617.48 is 36°17.48'."""

    SECONDS = "DDMMSS"
    MINUTES = "DDMM"


class UtmZone(NamedTuple):
    """A UTM zone. Its letter is a hemisphere, a latitude band or empty; "s" may be either."""

    number: int
    letter: str

    def code(self, *, north: bool) -> str:
        """The EPSG code of this zone on WGS84, in the given hemisphere."""
        return f"EPSG:{(32600 if north else 32700) + self.number}"


def parse_utm_zone(text: str) -> UtmZone | None:
    """Parse a text such as "40", "40N" or "UTM zone 40S". None if it is no UTM zone."""
    found = _UTM_ZONE.fullmatch(fold(text[:30]))
    return UtmZone(int(found[1]), found[2]) if found else None


def parse_packing(text: str) -> Packing | None:
    """The packing that the text names, "DDMMSS" or "DDMM", or else None."""
    return next((each for each in Packing if fold(text) == fold(each)), None)


def parse_crs(text: str) -> "CRS":
    """Parse an EPSG code, a UTM zone such as 40N, WKT or a PROJ string.

    Raises InputError unless it is a geographic or projected system that names no other file.
    """
    import pyproj

    definition = fold(text) if len(text) < 30 else text
    if (zone := parse_utm_zone(definition)) and zone.letter:
        definition = zone.code(north=zone.letter >= "n" and zone.letter != "s")
    elif code := re.fullmatch(r"(?:epsg)?[: ]*(\d+)", definition):
        definition = f"EPSG:{code[1]}"
    elif text.isascii():
        definition = text
    try:
        if not _NAMES_A_FILE.search(definition):
            system = pyproj.CRS.from_user_input(definition)
            if system.is_geographic or system.is_projected:
                return system
    except (pyproj.exceptions.CRSError, UnicodeError):
        pass
    message = _("“{value}” is not a usable coordinate system. Give an EPSG code, like EPSG:32640.")
    raise cell_error(message, text)


def looks_like_degrees(xy: Floats) -> NDArray[np.bool_]:
    """For each (x, y) row, whether both numbers are small enough to be degrees."""
    return np.asarray((np.abs(xy) <= MAX_DEGREES).all(axis=1))


def on_earth(lon_lat: Floats) -> NDArray[np.bool_]:
    """For each (longitude, latitude) row, whether it lies within ±180 and ±90 degrees."""
    return np.asarray((np.abs(lon_lat) <= (180, 90)).all(axis=1))


def are_within(lon_lat: Floats, area: Bounds, margin_degrees: float) -> NDArray[np.bool_]:
    """For each (longitude, latitude) row, whether it lies in `area` widened by the margin."""
    above = lon_lat >= (area.west - margin_degrees, area.south - margin_degrees)
    below = lon_lat <= (area.east + margin_degrees, area.north + margin_degrees)
    return np.asarray((above & below).all(axis=1))


def to_lon_lat(xy: Floats, system: "CRS | Packing") -> Floats:
    """Convert (x, y) rows to WGS84 (longitude, latitude). Rows that fail become infinite."""
    if isinstance(system, Packing):
        return _unpack_degrees(xy, system)
    import geopandas
    import pyproj

    # No grid downloads, whatever the environment says.
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    lon_lat, given = np.full_like(xy, np.inf), np.isfinite(xy).all(axis=1)
    try:
        points = geopandas.GeoSeries.from_xy(*xy[given].T, crs=system).to_crs("EPSG:4326")
    except pyproj.exceptions.ProjError:
        return lon_lat
    lon_lat[given] = np.column_stack((points.x, points.y))
    return lon_lat


def _unpack_degrees(xy: Floats, packing: Packing) -> Floats:
    rest, seconds = np.abs(xy), np.zeros_like(xy)
    if packing is Packing.SECONDS:
        rest, seconds = np.divmod(rest, 100)
    degrees, minutes = np.divmod(rest, 100)
    is_angle = (minutes < 60) & (seconds < 60)
    return np.where(is_angle, np.sign(xy) * (degrees + minutes / 60 + seconds / 3600), np.inf)
