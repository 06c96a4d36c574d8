"""The linear program that shares visits out over days, so that each day keeps to its band."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from vrpwdn_core.model.units import Floats, Ints

LEVEL_TOLERANCE = 0.25  # how far a day of a level calendar may be from its share of the visits
WORKING_TOLERANCE = 0.2  # what planning aims at, since rounding and left-out visits shift counts

Limits: TypeAlias = tuple[Floats, Floats]  # the fewest and the most visits of each day


@dataclass(frozen=True)
class Band:
    """The fewest and the most visits of each day, as fractions of all the calendar's visits."""

    fewest: Floats
    most: Floats

    @classmethod
    def around(cls, shares: Floats, tolerance: float) -> "Band":
        return cls(shares * (1 - tolerance), shares * (1 + tolerance))

    @classmethod
    def unlimited(cls, days: int) -> "Band":
        return cls(np.zeros(days), np.ones(days))

    @property
    def is_unlimited(self) -> bool:
        return not self.fewest.any() and bool((self.most >= 1).all())

    def widened_to(self, counts: Ints) -> "Band":
        """The narrowest band that holds both this one and these days."""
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
    """One way to serve a member of a group. No days means leaving it out."""

    group: int
    days: tuple[int, ...]
    price: float
    minutes: float = 0.0  # of work, on each of its days


class Allotment(NamedTuple):
    takers: Ints  # by option: how many members of its group take it
    day_prices: Floats  # the duals: what one more visit on each day would cost the others


def allot(
    options: list[Option],
    group_sizes: list[int],
    limits: Band | Limits,
    miss_price: float,
    day_minutes: Floats | None = None,
) -> Allotment:
    """Give each member of each group one of the group's options, at the least total price.

    `limits` are a band around whatever total results, or each day's fewest and most visits. Each
    visit by which a day misses them costs `miss_price`. No day gets more than its `day_minutes`.
    `options` are sorted by group.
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
    groups, patterns, prices, minutes = zip(*options, strict=True)
    lengths = np.array([len(pattern) for pattern in patterns])
    columns = np.arange(len(options))
    cells = np.array([day for pattern in patterns for day in pattern], int), columns.repeat(lengths)
    visits = sparse.coo_array((np.ones(lengths.sum()), cells), shape=(days, len(options)))
    members = sparse.coo_array((np.ones(len(options)), (groups, columns)))
    # The variables: the options' takers, the total of visits, and each day's excess and shortfall.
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
        np.concatenate([prices, [0], np.full(2 * days, miss_price)]),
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
    return Allotment(np.diff(running, prepend=0), duals[days : 2 * days] - duals[:days])
