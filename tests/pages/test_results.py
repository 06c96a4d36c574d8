"""From a reading to its repeat sample, on the Results page and the next day's sheet."""

import pytest

from tests.days import issued, keep_frequencies, later, newest, set_clock, stop_at, tick
from tests.export.reading import text_of
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.parameter import CHLORINE, Limit
from vrpwdn_core.planning.results.repeats import open_repeats


@pytest.fixture(autouse=True)
def _in_the_morning(monkeypatch):
    set_clock(monkeypatch, "10:00")


@pytest.mark.slow
def test_low_chlorine_is_a_repeat_on_the_next_days_sheet(planner_at, workspace):
    keep_frequencies(workspace, {})
    plan = issued(workspace, ["H0001"], numbered_crew(1))
    tick(workspace, plan, "H0001", readings={CHLORINE: "0.05"})
    planner = planner_at("Plan a day").sees("Repeat samples to plan: 1").fill("Date", later(1))
    planner.press("Pick what is due").sees("Repeat samples among them: 1").press("Optimize")
    sheets = text_of(planner.download("Route sheets (PDF)"))
    for text in (str(later(1)), "H0001", "Repeat sample: Free chlorine"):
        assert text in sheets


@pytest.mark.slow
def test_paper_and_the_laboratory_alone_close_the_loop(planner_at, workspace, write):
    plan = issued(workspace, ["H0001", "H0002"], numbered_crew(1))
    planner = planner_at("Results").press("Type in a sheet").fill("H0001 pH", "12")
    planner.visit("Calendar").visit("Results")
    planner.press("Save").sees("12 is unlikely").press("Yes, save them").sees("Repeats (1)")

    rows = "".join(f"{site},{plan.date},7,60\n" for site in ("H0002", "<b>X</b>"))
    table = write("lab.csv", f"Site,Date,Turbidity,Nitrate (mg/L)\n{rows}")
    planner.press("Import from the lab").upload(table)
    planner.sees("<b>X</b> (rows: 1)").press("Add “Nitrate” as a parameter").sees("2 added")
    assert planner.widget("Import these results").disabled
    planner.press("Skip their rows").press("Import these results").sees("Repeats (2)")

    planner.press("Limits").choose("Change the limits of", "Nitrate").fill("Highest", "۵۰")
    assert workspace.parameters()["Nitrate"].limit == Limit(high=50)
    planner.press("Repeats (2)").press("No repeat is needed")
    planner.fill("Reason", "The tap was dirty").press("Close this repeat")
    (site,) = open_repeats(workspace, plan.date)
    planner.sees("Repeats (1)").press("Add to today as urgent").sees("The day is re-planned")
    assert newest(workspace).urgent == (site,)
    assert stop_at(newest(workspace), site).id != stop_at(plan, site).id

    planner.press("Map").choose("Parameter", "pH")
    planner.fill("Search by id, name, address or kind", "H0001").press_key("result_H0001")
    planner.press("Correct a reading").fill("The right value", "7.2").press("Save")
    planner.sees("pH: 12 (replaced by a later entry)").close_menu().press("Monthly report")
    assert "The tap was dirty" in text_of(planner.download("Report (PDF)"))
