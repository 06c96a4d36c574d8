"""Finding a coordinate system that puts a table's points where the streets are."""

from collections.abc import Iterator

import numpy as np

from vrpwdn_core.model.geo import Bounds
from vrpwdn_core.model.units import Floats
from vrpwdn_core.sites.crs import SAME_REGION_DEGREES, Packing, UtmZone, are_within, to_lon_lat

_WEB_MERCATOR = "EPSG:3857"
_SAMPLE_POINTS = 200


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
