"""The routes that a thread's chains have met: the cheapest order for each set of visits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.compiled import internal
from vrpwdn_core.solver.ils.editing import copy_row
from vrpwdn_core.solver.ils.state import EPSILON, Solution, at
from vrpwdn_core.solver.records import Record, Records, new_records

PROBES = 4  # neighboring slots of the table, of which a route takes one


class Entry(Record):
    """Describes the route in one slot of a pool."""

    key: int  # a hash of its set of visits
    minutes: float  # its duration
    score: float  # of the best solution that had a route with these visits; infinite in a free slot
    size: int  # positions in use in its row


class Pool(NamedTuple):
    """A hash table of routes. Where it is crowded, the routes of the worst solutions give way."""

    entries: Records[Entry]  # [slot]
    rows: NDArray[np.uint16]  # [slot, position]: the route's stops
    stop_keys: NDArray[np.int64]  # [stop]: random for a visit, else zero; a hash is their xor


def new_pool(slots: int, width: int, stop_keys: NDArray[np.int64]) -> Pool:
    entries = new_records(Entry, slots)
    entries["score"] = np.inf
    return Pool(entries, np.zeros((slots, width), np.uint16), stop_keys)


NO_POOL = new_pool(0, 0, np.zeros(0, np.int64))  # for a chain whose routes are not recombined


@internal
def add_to_pool(solution: Solution, pool: Pool, route: int, score: float) -> None:
    """Offer the pool one route of a solution that has this score.

    It takes no route that is idle or has overtime.
    """
    record, row = solution.routes[route], solution.rows[route]
    if len(pool.entries) == 0 or record.overtime > EPSILON or record.visits == 0:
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
    if score < entry.score if entry.key != key else record.minutes < entry.minutes - EPSILON:
        entry.key, entry.minutes, entry.size = key, record.minutes, record.size
        copy_row(row, pool.rows[slot], record.size)
    entry.score = min(entry.score, score)
