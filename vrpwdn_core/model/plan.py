"""A day's plan as it is shown, printed and stored. It carries the site details that it used."""

import datetime as dt
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

from vrpwdn_core.model.check import Rule
from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.geo import Closure, StreetsInfo
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import Point, minutes_into


class Goal(StrEnum):
    TOTAL = "total"
    BALANCED = "balanced"


class Status(StrEnum):
    PLANNED = "planned"
    DONE = "done"
    FAILED = "failed"


@dataclass(frozen=True, slots=True)
class Flag:
    """A rule that is broken at a stop, and by how many minutes."""

    rule: Rule
    minutes: float = 0.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Stop:
    id: str = ""  # given when it is saved, and the same in every revision
    site: str
    action: Action
    arrive: float
    begin: float
    leave: float
    drive_minutes: float = 0.0  # this and the next two describe the leg that leads here
    metres: float = 0.0
    path: tuple[Point, ...] = ()
    wells: tuple[str, ...] = ()  # whose keys change hands here
    pinned: bool = False
    flags: tuple[Flag, ...] = ()
    margin: float | None = None  # at the end: on nine days in ten, it comes at most so much later
    # The rest is filled in from the record when a plan is read, and is never stored with it.
    status: Status = Status.PLANNED
    note: str = ""
    assumed: bool = False  # taken as done, and nobody has confirmed it
    finished: float | None = None  # the real time, if somebody gave it
    ruled_out: bool = False  # somebody said that it did not happen at this planned time
    done_by: str = ""  # the technician's name, if it was not this route's

    @property
    def finished_or_planned(self) -> float:
        return self.leave if self.finished is None else self.finished

    @property
    def is_work(self) -> bool:
        return self.action in (Action.KEY_PICKUP, Action.SAMPLE, Action.KEY_RETURN)

    @property
    def wait(self) -> float:
        return self.begin - self.arrive


@dataclass(frozen=True, slots=True, kw_only=True)
class Route:
    """From a `start` stop to an `end` stop. An idle technician's route has no stops."""

    technician: Technician
    stops: tuple[Stop, ...] = ()
    locked: bool = False
    ordered_by_hand: bool = False  # optimizing again keeps the order of the stops that stay in it
    revision: int = 1  # of this technician's sheet
    ready_at: float = 0.0  # a delay that was reported lasts until then
    gone: bool = False  # left early, and takes no more work today

    @property
    def minutes(self) -> float:
        return self.stops[-1].leave - self.stops[0].leave if self.stops else 0.0

    @property
    def home_by(self) -> float | None:
        """The time by which it is home on nine days in ten. None if it is over, or not known."""
        end = self.stops[-1] if self.stops else None
        if end is None or end.margin is None or end.status is not Status.PLANNED:
            return None
        return end.arrive + end.margin

    @property
    def travel_minutes(self) -> float:
        return sum(stop.drive_minutes for stop in self.stops)

    @property
    def km(self) -> float:
        return sum(stop.metres for stop in self.stops) / 1000

    @property
    def samples(self) -> tuple[Stop, ...]:
        return tuple(stop for stop in self.stops if stop.action is Action.SAMPLE)

    def key_stretch(self, well: str) -> tuple[int, int] | None:
        """The positions of the stops between which the well's key is carried, if it has one."""
        visits = {s.action: position for position, s in enumerate(self.stops) if well in s.wells}
        if not visits:
            return None
        return visits.get(Action.KEY_PICKUP, 0), visits.get(Action.KEY_RETURN, len(self.stops) - 1)

    def numbered(self) -> list[tuple[int | None, Stop]]:
        """Stops with the number that map, table and sheet show. Depot and break have none."""
        numbers = iter(range(1, len(self.stops) + 1))
        return [(next(numbers) if stop.is_work else None, stop) for stop in self.stops]


def on_board_since(stops: Iterable[Stop]) -> float | None:
    """When the oldest sample that has not reached the lab was taken."""
    since = None
    for stop in stops:
        if stop.action is Action.END:
            since = None
        elif stop.action is Action.SAMPLE and stop.status is not Status.FAILED and since is None:
            since = stop.begin
    return since


class Cause(StrEnum):
    """Why a site is left out."""

    SHIFT = "shift"
    SITE_HOURS = "site_hours"
    CENTER_HOURS = "center_hours"
    OTHER_HOURS = "other_hours"
    SKILL = "skill"
    BREAK = "break"
    SAMPLE_LIMIT = "sample_limit"
    RESERVE = "reserve"
    KEY_OUT = "key_out"
    NOBODY_FREE = "nobody_free"
    DROPPED = "dropped"
    RETIRED = "retired"
    HAS_ROOM = "has_room"


