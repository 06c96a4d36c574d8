"""Shapefiles, MapInfo tables, Esri File Geodatabases and GeoPackages, which GDAL reads.

It reads them, through geopandas and pyogrio, from a copy that can lead it nowhere else. The readers
of DXF and Esri JSON make their copies here too.

GDAL picks a driver by a file's name and first kilobyte, and some drivers open whatever file or
address the content names. So GDAL never sees a user's file or its name. Each format's reader
removes or refuses that format's own links, and the copy lies alone in a new folder. One of three
things then keeps other drivers off it: a driver's prefix on the path, a zero among its first
bytes, or `_PADDING` of our own at its start.
"""

import re
import sqlite3
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.tables import size_limits as limits
from vrpwdn_core.tables.formats.decoding import decode_latin1_texts, known_codec
from vrpwdn_core.tables.table import (
    ROW_COUNTERS,
    Table,
    cell_text,
    damaged_error,
    notes_table,
    unique_names,
    unsupported_error,
)

if TYPE_CHECKING:
    from pandas import DataFrame

_PADDING = (b" " * 63 + b"\n") * 128  # far more than any driver looks at
_settings_lock = threading.Lock()  # GDAL's settings are global

_SHP_MARK = b"\0\0\x27\x0a"

_MAPINFO_CHARSET = re.compile(rb'(charset\s+"?)(\w+)', re.IGNORECASE)
# GDAL knows a .tab by the word "Fields". In ISO8859_1 it hands over the bytes as they are.
_MAPINFO_STARTS = {
    ".tab": b"!table\n!charset ISO8859_1\n!Fields\n",
    ".mif": b'Charset "ISO8859_1"\n',
}
_MAPINFO_CODECS = {
    b"windowsarabic": "cp1256",
    b"windowscyrillic": "cp1251",
    b"windowslatin1": "cp1252",
    b"windowslatin2": "cp1250",
    b"windowsturkish": "cp1254",
}
# Seamless tables, views and registered spreadsheets or images keep their rows in other files.
_NAMES_OTHER_FILES = re.compile(
    rb'isseamless"\s*=\s*"true|create\s+view|open\s+table|^\s*file\s+"',
    re.IGNORECASE | re.MULTILINE,
)
_MIF_DATA = re.compile(rb"^\s*data\s*$", re.IGNORECASE | re.MULTILINE)

_GEODATABASE_CATALOG = "a00000001.gdbtable"
_QGIS_STYLES = "layer_styles"
_GEOPACKAGE_LAYERS = (
    "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
)


@contextmanager
def staging_folder(
    file: str, format_name: str, parts: Mapping[str, bytes], **settings: str
) -> Iterator[Path]:
    """Yield a temporary folder that holds only `parts`, under the names that the caller gives.

    `settings` are GDAL configuration options that hold inside the block. A failure inside the block
    becomes an InputError that calls `file` damaged. Only one thread at a time gets in.
    """
    import pyogrio

    with _settings_lock, tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a broken feature is reported later, with its row
        for name, content in parts.items():
            Path(folder, name).parent.mkdir(exist_ok=True)
            Path(folder, name).write_bytes(content)
        pyogrio.set_gdal_config_options(settings)
        try:
            yield Path(folder)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # GDAL, Arrow and pandas each fail in their own ways
            raise damaged_error(file, format_name) from error
        finally:
            pyogrio.set_gdal_config_options(dict.fromkeys(settings))


def _layer_names(source: Path | str) -> list[str]:
    import geopandas

    return list(geopandas.list_layers(source)["name"])


def read_frame(file: str, source: Path | str, layer: str | None = None) -> "DataFrame":
    """Read one layer, with Python values as cells and None where they are empty.

    Call it inside `staging_folder`. Raises InputError if the layer is too large.
    """
    import geopandas
    import pyogrio

    about = pyogrio.read_info(source, layer=layer, force_feature_count=True)
    limits.check_table_size(file, rows=about["features"], columns=len(about["fields"]))
    frame = geopandas.read_file(
        source,
        engine="pyogrio",
        layer=layer,
        on_invalid="fix",
        datetime_as_string=True,
        # Without Arrow, a gap in a column of long numbers would round them all.
        use_arrow=True,
        arrow_to_pandas_kwargs={"integer_object_nulls": True},
    )
    for name in _attribute_names(frame):
        frame[name] = frame[name].astype(object).where(frame[name].notna(), None)
    return frame


