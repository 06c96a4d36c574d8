"""Which reader a file needs. The content decides, since names are often wrong."""

import io
import re
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePosixPath

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.tables.formats.archives import ZIP_MARK
from vrpwdn_core.tables.formats.decoding import declared_encoding, decode, unicode_codec
from vrpwdn_core.tables.formats.delimited import read_delimited
from vrpwdn_core.tables.formats.file_sets import SetFormat
from vrpwdn_core.tables.formats.safe_xml import root_name
from vrpwdn_core.tables.table import Table, damaged_error, unsupported_error

_SQLITE_MARK = b"SQLite format 3\x00"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_ARCHIVE_MARKS = (b"Rar!", b"7z\xbc\xaf")
_DWG = re.compile(rb"AC10\d\d\0")
_DXF = re.compile(
    rb"AutoCAD Binary DXF|(?:\xef\xbb\xbf)?\s*(?:999\r?\n.*\n *)*0\r?\n *SECTION\r?\n"
)
_BINARY_FORMATS = {".xlsx": "xlsx", ".gpkg": "GeoPackage", ".zip": "zip", ".kmz": "KMZ"}
_HTML_TABLE = re.compile(r"<table[\s>]", re.IGNORECASE)
_JSON_START = re.compile(r"\x1e?(\{|\[\s*[{\]])")


def is_plain_text(content: bytes) -> bool:
    """Whether the content is text, and neither binary nor XML, HTML or a JSON object."""
    return not _is_binary(content) and not re.match(rb"(\xef\xbb\xbf)?\s*[<{]", content)


def _is_binary(content: bytes) -> bool:
    if content.startswith((ZIP_MARK, _OLD_OFFICE_MARK, b"%PDF", *_ARCHIVE_MARKS)):
        return True
    is_wide_text = (unicode_codec(content[:4000]) or "").startswith(("utf-16", "utf-32"))
    return content[:4000].rstrip(b"\x00").count(0) > 1 and not is_wide_text


def read_file(name: str, content: bytes, encoding: str | None) -> list[Table]:
    """Read every sheet and layer of one file that is no archive. Raises InputError."""
    if content.startswith(ZIP_MARK):
        return _read_zipped_document(name, content)
    if content.startswith(_OLD_OFFICE_MARK):
        from vrpwdn_core.tables.formats.xls import read_xls

        return read_xls(name, content)
    if content.startswith(_SQLITE_MARK):
        from vrpwdn_core.tables.formats.gdal import read_geopackage

        return read_geopackage(name, content)
    if _DXF.match(content[:100_000]):
        from vrpwdn_core.tables.formats.dxf import read_dxf

        return read_dxf(name, content, encoding)
    if _DWG.match(content):
        message = _("{file} is a DWG drawing. Save it as DXF in the CAD program.")
        raise InputError(message.format(file=name))
    if content.startswith(_ARCHIVE_MARKS):
        message = _("{file} is a rar or 7z archive. Unpack it first.")
        raise InputError(message.format(file=name))
    if _is_binary(content):
        raise unsupported_error(name)
    text, notes = decode(name, content, encoding, declared_encoding(content))
    tables = _read_text(name, text)
    promised = _BINARY_FORMATS.get(PurePosixPath(name).suffix.lower())
    if promised and not any(table.rows for table in tables):
        raise damaged_error(name, promised)
    return [replace(table, notes=table.notes + notes) for table in tables]


def _read_zipped_document(name: str, content: bytes) -> list[Table]:
    from vrpwdn_core.tables.formats.ods import read_ods
    from vrpwdn_core.tables.formats.xlsx import WORKBOOK_PART, read_xlsx

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = [part.lower().replace("\\", "/") for part in archive.namelist()]
    if WORKBOOK_PART in parts:
        return read_xlsx(name, content)
    if "content.xml" in parts and b"opendocument.text" not in content[:100]:
        return read_ods(name, content)
    raise unsupported_error(name)


def _read_text(name: str, text: str) -> list[Table]:
    start = text[:1000].lstrip()
    if start.startswith("<") and (root := root_name(text)) != "null":
        return _read_markup(name, text, root)
    if _JSON_START.match(start) or PurePosixPath(name).suffix.lower() in (".geojson", ".json"):
        from vrpwdn_core.tables.formats.json_layers import read_json

        return [read_json(name, text)]
    return [read_delimited(name, text)]


def _read_markup(name: str, text: str, root: str) -> list[Table]:
    from vrpwdn_core.tables.formats.gpx import read_gpx
    from vrpwdn_core.tables.formats.kml import read_kml
    from vrpwdn_core.tables.formats.markup import read_excel_xml, read_html

    if root in ("kml", "document", "folder"):
        return read_kml(name, text)
    if root == "gpx":
        return read_gpx(name, text)
    if root == "workbook":
        return read_excel_xml(name, text)
    if _HTML_TABLE.search(text):
        return read_html(name, text)
    if root == "html":
        message = _("{file} is a web page without a table. Download the data itself.")
        raise InputError(message.format(file=name))
    raise unsupported_error(name)


def read_set(
    kind: SetFormat, stem: str, parts: Mapping[str, bytes], encoding: str | None
) -> list[Table]:
    """Read a format of several files, given as `parts` by `Member.part`. Raises InputError."""
    from vrpwdn_core.tables.formats.gdal import read_geodatabase, read_mapinfo, read_shapefile

    if kind is SetFormat.GEODATABASE:
        return read_geodatabase(stem, parts)
    if kind is SetFormat.SHAPEFILE:
        return [read_shapefile(stem, parts, encoding)]
    if kind is SetFormat.MAPINFO_TAB and len(parts) == 1:
        ((suffix, content),) = parts.items()
        is_mapinfo = suffix in (".map", ".id") and _is_binary(content)
        if not is_mapinfo and b"!table" not in content[:100].lower():  # .tab may be a plain table
            return read_file(stem + suffix, content, encoding)
    return [read_mapinfo(stem, parts, encoding)]
