"""Whole plans with traffic by the hour, later starts, own places and the reserve."""

import datetime as dt
import io
from dataclasses import replace
from itertools import pairwise

import openpyxl
import pytest

from tests.days import (
    QUICK,
    QUICKLY,
    audit,
    edit,
    issued,
    keep_frequencies,
    make_plan,
    pick,
    replanned,
)
from tests.tracks import MONDAY
from vrpwdn_core.export.spreadsheet import plan_xlsx
from vrpwdn_core.imports.trips.reading import Trip
from vrpwdn_core.model.check import Rule
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import DayRules, Goal
from vrpwdn_core.model.explain import leaving_later_text, left_out_text, reserve_text
from vrpwdn_core.model.plan import Cause, Status
from vrpwdn_core.model.traffic import ASSUMED_CURVES, DayCurves, Source
from vrpwdn_core.model.units import moment_of
from vrpwdn_core.planning.calendar.plan import plan_calendar
from vrpwdn_core.planning.day.plan import DayRequest, plan_day
from vrpwdn_core.planning.day.updating import bring_up_to_date
from vrpwdn_core.planning.hand_edits import editing
from vrpwdn_core.planning.routing.driving_times import time_trips
from vrpwdn_core.planning.saved_plans.out_of_date import out_of_date_reasons
from vrpwdn_core.planning.workspace import CREW, CURVES
from vrpwdn_core.solver.run import Budget

DAY = MONDAY.date()
FRIDAY = DAY + dt.timedelta(4)
ZIGZAG = DayCurves(working_day=(0.6, 1.7) * 12, day_off=(2.0,) * 24, source=Source.OWN)


def assert_drives_as_timed_alone(workspace, plan):
    pairs = [
        pair
        for route in plan.routes
        for pair in pairwise(route.stops)
        if pair[0].status is Status.PLANNED
    ]
    trips = [
        Trip(plan.sites[a.site].point, plan.sites[b.site].point, moment_of(plan.date, a.leave))
        for a, b in pairs
    ]
    alone = [leg.minutes for leg in time_trips(workspace, trips)]
    assert [b.drive_minutes for _a, b in pairs] == pytest.approx(alone, abs=0.03)
    assert [b.arrive - a.leave for a, b in pairs] == pytest.approx(alone, abs=0.03)


def test_plans_edits_and_re_plans_drive_each_leg_in_its_own_hour(workspace):
    workspace.put(CURVES, ZIGZAG, seen=ASSUMED_CURVES)
    plan = make_plan(workspace, pick(workspace), date=DAY, keeps_reserve=True)
    moved = editing.move(workspace, plan, plan.site_ids[0], 2, None)
    late = replanned(
        workspace, issued(workspace, pick(workspace), date=DAY), 560, late={"Technician 1": 35}
    )
    for each in (plan, moved, late):
        audit(each)
        assert_drives_as_timed_alone(workspace, each)


def test_a_night_shift_drives_into_the_curve_of_the_next_day(workspace):
    workspace.put(CURVES, ZIGZAG, seen=ASSUMED_CURVES)
    traffic = workspace.time_model().traffic(FRIDAY - dt.timedelta(1))
    assert traffic.arrival(24 * 60 - 17, 20) == 24 * 60 + 20


def test_the_calendar_times_each_day_as_its_plan_does(workspace):
    workspace.put(CURVES, ZIGZAG, seen=ASSUMED_CURVES)
    keep_frequencies(workspace, dict.fromkeys(pick(workspace, 10, 2), (1, DAY - dt.timedelta(1))))
    home = workspace.register().sites["H0001"].point
    crew = (replace(numbered_crew(1)[0], start_place=home),)
    calendar = plan_calendar(
        workspace, DAY, 2, QUICK, crew=crew, rules=DayRules(keeps_reserve=True)
    )
    for day in calendar.days:
        request = DayRequest(
            site_ids=tuple(day.site_ids),
            date=day.date,
            crew=crew,
            rules=DayRules(keeps_reserve=True),
        )
        unsearched = Budget(iterations=1, should_stop=lambda: True)
        plan = plan_day(workspace, request, unsearched, start_routes=day.orders)
        assert (plan.total_minutes, plan.travel_minutes) == pytest.approx(
            (day.total_minutes, day.travel_minutes)
        )


