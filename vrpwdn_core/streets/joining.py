"""Private. Makes junctions where lines touch without sharing a point."""

import numpy as np
import shapely

from vrpwdn_core.model.units import Floats
from vrpwdn_core.streets.build import Segments
from vrpwdn_core.streets.geometry import Plane, spot_ids


def join_at(segments: Segments, joints: Floats, reach: Floats) -> Segments:
    """Lead every way that passes within `reach` metres of a joint through that joint.

    `joints` are latitudes and longitudes, and `reach` has a distance for each.
    """
    if not len(segments.way):
        return segments
    plane = Plane.around(segments.points)
    flat, flat_joints = plane.to_metres(segments.points), plane.to_metres(joints)
    corners = np.hstack((flat_joints - reach[:, None], flat_joints + reach[:, None]))
    joint, segment = shapely.STRtree(shapely.linestrings(flat)).query(shapely.box(*corners.T))

    stride, offset = flat[segment, 1] - flat[segment, 0], flat_joints[joint] - flat[segment, 0]
    part = ((offset * stride).sum(axis=1) / np.maximum((stride**2).sum(axis=1), 1e-12)).clip(0, 1)
    gap = np.hypot(*(offset - part[:, None] * stride).T)

    # A way takes a joint once, in its nearest segment, and not at all if it has it already.
    joint_nodes = spot_ids(joints)
    has_joint = (segments.nodes[segment] == joint_nodes[joint, None]).any(axis=1)
    by_gap = np.argsort(np.where(has_joint, -1, gap), kind="stable")
    meeting = joint.astype(np.int64) << 32 | segments.way[segment]
    nearest = by_gap[np.unique(meeting[by_gap], return_index=True)[1]]
    cuts = nearest[~has_joint[nearest] & (gap[nearest] <= reach[joint[nearest]])]

    count = len(segments.way)
    owner = np.concatenate((np.arange(count), segment[cuts], np.arange(count)))
    position = np.concatenate((np.full(count, -1), part[cuts], np.full(count, 2)))
    points = np.concatenate((segments.points[:, 0], joints[joint[cuts]], segments.points[:, 1]))
    order = np.lexsort((position, owner))
    pairs = np.column_stack((order[:-1], order[1:]))[np.diff(owner[order]) == 0]
    return Segments(points[pairs], spot_ids(points[pairs]), segments.way[owner[pairs[:, 0]]])
