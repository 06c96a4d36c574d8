"""A day's plan as it is shown, printed and stored.

It carries its own copy of the sites and technicians, so later edits to them do not change it. Clock
times are minutes after the midnight that begins the plan's date.
"""

import datetime as dt
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

from vrpwdn_core.model.check import Rule
from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.day_rules import NO_RULES, DayRules
from vrpwdn_core.model.geo import Closure, StreetsInfo
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.site import Site
from vrpwdn_core.model.units import Point, minutes_into

OVERTIME_MINUTES = 120  # how long before or after its shift a route may be out


class Status(StrEnum):
    """What the record says of a stop. `PLANNED` means that it has not happened yet."""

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
    """One halt on a route: its start or end, a sample, a pick-up or return of keys, or a break."""

    id: str = ""  # given when it is saved, and the same in every revision
    site: str  # a key of `Plan.sites`
    action: Action
    arrive: float  # a clock time, as are the next two
    begin: float  # of the work; later than `arrive` if the technician has to wait
    leave: float
    drive_minutes: float = 0.0  # this and the next two describe the leg that leads here
    metres: float = 0.0
    path: tuple[Point, ...] = ()  # along the streets
    wells: tuple[str, ...] = ()  # the ids of the wells whose keys are picked up or returned here
    pinned: bool = False  # optimizing again leaves the visit with this technician
    flags: tuple[Flag, ...] = ()
    taken_from: str = ""  # of a pick-up: the name of the colleague whose keys are taken over here
    # Of the end stop: minutes of delay that are exceeded on one day in ten.
    margin: float | None = None
    # The fields below are filled in from the record when a plan is read. A stored plan has
    # their defaults.
    status: Status = Status.PLANNED
    note: str = ""
    assumed: bool = False  # taken as done, and nobody has confirmed it
    # The real clock time at which the work ended, if somebody gave it.
    finished: float | None = None
    ruled_out: bool = False  # somebody said that it did not happen at this planned time
    done_by: str = ""  # the name of the technician who did it, if that was not this route's

    @property
    def finished_or_planned(self) -> float:
        """The clock time at which the work ended, or else the one at which it is to end."""
        return self.leave if self.finished is None else self.finished

    @property
    def is_confirmed(self) -> bool:
        """Whether somebody has said that it is done or has failed, as against assuming it."""
        return self.status is not Status.PLANNED and not self.assumed

    @property
    def is_confirmed_done(self) -> bool:
        return self.is_confirmed and self.status is Status.DONE

    @property
    def is_work(self) -> bool:
        """Whether it is a sample, a pick-up or a return, and not the start, the end or a break."""
        return self.action in (Action.KEY_PICKUP, Action.SAMPLE, Action.KEY_RETURN)

    @property
    def wait(self) -> float:
        """The minutes between arriving and beginning."""
        return self.begin - self.arrive


@dataclass(frozen=True, slots=True, kw_only=True)
class Route:
    """One technician's day, from a start stop to an end stop. If they are idle, it has no stops."""

    technician: Technician
    stops: tuple[Stop, ...] = ()
    locked: bool = False  # optimizing again leaves the whole route as it is
    ordered_by_hand: bool = False  # optimizing again keeps the order of the stops that stay in it
    revision: int = 1  # of this technician's sheet
    ready_at: float = 0.0  # the clock time until which a reported delay lasts
    gone: bool = False  # dropped out, and takes no more work today
    # The wells whose keys were to be picked up before a re-plan, although nobody said that they
    # were. Those keys count as out until somebody says what happened.
    unreported_keys: tuple[str, ...] = ()

    @property
    def minutes(self) -> float:
        """From leaving to being home, with waiting and breaks."""
        return self.stops[-1].leave - self.stops[0].leave if self.stops else 0.0

    @property
    def home_by(self) -> float | None:
        """The clock time by which it is home on nine days in ten. None if over, or not known."""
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

    @property
    def open_stops(self) -> list[Stop]:
        """Those that have not happened yet."""
        return [stop for stop in self.stops if stop.status is Status.PLANNED]

    def key_stretch(self, well: str) -> tuple[int, int] | None:
        """The positions in `stops` between which a well's key is carried. None if it is not.

        Without a pick-up it is carried from the start, and without a return to the end.
        """
        visits = {s.action: position for position, s in enumerate(self.stops) if well in s.wells}
        if not visits:
            return None
        return visits.get(Action.KEY_PICKUP, 0), visits.get(Action.KEY_RETURN, len(self.stops) - 1)

    def numbered_stops(self) -> list[tuple[int | None, Stop]]:
        """Each stop with its number on the map and the sheet. Start, end and break have None."""
        numbers = iter(range(1, len(self.stops) + 1))
        return [(next(numbers) if stop.is_work else None, stop) for stop in self.stops]


