"""The loop from the tap back to the planner, with phones and on paper."""

import datetime as dt

import pytest
import zxingcpp
from playwright.sync_api import expect

from tests.days import issued, keep_frequencies, stop_at
from tests.export.reading import page_image, page_texts
from tests.ui.driver import Phone, free_port
from tests.ui.plans import newest, text_of
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.parameter import Limit
from vrpwdn_core.planning.results.repeats import open_repeats
from vrpwdn_core.planning.workspace import TIME_ZONE


@pytest.fixture
def workspace(served):
    """In a time zone where it is about ten in the morning."""
    hours_west = (dt.datetime.now(dt.UTC).hour - 10 + 12) % 24 - 12
    served.workspace.put(TIME_ZONE, f"Etc/GMT{hours_west:+d}", seen="")
    return served.workspace


def test_low_chlorine_on_the_phone_is_a_repeat_on_the_next_days_sheet(
    workspace, planner_at, browser
):
    keep_frequencies(workspace, {})
    address, today = f"http://127.0.0.1:{free_port()}", workspace.today()
    planner = planner_at("crew").press("Phones").fill("Address for phones", address)
    planner.page.keyboard.press("Escape")
    planner.visit("Plan a day").paste(["H0001"]).press("Optimize").press("Mark as issued")
    sheet = page_image(planner.download("Route sheets (PDF)").read_bytes(), 1, 150)
    (link,) = (code.text for code in zxingcpp.read_barcodes(sheet) if address in code.text)
    planner.visit("Today").sees("No word yet")

    phone = Phone(browser, address).scan(link)
    phone.page.get_by_label("Free chlorine").fill("0.05")
    phone.sees("Outside the limits").tap("Done").tap("Yes, it is right").sees("All sent")
    phone.context.close()
    planner.sees("H0001 · Free chlorine: 0.05 mg/L").sees("behind")  # by itself

    planner.visit("Plan a day").sees("Repeat samples to plan: 1")
    planner.set_date("Date", today + dt.timedelta(1))
    planner.press("Sites (1)").press("Pick what is due").sees("Repeat samples among them: 1")
    planner.press("Optimize")
    pages = " ".join(page_texts(planner.download("Route sheets (PDF)").read_bytes()))
    for text in (str(today + dt.timedelta(1)), "H0001", "Repeat sample: Free chlorine"):
        assert text in pages


def test_paper_and_the_laboratory_alone_close_the_loop(workspace, planner_at, write):
    plan = issued(workspace, ["H0001", "H0002"], numbered_crew(1), date=workspace.today())
    planner = planner_at("results").press("Type in a sheet")
    planner.page.get_by_label("H0001 pH").fill("12")
    planner.visit("Calendar").visit("Results")
    planner.press("Save").sees("12 is unlikely").press("Yes, save them").sees("Repeats (1)")

    rows = "".join(f"{site},{plan.date},7,60\n" for site in ("H0002", "<b>X</b>"))
    planner.press("Import from the lab").upload(
        write("lab.csv", f"Site,Date,Turbidity,Nitrate (mg/L)\n{rows}")
    )
    planner.sees("<b>X</b> (rows: 1)").press("Add “Nitrate” as a parameter").sees("2 added")
    expect(planner.button("Import these results")).to_be_disabled()
    planner.page.get_by_text("Skip their rows").click()
    planner.settle().press("Import these results").sees("Repeats (2)")

    planner.press("Limits").choose("Change the limits of", "Nitrate").fill("Highest", "۵۰")
    assert workspace.parameters()["Nitrate"].limit == Limit(high=50)
    planner.press("Repeats (2)").button("No repeat is needed").first.click()
    planner.settle().fill("Reason", "The tap was dirty").press("Close this repeat")
    (site,) = open_repeats(workspace, plan.date)
    planner.sees("Repeats (1)").press("Add to today as urgent").sees("The day is re-planned")
    assert newest(workspace).urgent == (site,)
    assert stop_at(newest(workspace), site).id != stop_at(plan, site).id

    planner.press("Map").choose("Parameter", "pH").fill(
        "Search by id, name, address or kind", "H0001"
    )
    planner.page.locator(".st-key-result_H0001 button").click()
    planner.settle().press("Correct a reading").fill("The right value", "7.2").press("Save")
    planner.sees("pH: 12 (replaced by a later entry)").page.keyboard.press("Escape")
    planner.press("Monthly report")
    assert "The tap was dirty" in text_of(planner.download("Report (PDF)"))