def test_another_curve_outdates_a_plan_only_if_its_own_hours_change(workspace):
    plan = workspace.add_plan(make_plan(workspace, pick(workspace, 5, 0), date=DAY))
    other_fridays = replace(ASSUMED_CURVES, day_off=ZIGZAG.day_off)
    workspace.put(CURVES, other_fridays, seen=ASSUMED_CURVES)
    assert out_of_date_reasons(workspace, plan) == []
    workspace.put(CURVES, ZIGZAG, seen=other_fridays)
    assert out_of_date_reasons(workspace, plan) == ["The traffic by time of day has changed."]
    assert_drives_as_timed_alone(workspace, bring_up_to_date(workspace, plan, QUICK, "planner"))


def test_a_technician_leaves_later_for_a_site_that_opens_late_also_after_a_re_plan(workspace):
    edit(workspace, "H0001", opens=11 * 60)
    plan = issued(workspace, ["H0001"], numbered_crew(1), date=DAY)
    for each in (plan, replanned(workspace, plan, 9 * 60)):
        start, sample, _end = each.routes[0].stops
        assert (sample.arrive, sample.wait, start.status) == (
            pytest.approx(11 * 60),
            0,
            Status.PLANNED,
        )
        assert leaving_later_text(each, each.routes[0]).startswith("Leave at 10:")


def test_routes_start_and_end_at_own_places_through_import_edit_and_re_plan(run, write, workspace):
    table = 'name,start_place,end_place\nA,"36.33, 59.55",depot\nB,,"36.28,59.62"\nC,"36.3,59.5",\n'
    run("crew", "import", write("crew.csv", table))
    crew, depot = workspace.crew(), workspace.register().depot.point
    expected = [((36.33, 59.55), depot), (depot, (36.28, 59.62)), ((36.3, 59.5), depot)]
    assert len(make_plan(workspace, ["H0001"], crew, date=DAY).working_routes) == 1
    plan = workspace.add_plan(
        make_plan(workspace, pick(workspace, 30), crew, date=DAY, goal=Goal.BALANCED)
    )
    moved = editing.move(workspace, plan, plan.routes[0].samples[0].site, 1, 0)
    for each in (plan, moved, replanned(workspace, plan, 540, gone=("B",))):
        audit(each)
        assert [
            tuple(each.sites[r.stops[i].site].point for i in (0, -1)) for r in each.routes
        ] == expected

    later = workspace.add_plan(
        make_plan(workspace, pick(workspace, 9, 0, 1), crew, date=FRIDAY, goal=Goal.BALANCED)
    )
    assert out_of_date_reasons(workspace, later) == []
    workspace.put(CREW, (replace(crew[0], start_place=None), *crew[1:]), seen=crew)
    assert out_of_date_reasons(workspace, later) == ["A now starts or ends at another place."]
    assert (
        bring_up_to_date(workspace, later, QUICK, "planner").routes[0].stops[0].site
        == workspace.register().depot.id
    )


