"""Cross-validation: each observation is predicted by a model that has not seen it.

Whole vehicles or their days are held out together, since their errors are alike. See Roberts and
others (2017), "Cross-validation strategies for data with temporal, spatial, hierarchical, or
phylogenetic structure", Ecography 40(8).
"""

import datetime as dt
from collections.abc import Hashable, Sequence
from functools import cache

import numpy as np

from vrpwdn_core.i18n import _
from vrpwdn_core.model.lesson import Errors, Slowness
from vrpwdn_core.model.track import Drive
from vrpwdn_core.model.traffic import DayCurves
from vrpwdn_core.model.units import Floats, Indices, Mask
from vrpwdn_core.planning.learning.calibration import (
    Calibration,
    ObservationTable,
    calibrate,
    trust,
)
from vrpwdn_core.planning.learning.observations import Observation, drive_observation, group_numbers
from vrpwdn_core.planning.settings import WorkingDays
from vrpwdn_core.streets.conditions import FAR_METRES
from vrpwdn_core.streets.learning.matching import match_drives
from vrpwdn_core.streets.learning.slowness import SlownessFit, arc_factors, arc_features
from vrpwdn_core.streets.progress import Report
from vrpwdn_core.streets.router import Router

FOLDS = 5


class CrossValidation:
    """Fits to drives and visits, a fold at a time and then all together.

    `base_router` must have learned nothing. Call `hold_out` before `fit_all`.
    """

    def __init__(
        self,
        base_router: Router,
        drives: Sequence[Drive],
        visits: Sequence[Observation],
        working_days: WorkingDays,
        prior: DayCurves,
    ) -> None:
        self._base_router, self._prior = base_router, prior
        hours = group_numbers([(drive.start.date(), drive.start.hour) for drive in drives])
        self._fit = (
            SlownessFit(base_router.streets, match_drives(base_router, drives), hours)
            if drives
            else None
        )
        folds = _folds([(d.vehicle, d.start) for d in drives] + [(v.who, v.start) for v in visits])
        self._drive_folds = folds[: len(drives)]
        found = [
            (each, fold)
            for each, fold in zip([*map(drive_observation, drives), *visits], folds, strict=True)
            if each
        ]
        ends = np.array([(each.origin, each.target) for each, _fold in found]).reshape(-1, 2)
        is_near = base_router.snap_metres(ends) <= FAR_METRES
        is_near = is_near[::2] & is_near[1::2]
        self.observations = [
            each for (each, _fold), near in zip(found, is_near, strict=True) if near
        ]
        self._folds = np.array([fold for _each, fold in found], int)[is_near]
        self.table = ObservationTable(self.observations, working_days)
        self._held_out_minutes = np.zeros(len(self.observations))
        self._features_from = cache(lambda origin: list(arc_features(base_router.streets, origin)))

    def router_minutes(self, slowness: Slowness, is_wanted: Mask) -> Floats:
        """The minutes between the ends of each marked observation, with `slowness` applied."""
        streets, wanted = self._base_router.streets, np.flatnonzero(is_wanted)
        router = self._base_router
        if slowness != Slowness():
            factors = arc_factors(streets, slowness, self._features_from)
            router = Router(streets, router.conditions, factors)
        ends = [(self.observations[i].origin, self.observations[i].target) for i in wanted]
        return router.minutes(ends)

    def hold_out(self, report: Report) -> tuple[Floats, Floats]:
        """The minutes of driving and on site that the other folds expect of each observation."""
        folds = np.unique(self._folds).tolist()
        for fold in folds:
            report(
                0.2 + 0.7 * fold / FOLDS, _("Learning, and testing on drives that are held out.")
            )
            own = self._folds == fold
            self._held_out_minutes[own] = self.router_minutes(
                self._fit_slowness(self._drive_folds != fold), own
            )
        driving, on_site = np.zeros((2, len(self._held_out_minutes)))
        for fold in folds:
            own = self._folds == fold
            calibration = calibrate(self.table, self._held_out_minutes, ~own, self._prior)
            driving[own], on_site[own] = (
                part[own]
                for part in self.table.expected_minutes(self._held_out_minutes, calibration)
            )
        return driving, on_site

    def fit_all(self) -> tuple[Slowness, Calibration]:
        """Fit to all the data.

        The calibration uses the router's times from `hold_out`, since times on streets that were
        fitted to the same drives would look too good.
        """
        every = np.ones(len(self._held_out_minutes), bool)
        calibration = calibrate(self.table, self._held_out_minutes, every, self._prior)
        return self._fit_slowness(self._drive_folds >= 0), calibration

    def errors(self, before: Floats, after: Floats, is_judged: Mask) -> Errors | None:
        """Compare two estimates of each marked observation with its real minutes.

        None if nothing is marked, or there is only one fold and so nothing else to learn from.
        """
        if not is_judged.any() or len(set(self._folds.tolist())) < 2:
            return None
        real = self.table.minutes[is_judged]
        off = [minutes[is_judged] - real for minutes in (before, after)]
        means = [round(float(np.mean(abs(each) / real)), 4) for each in off]
        totals = [round(float(each.sum() / real.sum()), 4) for each in off]
        return Errors(
            count=len(real),
            before=means[0],
            after=means[1],
            total_before=totals[0],
            total_after=totals[1],
        )

    def _fit_slowness(self, is_used: Mask) -> Slowness:
        return self._fit.fit(is_used, trust(is_used.sum())) if self._fit else Slowness()


def _folds(starts: Sequence[tuple[str, dt.datetime]]) -> Indices:
    """The fold of each drive or visit, given as who made it and when.

    Whole vehicles are held out if there are enough, else their days, else single drives.
    """
    choices: tuple[list[Hashable], ...] = (
        [who for who, _start in starts],
        [(who, start.date()) for who, start in starts],
    )
    groups = next((each for each in choices if len(set(each)) >= FOLDS), list(starts))
    return group_numbers(groups) % FOLDS
