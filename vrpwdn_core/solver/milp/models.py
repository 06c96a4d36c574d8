"""The time-, flow- and node-based models. docs/paper-methods.md lists the corrections.

The models and their letters are those of Atefi, Iori, Salari and Vezzali (2022), "Solution of a
Practical Vehicle Routing Problem for Monitoring Water Distribution Networks", arXiv:2202.02549.

The node-based model rules out subtours as in Miller, Tucker and Zemlin (1960), "Integer programming
formulation of traveling salesman problems", Journal of the ACM 7(4). The lifted rows are from
Desrochers and Laporte (1991), "Improvements and extensions to the Miller-Tucker-Zemlin subtour
elimination constraints", Operations Research Letters 10(1).
"""

from itertools import pairwise
from typing import Literal, TypeAlias

import numpy as np

from vrpwdn_core.model.problem import DEPOT
from vrpwdn_core.solver.milp.routing import Routing
from vrpwdn_core.solver.paper.graph import Graph, Indices

Model: TypeAlias = Literal["time", "flow", "node"]

# HiGHS takes 0.999999 for 1, so a shorter arc than this share of big M need not advance the clock.
_LEAST_TICK = 1e-5
# Beyond this, the relaxation alone would use up a short time limit.
_MOST_LEG_FLOWS = 25_000


def formulate(graph: Graph, model: Model, *, valid_inequalities: bool) -> Routing:
    """Build one of the three models. The result's `program` is ready to load into HiGHS."""
    routing = Routing(graph)
    {"time": _time_based, "flow": _flow_based, "node": _node_based}[model](
        routing, valid_inequalities
    )
    return routing


def _time_based(routing: Routing, valid_inequalities: bool) -> None:
    """Order the stops by t, the minutes from a route's start to its arrival at a node."""
    program, reach, x, y = routing.program, routing.reach, routing.x, routing.y
    tails, heads, minutes = routing.tails, routing.heads, routing.minutes
    wells, pickups, key_returns = routing.wells, routing.pickups, routing.key_returns
    horizon = min(routing.graph.limit, float(routing.graph.minutes.max(axis=1).sum()))
    latest = np.maximum(0.0, horizon - np.append(reach.home, 0.0))
    latest[DEPOT] = 0.0
    t = routing.node_variables("t", upper=latest)
    program.constraints(t.shape, (1, t), (-latest, y), upper=0)
    big_m = latest[tails] + minutes
    program.constraints(
        x.shape, (1, t[:, heads]), (-1, t[:, tails]), (-big_m, x), lower=minutes - big_m
    )

    _visit_key_stops(routing)
    taken, t_well, t_return = y[:, wells], t[:, wells], t[:, key_returns]
    fetch, bring_back = reach.from_pickup[wells], reach.to_return[wells]
    big_m = latest[pickups] + fetch
    program.constraints(
        taken.shape, (1, t_well), (-1, t[:, pickups]), (-big_m, taken), lower=fetch - big_m
    )
    program.constraints(taken.shape, (1, t_return), (-1, t_well), (-bring_back, taken), lower=0)

    between_stops = (tails != DEPOT) & (heads != routing.end)
    if (minutes[between_stops] <= _LEAST_TICK * max(horizon, 1.0)).any():
        # Time alone can neither rule out a cycle of no length nor order its stops.
        _order_key_stops(routing, _count_along_arcs(routing))

    if valid_inequalities:
        earliest = reach.arrival[wells]
        program.constraints(taken.shape, (1, t_well), (-earliest, taken), lower=0)
        program.constraints(taken.shape, (1, t_return), (-earliest - bring_back, taken), lower=0)
        rows = program.constraints(t.shape, (1, t), lower=0)
        program.add(rows[:, heads], -reach.arrival[tails] - minutes, x)


def _flow_based(routing: Routing, valid_inequalities: bool) -> None:
    """Order the stops by f, a load on each arc that grows by one at each node."""
    program, x, y, n = routing.program, routing.x, routing.y, routing.n
    tails, heads = routing.tails, routing.heads
    f = routing.arc_variables("f", upper=n)
    most = np.where(tails == DEPOT, 0, np.where(heads == routing.end, n, n - 1))
    program.constraints(x.shape, (1, f), (-most, x), upper=0)
    # u names the load that leaves a node, which keeps the rows that use it short.
    u = _positions(routing)
    leaving = program.constraints(u[:, :-1].shape, (-1, u[:, :-1]), lower=0, upper=0)
    program.add(leaving[:, tails], 1, f)
    entering = program.constraints(u[:, 1:].shape, (-1, u[:, 1:]), (1, y[:, 1:]), lower=0, upper=0)
    program.add(entering[:, heads - 1], 1, f)
    _order_key_stops(routing, u)
    if valid_inequalities:
        _strengthen_positions(routing, u)
        if 4 * len(routing.wells) * x.size <= _MOST_LEG_FLOWS:
            _follow_keys(routing)


