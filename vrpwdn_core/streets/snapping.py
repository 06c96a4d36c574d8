"""Private. The nearest place on a street, found with shapely's spatial index."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import Floats, Ints, Mask
from vrpwdn_core.streets.geometry import Plane, bearings, is_on_earth
from vrpwdn_core.streets.network import Streets

NO_STOPPING_METRES = 60.0  # how much farther an ordinary street may be and still be preferred
CANDIDATE_METRES = 40.0  # how far from its street a moving car may seem to be
ACROSS_METRES = 25.0  # how much farther a street at a right angle to its heading counts
AT_JUNCTION_METRES = 0.5  # so near a junction, a car may take any of its streets


class Places(NamedTuple):
    """Positions on edges."""

    edge: Ints  # [places]
    share: Floats  # [places] of the edge's length from its first point; 0 or 1 on a junction
    points: Floats  # [places, 2] latitude and longitude


class Snapper:
    """Finds the nearest place on the edges that `usable` marks: at least one, by default all."""

    def __init__(self, streets: Streets, usable: Mask | None = None) -> None:
        self._streets = streets
        self._plane = Plane.around(streets.lines.points)
        flat, offsets = self._plane.to_metres(streets.lines.points), streets.lines.offsets
        self._lines = shapely.from_ragged_array(shapely.GeometryType.LINESTRING, flat, (offsets,))
        strides = np.hypot(*np.diff(flat, axis=0).T)
        strides[offsets[1:-1] - 1] = 0
        self._flat_odometer = np.concatenate(([0.0], strides.cumsum()))  # as Streets.odometer
        usable = np.ones(len(self._lines), bool) if usable is None else usable
        self._ordinary = self._tree(usable & ~streets.edges.no_stopping)
        self._no_stopping = self._tree(usable & streets.edges.no_stopping)

    def _tree(self, wanted: Mask) -> shapely.STRtree:
        lines = self._lines.copy()
        lines[~wanted] = None  # a tree skips these, and still numbers the rest as the edges are
        return shapely.STRtree(lines, node_capacity=4)

    def snap(self, points: Floats, no_stopping_metres: float = NO_STOPPING_METRES) -> Places:
        """The nearest place on a street to each point, given as latitude and longitude.

        A street where cars cannot stop counts as `no_stopping_metres` farther than it is. Raises
        InputError for a point that is no latitude and longitude.
        """
        points = np.asarray(points, float).reshape(-1, 2)
        if not is_on_earth(points):
            raise InputError(_("A point has no valid latitude and longitude. Correct it."))
        spots = shapely.points(self._plane.to_metres(points))
        edge, metres = _nearest(self._ordinary, spots)
        far = np.flatnonzero(metres > no_stopping_metres)
        other_edge, other_metres = _nearest(self._no_stopping, spots[far])
        is_nearer = other_metres + no_stopping_metres < metres[far]
        edge[far[is_nearer]] = other_edge[is_nearer]
        return self._places(edge, spots)

    def snap_moving(self, points: Floats, headings: Floats) -> Places:
        """Like `snap`, for a moving car: a street that does not run its way counts as farther.

        `headings` are degrees clockwise from north. Streets where cars cannot stop count as any
        other.
        """
        spots = shapely.points(self._plane.to_metres(points))
        edge = self.snap(points, no_stopping_metres=0).edge
        trees = (self._ordinary, self._no_stopping)
        spot, near = np.hstack([tree.query(spots, "dwithin", CANDIDATE_METRES) for tree in trees])
        along = shapely.line_locate_point(self._lines[near], spots[spot])
        ends = (self._streets.points_along(near, along + step) for step in (-10, 10))
        alignment = np.cos(np.radians(bearings(*ends) - headings[spot]))
        alignment = np.where(self._streets.edges.oneway[near], alignment, abs(alignment))
        metres = shapely.distance(self._lines[near], spots[spot]) + ACROSS_METRES * (1 - alignment)
        order = np.lexsort((metres, spot))
        best = order[np.unique(spot[order], return_index=True)[1]]
        edge[spot[best]] = near[best]
        return self._places(edge, spots)

    def _places(self, edge: Ints, spots: NDArray[np.object_]) -> Places:
        """The place on each edge that is nearest to its spot, a shapely point on the plane."""
        lines, length = self._lines[edge], self._streets.metres[edge]
        flat_along = shapely.line_locate_point(lines, spots)
        snapped = shapely.get_coordinates(shapely.line_interpolate_point(lines, flat_along))
        # The plane stretches lengths a little, so the share is measured on the globe.
        first, odometer = self._streets.edges.offsets[edge], self._streets.odometer
        reached = np.interp(self._flat_odometer[first] + flat_along, self._flat_odometer, odometer)
        along = reached - odometer[first]
        share = along / np.maximum(length, AT_JUNCTION_METRES)
        at_junction = np.minimum(along, length - along) < AT_JUNCTION_METRES
        share = np.where(at_junction, share.round(), share)
        return Places(edge, share, self._plane.to_degrees(snapped))


def _nearest(tree: shapely.STRtree, spots: NDArray[np.object_]) -> tuple[Ints, Floats]:
    """The nearest edge to each spot and its distance, which is infinite if the tree is empty."""
    edge, metres = np.zeros(len(spots), np.int32), np.full(len(spots), np.inf)
    (spot, found), distance = tree.query_nearest(spots, return_distance=True, all_matches=False)
    edge[spot], metres[spot] = found, distance
    return edge, metres
