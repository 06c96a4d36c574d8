"""Coordinate systems, and the way from any of them to WGS84."""

import re
from typing import TYPE_CHECKING

import numpy as np

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import Bounds
from vrpwdn_core.model.units import Floats
from vrpwdn_core.sites.table import Table
from vrpwdn_core.sites.values import fold, shorten

if TYPE_CHECKING:
    from pyproj import CRS

_UTM_ZONE = re.compile(r"(?:wgs ?84[ /]*)?(?:utm)? ?(?:zone)? ?([1-9]|[1-5]\d|60) ?([ns])")
_NAMES_A_FILE = re.compile(
    r"grids\s*=(?!@null(?![^\s\"]))|(?:init|file|model)\s*=|parameterfile|_grids|geoidmodel|[{]",
    re.IGNORECASE,
)
_MAX_DEGREES = 360


class UnknownSystemError(InputError):
    """The coordinates are not degrees, and nothing says what they are."""


def parse_crs(text: str) -> "CRS":
    """An EPSG code, a UTM zone such as 40N, WKT or a PROJ string."""
    import pyproj

    definition = fold(text) if len(text) < 30 else text
    if zone := _UTM_ZONE.fullmatch(definition):
        definition = _utm_code(int(zone[1]), north=zone[2] == "n")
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
    raise InputError(
        _(
            "“{value}” is not a usable coordinate system. Give an EPSG code, like EPSG:32640."
        ).format(value=shorten(text))
    )


def suggest_crs(area: Bounds) -> str:
    """The UTM zone of the area's middle."""
    zone = int(((area.west + area.east) / 2 + 180) // 6) % 60 + 1
    return _utm_code(zone, north=area.south + area.north >= 0)


def _utm_code(zone: int, *, north: bool) -> str:
    return f"EPSG:{(32600 if north else 32700) + zone}"


def looks_like_degrees(xy: Floats) -> np.ndarray:
    return np.asarray((np.abs(xy) <= _MAX_DEGREES).all(axis=1))


def source_system(
    table: Table, xy: Floats, chosen: str | None, suggestion: str | None = None
) -> "CRS | None":
    """What a table's (x, y) pairs are measured in. None stands for WGS84 degrees.

    The file's own word comes first, then the user's. One that the numbers contradict is passed
    over, so that one choice serves several files, and a wrong .prj can be overruled.
    """
    given = xy[np.isfinite(xy).all(axis=1) & xy.any(axis=1)]
    in_degrees = 2 * np.count_nonzero(looks_like_degrees(given)) >= len(given)
    try:
        declared = parse_crs(table.crs) if table.crs and table.geometries is not None else None
    except InputError as error:
        if not chosen:
            raise InputError(f"{table.label}: {error}") from error
        declared = None
    for system in (declared, parse_crs(chosen) if chosen else None):
        if system is not None and system.is_geographic == in_degrees:
            return system
    if in_degrees:
        return None
    if suggestion:
        message = _(
            "{file}: the coordinates are not degrees, and no coordinate system fits them. "
            "Here they are probably UTM, {crs}. If so, confirm it (--crs {crs})."
        )
    else:
        message = _(
            "{file}: the coordinates are not degrees, and no coordinate system fits them. "
            "Name theirs: UTM zone 40N, which covers Mashhad, is --crs EPSG:32640."
        )
    raise UnknownSystemError(message.format(file=table.label, crs=suggestion))


def to_lon_lat(xy: Floats, system: "CRS | None") -> Floats:
    """Pairs that cannot be converted come back as infinite."""
    if system is None:
        return xy
    import pyproj

    # No grid downloads, whatever the environment says.
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        return np.full_like(xy, np.inf)
    return np.column_stack(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))


def on_earth(lon_lat: Floats) -> np.ndarray:
    return np.asarray((np.abs(lon_lat) <= (180, 90)).all(axis=1))
