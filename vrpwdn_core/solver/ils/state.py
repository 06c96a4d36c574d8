"""The arrays that the kernels work on. All times are minutes; clock times count from midnight.

A *stop* is a visit, a key center's pick-up, a key center's return, or the place where a route
starts or ends. Stops are numbered in that order, so a visit's number is also its stop's. A route's
*row* holds its start, its stops and its end; *gap* `g` lies between positions `g` and `g + 1`.
A gap has two *slots* for the break: `2 * g` before its drive, and `2 * g + 1` after it.

Comments give an array's axes in brackets. `solver/records.py` explains the record classes.
"""

from typing import Any, NamedTuple, Protocol, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.compiled import inlined
from vrpwdn_core.solver.ils.settings import InsertionSettings, RuinSettings
from vrpwdn_core.solver.records import Record, Records, RecordTable

Row: TypeAlias = NDArray[np.uint16]  # [position]: the stops of one route
R = TypeVar("R", bound=Record)

VISIT, PICKUP, RETURN, PLACE = range(4)  # the roles of a stop
NONE = -1  # in place of the number of a stop, route, gap or slot
EPSILON = 1e-7  # a smaller difference is a rounding error
NO_WAIT = 1e-6  # and so is a shorter wait
BROKEN = 1e12  # the price of a route that breaks a hard rule
UNFIT = BROKEN / 10  # an insertion that costs this much is not made
MANY_ROUTES = 25  # above this, a step keeps to the routes near its visits
MANDATORY_PRICE = 1e8  # stands in for an infinite left-out penalty, so that scores stay comparable
IDLE_PRICE = 5e3  # of an idle technician on a balanced day; under any left-out penalty
BALANCE_TOLERANCE = 19.9  # minutes between the longest and shortest route that cost nothing
BALANCE_STEP = 3.0  # what any greater spread costs at once
BALANCE_PRICE = 0.8  # and by the minute: under 1, so that no long detour pays to fill a short route


class Stop(Record):
    """What the problem says about one stop."""

    service: float  # minutes spent there
    opens: float  # the earliest time for its service to begin, or minus infinity
    closes: float  # the latest time for its service to end, or infinity
    left_out_penalty: float  # of a visit; `MANDATORY_PRICE` at most
    key_ready: float  # a well: when its key can be collected. A pick-up: the latest of its wells'
    urgency: float  # of a visit: the cost of each minute until its sample begins
    round_trip: float  # of a visit: minutes of driving from the depot and back, by its key stops
    role: int  # VISIT, PICKUP, RETURN or PLACE
    pickup: int  # the stop at which a well's key is collected; else, or with the key in hand, NONE
    key_return: int  # the stop at which a well's key goes back; NONE for all but wells
    unservable: bool  # an optional visit that fits no route even alone; see `mark_unservable`


class ShiftRules(Record):
    """What the problem says about the shift of one route."""

    start: float  # the earliest time to leave
    deadline: float  # to be home by: `end`, or earlier for a sample that is already on board
    end: float  # the time at which the shift ends
    holding_time: float  # minutes from the first sample to home; infinite with a sample on board
    break_minutes: float
    break_earliest: float  # the earliest time for the break to begin
    break_latest: float  # the latest; infinite for a shift without a break
    load_scale: float  # the shortest shift's length over this one's; a load is minutes times this
    least_factor: float  # the lowest traffic factor during the shift, and 1 at most
    leeway: float  # minutes by which traffic alone may raise the cost of a usual detour
    owes_keys: bool  # whether `Instance.owed` has any return for it
    may_leave_later: bool  # than `start`, to save waiting


