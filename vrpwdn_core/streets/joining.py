"""Private. Makes junctions where lines touch without sharing a point."""

import numpy as np
import shapely

from vrpwdn_core.model.units import Floats
from vrpwdn_core.streets.build import Segments
from vrpwdn_core.streets.geometry import Plane, spot_ids


def join_at(segments: Segments, pins: Floats, reach: Floats) -> Segments:
    """Lead every way that passes within `reach` metres of a pin through that pin."""
    if not len(segments.way):
        return segments
    plane = Plane.around(segments.points)
    flat, flat_pins = plane.to_metres(segments.points), plane.to_metres(pins)
    corners = np.hstack((flat_pins - reach[:, None], flat_pins + reach[:, None]))
    pin, segment = shapely.STRtree(shapely.linestrings(flat)).query(shapely.box(*corners.T))

    stride, offset = flat[segment, 1] - flat[segment, 0], flat_pins[pin] - flat[segment, 0]
    part = ((offset * stride).sum(axis=1) / np.maximum((stride**2).sum(axis=1), 1e-12)).clip(0, 1)
    gap = np.hypot(*(offset - part[:, None] * stride).T)

    # A way takes a pin once, in its nearest segment, and not at all if it has the pin already.
    pin_nodes = spot_ids(pins)
    has_pin = (segments.nodes[segment] == pin_nodes[pin, None]).any(axis=1)
    by_gap = np.argsort(np.where(has_pin, -1, gap), kind="stable")
    meeting = pin.astype(np.int64) << 32 | segments.way[segment]
    nearest = by_gap[np.unique(meeting[by_gap], return_index=True)[1]]
    cuts = nearest[~has_pin[nearest] & (gap[nearest] <= reach[pin[nearest]])]

    count = len(segments.way)
    owner = np.concatenate((np.arange(count), segment[cuts], np.arange(count)))
    position = np.concatenate((np.full(count, -1), part[cuts], np.full(count, 2)))
    points = np.concatenate((segments.points[:, 0], pins[pin[cuts]], segments.points[:, 1]))
    order = np.lexsort((position, owner))
    pairs = np.column_stack((order[:-1], order[1:]))[np.diff(owner[order]) == 0]
    return Segments(points[pairs], spot_ids(points[pairs]), segments.way[owner[pairs[:, 0]]])
