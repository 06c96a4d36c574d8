"""Travel times and paths between any points, along the streets."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.model.units import Floats, Indices, Mask, Point
from vrpwdn_core.streets.access_links import AccessLinks
from vrpwdn_core.streets.conditions import SHARE_OF_LIMIT, Conditions
from vrpwdn_core.streets.dijkstra import Graph, SearchState, find_quickest, new_search_state
from vrpwdn_core.streets.geometry import metres_between
from vrpwdn_core.streets.hierarchy import Hierarchy, build_hierarchy
from vrpwdn_core.streets.network import Edges, Streets
from vrpwdn_core.streets.snapping import Places, Snapper
from vrpwdn_core.streets.sweeps import travel_matrix
from vrpwdn_core.streets.turns import SIGNAL_SECONDS, drivable_arcs, legal_turns, round_trip_states

Result = TypeVar("Result")
REMEMBERED_LEGS = 500
MOST_THREADS = 4  # each has working memory for the whole graph


@dataclass(frozen=True, slots=True)
class Leg:
    """The quickest drive between two points: its time, its length and the line to draw."""

    minutes: float
    metres: float
    path: tuple[Point, ...]  # from one snapped position to the other: two points or more


class ArcPath(NamedTuple):
    """A drive, arc by arc."""

    arcs: Indices  # [arcs driven] in order
    shares: Floats  # [arcs driven, 2] where the drive enters and leaves: 0 at its start, 1 its end
    minutes: Floats  # [arcs driven] the time on the arc, with the turn at its end


def arc_minutes(streets: Streets, conditions: Conditions) -> Floats:
    """The time to drive the whole of each arc, traffic lights included, before any factor."""
    edges = streets.edges
    usual = np.array(conditions.speeds, float)[edges.road_class]
    speed = np.minimum(usual, SHARE_OF_LIMIT * edges.speed_limit)
    signals = streets.turn_rules.signals if streets.turn_rules else 0
    return np.repeat(streets.metres / speed * (60 / 1000), 2) + signals * (SIGNAL_SECONDS / 60)


class Router:
    """Quickest legal drives, at no particular time of day. Threads may share it.

    Points are latitude and longitude. Each is snapped to an open street, and the way to that street
    takes no time. `slowness` multiplies the minutes of each arc, and of the turns at its end.
    Raises InputError if closures leave no street, as do the methods for an invalid point.
    """

    def __init__(
        self, streets: Streets, conditions: Conditions, slowness: Floats | None = None
    ) -> None:
        self.streets = streets
        self.conditions = conditions
        self._closed = np.zeros(len(streets.metres), bool)
        self._open = ~self._closed
        if conditions.closures:
            from vrpwdn_core.streets.closures import closed_edges, open_edges

            self._closed = closed_edges(streets, self._any_snapper, conditions.closures)
            self._open = open_edges(streets, self._closed)
        turns = legal_turns(streets, self._open)
        factor = conditions.traffic * (
            np.ones(2 * len(self._open)) if slowness is None else slowness
        )
        self._minutes = np.where(
            drivable_arcs(streets, self._open), arc_minutes(streets, conditions) * factor, np.inf
        )
        turned_from = np.repeat(turns.arc, np.diff(turns.first))
        self._turns = turns = turns._replace(minutes=turns.minutes * factor[turned_from])
        self._graph = Graph(turns.first, turns.onward, self._minutes[turned_from] + turns.minutes)
        self._access = AccessLinks(streets, turns, self._minutes)
        self._hierarchy: Hierarchy | None = None
        self._recent_legs: dict[tuple[Point, Point], Leg] = {}
        self._preparing = threading.Lock()

        # Restrictions can leave a street that no car may enter, or none may leave.
        usable = np.zeros(len(self._open), bool)
        usable[turns.arc[round_trip_states(turns, streets.metres)] // 2] = True
        if not usable.any():
            raise InputError(_("The closures leave no street to drive on. Remove one of them."))
        self.snapper = self._any_snapper if usable.all() else Snapper(streets, usable)

    @cached_property
    def _any_snapper(self) -> Snapper:
        return Snapper(self.streets)

    def prepare(self) -> Hierarchy:
        """The contraction hierarchy, built on the first call. That takes a second in a large city.

        `matrix` calls it. Call it earlier to spare the first matrix the wait.
        """
        with self._preparing:
            if self._hierarchy is None:
                lines, (edge, side) = self.streets.lines, np.divmod(self._turns.arc, 2)
                starts = lines.points[lines.offsets[edge + side] - side]
                self._hierarchy = build_hierarchy(self._graph, starts)
            return self._hierarchy

    def snap_metres(self, points: Floats) -> Floats:
        """How far each point is from the position on an open street where the car stops."""
        points = np.asarray(points, float).reshape(-1, 2)
        return metres_between(points, self.snapper.snap(points).points)

    def is_closed(self, points: Floats) -> Mask:
        """Whether each point's own street is closed, or cut off by closures."""
        if self._open.all():
            return np.zeros(np.size(points) // 2, bool)
        return ~self._open[self._any_snapper.snap(points).edge]

    def closed_lines(self) -> list[tuple[Point, ...]]:
        """The points of each edge that a closure covers, without those that are only cut off."""
        return [_join_points([self._shape(edge)]) for edge in np.flatnonzero(self._closed).tolist()]

    def matrix(self, points: Floats) -> Floats:
        """Minutes from the snapped position of each point (row) to that of each other (column)."""
        places = self.snapper.snap(points)
        matrix = travel_matrix(
            self.prepare(), self._access.departures(places), self._access.arrivals(places)
        )
        ends, junction = self.streets.edges.ends[places.edge], self._access.junctions(places)
        is_near = places.edge[:, None] == places.edge
        near = np.nonzero(is_near | (ends[:, :1] == junction) | (ends[:, 1:] == junction))
        matrix[near] = np.minimum(matrix[near], self._access.direct(places, *near)[0])
        return matrix

    def legs(self, pairs: Sequence[tuple[Point, Point]]) -> list[Leg]:
        """The quickest drive from the first point of each pair to the second.

        The latest ones are remembered, since an edit or a re-plan keeps most of a day's drives.
        """
        recent = self._recent_legs
        new = [pair for pair in dict.fromkeys(pairs) if pair not in recent]
        known = recent | dict(zip(new, self._find_legs(new) if new else (), strict=True))
        self._recent_legs = dict(list(known.items())[-REMEMBERED_LEGS:])
        return [known[pair] for pair in pairs]

    def _find_legs(self, pairs: Sequence[tuple[Point, Point]]) -> list[Leg]:
        places = self.snapper.snap(np.array(pairs, float))
        arc_paths = _for_each_pair(len(pairs), lambda own: self.arc_paths(places, own, own + 1))
        return list(map(self._leg, arc_paths, places.points[::2], places.points[1::2]))

    def arc_paths(self, places: Places, sources: Indices, targets: Indices) -> list[ArcPath]:
        """The quickest drive from each source to its target.

        `places` must come from this router's `snapper`. `sources` and `targets` index them.
        """
        departures, arrivals = self._access.departures(places), self._access.arrivals(places)
        minutes, arcs, shares = self._access.direct(places, sources, targets)
        search, arc_paths = new_search_state(self._graph), []
        for drive, (source, target) in enumerate(zip(sources, targets, strict=True)):
            arrival, state = find_quickest(
                self._graph, search, departures, int(source), arrivals, int(target)
            )
            if minutes[drive] <= arrival:
                arc_paths.append(ArcPath(arcs[[drive]], shares[[drive]], minutes[[drive]]))
            else:
                states = _trace_back(search, state)
                clock = np.append(search.minutes[states], arrival)
                arc_paths.append(self._arc_path(places, source, target, states, clock))
        return arc_paths

    def minutes(self, pairs: Sequence[tuple[Point, Point]]) -> Floats:
        """The minutes of each pair's quickest drive. Faster than `legs`, as it traces no path."""
        places = self.snapper.snap(np.array(pairs, float))
        departures, arrivals = self._access.departures(places), self._access.arrivals(places)

        def search_from(sources: Indices) -> list[float]:
            search = new_search_state(self._graph)
            direct = self._access.direct(places, sources, sources + 1)[0]
            found = (
                find_quickest(self._graph, search, departures, s, arrivals, s + 1)
                for s in sources.tolist()
            )
            return np.minimum(direct, [arrival for arrival, _state in found]).tolist()

        return np.array(_for_each_pair(len(pairs), search_from), float)

    def metres(self, arc_path: ArcPath) -> float:
        """The length of a drive, in which the first and last arc count only in part."""
        driven = arc_path.shares[:, 1] - arc_path.shares[:, 0]
        return float(driven @ self.streets.metres[arc_path.arcs // 2])

    def _arc_path(
        self, places: Places, source: int, target: int, states: Indices, clock: Floats
    ) -> ArcPath:
        """The drive through `states`, with the part of an arc that leads to the first of them.

        `clock` has the minutes at the start of each state's arc, and then at the target.
        """
        arcs, start, stop = self._turns.arc[states], places.share[source], places.share[target]
        if start % 1:
            # Both ends of a loop are one junction, so the direction is told by the time taken.
            own = 2 * places.edge[source] + np.arange(2)
            to_junction = np.array([1 - start, start]) * self._minutes[own]
            turns = [self._turn_minutes(arc, states[0]) for arc in own]
            arcs, clock = np.append(own[(to_junction + turns).argmin()], arcs), np.append(0, clock)
        shares = np.zeros((len(arcs), 2))
        shares[:, 1] = 1
        shares[0, 0] = abs(arcs[0] % 2 - start) if start % 1 else 0
        shares[-1, 1] = abs(arcs[-1] % 2 - stop) if stop % 1 else 1
        return ArcPath(arcs, shares, clock[1:] - clock[:-1])

    def _turn_minutes(self, state: int, onward: int) -> float:
        turns = slice(self._turns.first[state], self._turns.first[state + 1])
        fitting = self._turns.minutes[turns][self._turns.onward[turns] == onward]
        return float(fitting.min(initial=np.inf))

    def _leg(self, arc_path: ArcPath, first: Floats, last: Floats) -> Leg:
        corners = map(self._corners, arc_path.arcs.tolist(), *arc_path.shares.T.tolist())
        return Leg(
            minutes=float(arc_path.minutes.sum()),
            metres=self.metres(arc_path),
            path=_join_points([first[None], *corners, last[None]]),
        )

    def _shape(self, edge: int) -> Floats:
        lines = self.streets.lines
        return lines.points[lines.offsets[edge] : lines.offsets[edge + 1]]

    def _corners(self, arc: int, start: float, stop: float) -> Floats:
        """The points of an arc that are passed between two of its shares."""
        edge, side = divmod(arc, 2)
        shape = self._shape(edge)
        if stop == start:
            return shape[:0]
        if stop - start < 1:
            first = self.streets.edges.offsets[edge]
            along = self.streets.odometer[first : first + len(shape)] - self.streets.odometer[first]
            low, high = sorted((abs(side - start) * along[-1], abs(side - stop) * along[-1]))
            shape = shape[(low <= along) & (along <= high)]
        return shape[::-1] if side else shape


def _for_each_pair(pairs: int, work: Callable[[Indices], list[Result]]) -> list[Result]:
    """Share out pairs among threads, and join the results in order.

    Pair `i` is the places `2 * i` and `2 * i + 1`. `work` gets the first of each of its pairs.
    """
    threads = min(1 + pairs // 8, os.cpu_count() or 1, MOST_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        return list(chain(*pool.map(work, np.array_split(2 * np.arange(pairs), threads))))


def _trace_back(search: SearchState, state: int) -> Indices:
    """The states on the way to `state`, in the order of driving."""
    states = [state]
    while (state := search.came_from[state]) >= 0:
        states.append(state)
    return np.array(states[::-1])


def _join_points(pieces: list[Floats]) -> tuple[Point, ...]:
    """One line of at least two points, rounded to six decimals and without repeats."""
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
    streets = Streets(
        edges=street, turn_rules=None, street_names=("",), name="", is_demo=True, from_osm=False
    )
    router = Router(streets, Conditions())
    router.matrix(streets.lines.points)
    router.legs([((0.0, 0.0), (0.0, 0.001))])
