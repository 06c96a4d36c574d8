"""Moves of long stretches, which removing short strings cannot make.

They are 2-opt (`_reverse`), or-opt of any length (`_move_stretch`) and 2-opt* (`_swap_tails`). Each
joins a visit to a near neighbor, is made only if it adds at most `cap` minutes of driving, and
returns whether it was made. They ignore keys, which `repair_keys` puts right afterwards.
"""

import math

from vrpwdn_core.compiled import inlined, internal
from vrpwdn_core.solver.ils.editing import copy_row, position_of, touch, update_route_of
from vrpwdn_core.solver.ils.state import (
    NONE,
    Instance,
    Row,
    Solution,
    Work,
    at,
    put,
    random,
    random_below,
)

RECONNECT_NEIGHBORS = 8  # a visit is joined to one of so many, counting itself
# Each share is a probability.
REVERSE_ROUTE_SHARE = 0.3  # if it draws itself: that its whole route is reversed
REVERSE_HEAD_SHARE = 0.5  # else, that the part up to it is, and not the part from it on
MOVE_STRETCH_SHARE = 0.5  # if it draws another: that a stretch moves in behind it
STRAIGHT_TAILS_SHARE = 0.5  # that two routes swap ends without reversing either


@inlined
def _append(target: Row, size: int, row: Row, first: int, last: int, step: int) -> int:
    """Append positions `first` to `last` of the row, backwards if `step` is -1.

    Returns the size.
    """
    for position in range(first, last + step, step):
        put(target, size, at(row, position))
        size += 1
    return size


@inlined
def _replace(solution: Solution, work: Work, route: int, row: Row, size: int) -> None:
    touch(solution, work, route)
    copy_row(row, solution.rows[route], size)
    solution.routes[route].size = size
    update_route_of(solution, route)


@inlined
def _reversal_cost(instance: Instance, row: Row, first: int, last: int) -> float:
    """The minutes added inside the stretch by driving it the other way."""
    cost = 0.0
    for position in range(first, last):
        here, after = at(row, position), at(row, position + 1)
        cost += instance.links[here, after].inward - instance.links[here, after].outward  # type: ignore[assignment]
    return cost


@internal
def _reverse(
    instance: Instance,
    solution: Solution,
    work: Work,
    route: int,
    first: int,
    last: int,
    cap: float,
) -> bool:
    row, travel, size = solution.rows[route], instance.travel, solution.routes[route].size
    cost = travel[row[first - 1], row[last]] + travel[row[first], row[last + 1]]
    cost -= travel[row[first - 1], row[first]] + travel[row[last], row[last + 1]]
    if last <= first or cost > cap or cost + _reversal_cost(instance, row, first, last) > cap:
        return False
    copy_row(row, work.trial, size)
    _append(work.trial, first, row, last, first, -1)
    _replace(solution, work, route, work.trial, size)
    return True


@internal
def _move_stretch(
    instance: Instance,
    solution: Solution,
    work: Work,
    ends: tuple[int, int, int, int],
    cap: float,
) -> bool:
    """Move the best stretch that begins at position `first` of `source` into `gap` of `target`."""
    target, gap, source, first = ends
    row, into, travel = solution.rows[source], solution.rows[target], instance.travel
    size, into_size = solution.routes[source].size, solution.routes[target].size
    if source == target and first == gap + 1:
        return False
    end = gap if source == target and first <= gap else size - 1
    to_after, from_before = instance.links[into[gap + 1]], travel[row[first - 1]]
    best, last = math.inf, NONE
    for position in range(first + 1, end):
        here, after = at(row, position), at(row, position + 1)
        cost = to_after[here].inward + from_before[after] - solution.legs[source, position]
        if cost < best:
            best, last = cost, position
    best += travel[into[gap], row[first]] - travel[into[gap], into[gap + 1]]
    if best - from_before[row[first]] > cap:
        return False
    remaining = _append(work.base, 0, row, 0, first - 1, 1)
    remaining = _append(work.base, remaining, row, last + 1, size - 1, 1)
    if source == target:
        into, into_size = work.base, remaining
        gap -= last - first + 1 if gap > last else 0
    grown = _append(work.trial, 0, into, 0, gap, 1)
    grown = _append(work.trial, grown, row, first, last, 1)
    grown = _append(work.trial, grown, into, gap + 1, into_size - 1, 1)
    if source != target:
        _replace(solution, work, source, work.base, remaining)
    _replace(solution, work, target, work.trial, grown)
    return True


@internal
def _swap_tails(
    instance: Instance,
    solution: Solution,
    work: Work,
    ends: tuple[int, int, int, int],
    cap: float,
) -> bool:
    """Join position `i` of route `one` to position `j` of `other`, and the loose ends likewise.

    By chance, `one` goes on with the tail of `other`, or with its head reversed.
    """
    one, i, other, j = ends
    a, b, travel = solution.rows[one], solution.rows[other], instance.travel
    a_end, b_end = solution.routes[one].size - 1, solution.routes[other].size - 1
    cost = travel[a[i], b[j]] - travel[a[i], a[i + 1]]
    a_size = _append(work.trial, 0, a, 0, i, 1)
    if random(work) < STRAIGHT_TAILS_SHARE:
        if cost + travel[b[j - 1], a[i + 1]] - travel[b[j - 1], b[j]] > cap:
            return False
        a_size = _append(work.trial, a_size, b, j, b_end - 1, 1)
        a_size = _append(work.trial, a_size, a, a_end, a_end, 1)
        b_size = _append(work.base, 0, b, 0, j - 1, 1)
        b_size = _append(work.base, b_size, a, i + 1, a_end - 1, 1)
        b_size = _append(work.base, b_size, b, b_end, b_end, 1)
    else:
        if cost + travel[a[i + 1], b[j + 1]] - travel[b[j], b[j + 1]] > cap:
            return False
        a_size = _append(work.trial, a_size, b, j, 1, -1)
        a_size = _append(work.trial, a_size, a, a_end, a_end, 1)
        work.base[0] = b[0]
        b_size = _append(work.base, 1, a, a_end - 1, i + 1, -1)
        b_size = _append(work.base, b_size, b, j + 1, b_end, 1)
    _replace(solution, work, one, work.trial, a_size)
    _replace(solution, work, other, work.base, b_size)
    return True


@internal
def reconnect(instance: Instance, solution: Solution, work: Work, visit: int, cap: float) -> bool:
    """Try one random move that joins the visit to a neighbor. Returns whether it was made."""
    rank = random_below(work, min(RECONNECT_NEIGHBORS, instance.neighbors.shape[1]))
    neighbor = instance.neighbors[visit, rank]
    one, other = solution.route_of[visit], solution.route_of[neighbor]
    if one == NONE or other == NONE:
        return False
    i = position_of(solution, one, visit)
    if neighbor == visit:
        last = solution.routes[one].size - 2
        if random(work) < REVERSE_ROUTE_SHARE:
            return _reverse(instance, solution, work, one, 1, last, cap)
        if random(work) < REVERSE_HEAD_SHARE:
            return _reverse(instance, solution, work, one, 1, i, cap)
        return _reverse(instance, solution, work, one, i, last, cap)
    j = position_of(solution, other, neighbor)
    if random(work) < MOVE_STRETCH_SHARE:
        return _move_stretch(instance, solution, work, (one, i, other, j), cap)
    if one != other:
        return _swap_tails(instance, solution, work, (one, i, other, j), cap)
    shift = random_below(work, 2)
    return _reverse(instance, solution, work, one, min(i, j) + shift, max(i, j) - 1 + shift, cap)
