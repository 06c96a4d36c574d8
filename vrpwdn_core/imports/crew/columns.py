"""Which column of a table holds which field of a technician, by its header and its values."""

import difflib
import re
from collections.abc import Callable, Mapping
from functools import partial

from vrpwdn_core.i18n import _
from vrpwdn_core.imports.sites.words import find_kind
from vrpwdn_core.model.names import clean, fold, squeeze
from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.units import Point
from vrpwdn_core.tables.coordinates import parse_point
from vrpwdn_core.tables.headers.fields import CREW_HEADERS
from vrpwdn_core.tables.headers.known import header_key
from vrpwdn_core.tables.headers.words import ID, NAME, header_words, is_about, words
from vrpwdn_core.tables.matching import ColumnChoices, Matching
from vrpwdn_core.tables.table import Table
from vrpwdn_core.tables.values import (
    cell_error,
    means_nothing,
    mostly_parses,
    parsable_share,
    parse_clock,
    parse_minutes,
    parse_yes_no,
)

_PERSON = words(
    "technician, tech, employee, staff, worker, sampler, operator, driver, person, personnel, "
    "crew, member, collector, "
    "تکنسین, کارشناس, کارمند, پرسنل, پرسنلی, همکار, نیرو, راننده, نمونه, بردار"
)
_START = words(
    "start, starts, begin, begins, in, from, entry, arrival, arrive, شروع, ورود, اغاز, از"
)
_END = words(
    "end, ends, finish, out, to, until, exit, departure, stop, پایان, خروج, خاتمه, اتمام, تا"
)
_BREAK = words("break, lunch, rest, pause, استراحت, ناهار, نهار")
_SKILLS = words("skill, skills, qualification, qualifications, certificates, مهارت, مهارتها, تخصص")
_PRESENT = words("present, available, active, on duty, working, at work, حاضر, فعال, شاغل")
_ABSENT = words(
    "absent, away, leave, on leave, sick, sick leave, vacation, holiday, off, off duty, inactive, "
    "unavailable, not available, غایب, غیبت, مرخصی, در مرخصی, استعلاجی, ماموریت, غیرفعال"
)
_LEAVE_BALANCE = words("days, hours, left, balance, روز, روزهای, مانده")
_SPAN = re.compile(r" ?(?:-|to|تا|الی) ?")


def split_skills(text: str) -> tuple[str, ...]:
    """Split a typed list of skills, and drop repeats and placeholders such as "n/a".

    Commas, semicolons, bars and line breaks separate skills. A space does not.
    """
    skills: dict[str, str] = {}
    for part in re.split("[,;|\n،؛]", text):
        if not means_nothing(part):
            skills.setdefault(fold(part), " ".join(clean(part).split()))
    return tuple(skills.values())


def _parse_present(text: str, header: str) -> bool:
    """Whether the technician is at work. Under a header such as "absent", yes means no."""
    if squeeze(text) in _PRESENT | _ABSENT:
        return squeeze(text) in _PRESENT
    return parse_yes_no(text) != bool({header_key(header), *header_words(header)} & _ABSENT)


def _parse_place(text: str) -> Point | None:
    """Parse a start or end place into (latitude, longitude). None stands for the depot."""
    return None if find_kind(text) is Kind.DEPOT else parse_point(text)


def _parse_shift(text: str, side: int) -> int:
    """The start (`side` 0) or end (1) of a shift such as "06:00-14:00", in minutes of the day."""
    halves = _SPAN.split(fold(text))
    if len(halves) != 2:
        raise cell_error(_("“{value}” is not a shift. Write it like 07:30-15:30."), text)
    return parse_clock(halves[side])


def crew_parsers(columns: Mapping[str, str]) -> dict[str, Callable[[str], object]]:
    """The function that parses each field's cells, given the column of each field.

    If the start and the end share a column, its cells are read as spans such as "06:00-14:00".
    """
    is_span = "start" in columns and columns["start"] == columns.get("end")
    return {
        "start": partial(_parse_shift, side=0) if is_span else parse_clock,
        "end": partial(_parse_shift, side=1) if is_span else parse_clock,
        "skills": split_skills,
        "break_minutes": parse_minutes,
        "break_earliest": parse_clock,
        "break_latest": parse_clock,
        "present": partial(_parse_present, header=columns.get("present", "")),
        "start_place": _parse_place,
        "end_place": _parse_place,
    }


