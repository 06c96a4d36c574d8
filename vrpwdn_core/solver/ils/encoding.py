"""Between a `Problem` with its routes and the kernels' arrays."""

import math

import numpy as np

from vrpwdn_core.model.problem import CLOSING_MARGIN, DEPOT, Action, Problem, Routes, Step
from vrpwdn_core.model.traffic import NINE_IN_TEN
from vrpwdn_core.solver.ils import state
from vrpwdn_core.solver.ils.state import NONE, Array, Instance, Solution, Work

NEIGHBORS = 100
MANDATORY_PRICE = 1e8
USUAL_DETOUR = 8.0  # minutes; says how much of an insertion's price traffic may explain
FAIR_LOAD_PRICE, EASY_LOAD_PRICE = 0.5, 1.5  # of a minute above a route's fair or easy load
_ROLES = {
    Action.SAMPLE: state.VISIT,
    Action.KEY_PICKUP: state.PICKUP,
    Action.KEY_RETURN: state.RETURN,
}


class Encoding:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        visits, shifts = problem.visits, problem.shifts
        steps = [Step(visit.node, Action.SAMPLE) for visit in visits]
        steps += [
            Step(v.pickup_center, Action.KEY_PICKUP) for v in visits if v.pickup_center is not None
        ]
        steps += [
            Step(v.return_center, Action.KEY_RETURN) for v in visits if v.return_center is not None
        ]
        steps += [Step(center, Action.KEY_RETURN) for s in shifts for center in s.owed_returns]
        steps += [Step(shift.origin, Action.START) for shift in shifts]
        steps += [Step(s.destination, Action.END) for s in shifts if s.destination != DEPOT]
        self.steps = list(dict.fromkeys([*steps, Step(DEPOT, Action.END)]))
        self.stop_of = {step: stop for stop, step in enumerate(self.steps)}
        # Joining two routes may double their key visits for a moment.
        self.width = 2 * len(self.steps) - len(visits) + 2
        nodes = np.array([step.node for step in self.steps])
        travel = np.ascontiguousarray(problem.travel[np.ix_(nodes, nodes)], dtype=np.float64)
        travel[nodes[:, None] == nodes] = 0
        links = np.zeros(travel.shape, state.LINK)
        links["inward"], links["outward"] = travel.T, travel
        assignment_costs = self._assignment_costs()
        self.instance = Instance(
            travel=travel,
            links=links,
            stops=self._stops(nodes, travel),
            crews=self._crews(),
            traffic=self._traffic(),
            assignment_costs=assignment_costs,
            owed=self._owed(),
            neighbors=_nearest((travel + travel.T)[:, : len(visits)]),
            rules=self._rules(has_assignment_costs=bool(assignment_costs.any())),
        )

    def _stops(self, nodes: Array, travel: Array) -> Array:
        stops = np.zeros(len(nodes), state.STOP)
        stops["role"] = [_ROLES.get(step.action, state.PLACE) for step in self.steps]
        worked = stops["role"] != state.PLACE
        stops["service"][worked] = self.problem.service[nodes[worked]]
        stops["opens"], stops["closes"] = -math.inf, math.inf
        if (hours := self.problem.hours) is not None:
            stops["opens"][worked], stops["closes"][worked] = hours[nodes[worked]].T
        stops["pickup"] = stops["dropoff"] = NONE
        depot = len(nodes) - 1
        for index, visit in enumerate(self.problem.visits):
            stop, tour = stops[index], [depot, index, depot]
            stop["left_out_penalty"] = min(visit.left_out_penalty, MANDATORY_PRICE)
            stop["key_ready"], stop["urgency"] = visit.key_ready, visit.urgency
            if visit.pickup_center is not None:
                stop["pickup"] = self.stop_of[Step(visit.pickup_center, Action.KEY_PICKUP)]
                tour.insert(1, stop["pickup"])
                center = stops[stop["pickup"]]  # holds its wells' latest, to spare most look-ups
                center["key_ready"] = max(center["key_ready"], visit.key_ready)
            if visit.return_center is not None:
                stop["dropoff"] = self.stop_of[Step(visit.return_center, Action.KEY_RETURN)]
                tour.insert(-1, stop["dropoff"])
            stop["round_trip"] = travel[tour[:-1], tour[1:]].sum()
        return stops

    def _crews(self) -> Array:
        shifts, limit = self.problem.shifts, self.problem.sample_limit
        crews = np.zeros(len(shifts), state.CREW)
        lengths = np.array([max(shift.end - shift.start, 1.0) for shift in shifts])
        # A half-time technician is fairly loaded with half a route.
        crews["load_scale"] = lengths.min() / lengths if np.isfinite(lengths).all() else 1.0
        for crew, shift in zip(crews, shifts, strict=True):
            crew["start"], crew["end"], crew["sample_limit"] = shift.start, shift.end, limit
            if shift.sampled_since is not None:
                crew["end"] = min(shift.end, shift.sampled_since + limit)
                crew["sample_limit"] = math.inf
            crew["break_latest"] = shift.rest.latest if shift.rest else math.inf
            if shift.rest:
                crew["break_minutes"] = shift.rest.minutes
                crew["break_earliest"] = shift.rest.earliest
            crew["owes_keys"], crew["shift_end"] = bool(shift.owed_returns), shift.end
            crew["may_leave_later"] = shift.may_leave_later
            factors = shift.traffic.between(shift.start, shift.end)
            crew["least_factor"] = least = min(1.0, *factors)
            crew["leeway"] = USUAL_DETOUR * (max(factors) - least)
        return crews

    def _traffic(self) -> Array:
        curves = [shift.traffic.factors for shift in self.problem.shifts]
        hours = max(map(len, curves))
        return np.array([curve + curve[-1:] * (hours - len(curve)) for curve in curves], float)

    def _assignment_costs(self) -> Array:
        visits, shifts = self.problem.visits, self.problem.shifts
        assignment_costs = np.zeros((len(visits), len(shifts)))
        if self.problem.assignment_costs is not None:
            assignment_costs += self.problem.assignment_costs
        for row, visit in zip(assignment_costs, visits, strict=True):
            if visit.skill:
                row[[visit.skill not in shift.skills for shift in shifts]] = math.inf
            if visit.pinned is not None:
                row[np.arange(len(shifts)) != visit.pinned] = math.inf
        return assignment_costs

    def _owed(self) -> Array:
        visits = len(self.problem.visits)
        owed = np.zeros((len(self.problem.shifts), len(self.steps) - visits), np.bool_)
        for route, shift in enumerate(self.problem.shifts):
            for center in shift.owed_returns:
                owed[route, self.stop_of[Step(center, Action.KEY_RETURN)] - visits] = True
        return owed

    def _rules(self, *, has_assignment_costs: bool) -> Array:
        problem = self.problem
        rules = np.zeros(1, state.RULES)
        rules["visits"], rules["has_assignment_costs"] = len(problem.visits), has_assignment_costs
        rules["balanced"] = problem.balanced
        shortest = min(max(shift.end - shift.start, 1.0) for shift in problem.shifts)
        rules["load_price"] = FAIR_LOAD_PRICE if problem.balanced else EASY_LOAD_PRICE
        rules["easy_load"] = problem.soft_shift_share * shortest
        if problem.use_all or problem.balanced:
            rules["idle_price"] = MANDATORY_PRICE if problem.use_all else state.IDLE_PRICE
        rules["keeps_reserve"] = problem.keeps_reserve
        rules["deviations"], rules["closing_margin"] = NINE_IN_TEN, CLOSING_MARGIN
        for name in ("shared_driving", "own_driving", "shared_stops", "own_stops"):
            rules[name] = getattr(problem.spread, name)
        rules["timed"] = (
            problem.hours is not None
            or problem.keeps_reserve
            or not all(shift.traffic.is_flat for shift in problem.shifts)
            or any(s.may_leave_later and s.origin != s.destination for s in problem.shifts)
            or math.isfinite(problem.sample_limit)
            or any(shift.rest for shift in problem.shifts)
            or any(visit.key_ready or visit.urgency for visit in problem.visits)
        )
        return rules

    def solution(self, routes: Routes | None = None) -> Solution:
        """The given routes, or else just the returns that are owed. Not yet timed."""
        shifts = self.problem.shifts
        solution = Solution(
            rows=np.zeros((len(shifts), self.width), np.uint16),
            legs=np.zeros((len(shifts), self.width), np.float32),
            routes=np.zeros(len(shifts), state.ROUTE),
            route_of=np.full(len(self.problem.visits), NONE, np.int64),
            totals=np.zeros(1, state.TOTALS),
        )
        for route, shift in enumerate(shifts):
            owed = [Step(center, Action.KEY_RETURN) for center in shift.owed_returns]
            steps = [Step(shift.origin, Action.START), *(routes[route] if routes else owed)]
            row = [self.stop_of[step] for step in steps if step in self.stop_of]
            row.append(self.stop_of[Step(shift.destination, Action.END)])
            solution.rows[route, : len(row)] = row
            solution.routes[route]["size"] = len(row)
        return solution

    def routes(self, solution: Solution) -> Routes:
        routes = []
        for row, route in zip(solution.rows, solution.routes, strict=True):
            steps = [self.steps[stop] for stop in row[: route["size"]]]
            if route["break_slot"] != NONE:
                gap, on_arrival = divmod(int(route["break_slot"]), 2)
                steps.insert(gap + 1, Step(steps[gap + on_arrival].node, Action.BREAK))
            routes.append(tuple(steps[1:-1]))
        return tuple(routes)

    def work(self, seed: np.random.SeedSequence) -> Work:
        routes, stops = len(self.problem.shifts), len(self.steps)
        width = self.width
        return Work(
            control=np.zeros(1, state.CONTROL),
            random_state=seed.generate_state(1, np.uint64) | np.uint64(1),
            saved_rows=np.zeros((routes, width), np.uint16),
            saved_legs=np.zeros((routes, width), np.float32),
            saved_routes=np.zeros(routes, state.ROUTE),
            touched=np.zeros(routes, np.int32),
            is_touched=np.zeros(routes, np.bool_),
            route_marks=np.zeros(routes, np.bool_),
            queue=np.zeros(6 * stops + self.instance.owed.sum() + 2 * routes, state.TASK),
            key_use=np.zeros(stops, state.KEY_USE),
            keys_seen=np.zeros(stops, np.int32),
            base=np.zeros(width, np.uint16),
            base_legs=np.zeros(width, np.float32),
            trial=np.zeros(width, np.uint16),
            gaps=np.zeros(width, state.GAP),
            last_offers=np.zeros((len(self.problem.visits), routes), np.float32),
        )


def _nearest(distances: Array) -> Array:
    own = np.arange(distances.shape[1])
    distances[own, own] = -1  # a visit heads its own list, even among sites at one spot
    return np.argsort(distances, axis=1, kind="stable")[:, :NEIGHBORS].astype(np.uint16, order="C")
