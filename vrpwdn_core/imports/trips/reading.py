"""A table of drives to be timed: from where, to where, and maybe when."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import join_all, shorten
from vrpwdn_core.model.units import Point
from vrpwdn_core.tables.coordinates import parse_degrees
from vrpwdn_core.tables.datetimes import parse_datetime, time_zone_in
from vrpwdn_core.tables.headers.words import is_about, words
from vrpwdn_core.tables.matching import Matching, parse_choices
from vrpwdn_core.tables.table import Table, notes_of
from vrpwdn_core.tables.values import infer_day_first, means_nothing, vocabulary

_ENDS = {"from": ("from", "start", "origin", "مبدأ"), "to": ("to", "end", "destination", "مقصد")}
_AXES = {"lat": ("lat", "latitude", "عرض"), "lon": ("lon", "lng", "long", "longitude", "طول")}
TRIP_HEADERS = {
    f"{end}_{axis}": vocabulary(",".join(f"{a} {b}, {b} {a}" for a in ends for b in axes))
    for end, ends in _ENDS.items()
    for axis, axes in _AXES.items()
} | {"depart": vocabulary("depart, departure, departure time, start time, time, زمان حرکت, زمان")}
_DEPARTING = words("depart, departs, departure, time, حرکت, زمان")
_OF_A_MOMENT = words("at, date, start, utc, gmt, تاریخ, ساعت")
_POSITIONS = ("from_lat", "from_lon", "to_lat", "to_lon")


class Trip(NamedTuple):
    """A drive to time. Both ends are (latitude, longitude); `depart` is None if not given."""

    origin: Point
    target: Point
    depart: dt.datetime | None


def read_trips(
    tables: Sequence[Table], columns: Sequence[str] = ()
) -> tuple[list[Trip], list[str]]:
    """Read the trips in the file's order, and notes on what was guessed or not read.

    `columns` are the user's "FIELD=HEADER" choices. Raises InputError if a choice fits nothing, no
    table has the four coordinate columns, or a row is bad.
    """
    choices, trips = parse_choices(columns, tables, TRIP_HEADERS), list[Trip]()
    problems, notes, is_found = list[str](), notes_of(tables), False
    for table in (table for table in tables if not table.is_only_notes):
        matching = Matching(table, choices[table.label])
        matching.match_usual_headers(TRIP_HEADERS)
        matching.guess("depart", lambda column: is_about(column, _DEPARTING, _OF_A_MOMENT))
        if missing := [name for name in _POSITIONS if name not in matching.columns]:
            note = _("{file} lacks the columns {missing}. The columns are: {columns}.")
            listed = {"missing": ", ".join(missing), "columns": join_all(table.columns)}
            notes.append(note.format(file=table.label, **listed))
            continue
        is_found = True
        notes += matching.guess_notes() + matching.unused_notes()
        problems += table.problems
        trips += _rows(matching, problems)
    if problems or not is_found:
        raise InputError(_("The drives cannot be timed."), problems or notes)
    return trips, notes


def _rows(matching: Matching, problems: list[str]) -> list[Trip]:
    table, trips = matching.table, []
    cells = {name: table.cells(column) for name, column in matching.columns.items()}
    departures = cells.get("depart", [""] * len(table.rows))
    day_first, zone = infer_day_first(departures), time_zone_in(matching.columns.get("depart", ""))
    for index, text in enumerate(departures):
        degrees = []
        try:
            for name in _POSITIONS:
                degrees.append(parse_degrees(cells[name][index]))
                if name.endswith("lat") and abs(degrees[-1]) > 90:
                    message = _("“{value}” is not a latitude.")
                    raise InputError(message.format(value=shorten(cells[name][index])))
            name = "depart"
            depart = (
                None
                if means_nothing(text)
                else parse_datetime(text, day_first=day_first, zone=zone)
            )
        except InputError as error:
            problems.append(f"{table.place(index, matching.columns[name])}: {error}")
        else:
            trips.append(Trip((degrees[0], degrees[1]), (degrees[2], degrees[3]), depart))
    return trips
