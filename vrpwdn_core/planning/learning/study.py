"""Working out what new tracks and the record teach, without changing anything yet."""

import datetime as dt
import hashlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.lesson import Lesson
from vrpwdn_core.model.track import Drive, Track
from vrpwdn_core.model.traffic import DayCurves, Source
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.learning.calibration import Calibration
from vrpwdn_core.planning.learning.observations import (
    new_drives,
    recorded_visits,
    whole_drive,
)
from vrpwdn_core.planning.learning.spread import learn_spread
from vrpwdn_core.planning.learning.trial import Trial
from vrpwdn_core.planning.routing.driving_times import streets_and_speeds, zone_notes
from vrpwdn_core.planning.workspace import CONDITIONS, TIME_ZONE, Workspace
from vrpwdn_core.store import lessons
from vrpwdn_core.streets.conditions import FAR_METRES
from vrpwdn_core.streets.learning.drives import drives_in
from vrpwdn_core.streets.progress import Report, no_report
from vrpwdn_core.streets.router import Router

MOST_DRIVES = 5000  # the newest; more would take minutes, and tell of traffic that is gone


@dataclass(frozen=True, kw_only=True)
class Study:
    lesson: Lesson | None  # None: there was nothing new
    new_drives: list[Drive]
    notes: list[str]
    seen: tuple[str, DayCurves]  # the id of the lesson, and the curves, that it started from


def study(workspace: Workspace, tracks: Sequence[Track], report: Report = no_report) -> Study:
    """Learn anew from these tracks, all earlier ones, and the record's confirmed times.

    Raises InputError if there are tracks, and none of them holds a drive on the streets.
    """
    time_model, notes = (
        workspace.time_model(),
        zone_notes(workspace, (t.fixes[0].time for t in tracks)),
    )
    conditions, fitted_to = workspace.get(CONDITIONS), streets_and_speeds(workspace)
    # Today's closures and traffic say nothing about the days on which these were driven.
    plain = Router(workspace.streets(), replace(conditions, closures=(), traffic=1.0))
    if conditions.traffic != 1:
        text = _("The traffic setting comes on top of what is learned. Keep it for bad days only.")
        notes.append(text)
    with workspace.database.reading() as connection:
        known = _by_todays_zone(workspace, lessons.all_drives(connection))
    fresh = _fresh_drives(workspace, plain, tracks, known, notes)
    drives = sorted([*known, *fresh], key=lambda drive: drive.start)[-MOST_DRIVES:]
    visits = recorded_visits(workspace)
    starts = [(drive.start, drive.points[0]) for drive in (*known, *fresh)]
    digest = _digest((starts, visits))
    seen = time_model.lesson.id, time_model.curves
    if (digest, fitted_to) == (time_model.lesson.data, time_model.lesson.fitted_to) or not (
        drives or visits
    ):
        return Study(lesson=None, new_drives=[], notes=notes, seen=seen)

    is_own_work = time_model.curves.source is Source.LEARNED
    prior = time_model.lesson.prior_curves if is_own_work else time_model.curves
    report(0.1, _("Laying the drives on the streets."))
    trial = Trial(plain, drives, visits, time_model.working_days, prior)
    # Searching releases Python's lock, so the present times are found meanwhile on another core.
    with ThreadPoolExecutor(1) as pool:
        every = np.ones(len(trial.observations), bool)
        routing = pool.submit(trial.routed, time_model.lesson.slowness, every)
        held_out = trial.hold_out(report)
        report(0.9, _("Comparing with the present times."))
    present, routed = (
        Calibration(0.0, time_model.curves, time_model.lesson.on_site),
        routing.result(),
    )
    before, after = np.add(*trial.evidence.parts(routed, present)), np.add(*held_out)
    slowness, calibration = trial.fit_all()
    # The present times have learned from the earlier drives, so only the new ones are a fair test.
    is_refit = not fresh and fitted_to != time_model.lesson.fitted_to
    added = {whole_drive(drive) for drive in (drives if is_refit else fresh)}
    is_new = np.array([each in added for each in trial.observations], bool)
    lesson = Lesson(
        data=digest,
        fitted_to=fitted_to,
        learned_at=workspace.now(),
        slowness=replace(slowness, level=calibration.level),
        on_site=calibration.on_site,
        spread=learn_spread(trial.evidence, *held_out),
        curves=calibration.curves,
        prior_curves=prior,
        replaced_curves=time_model.curves,
        drives=len(drives),
        visits=len(visits),
        drive_errors=trial.errors(before, after, is_new),
        visit_errors=trial.errors(before, after, trial.evidence.is_visit),
    )
    taught = lesson.slowness, lesson.on_site, lesson.spread, digest, fitted_to
    lesson = replace(lesson, id=_digest(taught))
    return Study(lesson=lesson, new_drives=fresh, notes=notes, seen=seen)


def _by_todays_zone(workspace: Workspace, drives: list[Drive]) -> list[Drive]:
    """The time zone may have been set only after these were learned."""
    if not workspace.get(TIME_ZONE):
        return drives
    by_the_clock = workspace.local_clock()
    return [
        replace(drive, start=by_the_clock(drive.utc_start.replace(tzinfo=dt.UTC)))
        if drive.utc_start
        else drive
        for drive in drives
    ]


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _fresh_drives(
    workspace: Workspace,
    router: Router,
    tracks: Sequence[Track],
    known: list[Drive],
    notes: list[str],
) -> list[Drive]:
    by_the_clock = workspace.local_clock()
    found = [drive for track in tracks for drive in drives_in(track, by_the_clock)]
    if tracks and not found:
        raise InputError(
            _(
                "Nothing was learned: no vehicle drives in these tracks. A drive needs positions "
                "at most 6 minutes apart, over 300 m or more."
            )
        )
    middles = np.array([drive.points[len(drive.points) // 2] for drive in found])
    is_near = router.snap_metres(middles) <= FAR_METRES
    if tracks and not is_near.any():
        raise InputError(
            _(
                "Nothing was learned: these tracks lie away from the loaded streets. Load that "
                "city's streets first, and check that latitude and longitude are not swapped."
            )
        )
    fresh = new_drives((drive for drive, near in zip(found, is_near, strict=True) if near), known)
    counts = {
        _("Drives away from the loaded streets, left out: {count}."): (~is_near).sum(),
        _("Drives that are known already, left out: {count}."): is_near.sum() - len(fresh),
    }
    notes += [text.format(count=show_number(count)) for text, count in counts.items() if count]
    return fresh
