"""Shapefiles, from their parts in memory."""

import codecs
import io
import re
import warnings
from collections.abc import Mapping

import shapefile

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.sites.decoding import code_page, known_codec
from vrpwdn_core.sites.formats.geojson import to_geometry
from vrpwdn_core.sites.limits import check_table_size
from vrpwdn_core.sites.table import Table, damaged, feature_table


def read_shapefile(stem: str, parts: Mapping[str, bytes], encoding: str | None) -> Table:
    """`parts` holds the content by suffix, such as ".dbf"."""
    file = f"{stem}.shp"
    if missing := [stem + suffix for suffix in (".shp", ".dbf") if suffix not in parts]:
        raise InputError(
            _(
                "{files} is missing. A Shapefile is several files: give its .shp, .shx, .dbf and "
                ".prj together, or in one zip."
            ).format(files=", ".join(missing))
        )
    streams = {
        key: io.BytesIO(parts[f".{key}"]) for key in ("shp", "shx", "dbf") if f".{key}" in parts
    }
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # The bytes are kept as they are until the whole text can tell its encoding.
            reader = shapefile.Reader(**streams, encoding="ascii", encodingErrors="surrogateescape")
            names = [field[0] for field in reader.fields[1:]]
            check_table_size(file, rows=len(reader), columns=len(names))
            rows = [row for row in reader.iterRecords() if row is not None]
            outlines = list(reader.iterShapes())
            if len(outlines) != len(reader):
                raise damaged(file, "Shapefile")
            shapes = [
                to_geometry(outline.__geo_interface__) if outline.points else None
                for outline in (outlines[row.oid] for row in rows)
            ]
    except InputError:
        raise
    except Exception as error:  # pyshp fails on a damaged file in too many ways to list
        raise damaged(file, "Shapefile") from error
    raw = {
        text: text.encode("ascii", "surrogateescape")
        for row in (names, *rows)
        for text in row
        if isinstance(text, str) and not text.isascii()
    }
    texts, notes = _decode(file, raw, encoding or _declared_codec(parts.get(".cpg", b"")))
    keys = [texts.get(name, name) for name in names]
    records = [
        {key: texts.get(value, value) for key, value in zip(keys, row, strict=True)} for row in rows
    ]
    crs = parts.get(".prj", b"").decode("utf-8-sig", "replace").strip() or None
    return feature_table(file, "", records, shapes, crs, notes)


def _declared_codec(cpg: bytes) -> str | None:
    """The code page that a .cpg names. UTF-8 needs no naming, and is at times named wrongly."""
    name = cpg.decode("utf-8-sig", "replace").strip()
    if number := re.fullmatch(r"(?:ANSI|OEM)? ?(\d+)", name, re.IGNORECASE):
        name = f"iso8859-{number[1][4:]}" if number[1].startswith("8859") else f"cp{number[1]}"
    codec = known_codec(name)
    return None if codec == "utf-8" else codec


def _decode(
    file: str, raw: Mapping[str, bytes], encoding: str | None
) -> tuple[dict[object, str], tuple[str, ...]]:
    try:
        # A field's fixed width may cut its last letter in two, which is no sign of a code page.
        texts: dict[object, str] = {
            key: codecs.getincrementaldecoder("utf-8")().decode(data) for key, data in raw.items()
        }
        if not raw or not all(text.isascii() for text in texts.values()):
            return texts, ()
    except UnicodeDecodeError:
        pass
    codec, notes = code_page(file, b"\n".join(raw.values()), encoding)
    try:
        return {key: data.decode(codec) for key, data in raw.items()}, notes
    except UnicodeDecodeError as error:
        raise damaged(file, "Shapefile") from error
