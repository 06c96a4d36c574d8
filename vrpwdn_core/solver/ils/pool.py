"""The routes that a thread's chains have met: the cheapest order for each set of visits."""

from typing import NamedTuple

import numpy as np

from vrpwdn_core.compiled import internal
from vrpwdn_core.solver.ils.editing import copy_row
from vrpwdn_core.solver.ils.state import SLACK, Array, Solution, at

ENTRY = np.dtype(
    [
        ("key", "i8"),  # a hash of the visits
        ("minutes", "f8"),
        ("score", "f8"),  # of the best solution with such a route; infinite in a free slot
        ("size", "i8"),
    ]
)
PROBES = 4  # slots that a route may take


class Pool(NamedTuple):
    """A hash table. Where it is crowded, the routes of the worst solutions give way."""

    entries: Array
    rows: Array  # [slot]
    stop_keys: Array  # [stop]: random for a visit, else zero


def new_pool(slots: int, width: int, stop_keys: Array) -> Pool:
    entries = np.zeros(slots, ENTRY)
    entries["score"] = np.inf
    return Pool(entries, np.zeros((slots, width), np.uint16), stop_keys)


NO_POOL = new_pool(0, 0, np.zeros(0, np.int64))


@internal
def remember(solution: Solution, pool: Pool, route: int, score: float) -> None:
    """Offer the pool one route of a solution that has this score."""
    record, row = solution.routes[route], solution.rows[route]
    if len(pool.entries) == 0 or record.overtime > SLACK or record.visits == 0:
        return
    key = 0
    for position in range(1, record.size - 1):
        key ^= at(pool.stop_keys, at(row, position))
    first = slot = key % (len(pool.entries) - PROBES)
    for probe in range(first, first + PROBES):
        if pool.entries[probe].key == key:
            slot = probe
            break
        if pool.entries[probe].score > pool.entries[slot].score:
            slot = probe
    entry = pool.entries[slot]
    if score < entry.score if entry.key != key else record.minutes < entry.minutes - SLACK:
        entry.key, entry.minutes, entry.size = key, record.minutes, record.size
        copy_row(row, pool.rows[slot], record.size)
    entry.score = min(entry.score, score)
