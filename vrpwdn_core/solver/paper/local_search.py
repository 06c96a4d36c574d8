"""The paper's neighborhoods LS1 to LS4: swap or relocate a sequence, within or between routes.

All four exchange two sequences: to relocate one is to exchange it with a gap. A move is screened in
constant time, then drafted with its key stops repaired and priced exactly. Only sequences that
border an arc made since a neighborhood last looked are tried again.
"""

from typing import NamedTuple

from vrpwdn_core.compiled import inlined, internal, kernel
from vrpwdn_core.solver.paper.graph import Graph, Indices
from vrpwdn_core.solver.paper.index import (
    LONGEST_SEQUENCE,
    Index,
    Span,
    added_key_minutes,
    index_route,
    minutes_across,
)
from vrpwdn_core.solver.paper.state import EPSILON, Scratch, Solution, duration, repair_keys, store

SWAP_WITHIN, SWAP_BETWEEN, RELOCATE_WITHIN, RELOCATE_BETWEEN = 1, 2, 4, 8
NEIGHBORHOODS = (SWAP_WITHIN, SWAP_BETWEEN, RELOCATE_WITHIN, RELOCATE_BETWEEN)
_NO_MOVE = -1


class Scope(NamedTuple):
    neighborhood: int  # one of `NEIGHBORHOODS`
    everywhere: bool  # otherwise a sequence only moves beside the sites nearest to it


@kernel
def sweep(
    graph: Graph,
    solution: Solution,
    index: Index,
    scratch: Scratch,
    scope: Scope,
    effort: int,
) -> bool:
    """Try up to `effort` pending arcs, and make each improving move. False if none was pending."""
    tried = 0
    for route in range(graph.routes):
        position = 1
        while position < solution.size[route] and tried < effort:
            tail = solution.stops[route, position - 1]
            if not index.pending[route, tail] & scope.neighborhood:
                position += 1
                continue
            tried += 1
            # The gap in this arc, and the sequences that end before it or start after it.
            for reach in range(-LONGEST_SEQUENCE, LONGEST_SEQUENCE + 1):
                span = Span(route, position + min(reach, 0), abs(reach))
                if span.start < 1 or span.start + span.length >= solution.size[route]:
                    continue
                partner = _move(graph, solution, index, scratch, scope, span)
                if partner != _NO_MOVE:
                    index_route(graph, solution, index, route)
                    if partner != route:
                        index_route(graph, solution, index, partner)
                    break
            else:
                index.pending[route, tail] &= ~scope.neighborhood
    return tried > 0


@internal
def _move(
    graph: Graph, solution: Solution, index: Index, scratch: Scratch, scope: Scope, span: Span
) -> int:
    """Make the sequence's first improving move, and return the route of its partner."""
    swap = scope.neighborhood & (SWAP_WITHIN | SWAP_BETWEEN) > 0
    within = scope.neighborhood & (SWAP_WITHIN | RELOCATE_WITHIN) > 0
    ours = index.sequences[span.route, span.start, span.length]
    if swap and not ours["first"]:
        return _NO_MOVE
    if not ours["first"] and span.length:
        # Key stops alone: wherever they are moved, they are extracted and put back.
        beside = Span(span.route, span.start + span.length, 0)
        moved = within and _exchange(graph, solution, scratch, span, beside)
        return span.route if moved else _NO_MOVE
    shortest, longest = (1, LONGEST_SEQUENCE) if swap or not span.length else (0, 0)
    nearest = index.nearest[ours["first"] or ours["before"]]
    for candidate in range(graph.routes if scope.everywhere else len(nearest)):
        if scope.everywhere:
            route, first, last = candidate, 1, solution.size[candidate] - 1
        else:
            route = index.route_of[nearest[candidate]]
            first = index.position[route, nearest[candidate]]
            last = first + 1
        if (route == span.route) != within:
            continue
        for start in range(first, last + 1):
            for length in range(shortest, min(longest, solution.size[route] - 1 - start) + 1):
                other = Span(route, start, length)
                promising = _is_promising(graph, solution, index, span, other)
                if promising and _exchange(graph, solution, scratch, span, other):
                    return route
    return _NO_MOVE


@inlined
def _is_promising(graph: Graph, solution: Solution, index: Index, one: Span, two: Span) -> bool:
    """Whether the constant-time estimate says that exchanging the two sequences saves time."""
    ours = index.sequences[one.route, one.start, one.length]
    theirs = index.sequences[two.route, two.start, two.length]
    if two.length and not theirs["first"]:
        return False
    here, there = (
        minutes_across(graph.minutes, ours, theirs),
        minutes_across(graph.minutes, theirs, ours),
    )
    if one.route == two.route:
        # To swap two sequences that touch is to relocate one of them.
        apart = one.start + one.length < two.start or two.start + two.length < one.start
        return apart and here + there < ours["freed_within"] + theirs["freed_within"] - EPSILON
    here -= ours["freed_between"]
    there -= theirs["freed_between"]
    if here + there >= -EPSILON:
        return False
    whole_route = not (ours["before"] | ours["after"]) or not (theirs["before"] | theirs["after"])
    if graph.use_all and whole_route and not (one.length and two.length):
        return False
    here += added_key_minutes(graph, solution, index, two, one.route)
    there += added_key_minutes(graph, solution, index, one, two.route)
    longest = max(solution.minutes[one.route] + here, solution.minutes[two.route] + there)
    return here + there < -EPSILON and longest <= graph.limit


@internal
def _exchange(graph: Graph, solution: Solution, scratch: Scratch, one: Span, two: Span) -> bool:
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
    if two.route != one.route:
        store(graph, solution, two.route, scratch.other_draft, other_size)
    return True


@internal
def _draft(
    graph: Graph, solution: Solution, scratch: Scratch, draft: Indices, one: Span, two: Span
) -> int:
    """Write the first sequence's route after the exchange to `draft`, and return its size."""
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
    return repair_keys(graph, scratch, draft, size)
