"""The sampling frequencies that sites used to have, so that an edit leaves past coverage alone."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import msgspec

from vrpwdn_core.model.site import Site
from vrpwdn_core.store import record, register
from vrpwdn_core.store.database import Connection

_decode = msgspec.json.Decoder(Site).decode


def read_past(connection: Connection) -> dict[str, list[tuple[dt.date, Site]]]:
    """By site's id, oldest first: each date of a change, and the site as it was before it."""
    earlier = defaultdict(list)
    for until, body in connection.execute("SELECT until, site FROM past_frequencies ORDER BY id"):
        site = _decode(body)
        earlier[site.id].append((dt.date.fromisoformat(until), site))
    return dict(earlier)


def save_past(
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
    known, sample = read_past(connection), {s.id: s.point for s in register.read_sample(connection)}
    for site_id in changed:
        if site_id in known and known[site_id][-1][0] == today:
            continue  # what it was before today is kept already
        site, successor = (
            old.get(site_id) or replace(new[site_id], every_days=None),
            new.get(site_id),
        )
        if sample.get(site_id) == site.point and (not successor or successor.point != site.point):
            site = replace(site, every_days=None)  # a synthetic site was never really due
        # A first frequency counts from the last sample, where there is one.
        if site.frequency or site_id in known or not (successor and successor.last_sampled):
            row = (str(today), msgspec.json.encode(site).decode())
            connection.execute("INSERT INTO past_frequencies (until, site) VALUES (?, ?)", row)


def _frequency(site: Site | None) -> int | None:
    return site.frequency if site else None
