"""The entries of the record, and the table of visits that is derived from them."""

import datetime as dt
import secrets
from collections.abc import Iterable, Mapping

import msgspec

from vrpwdn_core.model.record import Entry, RecordedVisit, visits_in
from vrpwdn_core.store.database import Connection, get_document, put_document

_decode = msgspec.json.Decoder(Entry).decode
_VISIT_COLUMNS = "site, date, assumed, every_days, sampled_before"


def append(connection: Connection, entries: Iterable[Entry]) -> None:
    """Store entries. Call `plans.derive` before the transaction ends, to update what follows."""
    rows = ((e.day, e.site, e.handed_in, msgspec.json.encode(e).decode()) for e in entries)
    connection.executemany(
        "INSERT INTO entries (day, site, handed_in, body) VALUES (?, ?, ?, ?)", rows
    )


def _entries(connection: Connection, condition: str, *values: object) -> list[Entry]:
    rows = connection.execute(f"SELECT body FROM entries WHERE {condition} ORDER BY id", values)
    return [_decode(body) for (body,) in rows]


def newest_entry_id(connection: Connection) -> int:
    """The number of the entry that was stored last. 0 if there is none."""
    return connection.execute("SELECT coalesce(max(id), 0) FROM entries").fetchone()[0]


def of_day(connection: Connection, day_id: str) -> list[Entry]:
    """The entries of all revisions of one day, in the order entered."""
    return _entries(connection, "day = ?", day_id)


def of_site(connection: Connection, site_id: str) -> list[Entry]:
    """All entries about one site, in the order entered."""
    return _entries(connection, "site = ?", site_id)


def days_with_key(connection: Connection, well: str) -> set[int]:
    """The ids of the days on which the well's key was picked up or returned."""
    return {
        row[0] for row in connection.execute("SELECT day FROM key_moves WHERE well = ?", (well,))
    }


def of_keys_handed_in(connection: Connection) -> list[Entry]:
    """The entries about keys that were brought back outside any plan, in the order entered."""
    return _entries(connection, "handed_in")


def derive_visits(connection: Connection, day_id: str, entries: list[Entry]) -> None:
    """Make the day's rows of the visits table say what its entries say."""
    before, after = _visits(connection, "day = ?", day_id), visits_in(entries)
    if before == after:
        return
    connection.execute("DELETE FROM visits WHERE day = ?", (day_id,))
    connection.executemany(
        f"INSERT INTO visits (day, {_VISIT_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)",
        (
            (day_id, v.site, str(v.date), v.assumed, v.every_days, _text(v.sampled_before))
            for v in after
        ),
    )
    put_document(connection, "visits_stamp", secrets.token_hex(8))


def _text(date: dt.date | None) -> str | None:
    return str(date) if date else None


def visits_stamp(connection: Connection) -> str:
    """A text that changes whenever the visits do, for use as a cache key.

    It is empty until the first visit is recorded.
    """
    return get_document(connection, "visits_stamp", str, "")


def _visits(connection: Connection, condition: str, *values: object) -> list[RecordedVisit]:
    day = dt.date.fromisoformat
    rows = connection.execute(f"SELECT {_VISIT_COLUMNS} FROM visits WHERE {condition}", values)
    return [
        RecordedVisit(
            site=site,
            date=day(date),
            assumed=bool(assumed),
            every_days=every_days,
            sampled_before=day(before) if before else None,
        )
        for site, date, assumed, every_days, before in rows
    ]


def visits_since(connection: Connection, first: dt.date) -> list[RecordedVisit]:
    """The samples taken on or after `first`, in no set order."""
    return _visits(connection, "date >= ?", str(first))


def last_visits(connection: Connection, before: dt.date = dt.date.max) -> dict[str, dt.date]:
    """By site's id, the date of its latest visit before `before`."""
    # It steps through the index a site at a time, where GROUP BY would read every visit.
    rows = connection.execute(
        """WITH RECURSIVE visited (id) AS (
            SELECT min(site) FROM visits UNION ALL
            SELECT (SELECT min(site) FROM visits WHERE site > id) FROM visited WHERE id NOT NULL)
        SELECT id, (SELECT max(date) FROM visits WHERE site = id AND date < ?) FROM visited""",
        (str(before),),
    )
    return {site: dt.date.fromisoformat(date) for site, date in rows if date}


def only_assumed_on(connection: Connection, dates: Mapping[str, dt.date]) -> set[str]:
    """Of these sites, each given with a date, those whose visits of that date nobody confirmed."""
    query = "SELECT min(assumed) FROM visits WHERE site = ? AND date = ?"
    return {
        i for i, date in dates.items() if connection.execute(query, (i, str(date))).fetchone()[0]
    }


def was_visited(connection: Connection, site_id: str, date: dt.date) -> bool:
    """Whether the record has a sample at the site on that date."""
    return bool(_visits(connection, "site = ? AND date = ?", site_id, str(date)))