def match_crew_columns(table: Table, chosen: ColumnChoices | None = None) -> Matching:
    """Find the column of each field of a technician.

    The user's `chosen` columns come first, then the usual headers, then guesses from the headers'
    words and the values. A field that no column fits is absent from the result.
    """
    matching = Matching(table, chosen or {})

    def is_read_as(name: str, column: str) -> bool:
        parse = crew_parsers({name: column}).get(name)
        return parse is None or mostly_parses(parse, table.samples[column])

    def guess_by_words(
        name: str, *topics: frozenset[str], excluding: frozenset[str] = frozenset()
    ) -> None:
        def fits(column: str) -> bool:
            found = header_words(column)
            is_named = all(found & topic for topic in topics) and not found & excluding
            return is_named and is_read_as(name, column)

        matching.guess(name, fits)

    def fits_usual(name: str, column: str) -> bool:
        """A column of addresses under "start location" is left unused, with a note."""
        cells = table.samples[column]
        return not name.endswith("_place") or not cells or parsable_share(_parse_place, cells) > 0

    matching.match_usual_headers(CREW_HEADERS, fits_usual)
    guess_by_words("break_earliest", _BREAK, _START | words("earliest, زودترین"))
    guess_by_words("break_latest", _BREAK, words("latest, دیرترین"))
    guess_by_words("break_minutes", _BREAK, excluding=_START - {"in"} | _END)
    no_shift = _BREAK | words("date, year, day, days, تاریخ, سال")
    guess_by_words("start", _START, excluding=no_shift)
    guess_by_words("end", _END, excluding=no_shift)
    guess_by_words("skills", _SKILLS)
    guess_by_words("staff_number", ID, _PERSON)
    for name in crew_parsers({}):
        matching.guess(name, partial(_is_misspelt, name, is_read_as))
    _guess_shift_from_values(matching)

    def holds_presence(column: str) -> bool:
        return any(squeeze(cell) in _PRESENT | _ABSENT for cell in table.samples[column])

    matching.guess(
        "present",
        lambda column: holds_presence(column) and is_read_as("present", column),
        lambda column: (
            bool({header_key(column), *header_words(column)} & (_PRESENT | _ABSENT))
            and is_read_as("present", column)
            and not header_words(column) & _LEAVE_BALANCE
        ),
        holds_presence,  # the other values are then reported, since somebody may be away
    )
    matching.guess(
        "name",
        lambda column: is_about(column, NAME, _PERSON | words("and, و, خانوادگی")),
        lambda column: is_about(column, _PERSON, _PERSON) and _holds_names(table, column),
        lambda column: "start" in matching.columns and _holds_names(table, column),
    )
    return matching


def _is_misspelt(name: str, is_read_as: Callable[[str, str], bool], column: str) -> bool:
    close = difflib.get_close_matches(header_key(column), CREW_HEADERS[name], n=1, cutoff=0.8)
    return len(column) > 3 and bool(close) and is_read_as(name, column)


def _holds_names(table: Table, column: str) -> bool:
    cells = table.cells(column)
    return len(set(cells)) == len(cells) and all(any(map(str.isalpha, cell)) for cell in cells)


def _guess_shift_from_values(matching: Matching) -> None:
    """If no header names the shift, take two columns of clock times, or one column of spans."""
    if not (matching.lacks("start") and matching.lacks("end")):
        return
    samples = matching.table.samples
    timed = [
        column
        for column in matching.unused
        if any(":" in cell for cell in samples[column]) and not header_words(column) & _BREAK
    ]
    clocks = [column for column in timed if mostly_parses(parse_clock, samples[column])]
    spans = [
        column
        for column in matching.unused
        if (column in timed or header_words(column) & words("shift, hours, شیفت, ساعت"))
        and mostly_parses(partial(_parse_shift, side=0), samples[column])
        and not header_words(column) & _BREAK
    ]
    if len(pair := clocks if len(clocks) == 2 else spans[:1] * 2) == 2:
        matching.record_guess("start", pair[0])
        matching.record_guess("end", pair[1])
