"""A day as OR-Tools and PyVRP take it. Both work in whole numbers."""

import math
from typing import Any

import numpy as np

from vrpwdn_core.model.check import check
from vrpwdn_core.model.problem import DEPOT, Action, Problem, Routes, Step
from vrpwdn_core.solver.ils.search import solve_ils
from vrpwdn_core.solver.run import Budget

SCALE = 1000  # units a minute
DAY = 2 * 24 * 60 * SCALE


def ortools_cost(problem: Problem, seconds: float) -> float:
    """Guided local search from a cheapest-insertion start, since it finds no start of its own.

    Each well has its own pick-up and return, free of service time when they follow another at the
    same center. That lets a route call at a center more than twice, which only helps OR-Tools.
    """
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    stops = [(DEPOT, Step(DEPOT, Action.START))]
    for visit in problem.visits:
        stops.append((visit.node, Step(visit.node, Action.SAMPLE)))
        if visit.pickup_center is not None and visit.return_center is not None:
            stops.append((visit.node, Step(visit.pickup_center, Action.KEY_PICKUP)))
            stops.append((visit.node, Step(visit.return_center, Action.KEY_RETURN)))
    nodes = [step.node for _well, step in stops]
    same = np.array([[a == b for _w, b in stops] for _v, a in stops])
    minutes = np.where(
        same, 0, problem.travel[np.ix_(nodes, nodes)] + problem.service[nodes][:, None]
    )
    manager = pywrapcp.RoutingIndexManager(len(stops), len(problem.shifts), 0)
    model = pywrapcp.RoutingModel(manager)
    transit = model.RegisterTransitMatrix((minutes * SCALE).round().astype(int).tolist())
    model.SetArcCostEvaluatorOfAllVehicles(transit)
    model.AddDimension(transit, 0 if problem.hours is None else DAY, DAY, False, "time")
    clock, index = model.GetDimensionOrDie("time"), manager.NodeToIndex
    if problem.hours is not None:
        clock.SetSlackCostCoefficientForAllVehicles(1)
        for stop, node in list(enumerate(nodes))[1:]:
            opens, closes = problem.hours[node] * SCALE
            latest = min(closes - problem.service[node] * SCALE, DAY)
            clock.CumulVar(index(stop)).SetRange(int(opens), int(latest))
    for vehicle, shift in enumerate(problem.shifts):
        clock.CumulVar(model.Start(vehicle)).SetValue(int(shift.start * SCALE))
        end = min(shift.end * SCALE, DAY - 20)
        clock.CumulVar(model.End(vehicle)).SetMax(int(end) + 20)  # for rounding
    for visit in problem.visits:
        own = [index(stop) for stop, (well, _step) in enumerate(stops) if well == visit.node]
        for vehicle, shift in enumerate(problem.shifts):
            if visit.skill and visit.skill not in shift.skills:
                model.VehicleVar(own[0]).RemoveValue(vehicle)
        if len(own) == 1:
            continue
        well, pickup, key_return = own
        # One pair with the well held between: two chained pairs crash OR-Tools 9.15.
        model.AddPickupAndDelivery(pickup, key_return)
        for first, second in ((pickup, well), (well, key_return)):
            model.solver().Add(model.VehicleVar(first) == model.VehicleVar(second))
            model.solver().Add(clock.CumulVar(first) <= clock.CumulVar(second))
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    parameters.time_limit.FromMilliseconds(int(seconds * 1000))
    model.CloseModelWithParameters(parameters)
    start = []
    for steps in _first_valid_routes(problem):
        wells = {step.node for step in steps if step.action is Action.SAMPLE}
        start.append(
            [
                index(i)
                for step in steps
                for i, (w, s) in enumerate(stops)
                if s == step and w in wells
            ]
        )
    solution = model.SolveFromAssignmentWithParameters(
        model.ReadAssignmentFromRoutes(start, True), parameters
    )
    return solution.ObjectiveValue() / SCALE if solution else math.inf


def _first_valid_routes(problem: Problem) -> Routes:
    """Cheapest insertion, with just as many steps of search as it takes to serve every site."""
    for steps in 4 ** np.arange(9):
        if routes := solve_ils(problem, Budget(iterations=int(steps), threads=1)).routes:
            return routes
    raise ValueError("the day does not fit its shifts")


def pyvrp_cost(problem: Problem, seconds: float) -> float:
    """For a day without wells and with equal shifts. The checker prices its routes."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    travel: Any = (problem.travel * SCALE).round().astype(int)
    shift = problem.shifts[0]
    length = min((shift.end - shift.start) * SCALE, DAY)
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _node in travel],
        clients=[
            pyvrp.Client(visit.node, service_duration=round(problem.service[visit.node] * SCALE))
            for visit in problem.visits
        ],
        depots=[pyvrp.Depot(DEPOT)],
        vehicle_types=[pyvrp.VehicleType(len(problem.shifts), shift_duration=round(length))],
        distance_matrices=[travel],
        duration_matrices=[travel],
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), collect_stats=False).best
    if not best.is_feasible():
        return math.inf
    routes = [
        tuple(
            Step(problem.visits[stop.idx].node, Action.SAMPLE) for stop in route if stop.is_client()
        )
        for route in best.routes()
    ]
    return check(problem, (*routes, *[()] * (len(problem.shifts) - len(routes)))).cost