def _follow_keys(routing: Routing) -> None:
    """Not in the paper: a well's vehicle drives four legs that share no arc, each a unit flow.

    Without them the relaxation circles between a well and its center, cut off from the depot.
    """
    program, x, y = routing.program, routing.x, routing.y
    for well, pickup, key_return in zip(
        routing.wells, routing.pickups, routing.key_returns, strict=True
    ):
        driven = program.constraints(x.shape, (-1, x), upper=0)
        milestones = np.array([DEPOT, pickup, well, key_return, routing.end])
        for leg, (source, sink) in enumerate(pairwise(milestones)):
            g = routing.arc_variables(f"g_{well}_{leg}", upper=1)
            program.add(driven, 1, g)
            balance = program.constraints(y.shape, lower=0, upper=0)
            program.add(balance[:, routing.tails], 1, g)
            program.add(balance[:, routing.heads], -1, g)
            program.add(balance[:, source], -1, y[:, well])
            program.add(balance[:, sink], 1, y[:, well])


def _node_based(routing: Routing, valid_inequalities: bool) -> None:
    """Order the stops by u, a node's position in its route."""
    u = _count_along_arcs(routing)
    _order_key_stops(routing, u)
    if valid_inequalities:
        _strengthen_positions(routing, u)


def _positions(routing: Routing) -> Indices:
    """Add u, a node's position in its route: 0 at the start, and the number of arcs at the end."""
    most = np.array([0, *[routing.n] * routing.n, routing.n + 1], np.float64)
    u = routing.node_variables("u", upper=most)
    routing.program.constraints(u.shape, (1, u), (-most, routing.y), upper=0)
    routing.program.add(
        routing.program.constraints((len(u), 1), (-1, u[:, -1:]), lower=0, upper=0), 1, routing.x
    )
    return u


def _count_along_arcs(routing: Routing) -> Indices:
    """Add u with the Miller-Tucker-Zemlin rows, by which it rises along each driven arc."""
    u, x, n = _positions(routing), routing.x, routing.n
    routing.program.constraints(
        x.shape, (1, u[:, routing.tails]), (-1, u[:, routing.heads]), (n, x), upper=n - 1
    )
    return u


def _visit_key_stops(routing: Routing) -> None:
    """A vehicle that takes a well also visits its pick-up and its return."""
    y, taken = routing.y, routing.y[:, routing.wells]
    routing.program.constraints(
        taken.shape,
        (1, y[:, routing.pickups]),
        (1, y[:, routing.key_returns]),
        (-2, taken),
        lower=0,
    )


def _order_key_stops(routing: Routing, u: Indices) -> None:
    """A well's position lies between those of its pick-up and its return."""
    constraints, n, taken = routing.program.constraints, routing.n, routing.y[:, routing.wells]
    pickup, well, key_return = u[:, routing.pickups], u[:, routing.wells], u[:, routing.key_returns]
    constraints(taken.shape, (1, pickup), (-1, well), (n + 1, taken), upper=n)
    constraints(taken.shape, (1, pickup), (-1, taken), lower=0)
    constraints(taken.shape, (1, key_return), (-1, well), (-1, taken), lower=0)


def _strengthen_positions(routing: Routing, u: Indices) -> None:
    """Add the valid inequalities on u, which the flow- and node-based models share."""
    program, x, y, n = routing.program, routing.x, routing.y, routing.n
    _visit_key_stops(routing)

    # The wells that share both key stops lie between them. Where other wells use the pick-up too,
    # it may come without this return, so the row is switched off unless its own well is taken.
    pickups, key_returns, taken = routing.pickups, routing.key_returns, y[:, routing.wells]
    same_pickup, same_return = pickups[:, None] == pickups, key_returns[:, None] == key_returns
    big_m = 2 * n * (same_pickup & ~same_return).any(axis=1)
    rows = program.constraints(
        taken.shape, (1, u[:, key_returns]), (-1, u[:, pickups]), (-big_m, taken), lower=-big_m
    )
    well, sibling = np.nonzero(same_pickup & same_return)
    program.add(rows[:, well], -1, taken[:, sibling])

    # The order rows again, lifted as in Desrochers and Laporte (1991).
    arc = routing.arc[1:-1, 1:-1]
    i, j = np.nonzero((arc >= 0) | (arc.T >= 0))
    rows = program.constraints((len(u), len(i)), (1, u[:, i + 1]), (-1, u[:, j + 1]), upper=n - 1)
    for arcs, coefficient in ((arc[i, j], n), (arc[j, i], n - 2)):
        program.add(rows[:, arcs >= 0], coefficient, x[:, arcs[arcs >= 0]])
