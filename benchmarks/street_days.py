"""Mashhad days with binding shifts, beside OR-Tools, the paper's search and PyVRP.

Needs `pip install -e ".[benchmarks]"`.
"""

import argparse
import math
from collections.abc import Iterator

from benchmarks.common import day_problem, draw, mashhad, print_table
from benchmarks.peers import ortools_cost, pyvrp_cost
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.problem import Problem
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.solver.methods import solve
from vrpwdn_core.solver.run import Budget

CREWS = {70: numbered_crew(5, minutes=420), 200: numbered_crew(12, minutes=420)}


def days(workspace: Workspace, count: int, *, wells: bool) -> Iterator[tuple[str, Problem]]:
    for sites, crew in CREWS.items():
        for seed in range(1, count + 1):
            drawn = draw(workspace, sites, seed, wells=wells)
            yield f"{sites} sites, day {seed}", day_problem(workspace, drawn, crew)


def cost(problem: Problem, method: str, budget: Budget) -> float:
    return solve(problem, method, budget).cost or math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=4, help="of each size")
    parser.add_argument("--only", choices=("wells", "no-wells"))
    arguments = parser.parse_args()
    with mashhad() as workspace:
        if arguments.only != "no-wells":
            print_table(
                ("With wells", "`ils`, 1 s", "OR-Tools, 10 s", "`paper`, to its end"),
                (
                    (
                        name,
                        cost(day, "ils", Budget(seconds=1)),
                        ortools_cost(day, 10),
                        cost(day, "paper", Budget()),
                    )
                    for name, day in days(workspace, arguments.days, wells=True)
                ),
            )
        if arguments.only != "wells":
            print_table(
                ("No wells, one thread", "`ils`, 1 s", "PyVRP, 1 s", "`ils`, 10 s", "PyVRP, 10 s"),
                (
                    (
                        name,
                        cost(day, "ils", Budget(seconds=1, threads=1)),
                        pyvrp_cost(day, 1),
                        cost(day, "ils", Budget(seconds=10, threads=1)),
                        pyvrp_cost(day, 10),
                    )
                    for name, day in days(workspace, arguments.days, wells=False)
                ),
            )


if __name__ == "__main__":
    main()
