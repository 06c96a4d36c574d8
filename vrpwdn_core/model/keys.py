"""Who holds each well's key, as it follows from the record."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.record import Entry, latest_statuses
from vrpwdn_core.model.units import moment_of


@dataclass(frozen=True, slots=True, kw_only=True)
class Loan:
    """One well's key in a technician's hands, from its pick-up until it is back."""

    well: str  # the site's id
    day: int  # the id of the first plan of the day on which it was collected
    date: dt.date  # of that plan
    stop: str  # the id of the pick-up
    taken: dt.datetime  # the end of the pick-up; the planned time if nobody gave the real one
    technician: str  # the id
    name: str  # the technician's, at the time
    assumed: bool  # nobody confirmed any stop that shows it
    returned: bool = False  # on that day's route, or outside any plan
    returned_at: dt.datetime | None = None  # if on that day's route
    taken_over: bool = False  # from a colleague, so the key had not come back before
    unreported: bool = False  # nobody has said whether the pick-up was made: see `Route`


@dataclass(frozen=True, slots=True, kw_only=True)
class LateReturn:
    """A key returned on a later route than the one that collected it."""

    well: str  # the site's id
    day: int  # the id of the first plan of the day on which it was returned
    date: dt.date  # of that plan
    technician: str  # the id


KeyMoves = tuple[list[Loan], list[LateReturn]]


def key_moves(plan: Plan, entries: Sequence[Entry]) -> KeyMoves:
    """The keys that were collected on one day, and those of earlier days that were returned.

    `plan` must have its statuses filled in. The day's `entries` add what the plan has no stop for:
    keys that were handed in or over, and pick-ups and returns that followed an older revision.
    """
    handed_in = {(e.site, e.stop): e.status is Status.DONE for e in entries if e.handed_in}
    planned = {stop.id for stop in plan.stops}
    key_entries = [entry for entry in latest_statuses(entries).values() if entry.wells]
    off_plan = [e for e in key_entries if e.stop not in planned and e.status is Status.DONE]
    routes = {
        e.technician: Route(technician=Technician(id=e.technician, name=e.name)) for e in off_plan
    }
    routes |= {route.technician.id: route for route in plan.routes}
    loans, late_returns = list[Loan](), list[LateReturn]()
    for route in routes.values():
        moves = _add_off_plan_moves(_route_moves(plan, route), plan, route, off_plan)
        loans += [*moves[0], *_unreported_loans(moves, plan, route, key_entries)]
        late_returns += moves[1]
    loans = [replace(k, returned=True) if handed_in.get((k.well, k.stop)) else k for k in loans]
    return loans, late_returns


def _unreported_loans(
    moves: KeyMoves, plan: Plan, route: Route, key_entries: list[Entry]
) -> list[Loan]:
    """A loan for each of the route's `unreported_keys` of which the record still says nothing."""
    technician = route.technician
    known = {*(loan.well for loan in moves[0]), *(late.well for late in moves[1])}
    for entry in key_entries:
        if (entry.action, entry.technician) == (Action.KEY_PICKUP, technician.id):
            known.update(() if entry.assumed else entry.wells)
    return [
        Loan(
            well=well,
            day=int(plan.day_id or 0),
            date=plan.date,
            stop=f"{plan.day_id}-unreported-{technician.id}",
            taken=moment_of(plan.date, technician.start),
            technician=technician.id,
            name=technician.name,
            assumed=True,
            unreported=True,
        )
        for well in route.unreported_keys
        if well not in known
    ]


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
                taken_over=bool(pickup.taken_from),
            )
            if is_back:
                del pickups[well]
    return list(loans.values()), late_returns


def _add_off_plan_moves(
    moves: KeyMoves, plan: Plan, route: Route, entries: list[Entry]
) -> KeyMoves:
    """Add the pick-ups and returns that the route's technician made outside this revision."""
    own = [entry for entry in entries if entry.technician == route.technician.id]
    if not own:
        return moves
    loans, late_returns = moves
    day, date, technician = int(plan.day_id), plan.date, route.technician.id
    off_plan_returns = [
        (w, e.happened) for e in own if e.action is Action.KEY_RETURN for w in e.wells
    ]
    planned_returns = [
        (well, dt.datetime.max if s.finished is None else moment_of(plan.date, s.finished))
        for s in route.stops
        if (s.action, s.status) == (Action.KEY_RETURN, Status.DONE)
        for well in s.wells
    ]

    def mark_if_returned(loan: Loan, returns: list[tuple[str, dt.datetime]]) -> Loan:
        is_back = any(well == loan.well and time >= loan.taken for well, time in returns)
        return replace(loan, returned=True) if is_back else loan

    collected = [
        Loan(
            well=well,
            day=day,
            date=date,
            stop=e.stop,
            taken=e.happened,
            technician=technician,
            name=e.name,
            assumed=False,
            taken_over=bool(e.taken_from),
        )
        for e in own
        if e.action is Action.KEY_PICKUP
        for well in e.wells
    ]
    loans = [*loans, *(mark_if_returned(loan, planned_returns) for loan in collected)]
    late_returns = late_returns + [
        LateReturn(well=well, day=day, date=date, technician=technician)
        for well, _time in off_plan_returns
    ]
    return [mark_if_returned(loan, off_plan_returns) for loan in loans], late_returns


def _keys_shown_by(stop: Stop) -> tuple[str, ...]:
    """The wells whose keys the technician must have had at this stop.

    Pick-ups often go unrecorded, so a sampled well or an attempted return counts as proof too.
    """
    if stop.status is Status.PLANNED or stop.done_by:
        return ()
    if stop.action is Action.KEY_RETURN:
        return stop.wells
    if stop.status is Status.FAILED:
        return ()
    return (stop.site,) if stop.action is Action.SAMPLE else stop.wells


def open_loan(loans: Iterable[Loan], late_returns: Sequence[LateReturn]) -> Loan | None:
    """Of all the loans of one key, the one that is still out. None if the key is back."""
    current, returned_at = None, dict[str, dt.datetime]()
    for loan in sorted(loans, key=lambda loan: (loan.taken, not loan.returned)):
        # The same pick-up, ticked in a second plan of that date.
        if loan.taken < returned_at.get(loan.technician, dt.datetime.min) and not loan.returned:
            continue
        if loan.returned_at and not loan.assumed:
            returned_at[loan.technician] = loan.returned_at
        # A later pick-up proves that the key had come back, but a merely assumed one does not.
        if current and loan.assumed and not current.assumed and not loan.taken_over:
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
    for stop in route.open_stops:
        if stop.action is Action.KEY_PICKUP:
            collected.update(stop.wells)
        elif stop.action is Action.KEY_RETURN:
            wells += [well for well in stop.wells if well not in collected]
    return wells


def returns_to_come(routes: Iterable[Route]) -> set[tuple[str, str]]:
    """Each key that the routes are to bring back, as its well and the technician's id."""
    return {(well, route.technician.id) for route in routes for well in keys_to_bring_back(route)}


def keys_to_collect(routes: Iterable[Route]) -> set[str]:
    """The wells whose keys the routes have yet to pick up."""
    stops = (stop for route in routes for stop in route.open_stops)
    return {well for stop in stops if stop.action is Action.KEY_PICKUP for well in stop.wells}
