"""The paper's Algorithm 1: two phases of shaking and local search around a set of best solutions.

For the scheme in general, see Lourenço, Martin and Stützle (2003), "Iterated local search",
Handbook of Metaheuristics.
"""

import math
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.check import check
from vrpwdn_core.model.problem import Problem, Shift, Visit
from vrpwdn_core.solver.paper.construction import complete, construct
from vrpwdn_core.solver.paper.graph import Graph, build_graph, is_plainly_infeasible, to_routes
from vrpwdn_core.solver.paper.index import ALL_PENDING, build_index, index_routes
from vrpwdn_core.solver.paper.local_search import NEIGHBORHOODS, Scope, sweep
from vrpwdn_core.solver.paper.shaking import remove_sites, shake_order
from vrpwdn_core.solver.paper.state import SHORT_ROUTE, Solution, allocate
from vrpwdn_core.solver.paper.three_opt import search_three_opt
from vrpwdn_core.solver.ranges import Count, Share, check_ranges
from vrpwdn_core.solver.run import Budget, Progress, Result, refuse_extra_rules

_MOST_CELLS = 3_000_000  # routes times stops, at some 200 bytes each
_CELLS_BETWEEN_CHECKS = 200_000  # arcs tried times stops: some tens of milliseconds


@dataclass(frozen=True, kw_only=True)
class PaperParameters:
    """The paper's four symbols with its tuned values, then the choices that it leaves open.

    A value out of range raises InputError for the first five, and ValueError, naming the field, for
    the others. `state.SHORT_ROUTE` and `index.LONGEST_SEQUENCE` are fixed at compile time.
    """

    alpha: float = 0.10  # the strength of both shakings
    beta: int = 5  # the size of the set of best solutions
    gamma: int = 50  # 3-opt attempts in one call of LS5
    max_iter: int = 1000  # iterations without improvement that end a loop
    restarts: int = 1000  # constructions before giving up; the paper has no bound
    order_shaking_share: Share = 0.5  # the probability of Shaking 1; otherwise Shaking 2 is made
    # Ends Shaking 1 where service dwarfs travel, so that no order of the stops costs enough.
    shaking_attempts: Count = 50
    rebuilds: Count = 10  # infeasible results of Shaking 2 before the solution stays as it was
    wheel_spins: Count = 10  # roulette draws with adjacent sites before LS5 cuts anywhere
    neighbors: Count = 10  # in a large problem, a sequence only moves beside so many nearest sites

    def __post_init__(self) -> None:
        if not 0 < self.alpha <= 1 or min(self.beta, self.gamma, self.max_iter, self.restarts) < 1:
            raise InputError(
                _("Alpha must be above 0 and at most 1, and the other parameters at least 1.")
            )
        check_ranges(self)


TUNED = PaperParameters()


class _Rank(NamedTuple):
    cost: float  # minutes of all routes
    longest: float  # minutes of the longest route, which breaks ties


class _Snapshot(NamedTuple):
    rank: _Rank
    solution: Solution


class _OutOfBudgetError(Exception):
    pass


def solve_paper(problem: Problem, budget: Budget, parameters: PaperParameters = TUNED) -> Result:
    """Run the paper's search on one core, to its own end or the budget's.

    An iteration is one shaking with its local search. Raises InputError if the problem is too large
    or has rules beyond the paper's.
    """
    refuse_extra_rules(problem, "paper")
    started = time.perf_counter()
    graph = build_graph(problem)
    if is_plainly_infeasible(problem, graph):
        return Result(status="infeasible", seconds=time.perf_counter() - started)
    if graph.routes * len(graph.service) > _MOST_CELLS:
        raise InputError(
            _("There are too many sites and technicians for the method paper. Use the method ils.")
        )
    search = _Search(graph, budget, parameters, started)
    search.run()
    seconds = time.perf_counter() - started
    if not search.best_set:
        return Result(status="unknown", seconds=seconds)
    best = search.best_set[0].solution
    tours = (row[1 : size - 1].tolist() for row, size in zip(best.stops, best.size, strict=True))
    routes = to_routes(problem, tours)
    return Result(
        status="feasible",
        seconds=seconds,
        cost=check(problem, routes).cost,
        routes=routes,
        history=tuple(search.history),
    )


def warm_up() -> None:
    """Compile the search, or load it from the cache, so that no timed run pays for that."""
    problem = Problem(
        travel=np.ones((3, 3)), service=np.zeros(3), visits=(Visit(1), Visit(2)), shifts=(Shift(),)
    )
    solve_paper(problem, Budget(iterations=20))  # enough for this seed to draw both shakings


