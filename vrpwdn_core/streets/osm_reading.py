"""Private. OpenStreetMap's XML and PBF, read with osmium.

A damaged file raises ValueError or RuntimeError.
"""

import io
from collections.abc import Iterator
from functools import partial
from typing import IO, Any, cast

import numpy as np
import osmium

from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import Point
from vrpwdn_core.streets import pbf
from vrpwdn_core.streets.area import Area
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.osm_ways import Member, OsmWays
from vrpwdn_core.streets.pbf_cut import PbfCut
from vrpwdn_core.streets.progress import Report
from vrpwdn_core.streets.tags import NODE_KEYS, way_from_tags

_WAYS_PER_REPORT = 2000


class _Source:
    """A file that osmium reads in passes, each of which reports its progress."""

    def __init__(self, file: IO[bytes], file_format: str, report: Report) -> None:
        self._file, self._format, self._report = file, file_format, report
        self._size = max(file.seek(0, io.SEEK_END), 1)
        self._share = 0.0

    def buffers(self, first: float, last: float) -> Iterator[osmium.io.FileBuffer]:
        """One pass, during which the reported share goes from `first` to `last`."""
        self._file.seek(0)
        self._share = first
        for content in pbf.batches(self._file) if self._format == "pbf" else [self._file.read()]:
            self._report_progress()
            # From memory and with a fixed format, osmium neither unpacks nor fetches by a name.
            yield osmium.io.FileBuffer(content, self._format)
            self._share = first + (last - first) * self._file.tell() / self._size

    def roads(self, first: float, last: float) -> Iterator[osmium.osm.Way]:
        """One pass over the ways that have a `highway` tag. Each is valid only until the next."""
        for buffer in self.buffers(first, last):
            ways = osmium.FileProcessor(buffer, osmium.osm.WAY)
            for count, road in enumerate(ways.with_filter(osmium.filter.KeyFilter("highway")), 1):
                if count % _WAYS_PER_REPORT == 0:
                    self._report_progress()
                yield cast(osmium.osm.Way, road)

    def _report_progress(self) -> None:
        self._report(self._share, _("Converting the streets."))


def read_cut(file: IO[bytes], name: str, area: Area, report: Report) -> Streets:
    """The streets of one area, from a .pbf file that is never in memory as a whole."""
    cut = PbfCut(file, area, report)
    ways = _car_ways(_Source(io.BytesIO(cut.ways()), "pbf", report).roads(0.9, 0.95))
    points = cut.locate(ways.nodes)
    for node, tags in cut.tagged_nodes.items():
        ways.add_node(node, tags)
    for tags, members in cut.restrictions:
        ways.add_relation(tags, members)
    del cut  # its table of nodes makes room for the network
    return ways.to_streets(points, name, area)


def read_whole(
    file: IO[bytes], file_format: str, name: str, area: Area | None, report: Report
) -> Streets:
    """The streets of a file, with all its nodes indexed. `file_format` is "osm" or "pbf"."""
    source = _Source(file, file_format, report)
    try:
        # Ways come first, so that too many of them are refused before any node is held.
        ways = _car_ways(source.roads(0.3, 0.7))
        points = ways.locate(partial(_look_up, _index_nodes(source)))
        _read_controls(source, ways)
        # Editors number the nodes that a user has drawn below zero, which no index holds.
        if ways.nodes.min(initial=0) < 0:
            points = np.where(np.isnan(points), ways.locate(dict(_draft_nodes(source)).get), points)
        if np.isnan(points).sum() > points.size / 2:
            points = np.where(np.isnan(points), ways.locate(dict(_way_nodes(source)).get), points)
    except osmium.InvalidLocationError as error:
        raise ValueError(error) from error
    return ways.to_streets(points, name, area)


def _car_ways(roads: Iterator[osmium.osm.Way]) -> OsmWays:
    ways = OsmWays()
    for road in roads:
        if road.visible and (way := way_from_tags(dict(road.tags))):
            ways.add(road.id, way, (node.ref for node in road.nodes))
    return ways


def _read_controls(source: _Source, ways: OsmWays) -> None:
    for buffer in source.buffers(0.8, 0.9):
        found: Any = osmium.FileProcessor(buffer, osmium.osm.NODE | osmium.osm.RELATION)
        of_nodes = osmium.filter.KeyFilter(*NODE_KEYS)
        of_nodes.enable_for(osmium.osm.NODE)
        found.with_filter(of_nodes)
        for each in (each for each in found if each.visible):
            if each.is_node():
                ways.add_node(each.id, dict(each.tags))
            else:
                members = (Member(one.type, one.ref, one.role) for one in each.members)
                ways.add_relation(dict(each.tags), members)


def _index_nodes(source: _Source) -> osmium.index.LocationTable:
    index = osmium.index.create_map("flex_mem")
    indexer = osmium.NodeLocationsForWays(index)
    indexer.ignore_errors()
    for buffer in source.buffers(0.7, 0.8):
        with osmium.io.Reader(buffer, osmium.osm.NODE) as reader:
            osmium.apply(reader, indexer)
    # The indexer sorts its index only when it meets a way.
    with osmium.io.Reader(osmium.io.FileBuffer(b"w1", "opl")) as reader:
        osmium.apply(reader, indexer)
    return index


def _draft_nodes(source: _Source) -> Iterator[tuple[int, Point]]:
    """The positions of the nodes with negative ids, which an editor has not uploaded yet."""
    for buffer in source.buffers(0.9, 0.9):
        nodes: Any = osmium.FileProcessor(buffer, osmium.osm.NODE)
        yield from ((node.id, (node.lat, node.lon)) for node in nodes if node.id < 0)


def _way_nodes(source: _Source) -> Iterator[tuple[int, Point]]:
    """The positions that ways carry themselves, as in Overpass's `out geom`."""
    nodes = (node for road in source.roads(0.9, 0.9) for node in road.nodes)
    return ((node.ref, (node.lat, node.lon)) for node in nodes if node.location.valid())


def _look_up(index: osmium.index.LocationTable, node: int) -> Point | None:
    try:
        location = index.get(max(node, 0))
    except KeyError:
        return None
    return (location.lat, location.lon)
