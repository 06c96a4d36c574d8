"""What balance costs, and days under opening hours and skills beside OR-Tools.

The second table needs `pip install -e ".[benchmarks]"`.
"""

import argparse
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace

from benchmarks.common import TODAY, day_problem, draw, mashhad, print_table
from benchmarks.peers import ortools_cost
from vrpwdn_core.model.crew import Break, Technician, numbered_crew
from vrpwdn_core.model.day_rules import DayRules, Goal
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.model.traffic import ASSUMED_CURVES, DayCurves
from vrpwdn_core.planning.day.plan import DayRequest, day_seconds, plan_day
from vrpwdn_core.planning.workspace import CURVES, Workspace
from vrpwdn_core.solver.methods import solve
from vrpwdn_core.solver.run import Budget

HOURS = ((8 * 60, 10 * 60), (9 * 60, 12 * 60), (10 * 60, 14 * 60))


def add_rules(workspace: Workspace) -> None:
    """Hours for all shops, a fifth of the other sites and the key centers; a skill; priorities."""
    rng, before = random.Random(1), list(workspace.register().sites.values())

    def ruled(site: Site) -> Site:
        if site.kind is Kind.KEY_CENTER:
            return replace(site, opens=8 * 60, closes=14 * 60)
        if site.kind is Kind.SHOP or (site.kind.is_sampled and rng.random() < 0.2):
            opens, closes = rng.choice(HOURS)
            site = replace(site, opens=opens, closes=closes)
        if site.kind in (Kind.RESERVOIR, Kind.TREATMENT_PLANT):
            site = replace(site, skill="lab", priority=1)
        return site

    workspace.change_sites(before, map(ruled, before))


def ruled_crew(*, breaks: bool) -> tuple[Technician, ...]:
    return tuple(
        replace(
            technician,
            start=technician.start + 30 * (index % 2),
            skills=("lab",) * (index < 2),
            rest=Break(30, 11 * 60, 12 * 60) if breaks else None,
        )
        for index, technician in enumerate(numbered_crew())
    )


def balance_rows(workspace: Workspace, days: int) -> Iterator[Sequence[object]]:
    for seed in range(1, days + 1):
        sites, crew = draw(workspace, 70, seed), numbered_crew()
        request = DayRequest(
            site_ids=tuple(s.id for s in sites),
            date=TODAY,
            crew=crew,
            rules=DayRules(goal=Goal.BALANCED),
        )
        plan = plan_day(workspace, request, Budget(seconds=day_seconds(70)))
        everyone = replace(day_problem(workspace, sites, crew), use_all=True)
        cheapest = solve(everyone, "ils", Budget(seconds=2)).cost or 0.0
        minutes = [route.minutes for route in plan.routes]
        extra = 100 * (plan.total_minutes / cheapest - 1)
        yield f"Day {seed}", max(minutes) - min(minutes), plan.total_minutes, cheapest, extra


def rule_rows(workspace: Workspace, days: int) -> Iterator[Sequence[object]]:
    add_rules(workspace)
    for seed in range(1, days + 1):
        problem = day_problem(workspace, draw(workspace, 70, seed), ruled_crew(breaks=False))
        ours = solve(problem, "ils", Budget(seconds=1)).cost
        yield f"Day {seed}", ours, ortools_cost(problem, 10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--balance-days", type=int, default=10)
    parser.add_argument("--rule-days", type=int, default=5)
    arguments = parser.parse_args()
    with mashhad() as workspace:
        # The plans that these are compared with know no time of day.
        workspace.put(CURVES, DayCurves(), seen=ASSUMED_CURVES)
        print_table(
            ("Balanced", "Longest less shortest", "Total", "Cheapest with all five", "Extra %"),
            balance_rows(workspace, arguments.balance_days),
        )
        header = ("Hours, skills, shifts", "`ils`, 1 s", "OR-Tools, 10 s")
        print_table(header, rule_rows(workspace, arguments.rule_days))


if __name__ == "__main__":
    main()