def oldest_sample_time(stops: Iterable[Stop]) -> float | None:
    """The clock time of the oldest sample still in the vehicle after these stops, if any."""
    since = None
    for stop in stops:
        if stop.action is Action.END:
            since = None
        elif stop.action is Action.SAMPLE and stop.status is not Status.FAILED and since is None:
            since = stop.begin
    return since


class Cause(StrEnum):
    """Why a site is left out. `explain.left_out_text` puts each into words."""

    SHIFT = "shift"
    SITE_HOURS = "site_hours"  # its own time window
    CENTER_HOURS = "center_hours"  # the time window of its key center
    OTHER_HOURS = "other_hours"  # the time window of another stop of the route
    SKILL = "skill"
    BREAK = "break"
    SAMPLE_LIMIT = "sample_limit"  # the holding time
    RESERVE = "reserve"
    KEY_OUT = "key_out"  # somebody else still has its key
    NOBODY_FREE = "nobody_free"  # all who could take it are gone or have a locked route
    DROPPED = "dropped"  # the planner took it out
    RETIRED = "retired"  # or no longer in the register
    HAS_ROOM = "has_room"  # no rule is in its way now


@dataclass(frozen=True, slots=True, kw_only=True)
class Obstacle:
    """One thing that keeps a left-out site from a route."""

    cause: Cause
    minutes: int = 0  # by which the rule would have to be eased
    site: str = ""  # the id of the site whose time window or skill is in the way

    @property
    def is_late_opening(self) -> bool:
        """Whether it is an opening time that makes the route wait until another rule breaks."""
        return self.cause in (Cause.SITE_HOURS, Cause.CENTER_HOURS) and not self.minutes


@dataclass(frozen=True, slots=True, kw_only=True)
class LeftOut:
    """A site that no route takes, and why.

    If the obstacles are rules, the site was checked to fit the route of `technician` once all of
    them are eased.
    """

    site: str  # the id
    obstacles: tuple[Obstacle, ...]
    technician: str = ""  # a name; for `Cause.KEY_OUT`, of whoever has the key

    @property
    def is_settled(self) -> bool:
        """Whether it is dropped or retired, so that no search tries to place it."""
        return self.obstacles[0].cause in (Cause.DROPPED, Cause.RETIRED)

    @classmethod
    def because(cls, site: str, cause: Cause, technician: str = "") -> "LeftOut":
        """Make one with a single obstacle that no number of minutes would lift."""
        return cls(site=site, obstacles=(Obstacle(cause=cause),), technician=technician)


@dataclass(frozen=True, slots=True)
class KeyOut:
    """A key that the plan does not bring back."""

    well: str  # the site's id
    technician: str  # the name of whoever has it


@dataclass(frozen=True, slots=True, kw_only=True)
class Basis:
    """The driving conditions and the crew that a plan was made with.

    Comparing them with today's shows whether the plan is out of date.
    """

    speeds: tuple[float, ...]  # km/h, by `RoadClass`
    traffic: float  # a factor on every driving time
    closures: tuple[Closure, ...]
    crew: tuple[Technician, ...]  # as the workspace stored it
    hourly: tuple[float, ...] = (1.0,)  # `Traffic.factors`, from the plan's midnight
    lesson: str = ""  # the id of the `Lesson` in use


