"""The time zone, and the days on which the crew does not work."""

import datetime as dt
from dataclasses import replace
from typing import TypedDict, Unpack

from vrpwdn_core.planning.settings import WorkingDays, country_of, public_holidays
from vrpwdn_core.planning.workspace import TIME_ZONE, WORKING_DAYS, Workspace
from vrpwdn_core.tables.values import parse_date

HOLIDAYS_BACK, HOLIDAYS_AHEAD = dt.timedelta(7), dt.timedelta(365)


class WorkingDaysChanges(TypedDict, total=False):
    """New values for some fields of `WorkingDays`."""

    weekdays_off: tuple[int, ...]
    holidays: tuple[dt.date, ...]
    country: str
    worked_holidays: tuple[dt.date, ...]


def set_time_zone(workspace: Workspace, name: str, *, seen: str) -> None:
    """Store a name of `time_zone_names`, or "" for this computer's zone.

    Raises ConflictError if `seen` is out of date.
    """
    workspace.put(TIME_ZONE, name, seen=seen)


def change_working_days(
    workspace: Workspace, *, seen: WorkingDays, **changes: Unpack[WorkingDaysChanges]
) -> None:
    """Store `seen` with these changes.

    Raises InputError if no weekday is left to work on, and ConflictError if `seen` is out of date.
    """
    workspace.put(WORKING_DAYS, replace(seen, **changes), seen=seen)


def parse_holidays(text: str) -> tuple[dt.date, ...]:
    """The dates of a text with one a line, in order and each once. Raises InputError."""
    return tuple(sorted({parse_date(line) for line in text.splitlines() if line.strip()}))


def set_public_holiday(
    workspace: Workspace, day: dt.date, *, is_off: bool, seen: WorkingDays
) -> None:
    """Store whether a public holiday is a day off or is worked.

    Raises ConflictError if `seen` is out of date.
    """
    worked = set(seen.worked_holidays) - {day} if is_off else {*seen.worked_holidays, day}
    change_working_days(workspace, seen=seen, worked_holidays=tuple(sorted(worked)))


def holidays_around(country: str, today: dt.date) -> dict[dt.date, str]:
    """The names of a country's public holidays from a week ago to a year ahead, in date order."""
    first, last = today - HOLIDAYS_BACK, today + HOLIDAYS_AHEAD
    return {
        day: name
        for year in range(first.year, last.year + 1)
        for day, name in sorted(public_holidays(country, year).items())
        if first <= day <= last
    }


def likely_country(workspace: Workspace, fallback_zone: str) -> str:
    """The ISO code of the country that the workspace's time zone lies in, or else empty.

    `fallback_zone` is used while no time zone is set.
    """
    return country_of(workspace.get(TIME_ZONE) or fallback_zone)
