"""Twenty phones send a day's waiting entries at once, beside a re-plan and beside a large import.

The baseline is the same entries, sent by one phone after the other. The phones are a process of
their own, and the re-plan and the import run in the server's, as they do in the dashboard.
"""

import datetime as dt
import gc
import multiprocessing
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from benchmarks.common import TODAY, draw, mashhad, print_table
from tests.phones import entry, link_of, phone_server, post
from vrpwdn_core.errors import ConflictError
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import DayRules, Goal
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.phone.app import MOST_ENTRIES_AT_ONCE
from vrpwdn_core.planning.day.plan import DayRequest, plan_day
from vrpwdn_core.planning.in_progress.events import Events
from vrpwdn_core.planning.in_progress.replan import REPLAN_SECONDS, replan_day
from vrpwdn_core.planning.results.importing import apply_results, preview_results
from vrpwdn_core.planning.saved_plans.issuing import issue
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.solver.run import Budget
from vrpwdn_core.tables.reading import read_tables
from vrpwdn_core.ui.server.launch import GC_THRESHOLD

PHONES, ENTRIES = 20, 300
LAB_ROWS = 100_000  # of five readings each
IMPORT_PAUSE = 0.7  # seconds between the entries that are sent during the import
Outbox = tuple[str, list[dict[str, Any]]]  # a link, and the entries that wait for it


def send(outbox: Outbox, at_once: int = MOST_ENTRIES_AT_ONCE) -> list[float]:
    """Send all entries as the page does, and give the seconds of each answer."""
    (link, entries), seconds = outbox, []
    for first in range(0, len(entries), at_once):
        began = time.perf_counter()
        answers = post(link, *entries[first : first + at_once]).json()["answers"]
        seconds.append(time.perf_counter() - began)
        assert {answer["fate"] for answer in answers} == {"stored"}, answers
    return seconds


def send_all(outboxes: list[Outbox], phones_at_once: int) -> list[float]:
    with ThreadPoolExecutor(phones_at_once) as phones:
        return [seconds for own in phones.map(send, outboxes) for seconds in own]


def outboxes_of(workspace: Workspace, plan: Plan) -> list[Outbox]:
    """Each phone has opened its link. All have ticked their samples, with three readings each."""
    outboxes, values = [], {"chlorine": "0.6", "ph": "7.4", "turbidity": "0.8"}
    for route in plan.working_routes:
        post(link := link_of(workspace, plan, route))
        outboxes.append((link, [entry(plan, stop, readings=values) for stop in route.samples]))
    return outboxes


def replan_outcome(workspace: Workspace, plan: Plan) -> str:
    began = time.perf_counter()
    with suppress(ConflictError):
        replan_day(workspace, plan, Events(at=600), Budget(seconds=REPLAN_SECONDS), "benchmark")
        return f"saved in {time.perf_counter() - began:.1f} s"
    return "failed"


def import_outcome(workspace: Workspace) -> str:
    site_ids = list(workspace.register().pickable)
    rows = (
        f"{site_ids[n % len(site_ids)]},{TODAY - dt.timedelta(30 + n // 100)},0.6,7.4,0.8,0,0"
        for n in range(LAB_ROWS)
    )
    text = "\n".join(["site,date,chlorine,ph,turbidity,coliform,e_coli", *rows])
    began = time.perf_counter()
    preview = preview_results(
        workspace, read_tables([("synthetic.csv", text.encode())]), "benchmark"
    )
    added = len(apply_results(workspace, preview, skip_unknown=False).added)
    return f"{added} readings in {time.perf_counter() - began:.0f} s"


def figures(seconds: list[float]) -> tuple[object, ...]:
    slowest_twentieth = statistics.quantiles(seconds, n=20, method="inclusive")[-1]
    return len(seconds), statistics.median(seconds), slowest_twentieth, max(seconds)


def main() -> None:
    gc.set_threshold(GC_THRESHOLD)
    spawning = multiprocessing.get_context("spawn")
    with (
        mashhad() as workspace,
        phone_server(workspace),
        ProcessPoolExecutor(1, spawning) as phones,
    ):
        request = DayRequest(
            site_ids=tuple(site.id for site in draw(workspace, ENTRIES, 0)),
            date=TODAY - dt.timedelta(1),
            crew=numbered_crew(PHONES),
            rules=DayRules(goal=Goal.BALANCED),
        )
        planned = plan_day(workspace, request, Budget(seconds=3))

        def burst(at_once: int, beside: Callable[[Plan], str]) -> tuple[object, ...]:
            plan = issue(workspace, workspace.add_plan(planned), "benchmark")
            outboxes = outboxes_of(workspace, plan)
            sending = phones.submit(send_all, outboxes, at_once)
            outcome = beside(plan)
            seconds, stored = sending.result(), workspace.plan(plan.id, newest=True)
            done = [s for r in stored.routes for s in r.samples if s.status == "done"]
            assert len(done) == sum(len(entries) for _link, entries in outboxes) == ENTRIES
            return *figures(seconds), outcome

        def trickle() -> tuple[object, ...]:
            plan = issue(workspace, workspace.add_plan(planned), "benchmark")
            singles = [(link, [one]) for link, own in outboxes_of(workspace, plan) for one in own]
            with ThreadPoolExecutor(1) as office:
                importing, seconds = office.submit(import_outcome, workspace), []
                while singles and not importing.done():
                    seconds += phones.submit(send, singles.pop()).result()
                    time.sleep(IMPORT_PAUSE)
                return *figures(seconds), importing.result()

        phones.submit(send_all, [], 1).result()  # so that its start is not measured
        rows = [
            ("One phone after the other", *burst(1, lambda _plan: "")),
            ("All at once", *burst(PHONES, lambda _plan: "")),
            ("All at once, with a re-plan", *burst(PHONES, lambda p: replan_outcome(workspace, p))),
            ("Single entries, during an import", *trickle()),
        ]
    print_table(("Seconds", "Answers", "Median", "95%", "Slowest", "Meanwhile"), rows)


if __name__ == "__main__":
    main()
