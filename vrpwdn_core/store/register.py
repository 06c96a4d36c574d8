"""The register of sites, and the changes to it that can be undone.

It also keeps the frequencies that sites used to have, so that an edit leaves past coverage alone.
"""

import datetime as dt
import secrets
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import msgspec

from vrpwdn_core.model.site import Site
from vrpwdn_core.store import record
from vrpwdn_core.store.database import (
    Connection,
    expect_unchanged,
    get_document,
    pack,
    put_document,
    unpack,
)

UNDO_DEPTH = 20  # how many changes are kept
_decode = msgspec.json.Decoder(Site).decode


@dataclass(frozen=True)
class Change:
    """Some sites before and after an edit.

    Those only in `before` are removed, and those only in `after` are added.
    """

    before: tuple[Site, ...]
    after: tuple[Site, ...]

    def counts(self) -> tuple[int, int, int]:
        """How many sites it adds, changes and removes."""
        changed = len({site.id for site in self.before} & {site.id for site in self.after})
        return len(self.after) - changed, changed, len(self.before) - changed


def stamp(connection: Connection) -> str:
    """A text that changes with every write to the register, for use as a cache key."""
    return get_document(connection, "register_stamp", str, "")


def read_all(connection: Connection) -> dict[str, Site]:
    """By id, every stored site. `last_sampled` is the stated date, without the record's visits."""
    rows = connection.execute("SELECT id, body FROM sites ORDER BY id")
    return {site_id: _decode(body) for site_id, body in rows}


def read_one(connection: Connection, site_id: str) -> Site | None:
    """One site as `read_all` has it. None for an unknown id."""
    row = connection.execute("SELECT body FROM sites WHERE id = ?", (site_id,)).fetchone()
    return _decode(row[0]) if row else None


def write(connection: Connection, sites: Iterable[Site], remove: Iterable[Site] = ()) -> None:
    """Delete the sites in `remove`, then store `sites`. It checks nothing and cannot be undone."""
    connection.executemany("DELETE FROM sites WHERE id = ?", ((site.id,) for site in remove))
    rows = ((site.id, msgspec.json.encode(site).decode()) for site in sites)
    connection.executemany("INSERT OR REPLACE INTO sites VALUES (?, ?)", rows)
    put_document(connection, "register_stamp", secrets.token_hex(8))


def apply(connection: Connection, change: Change) -> None:
    """Make a change that `undo` can take back.

    Raises ConflictError if a stored site is not as `change.before` has it, or a new id is taken.

    `change` holds sites as planners see them, with `last_sampled` raised by the record. The table
    keeps only the date that a file or a planner stated. A date from the record never gets into it,
    so that taking a visit back takes its date back too.
    """
    seen, visited = {site.id: site for site in change.before}, record.last_visits(connection)
    stored = {i: read_one(connection, i) for i in (*seen, *(site.id for site in change.after))}
    for site_id, site in stored.items():
        if site and site_id in seen and site_id in visited:
            # A visit that was recorded meanwhile is nobody's edit.
            site = replace(site, last_sampled=seen[site_id].last_sampled)
        expect_unchanged(site, seen.get(site_id))

    def with_stated_date(site: Site) -> Site:
        old, date = stored[site.id], site.last_sampled
        if old is None or date == old.last_sampled:
            return site
        is_from_record = (
            date and site.id in visited and record.was_visited(connection, site.id, date)
        )
        if date == seen[site.id].last_sampled or is_from_record:
            return replace(site, last_sampled=old.last_sampled)
        return site

    change = Change(
        tuple(filter(None, stored.values())), tuple(map(with_stated_date, change.after))
    )
    write(connection, change.after, remove=change.before)
    newest = connection.execute("INSERT INTO site_changes (body) VALUES (?)", (pack(change),))
    connection.execute("DELETE FROM site_changes WHERE id <= ? - ?", (newest.lastrowid, UNDO_DEPTH))


def last_change_id(connection: Connection) -> int | None:
    """The id of the change that `undo` can take back next, if there is one."""
    return connection.execute("SELECT max(id) FROM site_changes").fetchone()[0]


def read_change(connection: Connection, change_id: int) -> Change:
    """The change with this id. An empty one if it is no longer kept."""
    row = connection.execute("SELECT body FROM site_changes WHERE id = ?", (change_id,)).fetchone()
    return unpack(row[0], Change) if row else Change((), ())


def undo(connection: Connection, change_id: int) -> None:
    """Take back the newest change. Raises ConflictError if `change_id` is not the newest."""
    expect_unchanged(last_change_id(connection), change_id)
    change = read_change(connection, change_id)
    write(connection, change.before, remove=change.after)
    connection.execute("DELETE FROM site_changes WHERE id = ?", (change_id,))


def seed(connection: Connection, sites: list[Site]) -> None:
    """Replace the register by the sample sites, and forget all changes.

    A copy is stored, so that they can later be told from real data.
    """
    connection.execute("DELETE FROM sites")
    connection.execute("DELETE FROM site_changes")
    write(connection, sites)
    put_document(connection, "sample", sites)


def read_sample(connection: Connection) -> list[Site]:
    """The made-up sites as `seed` stored them, whatever has been edited since."""
    return get_document(connection, "sample", list[Site], [])


def read_past_frequencies(connection: Connection) -> dict[str, list[tuple[dt.date, Site]]]:
    """By site's id, oldest first: each date of a change, and the site as it was before it."""
    earlier = defaultdict(list)
    for until, body in connection.execute("SELECT until, site FROM past_frequencies ORDER BY id"):
        site = _decode(body)
        earlier[site.id].append((dt.date.fromisoformat(until), site))
    return dict(earlier)


def save_past_frequencies(
    connection: Connection, before: Iterable[Site], after: Iterable[Site], today: dt.date
) -> None:
    """Store the old state of each site whose frequency changes, or that is removed.

    `before` and `after` are the two sides of a change to the register. Until the first visit is
    recorded the register is still being set up, and nothing is stored.
    """
    old, new = {site.id: site for site in before}, {site.id: site for site in after}
    changed = [i for i in old | new if i not in new or _frequency(old.get(i)) != new[i].frequency]
    if not changed or not record.visits_stamp(connection):
        return
    known = read_past_frequencies(connection)
    sample = {s.id: s.point for s in read_sample(connection)}
    for site_id in changed:
        if site_id in known and known[site_id][-1][0] == today:
            continue  # what it was before today is kept already
        site = old.get(site_id) or replace(new[site_id], every_days=None)
        successor = new.get(site_id)
        if sample.get(site_id) == site.point and (not successor or successor.point != site.point):
            site = replace(site, every_days=None)  # a synthetic site was never really due
        # A first frequency counts from the last sample, where there is one.
        if site.frequency or site_id in known or not (successor and successor.last_sampled):
            row = (str(today), msgspec.json.encode(site).decode())
            connection.execute("INSERT INTO past_frequencies (until, site) VALUES (?, ?)", row)


def _frequency(site: Site | None) -> int | None:
    return site.frequency if site else None