class _Search:
    def __init__(
        self, graph: Graph, budget: Budget, parameters: PaperParameters, started: float
    ) -> None:
        self.graph, self.budget, self.parameters, self.started = graph, budget, parameters, started
        self.solution, self.scratch = allocate(graph, budget.seed)
        self.index = build_index(graph, parameters.neighbors)
        self.coin = np.random.default_rng(budget.seed)
        self.best_set: list[_Snapshot] = []  # best first, so the first is the incumbent
        self.history: list[Progress] = []
        self.iterations = 0

    def run(self) -> None:
        with suppress(_OutOfBudgetError):
            if self._construct() and self.graph.sites:
                self._local_search()
                self.best_set.clear()  # it held the construction, in case of an early stop
                self._remember()
                self._phase_one()
                while self._phase_two():
                    self._phase_one()

    def _construct(self) -> bool:
        for _attempt in range(self.parameters.restarts):
            if construct(self.graph, self.solution, self.scratch):
                self._remember()
                return True
            self._check_budget()
        return False

    def _phase_one(self) -> None:
        """Shake and improve the incumbent, until `max_iter` iterations in a row have failed."""
        idle = 0
        while idle < self.parameters.max_iter:
            incumbent = self.best_set[0]
            self._restore(incumbent)
            self._iterate(incumbent)
            self._remember()
            idle = idle + 1 if self.best_set[0] is incumbent else 0

    def _phase_two(self) -> bool:
        """Walk on from each of the best solutions. Tells whether that beat the incumbent."""
        cost = self.best_set[0].rank.cost
        for current in list(self.best_set):
            self._restore(current)
            for _idle in range(self.parameters.max_iter):
                self._iterate(current)
                current = self._snapshot()
                if current.rank.cost < cost:
                    self._remember()
                    return True
        return False

    def _iterate(self, current: _Snapshot) -> None:
        """Shake the solution, which must equal `current`, and then search locally."""
        if self.iterations == self.budget.iterations:
            raise _OutOfBudgetError
        self._check_budget()
        self.iterations += 1
        alpha = float(self.parameters.alpha)
        if self.coin.random() < self.parameters.order_shaking_share:
            allowance = (1 + alpha) * self.best_set[0].rank.cost - current.rank.cost
            attempts = self.parameters.shaking_attempts
            shake_order(self.graph, self.solution, self.scratch, allowance, attempts)
        else:
            count = math.ceil(alpha * (len(self.graph.service) - 1))
            for _attempt in range(self.parameters.rebuilds):
                waiting = remove_sites(self.graph, self.solution, self.scratch, count)
                if complete(self.graph, self.solution, self.scratch, waiting):
                    break
                self._restore(current)
                self._check_budget()
        self._local_search()

    def _local_search(self) -> None:
        index_routes(self.graph, self.solution, self.index)
        self._descend(everywhere=len(self.graph.service) <= SHORT_ROUTE)
        # That left out far partners and unchanged arcs. A new incumbent is searched all over.
        to_beat = self.best_set[0].rank.cost
        while (cost := self._rank().cost) < to_beat:
            to_beat = cost
            self.index.pending[:] = ALL_PENDING
            self._descend(everywhere=True)

    def _descend(self, *, everywhere: bool) -> None:
        """LS1 to LS5 in turn, until none of them improves."""
        graph, solution, index, scratch = self.graph, self.solution, self.index, self.scratch
        effort = 1 + _CELLS_BETWEEN_CHECKS // len(graph.service)
        while True:
            unsettled = False
            for neighborhood in NEIGHBORHOODS:
                scope = Scope(neighborhood, everywhere)
                unsettled |= sweep(graph, solution, index, scratch, scope, effort)
            if search_three_opt(
                graph, solution, scratch, self.parameters.gamma, self.parameters.wheel_spins
            ):
                index_routes(graph, solution, index)
            elif not unsettled:
                return
            self._check_budget()

    def _check_budget(self) -> None:
        """Raises _OutOfBudgetError once time is up or a stop is asked for."""
        seconds = time.perf_counter() - self.started
        if seconds >= (self.budget.seconds or math.inf) or self.budget.should_stop():
            if self.best_set:
                self._remember()
            raise _OutOfBudgetError

    def _rank(self) -> _Rank:
        # Rounded, so that the order in which minutes were summed never counts as an improvement.
        minutes = self.solution.minutes.tolist()
        return _Rank(round(math.fsum(minutes), 6), round(max(minutes, default=0.0), 6))

    def _snapshot(self) -> _Snapshot:
        stops, size, minutes = self.solution
        used = stops[:, : size.max(initial=0)]
        return _Snapshot(self._rank(), Solution(used.copy(), size.copy(), minutes.copy()))

    def _restore(self, snapshot: _Snapshot) -> None:
        stops, size, minutes = snapshot.solution
        self.solution.stops[:, : stops.shape[1]] = stops
        self.solution.size[:] = size
        self.solution.minutes[:] = minutes
        index_routes(self.graph, self.solution, self.index)
        self.index.pending[:] = 0

    def _remember(self) -> None:
        """Offer the current solution to the set of best solutions."""
        rank = self._rank()
        if all(member.rank != rank for member in self.best_set):
            ranked = sorted([*self.best_set, self._snapshot()], key=lambda member: member.rank)
            self.best_set = ranked[: self.parameters.beta]
        if not self.history or rank.cost < self.history[-1].cost:
            self.history.append(Progress(time.perf_counter() - self.started, rank.cost))
            self.budget.on_progress(self.history[-1])
