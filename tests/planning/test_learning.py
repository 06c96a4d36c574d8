"""Learning from synthetic tracks and from the record, where the true times are known."""

import datetime as dt
import re

import numpy as np
import pytest

from tests.days import TODAY, issued, make_plan, pick, record_stop, replanned
from tests.towns import grid_town
from tests.tracks import MONDAY, as_csv, as_gpx, driven, random_trips
from vrpwdn_core.errors import ConflictError
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import Goal
from vrpwdn_core.model.plan import Status
from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.track import Fix, Track
from vrpwdn_core.model.traffic import ASSUMED_CURVES, ASSUMED_SPREAD, DayCurves, Source
from vrpwdn_core.planning.learning.applying import apply, undo
from vrpwdn_core.planning.learning.calibration import ObservationTable
from vrpwdn_core.planning.learning.observations import Observation
from vrpwdn_core.planning.learning.spread import learn_spread
from vrpwdn_core.planning.learning.study import study
from vrpwdn_core.planning.learning.summary import changed_places
from vrpwdn_core.planning.routing.driving_times import time_trips, times_hint
from vrpwdn_core.planning.saved_plans.out_of_date import out_of_date_reasons
from vrpwdn_core.planning.settings import WorkingDays
from vrpwdn_core.planning.workspace import CONDITIONS, CURVES, TIME_ZONE
from vrpwdn_core.streets.conditions import Conditions


def minutes(workspace, trips):
    return np.array([leg.minutes for leg in time_trips(workspace, trips)])


def learn(workspace, tracks=()):
    """Study the tracks and the record, and apply the result. None if there was nothing new."""
    found = study(workspace, tracks)
    apply(workspace, found)
    return found.lesson


@pytest.mark.slow
def test_a_study_finds_where_and_when_it_is_slower_and_changes_nothing_until_applied(workspace):
    """Drives east of the depot take 1.8 times as long, and those at 03:00 half as long."""
    middle, router = workspace.register().depot.lon, workspace.router()

    def slow_east(points):
        return np.where(points[:, 1] > middle, 1.8, 1.0)

    morning, unseen = random_trips(workspace, 250, 1), random_trips(workspace, 40, 2)
    night = driven(router, random_trips(workspace, 60, 3, hour=3), lambda p: 0.5 * slow_east(p))
    real = np.array(
        [
            (t.fixes[-1].time - t.fixes[0].time).seconds / 60
            for t in driven(router, unseen, slow_east)
        ]
    )
    before = minutes(workspace, unseen)
    found = study(workspace, driven(router, morning, slow_east) + night)
    assert (minutes(workspace, unseen) == before).all()
    assert found.lesson.drive_errors.after < 0.1 < 0.2 < found.lesson.drive_errors.before
    places = changed_places(workspace.streets(), found.lesson, workspace.lesson())
    assert np.mean(places.slower[:, 1] > middle) > 0.75
    assert np.mean(places.quicker[:, 1] < middle) > 0.75

    apply(workspace, found)
    after, is_east = minutes(workspace, unseen), np.array([t.origin[1] > middle for t in unseen])
    for side in (is_east, ~is_east):
        assert after[side].sum() == pytest.approx(real[side].sum(), rel=0.07)
    curves = workspace.get(CURVES)
    assert curves.source is Source.LEARNED
    assert curves.working_day[3] / curves.working_day[10] == pytest.approx(0.5, abs=0.05)
    assert workspace.lesson().spread.is_learned


@pytest.mark.parametrize(("count", "most"), [(1, 1.05), (3, 1.2)])
def test_a_few_drives_that_took_three_times_as_long_move_the_estimate_little(
    workspace, count, most
):
    trips = random_trips(workspace, count, 4)
    before = minutes(workspace, trips)
    lesson = learn(workspace, driven(workspace.router(), trips, lambda _points: 3.0))
    assert 1 < (minutes(workspace, trips) / before).max() < most
    assert lesson.spread == ASSUMED_SPREAD