class Rules(Record):
    """The rules and prices that hold for all routes."""

    idle_price: float  # of a route without visits
    easy_load: float  # minutes of load that cost nothing extra; infinite if there is no such limit
    load_price: float  # of each minute of load beyond that, or beyond `Control.load_cap`
    closing_margin: float  # minutes that leaving later keeps in hand before a time window closes
    deviations: float  # the size of the reserve, in standard deviations of a route's duration
    shared_driving: float  # a standard deviation, as a share of the driving; see `traffic.Spread`
    own_driving: float  # a variance, for each minute of driving
    shared_stops: float  # like `shared_driving`, for the time at stops
    own_stops: float  # like `own_driving`, for the time at stops
    visits: int  # how many there are
    timed: bool  # whether any rule depends on the clock; if not, a route's minutes are a plain sum
    balanced: bool  # whether the spread between the routes' loads has a price
    has_assignment_costs: bool  # whether any of `Instance.assignment_costs` is not zero
    keeps_reserve: bool  # whether a route must be home early enough to absorb delays


class StepSettings(Record):
    """The groups of `SearchSettings` that the kernels read."""

    ruin: RuinSettings
    insertion: InsertionSettings


class Link(Record):
    """The minutes of driving between a stop and another, both ways."""

    inward: np.float32  # from the other to the stop
    outward: np.float32  # from the stop to the other


class Instance(NamedTuple):
    """The problem. All threads share it, and none writes to it once the chains run."""

    travel: NDArray[np.float64]  # [from stop, to stop]: minutes of driving, before traffic
    links: RecordTable[Link]  # [stop, other stop]: the same, so that a scan reads one short row
    stops: Records[Stop]  # [stop]
    shifts: Records[ShiftRules]  # [route]
    traffic: NDArray[np.float64]  # [route, hour of the day]: the factor on `travel`
    assignment_costs: NDArray[np.float64]  # [visit, route]; infinite where a skill or pin bars it
    owed: NDArray[np.bool_]  # [route, stop - visits]: the returns that keys in hand require
    neighbors: NDArray[np.uint16]  # [stop, rank]: visits, nearest first; a visit heads its own list
    rules: Records[Rules]  # one record
    settings: Records[StepSettings]  # one record


class RouteSummary(Record):
    """What follows from one route's row. `retime` computes it."""

    minutes: float  # from leaving to home; infinite if a time window or the break is missed
    overtime: float  # minutes too late for the shift's end, the reserve or the holding time
    waiting: float  # minutes, of `minutes`
    urgency: float  # the cost of the times at which its urgent samples begin
    reserve: float  # minutes before the shift's end by which it must be home
    assignment_cost: float  # the sum over its visits
    size: int  # positions in use in its row, counting the start and the end
    visits: int  # how many it has
    break_slot: int  # where the break is taken, or NONE
    broken: bool  # whether it misses a time window or its break, or has a barred visit


class Totals(Record):
    """The sums over a whole solution."""

    penalty: float  # of all left-out visits
    score: float  # the objective, with `penalty`. See `chain.score`
    left_out: int  # visits in no route, not counting unservable ones


class Solution(NamedTuple):
    """One route for each shift. Kernels change it in place."""

    rows: NDArray[np.uint16]  # [route, position]: stops, valid up to the route's `size`
    legs: NDArray[np.float32]  # [route, gap]: minutes of driving, before traffic
    routes: Records[RouteSummary]  # [route]
    route_of: NDArray[np.int64]  # [visit]: its route, or NONE while it is left out
    totals: Records[Totals]  # one record


class Control(Record):
    """A chain's prices and counters."""

    overtime_price: float  # of one minute
    overtime_aim: float  # minutes of overtime, over all routes, that the price steers towards
    load_cap: float  # minutes of load above which an insertion pays `Rules.load_price`
    strict: bool  # whether overtime is forbidden instead of priced
    queued: int  # entries in use in `Work.queue`
    touched: int  # entries in use in `Work.touched`
    stamp: int  # counts the calls of `repair_keys`, so that `Work.key_use` needs no clearing
    steps: int  # since the price of overtime last changed
    valid_steps: int  # those of them that ended within the aim


