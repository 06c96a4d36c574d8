"""What the local search knows about the routes, so that it can screen a move in constant time."""

from typing import NamedTuple

import numpy as np

from vrpwdn_core.compiled import inlined, internal, kernel
from vrpwdn_core.model.units import Floats
from vrpwdn_core.solver.paper.graph import Graph, Indices
from vrpwdn_core.solver.paper.state import SHORT_ROUTE, Solution, detour
from vrpwdn_core.solver.records import Record, RecordTable, new_record_table

LONGEST_SEQUENCE = 3  # stops that one move of LS1 to LS4 takes from a route
ALL_PENDING = -1  # every bit


class Sequence(Record):
    """Consecutive stops of a route. One of no stops is the gap between `before` and `after`."""

    before: np.int32  # the stop before it
    after: np.int32  # the stop after it
    first: np.int32  # its first site, 0 if it has none
    last: np.int32  # its last site, 0 if it has none
    inner: float  # minutes from its first site to its last, without key stops
    freed_within: float  # the minutes that moving it inside its route can free
    freed_between: float  # the same for a move to another route


class Span(NamedTuple):
    """Where a sequence is."""

    route: int
    start: int  # the position of its first stop; for a gap, that of the stop after it
    length: int  # its stops, from 0 to `LONGEST_SEQUENCE`


class Index(NamedTuple):
    """Look-up tables for the current solution. `index_route` keeps them up to date."""

    sequences: RecordTable[Sequence]  # [route, start, length]
    users: Indices  # [route, key stop]: how many of the route's wells need it
    position: Indices  # [route, stop]: its position, if the route has it
    follower: Indices  # [route, stop]: the stop after it, when the route was last indexed
    pending: Indices  # [route, stop]: a bit for each neighborhood yet to try the arc from that stop
    route_of: Indices  # [site]
    nearest: Indices  # [stop, rank]: the sites that it may be moved beside


def build_index(graph: Graph, neighbors: int) -> Index:
    """An empty index, with the `neighbors` nearest sites of each stop."""
    stops = len(graph.service)
    shape = (graph.routes, stops + 1)
    users, position, follower, pending = np.zeros((4, *shape), np.int64)
    travel = graph.minutes - graph.service[:, None]
    np.fill_diagonal(travel, np.inf)
    apart = np.minimum(travel, travel.T)[:, 1 : graph.sites + 1]
    nearest = 1 + apart.argsort(axis=1, kind="stable")[:, :neighbors]
    sequences = new_record_table(Sequence, (*shape, LONGEST_SEQUENCE + 1))
    return Index(sequences, users, position, follower, pending, np.zeros(stops, np.int64), nearest)


@kernel
def index_routes(graph: Graph, solution: Solution, index: Index) -> None:
    """Index every route, after changes that the local search did not make."""
    for route in range(graph.routes):
        index_route(graph, solution, index, route)


@internal
def index_route(graph: Graph, solution: Solution, index: Index, route: int) -> None:
    """Bring the route's tables up to date, and mark each of its new arcs as pending."""
    row, size = solution.stops[route], solution.size[route]
    for key in range(graph.sites + 1, len(graph.service)):
        index.users[route, key] = 0
    for position in range(size - 1):
        stop = row[position]
        index.position[route, stop], index.route_of[stop] = position, route
        if graph.pickup[stop]:
            index.users[route, graph.pickup[stop]] += 1
            index.users[route, graph.key_return[stop]] += 1
        if index.follower[route, stop] != row[position + 1]:
            index.follower[route, stop] = row[position + 1]
            index.pending[route, stop] = ALL_PENDING
    for start in range(1, size):
        _index_sequences(graph, solution, index, route, start)


@inlined
def _index_sequences(
    graph: Graph, solution: Solution, index: Index, route: int, start: int
) -> None:
    minutes, row, size = graph.minutes, solution.stops[route], solution.size[route]
    before, first, last = row[start - 1], 0, 0
    held = inner = key_service = 0.0
    has_well = False
    for length in range(min(LONGEST_SEQUENCE, size - 1 - start) + 1):
        end = start + length
        stop, after = row[end - 1], row[end]
        held += minutes[stop, after]
        if stop > graph.sites and length:
            key_service += graph.service[stop]
        elif length:
            inner += minutes[last, stop] if last else 0.0
            first, last = first or stop, stop
            has_well |= graph.pickup[stop] > 0
        sequence = index.sequences[route, start, length]
        sequence["before"], sequence["after"] = before, after
        sequence["first"], sequence["last"], sequence["inner"] = first, last, inner
        # At best its key stops find a place on the way. In a long route, assume no better place.
        freed = (
            minutes_across(minutes, sequence, sequence)
            if size > SHORT_ROUTE
            else held - key_service
        )
        sequence["freed_within"] = sequence["freed_between"] = freed
        if has_well:
            span = Span(route, start, length)
            sequence["freed_between"] += _freed_key_minutes(graph, solution, index, span)


@inlined
def _freed_key_minutes(graph: Graph, solution: Solution, index: Index, span: Span) -> float:
    """The minutes of the key stops that only this sequence's wells need."""
    row, end, spared = solution.stops[span.route], span.start + span.length, 0.0
    for position in range(span.start, end):
        for needs in (graph.pickup, graph.key_return):
            key, users = needs[row[position]], 0
            for other in range(position, end):
                users += needs[row[other]] == key
            if key and users == index.users[span.route, key]:
                at = index.position[span.route, key]
                if span.start <= at < end and solution.size[span.route] <= SHORT_ROUTE:
                    spared += graph.service[key]
                else:
                    spared += detour(graph.minutes, row[at - 1], key, row[at + 1])
    return spared


@inlined
def minutes_across(minutes: Floats, hole: Sequence, filling: Sequence) -> float:
    """The minutes across one sequence's place, with the sites of another in it."""
    if not filling["first"]:
        return minutes[hole["before"], hole["after"]]
    return (
        minutes[hole["before"], filling["first"]]
        + filling["inner"]
        + minutes[filling["last"], hole["after"]]
    )


@inlined
def added_key_minutes(
    graph: Graph, solution: Solution, index: Index, span: Span, target: int
) -> float:
    """The least that the key stops of this sequence's wells add to another route."""
    added = 0.0
    for stop in solution.stops[span.route, span.start : span.start + span.length]:
        service = 0.0
        for key in (graph.pickup[stop], graph.key_return[stop]):
            if not index.users[target, key]:
                service += graph.service[key]
        added = max(added, service)
    return added