@pytest.mark.slow
def test_the_same_drives_teach_once_in_any_form_and_undo_restores_all(run, write, workspace):
    """Eight drives come again twice, without seconds, and among twelve in a GPX file in UTC."""
    trips = random_trips(workspace, 12, 5)
    tracks = driven(workspace.router(), trips, lambda _points: 1.5)
    zone = dt.timezone(dt.timedelta(hours=3, minutes=30))
    in_utc = [
        Track("", [Fix(f.time.replace(tzinfo=zone).astimezone(dt.UTC), *f[1:]) for f in fixes])
        for _vehicle, fixes in tracks
    ]
    run("settings", "timezone", "Asia/Tehran")
    table, before = write("log.csv", as_csv(tracks[:8])), minutes(workspace, trips)
    plan = workspace.add_plan(make_plan(workspace, pick(workspace, 3, 0)))

    assert "Nothing was changed" in run("streets", "learn", table, "--dry-run")
    assert not workspace.lesson().id
    assert run("streets", "learn", table, "--json")["held_out"]["drives"]["count"] > 5
    once = minutes(workspace, trips)
    assert (once > before).all()
    assert out_of_date_reasons(workspace, plan) == ["The times learned from the crew have changed."]
    assert "nothing new" in run("streets", "learn", table, table)
    to_the_minute = re.sub(r"(T\d\d:\d\d):\d\d", r"\1", as_csv(tracks[:8]))
    assert "nothing new" in run("streets", "learn", write("excel.csv", to_the_minute))
    assert (minutes(workspace, trips) == once).all()
    assert run("streets", "learn", write("all.gpx", as_gpx(in_utc)), "--json")["new_drives"] == 4

    run("streets", "learn", "--undo")
    assert (minutes(workspace, trips) == once).all()
    run("streets", "learn", "--undo")
    assert (minutes(workspace, trips) == before).all()
    assert (workspace.get(CURVES), out_of_date_reasons(workspace, plan)) == (ASSUMED_CURVES, [])
    assert "nothing to undo" in run("streets", "learn", "--undo", code=2)


def test_the_planners_own_curve_is_never_overwritten_unseen(workspace):
    found = study(workspace, driven(workspace.router(), random_trips(workspace, 2, 6)))
    own = DayCurves(source=Source.OWN)
    workspace.put(CURVES, own, seen=ASSUMED_CURVES)
    with pytest.raises(ConflictError):
        apply(workspace, found)
    lesson = learn(workspace, driven(workspace.router(), random_trips(workspace, 2, 6)))
    assert lesson.prior_curves == own
    workspace.put(CURVES, ASSUMED_CURVES, seen=lesson.curves)
    undo(workspace, lesson.id)
    assert workspace.get(CURVES) == ASSUMED_CURVES


@pytest.mark.slow
def test_a_lesson_is_fitted_anew_to_other_speeds_and_streets_but_not_to_todays_traffic(
    run, workspace
):
    trips, usual = random_trips(workspace, 6, 8), Conditions()
    tracks = driven(workspace.router(), trips)
    workspace.put(CONDITIONS, rainy := Conditions(traffic=2.0), seen=usual)
    assert abs(learn(workspace, tracks).drive_errors.total_before) < 0.02
    workspace.put(CONDITIONS, usual, seen=rainy)
    assert not times_hint(workspace)

    workspace.put(CONDITIONS, Conditions(speeds=tuple(v / 2 for v in usual.speeds)), seen=usual)
    assert "Learn again" in times_hint(workspace)
    assert learn(workspace).slowness.level < -0.03
    assert not times_hint(workspace)

    workspace.use_streets(grid_town())
    assert "Learn again" in times_hint(workspace)
    assert run("streets", "learn", "--json")["applied"]
    assert workspace.lesson().slowness.features == ()


def test_tracks_of_another_city_or_of_a_parked_van_are_refused(run, write, workspace):
    (track,) = driven(workspace.router(), random_trips(workspace, 1, 7))
    swapped = Track("", [Fix(time, lon, lat) for time, lat, lon in track.fixes])
    parked = Track("", [fix._replace(lat=36.3, lon=59.6) for fix in track.fixes])
    assert "swapped" in run("streets", "learn", write("a.csv", as_csv([swapped])), code=2)
    assert "no vehicle drives" in run("streets", "learn", write("b.csv", as_csv([parked])), code=2)


