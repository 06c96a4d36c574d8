"""Private. Which edges the planner's closures take out of the network."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import Closure
from vrpwdn_core.model.units import Mask
from vrpwdn_core.streets.build import largest_component
from vrpwdn_core.streets.geometry import metres_between
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.snapping import Snapper

REACH_METRES = 250.0  # a point farther from every street was meant for other streets than these


def closed_edges(streets: Streets, snapper: Snapper, closures: Sequence[Closure]) -> Mask:
    """Mark the edge nearest to each closure of one point, and all that touch a closed area."""
    closed = np.zeros(len(streets.metres), bool)
    points = np.array([c.points[0] for c in closures if len(c.points) == 1], float).reshape(-1, 2)
    places = snapper.snap(points, no_stopping_metres=0)
    closed[places.edge[metres_between(points, places.points) <= REACH_METRES]] = True
    for closure in closures:
        if len(closure.points) > 1:
            closed[_edges_in(streets, closure)] = True
    return closed


def open_edges(streets: Streets, closed: Mask) -> Mask:
    """Mark the edges that are neither closed nor cut off. Raises InputError if there are none."""
    edges, is_open = streets.edges, ~closed
    is_open[~closed] = largest_component(
        edges.ends[~closed], edges.oneway[~closed], streets.metres[~closed]
    )
    if not is_open.any():
        raise InputError(_("The closures leave no street to drive on. Remove one of them."))
    return is_open


def _edges_in(streets: Streets, closure: Closure) -> NDArray[np.intp]:
    """The edges that touch an outlined area."""
    points, offsets = streets.lines.points, streets.lines.offsets
    outline = np.array(closure.points)
    near = (np.minimum.reduceat(points, offsets[:-1]) <= outline.max(axis=0)).all(axis=1)
    near &= (np.maximum.reduceat(points, offsets[:-1]) >= outline.min(axis=0)).all(axis=1)
    candidates, sizes = np.flatnonzero(near), np.diff(offsets)
    lines = shapely.linestrings(
        points[np.repeat(near, sizes)], indices=np.repeat(np.arange(near.sum()), sizes[near])
    )
    area = shapely.make_valid(shapely.Polygon(outline))  # a drawn outline may cross itself
    shapely.prepare(area)
    return candidates[shapely.intersects(area, lines)]
