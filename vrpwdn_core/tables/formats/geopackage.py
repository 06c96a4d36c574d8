"""GeoPackage layers.

Views, triggers and virtual tables are code that the file brings along, and a virtual table can
open other files. GDAL gets a copy without them.
"""

import sqlite3
from contextlib import closing

from vrpwdn_core.i18n import _
from vrpwdn_core.tables.formats.gdal import frame_table, layer_names, read_frame, staging_folder
from vrpwdn_core.tables.table import Table, damaged_error, notes_table, unsupported_error

_QGIS_STYLES = "layer_styles"
_LAYERS = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"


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
            readable = [name for name in layer_names(source) if name in listed]
            tables = [frame_table(file, name, read_frame(file, source, name)) for name in readable]
    note = _("{file}: “{layer}” is a view or a virtual table and is not read.")
    unread = (name for name in listed if name not in readable)
    return tables + [notes_table(file, note.format(file=file, layer=name)) for name in unread]


def _without_code(file: str, content: bytes) -> tuple[bytes, list[str]]:
    """The database with only its plain tables, and the names of all layers that it lists."""
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as database:
        # A database in memory cannot be in write-ahead mode, which bytes 18 and 19 may ask for.
        database.deserialize(content[:18] + b"\x01\x01" + content[20:])
        database.execute("PRAGMA trusted_schema = OFF")
        plain = "SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'table'"
        plain_tables = {name for (name,) in database.execute(plain)}
        if "gpkg_contents" not in plain_tables:
            raise unsupported_error(file)
        listed = [str(name) for (name,) in database.execute(_LAYERS) if name != _QGIS_STYLES]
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
