"""Travel times and paths between any points, along the streets."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.model.units import Floats, Ints, Point
from vrpwdn_core.streets.conditions import SHARE_OF_LIMIT, Conditions
from vrpwdn_core.streets.dijkstra import Gates, Graph, Search, explore, fill_rows, new_search
from vrpwdn_core.streets.geometry import metres_between
from vrpwdn_core.streets.hierarchy import build_hierarchy, descent_to
from vrpwdn_core.streets.network import Edges, Streets
from vrpwdn_core.streets.snapping import Places, Snapper

ROWS_PER_THREAD = 100  # fewer are done before another thread has started


@dataclass(frozen=True, slots=True)
class Leg:
    minutes: float
    metres: float
    path: tuple[Point, ...]  # from one snapped position to the other: two points or more


def edge_minutes(streets: Streets, conditions: Conditions) -> Floats:
    """The time to drive the whole of each edge."""
    edges = streets.edges
    usual = np.array(conditions.speeds, float)[edges.road_class]
    speed = np.minimum(usual, SHARE_OF_LIMIT * edges.speed_limit)
    return streets.metres / speed * (60 / 1000 * conditions.traffic)


class Router:
    """Nothing in it changes once it is built, so threads may share it."""

    def __init__(self, streets: Streets, conditions: Conditions) -> None:
        self.streets = streets
        self.conditions = conditions
        self._snapper = self._open_snapper = Snapper(streets)
        self._minutes = edge_minutes(streets, conditions)
        self._closed = np.zeros(len(self._minutes), bool)
        self._open = ~self._closed
        if conditions.closures:
            from vrpwdn_core.streets.closures import closed_edges, open_edges

            self._closed = closed_edges(streets, self._snapper, conditions.closures)
            self._open = open_edges(streets, self._closed)
            self._open_snapper = Snapper(streets, self._open)
        self._lay_arcs()
        self._hierarchy = build_hierarchy(self._graph)

    def snap_metres(self, points: Floats) -> Floats:
        """How far each point is from the position on an open street where the car stops."""
        points = np.asarray(points, float).reshape(-1, 2)
        return metres_between(points, self._snap(points).points)

    def is_closed(self, points: Floats) -> NDArray[np.bool_]:
        """Whether each point's own street is closed, or cut off by closures."""
        return ~self._open[self._snapper.snap(points).edge]

    def closed_lines(self) -> list[tuple[Point, ...]]:
        return [_path([self._shape(edge)]) for edge in np.flatnonzero(self._closed).tolist()]

    def matrix(self, points: Floats) -> Floats:
        """Minutes from the snapped position of each point (row) to that of each other (column)."""
        places = self._snap(points)
        count = len(places.edge)
        gates = self._exits(places), self._entries(places)
        upward, downward = self._hierarchy.upward, self._hierarchy.downward
        descent = descent_to(self._hierarchy, gates[1].junction)
        matrix = np.empty((count, count))

        def fill(rows: Ints) -> None:
            fill_rows(upward, downward, descent, new_search(upward), gates, rows, matrix)

        threads = max(1, min(os.cpu_count() or 1, count // ROWS_PER_THREAD))
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(fill, np.array_split(np.arange(count, dtype=np.int32), threads)))

        rows, columns = np.nonzero(places.edge[:, None] == places.edge)
        direct = self._along(places.edge[rows], places.share[rows], places.share[columns])
        matrix[rows, columns] = np.minimum(matrix[rows, columns], direct)
        return matrix

    def legs(self, pairs: Sequence[tuple[Point, Point]]) -> list[Leg]:
        """The quickest drive from the first point of each pair to the second."""
        places = self._snap(np.array(pairs, float))
        exits, entries = self._exits(places), self._entries(places)
        edge, share = places.edge, places.share
        direct = self._along(edge[::2], share[::2], share[1::2])
        direct[edge[::2] != edge[1::2]] = np.inf
        search = new_search(self._graph)
        legs = []
        for source in range(0, len(edge), 2):
            target = source + 1
            explore(self._graph, search, exits, source, entries, target)
            arrivals = search.minutes[entries.junction[target]] + entries.minutes[target]
            last_side = int(arrivals.argmin())
            if direct[source // 2] <= arrivals[last_side]:
                stretches = [(edge[source], share[source], share[target])]
            else:
                junction, between = self._trace(search, entries.junction[target, last_side])
                exit_minutes = np.where(
                    exits.junction[source] == junction, exits.minutes[source], np.inf
                )
                stretches = [
                    (edge[source], share[source], float(exit_minutes.argmin())),
                    *between,
                    (edge[target], float(last_side), share[target]),
                ]
            legs.append(self._leg(stretches, places.points[source], places.points[target]))
        return legs

    def _lay_arcs(self) -> None:
        ends, oneway = self.streets.edges.ends, self.streets.edges.oneway
        # Entry `2 * edge + side` drives an edge away from its first (0) or its last (1) point.
        arcs = np.flatnonzero(np.column_stack((self._open, self._open & ~oneway)))
        self._arcs = arcs[np.argsort(ends.ravel()[arcs], kind="stable")]
        junctions = np.arange(self.streets.junction_count + 1)
        first = np.searchsorted(ends.ravel()[self._arcs], junctions).astype(np.int32)
        self._graph = Graph(first, ends.ravel()[self._arcs ^ 1], self._minutes[self._arcs // 2])

    def _snap(self, points: Floats) -> Places:
        return self._open_snapper.snap(points)

    def _along(self, edge: Ints, start: Floats | float, stop: Floats | float) -> Floats:
        """Minutes between two shares of each edge, infinite against its one-way direction."""
        ahead = np.subtract(stop, start)
        wrong_way = self.streets.edges.oneway[edge] & (ahead < 0)
        return np.where(wrong_way, np.inf, np.abs(ahead) * self._minutes[edge])

    def _exits(self, places: Places) -> Gates:
        minutes = [self._along(places.edge, places.share, side) for side in (0.0, 1.0)]
        return Gates(self.streets.edges.ends[places.edge], np.column_stack(minutes))

    def _entries(self, places: Places) -> Gates:
        minutes = [self._along(places.edge, side, places.share) for side in (0.0, 1.0)]
        return Gates(self.streets.edges.ends[places.edge], np.column_stack(minutes))

    def _trace(self, search: Search, junction: int) -> tuple[int, list[tuple[int, float, float]]]:
        """The junction where the way to `junction` began, and the whole edges driven since."""
        ends, stretches = self.streets.edges.ends, []
        while (arc := search.came_by[junction]) >= 0:
            edge, side = divmod(int(self._arcs[arc]), 2)
            stretches.append((edge, float(side), 1.0 - side))
            junction = ends[edge, side]
        return junction, stretches[::-1]

    def _leg(self, stretches: list[tuple[int, float, float]], first: Floats, last: Floats) -> Leg:
        """Each stretch is an edge, and the shares of it where the drive starts and stops."""
        edges = [edge for edge, _start, _stop in stretches]
        driven = np.array([abs(stop - start) for _edge, start, stop in stretches])
        corners = [self._corners(*stretch) for stretch in stretches]
        return Leg(
            minutes=float(driven @ self._minutes[edges]),
            metres=float(driven @ self.streets.metres[edges]),
            path=_path([first[None], *corners, last[None]]),
        )

    def _shape(self, edge: int) -> Floats:
        lines = self.streets.lines
        return lines.points[lines.offsets[edge] : lines.offsets[edge + 1]]

    def _corners(self, edge: int, start: float, stop: float) -> Floats:
        """The points of an edge that are passed between two of its shares."""
        shape = self._shape(edge)
        if abs(stop - start) < 1:
            first = self.streets.edges.offsets[edge]
            along = self.streets.odometer[first : first + len(shape)] - self.streets.odometer[first]
            low, high = sorted((start * along[-1], stop * along[-1]))
            shape = shape[(low <= along) & (along <= high)]
        return shape if start <= stop else shape[::-1]


def _path(pieces: list[Floats]) -> tuple[Point, ...]:
    points = np.concatenate(pieces).round(6)
    moved = np.concatenate(([True], (points[1:] != points[:-1]).any(axis=1)))
    path = tuple(map(tuple, points[moved].tolist()))
    return path if len(path) > 1 else path * 2


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, by routing along one street."""
    street = Edges(
        steps=np.array([[0, 0], [0, 10_000]], np.int32),
        offsets=np.array([0, 2], np.int32),
        ends=np.array([[0, 1]], np.int32),
        oneway=np.array([False]),
        road_class=np.array([RoadClass.RESIDENTIAL], np.int32),
        speed_limit=np.array([np.inf]),
        no_stopping=np.array([False]),
        name_index=np.array([0], np.int32),
    )
    streets = Streets(edges=street, street_names=("",), name="", is_demo=True, from_osm=False)
    router = Router(streets, Conditions())
    router.matrix(streets.lines.points)
    router.legs([((0.0, 0.0), (0.0, 0.001))])
