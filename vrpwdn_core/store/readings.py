"""The readings, and the planners' decisions on repeat samples. Both only ever grow.

A reading is *current* unless a later one corrects it, or it is itself only a withdrawal. The rows
of an import that is not finished are no readings yet: see `reading_imports`.
"""

import datetime as dt
import secrets
from collections.abc import Iterable, Iterator
from dataclasses import replace

import msgspec

from vrpwdn_core.model.reading import Reading, RepeatDecision
from vrpwdn_core.store.database import Connection, Database, get_document, put_document

ROWS_AT_ONCE = 20_000
Row = tuple[int, int | None, str, str, str, str, bytes]

_decode = msgspec.json.Decoder(Reading).decode
_UNCORRECTED = "NOT EXISTS (SELECT 1 FROM readings AS later WHERE later.corrects = readings.id)"
_FINISHED = "NOT EXISTS (SELECT 1 FROM unfinished_imports WHERE readings.id BETWEEN first AND last)"


def stamp(connection: Connection) -> str:
    """A text that changes whenever readings or decisions do, for use as a cache key."""
    return get_document(connection, "readings_stamp", str, "")


def renew_stamp(connection: Connection) -> None:
    put_document(connection, "readings_stamp", secrets.token_hex(8))


def next_id(connection: Connection) -> int:
    """The id that `append` will give to the first reading that it stores."""
    query = """SELECT 1 + max(
        (SELECT coalesce(max(id), 0) FROM readings),
        (SELECT coalesce(max(last), 0) FROM unfinished_imports))"""
    return connection.execute(query).fetchone()[0]


def append(connection: Connection, readings: Iterable[Reading]) -> None:
    """Store readings. Those without an id get one; any others must count up from `next_id`."""
    numbered = (
        reading if reading.id else replace(reading, id=number)
        for number, reading in enumerate(readings, next_id(connection))
    )
    if rows := rows_of(numbered):
        insert(connection, rows)
        renew_stamp(connection)


def rows_of(readings: Iterable[Reading]) -> list[Row]:
    """The readings, which must have ids, as `insert` takes them."""
    return [
        (r.id, r.corrects, r.site, r.parameter, str(r.date), r.stop, msgspec.json.encode(r))
        for r in readings
    ]


def insert(connection: Connection, rows: list[Row]) -> None:
    connection.executemany("INSERT INTO readings VALUES (?, ?, ?, ?, ?, ?, ?)", rows)


def _select(connection: Connection, clauses: str, *values: object) -> Iterator[Reading]:
    rows = connection.execute(f"SELECT body FROM readings WHERE {_FINISHED} AND {clauses}", values)
    return (_decode(body) for (body,) in rows)


def _current(connection: Connection, condition: str, *values: object) -> list[Reading]:
    found = _select(connection, f"{condition} AND {_UNCORRECTED}", *values)
    return sorted((r for r in found if r.value), key=sampling_order)


def sampling_order(reading: Reading) -> tuple[dt.date, int, int]:
    """A sort key: by date, then by time of day, then by the order entered."""
    return reading.date, reading.minute or 0, reading.id


def between(database: Database, first: dt.date, last: dt.date) -> list[Reading]:
    """The current readings from `first` to `last`, both included, in the order taken."""
    history = history_between(database, first, last)
    corrected = {reading.corrects for reading in history}  # a correction keeps the date
    return sorted((r for r in history if r.value and r.id not in corrected), key=sampling_order)


def series(
    connection: Connection, site_id: str, parameter: str, since: dt.date = dt.date.min
) -> list[Reading]:
    """A site's current readings of one parameter, in the order taken."""
    condition = "site = ? AND parameter = ? AND date >= ?"
    return _current(connection, condition, site_id, parameter, str(since))


def of_stop(connection: Connection, stop_id: str) -> list[Reading]:
    """The current readings that were entered for one stop, in the order taken."""
    return _current(connection, "stop = ? AND stop != ''", stop_id)


def last_said_of_stop(connection: Connection, stop_id: str) -> list[Reading]:
    """Like `of_stop` with the withdrawals, in the order entered, but those with a value last."""
    found = _select(connection, f"stop = ? AND stop != '' AND {_UNCORRECTED}", stop_id)
    return sorted(found, key=lambda reading: (bool(reading.value), reading.id))


def is_current(connection: Connection, reading: Reading) -> bool:
    """Whether the reading is stored just so, has a value, and has not been corrected."""
    return _current(connection, "id = ?", reading.id) == [reading]


def latest(connection: Connection, site_id: str, parameter: str) -> Reading | None:
    """A site's last current reading of one parameter, if it has any."""
    clauses = f"site = ? AND parameter = ? AND {_UNCORRECTED} ORDER BY date DESC"
    last = next((r for r in _select(connection, clauses, site_id, parameter) if r.value), None)
    return series(connection, site_id, parameter, last.date)[-1] if last else None


def history_between(database: Database, first: dt.date, last: dt.date) -> list[Reading]:
    """All readings from `first` to `last`, corrected ones too, in the order entered.

    Years of them are read a few days at a time, since nobody can write while somebody reads.
    """
    query = f"SELECT body FROM readings WHERE {_FINISHED} AND date BETWEEN ? AND ?"
    next_part = (
        "SELECT date FROM readings WHERE date BETWEEN ? AND ? ORDER BY date LIMIT 1 OFFSET ?"
    )
    found: list[Reading] = []
    while True:
        with database.reading() as connection:
            row = connection.execute(next_part, (str(first), str(last), ROWS_AT_ONCE)).fetchone()
            until = dt.date.fromisoformat(row[0]) if row else last
            rows = connection.execute(query, (str(first), str(until))).fetchall()
        found += (_decode(body) for (body,) in rows)
        if until == last:
            return sorted(found, key=lambda reading: reading.id)
        first = until + dt.timedelta(1)


def history_of_site(connection: Connection, site_id: str) -> list[Reading]:
    """All of a site's readings, corrected ones too, in the order entered."""
    return list(_select(connection, "site = ? ORDER BY id", site_id))


def date_range(connection: Connection) -> tuple[dt.date, dt.date] | None:
    """The first and the last date of any reading, corrected or not. None if there are none."""
    ordered = f"SELECT date FROM readings WHERE {_FINISHED} ORDER BY date"
    first, last = connection.execute(f"SELECT ({ordered}), ({ordered} DESC)").fetchone()
    return (dt.date.fromisoformat(first), dt.date.fromisoformat(last)) if first else None


def has_parameter(connection: Connection, parameter: str) -> bool:
    """Whether any reading, corrected or not, is of the parameter with this id."""
    return any(_select(connection, "parameter = ? LIMIT 1", parameter))


def add_decisions(connection: Connection, decisions: Iterable[RepeatDecision]) -> None:
    """Store decisions on repeats. A later one on the same reading and site overrides an earlier."""
    rows = ((msgspec.json.encode(decision),) for decision in decisions)
    connection.executemany("INSERT INTO repeat_decisions (body) VALUES (?)", rows)
    renew_stamp(connection)


def closed_repeats(connection: Connection) -> dict[tuple[int, str], RepeatDecision]:
    """By the ids of reading and site, the repeats whose latest decision is that none is needed."""
    rows = connection.execute("SELECT body FROM repeat_decisions ORDER BY id")
    decisions = (msgspec.json.decode(body, type=RepeatDecision) for (body,) in rows)
    newest = {(decision.reading, decision.site): decision for decision in decisions}
    return {key: decision for key, decision in newest.items() if decision.reason}
