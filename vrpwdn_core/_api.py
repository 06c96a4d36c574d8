"""The Python API. Results are the command line's JSON, as dictionaries."""

import datetime as dt
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _


def solve_file(
    path: str | os.PathLike[str],
    *,
    method: str = "ils",
    limit: float | None = None,
    allow_idle: bool = False,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> dict[str, Any]:
    """Solve an instance in the paper's format, and return the result as `vrpwdn solve --json` does.

    `limit` is the longest route, in minutes. The search ends after `seconds` or `iterations`.
    Raises InputError for a file or an argument that cannot be used.
    """
    from vrpwdn_core.solver.instances import read_instance, result_json
    from vrpwdn_core.solver.methods import solve
    from vrpwdn_core.solver.run import Budget

    budget = Budget(seconds=seconds, iterations=iterations, seed=seed, threads=threads)
    problem = read_instance(Path(path), limit=limit, allow_idle=allow_idle)
    return result_json(Path(path).name, solve(problem, method, budget))


def plan_sites(
    site_ids: Iterable[str],
    *,
    date: dt.date | None = None,
    goal: str = "total",
    seconds: float | None = None,
    seed: int = 0,
    workspace: str | os.PathLike[str] | None = None,
    reserve: bool = False,
) -> dict[str, Any]:
    """Plan a day for the workspace's crew, save it, and return it as `vrpwdn plan --json` does.

    `goal` is "total" or "balanced". With `reserve`, every route is home within its shift on nine
    days in ten. Raises InputError for an unknown goal or site, or a day on which nobody works.
    """
    from vrpwdn_core.model.day_rules import DayRules, Goal
    from vrpwdn_core.planning.day.optimizing import optimize_day
    from vrpwdn_core.planning.day.plan import DayRequest
    from vrpwdn_core.planning.json_output import plan_json
    from vrpwdn_core.planning.record.author import local_user
    from vrpwdn_core.planning.workspace import Workspace
    from vrpwdn_core.solver.run import Budget

    if goal not in list(Goal):
        raise InputError(_("The goal must be total or balanced."))
    opened = Workspace(Path(workspace) if workspace else None)
    request = DayRequest(
        site_ids=tuple(site_ids),
        date=date or opened.today(),
        crew=opened.crew(),
        rules=DayRules(goal=Goal(goal), keeps_reserve=reserve),
    )
    saved = optimize_day(opened, request, Budget(seconds=seconds, seed=seed), local_user())
    return plan_json(opened, saved.plan)
