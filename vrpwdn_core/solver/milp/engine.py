"""Runs HiGHS on one model, in this process or in one that can be ended at any moment.

HiGHS looks at neither its clock nor its callbacks for many seconds at the root of a large model.
Its authors ask to cite Huangfu and Hall (2018), "Parallelizing the dual revised simplex method",
Mathematical Programming Computation 10(1).
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

import highspy
import numpy as np

from vrpwdn_core.errors import VrpwdnError
from vrpwdn_core.i18n import _
from vrpwdn_core.solver.milp.models import Model, formulate
from vrpwdn_core.solver.paper.graph import Graph

PROVEN_GAP = 0.004  # minutes: less than shows in a cost with two decimals
_LARGEST_OPTION = 2**31 - 1
# These presolve rules take far longer than they save here.
_PROBING_AND_ENUMERATION = 1 << 15 | 1 << 16
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.5


class Job(NamedTuple):
    """All that a process needs to build and solve one model."""

    graph: Graph
    model: Model
    valid_inequalities: bool
    start: list[list[int]] | None  # a warm start: each route's stops, without the depot
    seconds: float  # the time limit
    nodes: int | None  # the limit on branch-and-bound nodes
    seed: int


class Finding(NamedTuple):
    """A report from HiGHS: a better bound, better routes, or both."""

    bound: float  # a lower bound in minutes; infinite once the model is proven infeasible
    tours: list[list[int]] | None = None  # each route's stops, without the depot


def run_in_process(
    job: Job, report: Callable[[Finding], None], should_stop: Callable[[], bool]
) -> None:
    """Build and solve the model, and report each finding as it comes."""
    started = time.perf_counter()
    routing = formulate(job.graph, job.model, valid_inequalities=job.valid_inequalities)
    highs = routing.program.load()
    options: dict[str, Any] = {
        "time_limit": max(0.0, job.seconds - (time.perf_counter() - started)),
        "mip_max_nodes": min(job.nodes or _LARGEST_OPTION, _LARGEST_OPTION),
        "random_seed": job.seed % _LARGEST_OPTION,
        "presolve_rule_off": _PROBING_AND_ENUMERATION,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": PROVEN_GAP / 2,
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    if job.start:
        values = routing.integer_values(job.start)
        highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)
    bound = 0.0

    def on_solution(event: Any) -> None:
        report(Finding(bound, routing.tours(np.asarray(event.data_out.mip_solution))))

    def on_pause(event: Any) -> None:
        nonlocal bound
        if bound < event.data_out.mip_dual_bound < np.inf:
            bound = event.data_out.mip_dual_bound
            report(Finding(bound))
        event.interrupt(should_stop())

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_pause)
    highs.run()
    solution = highs.getSolution()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        report(Finding(np.inf))
    elif solution.value_valid:
        tours = routing.tours(np.asarray(solution.col_value))
        report(Finding(highs.getInfo().mip_dual_bound, tours))


def run_in_child(
    job: Job, report: Callable[[Finding], None], should_stop: Callable[[], bool]
) -> None:
    """Like `run_in_process`, in a child process that is killed at the time limit or on a stop.

    Raises VrpwdnError if the child dies. `multiprocessing` is no option: it would run the main
    script again, which under Streamlit is a page.
    """
    deadline = time.perf_counter() + job.seconds + _GRACE_SECONDS
    folders = (str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH"))
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, folders))}
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    findings: queue.SimpleQueue[Finding | None] = queue.SimpleQueue()
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
    ) as child:
        courier = threading.Thread(target=_relay, args=(job, child.stdin, child.stdout, findings))
        courier.start()
        try:
            while time.perf_counter() < deadline and not should_stop():
                with suppress(queue.Empty):
                    finding = findings.get(timeout=_POLL_SECONDS)
                    if finding is not None:
                        report(finding)
                    elif child.wait() == 0:
                        return
                    else:
                        raise VrpwdnError(
                            _("The exact solver ended abruptly, perhaps for lack of memory.")
                        )
        finally:
            child.kill()
            courier.join()


def _relay(
    job: Job, outgoing: IO[bytes], incoming: IO[bytes], findings: queue.SimpleQueue[Finding | None]
) -> None:
    """Send the job to the child, then queue its findings, and None once it has ended."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        pickle.dump(job, outgoing)
        outgoing.flush()
        while True:
            findings.put(pickle.load(incoming))
    with suppress(OSError):
        outgoing.close()
    findings.put(None)


def serve() -> None:
    """The child process of `run_in_child`: read a job from stdin, and write findings to stdout."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to answer
    job = pickle.load(sys.stdin.buffer)
    # A stray print from HiGHS must not fall between the findings.
    channel = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    def report(finding: Finding) -> None:
        pickle.dump(finding, channel)
        channel.flush()

    threading.Thread(target=end_with_parent, daemon=True).start()
    run_in_process(job, report, lambda: False)
    os._exit(0)
