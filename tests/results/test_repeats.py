"""From a reading outside its limits to a repeat sample on a sheet, and to its end."""

import io
import math

import openpyxl
import pytest

from tests.days import (
    QUICK,
    TODAY,
    edit,
    issued,
    keep_frequencies,
    later,
    make_plan,
    pick,
    set_clock,
    stop_at,
    tick,
)
from tests.export.reading import page_texts, searchable_text
from vrpwdn_core.errors import ConflictError, InputError
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import NO_RULES
from vrpwdn_core.model.plan import Status
from vrpwdn_core.model.site import Kind
from vrpwdn_core.planning.calendar.plan import plan_calendar
from vrpwdn_core.planning.day.due import pick_due
from vrpwdn_core.planning.day.sheets import reprint, sheets_pdf
from vrpwdn_core.planning.in_progress.replan import add_as_urgent, plans_in_reach
from vrpwdn_core.planning.record.objections import QUESTIONS, ObjectionError
from vrpwdn_core.planning.results.entering import (
    TypedSheet,
    save_sheet,
    sheet_readings,
)
from vrpwdn_core.planning.results.repeats import open_repeats, recent_follow_ups, reopen_repeat
from vrpwdn_core.planning.results.report import Month
from vrpwdn_core.planning.saved_plans.revisions import handouts
from vrpwdn_core.planning.settings import WorkingDays
from vrpwdn_core.planning.workspace import WORKING_DAYS
from vrpwdn_core.solver.run import Budget


@pytest.fixture(autouse=True)
def _at_ten(monkeypatch):
    set_clock(monkeypatch, "10:00")


@pytest.fixture
def result(lab):
    """Imports one reading, dated so many days from today."""

    def result(site, days, parameter, value, time="08:00"):
        lab(f"site,date,time,{parameter}\n{site},{later(days)},{time},{value}")

    return result


@pytest.fixture
def due(run):
    """By site, the repeats that are due by that day, counted from today."""

    def due(days=1):
        sites = run("due", "--date", later(days), "--json")["sites"]
        assert len({one["site"] for one in sites}) == len(sites)
        return {one["site"]: one["due"] for one in sites if one["reason"] == "repeat"}

    return due


def type_in(workspace, plan, cells, seen, author, accepted=()):
    return save_sheet(workspace, plan, TypedSheet(cells=cells), seen, author, accepted)


def test_a_breach_is_due_the_next_day_until_a_later_good_sample(result, due):
    """An earlier sample, an untimed one of that day or another parameter does not close it.

    A second bad sample answers the first, and is due a day later itself. Wells have no limit for
    chlorine.
    """
    result("H0001", -1, "chlorine", 0.1)
    result("W001", -1, "chlorine", 0)
    assert due(0) == {"H0001": str(TODAY)}
    result("H0001", -2, "chlorine", 0.5)
    result("H0001", -1, "chlorine", 0.5, time="07:00")
    result("H0001", -1, "chlorine", 0.6, time="")
    result("H0001", 0, "ph", 7)
    assert due(0) == {"H0001": str(TODAY)}
    result("H0001", 0, "chlorine", 0.15)
    assert (due(0), due(1)) == ({}, {"H0001": str(later(1))})
    result("H0001", 0, "chlorine", 0.4, time="09:30")
    assert due() == {}


def test_only_current_results_of_the_last_14_days_call_for_a_repeat(result, due, workspace):
    """No repeat follows from a result of 15 days ago, a corrected one, or a retired site."""
    for site, days in (("H0001", -15), ("H0002", -14), ("H0003", -1), ("H0004", -1)):
        result(site, days, "turbidity", 9)
    result("H0003", -1, "turbidity", 0.9)
    edit(workspace, "H0004", retired=True)
    assert list(due()) == ["H0002"]


def test_bacteria_call_for_the_two_nearest_taps_and_each_needs_its_own_sample(
    result, due, workspace
):
    sites = workspace.register().pickable
    lat, lon = sites["R001"].point
    taps = sorted(
        (s for s in sites.values() if s.kind in (Kind.HOUSEHOLD, Kind.SHOP)),
        key=lambda s: math.hypot(s.lat - lat, (s.lon - lon) * math.cos(math.radians(lat))),
    )
    first, second = taps[0].id, taps[1].id
    result("R001", -2, "e_coli", "present")
    assert due().keys() == {"R001", first, second}
    result("R001", -1, "e_coli", "absent")
    result(first, -1, "coliform", "<1")  # no coliforms, so no E. coli
    result(second, -1, "chlorine", 0.5)
    assert due().keys() == {second}


