"""How much slower each street is than its class says: a ridge regression on nested grid cells.

A street has the features of the cells that it runs through, coarse to fine. Where nobody drove, the
fine cells say nothing, and the street takes after its surroundings and its class.

The penalty is from Hoerl and Kennard (1970), "Ridge regression: biased estimation for nonorthogonal
problems", Technometrics 12(1). The quasi-Poisson loss is from Wedderburn (1974), "Quasi-likelihood
functions, generalized linear models, and the Gauss-Newton method", Biometrika 61(3).
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array

from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.model.lesson import Slowness
from vrpwdn_core.model.units import Floats, Indices, Mask, Point
from vrpwdn_core.streets.geometry import Plane, bearings
from vrpwdn_core.streets.learning.matching import Pieces
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.turns import concatenate_ranges

SAMPLE_METRES = 60.0  # between the points of an arc whose cells count
PIECE_VARIANCE = 0.3  # of a piece's minutes, for each of them
DRIVE_DEVIATION = 0.15  # of the logarithm of one drive's pace, for its driver and its luck
HOUR_DEVIATION = 0.3  # the same for all the drives of one hour of one day
FACTOR_LIMITS = (0.25, 4.0)


class _Grid(NamedTuple):
    metres: float  # the side of a cell; 0 for the whole city
    headings: int  # how many directions of travel are told apart
    by_class: bool  # whether each road class has a weight of its own
    deviation: float  # the prior standard deviation of a weight


# A grid's place in this list is part of the stored features, so new ones go at the end.
_GRIDS = (
    _Grid(0, 1, True, 0.25),
    _Grid(6000, 1, False, 0.15),
    _Grid(2000, 1, False, 0.12),
    _Grid(1000, 1, True, 0.12),
    _Grid(500, 1, False, 0.10),
    _Grid(250, 4, True, 0.15),
    _Grid(100, 8, False, 0.25),
)
_SIGNAL, _SPEED_LIMIT = 14, 15  # in place of a grid's number
_DEVIATIONS = np.array([*(grid.deviation for grid in _GRIDS), *[0.15] * (16 - len(_GRIDS))])
_KIND_SHIFT = 48


# For each kind of feature: indices of arcs, their features, and the share of the arc that has each.
_Features = Iterable[tuple[Indices, Indices, Floats]]


def arc_features(streets: Streets, origin: Point) -> _Features:
    """The features of all arcs on grids laid from `origin`, as an iterator for `arc_factors`."""
    return _features(streets, origin, np.arange(2 * len(streets.metres)))


def arc_factors(
    streets: Streets, slowness: Slowness, features_from: Callable[[Point], _Features] | None = None
) -> Floats:
    """The factor on each arc's minutes. `features_from` may give remembered `arc_features`."""
    features_from = features_from or partial(arc_features, streets)
    logarithms = np.zeros(2 * len(streets.metres))
    if slowness.features:
        known, weights = np.array(slowness.features), np.array(slowness.weights)
        for arc, feature, share in features_from(slowness.origin):
            index = np.searchsorted(known, feature).clip(max=len(known) - 1)
            own = np.where(known[index] == feature, weights[index], 0.0)
            logarithms += np.bincount(arc, share * own, len(logarithms))
    return np.exp(logarithms).clip(*FACTOR_LIMITS) * np.exp(slowness.level)


def driven_arcs(streets: Streets, slowness: Slowness) -> Indices:
    """The arcs that lie mostly in cells of the finest grid with a weight for their heading."""
    arcs = np.arange(2 * len(streets.metres))
    arc, feature, share = list(arc_features(streets, slowness.origin))[len(_GRIDS) - 1]
    return arcs[np.bincount(arc, share * np.isin(feature, slowness.features)) > 0.6]


