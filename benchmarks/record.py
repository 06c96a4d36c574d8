"""Each page and a tick with five years of synthetic records, beside a new workspace.

Needs the packages of `python run.py test`, and Chromium.
"""

import datetime as dt
import statistics
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from benchmarks.common import TODAY, draw, mashhad, print_table
from benchmarks.dashboard import REPEATS, UNTIL, timed
from tests.days import record_stop
from tests.ui.driver import Planner, chromium, dashboard
from vrpwdn_core.model.day_rules import DayRules, Goal
from vrpwdn_core.model.parameter import CHLORINE, Value
from vrpwdn_core.model.plan import Plan, Status
from vrpwdn_core.model.reading import Channel, Reading
from vrpwdn_core.model.units import MINUTES_PER_DAY
from vrpwdn_core.planning.day.plan import DayRequest, plan_day
from vrpwdn_core.planning.record.confirming import assume_done, confirm_sheet
from vrpwdn_core.planning.results.entering import TypedSheet, save_sheet
from vrpwdn_core.planning.saved_plans.issuing import issue
from vrpwdn_core.planning.workspace import WORKING_DAYS, Workspace
from vrpwdn_core.solver.run import Budget
from vrpwdn_core.store import readings

PLANS, SITES_A_DAY = 1500, 74
DIFFERENT_DAYS = 100  # repeated in turn, since searching for all would take half an hour
TICK = "A tick, on the page"
# Counts the runs of the page that have ended.
WATCH_RUNS = """() => {
  const app = document.querySelector('.stApp');
  new MutationObserver(() => (window.runs += app.dataset.testScriptState == 'notRunning'))
    .observe(app, {attributeFilter: ['data-test-script-state']});
}"""


def planned(workspace: Workspace, seed: int) -> Plan:
    site_ids = tuple(site.id for site in draw(workspace, SITES_A_DAY, seed))
    request = DayRequest(
        site_ids=site_ids, date=TODAY, crew=workspace.crew(), rules=DayRules(goal=Goal.BALANCED)
    )
    return plan_day(workspace, request, Budget(iterations=1000))


def add_five_years(workspace: Workspace) -> None:
    """Every stop is assumed and then confirmed, so each has two entries."""
    days, working = (
        [planned(workspace, n) for n in range(DIFFERENT_DAYS)],
        workspace.get(WORKING_DAYS),
    )
    dates = [date for n in range(1, 2 * PLANS) if (date := TODAY - dt.timedelta(n)) in working]
    for number, date in enumerate(reversed(dates[:PLANS])):
        plan = workspace.add_plan(replace(days[number % DIFFERENT_DAYS], date=date))
        issue(workspace, plan, "benchmark")
        assume_done(workspace, plan.id, MINUTES_PER_DAY, "benchmark")
        for route in plan.routes:
            confirm_sheet(workspace, plan, route.technician.id, "benchmark")
        add_readings(workspace, plan)


def add_readings(workspace: Workspace, plan: Plan) -> None:
    """Five for each visit. One visit a day has too little chlorine."""
    good = dict(zip(workspace.parameters(), (0.6, 7.4, 0.8, 0, 0), strict=True))
    now, stops = workspace.now(), [stop for route in plan.routes for stop in route.samples]
    with workspace.database.writing() as connection:
        readings.append(
            connection,
            (
                Reading(
                    site=stop.site,
                    date=plan.date,
                    time=round(stop.leave),
                    parameter=name,
                    value=Value(0.1 if (stop, name) == (stops[0], CHLORINE) else number),
                    stop=stop.id,
                    channel=Channel.PHONE,
                    author="benchmark",
                    entered=now,
                )
                for stop in stops
                for name, number in good.items()
            ),
        )


def click_to_page(planner: Any, target: Any) -> float:
    target.first.evaluate("element => { window.target = element; window.runs = 0 }")
    seconds = planner.page.evaluate(UNTIL, ["window.target.click()", "window.runs"])
    planner.settle()
    return seconds


def tour(planner: Any, workspace: Workspace, plan: Plan, turn: int) -> dict[str, float]:
    """A reading and a tick come first, so that no page can reuse what it made of the record."""
    page, seconds = planner.page, {}
    typed = TypedSheet(cells={(plan.routes[turn].samples[2].id, CHLORINE): "1"})
    save_sheet(workspace, plan, typed, {}, "benchmark")

    def click(label: str, target: Any) -> None:
        seconds[label] = click_to_page(planner, target)

    def visit(title: str) -> None:
        click(title, planner.link(title))

    visit("Today")
    planner.choose("Technician", plan.routes[turn].technician.name)
    click(TICK, page.locator(".st-key-ticks").get_by_text("Done", exact=True).nth(1))
    visit("Results")
    click("Monthly report", planner.button("Monthly report"))
    planner.press("Map")
    visit("Calendar")
    click("Coverage report", planner.button("Coverage report"))
    planner.press("Calendar")
    visit("History")
    click("A day's record", planner.button("Record"))
    planner.press("Routes")
    visit("Data")
    site_id = plan.site_ids[0]
    planner.press("Edit").fill("Search by id, name, address or kind", site_id)
    click("A site's history", page.locator(f".st-key-edit_{site_id} button"))
    planner.press("Cancel").press("Import")
    for title in ("Streets", "Crew", "Benchmarks", "Plan a day"):
        visit(title)
    return seconds


def measure(browser: Any, prepare: Callable[[Workspace], None]) -> dict[str, float]:
    with mashhad() as workspace:
        prepare(workspace)
        plan = issue(workspace, workspace.add_plan(planned(workspace, -1)), "benchmark")
        with dashboard(workspace.folder) as server:
            planner = Planner(browser, server.url, watch_requests=False).open()
            planner.press("Sample day").press("Optimize").page.evaluate(WATCH_RUNS)
            tours = [tour(planner, workspace, plan, turn) for turn in range(REPEATS)]
            planner.context.close()
        medians = {label: statistics.median(one[label] for one in tours) for label in tours[0]}
        tick = partial(record_stop, workspace, plan.id, author="benchmark", status=Status.DONE)
        ticks = [timed(partial(tick, route.samples[-1].id)) for route in plan.routes]
        with workspace.database.reading() as connection:
            counts = {
                f"Stored {table}": connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0]
                for table in ("plans", "visits", "entries", "readings")
            }
        size = round(workspace.database.path.stat().st_size / 1e6)
        medians["The slowest tick, on the page"] = max(one[TICK] for one in tours)
        return medians | {"A tick, stored": statistics.median(ticks), **counts, "File, MB": size}


def main() -> None:
    with chromium() as browser:
        new, old = measure(browser, lambda _workspace: None), measure(browser, add_five_years)
    print_table(("Seconds", "New workspace", "Five years"), ((k, new[k], old[k]) for k in new))


if __name__ == "__main__":
    main()
