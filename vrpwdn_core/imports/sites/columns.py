"""Which column of a table holds which field of a site, judged by its header and its values."""

import re
from collections.abc import Callable, Mapping
from functools import partial

from vrpwdn_core.imports.sites.position_columns import match_positions
from vrpwdn_core.imports.sites.rows import column_parser
from vrpwdn_core.imports.sites.words import IN_USE, STATUSES, find_kind, guess_kind, kind_from_name
from vrpwdn_core.model.geo import Bounds
from vrpwdn_core.model.names import fold, squeeze
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.tables.headers.fields import SITE_HEADERS
from vrpwdn_core.tables.headers.known import header_key, is_truncation_of
from vrpwdn_core.tables.headers.words import ID, NAME, SITE, header_words, is_about, words
from vrpwdn_core.tables.matching import ColumnChoices, Matching
from vrpwdn_core.tables.table import FEATURE_ID, Table
from vrpwdn_core.tables.values import means_nothing, parsable_share

_KIND = words("type, kind, category, class, tp, نوع, دسته")
_ADDRESS = words("address, addr, نشانی, ادرس")
_PLACE = words("location, loc, محل, مکان")
_NOTES = words("description, desc, descr, remark, remarks, comment, comments, notes, توضیحات, شرح")
_KEY = words("key, keys, کلید")
_CENTER = words("center, centre, office, مرکز")
_RETURN = words("return, بازگشت, تحویل, عودت")
_STATUS = words("status, state, stat, وضعیت")
_OF_STATUS = words(
    "is, in, current, operating, operational, operation, life, cycle, lifecycle, بهره"
)
_LAST = words("last, latest, previous, اخرین")
_VISIT = words("sample, sampled, sampling, visit, visited, test, tested, نمونه, بازدید")
_FREQUENCY = words("frequency, freq, interval, تناوب, دوره, تواتر")
# Numbers that tell rows apart and yet are no site's id.
_OTHER_NUMBERS = words(
    "object, objectid, fid, oid, gid, global, row, line, seq, index, zip, postal, post, phone, "
    "tel, mobile, house, street, key, ردیف, پستی, تلفن, تماس, همراه, ملی, پلاک, کلید"
)
_CODE = re.compile(r"(?=.*\d)[^\s@]{1,40}|[^\W\d]{1,3} \d+")
_LETTERED_CODE = re.compile(r"[^\W\d_]{1,5}[-_/.]?\d[\w./-]{0,15}")
_ENOUGH_SHARE = 0.8  # of a column's cells, to take it for a field
_NEARLY_ALL = 0.95  # published lists repeat a row here and there


def match_site_columns(
    table: Table,
    chosen: ColumnChoices | None = None,
    *,
    kind: Kind | None = None,
    area: Bounds | None = None,
    register: Mapping[str, Site] | None = None,
) -> Matching:
    """Find the column of each field of a site.

    The user's `chosen` columns come first, then the usual headers, then guesses. "lat" and "lon"
    share a column that holds both. Three hints help the guesses: the user's `kind` for rows without
    one, the `area` where the sites are expected, and the `register` with its ids.
    """
    matching = Matching(table, chosen or {})
    file_kind = kind or kind_from_name(table)
    has_kind = file_kind is not None
    match_positions(matching, area)
    usual = {
        name: keys for name, keys in SITE_HEADERS.items() if name not in ("lat", "lon", "zone")
    }
    matching.match_usual_headers(
        usual, lambda name, column: _values_fit_header(table, name, column, has_kind)
    )
    for name in usual:
        matching.guess(name, partial(_is_truncated_header_of, table, name))
    _guess_kind_and_status(matching, has_kind)
    _guess_key_center(matching, register or {}, are_wells=file_kind is Kind.WELL)
    _guess_id(matching, register or {})
    _guess_texts(matching)
    _guess_schedule(matching)
    return matching


def _share(table: Table, column: str, test: Callable[[str], object]) -> float:
    """The share of the column's sampled cells that pass the test, placeholders aside."""
    cells = [cell for cell in table.samples[column] if not means_nothing(cell)]
    return sum(bool(test(cell)) for cell in cells) / max(len(cells), 1)


def _values_fit_header(table: Table, name: str, column: str, has_kind: bool) -> bool:
    """Whether the values suit the field that the column's usual header points to.

    Except for the id, a column that is called exactly like the field always suits it.
    """
    cells = table.samples[column]
    if name == "id":  # ArcMap gives each new Shapefile a column "Id" of zeros
        is_filler = set(cells) <= {"0"} and (len(table.rows) > 1 or table.geometries is not None)
        has_better_column = column == FEATURE_ID and any(
            _is_named_id(table, c) for c in table.columns
        )
        return not (table.rows and is_filler) and not has_better_column
    if header_key(column) == squeeze(name) or all(map(means_nothing, cells)):
        return True
    if name == "kind":  # in a file of wells, "type" may well mean deep or shallow
        return any(map(find_kind if has_kind else guess_kind, set(table.cells(column))))
    parse = column_parser(name, column, cells)
    # A column of unclear numbers, such as 1,000, still matches, so that they are reported.
    return (
        parse is None or parsable_share(parse, cells) > 0 or _share(table, column, _has_digit) > 0
    )


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _is_read_as(table: Table, name: str, column: str) -> bool:
    """Whether most of the column's cells parse as the field `name`."""
    parse = column_parser(name, column, table.samples[column])
    return parse is None or parsable_share(parse, table.samples[column]) >= _ENOUGH_SHARE


