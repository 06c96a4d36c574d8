"""Which columns hold a site's position, judged by their headers and their numbers together."""

import re
from collections.abc import Iterator
from itertools import permutations, product
from statistics import median
from typing import NamedTuple

from vrpwdn_core.errors import InputError
from vrpwdn_core.model.geo import Bounds
from vrpwdn_core.sites.columns import PAIR_HEADERS, SITE_HEADERS, header_key, match_headers
from vrpwdn_core.sites.coordinates import parse_coordinate, split_pair
from vrpwdn_core.sites.crs import MAX_DEGREES, SAME_REGION_DEGREES, parse_zone
from vrpwdn_core.sites.header_words import (
    COORDINATES,
    DEGREES,
    EAST,
    NORTH,
    header_words,
    is_about,
    words,
)
from vrpwdn_core.sites.matching import Matching
from vrpwdn_core.sites.values import fold, share_read

_MOST = 0.6
_AXES = {"lat": (NORTH, "n"), "lon": (EAST, "e")}
_NO_POSITION = words("min, max, minutes, sec, seconds, accuracy, error, offset, دقیقه, ثانیه")
_ZONE = words("zone, زون, قاچ")
_FINE = re.compile(r"[.,/]\d{3}|\d\D+\d+\D+\d")  # to 100 m or better, or with seconds


class _Numbers(NamedTuple):
    column: str
    middle: float
    filled: int  # how many rows hold one
    is_fine: bool

    @property
    def are_degrees(self) -> bool:
        return abs(self.middle) <= MAX_DEGREES


def match_positions(matching: Matching, area: Bounds | None) -> None:
    """`area` is where the sites are expected. A layer's geometry leaves the columns unused."""
    table = matching.table
    if table.geometries is not None and not matching.columns.keys() & _AXES:
        return
    usual = match_headers(matching.free, {a: SITE_HEADERS[a] for a in _AXES if matching.lacks(a)})
    given = {axis: matching.columns.get(axis) or usual.get(axis) for axis in _AXES}
    better = _better_pair(matching, given, area) or {}
    for axis in _AXES:
        if better.get(axis, given[axis]) != given[axis]:
            matching.take_guess(axis, better[axis])
        elif axis in usual:
            matching.columns[axis] = usual[axis]
    if all(map(matching.lacks, _AXES)):
        _match_single_column(matching)
    if "lat" in matching.columns and matching.columns["lat"] in table.columns:
        _match_zone(matching)


def _numbers(matching: Matching, column: str | None) -> _Numbers | None:
    """None unless the column mostly holds what could be coordinates."""
    cells = matching.table.samples.get(column or "", [])
    if column is None or share_read(parse_coordinate, cells) < _MOST:
        return None
    values = [value for cell in cells if (value := _value(cell))]
    if not values:
        return None
    count = sum(cell not in ("", "0", "-") for cell in matching.table.cells(column))
    is_fine = 2 * sum(bool(_FINE.search(fold(cell))) for cell in cells) >= len(values)
    return _Numbers(column, median(values), count, is_fine)


def _value(cell: str) -> float:
    try:
        return parse_coordinate(cell)[0]
    except InputError:
        return 0.0


def _better_pair(
    matching: Matching, given: dict[str, str | None], area: Bounds | None
) -> dict[str, str] | None:
    """Columns to take where the usual headers give none, or only ones that need a system."""
    y, x = (_numbers(matching, given[axis]) for axis in _AXES)
    if y and x and y.are_degrees and x.are_degrees and y.is_fine:
        return None
    pairs = [pair for pair in _named_pairs(matching) if _is_plausible(*pair, area)]
    if y and x:
        pairs = [
            (north, east)
            for north, east in pairs
            if (north.are_degrees and north.is_fine and north.filled >= y.filled)
            or (y.are_degrees and not north.are_degrees and not _is_plausible(y, x, area))
        ]
    elif not pairs and area and not any(given.values()):
        fine = [n for c in matching.unused if (n := _numbers(matching, c)) and n.is_fine]
        pairs = [pair for pair in permutations(fine, 2) if _is_near(*pair, area)]
    if not pairs or any(matching.chosen.get(axis) == "" for axis in _AXES):
        return None
    north, east = max(pairs, key=lambda pair: _merit(*pair))
    return {"lat": north.column, "lon": east.column}


def _named_pairs(matching: Matching) -> Iterator[tuple[_Numbers, _Numbers]]:
    def candidates(axis: str, other: str) -> list[_Numbers]:
        columns = [c for c in matching.unused if _names_axis(c, axis) and not _names_axis(c, other)]
        chosen = matching.chosen.get(axis)
        return [n for c in ([chosen] if chosen else columns) if (n := _numbers(matching, c))]

    return product(candidates("lat", "lon"), candidates("lon", "lat"))


def _names_axis(column: str, axis: str) -> bool:
    names, letter = _AXES[axis]
    found = header_words(column)
    is_lettered = letter in found and found - {letter} <= COORDINATES | DEGREES
    return (bool(found & names) or is_lettered) and not found & _NO_POSITION


def _is_plausible(north: _Numbers, east: _Numbers, area: Bounds | None) -> bool:
    """X and Y, like طول and عرض, may as well be a tank's length and width."""
    if north.are_degrees != east.are_degrees:
        return False
    if not north.are_degrees:
        return min(abs(north.middle), abs(east.middle)) > 10 * MAX_DEGREES
    if north.middle.is_integer() and east.middle.is_integer():  # their minutes stand elsewhere
        return False
    is_named = bool(header_words(north.column) & DEGREES)
    return is_named or (north.is_fine and east.is_fine) or _is_near(north, east, area)


def _is_near(north: _Numbers, east: _Numbers, area: Bounds | None) -> bool:
    margin = SAME_REGION_DEGREES
    return (
        area is not None
        and area.south - margin <= north.middle <= area.north + margin
        and area.west - margin <= east.middle <= area.east + margin
    )


def _merit(north: _Numbers, east: _Numbers) -> tuple[object, ...]:
    """Filled in most rows, then in degrees, then named alike."""
    unlike = (header_words(north.column) - NORTH) ^ (header_words(east.column) - EAST)
    return min(north.filled, east.filled), north.are_degrees and north.is_fine, -len(unlike)


def _match_single_column(matching: Matching) -> None:
    def holds_pairs(column: str) -> bool:
        halves = [half for cell in matching.table.samples[column] for half in split_pair(cell)]
        fine = [half for half in halves if _FINE.search(half) and _value(half)]
        return len(fine) >= _MOST * len(halves)

    if usual := next((c for c in matching.free if header_key(c) in PAIR_HEADERS), None):
        matching.columns |= dict.fromkeys(_AXES, usual)
    elif column := next(filter(holds_pairs, matching.unused), None):
        for axis in _AXES:
            matching.take_guess(axis, column)


def _match_zone(matching: Matching) -> None:
    """A utility's zones are more often pressure zones, so the reader of positions checks too."""
    north = _numbers(matching, matching.columns["lat"])
    if north and not north.are_degrees:
        samples = matching.table.samples
        matching.guess(
            "zone",
            lambda column: (
                is_about(column, _ZONE, COORDINATES | words("no, number, شماره"))
                and all(map(parse_zone, samples[column]))
            ),
        )
