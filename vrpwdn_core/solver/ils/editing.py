"""Changes to a solution, recorded so that a rejected step can be undone."""

from typing import Any

from numpy.typing import NDArray

from vrpwdn_core.compiled import inlined, internal
from vrpwdn_core.solver.ils.state import NONE, PICKUP, Instance, Solution, Work, at, put


@inlined
def copy_row(source: NDArray[Any], target: NDArray[Any], size: int) -> None:
    for position in range(size):
        put(target, position, at(source, position))


@inlined
def touch(solution: Solution, work: Work, route: int) -> None:
    """Save a route for `undo_changes`, unless this step has already. Call it before any change."""
    if not work.is_touched[route]:
        control = work.control[0]
        work.is_touched[route] = True
        work.touched[control.touched] = route
        control.touched += 1
        work.saved_routes[route] = solution.routes[route]
        copy_row(solution.rows[route], work.saved_rows[route], solution.routes[route].size)
        copy_row(solution.legs[route], work.saved_legs[route], solution.routes[route].size)


@inlined
def keep_changes(work: Work) -> None:
    """End the step: forget the saved routes, and empty the queue."""
    for index in range(work.control[0].touched):
        work.is_touched[work.touched[index]] = False
    work.control[0].touched = 0
    work.control[0].queued = 0


@inlined
def update_route_of(solution: Solution, route: int) -> None:
    """Enter this route in `solution.route_of` for each visit in its row."""
    row = solution.rows[route]
    for position in range(1, solution.routes[route].size - 1):
        if at(row, position) < len(solution.route_of):
            solution.route_of[at(row, position)] = route


@internal
def undo_changes(solution: Solution, work: Work) -> None:
    """End the step by restoring the routes that it touched."""
    for index in range(work.control[0].queued):
        if work.queue[index].route == NONE:
            solution.route_of[work.queue[index].stop] = NONE
    for index in range(work.control[0].touched):
        route = work.touched[index]
        solution.routes[route] = work.saved_routes[route]
        copy_row(work.saved_rows[route], solution.rows[route], solution.routes[route].size)
        copy_row(work.saved_legs[route], solution.legs[route], solution.routes[route].size)
        update_route_of(solution, route)
    keep_changes(work)


@inlined
def enqueue(work: Work, stop: int, route: int) -> None:
    """Queue a stop for insertion: a visit for any route (`NONE`), a key stop for its own."""
    task = work.queue[work.control[0].queued]
    task.stop, task.route = stop, route
    work.control[0].queued += 1


@inlined
def position_of(solution: Solution, route: int, stop: int) -> int:
    """Where the stop is in the route's row. It must be there."""
    row, position = solution.rows[route], 1
    while at(row, position) != stop:
        position += 1
    return position


@inlined
def remove_range(
    instance: Instance, solution: Solution, work: Work, route: int, first: int, count: int
) -> None:
    """Take `count` stops out from position `first` on, and queue the visits among them.

    The route then needs `repair_keys`, which queues the key stops that it still needs, and
    `retime`.
    """
    row, record = solution.rows[route], solution.routes[route]
    touch(solution, work, route)
    for position in range(first, first + count):
        if row[position] < instance.rules[0].visits:
            solution.route_of[row[position]] = NONE
            enqueue(work, row[position], NONE)
    record.size -= count
    for position in range(first, record.size):
        put(row, position, at(row, position + count))


@inlined
def insert_at(row: NDArray[Any], size: int, gap: int, entry: float) -> int:
    """Insert the entry after position `gap`, and return the new size."""
    for position in range(size, gap + 1, -1):
        put(row, position, at(row, position - 1))
    row[gap + 1] = entry
    return size + 1


@inlined
def _note_use(work: Work, key: int, position: int, seen: int) -> int:
    """Note that the well at `position` needs the key stop. Returns the new size of `keys_seen`."""
    use = at(work.key_use, key)
    if use.stamp != work.control[0].stamp:
        use.stamp, use.first, use.in_route = work.control[0].stamp, position, False
        work.keys_seen[seen] = key
        seen += 1
    use.last = position
    return seen


@internal
def repair_keys(instance: Instance, solution: Solution, work: Work, route: int) -> None:
    """Remove key stops that are needless, doubled or out of order, and queue the missing ones."""
    row, record, visits = solution.rows[route], solution.routes[route], instance.rules[0].visits
    work.control[0].stamp += 1
    seen = 0
    if instance.shifts[route].owes_keys:
        for key in range(instance.owed.shape[1]):
            if instance.owed[route, key]:
                seen = _note_use(work, visits + key, 0, seen)
    for position in range(1, record.size - 1):
        stop = instance.stops[at(row, position)]
        if stop.pickup != NONE:
            seen = _note_use(work, stop.pickup, position, seen)
        if stop.key_return != NONE:
            seen = _note_use(work, stop.key_return, position, seen)
    size = 1
    for position in range(1, record.size):
        key = at(row, position)
        if key >= visits and position < record.size - 1:
            use = work.key_use[key]
            is_pickup = instance.stops[key].role == PICKUP
            in_order = position < use.first if is_pickup else position > use.last
            if use.stamp != work.control[0].stamp or use.in_route or not in_order:
                continue
            use.in_route = True
        put(row, size, key)
        size += 1
    record.size = size
    for index in range(seen):
        if not work.key_use[work.keys_seen[index]].in_route:
            enqueue(work, work.keys_seen[index], route)
