"""What the three models share: the arcs x, the visits y, and their translation to and from tours.

Nodes are the graph's stops, and one more for the depot as the end of a route: the paper's n + 1.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from vrpwdn_core.model.problem import DEPOT
from vrpwdn_core.model.units import Floats
from vrpwdn_core.solver.milp.program import Program
from vrpwdn_core.solver.paper.graph import Graph, Indices, Reach, measure_reach


class Routing:
    """The variables and rows by which each vehicle drives a path from depot to depot.

    `x[vehicle, arc]` and `y[vehicle, node]` are columns of `program`. Arcs go from `tails` to
    `heads` in `minutes`, and `arc[tail, head]` is an arc's number or -1. Subtours and the order of
    key stops are left to the models.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.reach = measure_reach(graph)
        self.end = len(graph.service)
        self.n = self.end - 1
        self.tails, self.heads = _usable_arcs(graph, self.reach)
        self.minutes = graph.minutes[self.tails, self.heads % self.end]
        self.arc = np.full((self.end + 1, self.end + 1), -1)
        self.arc[self.tails, self.heads] = np.arange(len(self.tails))
        self.wells = np.flatnonzero(graph.pickup)
        self.pickups, self.key_returns = graph.pickup[self.wells], graph.key_return[self.wells]
        # Wells first: fixing who takes them settles the key stops too.
        self.site_order = 1 + np.argsort(graph.pickup[1 : graph.sites + 1] == 0, kind="stable")
        self.program = Program()
        self.x = self.arc_variables("x", upper=1, cost=self.minutes, integer=True)
        self.y = self.node_variables("y", upper=1, integer=True)
        self._drive_paths()
        self._forbid_unused_keys()
        self._order_vehicles()

    def arc_variables(
        self, letter: str, *, upper: float, cost: Floats | float = 0.0, integer: bool = False
    ) -> Indices:
        names = [f"{letter}_{i}_{j}" for i, j in zip(self.tails, self.heads, strict=True)]
        return self.program.variables(
            names, self.graph.routes, upper=upper, cost=cost, integer=integer
        )

    def node_variables(
        self, letter: str, *, upper: Floats | float, integer: bool = False
    ) -> Indices:
        names = [f"{letter}_{node}" for node in range(self.end + 1)]
        return self.program.variables(names, self.graph.routes, upper=upper, integer=integer)

    def tours(self, values: Floats) -> list[list[int]]:
        """Each vehicle's stops, without the depot, given the values of all columns."""
        tours = []
        for driven in values[self.x] > 0.5:
            follower = dict(zip(self.tails[driven], self.heads[driven].tolist(), strict=True))
            tour = [DEPOT]
            while tour[-1] in follower:
                tour.append(follower.pop(tour[-1]))
            tours.append(tour[1:-1])
        return tours

    def integer_values(self, tours: Sequence[Sequence[int]]) -> Floats:
        """The values of x, then y, for these tours. Those are the program's first columns."""
        rank = {int(site): place for place, site in enumerate(self.site_order)}
        ordered = sorted(
            tours, key=lambda tour: min((rank[s] for s in tour if s in rank), default=self.end)
        )
        values = np.zeros(self.x.size + self.y.size)
        for x, y, tour in zip(self.x, self.y, ordered, strict=False):
            path = [DEPOT, *tour, self.end]
            values[y[path]] = 1.0
            values[x[[self.arc[leg] for leg in pairwise(path)]]] = 1.0
        return values

    def _drive_paths(self) -> None:
        program, x, y = self.program, self.x, self.y
        once = program.constraints((self.graph.sites,), lower=1, upper=1)
        program.add(once, 1, y[:, 1 : self.graph.sites + 1])
        depots = y[:, [DEPOT, self.end]]
        program.constraints(depots.shape, (1, depots), lower=1, upper=1)
        leaving = program.constraints(y[:, :-1].shape, (-1, y[:, :-1]), lower=0, upper=0)
        program.add(leaving[:, self.tails], 1, x)
        entering = program.constraints(y[:, 1:].shape, (-1, y[:, 1:]), lower=0, upper=0)
        program.add(entering[:, self.heads - 1], 1, x)
        if np.isfinite(self.graph.limit):
            program.constraints((len(x), 1), (self.minutes, x), upper=self.graph.limit)

    def _forbid_unused_keys(self) -> None:
        """Allow a key stop only with one of its wells; otherwise it could serve as a short cut."""
        first_key = self.graph.sites + 1
        keys = self.y[:, first_key : self.end]
        rows = self.program.constraints(keys.shape, (1, keys), upper=0)
        for needed in (self.pickups, self.key_returns):
            self.program.add(rows[:, needed - first_key], -1, self.y[:, self.wells])

    def _order_vehicles(self) -> None:
        """Break symmetry: a vehicle takes a site only if the one before it has an earlier site."""
        y = self.y[:, self.site_order]
        rows = self.program.constraints(y[1:].shape, (1, y[1:]), upper=0)
        later, earlier = np.tril_indices(self.graph.sites, -1)
        self.program.add(rows[:, later], -1, y[:-1, earlier])


def _usable_arcs(graph: Graph, reach: Reach) -> tuple[Indices, Indices]:
    """The tails and heads of all arcs but those that no valid route can drive."""
    end = len(graph.service)
    usable = reach.arrival[:, None] + graph.minutes + reach.home <= graph.limit
    np.fill_diagonal(usable, False)
    usable[DEPOT, DEPOT] = not graph.use_all
    wells = np.flatnonzero(graph.pickup)
    for well, pickup, key_return in zip(
        wells, graph.pickup[wells], graph.key_return[wells], strict=True
    ):
        usable[DEPOT, [well, key_return]] = usable[[pickup, well], DEPOT] = False
        usable[well, pickup] = usable[key_return, well] = False
        fetched, returned = graph.pickup == pickup, graph.key_return == key_return
        if (fetched <= returned).all() or (returned <= fetched).all():
            # A route with both of these stops has a well between them.
            usable[pickup, key_return] = usable[key_return, pickup] = False
    tails, heads = np.nonzero(usable)
    return tails, np.where(heads == DEPOT, end, heads)