def test_the_planner_closes_a_repeat_with_a_reason_and_can_reopen_it(result, due, run, workspace):
    result("H0001", -1, "ph", 9)
    assert "Give the reason" in run("results", "repeats", "--close", "H0001", code=2)
    run("results", "repeats", "--close", "h0001", "--reason", "The meter was off")
    assert due() == {}
    reopen_repeat(workspace, recent_follow_ups(workspace)[0], "planner")
    assert list(due()) == ["H0001"]


def test_only_a_visit_in_time_and_after_the_breach_stands_for_the_repeat(result, due, workspace):
    """Today's routine visit and next week's do not count. Tomorrow's does, until it fails."""
    today = issued(workspace, ["H0001", "H0002"], numbered_crew(1, start=660))
    issued(workspace, ["H0001"], date=later(6))
    for site in ("H0001", "H0002"):
        result(site, 0, "turbidity", 9, time="")
    tick(workspace, today, "H0002")
    assert due().keys() == {"H0001", "H0002"}
    tomorrow = issued(workspace, ["H0001"], date=later(1))
    assert due().keys() == {"H0002"}
    tick(workspace, tomorrow, "H0001", Status.FAILED)
    assert due().keys() == {"H0001", "H0002"}


def test_a_repeat_that_was_taken_waits_for_the_laboratory_for_three_days(result, due, workspace):
    result("H0001", -2, "coliform", 5)
    tick(workspace, issued(workspace, ["H0001"]), "H0001")
    assert open_repeats(workspace, TODAY)["H0001"].taken.happened.date() == TODAY
    assert ("H0001" in due(3), "H0001" in due(4)) == (False, True)


def test_a_repeat_comes_before_any_priority_and_is_named_on_the_sheet(result, workspace):
    """A repeat gets into a day too short for sites of priority 9, and a reprint still names it."""
    others = pick(workspace, 6, 0)
    for site in others:
        edit(workspace, site, priority=9, every_days=7, last_sampled=later(-30))
    edit(workspace, "H0001", every_days=None, service_minutes=40)
    result("H0001", 0, "chlorine", 0.1)
    short_day = numbered_crew(1, minutes=150)
    picked = pick_due(workspace, later(1), list(short_day), NO_RULES, QUICK)
    assert (picked.repeats, picked.waiting > 0) == (("H0001",), True)
    plan = workspace.add_plan(make_plan(workspace, [*others, "H0001"], short_day, date=later(1)))
    assert plan.urgent == ("H0001",)
    assert plan.left_out and "H0001" not in [left.site for left in plan.left_out]
    pages = page_texts(sheets_pdf(workspace, plan, plan.routes, ""))
    for text in ("URGENT", "Repeat sample: Free chlorine", "Coliforms", "E. coli", "Turbidity"):
        assert text in " ".join(pages)
    result("H0001", 0, "chlorine", 0.5, time="09:00")
    assert page_texts(reprint(workspace, plan, handouts(workspace, plan)[0])) == pages


def test_a_full_calendar_takes_repeats_on_its_first_day(result, workspace):
    workspace.put(WORKING_DAYS, WorkingDays(weekdays_off=()), seen=workspace.get(WORKING_DAYS))
    edit(workspace, "H0001", every_days=None)
    result("H0001", 0, "coliform", 3)
    result("R001", -5, "ph", 9)
    budget = Budget(iterations=300, threads=1)
    calendar = plan_calendar(workspace, TODAY, 4, budget, crew=numbered_crew(3))
    assert open_repeats(workspace, TODAY).keys() <= set(calendar.days[0].site_ids)
    assert sum(day.site_ids.count("H0001") for day in calendar.days) == 1
    assert ("R001", 4) in [(late.site, late.days) for late in calendar.late]


