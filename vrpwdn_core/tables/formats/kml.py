"""KML placemarks, with a table for each folder. Links and entities are never followed.

GDAL does not read KML here: it loses a placemark's data where the file declares no schema for it,
and the names of outer folders, which often tell the kind.
"""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import shapely
from shapely.errors import ShapelyError

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.tables.formats.markup import HtmlPage
from vrpwdn_core.tables.formats.safe_xml import parse_xml
from vrpwdn_core.tables.size_limits import check_table_size
from vrpwdn_core.tables.table import Table, add_feature_ids, damaged_error, feature_table

_MARKUP = re.compile(r"</[a-z][a-z\d]*>|<br\b", re.IGNORECASE)


def read_kml(file: str, text: str) -> list[Table]:
    """Read a table for each folder that has placemarks. Raises InputError."""
    check_table_size(file, rows=text.count("<Placemark"))
    root = parse_xml(file, text, "KML")
    notes: tuple[str, ...] = ()
    if root.find(".//NetworkLink") is not None:
        link = _("{file} links to other files. Links are not followed: import those files too.")
        if root.find(".//Placemark") is None:
            raise InputError(link.format(file=file))
        notes = (link.format(file=file),)
    try:
        return [_table(file, path, marks, notes) for path, marks in _folders(root, ()) if marks]
    except RecursionError as error:
        raise damaged_error(file, "KML") from error


def _folders(element: Element, path: tuple[str, ...]) -> Iterator[tuple[str, list[Element]]]:
    name = (element.findtext("name") or "").strip()
    path = (*path, name) if name and name not in path[-1:] else path
    yield "/".join(path), element.findall("Placemark")
    for child in element:
        if child.tag in ("Document", "Folder"):
            yield from _folders(child, path)


def _table(file: str, folder: str, placemarks: list[Element], notes: tuple[str, ...]) -> Table:
    records = [_attributes(file, placemark) for placemark in placemarks]
    add_feature_ids(records, [placemark.get("id") for placemark in placemarks])
    shapes = [_geometry(placemark) for placemark in placemarks]
    return feature_table(file, folder, records, shapes, notes=notes)


def _attributes(file: str, placemark: Element) -> dict[str, str]:
    record = {
        tag: text
        for tag in ("name", "address", "description")
        if (text := placemark.findtext(tag)) is not None
    }
    if _MARKUP.search(description := record.get("description", "")):
        record |= _attributes_in_description(file, description, record.get("name", ""))
    for data in placemark.iter("Data"):
        record[data.get("name", "")] = data.findtext("value") or ""
    for data in placemark.iter("SimpleData"):
        record[data.get("name", "")] = data.text or ""
    return record


def _attributes_in_description(file: str, description: str, name: str) -> dict[str, str]:
    """Read the attributes that ArcGIS and others write as an HTML table in the description."""
    page = HtmlPage(file, description.replace("<Null>", ""))
    record: dict[str, str] = {}
    rest = [page.outside]
    for table in page.tables:
        if len(table.rows) == 2 and len(table.rows[0]) == len(table.rows[1]) > 2:
            record |= dict(zip(*table.rows, strict=True))  # the headers above their values
            continue
        for row in table.rows:
            if len(row) == 2 and row[0]:
                record[row[0].removesuffix(":")] = row[1]
            else:
                rest += row
    # Above its table, ArcGIS repeats the name.
    text = " ".join(part for part in rest if part and part != name and part not in record.values())
    record["description"] = " ".join(filter(None, (record.get("description"), text)))
    return record


def _geometry(placemark: Element) -> shapely.Geometry | None:
    try:
        parts = [shapely.Point(*_coordinates(point)) for point in placemark.iter("Point")]
        parts += [shapely.LineString(_coordinates(line)) for line in placemark.iter("LineString")]
        for polygon in placemark.iter("Polygon"):
            (shell,) = map(_coordinates, polygon.iterfind("outerBoundaryIs/LinearRing"))
            holes = list(map(_coordinates, polygon.iterfind("innerBoundaryIs/LinearRing")))
            parts.append(shapely.Polygon(shell, holes))
    except (ShapelyError, TypeError, ValueError):
        return None
    return parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)


def _coordinates(element: Element) -> list[tuple[float, float]]:
    text = ",".join(part.strip() for part in (element.findtext("coordinates") or "").split(","))
    points = []
    for position in text.split():
        lon, lat, *height = position.split(",")
        if len(height) > 1:  # written with decimal commas
            raise ValueError(position)
        points.append((float(lon), float(lat)))
    return points
