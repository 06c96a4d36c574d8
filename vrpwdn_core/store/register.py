"""The register of sites, and the changes to it that can be undone."""

import datetime as dt
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import msgspec

from vrpwdn_core.model.site import Site
from vrpwdn_core.store.database import (
    Connection,
    expect_unchanged,
    get_document,
    pack,
    put_document,
    unpack,
)

UNDO_DEPTH = 20
_decode = msgspec.json.Decoder(Site).decode


@dataclass(frozen=True)
class Change:
    """Sites only in `before` are removed; those only in `after` are added."""

    before: tuple[Site, ...]
    after: tuple[Site, ...]

    def counts(self) -> tuple[int, int, int]:
        """Added, changed and removed."""
        changed = len({site.id for site in self.before} & {site.id for site in self.after})
        return len(self.after) - changed, changed, len(self.before) - changed


def stamp(connection: Connection) -> str:
    """Differs after every write, so that readers can keep what they decoded."""
    return get_document(connection, "register_stamp", str, "")


def read_all(connection: Connection) -> dict[str, Site]:
    rows = connection.execute("SELECT id, body FROM sites ORDER BY id")
    return {site_id: _decode(body) for site_id, body in rows}


def read_one(connection: Connection, site_id: str) -> Site | None:
    row = connection.execute("SELECT body FROM sites WHERE id = ?", (site_id,)).fetchone()
    return _decode(row[0]) if row else None


def write(connection: Connection, sites: Iterable[Site], remove: Iterable[Site] = ()) -> None:
    connection.executemany("DELETE FROM sites WHERE id = ?", ((site.id,) for site in remove))
    rows = ((site.id, msgspec.json.encode(site).decode()) for site in sites)
    connection.executemany("INSERT OR REPLACE INTO sites VALUES (?, ?)", rows)
    put_document(connection, "register_stamp", secrets.token_hex(8))


def apply(connection: Connection, change: Change) -> None:
    seen = {site.id: site for site in change.before}
    for site_id in seen.keys() | {site.id for site in change.after}:
        expect_unchanged(read_one(connection, site_id), seen.get(site_id))
    write(connection, change.after, remove=change.before)
    newest = connection.execute("INSERT INTO site_changes (body) VALUES (?)", (pack(change),))
    connection.execute("DELETE FROM site_changes WHERE id <= ? - ?", (newest.lastrowid, UNDO_DEPTH))


def last_change_id(connection: Connection) -> int | None:
    return connection.execute("SELECT max(id) FROM site_changes").fetchone()[0]


def read_change(connection: Connection, change_id: int) -> Change:
    row = connection.execute("SELECT body FROM site_changes WHERE id = ?", (change_id,)).fetchone()
    return unpack(row[0], Change) if row else Change((), ())


def undo(connection: Connection, change_id: int) -> None:
    expect_unchanged(last_change_id(connection), change_id)
    change = read_change(connection, change_id)
    # A visit that was ticked off since then did take place.
    sampled_since: Mapping[str, dt.date | None] = {
        site.id: stored.last_sampled
        for site in change.after
        if (stored := read_one(connection, site.id)) and stored.last_sampled != site.last_sampled
    }
    restored = [
        replace(site, last_sampled=sampled_since[site.id]) if site.id in sampled_since else site
        for site in change.before
    ]
    write(connection, restored, remove=change.after)
    connection.execute("DELETE FROM site_changes WHERE id = ?", (change_id,))


def seed(connection: Connection, sites: list[Site]) -> None:
    """Make the register the sample, and remember it so that it can be told from real data."""
    connection.execute("DELETE FROM sites")
    connection.execute("DELETE FROM site_changes")
    write(connection, sites)
    put_document(connection, "sample", sites)


def read_sample(connection: Connection) -> list[Site]:
    return get_document(connection, "sample", list[Site], [])
