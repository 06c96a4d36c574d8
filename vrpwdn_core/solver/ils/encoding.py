"""Translates a `Problem` and its routes to the kernels' arrays, and routes back."""

import math
from dataclasses import asdict

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.model.problem import CLOSING_MARGIN, DEPOT, Action, Problem, Routes, Step
from vrpwdn_core.model.traffic import NINE_IN_TEN
from vrpwdn_core.model.units import Floats
from vrpwdn_core.solver.ils import state
from vrpwdn_core.solver.ils.settings import DEFAULT_SETTINGS, SearchSettings
from vrpwdn_core.solver.ils.state import MANDATORY_PRICE, NONE, Instance, Solution, Work
from vrpwdn_core.solver.records import Records, new_record_table, new_records

FAIR_LOAD_PRICE = 0.5  # on a balanced day, of each minute of load above `Control.load_cap`
EASY_LOAD_PRICE = 1.5  # on other days, of each minute above `Problem.soft_shift_share`
USUAL_DETOUR = 8.0  # minutes: says how much of an insertion's cost traffic may explain
_ROLES = {
    Action.SAMPLE: state.VISIT,
    Action.KEY_PICKUP: state.PICKUP,
    Action.KEY_RETURN: state.RETURN,
}


class Encoding:
    """A problem as the kernels see it.

    `instance` holds its arrays, `steps[stop]` is the `Step` that a stop stands for, `stop_of` is
    the inverse, and `width` is the length of a row.
    """

    def __init__(self, problem: Problem, settings: SearchSettings = DEFAULT_SETTINGS) -> None:
        self.problem, self.settings = problem, settings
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
        # Joining two routes may double their key stops for a moment.
        self.width = 2 * len(self.steps) - len(visits) + 2
        nodes = np.array([step.node for step in self.steps])
        travel = np.ascontiguousarray(problem.travel[np.ix_(nodes, nodes)], dtype=np.float64)
        travel[nodes[:, None] == nodes] = 0
        links = new_record_table(state.Link, travel.shape)
        links["inward"], links["outward"] = travel.T, travel
        assignment_costs = self._assignment_costs()
        both_ways = (travel + travel.T)[:, : len(visits)]
        self.instance = Instance(
            travel=travel,
            links=links,
            stops=self._stops(nodes, travel),
            shifts=self._shifts(),
            traffic=self._traffic(),
            assignment_costs=assignment_costs,
            owed=self._owed(),
            neighbors=_nearest(both_ways, settings.insertion.neighbors),
            rules=self._rules(has_assignment_costs=bool(assignment_costs.any())),
            settings=_step_settings(settings),
        )

    def _stops(self, nodes: NDArray[np.int64], travel: Floats) -> Records[state.Stop]:
        stops = new_records(state.Stop, len(nodes))
        stops["role"] = [_ROLES.get(step.action, state.PLACE) for step in self.steps]
        worked = stops["role"] != state.PLACE
        stops["service"][worked] = self.problem.service[nodes[worked]]
        stops["opens"], stops["closes"] = -math.inf, math.inf
        if (hours := self.problem.hours) is not None:
            stops["opens"][worked], stops["closes"][worked] = hours[nodes[worked]].T
        stops["pickup"] = stops["key_return"] = NONE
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
                stop["key_return"] = self.stop_of[Step(visit.return_center, Action.KEY_RETURN)]
                tour.insert(-1, stop["key_return"])
            stop["round_trip"] = travel[tour[:-1], tour[1:]].sum()
        return stops

    def _shifts(self) -> Records[state.ShiftRules]:
        shifts, limit = self.problem.shifts, self.problem.sample_limit
        records = new_records(state.ShiftRules, len(shifts))
        lengths = np.array([max(shift.end - shift.start, 1.0) for shift in shifts])
        # A half-time technician is fairly loaded with half a route.
        records["load_scale"] = lengths.min() / lengths if np.isfinite(lengths).all() else 1.0
        for record, shift in zip(records, shifts, strict=True):
            record["start"], record["end"] = shift.start, shift.end
            record["deadline"], record["holding_time"] = shift.end, limit
            if shift.sampled_since is not None:
                record["deadline"] = min(shift.end, shift.sampled_since + limit)
                record["holding_time"] = math.inf
            record["break_latest"] = shift.rest.latest if shift.rest else math.inf
            if shift.rest:
                record["break_minutes"] = shift.rest.minutes
                record["break_earliest"] = shift.rest.earliest
            record["owes_keys"] = bool(shift.owed_returns)
            record["may_leave_later"] = shift.may_leave_later
            factors = shift.traffic.between(shift.start, shift.end)
            record["least_factor"] = least = min(1.0, *factors)
            record["leeway"] = USUAL_DETOUR * (max(factors) - least)
        return records

    def _traffic(self) -> Floats:
        """Each shift's hourly factors. A shorter curve is padded with its last factor."""
        curves = [shift.traffic.factors for shift in self.problem.shifts]
        hours = max(map(len, curves))
        return np.array([curve + curve[-1:] * (hours - len(curve)) for curve in curves], float)

    def _assignment_costs(self) -> Floats:
        """The problem's assignment costs, made infinite where a skill or a pin bars the pairing."""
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

    def _owed(self) -> NDArray[np.bool_]:
        visits = len(self.problem.visits)
        owed = np.zeros((len(self.problem.shifts), len(self.steps) - visits), np.bool_)
        for route, shift in enumerate(self.problem.shifts):
            for center in shift.owed_returns:
                owed[route, self.stop_of[Step(center, Action.KEY_RETURN)] - visits] = True
        return owed

    def _rules(self, *, has_assignment_costs: bool) -> Records[state.Rules]:
        problem = self.problem
        rules = new_records(state.Rules, 1)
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
        """A solution with the given routes, or else with only the returns that are owed.

        Steps that are no stops of this problem, such as breaks, are omitted. Only rows and sizes
        are filled in; `Chain.start_from` computes the rest.
        """
        shifts = self.problem.shifts
        solution = Solution(
            rows=np.zeros((len(shifts), self.width), np.uint16),
            legs=np.zeros((len(shifts), self.width), np.float32),
            routes=new_records(state.RouteSummary, len(shifts)),
            route_of=np.full(len(self.problem.visits), NONE, np.int64),
            totals=new_records(state.Totals, 1),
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
        """The routes of a timed solution, with each break put in as a step."""
        routes = []
        for row, route in zip(solution.rows, solution.routes, strict=True):
            steps = [self.steps[stop] for stop in row[: route["size"]]]
            if route["break_slot"] != NONE:
                gap, on_arrival = divmod(int(route["break_slot"]), 2)
                steps.insert(gap + 1, Step(steps[gap + on_arrival].node, Action.BREAK))
            routes.append(tuple(steps[1:-1]))
        return tuple(routes)

    def work(self, seed: np.random.SeedSequence) -> Work:
        """New scratch space for one chain."""
        routes, stops = len(self.problem.shifts), len(self.steps)
        width = self.width
        return Work(
            control=new_records(state.Control, 1),
            random_state=seed.generate_state(1, np.uint64) | np.uint64(1),
            saved_rows=np.zeros((routes, width), np.uint16),
            saved_legs=np.zeros((routes, width), np.float32),
            saved_routes=new_records(state.RouteSummary, routes),
            touched=np.zeros(routes, np.int32),
            is_touched=np.zeros(routes, np.bool_),
            route_marks=np.zeros(routes, np.bool_),
            queue=new_records(state.Task, 6 * stops + int(self.instance.owed.sum()) + 2 * routes),
            key_use=new_records(state.KeyUse, stops),
            keys_seen=np.zeros(stops, np.int32),
            base=np.zeros(width, np.uint16),
            base_legs=np.zeros(width, np.float32),
            trial=np.zeros(width, np.uint16),
            gaps=new_records(state.GapTimes, width),
            last_costs=np.zeros((len(self.problem.visits), routes), np.float32),
        )


def _step_settings(settings: SearchSettings) -> Records[state.StepSettings]:
    """The settings that the kernels read, as one record, since numba takes no dataclass."""
    records = new_records(state.StepSettings, 1)
    for group in ("ruin", "insertion"):
        for name, value in asdict(getattr(settings, group)).items():
            records[group][name] = value
    return records


def _nearest(distances: Floats, count: int) -> NDArray[np.uint16]:
    """For each stop, the `count` visits nearest to it. Overwrites the diagonal of `distances`."""
    own = np.arange(distances.shape[1])
    distances[own, own] = -1  # a visit heads its own list, even among sites at one spot
    return np.argsort(distances, axis=1, kind="stable")[:, :count].astype(np.uint16, order="C")