def _is_truncated_header_of(table: Table, name: str, column: str) -> bool:
    fields = [field for field, keys in SITE_HEADERS.items() if is_truncation_of(column, keys)]
    return fields == [name] and _is_read_as(table, name, column)


def _guess_kind_and_status(matching: Matching, has_kind: bool) -> None:
    table = matching.table
    matching.guess(
        "kind",
        lambda column: is_about(column, _KIND, SITE | ID) and _share(table, column, find_kind) == 1,
        lambda column: not has_kind and _share(table, column, find_kind) >= _ENOUGH_SHARE,
        lambda column: (
            not has_kind
            and bool(header_words(column) & _KIND)
            and _share(table, column, guess_kind) >= _ENOUGH_SHARE
        ),
    )

    def names_status(column: str) -> bool:
        statuses = _share(table, column, lambda cell: squeeze(cell) in STATUSES)
        return is_about(column, _STATUS, SITE | _OF_STATUS) and statuses > 0

    matching.guess(
        "retired",
        names_status,
        lambda column: (
            (is_about(column, IN_USE, SITE | _OF_STATUS) or header_key(column) in IN_USE)
            and _is_read_as(table, "retired", column)
        ),
        # "Pump status" says nothing of the site.
        lambda column: (
            not header_words(column) & _STATUS
            and {squeeze(cell) for cell in table.samples[column]}
            in ({"active", "inactive"}, {"فعال", "غیرفعال"})
        ),
    )


def _guess_key_center(matching: Matching, register: Mapping[str, Site], *, are_wells: bool) -> None:
    centers = (site for site in register.values() if site.kind is Kind.KEY_CENTER)
    known = {fold(text) for center in centers for text in (center.id, center.name)}
    own = set(map(fold, matching.table.samples.get(matching.columns.get("id", ""), ())))

    def names_centers(column: str, about: frozenset[str], among: set[str]) -> bool:
        is_named = bool(header_words(column) & about)
        return is_named and _share(matching.table, column, lambda c: fold(c) in among) == 1

    matching.guess("return_center", lambda column: names_centers(column, _RETURN, known | own))
    matching.guess(
        "key_center",
        lambda column: names_centers(column, _KEY, known | own),
        lambda column: are_wells and names_centers(column, _CENTER, known),
    )


def _tells_rows_apart(table: Table, column: str, share: float) -> bool:
    return len(set(table.cells(column)) - {"", "0"}) >= share * len(table.rows)


def _is_row_counter(table: Table, column: str) -> bool:
    """Whether the column only numbers the rows, from 0 or from 1."""
    cells = list(map(fold, table.cells(column)))
    return any(cells == [str(n + first) for n in range(len(cells))] for first in (0, 1))


def _is_named_id(table: Table, column: str) -> bool:
    is_named = is_about(column, ID) and bool(header_words(column) & SITE)
    return is_named and _tells_rows_apart(table, column, _ENOUGH_SHARE)


def _guess_id(matching: Matching, register: Mapping[str, Site]) -> None:
    table = matching.table

    def holds(column: str, pattern: re.Pattern[str]) -> bool:
        is_own = not header_words(column) & _OTHER_NUMBERS and not _is_row_counter(table, column)
        codes = _share(table, column, lambda cell: pattern.fullmatch(fold(cell)))
        return is_own and codes >= _ENOUGH_SHARE and _tells_rows_apart(table, column, _NEARLY_ALL)

    def holds_known_ids(column: str) -> bool:
        sites = (site for cell in table.samples[column] if (site := register.get(cell)))
        known = sum(site.kind.is_sampled and not site.id.isdecimal() for site in sites)
        return 2 * known > len(table.samples[column]) and holds(column, _CODE)

    matching.guess(
        "id",
        lambda column: _is_named_id(table, column),
        lambda column: is_about(column, SITE) and holds(column, _CODE),
        holds_known_ids,
        lambda column: (
            len(table.rows) > 1 and bool(header_words(column) & ID) and holds(column, _CODE)
        ),
        lambda column: column == table.columns[0] and holds(column, _LETTERED_CODE),
    )
    # A GPS receiver or a drawing has one text for each point, and the id is what gets typed there.
    name = matching.columns.get("name", "")
    if matching.lacks("id") and name in table.columns and holds(name, _LETTERED_CODE):
        matching.record_guess("id", name)


def _guess_texts(matching: Matching) -> None:
    def holds_words(column: str) -> bool:
        return _share(matching.table, column, lambda cell: any(map(str.isalpha, cell))) > 0.5

    matching.guess("name", lambda column: is_about(column, NAME))
    matching.guess(
        "address",
        lambda column: is_about(column, _ADDRESS, SITE | words("street, physical, line, دقیق")),
        lambda column: (
            bool(header_words(column) & _PLACE)
            and is_about(column, _PLACE | _NOTES)
            and holds_words(column)
        ),
    )
    matching.guess("name", lambda column: is_about(column, SITE) and holds_words(column))
    matching.guess("notes", lambda column: is_about(column, _NOTES))


def _guess_schedule(matching: Matching) -> None:
    table = matching.table
    matching.guess(
        "last_sampled",
        lambda column: (
            bool(header_words(column) & _LAST and header_words(column) & _VISIT)
            and _is_read_as(table, "last_sampled", column)
        ),
    )
    # "Frequency: 2" may mean twice a month, so a guess needs a word such as weekly, or days.
    matching.guess(
        "every_days",
        lambda column: (
            is_about(column, _FREQUENCY, SITE | words("days, day, in, روز"))
            and _is_read_as(table, "every_days", column)
            and (
                bool(header_words(column) & words("days, day, روز"))
                or _share(table, column, _has_digit) == 0
            )
        ),
    )
