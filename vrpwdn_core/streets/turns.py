"""Private. The turns that a car may take, and what each costs: the graph that is searched.

The graph is edge-based: its links are turns, and its nodes are *states*. State `arc` is a car that
is about to drive that arc (see `TurnRules`). Winter (2002), "Modeling costs of turns in route
planning", GeoInformatica 6(4).

A restriction that runs through a street depends on where the car came from, so each prefix of such
a banned sequence is one more state. Villeneuve and Desaulniers (2005), "The shortest path problem
with forbidden paths", European Journal of Operational Research 165(1), after Aho and Corasick
(1975), "Efficient string matching: an aid to bibliographic search", Communications of the ACM
18(6).
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from vrpwdn_core.model.units import Floats, Indices, Mask
from vrpwdn_core.streets.geometry import bearings
from vrpwdn_core.streets.network import Streets

# Seconds by the turn's angle in degrees. Above zero is toward the kerb, below it across traffic.
TURN_SECONDS = {-180: 30.0, -90: 9.0, -30: 0.0, 30: 0.0, 90: 4.0, 180: 30.0}
U_TURN_SECONDS = 30.0
NO_STOPPING_U_TURN_SECONDS = 300.0  # on a ramp or bridge: only where nothing else leads back
SIGNAL_SECONDS = 12.0  # the mean wait, green lights included
_BEARING_METRES = 12.0  # a street's direction at a junction is taken over this length

Arcs = tuple[int, ...]


class Turns(NamedTuple):
    """The turns out of state `s` are those from `first[s]` up to `first[s + 1]`."""

    first: Indices  # [states + 1] the number of each state's first turn, then the count of turns
    onward: Indices  # [turns] the state that the turn leads to
    minutes: Floats  # [turns] the delay of the turn alone, without the arc before it
    arc: Indices  # [states] the arc that a car in the state is about to drive


class Groups:
    """The indices of an array, grouped by its values."""

    def __init__(self, values: Indices, count: int) -> None:
        self._order = np.argsort(values, kind="stable")
        self._first = np.searchsorted(values[self._order], np.arange(count + 1))

    def members(self, groups: Indices) -> tuple[Indices, Indices]:
        """For each member of these groups: its group's index in `groups`, and its own index."""
        sizes = self._first[groups + 1] - self._first[groups]
        members = self._order[concatenate_ranges(self._first[groups], sizes)]
        return np.repeat(np.arange(len(groups)), sizes), members


def drivable_arcs(streets: Streets, is_open: Mask) -> Mask:
    """Mark the arcs of the open edges, except those against a one-way street."""
    return np.column_stack((is_open, is_open & ~streets.edges.oneway)).ravel()


def legal_turns(streets: Streets, is_open: Mask) -> Turns:
    """The turns between the open edges, less those that are banned."""
    tails = streets.edges.ends.ravel()
    arcs = np.flatnonzero(drivable_arcs(streets, is_open))
    before, after = Groups(tails[arcs], streets.junction_count).members(tails[arcs ^ 1])
    state: Indices = arcs[before]
    onward: Indices = arcs[after]
    arc: Indices = np.arange(len(tails))
    if rules := streets.turn_rules:
        offsets, listed = rules.banned_offsets.tolist(), rules.banned_arcs.tolist()
        banned = {tuple(listed[start:end]) for start, end in pairwise(offsets)}
        state, onward, arc = _remove_banned(banned, state, onward, len(tails))
    first = np.searchsorted(state, np.arange(len(arc) + 1))
    minutes = _turn_seconds(streets, arc[state], arc[onward]) / 60
    return Turns(first.astype(np.int32), onward.astype(np.int32), minutes, arc.astype(np.int32))


def round_trip_states(turns: Turns, metres: Floats) -> Mask:
    """Mark the strongly connected set of states of the greatest length. `metres` is by edge."""
    size = len(turns.arc)
    graph = csr_array((np.ones(len(turns.onward)), turns.onward, turns.first), shape=(size, size))
    part = connected_components(graph, connection="strong")[1]
    state = np.repeat(np.arange(size), np.diff(turns.first))
    goes_on = np.zeros(size, bool)
    goes_on[state[part[state] == part[turns.onward]]] = True
    return goes_on & (part == np.bincount(part, metres[turns.arc // 2] * goes_on).argmax())


def concatenate_ranges(starts: Indices, sizes: Indices) -> Indices:
    """Ranges of integers, joined: starts [3, 10] and sizes [2, 3] give [3, 4, 10, 11, 12]."""
    return np.arange(sizes.sum()) + np.repeat(starts - (sizes.cumsum() - sizes), sizes)


def _remove_banned(
    banned: set[Arcs], state: Indices, onward: Indices, arcs: int
) -> tuple[Indices, Indices, Indices]:
    """Remove the turns that complete a banned sequence, and add a state for each longer prefix.

    Returns the state before each turn, sorted, the state after it, and the arc of each state.
    """
    prefixes = sorted({sequence[:end] for sequence in banned for end in range(2, len(sequence))})
    numbers = {sequence: arcs + index for index, sequence in enumerate(prefixes)}

    def turns_after(driven: Arcs) -> Iterator[tuple[int, int]]:
        """The states before and after each turn that is legal once these arcs are driven."""
        start, end = np.searchsorted(state, [driven[-1], driven[-1] + 1])
        for arc in onward[start:end].tolist():
            endings = [(*driven[cut:], arc) for cut in range(len(driven))]
            if banned.isdisjoint(endings):
                after = next((numbers[each] for each in endings if each in numbers), arc)
                yield numbers.get(driven, driven[0]), after

    firsts = sorted({sequence[0] for sequence in banned})
    watched = [*((arc,) for arc in firsts), *prefixes]
    changed = np.array([turn for each in watched for turn in turns_after(each)], int).reshape(-1, 2)
    turns = np.vstack((np.column_stack((state, onward))[~np.isin(state, firsts)], changed))
    turns = turns[np.argsort(turns[:, 0], kind="stable")]
    last_arcs = np.array([sequence[-1] for sequence in prefixes], int)
    return turns[:, 0], turns[:, 1], np.concatenate((np.arange(arcs), last_arcs))


def _turn_seconds(streets: Streets, before: Indices, after: Indices) -> Floats:
    """The delay of each turn from an arc of `before` to that of `after`, by its angle."""
    if streets.turn_rules is None:
        return np.zeros(len(before))
    edges, edge = streets.edges, np.arange(len(streets.metres))
    inward = np.minimum(_BEARING_METRES, streets.metres / 2)
    ends = streets.lines.points[edges.offsets[:-1]], streets.lines.points[edges.offsets[1:] - 1]
    inside = (streets.points_along(edge, metres) for metres in (inward, streets.metres - inward))
    setting_off = np.column_stack(list(map(bearings, ends, inside))).ravel()
    angle = (setting_off[after] - setting_off[before ^ 1]) % 360 - 180
    if streets.turn_rules.keeps_left[0]:
        angle = -angle
    seconds = np.interp(angle, list(TURN_SECONDS), list(TURN_SECONDS.values()))
    # Where only two edges meet, the street merely bends or changes its name.
    seconds[np.bincount(edges.ends.ravel())[edges.ends.ravel()[after]] < 3] = 0
    u_turn = np.where(edges.no_stopping[after // 2], NO_STOPPING_U_TURN_SECONDS, U_TURN_SECONDS)
    return np.where(after == before ^ 1, u_turn, seconds)
