"""Deciding a table's coordinate system from the file, the user's choice and the numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import Bounds
from vrpwdn_core.model.units import Floats
from vrpwdn_core.tables.crs import (
    SAME_REGION_DEGREES,
    Packing,
    UtmZone,
    are_within,
    looks_like_degrees,
    parse_crs,
    parse_packing,
    parse_utm_zone,
    to_lon_lat,
)
from vrpwdn_core.tables.table import Table

if TYPE_CHECKING:
    from pyproj import CRS

_BAND_S_NORTHINGS = (3_500_000, 4_470_000)  # 32° to 40° north, and a little more
_WEB_MERCATOR = "EPSG:3857"
_SAMPLE_POINTS = 200


class UnknownSystemError(InputError):
    """The coordinates are not degrees and no system is named. `suggestion` is a likely one."""

    def __init__(self, message: str, suggestion: str | None) -> None:
        super().__init__(message)
        self.suggestion = suggestion


@dataclass(frozen=True)
class Projection:
    """How to convert one table's coordinates: a system, and row masks for other UTM zones."""

    system: "CRS | Packing | None" = None  # None stands for WGS84 degrees
    by_zone: "list[tuple[CRS, NDArray[np.bool_]]]" = field(
        default_factory=list
    )  # rows with their own
    notes: tuple[str, ...] = ()

    @property
    def is_in_degrees(self) -> bool:
        if self.system is None or isinstance(self.system, Packing):
            return self.system is None
        return bool(self.system.is_geographic)

    def to_lon_lat(self, xy: Floats) -> Floats:
        """Convert the table's (x, y) rows to WGS84 (longitude, latitude)."""
        lon_lat = xy if self.system is None else to_lon_lat(xy, self.system)
        for system, rows in self.by_zone:
            lon_lat[rows] = to_lon_lat(xy[rows], system)
        return lon_lat


def find_projection(
    table: Table,
    xy: Floats,
    chosen: str | None,
    area: Bounds | None = None,
    zones: Sequence[str] | None = None,
) -> Projection:
    """Decide the coordinate system of the table's (x, y) rows.

    The system that the file declares comes first, then the user's `chosen` one. A system that the
    numbers contradict is passed over, so that one choice serves several files and a wrong .prj can
    be overruled. `area` is where the points are expected, and `zones` may give each row's UTM zone.

    Raises UnknownSystemError if the user has to name the system, and InputError if a named one is
    unusable.
    """
    given = xy[np.isfinite(xy).all(axis=1) & xy.any(axis=1)]
    in_degrees = 2 * np.count_nonzero(looks_like_degrees(given)) >= len(given)
    options = (_declared_projection(table, chosen), _chosen_projection(table, chosen, given, area))
    fitting = [each for each in options if each and each.is_in_degrees == in_degrees]
    if in_degrees:
        return fitting[0] if fitting else Projection()
    if zones and (zoned := _projection_by_zone(fitting[0] if fitting else None, zones, xy, area)):
        return zoned
    if not fitting:
        raise _unknown_system_error(table, suggest_crs(given, area) if area else None)
    if area is None:
        return fitting[0]
    if near := [each for each in fitting if _is_near(each, given, area)]:
        return near[0]
    if better := suggest_crs(given, area):
        note = _("{file}: the points lie far from the streets, but would be near in {crs} (--crs).")
        return Projection(fitting[0].system, notes=(note.format(file=table.label, crs=better),))
    return fitting[0]


def _declared_projection(table: Table, chosen: str | None) -> Projection | None:
    if not table.crs or table.geometries is None:
        return None
    try:
        system = parse_crs(table.crs)
    except InputError as error:
        if not chosen:
            raise InputError(f"{table.label}: {error}") from error
        return None
    return Projection(system)


def _chosen_projection(
    table: Table, chosen: str | None, xy: Floats, area: Bounds | None
) -> Projection | None:
    if not chosen:
        return None
    zone = parse_utm_zone(chosen)
    if zone and zone.letter == "s" and _is_north(zone, xy, area):
        note = _(
            "{file}: the S of {zone} is read as a latitude band, north of the equator. For the "
            "southern hemisphere, give {crs}."
        ).format(file=table.label, zone=chosen, crs=zone.code(north=False))
        return Projection(parse_crs(zone.code(north=True)), notes=(note,))
    return Projection(parse_packing(chosen) or parse_crs(chosen))


def _is_north(zone: UtmZone, xy: Floats, area: Bounds | None) -> bool:
    """Whether the zone lies in the northern hemisphere.

    The letter S may mean south, or the latitude band from 32° to 40° north, as in Iran's files.
    Then `area` decides, or else the northings.
    """
    if zone.letter not in ("", "s") or not len(xy):
        return zone.letter >= "n"
    for north in (True, False):
        if area and _is_near(Projection(parse_crs(zone.code(north=north))), xy, area):
            return north
    if not zone.letter:
        return area is None or area.north > 0
    low, high = _BAND_S_NORTHINGS
    return bool(low < np.median(xy.max(axis=1)) < high)


def _is_near(projection: Projection, xy: Floats, area: Bounds) -> bool:
    near = (
        are_within(projection.to_lon_lat(way), area, SAME_REGION_DEGREES)
        for way in (xy, xy[:, ::-1])
    )
    return any(each.mean() > 0.5 for each in near)


