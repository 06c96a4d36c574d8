"""The use cases of setting up that the pages call: editing sites, the crew and driving times."""

import datetime as dt
from dataclasses import replace

import pytest

from vrpwdn_core.errors import ConflictError, InputError
from vrpwdn_core.model.crew import Break, Technician
from vrpwdn_core.model.geo import Closure, RoadClass
from vrpwdn_core.model.site import DEFAULT_SERVICE_MINUTES, Kind
from vrpwdn_core.model.traffic import Source
from vrpwdn_core.planning.set_up import crew_changes, driving_conditions, site_edits, working_time
from vrpwdn_core.planning.workspace import CONDITIONS, CREW, CURVES, WORKING_DAYS
from vrpwdn_core.streets.conditions import Conditions


def form_of(site, **texts):
    return site_edits.SiteForm(
        id=site.id,
        kind=site.kind,
        texts=site_edits.field_texts(site) | texts,
        key_center=site.key_center,
        return_center=site.return_center,
    )


def test_saving_an_untouched_form_changes_nothing(workspace):
    well = workspace.register().sites["W001"]
    site_edits.save_site(workspace, form_of(well), seen=well)
    assert workspace.last_site_change() is None


def test_a_new_site_without_a_service_time_gets_that_of_its_kind(workspace):
    site = replace(site_edits.new_site(workspace, (36.3, 59.6)), kind=Kind.TANK)
    site_edits.save_site(workspace, form_of(site, service_minutes=""), seen=None)
    assert workspace.register().sites["N0001"].service_minutes == DEFAULT_SERVICE_MINUTES[Kind.TANK]
    assert site_edits.new_site(workspace, (36.3, 59.6)).id == "N0002"
    assert site_edits.take_back_last_change(workspace) == (1, 0, 0)
    with pytest.raises(InputError, match="no change to undo"):
        site_edits.take_back_last_change(workspace)


def test_a_form_is_refused_with_all_of_its_faults(workspace):
    form = form_of(workspace.register().sites["W001"], lat="", opens="soon")
    with pytest.raises(InputError) as refusal:
        site_edits.save_site(workspace, form, seen=None)
    assert len(refusal.value.problems) == 3
    assert refusal.value.problems[-1] == "The id W001 is taken."


def test_a_shift_that_passes_midnight_takes_its_break_to_the_next_day():
    technician = Technician(name="A", start=0, end=8 * 60, rest=Break(30, 60, 120))
    changes = crew_changes.shift_changes(technician, 22 * 60, 6 * 60)
    assert changes == {"start": 22 * 60, "end": 30 * 60, "rest": Break(30, 25 * 60, 26 * 60)}


def test_a_new_break_lies_around_the_middle_of_the_shift_and_no_minutes_remove_it():
    technician = Technician(name="A", start=8 * 60, end=16 * 60)
    changes = crew_changes.break_changes(technician, minutes=30)
    assert changes == {"rest": Break(30, 11 * 60, 13 * 60)}
    assert crew_changes.break_changes(replace(technician, **changes), minutes=0) == {"rest": None}


def test_a_crew_with_one_name_twice_is_not_saved(workspace):
    crew = crew_changes.with_newcomer(workspace, (Technician(name="A"),))
    namesakes = crew_changes.with_changes(crew, crew[1].id, {"name": "a"})
    with pytest.raises(InputError, match="Two technicians"):
        crew_changes.save_crew(workspace, namesakes, seen=())
    crew_changes.save_crew(workspace, crew, seen=())
    assert workspace.get(CREW) == crew


def test_one_closure_or_speed_changes_and_the_others_stay(workspace):
    first, second = Closure(((36.3, 59.6),)), Closure(((36.31, 59.6),))
    both = Conditions(closures=(first, second))
    workspace.put(CONDITIONS, both, seen=Conditions())
    driving_conditions.set_closure_note(workspace, 1, "works", seen=both)
    with pytest.raises(ConflictError):
        driving_conditions.remove_closure(workspace, 0, seen=both)
    driving_conditions.remove_closure(workspace, 0, seen=workspace.get(CONDITIONS))
    driving_conditions.set_speed(workspace, RoadClass.TRUNK, 50, seen=workspace.get(CONDITIONS))
    assert workspace.get(CONDITIONS).speeds[:3] == (both.speeds[0], 50, both.speeds[2])
    driving_conditions.reset_speeds(workspace, seen=workspace.get(CONDITIONS))
    assert workspace.get(CONDITIONS) == Conditions(closures=(replace(second, note="works"),))


def test_an_edited_hour_makes_the_curves_the_planners_own(workspace):
    seen = workspace.get(CURVES)
    driving_conditions.set_hour_factor(workspace, "day_off", 0, 2.0, seen=seen)
    edited = replace(seen, day_off=(2.0, *seen.day_off[1:]), source=Source.OWN)
    assert workspace.get(CURVES) == edited


def test_a_public_holiday_can_be_worked_and_be_a_day_off_again(workspace):
    christmas = dt.date(2026, 12, 25)
    assert christmas in working_time.holidays_around("DE", dt.date(2027, 1, 1))
    assert christmas not in working_time.holidays_around("DE", dt.date(2027, 1, 2))
    seen = workspace.get(WORKING_DAYS)
    working_time.change_working_days(workspace, seen=seen, country="DE", weekdays_off=())
    for is_off in (False, True):
        seen = workspace.get(WORKING_DAYS)
        working_time.set_public_holiday(workspace, christmas, is_off=is_off, seen=seen)
        assert (christmas not in workspace.get(WORKING_DAYS)) == is_off
