"""Shapefiles, and the dBase tables that are a part of them."""

import re
from collections.abc import Mapping
from dataclasses import replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.tables.formats.decoding import known_codec
from vrpwdn_core.tables.formats.gdal import latin1_frame_table, read_frame, staging_folder
from vrpwdn_core.tables.table import Table, damaged_error

_SHP_MARK = b"\0\0\x27\x0a"


def read_shapefile(stem: str, parts: Mapping[str, bytes], encoding: str | None) -> Table:
    """Read one layer. `parts` has each file's content by suffix; a .dbf alone is a plain table.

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
    table = latin1_frame_table(file, frame, encoding, _declared_codec(parts.get(".cpg", b"")))
    crs = parts.get(".prj", b"").decode("utf-8-sig", "replace").strip()
    return replace(table, crs=crs or None)


def _declared_codec(cpg: bytes) -> str | None:
    name = cpg.decode("utf-8-sig", "replace").strip()
    if number := re.fullmatch(r"(?:ANSI|OEM)? ?(\d+)", name, re.IGNORECASE):
        name = f"iso8859-{number[1][4:]}" if number[1].startswith("8859") else f"cp{number[1]}"
    return known_codec(name)
