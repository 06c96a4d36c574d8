"""The LocalSearch procedure, and its neighbourhoods LS1 to LS4.

All four exchange two sequences: to relocate one is to exchange it with a gap. A move is screened
in constant time, then drafted with its key stops mended and priced exactly. Only sequences that
border an arc made since a neighbourhood last looked are tried again.
"""

from typing import Any, NamedTuple

from vrpwdn_core.compiled import inlined, kernel
from vrpwdn_core.model.units import Floats
from vrpwdn_core.solver.paper.graph import Graph, Indices
from vrpwdn_core.solver.paper.state import (
    EPSILON,
    LONGEST_SEQUENCE,
    SHORT_ROUTE,
    Index,
    Scratch,
    Solution,
    detour,
    duration,
    mend_keys,
    store,
)
from vrpwdn_core.solver.paper.three_opt import search_three_opt

SWAP_WITHIN, SWAP_BETWEEN, RELOCATE_WITHIN, RELOCATE_BETWEEN = 1, 2, 4, 8
NEIGHBOURHOODS = (SWAP_WITHIN, SWAP_BETWEEN, RELOCATE_WITHIN, RELOCATE_BETWEEN)
ALL_NEIGHBOURHOODS = sum(NEIGHBOURHOODS)


class Span(NamedTuple):
    route: int
    start: int
    length: int


@kernel
def descend(
    graph: Graph, solution: Solution, index: Index, scratch: Scratch, attempts: int, effort: int
) -> bool:
    """LS1 to LS5, until none improves. False if `effort` arcs did not get there: call again."""
    improved = True
    while improved:
        improved = False
        for neighbourhood in NEIGHBOURHOODS:
            for route in range(graph.routes):
                position = 1
                while position < solution.size[route]:
                    tail = solution.stops[route, position - 1]
                    if not index.pending[route, tail] & neighbourhood:
                        position += 1
                    elif effort == 0:
                        return False
                    elif _try_arc(graph, solution, index, scratch, neighbourhood, route, position):
                        improved, effort = True, effort - 1
                    else:
                        index.pending[route, tail] &= ~neighbourhood
                        effort -= 1
        route = search_three_opt(graph, solution, scratch, attempts)
        if route >= 0:
            _index_route(graph, solution, index, route)
            improved = True
    return True


@kernel
def index_routes(graph: Graph, solution: Solution, index: Index) -> None:
    """Catch up with changes that the local search did not make."""
    for route in range(graph.routes):
        _index_route(graph, solution, index, route)


@kernel
def _index_route(graph: Graph, solution: Solution, index: Index, route: int) -> None:
    row, size = solution.stops[route], solution.size[route]
    for key in range(graph.sites + 1, len(graph.service)):
        index.users[route, key] = 0
    for position in range(size - 1):
        stop = row[position]
        index.position[route, stop] = position
        if graph.pickup[stop]:
            index.users[route, graph.pickup[stop]] += 1
            index.users[route, graph.dropoff[stop]] += 1
        if index.follower[route, stop] != row[position + 1]:
            index.follower[route, stop] = row[position + 1]
            index.pending[route, stop] = ALL_NEIGHBOURHOODS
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
        sequence["freed_within"] = sequence["freed_between"] = held - key_service
        if size > SHORT_ROUTE:
            sequence["freed_within"] = _bridge(minutes, sequence, sequence)
        if has_well:
            span = Span(route, start, length)
            sequence["freed_between"] += _spared_keys(graph, solution, index, span)


@kernel
def _spared_keys(graph: Graph, solution: Solution, index: Index, span: Span) -> float:
    """The minutes of the key stops that only this sequence's wells need."""
    row, end, spared = solution.stops[span.route], span.start + span.length, 0.0
    for position in range(span.start, end):
        for needs in (graph.pickup, graph.dropoff):
            key, users = needs[row[position]], 0
            for other in range(position, end):
                users += needs[row[other]] == key
            if key and users == index.users[span.route, key]:
                at = index.position[span.route, key]
                if span.start <= at < end:
                    spared += graph.service[key]
                else:
                    spared += detour(graph.minutes, row[at - 1], key, row[at + 1])
    return spared


@kernel
def _added_keys(graph: Graph, solution: Solution, index: Index, span: Span, target: int) -> float:
    """The least that the key stops of this sequence's wells add to another route."""
    added = 0.0
    for stop in solution.stops[span.route, span.start : span.start + span.length]:
        service = 0.0
        for key in (graph.pickup[stop], graph.dropoff[stop]):
            if not index.users[target, key]:
                service += graph.service[key]
        added = max(added, service)
    return added


@inlined
def _bridge(minutes: Floats, hole: Any, filling: Any) -> float:
    """The minutes across one sequence's place, with the sites of another in it."""
    if not filling["first"]:
        return minutes[hole["before"], hole["after"]]
    return (
        minutes[hole["before"], filling["first"]]
        + filling["inner"]
        + minutes[filling["last"], hole["after"]]
    )


