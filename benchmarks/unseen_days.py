"""One second of search on synthetic days and tours that its settings were not chosen on.

Beside it run an earlier revision, OR-Tools and PyVRP. Needs `pip install -e ".[benchmarks]"`.
"""

import argparse
import hashlib
import math
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import platformdirs

from benchmarks.common import print_table
from benchmarks.optimal_tour import optimal_tour_minutes
from benchmarks.peers import ortools_cost, pyvrp_cost
from benchmarks.set_up import copy_project
from benchmarks.synthetic import DAY_SHAPES, TOUR_KINDS, asymmetric_tour, clustered_day
from vrpwdn_core.model.problem import Problem, Visit
from vrpwdn_core.solver.methods import solve
from vrpwdn_core.solver.run import Budget

FIRST_SEED = 1000  # tune on seeds below this one only
# Runs in the folder of the earlier revision, and so imports that.
BASELINE = """
import pickle, sys
from vrpwdn_core.solver.methods import solve
from vrpwdn_core.solver.run import Budget
problem, budgets = pickle.load(sys.stdin.buffer)
print(*(solve(problem, "ils", Budget(**budget)).cost or "inf" for budget in budgets))
"""
Method = Callable[[Problem], list[float]]  # the cost of each run


def search(runs: int, seconds: float = 1, seed: int = 0) -> Method:
    budgets = [Budget(seconds=seconds, seed=seed + run) for run in range(runs)]
    return lambda problem: [solve(problem, "ils", budget).cost or math.inf for budget in budgets]


def earlier_search(project: Path, runs: int) -> Method:
    def costs(problem: Problem) -> list[float]:
        given = pickle.dumps((problem, [{"seconds": 1, "seed": run} for run in range(runs)]))
        printed = subprocess.check_output(
            [sys.executable, "-c", BASELINE], input=given, cwd=project
        )
        return list(map(float, printed.split()))

    return costs


def print_gaps(
    title: str,
    problems: dict[str, Problem],
    methods: dict[str, Method],
    reference: Callable[[Problem, float], float],
) -> None:
    """Each method's mean percent above `reference`, which is given the least cost found."""
    rows: list[Sequence[object]] = []
    gaps = []
    for name, problem in problems.items():
        costs = [method(problem) for method in methods.values()]
        best = reference(problem, min(map(min, costs)))
        gaps.append([max(0.0, 100 * (fmean(runs) / best - 1)) for runs in costs])
        rows.append((name, best, *gaps[-1]))
        print(*rows[-1], file=sys.stderr)
    means = (f"{fmean(column):.3f}" for column in zip(*gaps, strict=True))
    print_table((title, "Minutes", *methods), [*rows, ("Mean", "", *means)])


def proven_optimum(tour: Problem, found: float, seconds: float) -> float | None:
    """None if that takes too long. A proof can take minutes, so the outcome is kept."""
    folder = platformdirs.user_cache_path("vrpwdn-tour-optima", ensure_exists=True)
    path = folder / hashlib.sha256(tour.travel.tobytes()).hexdigest()
    if not path.exists():
        try:
            path.write_text(str(optimal_tour_minutes(tour.travel, found, seconds)))
        except TimeoutError:
            path.write_text("")
    return float(text) if (text := path.read_text()) else None


def without_wells(day: Problem) -> Problem:
    """PyVRP knows no keys, and cannot be made to use every technician."""
    return replace(day, visits=tuple(Visit(visit.node) for visit in day.visits), use_all=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", default="732862c")
    parser.add_argument("--days", type=int, default=12)
    parser.add_argument("--days-without-wells", type=int, default=4)
    parser.add_argument("--tours", type=int, default=12)
    parser.add_argument("--runs", type=int, default=3, help="of one second, on each")
    parser.add_argument("--long-run", type=float, default=20, help="seconds")
    parser.add_argument("--proof", type=float, default=300, help="seconds for a tour's optimum")
    arguments = parser.parse_args()
    long_run = search(1, arguments.long_run, seed=arguments.runs)

    def best_known(problem: Problem, found: float) -> float:
        return min(found, *long_run(problem))

    def shortest(tour: Problem, found: float) -> float:
        if optimum := proven_optimum(tour, found, arguments.proof):
            return optimum
        print(f"\nNo proof for the tour of {len(tour.visits)} stops: a long run stands in.")
        return best_known(tour, found)

    def days(count: int) -> dict[str, Problem]:
        seeds = range(FIRST_SEED, FIRST_SEED + count)
        return {f"{seed}, {DAY_SHAPES[seed % 4]}": clustered_day(seed) for seed in seeds}

    tours = {}
    for seed in range(FIRST_SEED, FIRST_SEED + arguments.tours):
        tour = asymmetric_tour(seed)
        tours[f"{seed}, {TOUR_KINDS[seed % 4]}, {len(tour.visits)} stops"] = tour
    with tempfile.TemporaryDirectory() as folder:
        copy_project(arguments.baseline, Path(folder))
        methods: dict[str, Method] = {
            "`ils`": search(arguments.runs),
            arguments.baseline: earlier_search(Path(folder), arguments.runs),
            "OR-Tools": lambda problem: [ortools_cost(problem, 2)],
        }
        if arguments.days:
            print_gaps("Day", days(arguments.days), methods, best_known)
        methods["PyVRP"] = lambda problem: [pyvrp_cost(problem, 2)]
        if count := arguments.days_without_wells:
            keyless = {name: without_wells(day) for name, day in days(count).items()}
            print_gaps("Day without wells", keyless, methods, best_known)
        if tours:
            print_gaps("Tour", tours, methods, shortest)


if __name__ == "__main__":
    main()
