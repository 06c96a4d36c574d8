"""What the layers' geometries are made of, and their conversion to WGS84."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.sites.crs import on_earth, source_system, to_lon_lat
from vrpwdn_core.sites.table import Table

POINTS, LINES, AREAS = 0, 1, 2


def parts_of(geometry: shapely.Geometry | None, dimension: int) -> Iterator[shapely.Geometry]:
    """The single points, lines or polygons in a geometry of any type."""
    if hasattr(geometry, "geoms"):
        for part in shapely.get_parts(geometry):
            yield from parts_of(part, dimension)
    elif shapely.get_dimensions(geometry) == dimension and not shapely.is_empty(geometry):
        yield geometry


def in_wgs84(
    table: Table, geometries: Sequence[shapely.Geometry], crs: str | None
) -> list[shapely.Geometry]:
    flat = shapely.force_2d(np.array(geometries, dtype=object))
    xy = shapely.get_coordinates(flat)
    lon_lat = to_lon_lat(xy, source_system(table, xy, crs))
    if not on_earth(lon_lat).all():
        raise InputError(
            _(
                "{file}: some coordinates are not places on Earth. Check the layer's coordinate "
                "system."
            ).format(file=table.label)
        )
    return list(shapely.set_coordinates(flat, lon_lat))
