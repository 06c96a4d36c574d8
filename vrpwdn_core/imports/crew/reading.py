"""The crew, from a table with a row for each technician, and an example of such a table."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.crew.columns import crew_parsers, match_crew_columns
from vrpwdn_core.imports.sites.columns import match_site_columns
from vrpwdn_core.model.crew import (
    DEFAULT_SHIFT_MINUTES,
    DEFAULT_START,
    Break,
    Technician,
    minutes_in_shift,
)
from vrpwdn_core.model.names import clean, fold, join_all, join_first_few, shorten, squeeze
from vrpwdn_core.model.units import MINUTES_PER_DAY, show_clock, show_duration
from vrpwdn_core.tables.formats.delimited import csv_file
from vrpwdn_core.tables.matching import ColumnChoices, Matching
from vrpwdn_core.tables.table import Table, notes_of
from vrpwdn_core.tables.values import means_nothing

MAX_CREW = 500
MAX_NAME_LENGTH = 100
BREAK_WINDOW_MINUTES = 120
LONGEST_NIGHT_SHIFT = 12 * 60  # in a file; a longer one more likely has its times swapped


@dataclass(frozen=True, kw_only=True)
class CrewFile:
    """The technicians that an import found, with the remarks to show to the user."""

    crew: tuple[Technician, ...]
    guesses: tuple[str, ...]
    warnings: tuple[str, ...]  # what was left unread, or filled in


def read_crew(
    tables: Sequence[Table], mappings: Mapping[str, ColumnChoices] | None = None
) -> CrewFile:
    """Read the technicians from every table that holds some.

    `mappings` are the user's choices of columns, by table label. Raises InputError if there is no
    technician, or with every problem of the rows.
    """
    crew: list[Technician] = []
    problems: list[str] = []
    guesses, warnings = [], notes_of(tables)
    first_places: dict[str, str] = {}
    matchings = [match_crew_columns(t, (mappings or {}).get(t.label)) for t in tables]
    for matching in matchings:
        table, mapping = matching.table, matching.columns
        if not _holds_crew(matching, matchings):
            note = _("{file} holds no technicians and is skipped.").format(file=table.label)
            warnings += [] if table.is_only_notes else [note]
            continue
        problems += table.problems
        guesses += matching.guess_notes()
        warnings += [*matching.unused_notes(), *_shift_notes(matching)]
        for index in range(len(table.rows)):
            technician = _read_row(table, index, mapping, problems)
            place = table.place(index, mapping["name"])
            first = first_places.setdefault(fold(technician.name), place)
            if technician.name and first != place:
                problems.append(f"{place}: {_duplicate_name_message(technician.name)}")
            crew.append(technician)
    if not crew:
        raise InputError(
            _(
                "No technician was found in {files}. The table needs a row for each, and a column "
                "called name or matched by hand (--column). The columns are: {columns}."
            ).format(
                files=join_first_few(table.label for table in tables),
                columns=join_all(column for table in tables for column in table.columns),
            ),
            notes_of(tables),
        )
    if problems := problems + _size_problems(crew):
        raise InputError(_("The crew cannot be imported:"), [*problems, *guesses])
    return CrewFile(crew=tuple(crew), guesses=tuple(guesses), warnings=tuple(warnings))


def _holds_crew(matching: Matching, all_matchings: Sequence[Matching]) -> bool:
    """Whether the table lists technicians, and not sites or something else that has names."""
    table = matching.table
    if "name" not in matching.columns or table.geometries is not None:
        return False
    if "name" in matching.chosen:
        return True
    is_sure_elsewhere = any("name" in m.columns.keys() - m.guessed for m in all_matchings)
    has_better_table = "name" in matching.guessed and is_sure_elsewhere
    return not has_better_table and "lat" not in match_site_columns(table).columns


def _shift_notes(matching: Matching) -> Iterator[str]:
    label = matching.table.label
    if "start" not in matching.columns:
        note = _("{file}: no column gives the start of the shift, so it is {time} for everybody.")
        yield note.format(file=label, time=show_clock(DEFAULT_START))
    if "end" not in matching.columns:
        note = _("{file}: no column gives the end of the shift, so it lasts {time} for everybody.")
        yield note.format(file=label, time=show_duration(DEFAULT_SHIFT_MINUTES))


def check_crew(crew: Sequence[Technician]) -> list[str]:
    """List what is wrong with a crew, as translated sentences. Empty if it is valid.

    Checks its size, that names are present and unique, and each shift and break.
    """
    problems = _size_problems(crew)
    seen: Counter[str] = Counter()
    for number, technician in enumerate(crew, 1):
        who = shorten(technician.name) or str(number)
        problems += [f"{who}: {message}" for _field, message in _faults(technician)]
        seen[fold(technician.name)] += 1
        if technician.name and seen[fold(technician.name)] == 2:
            problems.append(_duplicate_name_message(technician.name))
    return problems


def _duplicate_name_message(name: str) -> str:
    return _("Two technicians are called “{name}”. Tell them apart.").format(name=shorten(name))


def _size_problems(crew: Sequence[Technician]) -> list[str]:
    if 1 <= len(crew) <= MAX_CREW:
        return []
    return [_("A crew has from 1 to {limit} technicians.").format(limit=MAX_CREW)]


def _read_row(
    table: Table, index: int, mapping: Mapping[str, str], problems: list[str]
) -> Technician:
    """Build the technician of one row, and append what is wrong with the row to `problems`."""
    cells = {key: table.rows[index][table.columns.index(name)] for key, name in mapping.items()}
    values: dict[str, Any] = {}
    faults = []
    for field, parse in crew_parsers(mapping).items():
        try:
            if cells.get(field):
                values[field] = parse(cells[field])
        except InputError as error:
            if not means_nothing(cells[field]):
                faults.append((field, str(error)))
    start = values.get("start", DEFAULT_START)
    end = values.get("end", start + DEFAULT_SHIFT_MINUTES)
    if end + MINUTES_PER_DAY - start <= LONGEST_NIGHT_SHIFT:
        end += MINUTES_PER_DAY
    for field in (
        values.keys() & {"break_earliest", "break_latest"} if end > MINUTES_PER_DAY else ()
    ):
        values[field] = minutes_in_shift(values[field], start, end)
    number = re.sub(r"(?<=\d)\.0$", "", cells.get("staff_number", ""))  # as spreadsheets write 17
    technician = Technician(
        name=" ".join(f"{cells['name']} {cells.get('surname', '')}".split()),
        start=start,
        end=end,
        skills=values.get("skills", ()),
        rest=_build_break(values, start, end),
        present=values.get("present", True),
        start_place=values.get("start_place"),
        end_place=values.get("end_place"),
        staff_number="" if means_nothing(number) else clean(number),
    )
    has_window = "break_earliest" in values or "break_latest" in values
    if not faults and has_window and "break_minutes" not in values:
        faults.append(("break_minutes", _("The break has a window but no length in minutes.")))
    for field, message in faults or _faults(technician):
        problems.append(f"{table.place(index, mapping.get(field))}: {message}")
    return technician


def _build_break(values: Mapping[str, Any], start: int, end: int) -> Break | None:
    """The technician's break, or None if the row gives it no length.

    A missing time window is filled in: two hours long, by default around the middle of the shift,
    and shortened where the shift requires it.
    """
    minutes = values.get("break_minutes")
    if not minutes:
        return None
    earliest, latest = values.get("break_earliest"), values.get("break_latest")
    last_start = math.floor(end - minutes)
    if earliest is None:
        closing = (start + end + BREAK_WINDOW_MINUTES) // 2 if latest is None else latest
        earliest = max(start, min(closing - BREAK_WINDOW_MINUTES, last_start))
    if latest is None:
        latest = max(earliest, min(earliest + BREAK_WINDOW_MINUTES, last_start))
    return Break(minutes, earliest, latest)


def _faults(technician: Technician) -> Iterator[tuple[str, str]]:
    """Yield (field, message) for each rule that the technician's name, shift or break violates."""
    start, end, rest = technician.start, technician.end, technician.rest
    if not squeeze(technician.name) or len(technician.name) > MAX_NAME_LENGTH:
        yield (
            "name",
            _("A name of 1 to {limit} characters is needed.").format(limit=MAX_NAME_LENGTH),
        )
    if not (0 <= start < MINUTES_PER_DAY and start < end <= start + MINUTES_PER_DAY):
        message = _("The shift must start before it ends, but is {start} to {end}.")
        yield "end", message.format(start=show_clock(start), end=show_clock(end))
    elif rest is None:
        return
    elif not 0 < rest.minutes < end - start:
        yield "break_minutes", _("The break must be longer than 0 and shorter than the shift.")
    elif not rest.earliest <= rest.latest:
        yield "break_latest", _("The break's latest start lies before its earliest.")
    elif rest.latest < start or rest.earliest + rest.minutes > end:
        message = _("The break does not fit into the shift, {start} to {end}.")
        yield "break_earliest", message.format(start=show_clock(start), end=show_clock(end))


def crew_template() -> bytes:
    """The content of a CSV file with two made-up technicians, for users to fill in."""
    columns = ("name", "start", "end", "skills", "break_minutes", "break_earliest", "break_latest")
    rows = (
        ("Technician 1", "07:30", "15:30", "wells, chlorine", 30, "11:30", "13:00", None, None),
        ("Technician 2", "07:30", "13:30", None, None, None, None, None, None),
    )
    return csv_file((*columns, "start_place", "end_place"), rows)
