"""The numbers to tune first in the default search, in one group for each part of it.

A *step* ruins and recreates the solution once. A *chain* is one run of steps from hot to cold. The
*near drive* is the mean minutes from a visit to its nearest neighbors. A `Share` is a probability.

The kernels read the settings as data, so a change needs no compiling. The search's other numbers
are constants at the top of the module that reads them.
"""

import math
from dataclasses import dataclass
from typing import Annotated

from vrpwdn_core.solver.ranges import Count, Part, Positive, Share, check_ranges, whole_from


@dataclass(frozen=True)
class Round:
    """A batch of annealing chains, which start from the best results of the round before."""

    share: Positive  # of the budget
    hot: Positive  # the first temperature of each chain, in near drives
    cold: Positive  # the last one
    chains: Positive  # their number, as a share of the most that the budget affords

    def __post_init__(self) -> None:
        check_ranges(self)
        if self.cold > self.hot:
            raise ValueError("cold must not be above hot")


@dataclass(frozen=True, kw_only=True)
class ScheduleSettings:
    """How the budget is spent on rounds and chains, and how they cool. See `search.py`."""

    rounds: tuple[Round, ...] = (
        Round(share=0.5, hot=9.0, cold=0.4, chains=1.0),
        Round(share=0.3, hot=2.5, cold=0.3, chains=0.25),
        Round(share=0.2, hot=1.0, cold=0.1, chains=0.125),
    )
    steps_per_visit: Positive = 25  # the least length of a chain in the first round
    most_chains: Count = 8  # on each thread in one round

    def __post_init__(self) -> None:
        check_ranges(self)
        for index, stage in enumerate(self.rounds):
            if not isinstance(stage, Round):
                raise ValueError(f"rounds[{index}] must be a Round, not {stage!r}")
        if not math.isclose(sum(stage.share for stage in self.rounds), 1):
            raise ValueError("rounds must have shares that add up to 1")


@dataclass(frozen=True, kw_only=True)
class RuinSettings:
    """What a step takes out of the solution. See `anneal.py` and `ruin.py`."""

    mean_removed: Positive = 10.0  # stops in one step that removes strings
    longest_string: Count = 8  # stops
    reconnect_share: Share = 0.4  # that a step tries a move of `reconnect.py`
    center_share: Share = 0.5  # that a step seeded at a well removes its key center's wells

    def __post_init__(self) -> None:
        check_ranges(self)
        if self.reconnect_share + self.center_share > 1:
            raise ValueError("reconnect_share and center_share must not add up to more than 1")


@dataclass(frozen=True, kw_only=True)
class InsertionSettings:
    """How a step puts the stops back. See `recreate.py`, `insertion.py` and `detours.py`.

    To blink is to pass over the best choice, so that greedy insertion does not repeat itself.
    """

    gap_blink: Share = 0.03  # that the best gap of a route is passed over
    route_blink: Share = 0.02  # that the route of the nearest visit is passed over
    wells_first_share: Share = 0.7  # that wells go first, since their key stops need room
    neighbors: Count = 100  # the length of each stop's list of nearest visits; a ruin reads it too

    def __post_init__(self) -> None:
        check_ranges(self)


@dataclass(frozen=True, kw_only=True)
class RecombiningSettings:
    """How many routes are kept, and how long a better choice is sought. See `recombine.py`."""

    pool_slots: Annotated[int, whole_from(16)] = 4096  # routes that each thread's pool can hold
    partition_effort: Count = 400_000  # routes looked at for each list; a few milliseconds

    def __post_init__(self) -> None:
        check_ranges(self)


@dataclass(frozen=True, kw_only=True)
class BreedingSettings:
    """How a single tour is bred. See `tour.py`."""

    budget_share: Part = 0.8  # the rest of the budget anneals as the last round does
    first_population: Annotated[int, whole_from(2)] = 100  # tours

    def __post_init__(self) -> None:
        check_ranges(self)


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """How `solve_ils` searches. A group raises ValueError, naming the field, for a bad value."""

    schedule: ScheduleSettings = ScheduleSettings()
    ruin: RuinSettings = RuinSettings()
    insertion: InsertionSettings = InsertionSettings()
    recombining: RecombiningSettings = RecombiningSettings()
    breeding: BreedingSettings = BreedingSettings()


DEFAULT_SETTINGS = SearchSettings()
