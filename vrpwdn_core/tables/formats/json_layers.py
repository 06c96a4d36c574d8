"""GeoJSON, Esri JSON, and plain lists of records.

GDAL reads Esri JSON, but not GeoJSON: it fetches any address that a `crs` member names, and
pyogrio turns the id "1.50" into 1.5 where a column mixes texts and numbers.
"""

import json
from dataclasses import replace
from typing import Any

import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.tables.formats.gdal import frame_table, read_frame, staging_folder
from vrpwdn_core.tables.size_limits import check_table_size
from vrpwdn_core.tables.table import (
    Table,
    add_feature_ids,
    cell_text,
    damaged_error,
    feature_table,
    unsupported_error,
)

_ESRI_TYPES = {"x": "Point", "points": "Multipoint", "paths": "Polyline", "rings": "Polygon"}
_FIRST_ESRI_CODE = 100_000  # lower numbers are EPSG's


def read_json(file: str, text: str) -> Table:
    """Read GeoJSON, Esri JSON or a list of records as one table. Raises InputError."""
    check_table_size(file, rows=text.count('"Feature"'), cells=text.count("{"))
    try:
        document = _parse(file, text)
        listed = document if isinstance(document, list) else _features(file, document)
        check_table_size(file, rows=len(listed))
        if not all(isinstance(entry, dict) for entry in listed):
            raise unsupported_error(file)
        metadata = document if isinstance(document, dict) else {}
        if any("attributes" in entry for entry in listed):
            table = _esri_table(file, metadata, listed)
        elif any(entry.get("type") == "Feature" or "properties" in entry for entry in listed):
            table = _geojson_table(file, metadata, listed)
        else:
            table = feature_table(file, "", list(map(_flatten, listed)), ())
        if (metadata | (metadata.get("properties") or {})).get("exceededTransferLimit"):
            note = _("{file} holds only a part of its layer: the server stopped at {count} rows.")
            return replace(table, notes=(note.format(file=file, count=len(listed)),))
        return table
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise damaged_error(file, "GeoJSON") from error


def _parse(file: str, text: str) -> Any:
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        try:  # a feature a line
            lines = (line.strip("\x1e\r ") for line in text.split("\n"))
            return [json.loads(line, strict=False) for line in lines if line]
        except json.JSONDecodeError:
            message = _("{file}, line {line}: this is not valid GeoJSON. Export the layer again.")
            raise InputError(message.format(file=file, line=error.lineno)) from error


def _features(file: str, document: Any) -> list[Any]:
    if not isinstance(document, dict) or document.get("type") == "Topology":
        raise unsupported_error(file)
    if document.get("type") == "Feature":
        return [document]
    lists = [value for value in document.values() if isinstance(value, list)]
    if "features" not in document and len(lists) != 1:
        raise unsupported_error(file)
    return document["features"] if "features" in document else lists[0]


def _flatten(record: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        inner = value.items() if isinstance(value, dict) else [("", value)]
        flat |= {f"{key} {name}".strip(): each for name, each in inner}
    return flat


def _geojson_table(file: str, metadata: dict[str, Any], features: list[Any]) -> Table:
    crs = _crs(file, metadata.get("crs"))
    records = [dict(feature.get("properties") or {}) for feature in features]
    add_feature_ids(records, [feature.get("id") for feature in features])
    return feature_table(
        file, "", records, [_shape(each.get("geometry")) for each in features], crs
    )


def _shape(geometry: Any) -> shapely.Geometry | None:
    """Build a GeoJSON geometry. None if it is missing or broken, which is reported later."""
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


def _esri_table(file: str, metadata: dict[str, Any], features: list[Any]) -> Table:
    shapes = [feature.get("geometry") or {} for feature in features]
    systems = [holder.pop("spatialReference", None) for holder in (metadata, *shapes)]
    types = (name for each in shapes for key, name in _ESRI_TYPES.items() if key in each)
    document = {
        "geometryType": f"esriGeometry{next(types, 'Point')}",
        "fields": metadata.get("fields"),
        "features": features,
    }
    content = json.dumps({key: value for key, value in document.items() if value}).encode()
    with staging_folder(file, "Esri JSON", {"layer.json": content}) as folder:
        table = frame_table(file, "", read_frame(file, f"ESRIJSON:{folder / 'layer.json'}"))
    return replace(table, crs=_esri_crs(next(filter(None, systems), {})))


def _esri_crs(system: dict[str, Any]) -> str | None:
    if code := system.get("latestWkid") or system.get("wkid"):
        return f"{'EPSG' if int(code) < _FIRST_ESRI_CODE else 'ESRI'}:{code}"
    return cell_text(system.get("wkt")) or None
