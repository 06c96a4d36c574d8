"""The linear program that shares visits out over days, so that each day keeps to its band.

It is solved by the dual simplex method of HiGHS: Huangfu and Hall (2018), "Parallelizing the dual
revised simplex method", Mathematical Programming Computation 10(1).
"""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from vrpwdn_core.model.units import Floats, Ints

LEVEL_TOLERANCE = 0.25  # how far a day of a level calendar may be from its share of the visits
TARGET_TOLERANCE = 0.2  # what planning aims at, since rounding and left-out visits shift counts

Limits: TypeAlias = tuple[Floats, Floats]  # the fewest and the most visits of each day


@dataclass(frozen=True)
class Band:
    """The fewest and the most visits of each day, as fractions of all the calendar's visits."""

    fewest: Floats
    most: Floats

    @classmethod
    def around(cls, shares: Floats, tolerance: float) -> "Band":
        """Each day's share, give or take the fraction `tolerance` of it."""
        return cls(shares * (1 - tolerance), shares * (1 + tolerance))

    @classmethod
    def unlimited(cls, days: int) -> "Band":
        return cls(np.zeros(days), np.ones(days))

    @property
    def is_unlimited(self) -> bool:
        return not self.fewest.any() and bool((self.most >= 1).all())

    def widened_to(self, counts: Ints) -> "Band":
        """The narrowest band that holds both this one and days with these numbers of visits."""
        shares = counts / max(counts.sum(), 1)
        return Band(np.minimum(self.fewest, shares), np.maximum(self.most, shares))

    def limits(self, total: int) -> Limits:
        """The fewest and the most whole visits of each day, out of `total`."""
        fewest, most = np.ceil(self.fewest * total - 1e-9), np.floor(self.most * total + 1e-9)
        # A narrow band may hold no whole number.
        return np.minimum(fewest, most), np.maximum(fewest, most)

    def misses(self, counts: Ints) -> Floats:
        """By how many visits each day lies outside the band."""
        fewest, most = self.limits(int(counts.sum()))
        return np.maximum(fewest - counts, 0) + np.maximum(counts - most, 0)


class Option(NamedTuple):
    """One way to serve a member of a group of like sites. No days means leaving it out."""

    group: int
    days: tuple[int, ...]
    cost: float
    minutes: float = 0.0  # of work, on each of its days


class Choice(NamedTuple):
    times_chosen: Ints  # by option: how many members of its group take it
    day_prices: Floats  # the duals: what one more visit on each day would cost the others


def choose_options(
    options: list[Option],
    group_sizes: list[int],
    limits: Band | Limits,
    miss_price: float,
    day_minutes: Floats | None = None,
) -> Choice:
    """Give each member of each group one of the group's options, at the least total cost.

    `limits` are a band around whatever total results, or each day's fewest and most visits. Each
    visit by which a day misses them costs `miss_price`. No day gets more than its `day_minutes`,
    but for rounding. `options` must be sorted by group. Raises RuntimeError if there is no
    solution.
    """
    # scipy.optimize is slow to import, and the dashboard starts without it.
    from scipy import sparse
    from scipy.optimize import linprog

    if isinstance(limits, Band):
        days = len(limits.most)
        slopes, bounds = np.concatenate([-limits.most, limits.fewest]), np.zeros(2 * days)
    else:
        days = len(limits[0])
        slopes, bounds = np.zeros(2 * days), np.concatenate([limits[1], -limits[0]])
    groups, patterns, costs, minutes = zip(*options, strict=True)
    lengths = np.array([len(pattern) for pattern in patterns])
    columns = np.arange(len(options))
    cells = np.array([day for pattern in patterns for day in pattern], int), columns.repeat(lengths)
    visits = sparse.coo_array((np.ones(lengths.sum()), cells), shape=(days, len(options)))
    members = sparse.coo_array((np.ones(len(options)), (groups, columns)))
    # The variables: how often each option is chosen, the total of visits, and each day's excess
    # and shortfall.
    rows = [
        [members, None, None],
        [sparse.coo_array(lengths[None]), sparse.coo_array([[-1]]), None],
        [
            sparse.vstack([visits, -visits]),
            sparse.coo_array(slopes[:, None]),
            -sparse.eye_array(2 * days),
        ],
    ]
    if day_minutes is not None:
        rows.append([visits * np.array(minutes), None, None])
        bounds = np.concatenate([bounds, day_minutes])
    matrix, equations = sparse.block_array(rows, format="csr"), len(group_sizes) + 1
    result = linprog(
        np.concatenate([costs, [0], np.full(2 * days, miss_price)]),
        A_eq=matrix[:equations],
        b_eq=[*group_sizes, 0],
        A_ub=matrix[equations:],
        b_ub=bounds,
        method="highs-ds",
        options={"presolve": False},
    )
    if result.x is None:
        raise RuntimeError(f"the visits could not be shared out: {result.message}")
    duals = result.ineqlin.marginals
    # Rounding the running sum keeps each group's size.
    running = np.floor(result.x[: len(options)].clip(0).cumsum() + 0.5).astype(int)
    return Choice(np.diff(running, prepend=0), duals[days : 2 * days] - duals[:days])
