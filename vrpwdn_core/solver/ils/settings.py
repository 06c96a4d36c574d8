"""Every number that tunes the default search."""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

from vrpwdn_core.solver.ranges import (
    Amount,
    Count,
    Part,
    Positive,
    Share,
    check_range,
    check_ranges,
    whole_from,
)

MOST_RECOMBINED_ROUTES = 63  # set partitioning gives each chosen route a bit of one integer


class Round(NamedTuple):
    """A batch of annealing chains, which start from the best results of the round before."""

    share: Positive  # of the budget
    hot: Positive  # the first temperature of each chain, in near drives
    cold: Positive  # the last one
    chains: Positive  # their number, as a share of the most that the budget affords


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """How `solve_ils` searches. Raises ValueError, naming the field, for a value out of range.

    A *step* ruins and recreates the solution once. A *chain* is one run of steps from hot to cold.
    The *near drive* is the mean minutes from a visit to its nearest neighbors. A `Share` is a
    probability unless its comment says otherwise.

    The kernels read these as data, so no change needs compiling. The prices that define the
    objective and the rounding tolerances are not settings: they are constants of `state.py` and
    `encoding.py`, and those of `state.py` are fixed at compile time.
    """

    # Rounds and cooling (search.py).
    rounds: tuple[Round, ...] = (
        Round(share=0.5, hot=9.0, cold=0.4, chains=1.0),
        Round(share=0.3, hot=2.5, cold=0.3, chains=0.25),
        Round(share=0.2, hot=1.0, cold=0.1, chains=0.125),
    )
    default_seconds: Positive = 1.0  # the time limit, if the budget has no limit of either kind
    steps_per_second: Positive = 80_000  # a guess, only to tell how many chains a time affords
    steps_per_visit: Positive = 25  # the least length of a chain in the first round
    most_chains: Count = 8  # on each thread in one round
    fewest_temperatures: Count = 40  # that a chain passes through, if its length is in steps
    steps_per_temperature: Count = 1000  # a longer chain gets more temperatures
    cooling_hot: Positive = 13.0  # near drives: the temperature at 0 of `solve_ils(cooling=...)`
    near_drive_neighbors: Count = 4  # of each visit, over which the near drive is averaged
    least_near_drive: Share = 0.02  # as a share of the mean drive, for sites at one spot

    # Overtime (search.py, anneal.py). Full routes can trade wells only by way of overtime, so a
    # chain aims at some while it is hot, and the price of a minute of it adapts to that aim.
    overtime_aim: Amount = 5.0  # near drives, for each factor of e to cool until `on_time_from`
    on_time_from: Share = 0.75  # the part of a chain after which it aims at no overtime
    within_aim_share: Share = 0.25  # of steps that should end within the aim
    price_period: Count = 100  # steps between two changes of the price
    price_rise: Positive = 1.15  # the factor on the price after too few steps within the aim
    price_fall: Positive = 0.92  # and after enough
    first_overtime_price: Positive = 1.0
    lowest_overtime_price: Positive = 0.01
    highest_overtime_price: Positive = 1e4
    # A tight day may be reached only through overtime, so one chain in so many starts with every
    # visit taken in: the first number if all visits are mandatory, else the second.
    overtime_start_period: Count = 2
    optional_overtime_start_period: Count = 4

    # Choosing a ruin (anneal.py). It begins at a random visit, the seed.
    left_out_seed_share: Share = 0.5  # that a left-out visit is the seed, while there is one
    reconnect_share: Share = 0.4  # that a step tries a move of `reconnect.py`
    center_share: Share = 0.5  # that a step seeded at a well removes its key center's wells
    all_routes_share: Share = 0.5  # that those wells leave all routes, and not just the seed's
    center_seed_share: Share = 0.5  # that the key center then becomes the seed
    second_center_share: Share = 0.4  # that the wells of a second, near center are removed too
    near_well_share: Share = 0.3  # for each well, nearest first, that it gives that second center
    wells_only_share: Share = 0.4  # that no strings are removed besides the wells

    # String removal (ruin.py).
    mean_removed: Positive = 10.0  # stops in one step
    longest_string: Count = 8  # stops
    split_share: Share = 0.5  # that a string leaves some stops in its middle in place
    once_a_route_share: Share = 0.2  # that a step takes at most one string from each route
    most_retried: Count = 5  # left-out visits near the seed that one step tries again

    # Moves of long stretches (reconnect.py).
    reconnect_attempts: Count = 10  # before the step removes strings instead
    reconnect_allowance: Amount = 2.0  # the mean driving that a move may add, in temperatures
    reconnect_neighbors: Count = 8  # a visit is joined to one of so many, counting itself
    reverse_route_share: Share = 0.3  # if it draws itself: that its whole route is reversed
    reverse_head_share: Share = 0.5  # else, that the part up to it is, and not the part from it on
    move_stretch_share: Share = 0.5  # if it draws another: that a stretch moves in behind it
    straight_tails_share: Share = 0.5  # that two routes swap ends without reversing either
    reconnect_strings_share: Share = 0.25  # that strings are removed after a move
    reconnect_strings_size: Amount = 0.5  # how many stops then, as a share of `mean_removed`

    # The order of insertion (recreate.py).
    random_order_share: Share = 0.6  # that the order is random
    near_first_share: Share = 0.1  # that visits near the depot go first; otherwise far ones do
    wells_first_share: Share = 0.7  # that wells go first, since their key stops need room
    well_order_noise: Amount = 0.5  # wells sort by round trip, plus up to this share of it
    by_penalty_share: Share = 0.5  # that the dearest to leave out go first, if overtime is barred
    opening_share: Share = 0.1  # that the first visit is put in an idle route, if there is one

    # Insertion (insertion.py, detours.py). To blink is to pass over the best choice, so that
    # greedy insertion does not repeat itself.
    gap_blink: Share = 0.03  # that the best gap of a route is passed over
    route_blink: Share = 0.02  # that the route of the nearest visit is passed over
    neighbors: Count = 100  # the length of each stop's list of nearest visits
    first_route_neighbors: Count = 7  # searched for the route that is tried first
    many_routes: Count = 25  # above this, a step keeps to the routes near its visits
    near_route_neighbors: Count = 50  # a route is near a visit if it has one of so many neighbors
    good_enough: Amount = 150.0  # minutes: after a dearer insertion, the other routes are tried
    retry_route_share: Share = 0.1  # that an unchanged route is tried though it was too dear before
    usual_detour: Amount = 8.0  # minutes: says how much of an insertion's cost traffic may explain
    second_look_share: Share = 0.1  # that other gaps are timed even where traffic explains it
    load_cap_spread: Amount = 0.75  # in balance tolerances: how far above the mean load it is drawn

    # Recombining routes (pool.py, recombine.py).
    pool_slots: Annotated[int, whole_from(16)] = 4096  # routes that each thread's pool can hold
    near_miss: Amount = 3.0  # temperatures: the routes of a step that adds less go to the pool
    # The best so many routes are searched in turn: a short list in full, a long one only in part.
    partition_columns: tuple[int, ...] = (100, 200, 400, 800)
    partition_effort: Count = 400_000  # routes looked at for each list; a few milliseconds

    # Breeding a single tour (tour.py, edge_assembly.py).
    fewest_tour_visits: Annotated[int, whole_from(3)] = 15  # a shorter tour needs no breeding
    most_tour_visits: Count = 400  # a longer one would need more time
    breeding_share: Part = 0.8  # of the budget; the rest anneals as the last round does
    first_population: Annotated[int, whole_from(2)] = 100  # tours
    population_growth: Count = 3  # the factor from one population to the next
    largest_population: Count = 1000
    patience: Count = 3  # generations without a change that end a population
    greed: Share = 0.7  # for each stop left, nearest first, that a new tour goes on to it
    most_children: Count = 20  # of one pair of tours
    join_neighbors: Count = 10  # stops that are tried first for joining two subtours

    def __post_init__(self) -> None:
        check_ranges(self)
        self._check_rounds()
        columns = self.partition_columns
        for count in columns:
            check_range("partition_columns", count, whole_from(MOST_RECOMBINED_ROUTES))
        if not columns or list(columns) != sorted(columns):
            raise ValueError(f"partition_columns must be one or more rising counts, not {columns}")
        for lesser, greater in (
            ("lowest_overtime_price", "first_overtime_price"),
            ("first_overtime_price", "highest_overtime_price"),
            ("reconnect_neighbors", "neighbors"),
            ("first_population", "largest_population"),
        ):
            if getattr(self, lesser) > getattr(self, greater):
                raise ValueError(f"{lesser} must not be above {greater}")
        for one, other in (
            ("reconnect_share", "center_share"),
            ("random_order_share", "near_first_share"),
        ):
            if getattr(self, one) + getattr(self, other) > 1:
                raise ValueError(f"{one} and {other} must not add up to more than 1")

    def _check_rounds(self) -> None:
        for index, stage in enumerate(self.rounds):
            if not isinstance(stage, Round):
                raise ValueError(f"rounds[{index}] must be a Round, not {stage!r}")
            check_ranges(stage, prefix=f"rounds[{index}].")
            if stage.cold > stage.hot:
                raise ValueError(f"rounds[{index}].cold must not be above its hot")
        if not math.isclose(sum(stage.share for stage in self.rounds), 1):
            raise ValueError("rounds must have shares that add up to 1")


DEFAULT_SETTINGS = SearchSettings()
