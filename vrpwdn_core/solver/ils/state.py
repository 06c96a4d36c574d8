"""The arrays that the kernels work on.

A *stop* is a visit, a center's pick-up, a center's return, or the place where a route starts or
ends. Visits are numbered first. A route's row holds its start, its stops and its end; *gap* `g`
lies between positions `g` and `g + 1`.
"""

from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from vrpwdn_core.compiled import inlined

Array: TypeAlias = Any  # numba gives records attributes, which numpy's types do not know

VISIT, PICKUP, RETURN, PLACE = range(4)
NONE = -1
SLACK = 1e-7
NO_WAIT = 1e-6  # a shorter wait is a rounding error
BROKEN = 1e12  # the price of a route that breaks a hard rule
UNFIT = BROKEN / 10  # an insertion this dear is no insertion
MANY_ROUTES = 25  # above this, a step keeps to the routes that pass near its visits
IDLE_PRICE = 5e3  # under any price of leaving a site out
BALANCE_TOLERANCE = 19.9  # minutes between the longest and shortest route that cost nothing
BALANCE_STEP = 3.0  # what any greater spread costs at once
BALANCE_PRICE = 0.8  # and by the minute: under 1, so that no long detour pays to fill a short route


def _record(floats: str, integers: str) -> np.dtype[Any]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)


STOP = _record(
    "service opens closes left_out_penalty key_ready urgency round_trip",
    "role pickup dropoff hopeless",
)
CREW = _record(
    "start end shift_end sample_limit break_minutes break_earliest break_latest load_scale "
    "least_factor leeway",
    "owes_keys may_leave_later",
)
RULES = _record(
    "idle_price easy_load load_price closing_margin "
    "deviations shared_driving own_driving shared_stops own_stops",
    "visits timed balanced has_assignment_costs keeps_reserve",
)
ROUTE = _record(
    "minutes overtime waiting urgency reserve assignment_cost", "size visits break_slot broken"
)
TOTALS = _record("skipped score", "absent")
CONTROL = _record(
    "overtime_price overtime_aim load_cap",
    "strict queued touched stamp steps valid_steps",
)
LINK = np.dtype([("inward", "f4"), ("outward", "f4")])
TASK = _record("order", "stop route")
KEY_USE = _record("", "stamp first last kept")
GAP = _record("leave busy drive deadline home_by latest tail_busy tail_home", "")


class Instance(NamedTuple):
    travel: Array  # [from, to]
    links: Array  # [stop, other]: both ways in single precision, so that a scan reads one short row
    stops: Array
    crews: Array
    traffic: Array  # [route, hour]: the factor on `travel`
    assignment_costs: Array  # [visit, route]; infinite where the pairing is barred
    owed: Array  # [route, stop - visits]: returns that keys in hand require
    neighbors: Array  # [stop]: visits, nearest first
    rules: Array


class Solution(NamedTuple):
    rows: Array
    legs: Array  # [route, gap]: the drive across each gap, in single precision
    routes: Array
    route_of: Array  # [visit]
    totals: Array


class Work(NamedTuple):
    """One thread's scratch space."""

    control: Array
    random_state: Array
    saved_rows: Array
    saved_legs: Array
    saved_routes: Array
    touched: Array  # routes that this step has changed
    is_touched: Array
    route_marks: Array
    queue: Array  # what waits to be inserted
    key_use: Array
    keys_seen: Array
    base: Array  # a route without the key visits that are being placed afresh
    base_legs: Array
    trial: Array
    gaps: Array
    last_offers: Array  # [visit, route]: the least that it would add, when last asked


class HasRandomState(Protocol):
    @property
    def random_state(self) -> Array: ...


class Placement(NamedTuple):
    """What an insertion adds, and the gaps of the pick-up, the stop itself and the return."""

    cost: float
    pickup_gap: int
    gap: int
    return_gap: int


@inlined
def random(work: HasRandomState) -> float:
    """Uniform in [0, 1), by xorshift64*."""
    x = work.random_state[0]
    x ^= x >> np.uint64(12)
    x ^= x << np.uint64(25)
    x ^= x >> np.uint64(27)
    work.random_state[0] = x
    return np.int64((x * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11)) / 2.0**53


@inlined
def below(work: HasRandomState, count: int) -> int:
    return int(random(work) * count)


@inlined
def at(array: Array, index: int) -> Any:
    """`array[index]` without numba's test for a negative index."""
    return array[np.uint64(index)]


@inlined
def put(array: Array, index: int, value: float) -> None:
    array[np.uint64(index)] = value