class Task(Record):
    """A stop that waits to be inserted."""

    order: float  # the sort key; the lowest goes first
    stop: int
    route: int  # for a key stop, the route that needs it; NONE for a visit


class KeyUse(Record):
    """Which wells need a key stop, in the route that is being repaired."""

    stamp: int  # the record is valid only while this equals `Control.stamp`
    first: int  # the position of the first such well; 0 if a key in hand needs it
    last: int  # the position of the last
    in_route: bool  # whether the route has the key stop at a valid position


class GapTimes(Record):
    """The times on both sides of one gap of `Work.base`, without the break."""

    leave: float  # when the stop before the gap is left; infinite after a missed time window
    busy: float  # what `leave` would be without any waiting
    drive: float  # minutes across the gap, in the traffic at `leave`
    deadline: float  # when the holding time of the samples so far runs out
    home_by: float  # the shift's deadline, or its end less the reserve if that is earlier
    latest: float  # the latest arrival after the gap that keeps all later time windows
    tail_busy: float  # minutes of service and driving from that arrival to home
    tail_home: float  # the earliest time home that the later time windows allow


class Work(NamedTuple):
    """One chain's scratch space, since kernels cannot allocate."""

    control: Records[Control]  # one record
    random_state: NDArray[np.uint64]  # one number, never zero
    saved_rows: NDArray[np.uint16]  # `Solution.rows` before this step, for the touched routes
    saved_legs: NDArray[np.float32]  # likewise `Solution.legs`
    saved_routes: Records[RouteSummary]  # likewise `Solution.routes`
    touched: NDArray[np.int32]  # a list of the routes that this step has changed
    is_touched: NDArray[np.bool_]  # [route]: whether it is in that list
    route_marks: NDArray[np.bool_]  # [route]: has lost a string, or is near the visit to insert
    queue: Records[Task]  # a list of what this step inserts
    key_use: Records[KeyUse]  # [stop]
    keys_seen: NDArray[np.int32]  # a list of the key stops that the route under repair needs
    base: Row  # the route to insert into, without the key stops that are being placed afresh
    base_legs: NDArray[np.float32]  # [gap of `base`]: minutes of driving
    trial: Row  # a changed route, before it is timed or stored
    gaps: Records[GapTimes]  # [gap of `base`]
    last_costs: NDArray[np.float32]  # [visit, route]: the least minutes it added, when last tried


class HasRandomState(Protocol):
    @property
    def random_state(self) -> NDArray[np.uint64]: ...


class Placement(NamedTuple):
    """Where a stop goes in a route. All three gaps are numbered as before the insertion."""

    cost: float  # what the insertion adds or the route's price after it, as each function says
    pickup_gap: int  # for a well's pick-up, or NONE
    gap: int  # for the stop itself
    return_gap: int  # for a well's return, or NONE


@inlined
def random(work: HasRandomState) -> float:
    """A uniform number in [0, 1), by the generator xorshift64*.

    Vigna (2014), "An experimental exploration of Marsaglia's xorshift generators, scrambled",
    arXiv:1402.6246.
    """
    x = work.random_state[0]
    x ^= x >> np.uint64(12)
    x ^= x << np.uint64(25)
    x ^= x >> np.uint64(27)
    work.random_state[0] = x
    return np.int64((x * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11)) / 2.0**53


@inlined
def random_below(work: HasRandomState, count: int) -> int:
    """A uniform whole number from 0 to `count - 1`."""
    return int(random(work) * count)


@overload
def at(array: Records[R], index: int) -> R: ...
@overload
def at(array: NDArray[Any], index: int) -> Any: ...
@inlined
def at(array: Any, index: int) -> Any:
    """`array[index]` without numba's test for a negative index."""
    return array[np.uint64(index)]


@inlined
def put(array: NDArray[Any], index: int, value: float) -> None:
    """`array[index] = value` without numba's test for a negative index."""
    array[np.uint64(index)] = value
