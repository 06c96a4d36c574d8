"""Recognising a usual header, however it is written."""

import re
from collections.abc import Iterable, Mapping

from vrpwdn_core.model.names import fold, squeeze
from vrpwdn_core.tables.headers.crew import CREW_HEADERS
from vrpwdn_core.tables.headers.sites import (
    GEOMETRY_HEADERS,
    PAIR_HEADERS,
    SITE_HEADERS,
)
from vrpwdn_core.tables.headers.words import (
    COORDINATES,
    DEGREES,
    EAST,
    ID,
    NAME,
    NORTH,
    SITE,
    is_about,
)
from vrpwdn_core.tables.table import Table

_KNOWN_HEADERS = frozenset(GEOMETRY_HEADERS + PAIR_HEADERS).union(
    *SITE_HEADERS.values(), *CREW_HEADERS.values()
)
# Units that can be ignored. Hours are not among them: "service (hours)" is not in minutes.
_UNIT = re.compile(
    r"[(\[] ?(min|mins|minutes|days?|deg|degrees?|dd|dms|°|m|[nexy]|utm|wgs ?84|hh:mm|optional"
    r"|yyyy-mm-dd|دقیقه|روز|درجه|متر|شمسی|میلادی|اختیاری) ?[)\]]"
)
_SHAPEFILE_NAME_BYTES = (9, 10)  # longer names are cut, at times inside a Persian letter


def header_key(header: str) -> str:
    """The form in which headers are compared: squeezed, and without a unit such as "(min)"."""
    return squeeze(_UNIT.sub("", fold(header)))


def is_known_header(cell: str) -> bool:
    """Whether the cell is a usual header of a site's or a technician's field, or of a position."""
    return header_key(cell) in _KNOWN_HEADERS


def count_headers(cells: Iterable[str]) -> int:
    """Count the different cells of a row that look like the header of a known field."""
    places = SITE | DEGREES | COORDINATES
    return len(
        {
            header_key(cell)
            for cell in filter(None, cells)
            if is_known_header(cell)
            or is_about(cell, NORTH | EAST, places)
            or (is_about(cell, ID | NAME) and not any(map(str.isdigit, cell)))
        }
    )


def match_headers(columns: Iterable[str], headers: Mapping[str, tuple[str, ...]]) -> dict[str, str]:
    """Map each field to the column that has one of its usual `headers`, if there is one.

    A column goes to one field only. Earlier fields choose first, and earlier headers win.
    """
    free = {column: header_key(column) for column in columns}
    matched = {}
    for field, keys in headers.items():
        ranked = [(keys.index(key), column) for column, key in free.items() if key in keys]
        if ranked:
            matched[field] = min(ranked, key=lambda pair: pair[0])[1]
            del free[matched[field]]
    return matched


def is_truncation_of(column: str, keys: Iterable[str]) -> bool:
    """Whether `column` is one of the header `keys`, cut to a Shapefile's limit of ten bytes."""
    key = header_key(column)
    if len(column.encode()) not in _SHAPEFILE_NAME_BYTES or len(key) < 4 or key in _KNOWN_HEADERS:
        return False
    # One letter says nothing of its word: "Sampling_T" may be a time or a type.
    if re.search(r"[\W_][^\W_]$|[a-z][A-Z]$", column):
        return key[:-1] in keys and any(each.startswith(key) for each in keys)
    return any(each.startswith(key) for each in keys)


def coordinate_columns(table: Table) -> dict[str, str]:
    """The columns with a usual header for "lat" and "lon", by field. Either may be missing."""
    return match_headers(table.columns, {field: SITE_HEADERS[field] for field in ("lat", "lon")})


def is_id_header(column: str) -> bool:
    """Whether the column has one of the usual headers of a site's id."""
    return header_key(column) in SITE_HEADERS["id"]
