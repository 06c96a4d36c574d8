"""The paper's three models on its 18 ten-site instances, with no route limit.

python -m benchmarks.milp [--seconds S] [--models time flow node]
"""

import argparse
import csv
import os
import sys
import zipfile
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from statistics import fmean
from typing import NamedTuple, get_args

from vrpwdn_core.solver.instances import parse_instance
from vrpwdn_core.solver.milp.models import Model
from vrpwdn_core.solver.milp.solve import DEFAULT_SECONDS, solve_milp
from vrpwdn_core.solver.run import Budget, Result


class Outcome(NamedTuple):
    group: str  # sites-wells-centers-technicians
    best_known: float
    result: Result


def solve_all(folder: Path, model: Model, budget: Budget) -> Iterator[Outcome]:
    rows = csv.DictReader((folder / "best-known.csv").read_text(encoding="utf-8").splitlines())
    with zipfile.ZipFile(folder / "instances.zip") as archive:
        for row in rows:
            if (name := row["instance"]).startswith("Input-10-"):
                result = solve_milp(parse_instance(archive.read(name)), model, budget)
                print(model, name, result.status, f"{result.seconds:.1f} s", file=sys.stderr)
                yield Outcome("-".join(name.split("-")[1:5]), float(row["open"]), result)


def table_row(label: str, outcomes: Sequence[Outcome]) -> str:
    """The gap is between cost and bound. A run that found no routes counts as 100%."""
    results = [outcome.result for outcome in outcomes]
    proven = sum(result.status == "optimal" for result in results)
    equal = sum(abs((o.result.cost or 0) - o.best_known) < 0.005 for o in outcomes)
    gap = fmean(1.0 if result.gap is None else result.gap for result in results)
    seconds = [result.seconds for result in results]
    return (
        f"| {label} | {proven}/{len(results)} | {equal}/{len(results)} | {gap:.2%} "
        f"| {fmean(seconds):.1f} | {max(seconds):.1f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=DEFAULT_SECONDS, help="for each instance")
    parser.add_argument("--models", nargs="+", choices=get_args(Model), default=get_args(Model))
    arguments = parser.parse_args()
    folder = Path(os.environ.get("VRPWDN_TEST_DATA", ""), "benchmark")
    if not (folder / "instances.zip").is_file():
        parser.error("set VRPWDN_TEST_DATA to the folder that holds benchmark/instances.zip")
    for model in arguments.models:
        outcomes = list(solve_all(folder, model, Budget(seconds=arguments.seconds)))
        print(f"\n`milp-{model}`, at most {arguments.seconds:g} s an instance\n")
        print("| Group | Proven | Equal to best known | Mean gap | Mean s | Longest s |")
        print("|---|---:|---:|---:|---:|---:|")
        for group, members in groupby(outcomes, key=lambda outcome: outcome.group):
            print(table_row(group, list(members)))
        print(table_row("All", outcomes), flush=True)


if __name__ == "__main__":
    main()
