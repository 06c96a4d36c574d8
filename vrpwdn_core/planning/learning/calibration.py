"""Fitting the overall level of driving, the hours' factors and the times on site to real times.

The fit maximizes a Poisson quasi-likelihood, with normal priors on the factors' logarithms. See
Wedderburn (1974), "Quasi-likelihood functions, generalized linear models, and the Gauss-Newton
method", Biometrika 61(3).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize

from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.traffic import FACTOR_RANGE, HOURS, DayCurves, Source
from vrpwdn_core.model.units import Floats, Indices, Mask
from vrpwdn_core.planning.learning.observations import Observation, group_numbers
from vrpwdn_core.planning.settings import WorkingDays

VARIANCE = 0.5  # of an observation, in minutes squared for each of its minutes
OUTLIER_RATIO = 2.5  # an observation counts as at most so much slower or quicker than is usual
# The priors: standard deviations of the factors' logarithms, by what shares the factor.
LEVEL_DEVIATION = 0.15  # all driving
KIND_OF_DAY_DEVIATION = 0.08  # all working days, or all days off
NEAR_HOURS_DEVIATION = 0.12  # hours that are close together
ONE_HOUR_DEVIATION = 0.06
ALL_KINDS_DEVIATION = 0.1  # the time on site, at every kind of site
ONE_KIND_DEVIATION = 0.12
NEAR_HOURS_REACH = 1.5  # hours
HALF_TRUST_DRIVES, HALF_TRUST_VISITS = 30, 8  # so many give a `trust` of one half
VISITS_A_ROUTE = 2  # that count towards trust: one person's slow morning is slow at every stop
KINDS = list(Kind)


def trust(count: float, half: float = HALF_TRUST_DRIVES) -> float:
    """A weight from 0 to 1 for so many observations, since a few are often odd ones."""
    return count**2 / (count**2 + half**2)


@dataclass(frozen=True)
class Calibration:
    """The factors that turn the router's and the register's minutes into real ones."""

    level: float  # the logarithm of a factor on all driving
    curves: DayCurves
    on_site: dict[Kind, float]  # by kind of site, a factor on its service minutes


@dataclass(frozen=True, eq=False)
class ObservationTable:
    """The observations' fields as arrays, with a row for each."""

    observations: Sequence[Observation]
    working_days: WorkingDays

    @cached_property
    def minutes(self) -> Floats:
        return np.array([each.minutes for each in self.observations], float)

    @cached_property
    def service(self) -> Floats:
        return np.array([each.service_minutes for each in self.observations], float)

    @cached_property
    def is_visit(self) -> Mask:
        return np.array([each.kind is not None for each in self.observations], bool)

    @cached_property
    def kind(self) -> Indices:
        """An index of `KINDS`. A bare drive gets the depot's, and has no service minutes."""
        return np.array([KINDS.index(each.kind or Kind.DEPOT) for each in self.observations], int)

    @cached_property
    def route(self) -> Indices:
        """A number that the observations of one person's or vehicle's day share."""
        return group_numbers([(each.start.date(), each.who) for each in self.observations])

    @cached_property
    def hours(self) -> Floats:
        """[observation, hour]: the share of its drive in that hour.

        The 24 hours of a working day come first, then those of a day off.
        """
        shares = np.zeros((len(self.observations), 2 * HOURS))
        for row, each in zip(shares, self.observations, strict=True):
            driving = max(each.minutes - each.service_minutes, 0)
            minute = 60 * each.start.hour + each.start.minute + np.linspace(0, driving, 8)
            offset = HOURS * (each.start.date() not in self.working_days)
            np.add.at(row, offset + (minute // 60).astype(int) % HOURS, 1 / len(minute))
        return shares

    def expected_minutes(
        self, router_minutes: Floats, calibration: Calibration
    ) -> tuple[Floats, Floats]:
        """By observation, the minutes of driving and those on site that `calibration` expects."""
        curves = np.array(calibration.curves.working_day + calibration.curves.day_off)
        on_site = np.array([calibration.on_site.get(kind, 1.0) for kind in KINDS])
        driving = router_minutes * np.exp(calibration.level) * (self.hours @ curves)
        return driving, self.service * on_site[self.kind]


def calibrate(
    table: ObservationTable, router_minutes: Floats, is_used: Mask, prior: DayCurves
) -> Calibration:
    """Fit the factors to the observations that `is_used` marks, starting from `prior`.

    `router_minutes` are the router's for each observation's drive, before traffic.
    """
    if not is_used.any():
        return Calibration(0.0, prior, {})
    visits = int(table.is_visit[is_used].sum())
    # A visit's time is mostly work, so it says less about driving than a drive does.
    hour_basis = _hour_basis() * np.sqrt(trust(is_used.sum() - 0.75 * visits))
    kind_basis = np.column_stack(
        (np.full(len(KINDS), ALL_KINDS_DEVIATION), ONE_KIND_DEVIATION * np.eye(len(KINDS)))
    )
    by_route = np.bincount(table.route, table.is_visit & is_used)
    kind_basis *= np.sqrt(trust(by_route.clip(max=VISITS_A_ROUTE).sum(), HALF_TRUST_VISITS))
    factors = np.array(prior.working_day + prior.day_off)
    by_hour = (router_minutes[:, None] * table.hours * factors)[is_used]
    by_kind = (table.service[:, None] * np.eye(len(KINDS))[table.kind])[is_used]
    planned = np.maximum(by_hour.sum(axis=1) + by_kind.sum(axis=1), 1e-3)
    usual = planned * np.median(table.minutes[is_used] / planned)
    real = table.minutes[is_used].clip(usual / OUTLIER_RATIO, usual * OUTLIER_RATIO)
    count = hour_basis.shape[1]

    def loss(guess: Floats) -> tuple[float, Floats]:
        """The quasi-Poisson loss plus the priors, and its gradient.

        Unlike a fit to logarithms, it keeps sums right where times are skewed.
        """
        hours, kinds = np.exp(hour_basis @ guess[:count]), np.exp(kind_basis @ guess[count:])
        expected = by_hour @ hours + by_kind @ kinds + 1e-3
        slope = (1 - real / expected) / VARIANCE
        slopes = (slope @ by_hour * hours) @ hour_basis, (slope @ by_kind * kinds) @ kind_basis
        misfit = (expected - real - real * np.log(expected / real)).sum() / VARIANCE
        return misfit + guess @ guess / 2, np.concatenate(slopes) + guess

    best = minimize(loss, np.zeros(count + kind_basis.shape[1]), jac=True, method="L-BFGS-B").x
    level = float(hour_basis[0, 0] * best[0])
    hourly = (factors * np.exp(hour_basis @ best[:count] - level)).clip(*FACTOR_RANGE).round(2)
    on_site = np.exp(kind_basis @ best[count:]).round(2).tolist()
    return Calibration(
        level=round(level, 4),
        curves=DayCurves(
            working_day=tuple(hourly[:HOURS].tolist()),
            day_off=tuple(hourly[HOURS:].tolist()),
            source=Source.LEARNED,
        ),
        # Nothing is known of a kind that nobody visited.
        on_site={kind: on_site[i] for i, kind in enumerate(KINDS) if by_kind[:, i].any()},
    )


def _hour_basis() -> Floats:
    """[hour, parameter]: the level first, then what a kind of day and near hours share."""
    apart = abs(np.arange(HOURS)[:, None] - np.arange(HOURS))
    near = np.exp(-((np.minimum(apart, HOURS - apart) / NEAR_HOURS_REACH) ** 2))
    near *= NEAR_HOURS_DEVIATION / np.linalg.norm(near[0])
    one_day = np.column_stack(
        (np.full(HOURS, KIND_OF_DAY_DEVIATION), near, ONE_HOUR_DEVIATION * np.eye(HOURS))
    )
    return np.column_stack((np.full(2 * HOURS, LEVEL_DEVIATION), np.kron(np.eye(2), one_day)))