def _attribute_names(frame: "DataFrame") -> list[str]:
    return [name for name in frame.columns if name != getattr(frame, "active_geometry_name", None)]


def frame_table(
    file: str, layer: str, frame: "DataFrame", decode_text: Callable[[str], str] = str
) -> Table:
    """Turn a frame into a table, without its row counters. `decode_text` corrects each text."""
    shape_column = getattr(frame, "active_geometry_name", None)
    names = [name for name in _attribute_names(frame) if name.lower() not in ROW_COUNTERS]

    def text(value: object) -> str:
        if isinstance(value, str):
            return cell_text(decode_text(value))
        return cell_text(value.tolist() if hasattr(value, "tolist") else value)

    shapes = frame[shape_column].to_numpy() if shape_column else ()
    drawn = [None if shape is None or shape.is_empty else shape for shape in shapes]
    return Table(
        file=file,
        layer=cell_text(layer),
        columns=unique_names(map(text, names)),
        rows=[list(map(text, row)) for row in frame[names].to_numpy().tolist()],
        row_numbers=range(1, len(frame) + 1),
        geometries=drawn if any(shape is not None for shape in drawn) else None,
        crs=frame.crs.to_wkt() if shape_column and frame.crs else None,
    )


def _latin1_frame_table(
    file: str, frame: "DataFrame", encoding: str | None, declared: str | None
) -> Table:
    """Turn a frame that GDAL read as Latin-1 into a table, in the encoding that its text shows.

    `encoding`, `declared` and the InputError are those of `decoding.code_page`.
    """
    cells = (*frame.columns, *frame.to_numpy().flat)
    texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str))
    decoded, notes = decode_latin1_texts(file, texts, encoding, declared)
    table = frame_table(file, "", frame, lambda text: decoded.get(text, text))
    return replace(table, notes=notes)


def read_shapefile(stem: str, parts: Mapping[str, bytes], encoding: str | None) -> Table:
    """Read a Shapefile. `parts` has each file's content by suffix; a .dbf alone is a plain table.

    Raises InputError if a part is missing or damaged, or if the encoding is unclear.
    """
    main = ".dbf" if parts.keys() <= {".dbf", ".cpg"} else ".shp"
    file = stem + main
    if missing := [stem + suffix for suffix in {main: 0, ".dbf": 0} if suffix not in parts]:
        raise InputError(
            _(
                "{files} is missing. A Shapefile is several files: give its .shp, .shx, .dbf and "
                ".prj together, or in one zip."
            ).format(files=", ".join(missing))
        )
    if not parts.get(".shp", _SHP_MARK).startswith(_SHP_MARK) or 0 not in parts[".dbf"][:8]:
        raise damaged_error(file, "Shapefile")
    copies = {f"layer{key}": parts[key] for key in (".shp", ".shx", ".dbf") if key in parts}
    rebuild_index = "YES" if main == ".shp" and ".shx" not in parts else "NO"
    settings = {"SHAPE_ENCODING": "ISO-8859-1", "SHAPE_RESTORE_SHX": rebuild_index}
    with staging_folder(file, "Shapefile", copies, **settings) as folder:
        frame = read_frame(file, folder / f"layer{main}")
    table = _latin1_frame_table(file, frame, encoding, _declared_codec(parts.get(".cpg", b"")))
    crs = parts.get(".prj", b"").decode("utf-8-sig", "replace").strip()
    return replace(table, crs=crs or None)


def _declared_codec(cpg: bytes) -> str | None:
    name = cpg.decode("utf-8-sig", "replace").strip()
    if number := re.fullmatch(r"(?:ANSI|OEM)? ?(\d+)", name, re.IGNORECASE):
        name = f"iso8859-{number[1][4:]}" if number[1].startswith("8859") else f"cp{number[1]}"
    return known_codec(name)


