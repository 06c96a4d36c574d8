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

    minutes: Floats  # the service at one stop plus the drive to the next
    service: Floats
    pickup: Indices  # the stop that a well needs before it; 0 for any other stop
    dropoff: Indices
    sites: int
    first_return: int
    routes: int
    limit: float
    use_all: bool


def list_stops(problem: Problem) -> list[Step]:
    pickups = {visit.pickup_center for visit in problem.visits if visit.pickup_center is not None}
    dropoffs = {visit.return_center for visit in problem.visits if visit.return_center is not None}
    return [
        Step(DEPOT, Action.START),
        *(Step(visit.node, Action.SAMPLE) for visit in problem.visits),
        *(Step(center, Action.KEY_PICKUP) for center in sorted(pickups)),
        *(Step(center, Action.KEY_RETURN) for center in sorted(dropoffs)),
    ]


def count_routes(problem: Problem) -> int:
    """Technicians beyond one a site could only stay idle."""
    return min(len(problem.shifts), len(problem.visits))


def build_graph(problem: Problem) -> Graph:
    stops = list_stops(problem)
    number = {step: stop for stop, step in enumerate(stops)}
    nodes = np.array([step.node for step in stops])
    service = problem.service[nodes].astype(np.float64)
    service[DEPOT] = 0.0
    travel = np.where(nodes[:, None] == nodes, 0.0, problem.travel[np.ix_(nodes, nodes)])
    pickup, dropoff = np.zeros((2, len(stops)), np.int64)
    for stop, visit in enumerate(problem.visits, start=1):
        if visit.pickup_center is not None and visit.return_center is not None:
            pickup[stop] = number[Step(visit.pickup_center, Action.KEY_PICKUP)]
            dropoff[stop] = number[Step(visit.return_center, Action.KEY_RETURN)]
    shift = problem.shifts[0]
    return Graph(
        minutes=np.ascontiguousarray(travel + service[:, None]),
        service=service,
        pickup=pickup,
        dropoff=dropoff,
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
    """Dijkstra on a full matrix. Without the triangle inequality a detour can be quicker."""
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
    from_pickup: Floats  # wells only
    to_dropoff: Floats


def measure_reach(graph: Graph) -> Reach:
    backwards = np.ascontiguousarray(graph.minutes.T)
    arrival, home = shortest_from(graph.minutes, DEPOT), shortest_from(backwards, DEPOT)
    from_pickup, to_dropoff = np.zeros((2, len(arrival)))
    for key in range(graph.sites + 1, graph.first_return):
        wells = graph.pickup == key
        from_pickup[wells] = shortest_from(graph.minutes, key)[wells]
        arrival[wells] = arrival[key] + from_pickup[wells]
    for key in range(graph.first_return, len(arrival)):
        wells = graph.dropoff == key
        to_dropoff[wells] = shortest_from(backwards, key)[wells]
        home[wells] = to_dropoff[wells] + home[key]
    return Reach(arrival, home, from_pickup, to_dropoff)


def least_total(graph: Graph) -> float:
    """A lower bound, given any site: each stop is left at least once."""
    loops = np.eye(len(graph.service), dtype=bool)
    return float(np.where(loops, np.inf, graph.minutes).min(axis=1).sum())


def plainly_infeasible(problem: Problem, graph: Graph) -> bool:
    """Quick proofs: too few sites to go round, more work than all shifts, a site out of reach."""
    if problem.use_all and len(problem.shifts) > graph.sites:
        return True
    if graph.limit < 0:
        return True
    if not graph.sites or np.isinf(graph.limit):
        return False
    if least_total(graph) > graph.routes * graph.limit:
        return True
    # A round trip that fits when driven directly spares the shortest paths.
    stops, keys, back = np.arange(len(graph.service)), graph.pickup, graph.dropoff
    legs = ((DEPOT, keys), (keys, stops), (stops, back), (back, DEPOT))
    if np.max(sum(graph.minutes[leg] for leg in legs)) <= graph.limit:
        return False
    reach = measure_reach(graph)
    return bool((reach.arrival + reach.home > graph.limit).any())
