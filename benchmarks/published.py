"""The default search on the paper's 138 instances, beside the best known costs and the paper's."""

from collections import defaultdict
from statistics import fmean

from benchmarks.common import print_table, published_instances, read_csv
from vrpwdn_core.solver.instances import parse_instance
from vrpwdn_core.solver.methods import solve
from vrpwdn_core.solver.run import Budget

SETTINGS = ("open", "limited")
CENT = 0.005


def main() -> None:
    pairs: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
    group_costs: dict[tuple[str, str], list[float]] = defaultdict(list)
    for group, content, known in published_instances():
        is_small = known["proven"] == "yes"
        for setting in SETTINGS:
            limit = float(known["limit"]) if setting == "limited" else None
            budget = Budget(seconds=0.2 if is_small else 1.0)
            cost = solve(parse_instance(content, limit=limit), "ils", budget).cost or float("inf")
            pairs["small, 0.2 s" if is_small else "large, 1 s", setting].append(
                (cost, float(known[setting]))
            )
            if not is_small:
                group_costs[group, setting].append(cost)
    print_table(
        ("Instances", "Mean gap %", "Worst gap %", "Equal to best known", "Below it"),
        (
            (
                f"{len(found)} {size}, `{setting}`",
                f"{fmean(100 * (cost / best - 1) for cost, best in found):.3f}",
                max(100 * (cost / best - 1) for cost, best in found),
                sum(abs(cost - best) <= CENT for cost, best in found),
                sum(cost < best - CENT for cost, best in found),
            )
            for (size, setting), found in pairs.items()
        ),
    )
    paper = {
        row["group"]: float(row["ils_best"]) for row in read_csv("benchmark/paper-results.csv")
    }
    groups = list(dict.fromkeys(group for group, _setting in group_costs))
    print_table(
        ("Group", "Paper's best", *(f"`ils`, {setting}" for setting in SETTINGS)),
        ((g, paper[g], *(fmean(group_costs[g, setting]) for setting in SETTINGS)) for g in groups),
    )
    for setting in SETTINGS:
        below = sum(fmean(group_costs[group, setting]) < paper[group] for group in groups)
        print(f"\n`{setting}`: {below} of {len(groups)} group averages are below the paper's best.")


if __name__ == "__main__":
    main()
