"""Where a sheet's header is, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from vrpwdn_core.model.names import fold, squeeze
from vrpwdn_core.tables.headers.known import count_headers, is_known_header
from vrpwdn_core.tables.headers.results import count_result_headers
from vrpwdn_core.tables.values import vocabulary

SEARCHED_ROWS = 100
_DECIMAL = re.compile(r"-?\d+[.,]\d+")
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}")
_FIELD_WIDTH = re.compile(r"\d*[sdn]|-{2,}|#\w[\w+ ]*")  # "15s", a ruled line, or a tag
_UNITS_AND_TYPES = vocabulary(
    "m, metres, meters, km, ft, feet, deg, degree, degrees, decimal degrees, dd, dms, min, mins, "
    "minutes, days, hh:mm, yyyy-mm-dd, mg/l, l/s, m3, m3/h, text, string, number, integer, int, "
    "float, double, date, time, متر, درجه, دقیقه, روز, ساعت, لیتر بر ثانیه, متر مکعب"
)


class Header(NamedTuple):
    names: list[str]
    first: int  # the index of its first row
    end: int  # and of the first row of data


def find_header(rows: Sequence[list[str]]) -> Header:
    """Find the header among a sheet's first non-empty rows. Without one, `names` is empty."""
    index = _likeliest_header_row(rows)
    if index is None:
        return Header([], 0, 0)
    header = Header(rows[index], index, index + 1)
    for upper in (index, index - 1):
        if 0 <= upper < len(rows) - 1 and _are_one_header(rows[upper], rows[upper + 1]):
            header = Header(_join_header_rows(rows[upper], rows[upper + 1]), upper, upper + 2)
            break
    end = header.end
    while end < min(len(rows) - 1, header.end + 2) and _describes_columns(rows[end]):
        end += 1
    return header._replace(end=end)


def _holds_decimals(row: Sequence[str]) -> bool:
    return any(_DECIMAL.fullmatch(fold(cell)) for cell in row)


def _holds_date(row: Sequence[str]) -> bool:
    return any(_DATE.match(fold(cell)) for cell in row)


def _likeliest_header_row(rows: Sequence[list[str]]) -> int | None:
    if not rows:
        return None
    widths = [sum(map(bool, row)) for row in rows]
    known = [
        0
        # A row of results can hold words that are headers elsewhere, such as "present".
        if _holds_decimals(row) or (_holds_date(row) and widths[at] <= max(widths[:at], default=0))
        else max(count_headers(row), count_result_headers(row))
        for at, row in enumerate(rows)
    ]
    best = known.index(max(known))
    if known[best] > 1 or (known[best] == 1 and max(widths[:best], default=0) <= 1):
        return best
    first_wide = next(index for index, width in enumerate(widths) if width > max(widths) / 2)
    return None if _holds_decimals(rows[first_wide]) else first_wide


def _are_one_header(upper: list[str], lower: list[str]) -> bool:
    """Whether two rows form one header, as where "UTM" spans "X" and "Y" below it."""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    spans_columns = any(
        left[0] and left[1] and not right[0] and right[1] for left, right in pairwise(pairs)
    )
    spans_rows = any(top and bottom in ("", top) for top, bottom in pairs)
    repeats = max(Counter(filter(None, lower)).values()) > 1 and sum(map(bool, upper)) > 1
    holds_data = any(squeeze(cell).isdecimal() for cell in lower)
    is_header = count_headers(lower) > 0 or (upper[0] and lower[0] in ("", upper[0]))
    return bool(spans_columns and (spans_rows or repeats) and is_header and not holds_data)


def _join_header_rows(upper: list[str], lower: list[str]) -> list[str]:
    names, group = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        group = top if top or not bottom else group
        both = f"{group} {bottom}" if bottom and group not in ("", bottom) else bottom or top
        is_enough = is_known_header(bottom) and lower.count(bottom) == 1
        names.append(bottom if is_enough and not is_known_header(both) else both)
    return names


def _describes_columns(row: list[str]) -> bool:
    """Whether a row below the header holds units, field widths or the header's translation."""
    cells = list(filter(None, row))
    notations = sum(
        bool(_FIELD_WIDTH.fullmatch(cell)) or squeeze(cell) in ("", *_UNITS_AND_TYPES)
        for cell in cells
    )
    has_numbers = any(squeeze(cell).isdecimal() for cell in cells)
    headers = sum(map(is_known_header, cells))
    is_lone_name = len(cells) == 1 and bool(row[0])  # such as a technician called Min
    return not is_lone_name and not has_numbers and (notations == len(cells) or headers > 2)
