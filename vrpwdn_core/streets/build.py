"""Private. From loose street segments, of whatever source, to a routable network.

It works on arrays. For Mashhad's streets OSMnx's graph_from_xml takes 16 s and 770 MB, where
reading and building here take 2 s and 170 MB.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from vrpwdn_core.errors import InputError, TooLargeError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.model.units import Floats, Ints, Mask, show_number
from vrpwdn_core.streets.area import Area
from vrpwdn_core.streets.controls import Controls
from vrpwdn_core.streets.geometry import Plane, is_on_earth, metres_between, spot_ids, to_steps
from vrpwdn_core.streets.network import Edges, Streets

MAX_POINTS = 3_000_000


class Way(NamedTuple):
    """How one street of the source may be driven."""

    road_class: RoadClass
    oneway: int = 0  # 1: as it is drawn, -1: against that, 0: both ways
    name: str = ""
    speed_limit: float = math.inf  # km/h
    no_stopping: bool = False
    is_roundabout: bool = False


class Segments(NamedTuple):
    """Straight pieces of street. They meet where they have the same node."""

    points: Floats  # [segments, 2 ends, 2] latitude and longitude
    nodes: NDArray[np.int64]  # [segments, 2 ends] the id of each end's node
    way: NDArray[np.intp]  # [segments] an index into the source's list of `Way`


class _Links(NamedTuple):
    """Segments without doubles, each one-way one pointing where the traffic goes."""

    ends: Ints  # [links, 2] nodes, numbered from 0
    oneway: Mask  # [links]
    kind: Ints  # [links] the same number for links whose `Way` is alike, direction aside


def check_size(point_count: int) -> None:
    """Raise TooLargeError if the count is above MAX_POINTS."""
    if point_count > MAX_POINTS:
        message = _("The streets have more than {limit} points. Use a smaller area: one city.")
        raise TooLargeError(message.format(limit=show_number(MAX_POINTS)))


def segments_of(
    points: Floats, way: NDArray[np.intp], nodes: NDArray[np.int64] | None = None
) -> Segments:
    """Link each point to the next of its way. Without `nodes`, equal points are one node.

    Raises InputError if the points are too many, or no latitudes and longitudes.
    """
    check_size(len(points))
    first = np.flatnonzero(way[:-1] == way[1:])
    pairs = np.column_stack((first, first + 1))
    if not is_on_earth(points[pairs]):
        raise InputError(
            _(
                "The street coordinates are not latitudes and longitudes. "
                "Save the file with its coordinate system, or in WGS 84."
            )
        )
    return Segments(
        points[pairs], spot_ids(points[pairs]) if nodes is None else nodes[pairs], way[first]
    )


def build_streets(
    segments: Segments,
    ways: Sequence[Way],
    *,
    name: str,
    is_demo: bool = False,
    from_osm: bool = False,
    least_connected: float = 0.0,
    area: Area | None = None,
    controls: Controls | None = None,
) -> Streets:
    """Merge segments into edges between junctions, and keep the largest component.

    With `area`, segments that reach outside it are removed first. Raises InputError if no street
    remains, or the component has less than the share `least_connected` of the length.
    """
    if area and len(segments.way):
        segments = _clip_to_area(segments, area)
    controls = controls or Controls()
    pairs = controls.split_at_barriers(segments.nodes)
    node_ids, first_use, ends = np.unique(pairs.ravel(), return_index=True, return_inverse=True)
    points = segments.points.reshape(-1, 2)[first_use]
    kinds: dict[Way, int] = {}
    plain_ways = (way._replace(oneway=0, is_roundabout=False) for way in ways)
    way_kind = np.array([kinds.setdefault(way, len(kinds)) for way in plain_ways], int)
    direction = np.array([way.oneway for way in ways], int)
    links = _unique_links(ends.reshape(-1, 2), direction[segments.way], way_kind[segments.way])

    metres = metres_between(points[links.ends[:, 0]], points[links.ends[:, 1]])
    kept = largest_component(links.ends, links.oneway, metres)
    _check_connected(metres[kept].sum(), metres.sum(), least_connected)
    links = _Links(links.ends[kept], links.oneway[kept], links.kind[kept])

    passed, offsets = _walk_chains(links, np.isin(node_ids, controls.restriction_ends()))
    edges, street_names = _make_edges(links, passed, offsets, points, list(kinds))
    return Streets(
        edges=edges,
        turn_rules=controls.turn_rules(edges, node_ids[links.ends.ravel()[passed]], pairs),
        street_names=street_names,
        name=name,
        is_demo=is_demo,
        from_osm=from_osm,
    )


def _clip_to_area(segments: Segments, area: Area) -> Segments:
    inside = area.contains(segments.points[:, 0]) & area.contains(segments.points[:, 1])
    if not inside.any():
        raise area.no_streets_error(segments.points.reshape(-1, 2))
    if inside.all():
        return segments
    return Segments(segments.points[inside], segments.nodes[inside], segments.way[inside])


def _check_connected(kept: float, total: float, least_share: float) -> None:
    if not total:
        raise InputError(_("There are no streets for cars in it. Choose another file or area."))
    if not kept or kept < least_share * total:
        raise InputError(
            _(
                "The streets hardly connect: a car could get around only {percent}% of them. "
                "Lines must meet at junctions, and their one-way directions must be right."
            ).format(percent=show_number(100 * kept / total))
        )


def _unique_links(
    ends: NDArray[np.intp], direction: NDArray[np.intp], kind: NDArray[np.intp]
) -> _Links:
    """Merge the segments of one kind between the same two nodes. Opposite ones become two-way."""
    real = ends[:, 0] != ends[:, 1]
    ends, direction, kind = ends[real], direction[real], kind[real]
    direction = np.where(ends[:, 0] < ends[:, 1], direction, -direction)
    ends = np.sort(ends, axis=1)
    # Three numbers below MAX_POINTS overflow 64 bits, so the pair is numbered first.
    pair = np.unique(ends[:, 0].astype(np.int64) << 32 | ends[:, 1], return_inverse=True)[1]
    key = pair.astype(np.int64) << 32 | kind
    first, link = np.unique(key, return_index=True, return_inverse=True)[1:]
    up = np.bincount(link, direction >= 0) > 0
    down = np.bincount(link, direction <= 0) > 0
    ends = np.where(up[:, None], ends[first], ends[first, ::-1])
    return _Links(ends.astype(np.int32), up != down, kind[first].astype(np.int32))


def _continuations(links: _Links, is_junction: Mask) -> NDArray[np.intp]:
    """For each link end, the end that carries the same street on, or -1 at a junction.

    The ends of link `i` are numbered `2 * i` and `2 * i + 1`. `is_junction` marks the nodes that
    must be one, even where only two links meet.
    """
    nodes = links.ends.ravel()
    order = np.argsort(nodes, kind="stable")
    one, other = order[np.bincount(nodes)[nodes[order]] == 2].reshape(-1, 2).T
    style = links.kind * 2 + links.oneway
    alike = (style[one // 2] == style[other // 2]) & ~is_junction[nodes[one]]
    if 2 * alike.sum() == len(nodes):  # a lone ring needs a place to start
        alike[0] = False
    continuation = np.full(len(nodes), -1)
    continuation[one[alike]], continuation[other[alike]] = other[alike], one[alike]
    return continuation


def _walk_chains(links: _Links, is_junction: Mask) -> tuple[NDArray[np.intp], Ints]:
    """Walk from junction to junction. Returns the link ends passed, and where each walk begins."""
    continuation = _continuations(links, is_junction)
    may_start = continuation < 0
    may_start[1::2] &= ~links.oneway
    starts = np.flatnonzero(may_start).tolist()
    onward = continuation.tolist()
    passed: list[int] = []
    offsets = [0]
    finished = set()
    for end in starts:
        if end in finished:
            continue
        passed.append(end)
        while end >= 0:
            passed.append(end ^ 1)
            end = onward[end ^ 1]
        finished.add(passed[-1])
        offsets.append(len(passed))
    return np.array(passed), np.array(offsets, np.int32)


def _make_edges(
    links: _Links, passed: NDArray[np.intp], offsets: Ints, points: Floats, kinds: list[Way]
) -> tuple[Edges, tuple[str, ...]]:
    """An edge for each walk of `_walk_chains`, and the street names that the edges index."""
    nodes = links.ends.ravel()[passed]
    first_link = passed[offsets[:-1]] // 2
    end_nodes = np.concatenate((nodes[offsets[:-1]], nodes[offsets[1:] - 1]))
    junctions = np.unique(end_nodes, return_inverse=True)[1].reshape(2, -1).T
    ways = [kinds[kind] for kind in links.kind[first_link].tolist()]
    names = {"": 0}
    edges = Edges(
        steps=to_steps(points[nodes]),
        offsets=offsets,
        ends=np.ascontiguousarray(junctions, np.int32),
        oneway=links.oneway[first_link],
        road_class=np.array([way.road_class for way in ways], np.int32),
        speed_limit=np.array([way.speed_limit for way in ways], float),
        no_stopping=np.array([way.no_stopping for way in ways], bool),
        name_index=np.array([names.setdefault(way.name, len(names)) for way in ways], np.int32),
    )
    return edges, tuple(names)


def largest_component(ends: Ints, oneway: Mask, metres: Floats) -> Mask:
    """Mark the edges that a car can reach and leave: the longest strongly connected component."""
    # scipy works on the arrays as they are. OSMnx's largest_component needs a networkx graph,
    # and takes 2.9 s on Mashhad's streets, where this takes 0.02 s. Each closure runs it anew.
    if not len(ends):
        return np.zeros(0, bool)
    arcs = np.concatenate((ends, ends[~oneway, ::-1]))
    size = int(ends.max()) + 1
    graph = coo_array((np.ones(len(arcs)), (arcs[:, 0], arcs[:, 1])), shape=(size, size))
    parts = connected_components(graph, connection="strong")[1][ends]
    inside = parts[:, 0] == parts[:, 1]
    return inside & (parts[:, 0] == np.bincount(parts[:, 0], metres * inside).argmax())


def join_at(segments: Segments, joints: Floats, reach: Floats) -> Segments:
    """Lead every way that passes within `reach` metres of a joint through that joint.

    That makes junctions where lines touch without sharing a point. `joints` are latitudes and
    longitudes, and `reach` has a distance for each.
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
