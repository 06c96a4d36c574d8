"""Changes to a solution that one step can take back."""

from vrpwdn_core.compiled import inlined, internal
from vrpwdn_core.solver.ils.state import NONE, PICKUP, Array, Instance, Solution, Work, at, put


@inlined
def copy_row(source: Array, target: Array, size: int) -> None:
    for position in range(size):
        put(target, position, at(source, position))


@inlined
def touch(solution: Solution, work: Work, route: int) -> None:
    """Call before the first change to a route."""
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
    for index in range(work.control[0].touched):
        work.is_touched[work.touched[index]] = False
    work.control[0].touched = 0
    work.control[0].queued = 0


@inlined
def claim_visits(solution: Solution, route: int) -> None:
    row = solution.rows[route]
    for position in range(1, solution.routes[route].size - 1):
        if at(row, position) < len(solution.route_of):
            solution.route_of[at(row, position)] = route


@internal
def undo_changes(solution: Solution, work: Work) -> None:
    for index in range(work.control[0].queued):
        if work.queue[index].route == NONE:
            solution.route_of[work.queue[index].stop] = NONE
    for index in range(work.control[0].touched):
        route = work.touched[index]
        solution.routes[route] = work.saved_routes[route]
        copy_row(work.saved_rows[route], solution.rows[route], solution.routes[route].size)
        copy_row(work.saved_legs[route], solution.legs[route], solution.routes[route].size)
        claim_visits(solution, route)
    keep_changes(work)


@inlined
def enqueue(work: Work, stop: int, route: int) -> None:
    """A visit may go to any route (`NONE`); a key visit belongs to the route that needs it."""
    task = work.queue[work.control[0].queued]
    task.stop, task.route = stop, route
    work.control[0].queued += 1


@inlined
def position_of(solution: Solution, route: int, stop: int) -> int:
    row, position = solution.rows[route], 1
    while at(row, position) != stop:
        position += 1
    return position


@inlined
def remove_range(
    instance: Instance, solution: Solution, work: Work, route: int, first: int, count: int
) -> None:
    """Take stops out and queue the visits. `mend_keys` queues the key visits still needed."""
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
def insert_at(row: Array, size: int, gap: int, entry: float) -> int:
    for position in range(size, gap + 1, -1):
        put(row, position, at(row, position - 1))
    row[gap + 1] = entry
    return size + 1


@inlined
def _note_use(work: Work, key: int, position: int, seen: int) -> int:
    use = at(work.key_use, key)
    if use.stamp != work.control[0].stamp:
        use.stamp, use.first, use.kept = work.control[0].stamp, position, False
        work.keys_seen[seen] = key
        seen += 1
    use.last = position
    return seen


@internal
def mend_keys(instance: Instance, solution: Solution, work: Work, route: int) -> None:
    """Drop key visits that are needless, doubled or out of order, and queue the missing ones."""
    row, record, visits = solution.rows[route], solution.routes[route], instance.rules[0].visits
    work.control[0].stamp += 1
    seen = 0
    if instance.crews[route].owes_keys:
        for key in range(instance.owed.shape[1]):
            if instance.owed[route, key]:
                seen = _note_use(work, visits + key, 0, seen)
    for position in range(1, record.size - 1):
        stop = instance.stops[at(row, position)]
        if stop.pickup != NONE:
            seen = _note_use(work, stop.pickup, position, seen)
        if stop.dropoff != NONE:
            seen = _note_use(work, stop.dropoff, position, seen)
    size = 1
    for position in range(1, record.size):
        key = at(row, position)
        if key >= visits and position < record.size - 1:
            use = work.key_use[key]
            is_pickup = instance.stops[key].role == PICKUP
            in_order = position < use.first if is_pickup else position > use.last
            if use.stamp != work.control[0].stamp or use.kept or not in_order:
                continue
            use.kept = True
        put(row, size, key)
        size += 1
    record.size = size
    for index in range(seen):
        if not work.key_use[work.keys_seen[index]].kept:
            enqueue(work, work.keys_seen[index], route)
