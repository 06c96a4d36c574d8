"""GeoJSON features."""

import json
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.sites.limits import check_table_size
from vrpwdn_core.sites.table import Table, add_feature_ids, damaged, feature_table


def read_geojson(file: str, text: str) -> Table:
    check_table_size(file, rows=text.count('"Feature"'), cells=text.count("{"))
    try:
        document = json.loads(text, strict=False)
        features = [document] if document["type"] == "Feature" else document["features"]
        check_table_size(file, rows=len(features))
        records = [dict(feature.get("properties") or {}) for feature in features]
        add_feature_ids(records, [feature.get("id") for feature in features])
        shapes = [to_geometry(feature.get("geometry")) for feature in features]
        return feature_table(file, "", records, shapes, _crs(file, document.get("crs")))
    except json.JSONDecodeError as error:
        raise InputError(
            _("{file}, line {line}: this is not valid GeoJSON. Export the layer again.").format(
                file=file, line=error.lineno
            )
        ) from error
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise damaged(file, "GeoJSON") from error


def to_geometry(geometry: Any) -> shapely.Geometry | None:
    """None for a missing or broken geometry, which is reported later with its row."""
    try:
        return shape(geometry) if geometry else None
    except (AttributeError, LookupError, OverflowError, ShapelyError, TypeError, ValueError):
        return None


def _crs(file: str, member: Any) -> str | None:
    if not member:
        return None
    properties = member["properties"]
    if "name" in properties:
        return str(properties["name"])
    if "code" in properties:
        return f"EPSG:{properties['code']}"
    raise InputError(
        _(
            "{file} links to its coordinate system, and links are not followed. Export the "
            "layer in WGS84."
        ).format(file=file)
    )
