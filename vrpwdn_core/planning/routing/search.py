"""Running the route search, and finding out what balance and the reserve cost."""

from dataclasses import replace
from typing import NamedTuple

from vrpwdn_core.model.check import check
from vrpwdn_core.model.plan import ReserveCost
from vrpwdn_core.model.problem import Problem, Routes
from vrpwdn_core.solver.run import Budget

COMPARISON_SHARE = 0.25  # of the budget, for each search that drops one wish


class SearchOutcome(NamedTuple):
    """The routes of a search, and what the planner's wishes for balance and a reserve cost."""

    routes: Routes
    cheapest_travel: float | None = None  # the driving of the least-time plan, if this is balanced
    reserve_cost: ReserveCost | None = None


def solve_and_check(
    problem: Problem,
    budget: Budget,
    start: Routes | None = None,
    cooling: tuple[float, float] | None = None,
) -> Routes:
    """Run the default search, from the routes `start` if given. `cooling` is as in `solve_ils`.

    Raises RuntimeError if the checker refuses the routes, which would be a fault in the search.
    """
    from vrpwdn_core.solver.ils.search import solve_ils, warm_up

    warm_up()
    result = solve_ils(problem, budget, start=start, cooling=cooling)
    if result.cost is None or not check(problem, result.routes).valid:
        raise RuntimeError("the search gave routes that the checker refuses")
    return result.routes


def solve_and_compare(problem: Problem, budget: Budget, start: Routes | None) -> SearchOutcome:
    """Run the search, then shorter ones without balance and without the reserve, to price each.

    The searches share the budget. One that the planner stops leaves the costs unknown.
    """
    comparisons = problem.balanced + problem.keeps_reserve
    main = budget.share(1 - comparisons * COMPARISON_SHARE) if comparisons else budget
    routes = solve_and_check(problem, main, start)
    reserve_cost = None
    cheapest_travel = None
    quiet = replace(budget.share(COMPARISON_SHARE), on_progress=lambda _progress: None)
    if problem.keeps_reserve and not budget.should_stop():
        routes, reserve_cost = _compared_without_reserve(problem, quiet, routes)
    if problem.balanced and not budget.should_stop():
        cheapest = check(problem, solve_and_check(replace(problem, balanced=False), quiet, routes))
        if cheapest.left_out == check(problem, routes).left_out:
            cheapest_travel = sum(table.travel for table in cheapest.timetables)
    return SearchOutcome(routes, cheapest_travel, reserve_cost)


def _compared_without_reserve(
    problem: Problem, budget: Budget, routes: Routes
) -> tuple[Routes, ReserveCost]:
    """The routes to use and the reserve's cost. Better routes that happen to keep it are taken."""
    free = replace(problem, keeps_reserve=False)
    others = solve_and_check(free, budget, routes)
    kept, dropped = check(problem, routes), check(free, others)
    as_if_kept = check(problem, others)
    if as_if_kept.valid and as_if_kept.cost == dropped.cost:
        return others, ReserveCost()  # no worse, so the second search was not wasted
    if sites := max(0, len(kept.left_out) - len(dropped.left_out)):
        return routes, ReserveCost(sites=sites)
    return routes, ReserveCost(minutes=max(0.0, kept.cost - dropped.cost))