class SlownessFit:
    """The regression over some pieces, set up once to be fitted to any subset of their drives."""

    def __init__(self, streets: Streets, pieces: Pieces, hours: Indices) -> None:
        """`hours` numbers the hour, with its date, in which each drive began."""
        self._hours = hours
        self._pieces, self._origin = pieces, Plane.around(streets.lines.points)
        arcs = np.unique(pieces.by_arc.indices)
        self._by_arc = pieces.by_arc[:, arcs]
        arc, feature, share = map(
            np.concatenate, zip(*_features(streets, self._origin, arcs), strict=True)
        )
        self._features, column = np.unique(feature, return_inverse=True)
        self._design = csr_array((share, (arc, column)), shape=(len(arcs), len(self._features)))

    def fit(self, is_used: Mask, trust: float) -> Slowness:
        """Fit the weights to the drives that `is_used` marks.

        `trust` scales the prior variance: the nearer to 0, the smaller the weights. The pace that a
        whole drive or hour shares is not put into them, so the caller must find the `level`.
        """
        rows = np.flatnonzero(is_used[self._pieces.drive])
        if not len(rows):
            return Slowness()
        by_arc, drive = self._by_arc[rows], self._pieces.drive[rows]
        planned = by_arc.sum(axis=1)
        real = np.minimum(self._pieces.minutes[rows], 8 * planned + 1)  # longer is an errand
        real *= planned.sum() / real.sum()
        deviations = _DEVIATIONS[self._features >> _KIND_SHIFT] * np.sqrt(trust)
        design, count = csr_array(self._design * deviations), len(deviations)

        hour, first_hour = self._hours[drive], count + len(is_used)

        def loss(guess: Floats) -> tuple[float, Floats]:
            """The penalized loss and its gradient. Quasi-Poisson keeps sums of skewed times right.

            `guess` has the features' weights, then the drives' paces, then the hours', each in
            units of its prior deviation.
            """
            factors = np.exp((design @ guess[:count]).clip(-5, 5))
            pace = (
                DRIVE_DEVIATION * guess[count + drive] + HOUR_DEVIATION * guess[first_hour + hour]
            )
            pace = np.exp(pace.clip(-5, 5))
            expected = pace * (by_arc @ factors)
            slope = (1 - real / expected) / PIECE_VARIANCE
            by_feature = (((slope * pace) @ by_arc) * factors) @ design
            by_drive = DRIVE_DEVIATION * np.bincount(drive, slope * expected, len(is_used))
            by_hour = HOUR_DEVIATION * np.bincount(hour, slope * expected, len(guess) - first_hour)
            slopes = np.concatenate((by_feature, by_drive, by_hour))
            misfit = (expected - real - real * np.log(expected / real)).sum() / PIECE_VARIANCE
            return misfit + (guess**2).sum() / 2, slopes + guess

        start = np.zeros(first_hour + self._hours.max() + 1)
        best = minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 80}).x
        weights = (best[:count] * deviations).round(3)
        return Slowness(
            origin=(self._origin[0], self._origin[1]),
            features=tuple(self._features[weights != 0].tolist()),
            weights=tuple(weights[weights != 0].tolist()),
        )


def _features(streets: Streets, origin: Point, arcs: Indices) -> _Features:
    """For each kind of feature: places in `arcs`, their features, and the share of the arc."""
    edges, edge = streets.edges, arcs // 2
    counts = np.ceil(streets.metres[edge] / SAMPLE_METRES).clip(1).astype(int)
    place = np.repeat(np.arange(len(arcs)), counts)
    along = (concatenate_ranges(np.zeros_like(counts), counts) + 0.5) * (
        streets.metres[edge] / counts
    )[place]
    behind, ahead = (streets.points_along(edge[place], along + step) for step in (-10, 10))
    heading = bearings(behind, ahead) + 180 * (arcs % 2)[place]
    flat = Plane(*origin).to_metres((behind + ahead) / 2)
    road_class = edges.road_class[edge[place]].astype(np.int64)
    for number, grid in enumerate(_GRIDS):
        north, east = (flat // (grid.metres or np.inf) * bool(grid.metres)).astype(
            np.int64
        ).T % 2**20
        sector = np.rint(heading / 360 * grid.headings).astype(np.int64) % grid.headings
        detail = sector * len(RoadClass) + road_class * grid.by_class
        yield place, number << _KIND_SHIFT | north << 28 | east << 8 | detail, 1 / counts[place]
    every, whole = np.arange(len(arcs)), np.ones(len(arcs))
    signals = streets.turn_rules.signals[arcs] if streets.turn_rules else 0 * every
    yield every, _SIGNAL << _KIND_SHIFT | (signals > 0).astype(np.int64), whole
    limit = (edges.speed_limit[edge].clip(max=200) // 10).astype(np.int64)
    yield every, _SPEED_LIMIT << _KIND_SHIFT | limit << 8 | edges.road_class[edge], whole
