"""The log of finished and failed visits, which keeps each site's `last_sampled` up to date."""

import datetime as dt
from dataclasses import dataclass, replace

from vrpwdn_core.model.plan import Plan, Status
from vrpwdn_core.store import register
from vrpwdn_core.store.database import Connection


@dataclass(frozen=True)
class LoggedVisit:
    site: str
    date: dt.date
    done: bool
    sampled_before: dt.date | None
    every_days: int | None


def _read(connection: Connection, condition: str, *values: object) -> list[LoggedVisit]:
    query = f"SELECT site, date, done, sampled_before, every_days FROM visits WHERE {condition}"
    day = dt.date.fromisoformat
    return [
        LoggedVisit(site, day(date), bool(done), day(before) if before else None, every_days)
        for site, date, done, before, every_days in connection.execute(query, values)
    ]


def since(connection: Connection, first: dt.date) -> list[LoggedVisit]:
    return _read(connection, "date >= ?", str(first))


def record(connection: Connection, first_plan: int, plan: Plan) -> None:
    """Make the log say of this day what the plan says, also where a tick was taken back."""
    outcomes: dict[str, bool] = {}
    for route in plan.routes:
        for stop in route.samples:
            if stop.status is not Status.PLANNED:
                outcomes[stop.site] = outcomes.get(stop.site, False) or stop.status is Status.DONE
    logged = {visit.site: visit for visit in _read(connection, "first_plan = ?", first_plan)}
    changed = []
    for site_id in outcomes.keys() | logged.keys():
        old, done = logged.get(site_id), outcomes.get(site_id)
        if old and old.done == done:
            continue
        connection.execute(
            "DELETE FROM visits WHERE first_plan = ? AND site = ?", (first_plan, site_id)
        )
        site = register.read_one(connection, site_id)
        if site is None:
            continue
        before = site.last_sampled
        if old and old.done and before == plan.date:
            before = old.sampled_before
        if done is not None:
            connection.execute(
                "INSERT INTO visits VALUES (?, ?, ?, ?, ?, ?)",
                (
                    site_id,
                    str(plan.date),
                    first_plan,
                    done,
                    before and str(before),
                    site.every_days,
                ),
            )
        latest = max(before or plan.date, plan.date) if done else before
        if latest != site.last_sampled:
            changed.append(replace(site, last_sampled=latest))
    if changed:
        register.write(connection, changed)
