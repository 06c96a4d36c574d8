"""Format 2: the ticks on plans become the record, and stops and technicians get ids."""

import datetime as dt
import json
import re
import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

Json = dict[str, Any]
OldVisits = dict[tuple[int, str], tuple[int | None, str | None]]

_TABLES = (
    "DROP TABLE visits",
    """CREATE TABLE entries (
        id INTEGER PRIMARY KEY AUTOINCREMENT, day INTEGER NOT NULL, site TEXT NOT NULL,
        handed_in INTEGER NOT NULL, body TEXT NOT NULL)""",
    "CREATE INDEX entries_by_day ON entries (day)",
    "CREATE INDEX entries_by_site ON entries (site)",
    "CREATE INDEX entries_handed_in ON entries (id) WHERE handed_in",
    """CREATE TRIGGER entries_are_never_changed BEFORE UPDATE ON entries
        BEGIN SELECT RAISE(ABORT, 'the record is append-only'); END""",
    """CREATE TRIGGER entries_are_never_deleted BEFORE DELETE ON entries
        BEGIN SELECT RAISE(ABORT, 'the record is append-only'); END""",
    "CREATE TABLE handouts (id INTEGER PRIMARY KEY, plan INTEGER NOT NULL, body TEXT NOT NULL)",
    "CREATE INDEX handouts_by_plan ON handouts (plan)",
    "CREATE INDEX plans_by_date ON plans (date)",
    """CREATE TABLE past_frequencies (
        id INTEGER PRIMARY KEY, until TEXT NOT NULL, site TEXT NOT NULL)""",
    # The rest is derived from the entries, and filled once all steps have run.
    """CREATE TABLE visits (
        day INTEGER NOT NULL, site TEXT NOT NULL, date TEXT NOT NULL, assumed INTEGER NOT NULL,
        every_days INTEGER, sampled_before TEXT)""",
    "CREATE INDEX visits_by_day ON visits (day)",
    "CREATE INDEX visits_by_site ON visits (site, date)",
    """CREATE TABLE key_moves (
        day INTEGER NOT NULL, well TEXT NOT NULL, is_loan INTEGER NOT NULL, body BLOB NOT NULL)""",
    "CREATE INDEX key_moves_by_day ON key_moves (day)",
    "CREATE INDEX key_moves_by_well ON key_moves (well)",
    "CREATE TABLE keys_out (well TEXT PRIMARY KEY, body BLOB NOT NULL)",
)


def migrate(connection: sqlite3.Connection) -> None:
    """Turn each plan's ticks into entries.

    A technician's id is their name unless given, so the crew needs no change.
    """
    visits = _restore_stated_dates(connection)
    for statement in _TABLES:
        connection.execute(statement)
    registered = {site_id for (site_id,) in connection.execute("SELECT id FROM sites")}
    days: dict[int, _Day] = {}  # by the id of each day's latest revision so far
    for plan_id, replaces in connection.execute(
        "SELECT id, replaces FROM plans ORDER BY id"
    ).fetchall():
        (body,) = connection.execute("SELECT body FROM plans WHERE id = ?", (plan_id,)).fetchone()
        plan = json.loads(zlib.decompress(body))
        plan["unlisted"] = [
            i for i in plan["urgent"] if i not in registered and re.fullmatch(r"U\d+", i)
        ]
        day = days[plan_id] = days.pop(replaces) if replaces else _Day(plan_id, visits)
        connection.executemany(
            "INSERT INTO entries (day, site, handed_in, body) VALUES (?, ?, 0, ?)",
            [(day.id, e["site"], json.dumps(e)) for e in day.take_ticks(plan_id, plan)],
        )
        body = zlib.compress(json.dumps(plan).encode(), 1)
        connection.execute("UPDATE plans SET body = ? WHERE id = ?", (body, plan_id))
    connection.execute(
        """INSERT INTO handouts (plan, body) SELECT id, '{"kind":"unknown"}' FROM plans"""
    )


def _restore_stated_dates(connection: sqlite3.Connection) -> OldVisits:
    """Format 1 wrote each tick into its site's `last_sampled`. Put back the date from before.

    Gives each visit's frequency and the stated date before it, by day and site.
    """
    query = "SELECT first_plan, site, date, done, every_days, sampled_before FROM visits"
    rows = connection.execute(query).fetchall()
    ticked, stated = defaultdict(set), defaultdict(set)
    for _day, site_id, date, done, *_rest in rows:
        if done:
            ticked[site_id].add(date)
    visits = {}
    for day, site_id, _date, _done, every_days, before in rows:
        before = None if before in ticked[site_id] else before
        visits[day, site_id] = every_days, before
        stated[site_id].update([before] if before else [])
    for site_id, body in connection.execute("SELECT id, body FROM sites").fetchall():
        site = json.loads(body)
        if site["last_sampled"] in ticked[site_id]:
            site["last_sampled"] = max(stated[site_id], default=None)
            connection.execute(
                "UPDATE sites SET body = ? WHERE id = ?", (json.dumps(site), site_id)
            )
    return visits


class _Day:
    """Follows the stops of one day through its revisions."""

    def __init__(self, day_id: int, visits: OldVisits) -> None:
        self.id, self._visits = day_id, visits
        self._given = 0
        self._ids: dict[tuple[str, str, str], list[str]] = {}  # by errand, in the last revision
        self._ticks: dict[str, tuple[str, str]] = {}  # status and note, by stop id

    def take_ticks(self, plan_id: int, plan: Json) -> Iterator[Json]:
        """Give the stops their ids and strip their ticks. Yields an entry for each new tick."""
        earlier, self._ids = self._ids, defaultdict(list)
        stops = [(r["technician"]["name"], stop) for r in plan["routes"] for stop in r["stops"]]
        for name, stop in sorted(stops, key=lambda pair: pair[1]["begin"]):
            errand = ("" if stop["action"] == "sample" else name, stop["action"], stop["site"])
            if earlier.get(errand):
                stop["id"] = earlier[errand].pop(0)
            else:
                self._given += 1
                stop["id"] = f"{self.id}-{self._given}"
            self._ids[errand].append(stop["id"])
            status, note = stop.pop("status"), stop.pop("note")
            old_status, old_note = self._ticks.get(stop["id"], ("planned", ""))
            self._ticks[stop["id"]] = status, note
            if (status, note) != (old_status, old_note):
                yield self._entry(plan_id, plan, name, stop) | {
                    "status": status if status != old_status else None,
                    "note": note if note != old_note else None,
                    # Format 1 did not keep whether "done" was ticked or taken for granted.
                    "assumed": status == "done" != old_status,
                }
        plan |= {"day_id": str(self.id), "stop_ids_given": self._given}

    def _entry(self, plan_id: int, plan: Json, name: str, stop: Json) -> Json:
        midnight = dt.datetime.fromisoformat(plan["date"])
        every_days, before = self._visits.get((self.id, stop["site"]), (None, None))
        return {
            "day": self.id,
            "plan": plan_id,
            "stop": stop["id"],
            "site": stop["site"],
            "action": stop["action"],
            "wells": stop["wells"],
            "technician": name,
            "name": name,
            # Format 1 dated a visit by its plan, also after midnight.
            "happened": (
                midnight + dt.timedelta(minutes=min(int(stop["leave"]), 1439))
            ).isoformat(),
            "author": "",
            "entered": None,
            "unlisted": stop["site"] in plan["unlisted"],
            "every_days": every_days,
            "sampled_before": before,
        }