def test_the_reserve_gets_a_full_day_home_in_time_and_says_what_it_costs(workspace):
    crew, sites = numbered_crew(2, minutes=240), pick(workspace, 40, 0)
    tight, kept = (
        make_plan(workspace, sites, crew, date=DAY, keeps_reserve=on) for on in (False, True)
    )
    audit(kept)
    assert (
        max(route.home_by for route in kept.routes)
        <= crew[0].end
        < min(route.home_by for route in tight.routes)
    )
    assert 0 < kept.reserve_cost.sites <= len(kept.left_out) - len(tight.left_out) + 1
    assert f"{kept.reserve_cost.sites} more would fit" in reserve_text(kept)
    left = next(x for x in kept.left_out if [o.cause for o in x.obstacles] == [Cause.RESERVE])
    assert "less reserve" in left_out_text(kept, left)
    owner = [route.technician.name for route in kept.routes].index(left.technician)
    squeezed = editing.move(workspace, kept, left.site, owner, None)
    assert [flag.rule for flag in squeezed.routes[owner].stops[-1].flags] == [Rule.RESERVE]
    assert squeezed.reserve_cost is None
    totals = list(openpyxl.load_workbook(io.BytesIO(plan_xlsx(kept)))["Totals"].values)
    assert totals[1][-3].seconds / 60 == pytest.approx(kept.routes[0].home_by, abs=0.5)


def test_on_the_command_line_the_reserve_is_an_option_that_re_plans_inherit(run, write, workspace):
    ids = write("ids.txt", "\n".join(pick(workspace, 30, 0)))
    command = (
        "plan",
        "--sites",
        ids,
        "--date",
        DAY,
        "--technicians",
        2,
        "--shift",
        240,
        *QUICKLY,
        "--json",
    )
    usual, kept = run(*command), run(*command, "--reserve")
    assert usual["reserve"] == {
        "kept": False,
        "spread": "assumed",
        "cost_minutes": None,
        "cost_sites": None,
    }
    assert (
        max(r["home_by"] for r in kept["routes"])
        <= "11:30"
        < max(r["home_by"] for r in usual["routes"])
    )
    again = run("replan", kept["id"], "--at", "08:30", *QUICKLY, "--json")
    assert again["reserve"]["kept"]
    assert max(route["home_by"] for route in again["routes"]) <= "11:30"
    spent = run("replan", again["id"], "--at", "08:30", "--no-reserve", *QUICKLY, "--json")
    assert len(spent["unassigned"]) < len(again["unassigned"])
    assert "on nine days in ten (assumed spread)" in run("show", kept["id"])


def test_streets_time_goes_by_the_hour_and_the_kind_of_day(run, write):
    rows = [
        f"36.30,59.58,36.31,59.60,{when}"
        for when in ("2026-03-02T03:00", "2026-03-02T08:05+03:30", "2026-03-06 08:05", "")
    ]
    table = write("trips.csv", "\n".join(["from_lat,from_lon,to_lat,to_lon,depart", *rows]))
    assert run("settings", "traffic").startswith("Assumed")
    legs = run("streets", "time", table, "--json")["legs"]
    run("settings", "traffic", "flat")
    (flat,) = {leg["minutes"] for leg in run("streets", "time", table, "--json")["legs"]}
    assert [leg["minutes"] / flat for leg in legs] == pytest.approx(
        [0.65, 1.15, 0.75, 1.044], abs=1e-3
    )
    assert legs[0]["metres"] > 2000
    assert legs[0]["path"][0] == pytest.approx([36.30, 59.58], abs=0.002)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("from_lat,from_lon\n1,2", "lacks the columns to_lat, to_lon"),
        ("from_lat,from_lon,to_lat,to_lon\n36,59,99,59", "row 2, column “to_lat”"),
        (
            "from_lat,from_lon,to_lat,to_lon,depart\n36,59,36,59,noon",
            "“noon” is not a date and time",
        ),
    ],
)
def test_streets_time_names_what_is_wrong_with_a_table(run, write, table, cause):
    assert cause in run("streets", "time", write("trips.csv", table), code=2)


@pytest.mark.slow
def test_streets_that_were_stored_without_restrictions_work_and_ask_to_be_loaded_again(
    run, write, workspace
):
    ids, streets = write("ids.txt", "H0001"), replace(workspace.streets(), from_osm=True)
    run("plan", "--sites", ids, *QUICKLY)
    assert "Load them again" not in run.warnings
    workspace.use_streets(replace(streets, turn_rules=None))
    assert run("plan", "--sites", ids, *QUICKLY, "--json")["routes"]
    assert "Load them again" in run.warnings
