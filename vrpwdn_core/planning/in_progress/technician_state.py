"""Where one technician is at the moment of a re-plan, and their route from there.

Times are minutes since the plan's midnight.
"""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from vrpwdn_core.model.keys import keys_in_hand
from vrpwdn_core.model.plan import Route, Status, Stop, oldest_sample_time
from vrpwdn_core.model.problem import Action, Problem, Shift
from vrpwdn_core.model.site import Site
from vrpwdn_core.planning.routing.keys_and_break import Steps
from vrpwdn_core.planning.routing.site_graph import SiteGraph
from vrpwdn_core.planning.saved_plans.statuses import ON_TIME_MINUTES, split_past


@dataclass(frozen=True, kw_only=True)
class TechnicianState:
    """What is settled about one technician's day at the moment of a re-plan."""

    route: Route
    fixed: tuple[Stop, ...]  # the past, and the stop being driven to
    ahead: tuple[Stop, ...]  # what was planned after those
    approach: Stop | None  # a stop that is being driven to but may no longer be made
    place: str | None  # where they go on from; None if they have not set out
    free_at: float  # when they can leave `place`
    held: frozenset[str]  # the wells whose keys they have after the fixed stops

    @property
    def sets_off_at(self) -> float:
        """When they leave their last fixed stop, so as to be at `place` at `free_at`."""
        return self.free_at - (self.approach.drive_minutes if self.approach else 0)

    @property
    def is_out(self) -> bool:
        return bool(self.fixed) and self.fixed[-1].action is not Action.END


def state_at(
    route: Route,
    at: float,
    *,
    delay: float,
    held: Collection[str],
    unwanted: Collection[tuple[str, Action]],
    out_of_date: Collection[Stop],
    on_phone: bool,
    places: Mapping[str, Site],
) -> TechnicianState:
    """Work out where the route's technician is at the time `at`, and when they are free.

    `delay` is a reported hold-up, in minutes, and `held` the wells whose keys the record gives
    them. They stay on their way to the next stop unless it is `unwanted` (by place and action) or
    `out_of_date` (its place or drive is no longer as planned). Somebody who is `on_phone` is at
    or on the way to the stop that the phone shows, however late that is.
    """
    fixed, ahead = split_past(route, at)
    place, free_at = (fixed[-1].site, fixed[-1].leave) if fixed else (None, route.technician.start)
    timed = [(stop.finished, stop.site) for stop in fixed if stop.finished is not None]
    if timed and max(timed)[0] > free_at and fixed[-1].action is not Action.END:
        free_at, place = max(timed)  # the stops were made in another order than planned
    # A stop that was made after a reported delay shows that the delay is over.
    is_held_up = not any(s.is_confirmed and s.begin >= route.ready_at for s in route.stops)
    ready_at = route.ready_at if is_held_up else 0
    left_at = max(free_at, ready_at)
    approach = None
    target = ahead[0] if fixed and ahead else None
    is_as_planned = target is not None and target not in out_of_date
    is_driving_there = target is not None and _is_driving_to(target, left_at, at)
    if target and on_phone and not is_driving_there and not route.gone:
        target = _reached_late(target, places[target.site], left_at, at)
        is_driving_there = target is not None
    if target and is_as_planned and is_driving_there:
        needs = {Action.KEY_RETURN: set(target.wells)}.get(target.action, set())
        if any(target.site in stop.wells for stop in route.stops):
            needs.add(target.site)
        on_course = needs <= set(held) and (target.site, target.action) not in unwanted
        if on_course and not delay and not route.gone and not target.wait:
            fixed, ahead, free_at = [*fixed, target], ahead[1:], target.leave
            held = keys_in_hand([target], held)
        else:
            approach, free_at = target, target.arrive
        place = target.site
    return TechnicianState(
        route=route if is_held_up else replace(route, ready_at=0.0),
        fixed=tuple(fixed),
        ahead=tuple(ahead),
        approach=approach,
        place=place,
        free_at=max(at, free_at, ready_at) + delay,
        held=frozenset(held),
    )


