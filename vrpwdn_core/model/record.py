"""The record of what happened: entries that are only ever added, and the statuses they give."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum

from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.units import minutes_into


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    """One statement about one stop. A later one about the same stop corrects it."""

    day: int  # the id of the day's first plan, which all its revisions share
    plan: int  # the id of the day's newest revision when this was entered
    stop: str  # the id
    site: str  # the id
    action: Action
    wells: tuple[str, ...] = ()  # the ids of the wells whose keys were picked up or returned
    technician: str  # the id
    name: str  # the technician's, at the time
    status: Status | None  # None: the entry is only a note
    note: str | None = None  # None: the stop's note stays
    happened: dt.datetime  # when the work was finished, by the workspace's clock
    timed: bool = False  # false: nobody gave the time, and `happened` is the planned one
    assumed: bool = False  # nobody confirmed it; with `PLANNED`, a status was merely taken back
    author: str  # who entered it
    entered: dt.datetime | None  # None: ticked before the workspace had a record
    # A key brought back outside any plan. `stop` is then the pick-up, and `site` the well.
    handed_in: bool = False
    taken_from: str = ""  # of a pick-up: the name of the colleague who had the keys
    # When somebody said it, which on a phone without a signal is long before `entered`.
    # None: it is an assumption or a planner's decision, or older than format 6.
    said: dt.datetime | None = None
    overtaken: bool = False  # it arrived after something that was seen later, so it does not count
    unlisted: bool = False  # the place is not in the register
    # The site's `every_days` and `last_sampled` as the register had them then, so that a later
    # edit does not rewrite past coverage.
    every_days: int | None = None
    sampled_before: dt.date | None = None

    @property
    def seen(self) -> dt.datetime | None:
        """When its author saw it happen: the time that they gave, but no later than `said`."""
        if self.said and self.timed:
            return min(self.said, self.happened.replace(tzinfo=self.said.tzinfo))
        return self.said


@dataclass(frozen=True, slots=True, kw_only=True)
class RecordedVisit:
    """A sample that the record says was taken."""

    site: str  # the id
    date: dt.date
    assumed: bool  # taken as done, and nobody has confirmed it
    every_days: int | None  # the site's frequency at the time
    sampled_before: dt.date | None  # the last sample that the register itself stated


class HandoutKind(StrEnum):
    """How a plan reached the crew. `WITHDRAWN` takes back `ISSUED`."""

    PRINTED = "printed"
    EXPORTED = "exported"
    ISSUED = "issued"
    WITHDRAWN = "withdrawn"
    ON_PHONE = "on_phone"
    UNKNOWN = "unknown"  # saved before prints were logged, so it may have been printed


@dataclass(frozen=True, slots=True, kw_only=True)
class Blank:
    """A box on the sheet for a reading."""

    parameter: str  # the id
    unit: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Handout:
    """A moment at which a plan left the planner's desk. From then on it is never overwritten."""

    kind: HandoutKind
    time: dt.datetime | None = None
    author: str = ""
    entries: int = 0  # how many the day's record held, so that the sheets can be made again
    # The ids of those who got their sheet, or opened it on a phone.
    technicians: tuple[str, ...] = ()
    outdated: bool = False  # the sheets carried the warning that they are out of date
    blanks: tuple[Blank, ...] | None = None  # None: printed before they could be chosen
    # By site's id, the parameters that its repeat sample is for.
    repeats: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # By technician's id, the address of the page for their phone.
    links: dict[str, str] = field(default_factory=dict)


def latest_statuses(entries: Iterable[Entry]) -> dict[str, Entry]:
    """By stop id, the entry that decides its status. `entries` must be in the order entered."""
    return {e.stop: e for e in entries if e.status and not e.handed_in and not e.overtaken}


def latest_notes(entries: Iterable[Entry]) -> dict[str, Entry]:
    """By stop id, the entry that gives its note. `entries` must be in the order entered."""
    return {e.stop: e for e in entries if e.note is not None and not (e.handed_in or e.overtaken)}


def visits_in(entries: list[Entry]) -> list[RecordedVisit]:
    """The samples that one day's entries say were taken."""
    first = {entry.stop: entry for entry in reversed(entries) if entry.status}
    return [
        RecordedVisit(
            site=entry.site,
            date=entry.happened.date(),
            assumed=entry.assumed,
            every_days=first[stop].every_days,
            sampled_before=first[stop].sampled_before,
        )
        for stop, entry in latest_statuses(entries).items()
        if (entry.action, entry.status) == (Action.SAMPLE, Status.DONE) and not entry.unlisted
    ]


def with_record(plan: Plan, entries: list[Entry]) -> Plan:
    """The stored plan, with each stop's status and note as the day's entries give them."""
    statuses, notes = latest_statuses(entries), latest_notes(entries)

    def fill_in(route: Route, stop: Stop) -> Stop:
        if stop.id in notes:
            stop = replace(stop, note=notes[stop.id].note or "")
        entry = statuses.get(stop.id)
        if entry is None or entry.status is None:
            return stop
        if entry.status is Status.PLANNED:
            is_of_this_route = (str(entry.plan), entry.technician) == (plan.id, route.technician.id)
            return replace(stop, ruled_out=is_of_this_route and not entry.assumed)
        return replace(
            stop,
            status=entry.status,
            assumed=entry.assumed,
            finished=minutes_into(plan.date, entry.happened) if entry.timed else None,
            done_by="" if entry.technician == route.technician.id else entry.name,
        )

    return plan.with_stops(fill_in) if entries else plan


def unconfirmed_stops(route: Route) -> list[Stop]:
    """The samples and key stops that are open or only assumed, and that can have been made."""
    without_key = stops_without_key(route)
    return [
        stop
        for stop in route.stops
        if stop.is_work and (stop.assumed or stop.status is Status.PLANNED)
        if not stop.ruled_out and stop.id not in without_key
    ]


def stops_without_key(route: Route) -> set[str]:
    """The ids of the wells and returns that cannot be made, since their pick-up was not."""
    missing: set[str] = set()
    stop_ids = set()
    for stop in route.stops:
        if stop.action is Action.KEY_PICKUP:
            missing -= set(stop.wells)
            missing |= set(stop.wells if stop.status is Status.FAILED or stop.ruled_out else ())
        elif stop.is_work and missing.issuperset(stop.wells or (stop.site,)):
            stop_ids.add(stop.id)
    return stop_ids


def without_record(plan: Plan) -> Plan:
    """The plan without statuses, notes and real times, which is how it is stored."""

    def clear(_route: Route, stop: Stop) -> Stop:
        return replace(
            stop,
            status=Status.PLANNED,
            note="",
            assumed=False,
            finished=None,
            ruled_out=False,
            done_by="",
        )

    return plan.with_stops(clear)
