"""What can upset a day that is under way."""

import datetime as dt
import itertools
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.day_rules import DayRules
from vrpwdn_core.model.plan import OVERTIME_MINUTES, Plan
from vrpwdn_core.model.site import DEFAULT_SERVICE_MINUTES, Kind, Site
from vrpwdn_core.model.units import MINUTES_PER_DAY, minutes_into, show_clock

TYPED_TIME_MINUTES = 15


@dataclass(frozen=True, kw_only=True)
class Takeover:
    """A colleague is to fetch all keys of somebody who cannot return them. Both go by id."""

    holder: str
    colleague: str
    at_depot: bool = False  # false: at the holder's last known stop, if they have been out


@dataclass(frozen=True, kw_only=True)
class Events:
    """What has happened by the time of a re-plan. Technicians go by their names in the plan."""

    at: float  # the time to re-plan from, in minutes since the plan's midnight
    urgent: tuple[Site, ...] = ()  # to sample as soon as can be
    dropped: tuple[str, ...] = ()  # the ids of sites that the planner no longer wants sampled
    late: Mapping[str, int] = field(default_factory=dict)  # minutes, by technician
    gone: tuple[str, ...] = ()  # technicians who stop work, after returning their keys
    stranded: tuple[str, ...] = ()  # technicians who stop where they are, with their keys
    back: tuple[str, ...] = ()  # technicians who had dropped out, and work again
    takeovers: tuple[Takeover, ...] = ()
    rules: DayRules | None = None  # None: as in the plan

    @property
    def drop_outs(self) -> tuple[str, ...]:
        """The technicians who stop work, whether or not they return their keys."""
        return (*self.gone, *self.stranded)


def default_replan_time(plan: Plan, now: dt.datetime) -> int:
    """The time `now` as minutes of the plan, but not before its start or its last re-plan.

    For a day that is over, it is the end of that day.
    """
    (first, last), clock = plan.hours, minutes_into(plan.date, now)
    if plan.date != now.date() and clock > last + OVERTIME_MINUTES:
        clock = last + 1
    return int(max(clock, first, plan.replanned_at or 0))


class TypedTime(NamedTuple):
    """A time that the planner put in place of the clock's, in minutes of the plan, and when."""

    minutes: int
    typed_at: dt.datetime


def time_now(plan: Plan, now: dt.datetime, typed: TypedTime | None) -> tuple[int, bool]:
    """The time to follow the plan at, and whether that is a typed one.

    A typed time runs on with the clock. After TYPED_TIME_MINUTES it is forgotten.
    """
    if typed and (passed := (now - typed.typed_at) // dt.timedelta(minutes=1)) < TYPED_TIME_MINUTES:
        return typed.minutes + max(0, passed), True
    return default_replan_time(plan, now), False


def unlisted_site(taken_ids: Container[str], lat: float, lon: float) -> Site:
    """An urgent site at a point that is not in the register. Only its plan will hold it."""
    site_id = next(name for n in itertools.count(1) if (name := f"U{n}") not in taken_ids)
    return Site(
        id=site_id,
        kind=Kind.HOUSEHOLD,
        lat=round(lat, 6),
        lon=round(lon, 6),
        service_minutes=DEFAULT_SERVICE_MINUTES[Kind.HOUSEHOLD],
    )


def check_events(plan: Plan, events: Events) -> None:
    """Raise InputError, naming every event that does not fit the plan."""
    names = [route.technician.name for route in plan.all_routes]
    problems = [
        _("{name} is not in this plan. Its technicians are: {names}.").format(
            name=name, names=_(", ").join(names)
        )
        for name in (*events.late, *events.drop_outs, *events.back)
        if name not in names
    ]
    problems += [
        _("{name} cannot both drop out and be back.").format(name=name)
        for name in events.back
        if name in events.drop_outs
    ]
    problems += [
        _("{id} is not one of this plan's sites to sample.").format(id=site_id)
        for site_id in events.dropped
        if site_id not in plan.sites or not plan.sites[site_id].kind.is_sampled
    ]
    problems += [
        _("{id} cannot be both added and dropped.").format(id=site.id)
        for site in events.urgent
        if site.id in events.dropped
    ]
    if any(minutes < 0 for minutes in events.late.values()):
        problems.append(_("A delay cannot be negative."))
    if any(minutes > MINUTES_PER_DAY for minutes in events.late.values()):
        problems.append(_("A delay cannot be longer than 24 hours."))
    if plan.replanned_at is not None and events.at < plan.replanned_at:
        message = _("This day was last re-planned at {time}. Choose that time or a later one.")
        problems.append(message.format(time=show_clock(plan.replanned_at)))
    if problems:
        raise InputError(_("The day cannot be re-planned."), problems)