def read_mapinfo(stem: str, parts: Mapping[str, bytes], encoding: str | None) -> Table:
    """Read a .tab with .dat, .map and .id, or a .mif with .mid. `parts` has them by suffix.

    Raises InputError if a part is missing or damaged, or if the table links to other files.
    """
    main = ".mif" if parts.keys() & {".mif", ".mid"} else ".tab"
    file = stem + main
    needed = (".mif", ".mid") if main == ".mif" else (".tab", ".dat")
    if main == ".tab" and _NAMES_OTHER_FILES.search(parts.get(main, b"")):
        message = _("{file} links to other files. Links are not followed: import those files too.")
        raise InputError(message.format(file=file))
    if missing := [stem + suffix for suffix in needed if suffix not in parts]:
        raise InputError(
            _(
                "{files} is missing. A MapInfo table is several files of one name: give them "
                "together, or in one zip."
            ).format(files=", ".join(missing))
        )
    content = parts[main].removeprefix(b"\xef\xbb\xbf")
    end = found.start() if (found := _MIF_DATA.search(content)) else len(content)
    charset = _MAPINFO_CHARSET.search(content, 0, end)
    header = _MAPINFO_CHARSET.sub(rb"\1ISO8859_1", content[:end])
    copies = {f"layer{suffix}": data for suffix, data in parts.items()}
    copies[f"layer{main}"] = _MAPINFO_STARTS[main] + _PADDING + header + content[end:]
    with staging_folder(file, "MapInfo", copies) as folder:
        frame = read_frame(file, folder / f"layer{main}")
    return _latin1_frame_table(
        file, frame, encoding, _MAPINFO_CODECS.get(charset[2].lower()) if charset else None
    )


def read_geodatabase(file: str, parts: Mapping[str, bytes]) -> list[Table]:
    """Read every layer. `parts` has the folder's numbered tables by name. Raises InputError."""
    if _GEODATABASE_CATALOG not in parts:
        message = _("{file} is only a part of a File Geodatabase. Zip its whole .gdb folder.")
        raise InputError(message.format(file=file))
    copies = {f"layers.gdb/{name}": content for name, content in parts.items()}
    with staging_folder(file, "File Geodatabase", copies) as folder:
        source = folder / "layers.gdb"
        return [
            frame_table(file, name, read_frame(file, source, name)) for name in _layer_names(source)
        ]


def read_geopackage(file: str, content: bytes) -> list[Table]:
    """Read every plain layer, with a note for each view or virtual table. Raises InputError."""
    try:
        plain, listed = _without_code(file, content)
    except (sqlite3.Error, UnicodeError) as error:
        raise damaged_error(file, "GeoPackage") from error
    tables, readable = [], []
    if listed:
        with staging_folder(file, "GeoPackage", {"layers.gpkg": plain}) as folder:
            source = folder / "layers.gpkg"
            readable = [name for name in _layer_names(source) if name in listed]
            tables = [frame_table(file, name, read_frame(file, source, name)) for name in readable]
    note = _("{file}: “{layer}” is a view or a virtual table and is not read.")
    unread = (name for name in listed if name not in readable)
    return tables + [notes_table(file, note.format(file=file, layer=name)) for name in unread]


def _without_code(file: str, content: bytes) -> tuple[bytes, list[str]]:
    """The database with only its plain tables, and the names of all layers that it lists.

    Views, triggers and virtual tables are code that the file brings along, and a virtual table can
    open other files. So GDAL gets this copy.
    """
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as database:
        # A database in memory cannot be in write-ahead mode, which bytes 18 and 19 may ask for.
        database.deserialize(content[:18] + b"\x01\x01" + content[20:])
        database.execute("PRAGMA trusted_schema = OFF")
        plain = "SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'table'"
        plain_tables = {name for (name,) in database.execute(plain)}
        if "gpkg_contents" not in plain_tables:
            raise unsupported_error(file)
        listed = [
            str(name) for (name,) in database.execute(_GEOPACKAGE_LAYERS) if name != _QGIS_STYLES
        ]
        entries = database.execute("SELECT rowid, type, tbl_name FROM sqlite_master").fetchall()
        database.execute("PRAGMA writable_schema = ON")
        database.executemany(
            "DELETE FROM sqlite_master WHERE rowid = ?",
            [
                (row,)
                for row, kind, table in entries
                if kind == "trigger" or table not in plain_tables
            ],
        )
        return database.serialize(), listed
