"""Which columns hold a site's position, judged by their headers and their numbers together."""

import re
from collections.abc import Iterator
from itertools import permutations, product
from statistics import median
from typing import NamedTuple

from vrpwdn_core.errors import InputError
from vrpwdn_core.model.geo import Bounds
from vrpwdn_core.model.names import fold
from vrpwdn_core.tables.coordinates import parse_coordinate, split_pair
from vrpwdn_core.tables.crs import MAX_DEGREES, SAME_REGION_DEGREES, parse_utm_zone
from vrpwdn_core.tables.headers.fields import PAIR_HEADERS, SITE_HEADERS
from vrpwdn_core.tables.headers.known import header_key, match_headers
from vrpwdn_core.tables.headers.words import (
    COORDINATES,
    DEGREES,
    EAST,
    NORTH,
    header_words,
    is_about,
    words,
)
from vrpwdn_core.tables.matching import Matching
from vrpwdn_core.tables.values import ENOUGH_SHARE, mostly_parses

_AXES = {"lat": (NORTH, "n"), "lon": (EAST, "e")}
_NO_POSITION = words("min, max, minutes, sec, seconds, accuracy, error, offset, دقیقه, ثانیه")
_ZONE = words("zone, زون, قاچ")
_PRECISE = re.compile(r"[.,/]\d{3}|\d\D+\d+\D+\d")  # to 100 m or better, or with seconds


class _ColumnStats(NamedTuple):
    """A summary of a column whose cells could be coordinates."""

    column: str
    median: float
    filled: int  # how many rows hold one
    is_precise: bool  # at least half have three decimals, or seconds

    @property
    def are_degrees(self) -> bool:
        return abs(self.median) <= MAX_DEGREES


def match_positions(matching: Matching, area: Bounds | None) -> None:
    """Add the columns for "lat", "lon" and the UTM "zone" to `matching`, where there are any.

    `area` is where the sites are expected. A layer with geometry gets no such columns unless the
    user chose one.
    """
    table = matching.table
    if table.geometries is not None and not matching.columns.keys() & _AXES:
        return
    usual = match_headers(matching.free, {a: SITE_HEADERS[a] for a in _AXES if matching.lacks(a)})
    given = {axis: matching.columns.get(axis) or usual.get(axis) for axis in _AXES}
    better = _better_pair(matching, given, area) or {}
    for axis in _AXES:
        if better.get(axis, given[axis]) != given[axis]:
            matching.record_guess(axis, better[axis])
        elif axis in usual:
            matching.columns[axis] = usual[axis]
    if all(map(matching.lacks, _AXES)):
        _match_single_column(matching)
    if "lat" in matching.columns and matching.columns["lat"] in table.columns:
        _match_zone(matching)


def _column_stats(matching: Matching, column: str | None) -> _ColumnStats | None:
    """Summarise the column's numbers. None unless most of its cells could be coordinates."""
    cells = matching.table.samples.get(column or "", [])
    if column is None or not mostly_parses(parse_coordinate, cells):
        return None
    values = [value for cell in cells if (value := _number_or_zero(cell))]
    if not values:
        return None
    count = sum(cell not in ("", "0", "-") for cell in matching.table.cells(column))
    is_precise = 2 * sum(bool(_PRECISE.search(fold(cell))) for cell in cells) >= len(values)
    return _ColumnStats(column, median(values), count, is_precise)


def _number_or_zero(cell: str) -> float:
    try:
        return parse_coordinate(cell)[0]
    except InputError:
        return 0.0


