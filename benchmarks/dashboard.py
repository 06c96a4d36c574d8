"""The dashboard in headless Chromium, on Mashhad's streets with the whole sample.

Needs the packages of `python run.py test`, and Chromium.
"""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.common import draw, mashhad, print_table
from benchmarks.rules import add_rules, ruled_crew
from tests.tracks import driven, random_trips
from tests.ui.driver import Planner, chromium, dashboard, free_port
from vrpwdn_core.imports.sites.writing import write_register
from vrpwdn_core.planning.learning.applying import apply
from vrpwdn_core.planning.learning.study import study
from vrpwdn_core.planning.workspace import CREW, Workspace

REPEATS = 5
BUTTON_SHOWN = "!!document.querySelector('.stButton')"
MAP_SHOWN = "!!frames[0]?.document.querySelector('[data-streets][data-sites]')"
Row = tuple[str, float, float]
# Times are taken inside the page, so that the test driver's own delays do not count.
UNTIL = """async ([act, done]) => {
  const frame = () => document.querySelector('.st-key-map iframe').contentWindow;
  const began = performance.now();
  eval(act);
  while (!eval(done)) await new Promise((resume) => setTimeout(resume, 10));
  await new Promise((resume) => requestAnimationFrame(() => setTimeout(resume)));
  return (performance.now() - began) / 1000;
}"""


def repeated(label: str, measure: Callable[[int], float]) -> Row:
    times = [measure(turn) for turn in range(REPEATS)]
    return label, statistics.median(times), max(times)


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def starts(browser: Any, workspace: Workspace) -> Iterator[Row]:
    """From the command, with a browser open that has seen the page before."""
    port = free_port()
    planner = Planner(browser, "", watch_requests=False)
    bare = workspace.folder / "bare.py"
    bare.write_text("import streamlit as st\nst.button('Optimize')")
    streamlit = [sys.executable, "-m", "streamlit", "run", str(bare), "--server.port"]

    def start(command: list[str] | None) -> float:
        planner.page.goto("about:blank")
        began = time.perf_counter()
        with dashboard(workspace.folder, command=command, port=port) as server:
            planner.page.goto(server.url, wait_until="commit")
            planner.page.wait_for_function(BUTTON_SHOWN if command else MAP_SHOWN, polling=50)
            return time.perf_counter() - began

    start(None)
    yield repeated("A later start, to a usable map", lambda _turn: start(None))
    yield repeated("A Streamlit page of one button, for scale", lambda _turn: start(streamlit))
    planner.context.close()


def picks(planner: Any, workspace: Workspace, label: str) -> Iterator[Row]:
    def pick(turn: int, done: str) -> float:
        site = draw(workspace, 1, seed=100 + turn)[0]
        click = f"frame().planner.onClick(null, '{site.id}')"
        seconds = planner.page.evaluate(UNTIL, [click, done.replace("ID", repr(site.id))])
        planner.settle()
        return seconds

    yield repeated(
        f"A pick, on the map{label}", lambda n: pick(n, "frame().planner.sites.picked.has(ID)")
    )
    in_table = "document.querySelector('table.list')?.textContent.includes(ID)"
    yield repeated(f"A pick, in the table{label}", lambda n: pick(REPEATS + n, in_table))


def click_to_routes(planner: Any, key: str) -> float:
    act = "window.drawn = frame().planner.routes.drawn;"
    act += f"document.querySelector('.st-key-{key} button').click()"
    done = "frame().planner.routes.routes.length && frame().planner.routes.drawn != window.drawn"
    seconds = planner.page.evaluate(UNTIL, [act, done])
    planner.settle()
    return seconds


def day(planner: Any) -> float:
    planner.page.locator(".st-key-panel button", has_text="Sites (").click()
    planner.settle().press("Clear").press("Sample day")
    return click_to_routes(planner, "optimize")


def replan(planner: Any, workspace: Workspace, turn: int) -> float:
    site = draw(workspace, 1, seed=200 + turn)[0]
    planner.set_clock("Time now", f"09:{10 * turn:02d}").press("Re-plan").fill(
        "Urgent sites: search, or click the map", site.id
    )
    planner.page.locator(f".st-key-offer_{site.id} button").click()
    planner.settle()
    return click_to_routes(planner, "replan")


def working_day(browser: Any, workspace: Workspace) -> Iterator[Row]:
    with dashboard(workspace.folder) as server:
        planner = Planner(browser, server.url, watch_requests=False).open()
        planner.press("Sample day").press("Optimize")
        yield repeated("Optimize to routes, 70 sites", lambda _turn: day(planner))
        planner.press("Other files")
        yield repeated(
            "Five PDFs",
            lambda _turn: timed(lambda: planner.download("A PDF for each technician (zip)")),
        )
        planner.page.keyboard.press("Escape")
        yield from picks(planner.press("Sites (70)"), workspace, "")
        planner.visit("Today").press("Mark as issued")
        yield repeated("Re-plan to routes", lambda turn: replan(planner, workspace, turn))
        add_rules(workspace)
        workspace.put(CREW, ruled_crew(breaks=True), seen=())
        apply(
            workspace, study(workspace, driven(workspace.router(), random_trips(workspace, 100, 0)))
        )
        # The day is under way by now, so Optimize needs a plan of its own.
        planner.visit("Plan a day").press("Start a separate plan")
        planner.press("More").page.get_by_text("Limit how long samples").click()
        planner.settle().page.keyboard.press("Escape")
        planner.press("Sample day").press("Optimize")
        yield repeated("Optimize to routes, all rules on", lambda _turn: day(planner))
        status = Path(f"/proc/{server.pid}/status").read_text().split()
        peak = int(status[status.index("VmHWM:") + 1]) / 1024
        yield "Peak memory of the server, MB", peak, peak
        planner.context.close()


def tenfold(browser: Any, workspace: Workspace) -> Iterator[Row]:
    sites = list(workspace.register().sites.values())
    copies = [
        replace(site, id=f"{site.id}-{copy}", lat=site.lat + copy * 2e-4)
        for copy in range(1, 10)
        for site in sites
        if site.kind.is_sampled
    ]
    for ending in ("xlsx", "csv"):
        file = workspace.folder / f"tenfold.{ending}"
        file.write_bytes(write_register([*sites, *copies], ending))
        command = [sys.executable, "-m", "vrpwdn_core.cli", "sites", "import", str(file)]
        variables = {**os.environ, "VRPWDN_WORKSPACE": str(workspace.folder)}
        if len(workspace.register().sites) > len(sites):
            workspace.change_sites(workspace.register().sites.values(), sites)
        seconds = timed(
            partial(subprocess.run, command, env=variables, check=True, capture_output=True)
        )
        yield (
            f"`vrpwdn sites import`, {len(sites) + len(copies):,} sites, {ending}",
            seconds,
            seconds,
        )
    with dashboard(workspace.folder) as server:
        planner = Planner(browser, server.url, watch_requests=False).open()
        planner.press("Start a separate plan").press("Sample day").press("Optimize")
        planner.press("Sites (70)")
        yield from picks(planner, workspace, ", ten times the sites")
        pan = ["frame().map.panBy([40, 0], {animate: false})", "true"]
        yield repeated(
            "Redraw the whole city, ten times the sites",
            lambda _turn: planner.page.evaluate(UNTIL, pan),
        )


def main() -> None:
    with mashhad() as workspace, chromium() as browser:
        rows = [row for part in (starts, working_day, tenfold) for row in part(browser, workspace)]
    print_table(("Seconds", "Median", "Worst"), rows)


if __name__ == "__main__":
    main()
