"""The shortest way to the end of a route that still returns the keys in hand."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

from vrpwdn_core.model.check import Rule, Verdict
from vrpwdn_core.model.problem import Action, Shift, Step
from vrpwdn_core.model.site import Site
from vrpwdn_core.planning.routing.keys_and_break import Steps, route_rank, with_break
from vrpwdn_core.planning.routing.site_graph import SiteGraph

ALL_ORDERS_UP_TO = 5  # centers


def way_home(graph: SiteGraph, shift: Shift, held: Sequence[Site]) -> tuple[Shift, Steps, Verdict]:
    """The best route to the shift's end that only returns the keys of the wells `held`.

    A center that would be closed on arrival is given up. Returns the shift with the returns that it
    owes, the steps, and the checker's verdict.
    """
    centers = sorted({graph.node[site.key_returns_to] for site in held})
    while True:
        shift = replace(shift, owed_returns=tuple(centers))
        problem = graph.problem((), [shift])
        orders = itertools.permutations(centers)
        if len(centers) > ALL_ORDERS_UP_TO:
            orders = iter([_nearest_first(graph, shift.origin, centers)])  # type: ignore[assignment]
        steps, verdict = min(
            (
                with_break(problem, tuple(Step(c, Action.KEY_RETURN) for c in order))
                for order in orders
            ),
            key=lambda judged: (len(_closed_centers(judged[1])), route_rank(judged[1])),
        )
        if not (closed := _closed_centers(verdict)):
            return shift, steps, verdict
        centers.remove(max(closed, key=closed.__getitem__))


def _closed_centers(verdict: Verdict) -> dict[int, float]:
    return {v.node: v.minutes for v in verdict.violations if v.rule is Rule.CLOSED}


def _nearest_first(graph: SiteGraph, origin: int, centers: Sequence[int]) -> tuple[int, ...]:
    order = [origin]
    for _center in centers:
        left = set(centers) - set(order[1:])
        order.append(min(sorted(left), key=graph.travel[order[-1]].__getitem__))
    return tuple(order[1:])
