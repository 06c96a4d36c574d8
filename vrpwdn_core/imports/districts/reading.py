"""Named areas, and which of them a point lies in."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import District
from vrpwdn_core.model.names import join_first_few
from vrpwdn_core.model.units import Floats
from vrpwdn_core.tables.headers.known import match_headers
from vrpwdn_core.tables.shapes import AREAS, POINTS, parts_of, to_wgs84
from vrpwdn_core.tables.table import FEATURE_ID, Table
from vrpwdn_core.tables.values import vocabulary

_HEADERS = {
    "name": vocabulary(
        "district name, نام منطقه, name, name fa, نام, district, منطقه, mantaghe, name en, zone, "
        "region, ناحیه, محله, title, label, عنوان"
    ),
    "number": vocabulary(f"شماره منطقه, number, no, code, id, شماره, کد, شناسه, {FEATURE_ID}"),
}


def read_districts(tables: Sequence[Table], *, crs: str | None = None) -> tuple[District, ...]:
    """Read the districts from every layer that has polygons, and convert them to WGS84.

    Polygons of one name make one district. `crs` is the user's coordinate system, for layers that
    declare none that fits. Raises InputError if there is no polygon, a district lacks its name or
    outline, or the coordinates cannot be converted.
    """
    outlines: dict[str, list[shapely.Polygon]] = defaultdict(list)
    problems: list[str] = []
    for table in tables:
        polygons = [list(parts_of(shape, AREAS)) for shape in table.geometries or ()]
        if not any(polygons):
            continue
        problems += table.problems
        column = _name_column(table)
        names = table.cells(column) if column else [str(number) for number in table.row_numbers]
        shapes = to_wgs84(table, [shapely.MultiPolygon(parts) for parts in polygons], crs)
        for index, (name, shape) in enumerate(zip(names, shapes, strict=True)):
            parts = list(parts_of(shapely.make_valid(shape, method="structure"), AREAS))
            if parts and name:
                outlines[name] += parts
            elif parts:
                message = _("The district has no name.")
                problems.append(f"{table.place(index, column)}: {message}")
            elif shapely.get_dimensions((table.geometries or ())[index]) != POINTS:  # no label pin
                message = _("The district has no closed outline.")
                problems.append(f"{table.place(index)}: {message}")
    if problems:
        raise InputError(_("The districts cannot be imported:"), problems)
    if not outlines:
        raise InputError(
            _("No polygons were found in {files}. Districts need a layer of outlines.").format(
                files=join_first_few(table.label for table in tables)
            )
        )
    return tuple(
        District(name, shapely.to_wkt(shapely.union_all(parts), rounding_precision=7))
        for name, parts in outlines.items()
    )


def _name_column(table: Table) -> str | None:
    """The column of names: by its header, else the first column of words, else one of numbers."""
    filled = [column for column in table.columns if any(table.cells(column))]
    matched = match_headers(filled, _HEADERS)
    worded = (name for name in filled if all(any(map(str.isalpha, c)) for c in table.cells(name)))
    return matched.get("name") or next(worded, None) or matched.get("number")


def districts_of(districts: Sequence[District], points: Floats) -> list[str]:
    """For each (latitude, longitude), the name of the first district that holds it, or ""."""
    import geopandas

    lats, lons = np.asarray(points, dtype=float).reshape(-1, 2).T
    sites = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy(lons, lats))
    outlines = geopandas.GeoDataFrame(geometry=shapely.from_wkt([each.wkt for each in districts]))
    first = sites.sjoin(outlines).groupby(level=0)["index_right"].min().to_dict()
    return [districts[first[index]].name if index in first else "" for index in range(len(lats))]
