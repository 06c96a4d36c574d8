"""Who holds each well's key, as it follows from the record."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.record import Entry, latest_statuses
from vrpwdn_core.model.units import moment_of


@dataclass(frozen=True, slots=True, kw_only=True)
class Loan:
    """One key, from its pick-up until it is back."""

    well: str
    day: int  # the id of the first plan of the day on which it was collected
    date: dt.date  # of that plan
    stop: str  # the pick-up
    taken: dt.datetime
    technician: str  # the id
    name: str
    assumed: bool  # nobody confirmed any stop that shows it
    returned: bool = False  # on that day's route, or outside any plan
    returned_at: dt.datetime | None = None  # if on that day's route


@dataclass(frozen=True, slots=True, kw_only=True)
class LateReturn:
    """A key returned on a later route than the one that collected it."""

    well: str
    day: int
    date: dt.date
    technician: str


KeyMoves = tuple[list[Loan], list[LateReturn]]


def key_moves(plan: Plan, entries: Sequence[Entry]) -> KeyMoves:
    """What one day did with keys. `plan` has its statuses; `entries` say what was handed in."""
    handed_in = {(e.site, e.stop): e.status is Status.DONE for e in entries if e.handed_in}
    off_plan = [
        e for e in latest_statuses(entries).values() if e.off_plan and e.status is Status.DONE
    ]
    moves = [
        _with_off_plan(_route_moves(plan, route), plan, route, off_plan) for route in plan.routes
    ]
    loans = [
        replace(loan, returned=True) if handed_in.get((loan.well, loan.stop)) else loan
        for own, _returns in moves
        for loan in own
    ]
    return loans, [late for _loans, returns in moves for late in returns]


def _route_moves(plan: Plan, route: Route) -> KeyMoves:
    loans: dict[tuple[str, int], Loan] = {}
    late_returns = []
    pickups: dict[str, int] = {}  # by well, the position of the stop that is to collect its key
    day, technician = int(plan.day_id or 0), route.technician
    for position, stop in enumerate(route.stops):
        if stop.action is Action.KEY_PICKUP and stop.status is not Status.FAILED:
            pickups |= dict.fromkeys(stop.wells, position)
        is_back = (stop.action, stop.status) == (Action.KEY_RETURN, Status.DONE)
        for well in _keys_shown_by(stop):
            if well not in pickups:
                if is_back:
                    late_returns.append(
                        LateReturn(well=well, day=day, date=plan.date, technician=technician.id)
                    )
                continue
            pickup, earlier = route.stops[pickups[well]], loans.get((well, pickups[well]))
            loans[well, pickups[well]] = Loan(
                well=well,
                day=day,
                date=plan.date,
                stop=pickup.id,
                taken=moment_of(plan.date, pickup.finished_or_planned),
                technician=technician.id,
                name=technician.name,
                assumed=stop.assumed and (earlier is None or earlier.assumed),
                returned=is_back,
                returned_at=moment_of(plan.date, stop.finished_or_planned) if is_back else None,
            )
            if is_back:
                del pickups[well]
    return list(loans.values()), late_returns


def _with_off_plan(moves: KeyMoves, plan: Plan, route: Route, entries: list[Entry]) -> KeyMoves:
    """Add the key visits that a technician made by an older revision, not knowing of this one."""
    own = [entry for entry in entries if entry.technician == route.technician.id]
    if not own:
        return moves
    loans, late_returns = moves
    same_day: dict[str, Any] = {
        "day": int(plan.day_id),
        "date": plan.date,
        "technician": route.technician.id,
    }
    off_plan_returns = [
        (w, e.happened) for e in own if e.action is Action.KEY_RETURN for w in e.wells
    ]
    planned_returns = [
        (well, dt.datetime.max if s.finished is None else moment_of(plan.date, s.finished))
        for s in route.stops
        if (s.action, s.status) == (Action.KEY_RETURN, Status.DONE)
        for well in s.wells
    ]

    def settled(loan: Loan, returns: list[tuple[str, dt.datetime]]) -> Loan:
        is_back = any(well == loan.well and time >= loan.taken for well, time in returns)
        return replace(loan, returned=True) if is_back else loan

    collected = [
        Loan(well=well, stop=e.stop, taken=e.happened, name=e.name, assumed=False, **same_day)
        for e in own
        if e.action is Action.KEY_PICKUP
        for well in e.wells
    ]
    loans = [*loans, *(settled(loan, planned_returns) for loan in collected)]
    return (
        [settled(loan, off_plan_returns) for loan in loans],
        late_returns + [LateReturn(well=well, **same_day) for well, _time in off_plan_returns],
    )


def _keys_shown_by(stop: Stop) -> tuple[str, ...]:
    """Nobody ticks every line: an opened well or a tried return shows that its key was in hand."""
    if stop.status is Status.PLANNED or stop.done_by:
        return ()
    if stop.action is Action.KEY_RETURN:
        return stop.wells
    if stop.status is Status.FAILED:
        return ()
    return (stop.site,) if stop.action is Action.SAMPLE else stop.wells


def open_loan(loans: Iterable[Loan], late_returns: Sequence[LateReturn]) -> Loan | None:
    """Of all the loans of one key, the one that is still out."""
    current, returned_at = None, dict[str, dt.datetime]()
    for loan in sorted(loans, key=lambda loan: (loan.taken, not loan.returned)):
        # The same pick-up, ticked in a second plan of that date.
        if loan.taken < returned_at.get(loan.technician, dt.datetime.min) and not loan.returned:
            continue
        if loan.returned_at and not loan.assumed:
            returned_at[loan.technician] = loan.returned_at
        # A later pick-up proves that the key had come back, but a merely assumed one does not.
        if current and loan.assumed and not current.assumed:
            continue
        is_back = loan.returned or any(
            late.technician == loan.technician and (late.date, late.day) > (loan.date, loan.day)
            for late in late_returns
        )
        current = None if is_back else loan
    return current


def keys_in_hand(stops: Iterable[Stop], held: Iterable[str] = ()) -> set[str]:
    """The wells whose keys a technician holds after these stops, having set out with `held`."""
    held = set(held)
    for stop in stops:
        if stop.status is not Status.FAILED:
            if stop.action is Action.KEY_PICKUP:
                held.update(stop.wells)
            elif stop.action is Action.KEY_RETURN:
                held.difference_update(stop.wells)
    return held


def keys_to_bring_back(route: Route) -> list[str]:
    """The wells whose keys the rest of the route returns without collecting them first."""
    collected: set[str] = set()
    wells = []
    for stop in route.stops:
        if stop.status is Status.PLANNED and stop.action is Action.KEY_PICKUP:
            collected.update(stop.wells)
        elif stop.status is Status.PLANNED and stop.action is Action.KEY_RETURN:
            wells += [well for well in stop.wells if well not in collected]
    return wells


def returns_to_come(routes: Iterable[Route]) -> set[tuple[str, str]]:
    """Each key that the routes are to bring back, as its well and the technician's id."""
    return {(well, route.technician.id) for route in routes for well in keys_to_bring_back(route)}


def keys_to_collect(routes: Iterable[Route]) -> set[str]:
    """The wells whose keys the routes have yet to pick up."""
    return {
        well
        for route in routes
        for stop in route.stops
        if (stop.action, stop.status) == (Action.KEY_PICKUP, Status.PLANNED)
        for well in stop.wells
    }
