"""Esri File Geodatabases: a folder of numbered tables."""

from collections.abc import Mapping

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.tables.formats.gdal import frame_table, layer_names, read_frame, staging_folder
from vrpwdn_core.tables.table import Table

_CATALOG = "a00000001.gdbtable"


def read_geodatabase(file: str, parts: Mapping[str, bytes]) -> list[Table]:
    """Read every layer. `parts` has the folder's files by name. Raises InputError."""
    if _CATALOG not in parts:
        message = _("{file} is only a part of a File Geodatabase. Zip its whole .gdb folder.")
        raise InputError(message.format(file=file))
    copies = {f"layers.gdb/{name}": content for name, content in parts.items()}
    with staging_folder(file, "File Geodatabase", copies) as folder:
        source = folder / "layers.gdb"
        return [
            frame_table(file, name, read_frame(file, source, name)) for name in layer_names(source)
        ]