@dataclass(frozen=True, slots=True, kw_only=True)
class Obstacle:
    cause: Cause
    minutes: int = 0  # how far the rule has to give
    site: str = ""  # the place whose hours are in the way

    @property
    def is_late_opening(self) -> bool:
        """Hours that break no rule themselves, but make the route wait until it breaks another."""
        return self.cause in (Cause.SITE_HOURS, Cause.CENTER_HOURS) and not self.minutes


@dataclass(frozen=True, slots=True, kw_only=True)
class LeftOut:
    """With all `obstacles` lifted, the site was checked to fit the route of `technician`."""

    site: str
    obstacles: tuple[Obstacle, ...]
    technician: str = ""

    @classmethod
    def because(cls, site: str, cause: Cause, technician: str = "") -> "LeftOut":
        return cls(site=site, obstacles=(Obstacle(cause=cause),), technician=technician)


@dataclass(frozen=True, slots=True)
class KeyOut:
    """A key that the plan does not bring back, and its holder's name."""

    well: str
    technician: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Basis:
    """The driving conditions and the stored crew that a plan was made with."""

    speeds: tuple[float, ...]
    traffic: float
    closures: tuple[Closure, ...]
    crew: tuple[Technician, ...]
    hourly: tuple[float, ...] = (1.0,)  # the traffic's factors, from the plan's midnight
    lesson: str = ""  # the id of what had been learned


@dataclass(frozen=True, slots=True, kw_only=True)
class ReserveCost:
    """What a search without the reserve gained: more sites, or else fewer minutes."""

    minutes: float = 0.0
    sites: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    id: str = ""  # given when it is saved
    day_id: str = ""  # the id of its first revision
    date: dt.date
    sites: dict[str, Site]
    routes: tuple[Route, ...]
    streets: StreetsInfo
    left_out: tuple[LeftOut, ...] = ()
    goal: Goal = Goal.TOTAL
    sample_limit: float | None = None
    cheapest_travel: float | None = None  # the driving of the least-time plan, if this is balanced
    keeps_reserve: bool = False
    reserve_cost: ReserveCost | None = None  # None: not measured, or the plan has changed since
    learned_spread: bool = False  # whether the routes' `home_by` rests on the crew's own days
    synthetic_sites: bool = False
    issued: bool = False
    revision: int = 1
    previous_id: str = ""  # the revision that this one replaces
    replanned_at: float | None = None
    urgent: tuple[str, ...] = ()
    keys_out: tuple[KeyOut, ...] = ()
    unlisted: tuple[str, ...] = ()  # places that exist in this plan only
    basis: Basis | None = None  # None: saved in format 1
    stop_ids_given: int = 0  # so that no id is used twice in a day
    author: str = ""  # who optimized or re-planned it; empty if it was saved before format 5
    edited_by: str = ""  # who changed it by hand last

    def with_stops(self, change: Callable[[Route, Stop], Stop]) -> "Plan":
        """The plan with `change` applied to every stop."""
        routes = (replace(r, stops=tuple(change(r, stop) for stop in r.stops)) for r in self.routes)
        return replace(self, routes=tuple(routes))

    @property
    def is_under_way(self) -> bool:
        """Whether the day was re-planned, or the record knows of any of its stops."""
        return self.replanned_at is not None or any(
            stop.status is not Status.PLANNED for route in self.routes for stop in route.stops
        )

    @property
    def hours(self) -> tuple[float, float]:
        """From the first start to the last end of a shift or a route."""
        ends = [route.stops[-1].leave for route in self.working_routes]
        crew = [route.technician for route in self.routes]
        return min(one.start for one in crew), max([*ends, *(one.end for one in crew)])

    def is_over(self, now: dt.datetime) -> bool:
        """Whether both its date and its shifts have passed."""
        return self.date < now.date() and minutes_into(self.date, now) >= self.hours[1]

    @property
    def working_routes(self) -> tuple[Route, ...]:
        return tuple(route for route in self.routes if route.stops)

    @property
    def site_ids(self) -> tuple[str, ...]:
        """The sites to sample, those left out included."""
        served = (stop.site for route in self.routes for stop in route.samples)
        return tuple(dict.fromkeys([*served, *(left.site for left in self.left_out)]))

    @property
    def total_minutes(self) -> float:
        return sum(route.minutes for route in self.routes)

    @property
    def travel_minutes(self) -> float:
        return sum(route.travel_minutes for route in self.routes)

    def sample_deadline(self, route: Route) -> float | None:
        """When the route's samples must be at the lab."""
        since = on_board_since(route.stops[:-1])
        return since + self.sample_limit if since is not None and self.sample_limit else None


def without_hand_edits(plan: Plan) -> Plan:
    """The same routes, with nothing pinned, locked or ordered by hand."""
    unpinned = plan.with_stops(lambda _route, stop: replace(stop, pinned=False))
    routes = (replace(route, locked=False, ordered_by_hand=False) for route in unpinned.routes)
    return replace(plan, routes=tuple(routes))
