"""The overall level of driving, the hours' factors and the times on site that fit real times."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize

from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.traffic import FACTOR_RANGE, HOURS, DayCurves, Source
from vrpwdn_core.model.units import Floats, Indices, Marks
from vrpwdn_core.planning.learning.observations import Observation, numbered
from vrpwdn_core.planning.settings import WorkingDays

VARIANCE = 0.5  # of an observation's minutes, for each of them
OUTLIER_RATIO = 2.5  # an observation counts as at most so much slower or quicker than is usual
# Standard deviations of the logarithms, before any data.
LEVEL, KIND_OF_DAY, NEAR_HOURS, ONE_HOUR, ALL_KINDS, ONE_KIND = 0.15, 0.08, 0.12, 0.06, 0.1, 0.12
NEAR_HOURS_REACH = 1.5
HALF_TRUST_DRIVES, HALF_TRUST_VISITS = 30, 8
VISITS_A_ROUTE = 2  # that count towards trust: one person's slow morning is slow at every stop
KINDS = list(Kind)


def trust(count: float, half: float = HALF_TRUST_DRIVES) -> float:
    """From 0 to 1: how far so many observations may move an estimate. A few are often odd ones."""
    return count**2 / (count**2 + half**2)


@dataclass(frozen=True)
class Calibration:
    level: float  # the logarithm of a factor on all driving
    curves: DayCurves
    on_site: dict[Kind, float]


@dataclass(frozen=True, eq=False)
class Evidence:
    """Observations as arrays."""

    observations: Sequence[Observation]
    working_days: WorkingDays

    @cached_property
    def minutes(self) -> Floats:
        return np.array([each.minutes for each in self.observations], float)

    @cached_property
    def service(self) -> Floats:
        return np.array([each.service_minutes for each in self.observations], float)

    @cached_property
    def is_visit(self) -> Marks:
        return np.array([each.kind is not None for each in self.observations], bool)

    @cached_property
    def kind(self) -> Indices:
        return np.array([KINDS.index(each.kind or Kind.DEPOT) for each in self.observations], int)

    @cached_property
    def route(self) -> Indices:
        """The same number for one person's or vehicle's day."""
        return numbered([(each.start.date(), each.who) for each in self.observations])

    @cached_property
    def hours(self) -> Floats:
        """[observation, hour]: the share of its drive, in a working day's hours and a day off's."""
        shares = np.zeros((len(self.observations), 2 * HOURS))
        for row, each in zip(shares, self.observations, strict=True):
            driving = max(each.minutes - each.service_minutes, 0)
            minute = 60 * each.start.hour + each.start.minute + np.linspace(0, driving, 8)
            offset = HOURS * (each.start.date() not in self.working_days)
            np.add.at(row, offset + (minute // 60).astype(int) % HOURS, 1 / len(minute))
        return shares

    def parts(self, drives: Floats, calibration: Calibration) -> tuple[Floats, Floats]:
        """The minutes of driving and on site that are expected, given the router's for `drives`."""
        curves = np.array(calibration.curves.working_day + calibration.curves.day_off)
        on_site = np.array([calibration.on_site.get(kind, 1.0) for kind in KINDS])
        driving = drives * np.exp(calibration.level) * (self.hours @ curves)
        return driving, self.service * on_site[self.kind]


def calibrate(evidence: Evidence, drives: Floats, is_used: Marks, prior: DayCurves) -> Calibration:
    """Move from `prior` as far as the observations that `is_used` marks give reason to."""
    if not is_used.any():
        return Calibration(0.0, prior, {})
    visits = int(evidence.is_visit[is_used].sum())
    # A visit's time is mostly work, so it says less about driving than a drive does.
    hour_basis = _hour_basis() * np.sqrt(trust(is_used.sum() - 0.75 * visits))
    kind_basis = np.column_stack((np.full(len(KINDS), ALL_KINDS), ONE_KIND * np.eye(len(KINDS))))
    by_route = np.bincount(evidence.route, evidence.is_visit & is_used)
    kind_basis *= np.sqrt(trust(by_route.clip(max=VISITS_A_ROUTE).sum(), HALF_TRUST_VISITS))
    factors = np.array(prior.working_day + prior.day_off)
    by_hour = (drives[:, None] * evidence.hours * factors)[is_used]
    by_kind = (evidence.service[:, None] * np.eye(len(KINDS))[evidence.kind])[is_used]
    planned = np.maximum(by_hour.sum(axis=1) + by_kind.sum(axis=1), 1e-3)
    usual = planned * np.median(evidence.minutes[is_used] / planned)
    real = evidence.minutes[is_used].clip(usual / OUTLIER_RATIO, usual * OUTLIER_RATIO)
    count = hour_basis.shape[1]

    def loss(guess: Floats) -> tuple[float, Floats]:
        """Quasi-Poisson, which keeps sums right where times are skewed."""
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
    near *= NEAR_HOURS / np.linalg.norm(near[0])
    one_day = np.column_stack((np.full(HOURS, KIND_OF_DAY), near, ONE_HOUR * np.eye(HOURS)))
    return np.column_stack((np.full(2 * HOURS, LEVEL), np.kron(np.eye(2), one_day)))
