"""Private. OpenStreetMap's XML and PBF, read with osmium. A damaged file raises ValueError
or RuntimeError.
"""

from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import osmium

from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import Point
from vrpwdn_core.streets.area import Area
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.osm_ways import OsmWays
from vrpwdn_core.streets.pbf_cut import PbfCut
from vrpwdn_core.streets.progress import Report
from vrpwdn_core.streets.tags import way_from_tags

_WAYS_PER_REPORT = 2000


def read_cut(file: IO[bytes], name: str, area: Area, report: Report) -> Streets:
    """The streets of one area, from a .pbf file that is never in memory as a whole."""
    cut = PbfCut(file, area, report)
    ways = _car_ways(_roads(osmium.io.FileBuffer(cut.ways(), "pbf")), report, 0.9)
    points = cut.locate(ways.nodes)
    del cut  # its table of nodes makes room for the network
    return ways.to_streets(points, name, area)


def read_whole(
    content: bytes, file_format: str, name: str, area: Area | None, report: Report
) -> Streets:
    """`file_format` is "osm" or "pbf"."""
    # From memory and with a fixed format, osmium neither unpacks nor fetches by the file's name.
    source = osmium.io.FileBuffer(content, file_format)
    index = osmium.index.create_map("flex_mem")
    indexer = osmium.NodeLocationsForWays(index)
    indexer.ignore_errors()
    try:
        # Nodes get a pass of their own, since Overpass may write them after the ways.
        with osmium.io.Reader(source, osmium.osm.NODE) as reader:
            osmium.apply(reader, indexer)
        # The indexer sorts its index at the first way that it sees.
        ways = _car_ways(_roads(source).with_filter(indexer), report, 0.6)
        # Editors number the nodes that a user has drawn below zero, which no index holds.
        drafts = dict(_draft_nodes(source)) if ways.nodes.min(initial=0) < 0 else {}
        points = ways.locate(lambda node: drafts.get(node) or _look_up(index, node))
        if np.isnan(points).sum() > points.size / 2:
            points = np.where(np.isnan(points), ways.locate(dict(_way_nodes(source)).get), points)
    except osmium.InvalidLocationError as error:
        raise ValueError(error) from error
    return ways.to_streets(points, name, area)


def _roads(source: osmium.io.FileBuffer) -> Any:
    ways = osmium.FileProcessor(source, osmium.osm.WAY)
    return ways.with_filter(osmium.filter.KeyFilter("highway"))


def _car_ways(roads: Any, report: Report, share: float) -> OsmWays:
    ways = OsmWays()
    for count, road in enumerate(roads):
        if count % _WAYS_PER_REPORT == 0:
            report(share, _("Converting the streets."))
        if road.visible and (way := way_from_tags(dict(road.tags))):
            ways.add(way, (node.ref for node in road.nodes))
    return ways


def _draft_nodes(source: osmium.io.FileBuffer) -> Iterator[tuple[int, Point]]:
    nodes: Any = osmium.FileProcessor(source, osmium.osm.NODE)
    return ((node.id, (node.lat, node.lon)) for node in nodes if node.id < 0)


def _way_nodes(source: osmium.io.FileBuffer) -> Iterator[tuple[int, Point]]:
    """The positions that ways carry themselves, as in Overpass's `out geom`."""
    nodes = (node for road in _roads(source) for node in road.nodes)
    return ((node.ref, (node.lat, node.lon)) for node in nodes if node.location.valid())


def _look_up(index: Any, node: int) -> Point | None:
    try:
        location = index.get(max(node, 0))
    except KeyError:
        return None
    return (location.lat, location.lon)
