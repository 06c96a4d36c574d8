"""Read the user's files, of any supported format, into tables.

Each format has its own parser, working on bytes in memory. GDAL reads nothing, so no file can
choose a driver that opens other files or addresses.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.sites.decoding import ENCODINGS, decode, unicode_codec, xml_encoding
from vrpwdn_core.sites.formats.archives import SHAPEFILE_SUFFIXES, ZIP_MARK, Unpacker
from vrpwdn_core.sites.formats.delimited import read_delimited
from vrpwdn_core.sites.limits import check_file_size
from vrpwdn_core.sites.table import Table, damaged
from vrpwdn_core.sites.values import clean

__all__ = ["ENCODINGS", "Table", "load_files", "read_tables"]

_SQLITE_MARK = b"SQLite format 3\x00"
_OTHER_MARKS = (b"%PDF", b"\xd0\xcf\x11\xe0", b"Rar!", b"7z\xbc\xaf")  # the second is old Office
_SIDECARS = (".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".qml", ".shp.xml", ".csvt")
_BINARY_FORMATS = {".xlsx": "xlsx", ".gpkg": "GeoPackage", ".zip": "zip", ".kmz": "KMZ"}


def load_files(paths: Sequence[Path]) -> list[tuple[str, bytes]]:
    """Name and content of each file, and of the other parts of each Shapefile."""
    files, problems = [], []
    wanted = dict.fromkeys(part.absolute() for path in paths for part in _with_siblings(path))
    names_differ = len({path.name for path in wanted}) == len(wanted)
    for path in wanted:
        name = path.name if names_differ else path.as_posix()
        try:
            if not path.is_file():
                raise InputError(_("There is no file {file}.").format(file=path))
            check_file_size(name, path.stat().st_size)
            files.append((name, path.read_bytes()))
        except InputError as error:
            problems.append(str(error))
        except OSError as error:
            problems.append(
                _("{file} cannot be opened: {reason}.").format(file=path, reason=error.strerror)
            )
    _raise_all(problems)
    return files


def _with_siblings(path: Path) -> Iterator[Path]:
    yield path
    if path.suffix.lower() == ".shp":
        for suffix in SHAPEFILE_SUFFIXES[1:]:
            spellings = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
            yield from [sibling for sibling in spellings if sibling.is_file()][:1]


def read_tables(files: Sequence[tuple[str, bytes]], *, encoding: str | None = None) -> list[Table]:
    """Every sheet and layer that has a header or a row. `encoding` is for non-Unicode text."""
    tables: list[Table] = []
    problems: list[str] = []
    shapefiles: dict[str, tuple[str, str, dict[str, bytes]]] = {}
    unpacker = Unpacker()
    for given_name, packed in files:
        upload = clean(given_name)
        if upload.lower().endswith(_SIDECARS):
            continue
        try:
            check_file_size(upload, len(packed))
            found = []
            has_shapefile = False
            for name, content in unpacker.unpack(upload, packed):
                suffix = PurePosixPath(name).suffix.lower()
                if suffix in SHAPEFILE_SUFFIXES:
                    stem = name[: -len(suffix)]
                    shapefiles.setdefault(stem.lower(), (upload, stem, {}))[2][suffix] = content
                    has_shapefile = True
                else:
                    found += _read_file(name, content, encoding)
            found = [table for table in found if table.columns or table.rows or table.notes]
            if not found and not has_shapefile:
                raise InputError(_("{file} holds no table and no layer.").format(file=upload))
            tables += [replace(table, upload=upload) for table in found]
        except InputError as error:
            problems.append(str(error))
    for upload, stem, parts in shapefiles.values():
        from vrpwdn_core.sites.formats.shp import read_shapefile

        try:
            tables.append(replace(read_shapefile(stem, parts, encoding), upload=upload))
        except InputError as error:
            problems.append(str(error))
    _raise_all(problems)
    return _with_unique_labels(tables)


def _read_file(name: str, content: bytes, encoding: str | None) -> list[Table]:
    """The content decides the format, since names are often wrong."""
    suffix = PurePosixPath(name).suffix.lower()
    if content.startswith(ZIP_MARK):
        from vrpwdn_core.sites.formats.xlsx import read_xlsx

        return read_xlsx(name, content)
    if content.startswith(_SQLITE_MARK):
        from vrpwdn_core.sites.formats.geopackage import read_geopackage

        return read_geopackage(name, content)
    is_wide_text = (unicode_codec(content[:4000]) or "").startswith(("utf-16", "utf-32"))
    if (content[:4000].rstrip(b"\x00").count(0) > 1 and not is_wide_text) or content.startswith(
        _OTHER_MARKS
    ):
        raise InputError(
            _(
                "{file} is not in a format that can be read. Save it, without a password, as CSV, "
                "xlsx, GeoJSON, GeoPackage, Shapefile or KML."
            ).format(file=name)
        )
    if suffix in _BINARY_FORMATS:
        raise damaged(name, _BINARY_FORMATS[suffix])
    text, notes = decode(name, content, encoding or xml_encoding(content))
    return [replace(table, notes=table.notes + notes) for table in _read_text(name, suffix, text)]


def _read_text(name: str, suffix: str, text: str) -> list[Table]:
    start = text[:1000].lstrip()
    if start.startswith("<") or suffix == ".kml":
        from vrpwdn_core.sites.formats.kml import read_kml

        return read_kml(name, text)
    if start.startswith("{") or suffix in (".geojson", ".json"):
        from vrpwdn_core.sites.formats.geojson import read_geojson

        return [read_geojson(name, text)]
    return [read_delimited(name, text)]


def _with_unique_labels(tables: Sequence[Table]) -> list[Table]:
    by_label: dict[str, Table] = {}
    for table in tables:
        renamed, copy = table, 1
        while renamed.label in by_label:
            copy += 1
            renamed = replace(table, layer=f"{table.layer} {copy}".strip())
        by_label[renamed.label] = renamed
    return list(by_label.values())


def _raise_all(problems: Sequence[str]) -> None:
    if len(problems) == 1:
        raise InputError(problems[0])
    if problems:
        raise InputError(_("These files cannot be read:"), problems)
