"""Taking layers' geometries apart, and converting them to WGS84."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.tables.crs import on_earth
from vrpwdn_core.tables.projection import find_projection
from vrpwdn_core.tables.table import Table, notes_of

POINTS, LINES, AREAS = 0, 1, 2


def parts_of(geometry: shapely.Geometry | None, dimension: int) -> Iterator[shapely.Geometry]:
    """Yield the single parts of a geometry that have the `dimension`: POINTS, LINES or AREAS."""
    if hasattr(geometry, "geoms"):
        for part in shapely.get_parts(geometry):
            yield from parts_of(part, dimension)
    elif shapely.get_dimensions(geometry) == dimension and not shapely.is_empty(geometry):
        yield geometry


def layer_notes(tables: Sequence[Table], dimension: int) -> list[str]:
    """The readers' notes, and a note for each table that has no part of the `dimension`.

    `dimension` is LINES or AREAS.
    """
    lacking = {
        LINES: _("{file} holds no lines and is skipped."),
        AREAS: _("{file} holds no outlines and is skipped."),
    }[dimension]
    return notes_of(tables) + [
        lacking.format(file=table.label)
        for table in tables
        if not table.is_only_notes
        and not any(part for shape in table.geometries or () for part in parts_of(shape, dimension))
    ]


def holds_only_lines(table: Table) -> bool:
    """Whether the layer is all lines, mostly open ones. CAD draws outlines as closed lines."""
    if table.geometries is None:
        return False
    shapes = [shape for shape in table.geometries if shape is not None]
    are_lines = (shapely.get_dimensions(shapes) == LINES).all()
    return bool(are_lines and shapely.is_closed(shapes).mean() < 0.5)


def to_wgs84(
    table: Table, geometries: Sequence[shapely.Geometry], crs: str | None
) -> list[shapely.Geometry]:
    """Convert geometries of `table` to two-dimensional WGS84, longitude first.

    `crs` is the user's choice, as for `find_projection`. Raises InputError if the system is unknown
    or a point falls off the Earth.
    """
    flat = shapely.force_2d(np.array(geometries, dtype=object))
    xy = shapely.get_coordinates(flat)
    lon_lat = find_projection(table, xy, crs).to_lon_lat(xy)
    if not on_earth(lon_lat).all():
        raise InputError(
            _(
                "{file}: some coordinates are not places on Earth. Check the layer's coordinate "
                "system."
            ).format(file=table.label)
        )
    return list(shapely.set_coordinates(flat, lon_lat))
