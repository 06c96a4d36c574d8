"""GeoPackage layers, read with SQLite alone from a copy in memory.

Views and virtual tables are code that the file brings along, so only plain tables are read.
"""

import sqlite3
from contextlib import closing

import shapely
from shapely.errors import ShapelyError

from vrpwdn_core.i18n import _
from vrpwdn_core.sites.limits import check_table_size
from vrpwdn_core.sites.table import Table, damaged, feature_table

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_GEOMETRY_HEADER_BYTES = 8
_ROW_COUNTERS = ("fid", "ogc_fid", "objectid")
_QGIS_STYLES = "layer_styles"


def read_geopackage(file: str, content: bytes) -> list[Table]:
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            # A database in memory cannot be in write-ahead mode, which bytes 18 and 19 may ask for.
            database.deserialize(content[:18] + b"\x01\x01" + content[20:])
            database.execute("PRAGMA trusted_schema = OFF")
            database.row_factory = sqlite3.Row
            return _layers(file, database)
    except (sqlite3.Error, LookupError, TypeError, ValueError) as error:
        raise damaged(file, "GeoPackage") from error


def _layers(file: str, database: sqlite3.Connection) -> list[Table]:
    systems = {
        row["srs_id"]: _crs(row) for row in _rows(file, database, "gpkg_spatial_ref_sys") or ()
    }
    shape_columns = {
        row["table_name"]: (row["column_name"], systems.get(row["srs_id"]))
        for row in _rows(file, database, "gpkg_geometry_columns") or ()
    }
    contents = _rows(file, database, "gpkg_contents")
    if contents is None:
        raise damaged(file, "GeoPackage")
    tables = []
    for name in dict.fromkeys(
        row["table_name"] for row in contents if row["data_type"] in ("features", "attributes")
    ):
        if name == _QGIS_STYLES:
            continue
        rows = _rows(file, database, name)
        if rows is None:
            note = _("{file}: “{layer}” is a view or a virtual table and is not read.")
            tables.append(
                feature_table(file, name, [], [], notes=(note.format(file=file, layer=name),))
            )
            continue
        column, crs = shape_columns.get(name, ("", None))
        shapes = [_geometry(row[column]) if column else None for row in rows]
        skipped = (column.lower(), *_ROW_COUNTERS)
        keys = [key for key in (rows[0].keys() if rows else ()) if key.lower() not in skipped]
        records = [{key: row[key] for key in keys} for row in rows]
        tables.append(feature_table(file, name, records, shapes, crs))
    return tables


def _rows(file: str, database: sqlite3.Connection, table: str) -> list[sqlite3.Row] | None:
    """The stored columns of a plain table. None for anything else."""
    plain = "SELECT 1 FROM pragma_table_list(?) WHERE schema = 'main' AND type = 'table'"
    if database.execute(plain, (table,)).fetchone() is None:
        return None
    stored = "SELECT name FROM pragma_table_xinfo(?) WHERE hidden = 0"
    columns = [_quoted(row[0]) for row in database.execute(stored, (table,))]
    (count,) = database.execute(f"SELECT count(*) FROM {_quoted(table)}").fetchone()
    check_table_size(file, rows=count, columns=len(columns))
    return database.execute(f"SELECT {', '.join(columns)} FROM {_quoted(table)}").fetchall()


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _crs(system: sqlite3.Row) -> str | None:
    if str(system["organization"]).upper() == "EPSG":
        return f"EPSG:{system['organization_coordsys_id']}"
    definition = str(system["definition"])
    return None if "undefined" in definition[:40].lower() else definition


def _geometry(blob: object) -> shapely.Geometry | None:
    if not isinstance(blob, bytes) or not blob.startswith(b"GP"):
        return None
    try:
        envelope = _ENVELOPE_BYTES[blob[3] >> 1 & 0b111]
        return shapely.from_wkb(blob[_GEOMETRY_HEADER_BYTES + envelope :])
    except (IndexError, NotImplementedError, ShapelyError):
        return None
