"""Where one technician stands at the moment of a re-plan, and their route from there."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from vrpwdn_core.model.check import Rule, Verdict
from vrpwdn_core.model.plan import Route, Status, Stop, on_board_since
from vrpwdn_core.model.problem import DEPOT, Action, Problem, Shift, Step
from vrpwdn_core.model.site import Site
from vrpwdn_core.planning.arranging import Steps, fault, with_break
from vrpwdn_core.planning.board import Board, shift_of
from vrpwdn_core.planning.progress import keys_in_hand, split_past

ALL_ORDERS_UP_TO = 5  # centers


@dataclass(frozen=True, kw_only=True)
class Standing:
    route: Route
    fixed: tuple[Stop, ...]  # the past, and the stop being driven to
    ahead: tuple[Stop, ...]  # what was planned after those
    approach: Stop | None  # a stop that is being driven to but may no longer be made
    free_at: float

    @property
    def place(self) -> str | None:
        last = self.approach or (self.fixed[-1] if self.fixed else None)
        return last.site if last else None

    @property
    def held(self) -> set[str]:
        return keys_in_hand(self.fixed)

    @property
    def is_out(self) -> bool:
        return bool(self.fixed) and self.fixed[-1].action is not Action.END


def standing_of(
    route: Route, at: float, *, delay: float, unwanted: Collection[tuple[str, Action]]
) -> Standing:
    """`unwanted` are stops, as place and action, that the technician is no longer to be held to."""
    fixed, ahead = split_past(route, at)
    free_at = max(at, fixed[-1].leave if fixed else route.technician.start, route.ready_at)
    approach = None
    is_driving = fixed and ahead and ahead[0].action is not Action.START
    if is_driving and ahead[0].arrive - ahead[0].drive_minutes < at <= ahead[0].begin:
        target = ahead[0]
        has_key = not any(
            target.site in s.wells for s in route.stops
        ) or target.site in keys_in_hand(fixed)
        keys_agree = target.action is not Action.KEY_RETURN or keys_in_hand(fixed) >= set(
            target.wells
        )
        on_course = has_key and keys_agree and (target.site, target.action) not in unwanted
        if on_course and not delay and not route.gone and not target.wait:
            fixed, ahead, free_at = [*fixed, target], ahead[1:], target.leave
        else:
            approach, free_at = target, max(at, target.arrive)
    return Standing(
        route=route,
        fixed=tuple(fixed),
        ahead=tuple(ahead),
        approach=approach,
        free_at=free_at + delay,
    )


def remaining_shift(board: Board, standing: Standing) -> Shift:
    """The rest of the day, without the returns that are owed."""
    shift, rest = shift_of(standing.route.technician), standing.route.technician.rest
    if standing.route.gone or any(stop.action is Action.BREAK for stop in standing.fixed):
        rest = None
    elif rest and standing.free_at > rest.latest:
        # Missed on the road, the break is taken now. At the depot there has been time for it.
        rest = replace(rest, latest=standing.free_at) if standing.is_out else None
    return replace(
        shift,
        start=standing.free_at,
        origin=board.node[standing.place] if standing.place else DEPOT,
        rest=rest,
        sampled_since=on_board_since(standing.fixed),
    )


def way_home(board: Board, shift: Shift, held: Sequence[Site]) -> tuple[Shift, Steps, Verdict]:
    """Straight home by way of every center that is still open for its keys."""
    centers = sorted({board.node[site.key_returns_to] for site in held})
    while True:
        shift = replace(shift, owed_returns=tuple(centers))
        problem = board.problem((), [shift])
        orders = itertools.permutations(centers)
        if len(centers) > ALL_ORDERS_UP_TO:
            orders = iter([_nearest_first(board, shift.origin, centers)])  # type: ignore[assignment]
        steps, verdict = min(
            (
                with_break(problem, tuple(Step(c, Action.KEY_RETURN) for c in order))
                for order in orders
            ),
            key=lambda judged: (len(_shut(judged[1])), fault(judged[1])),
        )
        if not (shut := _shut(verdict)):
            return shift, steps, verdict
        centers.remove(max(shut, key=shut.__getitem__))


def _shut(verdict: Verdict) -> dict[int, float]:
    return {v.node: v.minutes for v in verdict.violations if v.rule is Rule.CLOSED}


def _nearest_first(board: Board, origin: int, centers: Sequence[int]) -> tuple[int, ...]:
    order = [origin]
    for _center in centers:
        left = set(centers) - set(order[1:])
        order.append(min(sorted(left), key=board.travel[order[-1]].__getitem__))
    return tuple(order[1:])


def continued(
    board: Board, standing: Standing, problem: Problem, index: int, steps: Steps
) -> tuple[Stop, ...]:
    """The whole day's stops: those that are fixed, then these steps and the way home."""
    if not steps and not standing.is_out:
        return standing.fixed
    held = [board.places[board.node[well]] for well in standing.held]
    stops = board.stops(problem, index, steps, held)
    if not standing.is_out:
        return (*standing.fixed, board.departure(standing.free_at), *stops)
    if approach := standing.approach:
        stops[0] = replace(
            stops[0],
            drive_minutes=approach.drive_minutes + stops[0].drive_minutes,
            metres=approach.metres + stops[0].metres,
            path=approach.path + stops[0].path,
        )
    return (*standing.fixed, *stops)


def stranded(route: Route, at: float) -> tuple[Stop, ...]:
    """The day of somebody who stops where they are, keys and all."""
    past = split_past(route, at)[0]
    if not past or past[-1].action is Action.END:
        return tuple(past)
    time = max(at, past[-1].leave)
    end = Stop(site=past[-1].site, action=Action.END, arrive=time, begin=time, leave=time)
    return (*past, replace(end, status=Status.DONE))


def key_returns(days: Sequence[Sequence[Stop]]) -> Mapping[str, Stop]:
    """For each key that has been out, the stop where it last came back."""
    returns = [
        (well, stop)
        for stops in days
        for position, stop in enumerate(stops)
        if stop.action is Action.KEY_RETURN
        for well in keys_in_hand(stops[:position]) - keys_in_hand(stops[: position + 1])
    ]
    return dict(sorted(returns, key=lambda entry: entry[1].leave))
