"""What each use of numba's internals in `vrpwdn_core/compiled.py` buys the default search.

Each case leaves one of them out, in a new process with an empty cache. All times are CPU times.
"""

import argparse
import gc
import os
import subprocess
import sys
import tempfile
import time

from tests.solver.cases import plain_problem, timed_problem
from vrpwdn_core import compiled
from vrpwdn_core.solver.run import Budget

CASES = (
    "nothing",
    "_nrt",
    "pipeline_class",
    "get_call_template",
    "no_cfunc_wrapper",
    "no_cpython_wrapper",
)
STEPS = {plain_problem: 10_000, timed_problem: 500}
REPEATS = 3


def measure(without: str) -> None:
    """Print a row of the table. No kernel may have been imported yet."""
    compiled._OPTIONS.pop(without, None)
    compiled._INTERNAL.pop(without, None)
    if without == "get_call_template":
        compiled._with_plain_integers = lambda dispatcher: dispatcher
    from vrpwdn_core.solver.ils.search import solve_ils, warm_up

    gc.disable()  # as in the set-up
    began = time.process_time()
    warm_up()
    cells = [f"`{without}`", f"{time.process_time() - began:.1f}"]
    for make_problem, steps in STEPS.items():
        problem, seconds = make_problem(1, sites=100, technicians=6), []
        for _repeat in range(REPEATS):
            began = time.process_time()
            solve_ils(problem, Budget(iterations=steps, threads=1))
            seconds.append(time.process_time() - began)
        cells.append(f"{steps / min(seconds):,.0f}")
    print("|", " | ".join(cells), "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, help=", ".join(CASES))
    cases = parser.parse_args().cases
    if unknown := set(cases) - set(CASES):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    print("| Without | Compiling, s | Steps a second, keys only | With every rule |")
    print("|---|---|---|---|", flush=True)
    for case in cases:
        command = [
            sys.executable,
            "-c",
            f"from benchmarks.kernels import measure; measure({case!r})",
        ]
        with tempfile.TemporaryDirectory() as cache:
            subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)


if __name__ == "__main__":
    main()
