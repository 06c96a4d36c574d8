"""From a move of the pointer to the price on screen, beside the drop, which runs the whole page.

Needs the packages of `python run.py test`, and Chromium.
"""

import random
import statistics
from collections.abc import Iterator, Sequence
from typing import Any

from benchmarks.common import TODAY, draw, mashhad, print_table
from benchmarks.rules import add_rules, ruled_crew
from tests.ui.driver import Planner, chromium, dashboard
from vrpwdn_core.model.crew import Technician, numbered_crew
from vrpwdn_core.model.day_rules import DayRules, Goal
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.planning.day.plan import DayRequest, day_seconds, plan_day
from vrpwdn_core.planning.workspace import CREW, Workspace
from vrpwdn_core.solver.run import Budget

DRAGS, PLACES = 10, 5
# Times are taken inside the page, so that the test driver's own delays do not count.
STOPWATCH = """() => {
  for (const type of ["pointermove", "pointerup"]) {
    addEventListener(type, (event) => (window.began = event.timeStamp), true);
  }
  window.until = async (done) => {
    while (!eval(done)) await new Promise((resume) => setTimeout(resume, 2));
    await new Promise((resume) => requestAnimationFrame(() => setTimeout(resume)));
    return (performance.now() - window.began) / 1000;
  };
}"""
PRICED = "document.querySelector('.move-tip .change, .move-tip .broken')"
DROPPED = "!document.body.classList.contains('saving-move')"


def saved_day(workspace: Workspace, sites: int, crew: Sequence[Technician]) -> Plan:
    workspace.put(CREW, tuple(crew), seen=workspace.get(CREW))
    request = DayRequest(
        site_ids=tuple(site.id for site in draw(workspace, sites, seed=1)),
        date=TODAY,
        crew=tuple(crew),
        rules=DayRules(goal=Goal.BALANCED, keeps_reserve=True),
    )
    return workspace.add_plan(plan_day(workspace, request, Budget(seconds=day_seconds(sites))))


def drags(planner: Any, plan: Plan) -> tuple[list[float], list[float]]:
    """Every other stop is a well. Each is held over random places in other rows, then dropped."""
    page, rng, prices, drops = planner.page, random.Random(0), [], []
    page.evaluate(STOPWATCH)
    served = [stop.site for route in plan.routes for stop in route.samples]
    for turn in range(DRAGS):
        site = rng.choice([i for i in served if bool(plan.sites[i].key_center) == turn % 2])
        own = int(planner.stop(site).get_attribute("data-route"))
        planner.stop(site).hover()
        page.wait_for_timeout(200)  # a hand needs at least this long to press and set off
        page.mouse.down()
        for _place in range(PLACES):
            row = rng.choice([index for index in range(len(plan.routes)) if index != own])
            box = page.locator(f'[data-row="{row}"] .track').bounding_box()
            page.mouse.move(box["x"] + box["width"] * rng.uniform(0, 0.7), box["y"] + 5)
            prices.append(page.evaluate("(done) => until(done)", PRICED))
        page.mouse.up()
        drops.append(page.evaluate("(done) => until(done)", DROPPED))
        planner.settle().press("Undo")
    return prices, drops


def days(workspace: Workspace) -> Iterator[tuple[str, Plan]]:
    yield "70 sites, 5 technicians", saved_day(workspace, 70, numbered_crew(5))
    yield "200 sites, 12 technicians", saved_day(workspace, 200, numbered_crew(12))
    add_rules(workspace)
    yield "70 sites, all rules", saved_day(workspace, 70, ruled_crew(breaks=True))
    yield (
        "80 sites on two routes, opening hours",
        saved_day(workspace, 80, numbered_crew(2, start=360, minutes=1020)),
    )


def main() -> None:
    rows = []
    with mashhad() as workspace, chromium() as browser, dashboard(workspace.folder) as server:
        for label, plan in days(workspace):
            planner = Planner(browser, server.url, watch_requests=False).open().press("Open it")
            planner.page.wait_for_timeout(6000)  # the server loads the search behind its first page
            prices, drops = drags(planner, plan)
            rows.append((label, statistics.median(prices), max(prices), statistics.median(drops)))
            planner.context.close()
    print_table(("Seconds", "Price, median", "Price, worst", "Drop, median"), rows)


if __name__ == "__main__":
    main()