@pytest.mark.parametrize(
    ("zone", "written", "by_the_clock"),
    [
        ("Asia/Tehran", "2026-03-02T04:30:00Z", 8),
        ("Asia/Tehran", "2026-03-02T05:30:00+01:00", 8),
        ("Asia/Tehran", "2026-03-02T05:00:00", 5),
        ("", "2026-03-02T05:00:00+01:00", 5),
    ],
)
def test_times_are_read_by_the_citys_clock(workspace, zone, written, by_the_clock):
    workspace.put(TIME_ZONE, zone, seen="")
    assert workspace.local_clock()(dt.datetime.fromisoformat(written)) == MONDAY.replace(
        hour=by_the_clock
    )


@pytest.mark.slow
def test_drives_in_utc_move_to_their_hours_once_the_zone_is_set(workspace):
    """Slow drives at 03:00 UTC count for 12:00 once the zone is Tokyo's."""
    workspace.put(TIME_ZONE, "UTC", seen="")
    tracks = driven(workspace.router(), random_trips(workspace, 20, 9, hour=3), lambda _points: 2.0)
    in_utc = [
        Track(v, [f._replace(time=f.time.replace(tzinfo=dt.UTC)) for f in own]) for v, own in tracks
    ]
    first = learn(workspace, in_utc).curves.working_day
    workspace.put(TIME_ZONE, "Asia/Tokyo", seen="UTC")
    second = learn(workspace).curves.working_day
    assert second[3] < first[3]
    assert second[12] > first[12]


def confirm_slow_visits(workspace, plan):
    """Record every sample as done, each taking half as long again as planned."""
    for route in plan.routes:
        for done, stop in enumerate(route.samples, start=1):
            finished = stop.leave + done * 0.5 * (stop.leave - stop.begin)
            record_stop(
                workspace, plan.id, stop.id, "planner", status=Status.DONE, finished=finished
            )


def households(workspace):
    sites = workspace.register().pickable.values()
    return [site.id for site in sites if site.kind is Kind.HOUSEHOLD and site.opens is None]


def test_one_slow_morning_moves_the_time_on_site_little(workspace):
    plan = issued(
        workspace, households(workspace)[:8], numbered_crew(1), date=TODAY - dt.timedelta(1)
    )
    confirm_slow_visits(workspace, plan)
    assert 1 < learn(workspace).on_site[Kind.HOUSEHOLD] < 1.1


@pytest.mark.slow
def test_confirmed_times_teach_the_time_on_site_and_assumed_ones_nothing(workspace):
    homes = households(workspace)
    replanned(workspace, issued(workspace, homes[40:60], date=TODAY - dt.timedelta(2)), 900)
    assert learn(workspace) is None

    for ago, own in ((1, homes[:30]), (3, homes[60:90])):
        plan = issued(workspace, own, date=TODAY - dt.timedelta(ago), goal=Goal.BALANCED)
        confirm_slow_visits(workspace, plan)
    lesson = learn(workspace)
    assert list(lesson.on_site) == [Kind.HOUSEHOLD]
    assert 1.3 < lesson.on_site[Kind.HOUSEHOLD] < 1.5
    assert abs(lesson.slowness.level) < 0.1
    assert lesson.visit_errors.after < lesson.visit_errors.before / 2
    assert learn(workspace) is None
    (stop,) = make_plan(workspace, homes[-1:]).working_routes[0].samples
    usual = workspace.register().sites[stop.site].service_minutes
    assert stop.leave - stop.begin == pytest.approx(lesson.on_site[Kind.HOUSEHOLD] * usual)


@pytest.mark.parametrize(
    ("days", "between_days", "shared"), [(60, 0.25, 0.25), (60, 0.0, 0.04), (1, 0.0, 0.13)]
)
def test_the_spread_tells_what_a_day_shares_and_one_day_cannot_show_that(
    days, between_days, shared
):
    """Drives of 10 minutes have their own variance of 4, and a factor for each day.

    Sixty days reveal that factor's deviation. With one day it stays near the assumed value.
    """
    rng, seen = np.random.default_rng(0), []
    for day, factor in enumerate(1 + between_days * rng.standard_normal(days)):
        for drive in range(3000 // days):
            taken = 10 * factor + rng.normal(0, 2)
            seen.append(
                Observation(f"van {drive % 25}", MONDAY + dt.timedelta(day), (0, 0), (0, 0), taken)
            )
    spread = learn_spread(
        ObservationTable(seen, WorkingDays()), np.full(3000, 10.0), np.zeros(3000)
    )
    assert spread.shared_driving == pytest.approx(shared, abs=0.035)
    assert spread.own_driving == pytest.approx(0.4, abs=0.06)