def test_a_site_that_was_visited_this_morning_is_added_again_as_urgent(due, workspace, monkeypatch):
    plan = issued(workspace, ["H0001", "H0002", "W001"], numbered_crew(1))
    first = stop_at(plan, "H0001")
    type_in(workspace, plan, {(first.id, "chlorine"): "0.1"}, {}, "planner")
    plan = add_as_urgent(workspace, *plans_in_reach(workspace), ["H0001"], QUICK, "planner")
    second = stop_at(plan, "H0001")
    assert (second.id != first.id, second.begin >= 600, plan.urgent) == (True, True, ("H0001",))
    assert (due(), open_repeats(workspace, TODAY)["H0001"].booked) == ({}, TODAY)
    seen = sheet_readings(workspace, plan)
    type_in(workspace, plan, {(second.id, "chlorine"): "0.5"}, seen, "planner")
    assert open_repeats(workspace, TODAY) == {}  # on paper, neither visit has a time
    set_clock(monkeypatch, "16:00")
    assert plans_in_reach(workspace) == []


def test_a_plan_that_is_issued_for_the_next_working_day_takes_a_repeat(result, due, workspace):
    date = workspace.get(WORKING_DAYS).next_after(TODAY)
    issued(workspace, ["H0002"], date=date)
    result("H0001", 0, "ph", 9)
    plan = add_as_urgent(workspace, *plans_in_reach(workspace), ["H0001"], QUICK, "planner")
    assert (plan.date, set(plan.site_ids), due()) == (date, {"H0001", "H0002"}, {})
    assert {stop.status for route in plan.routes for stop in route.stops} == {Status.PLANNED}


def test_typing_confirms_the_visit_queries_the_unlikely_and_loses_nothing(workspace, exported):
    """A pH of 72 is refused, and 12 needs confirming. Typing over an unseen value conflicts."""
    plan = issued(workspace, ["H0001", "H0002"], numbered_crew(1))
    cell, other = (stop_at(plan, "H0001").id, "ph"), (stop_at(plan, "H0002").id, "ph")
    with pytest.raises(InputError, match="H0002, pH"):
        type_in(workspace, plan, {cell: "7", other: "72"}, {}, "planner")
    with pytest.raises(ObjectionError):
        type_in(workspace, plan, {cell: "12"}, {}, "planner")
    assert type_in(workspace, plan, {cell: "12", other: ""}, {}, "planner", QUESTIONS)
    done = [s.site for s in workspace.plan(plan.id).routes[0].samples if s.status is Status.DONE]
    assert (done, exported("site", "value")) == (["H0001"], [("H0001", "12")])
    with pytest.raises(ConflictError):
        type_in(workspace, plan, {cell: "7"}, {}, "another planner")
    type_in(workspace, plan, {cell: ""}, sheet_readings(workspace, plan), "planner")
    assert exported("site") == []


def test_the_monthly_report_counts_and_follows_up(result, run, workspace, tmp_path, monkeypatch):
    """A row has samples due, taken, assumed, with results and outside limits, and the share."""
    days = (Month.of(TODAY).plus(-1).first - TODAY).days
    set_clock(monkeypatch, "10:00", days + 5)
    keep_frequencies(workspace, {site: (60, later(days - 60)) for site in ("H0001", "H0002")})
    tick(workspace, issued(workspace, ["H0001"], date=later(days)), "H0001")
    result("H0001", days, "chlorine", 0.1)
    result("H0001", days, "coliform", "<1", time="")
    result("H0001", days + 1, "chlorine", 0.4)
    result("S0001", days, "ph", 9)
    run("results", "repeats", "--close", "S0001", "--reason", "=1+1", "--by", "planner")
    for name in ("report.xlsx", "report.pdf"):
        run("results", "report", tmp_path / name)
    book = openpyxl.load_workbook(io.BytesIO((tmp_path / "report.xlsx").read_bytes()))
    assert list(book["By kind"].values)[1:3] == [
        ("Household", 2, 1, 0, 2, 1, 0.5),
        ("Shop", 0, 0, 0, 1, 1, 0),
    ]
    assert [row[-1] for row in book["Readings outside limits"].values][1:] == [
        f"Within limits on {later(days + 1)}: 0.4 mg/L",
        f"Closed by planner on {later(days + 5)}: =1+1",
    ]
    assert "Free chlorine: 0.1 mg/L" in page_texts((tmp_path / "report.pdf").read_bytes())[0]
    month = str(Month.of(later(days)))
    run("results", "report", tmp_path / "fa.pdf", "--language", "fa", "--month", month)
    assert "پیگیری" in searchable_text((tmp_path / "fa.pdf").read_bytes())


def test_a_solar_month_has_its_own_days():
    month = Month.parse("۱۴۰۴/۱۲")
    assert (str(month.first), str(month.last)) == ("2026-02-20", "2026-03-20")
