"""Private. The links that join places along edges to the graph of turns."""

import numpy as np

from vrpwdn_core.model.units import Floats, Indices
from vrpwdn_core.streets.dijkstra import Graph
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.snapping import Places
from vrpwdn_core.streets.turns import Groups, Turns, concatenate_ranges


class AccessLinks:
    """How a drive leaves a place and arrives at one.

    A car that stands on a street may leave in either legal direction, with no U-turn to pay. On a
    junction, it may take any street. `arc_minutes` is infinite for an arc that is not driven.
    """

    def __init__(self, streets: Streets, turns: Turns, arc_minutes: Floats) -> None:
        self._turns, self._minutes = turns, arc_minutes
        self._tails = streets.edges.ends.ravel()
        self._arcs_from = Groups(self._tails, streets.junction_count)
        self._states_of = Groups(turns.arc, len(self._tails))

    def departures(self, places: Places) -> Graph:
        """Links from each place to the states that a drive begins with, and the minutes to them."""
        place, arc, share = self._arcs_at(places, arriving=False)
        turns, is_under_way = self._turns, share > 0
        choices = np.diff(turns.first)[arc] * is_under_way
        turn, by = (
            concatenate_ranges(turns.first[arc], choices),
            np.repeat(np.arange(len(arc)), choices),
        )
        rest = (1 - share[by]) * self._minutes[arc[by]] + turns.minutes[turn]
        return Graph.from_links(
            len(places.edge),
            np.concatenate((place[by], place[~is_under_way])),
            np.concatenate((turns.onward[turn], arc[~is_under_way])),
            np.concatenate((rest, np.zeros((~is_under_way).sum()))),
        )

    def arrivals(self, places: Places) -> Graph:
        """Links from each place back to the states whose arcs reach it, and the minutes to it."""
        place, arc, share = self._arcs_at(places, arriving=True)
        by, state = self._states_of.members(arc)
        return Graph.from_links(
            len(places.edge), place[by], state, share[by] * self._minutes[arc[by]]
        )

    def direct(
        self, places: Places, sources: Indices, targets: Indices
    ) -> tuple[Floats, Indices, Floats]:
        """The drives from `sources` to `targets` that stay on one arc, which the graph lacks.

        Returns for each pair the minutes (infinite if there is no such drive), the arc, and the
        shares of the arc at which the drive begins and ends.
        """
        edge, junction = places.edge[sources], self.junctions(places)
        stop = np.where(edge == places.edge[targets], places.share[targets], np.nan)
        start = places.share[sources]
        least, arcs, parts = np.full(len(edge), np.inf), 2 * edge, np.zeros((len(edge), 2))
        for side in (0, 1):
            arc = 2 * edge + side
            at_head = junction[targets] == self._tails[arc ^ 1]
            shares = np.column_stack((abs(side - start), np.where(at_head, 1, abs(side - stop))))
            ahead = shares[:, 1] - shares[:, 0]
            minutes = np.where(ahead > 0, ahead, 1) * self._minutes[arc]
            minutes[~(ahead > 0)] = np.inf
            is_same = (start == stop) | (
                (junction[sources] == junction[targets]) & (start % 1 == 0)
            )
            minutes[is_same], shares[is_same] = 0, 0
            better = minutes < least
            least[better], arcs[better], parts[better] = (
                minutes[better],
                arc[better],
                shares[better],
            )
        return least, arcs, parts

    def junctions(self, places: Places) -> Indices:
        """The junction on which each place lies, or -1."""
        ends = self._tails[2 * places.edge + (places.share == 1)]
        return np.where(places.share % 1 == 0, ends, -1)

    def _arcs_at(self, places: Places, *, arriving: bool) -> tuple[Indices, Indices, Floats]:
        """The drivable arcs on which places lie: the place, the arc, and the share of the arc."""
        junction = self.junctions(places)
        along, crossing = np.flatnonzero(junction < 0), np.flatnonzero(junction >= 0)
        by, leaving = self._arcs_from.members(junction[crossing])
        edge, share = places.edge[along], places.share[along]
        place = np.concatenate((along, along, crossing[by]))
        arc = np.concatenate((2 * edge, 2 * edge + 1, leaving ^ int(arriving)))
        share = np.concatenate((share, 1 - share, np.full(len(by), float(arriving))))
        drivable = np.isfinite(self._minutes[arc])
        return place[drivable], arc[drivable], share[drivable]