@dataclass(frozen=True, slots=True, kw_only=True)
class ReserveCost:
    """What the reserve for delays costs, as measured by a second search without it."""

    minutes: float = 0.0  # of total time; they count only if it costs no sites
    sites: int = 0  # how many more would have fitted


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    """One revision of a day's routes: what should happen. The record says what did."""

    id: str = ""  # given when it is saved
    day_id: str = ""  # the id of its first revision, which all revisions of the day share
    date: dt.date
    sites: dict[str, Site]  # by id, every place that it names, as they were when it was made
    routes: tuple[Route, ...]  # one for each technician, idle ones included
    # Routes without stops, of those who were in an earlier revision and no longer work that day.
    off_duty: tuple[Route, ...] = ()
    streets: StreetsInfo
    left_out: tuple[LeftOut, ...] = ()
    rules: DayRules = NO_RULES
    # If this plan is balanced: the minutes of driving of the plan with the least total time.
    cheapest_travel: float | None = None
    reserve_cost: ReserveCost | None = None  # None: not measured, or the plan has changed since
    learned_spread: bool = False  # whether the routes' `home_by` rests on the crew's own days
    synthetic_sites: bool = False  # some of its sites are made-up ones from the sample register
    issued: bool = False  # it is the one to be driven, until a later revision is issued
    revision: int = 1
    previous_id: str = ""  # the revision whose sheets this one replaces
    replanned_at: float | None = None  # the clock time from which the day was last re-planned
    # The ids of its repeat samples, and of urgent sites from a re-plan.
    urgent: tuple[str, ...] = ()
    keys_out: tuple[KeyOut, ...] = ()
    # The ids of places that are in this plan but not in the register.
    unlisted: tuple[str, ...] = ()
    basis: Basis | None = None  # None: saved in format 1
    stop_ids_given: int = 0  # how many so far, so that no id is used twice in a day
    author: str = ""  # who optimized or re-planned it; empty if it was saved before format 5
    edited_by: str = ""  # who changed it by hand last

    def with_stops(self, change: Callable[[Route, Stop], Stop]) -> "Plan":
        """The plan with `change` applied to every stop."""
        routes = (replace(r, stops=tuple(change(r, stop) for stop in r.stops)) for r in self.routes)
        return replace(self, routes=tuple(routes))

    def numbered(self, revision: int) -> "Plan":
        """The plan with another revision number. The routes that had the plan's get it too."""

        def renumber(routes: tuple[Route, ...]) -> tuple[Route, ...]:
            return tuple(
                replace(r, revision=revision) if r.revision == self.revision else r for r in routes
            )

        routes, off_duty = renumber(self.routes), renumber(self.off_duty)
        return replace(self, revision=revision, routes=routes, off_duty=off_duty)

    @property
    def all_routes(self) -> tuple[Route, ...]:
        """`routes`, and then those of the technicians who are off duty."""
        return (*self.routes, *self.off_duty)

    def route_of(self, technician: str) -> Route | None:
        """The route of the technician with this id, even if they are off duty."""
        return next((r for r in self.all_routes if r.technician.id == technician), None)

    @property
    def is_under_way(self) -> bool:
        """Whether the day was re-planned, or the record knows of any of its stops."""
        return self.replanned_at is not None or any(
            stop.status is not Status.PLANNED for stop in self.stops
        )

    @property
    def hours(self) -> tuple[float, float]:
        """The clock times of the first start of a shift, and the last end of a shift or route."""
        ends = [route.stops[-1].leave for route in self.working_routes]
        crew = [route.technician for route in self.routes]
        return min(one.start for one in crew), max([*ends, *(one.end for one in crew)])

    def is_over(self, now: dt.datetime) -> bool:
        """Whether both its date and its shifts have passed."""
        return self.date < now.date() and minutes_into(self.date, now) >= self.hours[1]

    def is_to_come(self, now: dt.datetime) -> bool:
        """Whether it is still before its date, and too early for anybody to have set out."""
        return minutes_into(self.date, now) < min(0, self.hours[0] - OVERTIME_MINUTES)

    @property
    def sheets(self) -> tuple[Route, ...]:
        """The routes that get a sheet: those with stops, and those that have lost all theirs."""
        return tuple(r for r in self.all_routes if r.stops or r.revision > 1)

    @property
    def spots(self) -> dict[str, Site]:
        """By id, the places to sample that were clicked on the map, and are in no register."""
        return {i: self.sites[i] for i in self.unlisted if self.sites[i].kind.is_sampled}

    @property
    def stops(self) -> tuple[Stop, ...]:
        """Those of all routes, route by route."""
        return tuple(stop for route in self.routes for stop in route.stops)

    @property
    def samples(self) -> tuple[Stop, ...]:
        return tuple(stop for route in self.routes for stop in route.samples)

    @property
    def working_routes(self) -> tuple[Route, ...]:
        """Those that have stops."""
        return tuple(route for route in self.routes if route.stops)

    @property
    def site_ids(self) -> tuple[str, ...]:
        """The sites to sample, those left out included."""
        served = (stop.site for stop in self.samples)
        return tuple(dict.fromkeys([*served, *(left.site for left in self.left_out)]))

    @property
    def dropped_site_ids(self) -> set[str]:
        """The sites that a re-plan has dropped."""
        return {left.site for left in self.left_out if left.obstacles[0].cause is Cause.DROPPED}

    @property
    def wanted_site_ids(self) -> tuple[str, ...]:
        """`site_ids` without the `dropped_site_ids`."""
        dropped = self.dropped_site_ids
        return tuple(site_id for site_id in self.site_ids if site_id not in dropped)

    @property
    def total_minutes(self) -> float:
        return sum(route.minutes for route in self.routes)

    @property
    def travel_minutes(self) -> float:
        return sum(route.travel_minutes for route in self.routes)

    def sample_deadline(self, route: Route) -> float | None:
        """The clock time by which the route's samples must be at the lab.

        None if the plan has no holding time, or the route brings no samples home.
        """
        since = oldest_sample_time(route.stops[:-1])
        limit = self.rules.sample_limit
        return since + limit if since is not None and limit else None


def without_hand_edits(plan: Plan) -> Plan:
    """The same routes, with nothing pinned, locked or ordered by hand."""
    unpinned = plan.with_stops(lambda _route, stop: replace(stop, pinned=False))
    routes = (replace(route, locked=False, ordered_by_hand=False) for route in unpinned.routes)
    return replace(plan, routes=tuple(routes))