@kernel
def _try_arc(
    graph: Graph,
    solution: Solution,
    index: Index,
    scratch: Scratch,
    neighbourhood: int,
    route: int,
    position: int,
) -> bool:
    """Make the first improving move of a sequence that starts or ends at this arc."""
    swap = neighbourhood & (SWAP_WITHIN | SWAP_BETWEEN) > 0
    within = neighbourhood & (SWAP_WITHIN | RELOCATE_WITHIN) > 0
    for reach in range(-LONGEST_SEQUENCE, LONGEST_SEQUENCE + 1):
        span = Span(route, position + min(reach, 0), abs(reach))
        if span.start < 1 or span.start + span.length >= solution.size[route]:
            continue
        lengths = (1, LONGEST_SEQUENCE) if swap or not span.length else (0, 0)
        if span.length and not index.sequences[route, span.start, span.length]["first"]:
            # Key stops alone: wherever they are moved, they are extracted and put back.
            beside = Span(route, span.start + span.length, 0)
            found = neighbourhood == RELOCATE_WITHIN and _exchange(
                graph, solution, index, scratch, span, beside
            )
        elif swap and not span.length:
            found = False
        elif within:
            found = _try_within(graph, solution, index, scratch, span, lengths)
        else:
            found = _try_between(graph, solution, index, scratch, span, lengths)
        if found:
            return True
    return False


@kernel
def _try_within(
    graph: Graph,
    solution: Solution,
    index: Index,
    scratch: Scratch,
    span: Span,
    lengths: tuple[int, int],
) -> bool:
    minutes, size, sequences = graph.minutes, solution.size[span.route], index.sequences[span.route]
    ours = sequences[span.start, span.length]
    for length in range(lengths[0], lengths[1] + 1):
        for start in range(1, size - length):
            theirs = sequences[start, length]
            added = _bridge(minutes, ours, theirs) + _bridge(minutes, theirs, ours)
            if added >= ours["freed_within"] + theirs["freed_within"] - EPSILON:
                continue
            # To swap two sequences that touch is to relocate one of them.
            apart = start + length < span.start or span.start + span.length < start
            other = Span(span.route, start, length)
            movable = theirs["first"] > 0 or length == 0
            if apart and movable and _exchange(graph, solution, index, scratch, span, other):
                return True
    return False


@kernel
def _try_between(
    graph: Graph,
    solution: Solution,
    index: Index,
    scratch: Scratch,
    span: Span,
    lengths: tuple[int, int],
) -> bool:
    minutes, ours = graph.minutes, index.sequences[span.route, span.start, span.length]
    our_room = graph.limit - solution.minutes[span.route]
    for route in range(graph.routes):
        if route == span.route:
            continue
        their_room = graph.limit - solution.minutes[route]
        their_keys = _added_keys(graph, solution, index, span, route)
        for length in range(lengths[0], lengths[1] + 1):
            for start in range(1, solution.size[route] - length):
                theirs = index.sequences[route, start, length]
                here = _bridge(minutes, ours, theirs) - ours["freed_between"]
                there = _bridge(minutes, theirs, ours) - theirs["freed_between"] + their_keys
                if here + there >= -EPSILON or there > their_room:
                    continue
                other = Span(route, start, length)
                here += _added_keys(graph, solution, index, other, span.route)
                if here + there >= -EPSILON or here > our_room or (length and not theirs["first"]):
                    continue
                if _exchange(graph, solution, index, scratch, span, other):
                    return True
    return False


@kernel
def _exchange(
    graph: Graph, solution: Solution, index: Index, scratch: Scratch, one: Span, two: Span
) -> bool:
    """Exchange the sites of two sequences, if that is feasible and cheaper."""
    size = _draft(graph, solution, scratch, scratch.draft, one, two)
    minutes = duration(graph.minutes, scratch.draft, size)
    before, other_size, other_minutes = solution.minutes[one.route], size, 0.0
    if two.route != one.route:
        other_size = _draft(graph, solution, scratch, scratch.other_draft, two, one)
        other_minutes = duration(graph.minutes, scratch.other_draft, other_size)
        before += solution.minutes[two.route]
    if minutes + other_minutes >= before - EPSILON or max(minutes, other_minutes) > graph.limit:
        return False
    if graph.use_all and min(size, other_size) == 2:
        return False
    store(graph, solution, one.route, scratch.draft, size)
    _index_route(graph, solution, index, one.route)
    if two.route != one.route:
        store(graph, solution, two.route, scratch.other_draft, other_size)
        _index_route(graph, solution, index, two.route)
    return True


@kernel
def _draft(
    graph: Graph, solution: Solution, scratch: Scratch, draft: Indices, one: Span, two: Span
) -> int:
    """The first sequence's route after the exchange. Returns its size."""
    row, size, copied = solution.stops[one.route], 0, 0
    if one.route == two.route and two.start < one.start:
        one, two = two, one
    for hole, filling in ((one, two), (two, one)):
        for stop in row[copied : hole.start]:
            draft[size] = stop
            size += 1
        for stop in solution.stops[filling.route, filling.start : filling.start + filling.length]:
            if stop <= graph.sites:
                draft[size] = stop
                size += 1
        copied = hole.start + hole.length
        if one.route != two.route:
            break
    for stop in row[copied : solution.size[one.route]]:
        draft[size] = stop
        size += 1
    return mend_keys(graph, scratch, draft, size)