def _reached_late(target: Stop, place: Site, left_at: float, at: float) -> Stop | None:
    """The stop as begun on arrival, but not before `at`. None if it is no work, or closed then."""
    begin = max(at, left_at + target.drive_minutes)
    leave = begin + target.leave - target.begin
    is_open = (place.opens or 0) <= begin and (place.closes is None or leave <= place.closes)
    if not target.is_work or target.ruled_out or not is_open:
        return None
    return replace(target, arrive=begin, begin=begin, leave=leave)


def _is_driving_to(target: Stop, left_at: float, at: float) -> bool:
    """Only somebody who left their last stop on time is known to be on the planned drive."""
    departure = target.arrive - target.drive_minutes
    is_on_time = abs(departure - left_at) <= ON_TIME_MINUTES
    return target.action is not Action.START and is_on_time and departure < at <= target.begin


def remaining_shift(graph: SiteGraph, state: TechnicianState, date: dt.date) -> Shift:
    """The shift from where and when they are free, without the key returns that they owe."""
    shift, rest = graph.shift(state.route.technician, date), state.route.technician.rest
    if state.route.gone or any(stop.action is Action.BREAK for stop in state.fixed):
        rest = None
    elif rest and state.free_at > rest.latest:
        # Missed on the road, the break is taken now. At the depot there has been time for it.
        rest = replace(rest, latest=state.free_at) if state.is_out else None
    return replace(
        shift,
        start=state.free_at,
        origin=graph.node[state.place] if state.place else shift.origin,
        may_leave_later=not state.is_out,
        rest=rest,
        sampled_since=oldest_sample_time(state.fixed),
    )


def returnable_keys(graph: SiteGraph, state: TechnicianState) -> list[Site]:
    """The wells whose keys are in hand and have a center to go back to."""
    wells = (graph.places[graph.node[well]] for well in sorted(state.held) if well in graph.node)
    return [well for well in wells if well.key_center]


def whole_day_stops(
    graph: SiteGraph, state: TechnicianState, problem: Problem, index: int, steps: Steps
) -> tuple[Stop, ...]:
    """The whole day's stops: those that are fixed, then these steps and the way home."""
    if not steps and not state.is_out:
        return state.fixed
    return (*state.fixed, *onward_stops(graph, state, problem, index, steps))


def onward_stops(
    graph: SiteGraph, state: TechnicianState, problem: Problem, index: int, steps: Steps
) -> list[Stop]:
    """The stops after the fixed ones: a start if they are not out yet, these steps, and the end."""
    departure, *stops = graph.stops(problem, index, steps, returnable_keys(graph, state))
    if not state.is_out:
        return [departure, *stops]
    if approach := state.approach:
        stops[0] = replace(
            stops[0],
            drive_minutes=approach.drive_minutes + stops[0].drive_minutes,
            metres=approach.metres + stops[0].metres,
            path=approach.path + stops[0].path,
        )
    return stops


def stops_when_stranded(route: Route, at: float) -> tuple[Stop, ...]:
    """The stops of a technician who stops at the time `at` where they are, with their keys."""
    past = split_past(route, at)[0]
    if not past or past[-1].action is Action.END:
        return tuple(past)
    time = max(at, past[-1].leave)
    end = Stop(site=past[-1].site, action=Action.END, arrive=time, begin=time, leave=time)
    return (*past, replace(end, status=Status.DONE, assumed=True))


def stops_when_back(route: Route) -> tuple[Stop, ...]:
    """The stops of somebody who works again: if they were stranded, they go on from that place."""
    stops = route.stops
    was_stranded = len(stops) > 1 and stops[-1].status is Status.DONE and stops[-1].margin is None
    return stops[:-1] if was_stranded and not stops[-1].drive_minutes else stops


def key_returns(days: Sequence[Sequence[Stop]]) -> Mapping[str, Stop]:
    """For each key that has been out, the stop where it last came back."""
    returns = []
    for stops in days:
        never_had: set[str] = set()
        for stop in stops:
            if stop.action is Action.KEY_PICKUP:
                never_had -= set(stop.wells)
                never_had |= set(stop.wells if stop.status is Status.FAILED else ())
            elif stop.action is Action.KEY_RETURN and stop.status is not Status.FAILED:
                returns += [(well, stop) for well in stop.wells if well not in never_had]
    return dict(sorted(returns, key=lambda entry: entry[1].leave))
