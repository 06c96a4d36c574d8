"""KML placemarks, with a table for each folder. Links and entities are never followed."""

import html
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

import shapely
from defusedxml import DefusedXmlException, ElementTree
from shapely.errors import ShapelyError

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.sites.limits import check_table_size
from vrpwdn_core.sites.table import Table, add_feature_ids, damaged, feature_table

_HTML_ROW = re.compile(
    r"<t[dh][^<>]*>([^<]+)</t[dh]>\s*<td[^<>]*>([^<]*)</td>\s*</tr>", re.IGNORECASE
)


def read_kml(file: str, text: str) -> list[Table]:
    check_table_size(file, rows=text.count("<Placemark"), cells=text.count("<") // 2)
    try:
        root = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException as error:
        raise InputError(
            _("{file} declares XML entities, which are not read. Export it again as KML.").format(
                file=file
            )
        ) from error
    except ParseError as error:
        raise damaged(file, "KML") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in ("kml", "Document", "Folder"):
        raise damaged(file, "KML")
    notes: tuple[str, ...] = ()
    if root.find(".//NetworkLink") is not None:
        link = _("{file} links to other files. Links are not followed: import those files too.")
        if root.find(".//Placemark") is None:
            raise InputError(link.format(file=file))
        notes = (link.format(file=file),)
    try:
        return [_table(file, path, marks, notes) for path, marks in _folders(root, ()) if marks]
    except RecursionError as error:
        raise damaged(file, "KML") from error


def _folders(element: Element, path: tuple[str, ...]) -> Iterator[tuple[str, list[Element]]]:
    name = (element.findtext("name") or "").strip()
    path = (*path, name) if name and name not in path[-1:] else path
    yield "/".join(path), element.findall("Placemark")
    for child in element:
        if child.tag in ("Document", "Folder"):
            yield from _folders(child, path)


def _table(file: str, folder: str, placemarks: list[Element], notes: tuple[str, ...]) -> Table:
    records = [_attributes(placemark) for placemark in placemarks]
    add_feature_ids(records, [placemark.get("id") for placemark in placemarks])
    shapes = [_geometry(placemark) for placemark in placemarks]
    return feature_table(file, folder, records, shapes, notes=notes)


def _attributes(placemark: Element) -> dict[str, str]:
    record = {
        tag: text
        for tag in ("name", "address", "description")
        if (text := placemark.findtext(tag)) is not None
    }
    # ArcGIS writes a feature's attributes as an HTML table in its description.
    if pairs := _HTML_ROW.findall(record.get("description", "")):
        del record["description"]
        for key, value in pairs:
            record[html.unescape(key)] = html.unescape(value).replace("<Null>", "")
    for data in placemark.iter("Data"):
        record[data.get("name", "")] = data.findtext("value") or ""
    for data in placemark.iter("SimpleData"):
        record[data.get("name", "")] = data.text or ""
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
