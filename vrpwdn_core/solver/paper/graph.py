"""The paper's graph, in which a center's pick-up and its return are two stops."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.model.check import TOLERANCE
from vrpwdn_core.model.problem import DEPOT, Action, Problem, Routes, Step
from vrpwdn_core.model.units import Floats

Indices: TypeAlias = NDArray[np.int64]


class Graph(NamedTuple):
    """Stop 0 is the depot. The sites follow, then the pick-ups, then the returns."""

    minutes: Floats  # [from stop, to stop]: the service at the first plus the drive to the second
    service: Floats  # [stop]: minutes; 0 at the depot
    pickup: Indices  # [stop]: the stop that a well needs before it; 0 for any other stop
    key_return: Indices  # [stop]: the stop that a well needs after it; 0 for any other stop
    sites: int  # how many; they are the stops from 1 to this number
    first_return: int  # the lowest stop that is a return
    routes: int  # how many
    limit: float  # the most minutes of one route; infinite if there is no limit
    use_all: bool  # whether every route must have a site


def list_stops(problem: Problem) -> list[Step]:
    """The `Step` that each stop of the graph stands for, in the graph's order."""
    pickups = {visit.pickup_center for visit in problem.visits if visit.pickup_center is not None}
    key_returns = {
        visit.return_center for visit in problem.visits if visit.return_center is not None
    }
    return [
        Step(DEPOT, Action.START),
        *(Step(visit.node, Action.SAMPLE) for visit in problem.visits),
        *(Step(center, Action.KEY_PICKUP) for center in sorted(pickups)),
        *(Step(center, Action.KEY_RETURN) for center in sorted(key_returns)),
    ]


def count_routes(problem: Problem) -> int:
    """One for each technician, but at most one for each site: any more could only stay idle."""
    return min(len(problem.shifts), len(problem.visits))


def build_graph(problem: Problem) -> Graph:
    """The graph of a problem that has only the paper's rules. The first shift gives the limit."""
    stops = list_stops(problem)
    number = {step: stop for stop, step in enumerate(stops)}
    nodes = np.array([step.node for step in stops])
    service = problem.service[nodes].astype(np.float64)
    service[DEPOT] = 0.0
    travel = np.where(nodes[:, None] == nodes, 0.0, problem.travel[np.ix_(nodes, nodes)])
    pickup, key_return = np.zeros((2, len(stops)), np.int64)
    for stop, visit in enumerate(problem.visits, start=1):
        if visit.pickup_center is not None and visit.return_center is not None:
            pickup[stop] = number[Step(visit.pickup_center, Action.KEY_PICKUP)]
            key_return[stop] = number[Step(visit.return_center, Action.KEY_RETURN)]
    shift = problem.shifts[0]
    return Graph(
        minutes=np.ascontiguousarray(travel + service[:, None]),
        service=service,
        pickup=pickup,
        key_return=key_return,
        sites=len(problem.visits),
        first_return=sum(step.action is not Action.KEY_RETURN for step in stops),
        routes=count_routes(problem),
        limit=float(shift.end - shift.start) + TOLERANCE / 10,
        use_all=bool(problem.use_all),
    )


def to_routes(problem: Problem, tours: Iterable[Sequence[int]]) -> Routes:
    """Sequences of stops as the problem's routes, padded with idle ones."""
    stops = list_stops(problem)
    routes = tuple(tuple(stops[stop] for stop in tour) for tour in tours)
    return routes + ((),) * (len(problem.shifts) - len(routes))


def shortest_from(minutes: Floats, source: int) -> Floats:
    """The least minutes from the source to each stop, by Dijkstra's algorithm on a full matrix.

    Times may break the triangle inequality, so a detour can be quicker than the direct arc.
    """
    reach = minutes[source].copy()
    reach[source] = 0.0
    settled = np.zeros(len(reach), bool)
    while not settled.all():
        nearest = np.where(settled, np.inf, reach).argmin()
        settled[nearest] = True
        np.minimum(reach, reach[nearest] + minutes[nearest], out=reach)
    return reach


class Reach(NamedTuple):
    """Lower bounds in minutes, one for each stop, that count a well's key stops."""

    arrival: Floats  # from the depot to the arrival here
    home: Floats  # from the arrival here back to the depot
    from_pickup: Floats  # from the arrival at a well's pick-up to the well; 0 for other stops
    to_return: Floats  # from the arrival at a well to its return; 0 for other stops


def measure_reach(graph: Graph) -> Reach:
    backwards = np.ascontiguousarray(graph.minutes.T)
    arrival, home = shortest_from(graph.minutes, DEPOT), shortest_from(backwards, DEPOT)
    from_pickup, to_return = np.zeros((2, len(arrival)))
    for key in range(graph.sites + 1, graph.first_return):
        wells = graph.pickup == key
        from_pickup[wells] = shortest_from(graph.minutes, key)[wells]
        arrival[wells] = arrival[key] + from_pickup[wells]
    for key in range(graph.first_return, len(arrival)):
        wells = graph.key_return == key
        to_return[wells] = shortest_from(backwards, key)[wells]
        home[wells] = to_return[wells] + home[key]
    return Reach(arrival, home, from_pickup, to_return)


def least_total(graph: Graph) -> float:
    """A lower bound on the total minutes, if there is a site: each stop is left at least once."""
    loops = np.eye(len(graph.service), dtype=bool)
    return float(np.where(loops, np.inf, graph.minutes).min(axis=1).sum())


def is_plainly_infeasible(problem: Problem, graph: Graph) -> bool:
    """Whether a quick test proves that no valid routes exist.

    The tests are for fewer sites than technicians to use, more work than all shifts hold, and a
    site out of reach.
    """
    if problem.use_all and len(problem.shifts) > graph.sites:
        return True
    if graph.limit < 0:
        return True
    if not graph.sites or np.isinf(graph.limit):
        return False
    if least_total(graph) > graph.routes * graph.limit:
        return True
    # A round trip that fits when driven directly spares the shortest paths.
    stops, keys, back = np.arange(len(graph.service)), graph.pickup, graph.key_return
    legs = ((DEPOT, keys), (keys, stops), (stops, back), (back, DEPOT))
    if np.max(sum(graph.minutes[leg] for leg in legs)) <= graph.limit:
        return False
    reach = measure_reach(graph)
    return bool((reach.arrival + reach.home > graph.limit).any())
