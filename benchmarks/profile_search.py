"""Runs the default search so that Linux's `perf` can name the compiled functions.

    perf record -e cpu-clock:u -o /tmp/search.perf python -m benchmarks.profile_search
    perf report -i /tmp/search.perf --stdio --sort dso,symbol | grep solver.ils

Python's own profilers see a kernel as one call. An inlined function counts towards its caller.
"""

import argparse
import os
import re
from pathlib import Path
from typing import Any

from tests.solver.cases import plain_problem, timed_problem
from vrpwdn_core.solver.ils import chain
from vrpwdn_core.solver.ils.search import solve_ils, warm_up
from vrpwdn_core.solver.run import Budget

LAST_FUNCTION_BYTES = 50_000  # a guess; every other function ends where the next begins


def dotted_name(symbol: str) -> str:
    """The Python name in a mangled symbol, in which each part follows its length."""
    parts, rest = [], symbol.removeprefix("_ZN")
    while length := re.match(r"\d+", rest):
        end = length.end() + int(length[0])
        parts.append(rest[length.end() : end])
        rest = rest[end:]
    return ".".join(parts) or symbol


def write_perf_map(kernel: Any) -> None:
    """Tell `perf` where the functions of a kernel are. The kernel must have been called."""
    names = {}
    for compiled in kernel.overloads.values():
        for function in compiled.library._get_module_for_linking().functions:
            if function.is_declaration:
                continue
            if address := compiled.library.get_pointer_to_function(function.name):
                names[address] = dotted_name(function.name)
    starts = sorted(names)
    ends = [*starts[1:], starts[-1] + LAST_FUNCTION_BYTES]
    lines = (f"{a:x} {b - a:x} {names[a]}\n" for a, b in zip(starts, ends, strict=True))
    Path(f"/tmp/perf-{os.getpid()}.map").write_text("".join(lines))  # where perf looks


def main() -> None:
    parser = argparse.ArgumentParser(description="Run the default search under perf.")
    parser.add_argument("--timed", action="store_true", help="with time windows, breaks, traffic")
    parser.add_argument("--seconds", type=float, default=5.0)
    options = parser.parse_args()
    warm_up()
    write_perf_map(chain._run_task)
    problem = (timed_problem if options.timed else plain_problem)(1, sites=100, technicians=6)
    solve_ils(problem, Budget(seconds=options.seconds, threads=1))


if __name__ == "__main__":
    main()