def _projection_by_zone(
    base: Projection | None, cells: Sequence[str], xy: Floats, area: Bounds | None
) -> Projection | None:
    """A projection with each row in the UTM zone that its cell names.

    None if the cells seem to be other zones, such as pressure zones.
    """
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import UTMConversion

    zones = {text: zone for text in set(cells) if (zone := parse_utm_zone(text))}
    texts, given = np.array(cells), np.isfinite(xy).all(axis=1)
    if base is None:
        by_zone = []
        for text, zone in zones.items():
            north = _is_north(zone, xy[given & (texts == text)], area)
            by_zone.append((parse_crs(zone.code(north=north)), texts == text))
        zoned = Projection(by_zone[0][0], by_zone) if by_zone and set(cells) == set(zones) else None
        has_letters = all(zone.letter for zone in zones.values())
        return zoned if zoned and (has_letters or (area and _is_near(zoned, xy, area))) else None
    system = base.system
    if system is None or isinstance(system, Packing) or not system.utm_zone:
        return None
    number, hemisphere = int(system.utm_zone[:-1]), system.utm_zone[-1]
    if any(abs(zone.number - number) > 1 for zone in zones.values()) and not (
        all(zone.letter for zone in zones.values())
    ):
        return _projection_by_zone(None, cells, xy, area)
    by_zone = [
        (
            ProjectedCRS(
                UTMConversion(str(zone.number), hemisphere), geodetic_crs=system.geodetic_crs
            ),
            texts == text,
        )
        for text, zone in zones.items()
    ]
    zoned = Projection(system, list(by_zone), base.notes)

    def count_near(projection: Projection) -> int:
        return (
            int(are_within(projection.to_lon_lat(xy), area, SAME_REGION_DEGREES).sum())
            if area
            else 0
        )

    return zoned if count_near(zoned) >= count_near(base) else None


def _unknown_system_error(table: Table, suggestion: str | None) -> UnknownSystemError:
    if suggestion is None:
        message = _(
            "{file}: the coordinates are not degrees, and no known coordinate system puts them "
            "near the loaded streets. Load their city's streets first, or name their system: its "
            "EPSG code (--crs), which whoever made the file can tell."
        )
        return UnknownSystemError(message.format(file=table.label), None)
    message = _(
        "{file}: the coordinates are not decimal degrees. As {name}, they lie near the streets. "
        "If that is right, confirm it (--crs {crs})."
    )
    is_packed = isinstance(suggestion, Packing)
    name = _("degrees and minutes run together") if is_packed else parse_crs(suggestion).name
    text = message.format(file=table.label, name=name, crs=suggestion)
    return UnknownSystemError(text, str(suggestion))


def suggest_crs(xy: Floats, area: Bounds) -> str | None:
    """Name the likeliest system that puts most (x, y) rows near `area`, or None if none does.

    The axes may be in either order. The name is an EPSG code or a `Packing`.
    """
    sample = xy[:: len(xy) // _SAMPLE_POINTS + 1]
    for candidates in (_usual_systems(area), _local_systems(area)):
        fits = {name: _shares_near_and_inside(name, sample, area) for name in candidates}
        if fitting := [name for name, (near, _inside) in fits.items() if near > 0.5]:
            return max(fitting, key=lambda name: fits[name][1])
    return None


def _usual_systems(area: Bounds) -> Iterator[str]:
    """The area's UTM zone and its two neighbours, Web Mercator, and packed degrees."""
    middle = int(((area.west + area.east) / 2 + 180) // 6)
    for step in (0, -1, 1):
        yield UtmZone((middle + step) % 60 + 1, "").code(north=area.south + area.north >= 0)
    yield from (_WEB_MERCATOR, *Packing)


def _local_systems(area: Bounds) -> Iterator[str]:
    """The projected EPSG systems made for this region, lowest code first.

    Of several that fit equally well the first wins, and the oldest is usually the best known.
    """
    from pyproj.aoi import AreaOfInterest
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    region = AreaOfInterest(area.west, area.south, area.east, area.north)
    systems = query_crs_info("EPSG", PJType.PROJECTED_CRS, region)
    for system in sorted(systems, key=lambda system: int(system.code)):
        if system.area_of_use and 0 < system.area_of_use.east - system.area_of_use.west < 100:
            yield f"EPSG:{system.code}"


def _shares_near_and_inside(name: str, xy: Floats, area: Bounds) -> tuple[float, float]:
    """The shares of the points that the system `name` puts near the area, and inside it."""
    import pyproj

    both_ways = np.vstack((xy, xy[:, ::-1]))
    if isinstance(name, Packing):
        lon_lat = to_lon_lat(both_ways, name)
    else:
        try:  # the datum is left alone, which takes a tenth of the time and is near enough
            lon_lat = np.column_stack(
                pyproj.Proj(name)(both_ways[:, 0], both_ways[:, 1], inverse=True)
            )
        except pyproj.exceptions.ProjError:
            return 0.0, 0.0
    near, inside = (
        float(are_within(lon_lat, area, margin).reshape(2, -1).any(axis=0).mean())
        for margin in (SAME_REGION_DEGREES, 0.0)
    )
    return near, inside
