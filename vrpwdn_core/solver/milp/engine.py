"""Runs HiGHS on one model, in this process or in one that can be ended at any moment.

HiGHS looks at neither its clock nor its callbacks for many seconds at the root of a large model.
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

PROVEN_GAP = 0.004  # minutes: under half a cent
_LARGEST_OPTION = 2**31 - 1
# These presolve rules take far longer than they save here.
_PROBING_AND_ENUMERATION = 1 << 15 | 1 << 16
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.5


class Job(NamedTuple):
    graph: Graph
    model: Model
    valid_inequalities: bool
    start: list[list[int]] | None
    seconds: float
    nodes: int | None
    seed: int


class Finding(NamedTuple):
    bound: float  # infinite once the model is proven infeasible
    tours: list[list[int]] | None = None


def run_here(job: Job, report: Callable[[Finding], None], should_stop: Callable[[], bool]) -> None:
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


def run_apart(job: Job, report: Callable[[Finding], None], should_stop: Callable[[], bool]) -> None:
    """`multiprocessing` would run the main script again, which under Streamlit is a page."""
    deadline = time.perf_counter() + job.seconds + _GRACE_SECONDS
    folders = (str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH"))
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, folders))}
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    findings: queue.SimpleQueue[Finding | None] = queue.SimpleQueue()
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
    ) as child:
        courier = threading.Thread(target=_carry, args=(job, child.stdin, child.stdout, findings))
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


def _carry(
    job: Job, outgoing: IO[bytes], incoming: IO[bytes], findings: queue.SimpleQueue[Finding | None]
) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        pickle.dump(job, outgoing)
        outgoing.flush()
        while True:
            findings.put(pickle.load(incoming))
    with suppress(OSError):
        outgoing.close()
    findings.put(None)


def serve() -> None:
    """The other end of `run_apart`."""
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
    run_here(job, report, lambda: False)
    os._exit(0)
