"""How real times scatter, from the errors on observations that were held out."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.model.traffic import ASSUMED_SPREAD, Spread
from vrpwdn_core.model.units import Floats, Indices
from vrpwdn_core.planning.learning.calibration import OUTLIER_RATIO, ObservationTable
from vrpwdn_core.planning.learning.observations import group_numbers

ENOUGH_TO_LEARN = 30  # observations
ASSUMED_BETWEEN_DAYS = 0.13  # the part of the assumed shared spread that all drivers of a day share
HALF_TRUST_DAYS, HALF_TRUST_ROUTES = 5, 10  # so many count as much as the assumption


def learn_spread(table: ObservationTable, driving: Floats, on_site: Floats) -> Spread:
    """Estimate the spread from how far the observations are from their expected minutes.

    `driving` and `on_site` are those minutes. Each part stays near its assumed value until there is
    data for it. So one day's drives, however many, cannot hide that other days differ.
    """
    if len(driving) < ENOUGH_TO_LEARN:
        return ASSUMED_SPREAD
    assumed, expected = ASSUMED_SPREAD, np.maximum(driving + on_site, 1e-3)
    errors = table.minutes.clip(max=OUTLIER_RATIO * expected + 5) - expected
    day = group_numbers([each.start.date() for each in table.observations])
    route, drives, visits = table.route, ~table.is_visit, table.is_visit

    in_day, days = _shared_variance(errors[drives], driving[drives], day[drives], route[drives])
    in_route, routes = _shared_variance(errors[drives], driving[drives], route[drives])
    own = _own_variance(errors[drives], driving[drives], in_route)
    # The level was fitted to these very days, which takes one day's worth of their differences.
    measured = in_day * days / max(days - 1, 1)
    of_days = _blend(ASSUMED_BETWEEN_DAYS**2, measured, max(days - 1, 0), HALF_TRUST_DAYS)
    assumed_of_drivers = assumed.shared_driving**2 - ASSUMED_BETWEEN_DAYS**2
    of_drivers = _blend(assumed_of_drivers, in_route - in_day, routes, HALF_TRUST_ROUTES)
    shared_driving = of_days + of_drivers
    own_driving = _blend(assumed.own_driving, own, drives.sum(), ENOUGH_TO_LEARN)

    # Of a visit's error, the stop is given what the drive to it does not explain.
    shared, routes = _shared_variance(errors[visits], expected[visits], route[visits])
    own = _own_variance(errors[visits], expected[visits], shared)
    driven = min(driving[visits].sum() / max(expected[visits].sum(), 1e-3), 0.9)
    shared = (shared - shared_driving * driven**2) / (1 - driven) ** 2
    own = (own - own_driving * driven) / (1 - driven)
    shared_stops = _blend(assumed.shared_stops**2, shared, routes, HALF_TRUST_ROUTES)
    return Spread(
        shared_driving=round(math.sqrt(shared_driving), 3),
        own_driving=round(own_driving, 3),
        shared_stops=round(math.sqrt(shared_stops), 3),
        own_stops=round(_blend(assumed.own_stops, own, visits.sum(), ENOUGH_TO_LEARN), 3),
        is_learned=True,
    )


def _shared_variance(
    errors: Floats, minutes: Floats, group: Indices, apart: Indices | None = None
) -> tuple[float, int]:
    """The covariance of relative errors within a group, and how many groups have a pair.

    With `apart`, pairs within one of those smaller groups do not count.
    """
    apart = np.arange(len(group)) if apart is None else apart

    def sum_over_pairs(values: Floats) -> NDArray[Any]:  # floats, but bincount is typed as ints
        alike = np.bincount(apart, values)[apart]
        return np.bincount(group, values * (np.bincount(group, values)[group] - alike))

    weights = sum_over_pairs(minutes)
    count = int((weights > 1e-6).sum())
    return (float(sum_over_pairs(errors).sum() / weights.sum()) if count else 0.0), count


def _own_variance(errors: Floats, minutes: Floats, shared: float) -> float:
    """The variance for each minute that is left once the `shared` part is taken out."""
    return float((errors**2 - shared * minutes**2).sum() / max(minutes.sum(), 1e-3))


def _blend(assumed: float, measured: float, count: float, half: float) -> float:
    """A mean of the two, in which `measured` weighs one half when `count` equals `half`."""
    return float(assumed + count / (count + half) * (max(measured, 0.0) - assumed))
