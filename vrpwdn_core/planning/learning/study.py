"""Working out what new tracks and the record teach, without changing anything yet."""

import datetime as dt
import hashlib
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.tracks.reading import read_tracks
from vrpwdn_core.model.lesson import Lesson
from vrpwdn_core.model.track import Drive, Track
from vrpwdn_core.model.traffic import DayCurves, Source
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.learning.calibration import Calibration
from vrpwdn_core.planning.learning.cross_validation import CrossValidation
from vrpwdn_core.planning.learning.observations import (
    drive_observation,
    new_drives,
    recorded_visits,
)
from vrpwdn_core.planning.learning.spread import learn_spread
from vrpwdn_core.planning.routing.driving_times import streets_and_speeds, zone_notes
from vrpwdn_core.planning.workspace import CONDITIONS, TIME_ZONE, Workspace
from vrpwdn_core.store import lessons
from vrpwdn_core.streets.conditions import FAR_METRES
from vrpwdn_core.streets.learning.drives import split_into_drives
from vrpwdn_core.streets.progress import Report, no_report
from vrpwdn_core.streets.router import Router
from vrpwdn_core.tables.matching import ColumnChoices
from vrpwdn_core.tables.table import Table

MOST_DRIVES = 5000  # the newest; more would take minutes, and tell of traffic that is gone


@dataclass(frozen=True, kw_only=True)
class Study:
    """What would be learned, for the planner to look at before it is applied."""

    lesson: Lesson | None  # None: there was nothing new
    new_drives: list[Drive]  # those that no earlier lesson had
    notes: list[str]  # translated remarks on the input, such as drives that were not used
    seen: tuple[str, DayCurves]  # the id of the lesson, and the curves, that it started from


def study_tables(
    workspace: Workspace,
    tables: Sequence[Table],
    choices: Mapping[str, ColumnChoices],
    *,
    report: Report,
    remark: Callable[[str], None],
) -> Study:
    """Read the tables' tracks, and work out what they and the record teach. Stores nothing.

    `choices` are the user's columns, by table label. `remark` is called with each note on how the
    tables were read. Raises InputError if they cannot be read, or hold no drive on the streets.
    """

    read = read_tracks(tables, choices)
    for text in read.notes:
        remark(text)
    return study(workspace, read.tracks, report)


def study(workspace: Workspace, tracks: Sequence[Track], report: Report = no_report) -> Study:
    """Learn anew from these tracks, all earlier ones, and the record's confirmed times.

    Nothing is stored. Raises InputError if there are tracks, and none of them holds a drive on the
    streets.
    """
    time_model = workspace.time_model()
    notes = zone_notes(workspace, (t.fixes[0].time for t in tracks))
    conditions, fitted_to = workspace.get(CONDITIONS), streets_and_speeds(workspace)
    # Today's closures and traffic say nothing about the days on which these were driven.
    base_router = Router(workspace.streets(), replace(conditions, closures=(), traffic=1.0))
    if conditions.traffic != 1:
        text = _("The traffic setting comes on top of what is learned. Keep it for bad days only.")
        notes.append(text)
    with workspace.database.reading() as connection:
        known = _in_present_time_zone(workspace, lessons.all_drives(connection))
    fresh = _new_drives_in(workspace, base_router, tracks, known, notes)
    drives = sorted([*known, *fresh], key=lambda drive: drive.start)[-MOST_DRIVES:]
    visits = recorded_visits(workspace)
    starts = [(drive.start, drive.points[0]) for drive in (*known, *fresh)]
    digest = _digest((starts, visits))
    seen = time_model.lesson.id, time_model.curves
    is_known = (digest, fitted_to) == (time_model.lesson.data, time_model.lesson.fitted_to)
    if is_known or not (drives or visits):
        return Study(lesson=None, new_drives=[], notes=notes, seen=seen)

    are_curves_learned = time_model.curves.source is Source.LEARNED
    prior = time_model.lesson.prior_curves if are_curves_learned else time_model.curves
    report(0.1, _("Laying the drives on the streets."))
    validation = CrossValidation(base_router, drives, visits, time_model.working_days, prior)
    # Searching releases Python's lock, so the present times are found meanwhile on another core.
    with ThreadPoolExecutor(1) as pool:
        every = np.ones(len(validation.observations), bool)
        routing = pool.submit(validation.router_minutes, time_model.lesson.slowness, every)
        held_out = validation.hold_out(report)
        report(0.9, _("Comparing with the present times."))
    present = Calibration(0.0, time_model.curves, time_model.lesson.on_site)
    before = np.add(*validation.table.expected_minutes(routing.result(), present))
    after = np.add(*held_out)
    slowness, calibration = validation.fit_all()
    # The present times have learned from the earlier drives, so only the new ones are a fair test.
    is_refit = not fresh and fitted_to != time_model.lesson.fitted_to
    added = {drive_observation(drive) for drive in (drives if is_refit else fresh)}
    is_new = np.array([each in added for each in validation.observations], bool)
    lesson = Lesson(
        data=digest,
        fitted_to=fitted_to,
        learned_at=workspace.now(),
        slowness=replace(slowness, level=calibration.level),
        on_site=calibration.on_site,
        spread=learn_spread(validation.table, *held_out),
        curves=calibration.curves,
        prior_curves=prior,
        replaced_curves=time_model.curves,
        drives=len(drives),
        visits=len(visits),
        drive_errors=validation.errors(before, after, is_new),
        visit_errors=validation.errors(before, after, validation.table.is_visit),
    )
    taught = lesson.slowness, lesson.on_site, lesson.spread, digest, fitted_to
    lesson = replace(lesson, id=_digest(taught))
    return Study(lesson=lesson, new_drives=fresh, notes=notes, seen=seen)


def _in_present_time_zone(workspace: Workspace, drives: list[Drive]) -> list[Drive]:
    """Redo the drives' local times, since the zone may have been set after they were stored."""
    if not workspace.get(TIME_ZONE):
        return drives
    to_local = workspace.local_clock()
    return [
        replace(drive, start=to_local(drive.utc_start.replace(tzinfo=dt.UTC)))
        if drive.utc_start
        else drive
        for drive in drives
    ]


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _new_drives_in(
    workspace: Workspace,
    router: Router,
    tracks: Sequence[Track],
    known: list[Drive],
    notes: list[str],
) -> list[Drive]:
    """The tracks' drives that lie on the streets and are not `known`. Appends to `notes`."""
    to_local = workspace.local_clock()
    found = [drive for track in tracks for drive in split_into_drives(track, to_local)]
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
        _("Drives away from the loaded streets, skipped: {count}."): (~is_near).sum(),
        _("Drives that are known already, skipped: {count}."): is_near.sum() - len(fresh),
    }
    notes += [text.format(count=show_number(count)) for text, count in counts.items() if count]
    return fresh