def _better_pair(
    matching: Matching, given: dict[str, str | None], area: Bounds | None
) -> dict[str, str] | None:
    """The columns for "lat" and "lon" to use instead of the `given` ones, or None to keep those.

    Another pair wins if the given ones are missing, coarse or in projected units.
    """
    y, x = (_column_stats(matching, given[axis]) for axis in _AXES)
    if y and x and y.are_degrees and x.are_degrees and y.is_precise:
        return None
    pairs = [pair for pair in _pairs_by_header(matching) if _is_plausible(*pair, area)]
    if y and x:
        pairs = [
            (north, east)
            for north, east in pairs
            if (north.are_degrees and north.is_precise and north.filled >= y.filled)
            or (y.are_degrees and not north.are_degrees and not _is_plausible(y, x, area))
        ]
    elif not pairs and area and not any(given.values()):
        precise = [n for c in matching.unused if (n := _column_stats(matching, c)) and n.is_precise]
        pairs = [pair for pair in permutations(precise, 2) if _is_near(*pair, area)]
    if not pairs or any(matching.chosen.get(axis) == "" for axis in _AXES):
        return None
    north, east = max(pairs, key=lambda pair: _pair_rank(*pair))
    return {"lat": north.column, "lon": east.column}


def _pairs_by_header(matching: Matching) -> Iterator[tuple[_ColumnStats, _ColumnStats]]:
    """Every (north, east) pair of numeric columns whose headers name those axes."""

    def candidates(axis: str, other: str) -> list[_ColumnStats]:
        columns = [c for c in matching.unused if _names_axis(c, axis) and not _names_axis(c, other)]
        chosen = matching.chosen.get(axis)
        return [n for c in ([chosen] if chosen else columns) if (n := _column_stats(matching, c))]

    return product(candidates("lat", "lon"), candidates("lon", "lat"))


def _names_axis(column: str, axis: str) -> bool:
    names, letter = _AXES[axis]
    found = header_words(column)
    is_lettered = letter in found and found - {letter} <= COORDINATES | DEGREES
    return (bool(found & names) or is_lettered) and not found & _NO_POSITION


def _is_plausible(north: _ColumnStats, east: _ColumnStats, area: Bounds | None) -> bool:
    """Whether the numbers can be a position. X and Y may also be a tank's length and width."""
    if north.are_degrees != east.are_degrees:
        return False
    if not north.are_degrees:
        return min(abs(north.median), abs(east.median)) > 10 * MAX_DEGREES
    if north.median.is_integer() and east.median.is_integer():  # their minutes stand elsewhere
        return False
    is_named = bool(header_words(north.column) & DEGREES)
    return is_named or (north.is_precise and east.is_precise) or _is_near(north, east, area)


def _is_near(north: _ColumnStats, east: _ColumnStats, area: Bounds | None) -> bool:
    margin = SAME_REGION_DEGREES
    return (
        area is not None
        and area.south - margin <= north.median <= area.north + margin
        and area.west - margin <= east.median <= area.east + margin
    )


def _pair_rank(north: _ColumnStats, east: _ColumnStats) -> tuple[object, ...]:
    """A sort key: most filled rows first, then precise degrees, then similar headers."""
    unlike = (header_words(north.column) - NORTH) ^ (header_words(east.column) - EAST)
    return min(north.filled, east.filled), north.are_degrees and north.is_precise, -len(unlike)


def _match_single_column(matching: Matching) -> None:
    """Give both "lat" and "lon" a column that holds pairs such as "36.2972, 59.6067"."""

    def holds_pairs(column: str) -> bool:
        halves = [half for cell in matching.table.samples[column] for half in split_pair(cell)]
        precise = [half for half in halves if _PRECISE.search(half) and _number_or_zero(half)]
        return len(precise) >= ENOUGH_SHARE * len(halves)

    if usual := next((c for c in matching.free if header_key(c) in PAIR_HEADERS), None):
        matching.columns |= dict.fromkeys(_AXES, usual)
    elif column := next(filter(holds_pairs, matching.unused), None):
        for axis in _AXES:
            matching.record_guess(axis, column)


def _match_zone(matching: Matching) -> None:
    """Guess the column of UTM zones. It may hold pressure zones, so `find_projection` checks it."""
    north = _column_stats(matching, matching.columns["lat"])
    if north and not north.are_degrees:
        samples = matching.table.samples
        matching.guess(
            "zone",
            lambda column: (
                is_about(column, _ZONE, COORDINATES | words("no, number, شماره"))
                and all(map(parse_utm_zone, samples[column]))
            ),
        )
