"""Private. Cuts the streets of one area out of a .osm.pbf file of any size.

pyosmium has no filter by position. It would index every node of the country, at 16 bytes each, or
pass each one through Python. Here whole blocks are sifted with numpy, and osmium reads the rest.
"""

import io
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from vrpwdn_core.errors import TooLargeError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import Floats, Mask, show_number
from vrpwdn_core.streets import pbf
from vrpwdn_core.streets.area import Area
from vrpwdn_core.streets.build import check_size
from vrpwdn_core.streets.geometry import STEPS_PER_DEGREE, to_steps
from vrpwdn_core.streets.osm_ways import Member
from vrpwdn_core.streets.progress import Report
from vrpwdn_core.streets.tags import HIGHWAYS, NODE_KEYS

MAX_HELD_BYTES = 400_000_000  # a node in the area takes 16, also that of a building
_TAGGED_BYTES = 500  # that a node with its tags, or a relation, takes
_USUAL_GRANULARITY = 100  # nanodegrees
_SORTED = "Sort.Type_then_ID"  # then all nodes come before the first way

Ids = NDArray[np.int64]
Tags = dict[str, str]


class PbfCut:
    """The roads of one area of a file, and where their nodes are.

    Call `ways` once, and then `locate`. `ways` raises ValueError if the file is damaged.
    """

    def __init__(self, file: IO[bytes], area: Area, report: Report) -> None:
        self._file, self._area, self._report = file, area, report
        self._size = file.seek(0, io.SEEK_END)
        self._ids: Ids = np.empty(0, np.int64)  # of the nodes inside the area, sorted
        self._steps = np.empty((0, 2), np.int32)  # where they are
        self.tagged_nodes: dict[int, Tags] = {}  # those in the area that may hold a car up
        self.restrictions: list[tuple[Tags, list[Member]]] = []  # of the whole file

    def ways(self) -> bytes:
        """A small .pbf file of the roads that have a node in the area, with all their tags.

        Raises InputError if there are none, and TooLargeError if there are too many.
        """
        self._file.seek(0)
        kind, blob = next(pbf.blobs(self._file), ("", None))
        if kind != pbf.HEADER:
            raise ValueError("no PBF header")
        header = pbf.parse("HeaderBlock", pbf.unpack(blob))
        self._read_nodes(is_sorted=_SORTED in header.optional_features)
        kept, point_count = bytearray(pbf.encode_blob(pbf.HEADER, blob)), 0
        for block in self._blocks(_("Cutting out the streets: {percent}% of the file is read.")):
            ways, points = self._roads_inside(block)
            check_size(point_count := point_count + points)
            if ways:
                kept += pbf.encode_blob(
                    pbf.DATA, pbf.plain_blob(_block_of(ways, block.stringtable.s))
                )
            self.restrictions += _restrictions(block)
            _check_memory(len(kept) + _TAGGED_BYTES * len(self.restrictions))
        if not point_count:
            raise self._area.no_streets_error()
        return bytes(kept)

    def locate(self, nodes: Ids) -> Floats:
        """Latitude and longitude of each node, or NaN for one outside the area."""
        index, is_inside = self._find(nodes)
        return np.where(is_inside[:, None], self._steps[index] / STEPS_PER_DEGREE, np.nan)

    def _find(self, nodes: Ids) -> tuple[NDArray[np.intp], Mask]:
        """Each node's index among those inside the area, and whether it is one of them."""
        index = np.searchsorted(self._ids, nodes).clip(max=len(self._ids) - 1)
        return index, self._ids[index] == nodes

    def _blocks(self, text: str) -> Iterator[Any]:
        for kind, blob in pbf.blobs(self._file):
            share = self._file.tell() / self._size
            self._report(0.9 * share, text.format(percent=show_number(100 * share)))
            if kind == pbf.DATA:
                yield pbf.parse("PrimitiveBlock", pbf.unpack(blob))

    def _read_nodes(self, *, is_sorted: bool) -> None:
        """Collect the nodes in the area, and seek to the first block with ways or relations."""
        # Buffers that grow in place, since joining many small arrays would hold all of it twice.
        ids, steps = bytearray(), bytearray()
        corners: list[tuple[float, float]] = []  # of what the file has instead of the area
        block_start, first_ways = self._file.tell(), self._size
        for block in self._blocks(_("Finding the area: {percent}% of the file is read.")):
            for group in block.groups:
                nodes = _Nodes(block, group)
                inside, points = nodes.select_inside(self._area)
                if len(inside):
                    ids += nodes.ids[inside].tobytes()
                    self.tagged_nodes.update(nodes.control_tags(inside))
                steps += to_steps(points).tobytes()
                if not ids and len(nodes.lat):
                    corners += [(pick(nodes.lat), pick(nodes.lon)) for pick in (np.min, np.max)]
            _check_memory(len(ids) + len(steps) + _TAGGED_BYTES * len(self.tagged_nodes))
            if any(group.ways or group.relations for group in block.groups):
                first_ways = min(first_ways, block_start)
                if is_sorted:
                    break
            block_start = self._file.tell()
        if not ids:
            raise self._area.no_streets_error(np.array(corners))
        self._ids = np.frombuffer(ids, np.int64)
        self._steps = np.frombuffer(steps, np.int32).reshape(-1, 2)
        if (self._ids[1:] < self._ids[:-1]).any():
            order = self._ids.argsort()
            self._ids, self._steps = self._ids[order], self._steps[order]
        self._file.seek(first_ways)

    def _roads_inside(self, block: Any) -> tuple[list[Any], int]:
        """The ways of a road class that have a node in the area, and how many nodes they have."""
        strings = list(block.stringtable.s)
        if b"highway" not in strings:
            return [], 0
        key = strings.index(b"highway")
        roads = [way for group in block.groups for way in group.ways if key in way.keys]
        refs = [way.refs for way in roads]
        packed = b"".join(refs)
        # Each number is the step from the node before it, and each way starts again from zero.
        ends_number = np.frombuffer(packed, np.uint8) < 0x80
        owner = np.repeat(np.arange(len(roads)), list(map(len, refs)))[ends_number]
        sizes = np.bincount(owner, minlength=len(roads))
        running = np.concatenate(([0], pbf.unpack_numbers(packed).cumsum()))
        nodes = running[1:] - running[sizes.cumsum() - sizes][owner]
        kept = [
            index
            for index in np.unique(owner[self._find(nodes)[1]]).tolist()
            if _tag(roads[index], key, strings) in HIGHWAYS
        ]
        return [roads[index] for index in kept], int(sizes[kept].sum())


class _Nodes:
    """The nodes of one group. Each column is unpacked only if it is needed."""

    def __init__(self, block: Any, group: Any) -> None:
        self._block, self._group = block, group
        self.lat = self._degrees("lat")

    @cached_property
    def lon(self) -> Floats:
        return self._degrees("lon")

    @cached_property
    def ids(self) -> Ids:
        return self._column("id")

    def select_inside(self, area: Area) -> tuple[Ids, Floats]:
        """The indices and the positions of those in the area."""
        near = np.flatnonzero(np.abs(self.lat - area.centre[0]) <= area.degrees_of_latitude)
        if not len(near):
            return near, np.empty((0, 2))
        points = np.column_stack((self.lat[near], self.lon[near]))
        inside = area.contains(points)
        return near[inside], points[inside]

    def control_tags(self, indices: Ids) -> Iterator[tuple[int, Tags]]:
        """The id and tags of each of these nodes that has one of `NODE_KEYS`."""
        strings = list(self._block.stringtable.s)
        wanted = [strings.index(key) for key in map(str.encode, NODE_KEYS) if key in strings]
        if not wanted:
            return
        if self._group.nodes:
            nodes = (self._group.nodes[index] for index in indices.tolist())
            found = (node for node in nodes if not set(wanted).isdisjoint(node.keys))
            yield from ((node.id, _tags(node.keys, node.vals, strings)) for node in found)
            return
        # Keys and values take turns, and a zero ends each node's.
        numbers = pbf.unpack_unsigned(self._group.dense.keys_vals)
        ends = np.flatnonzero(numbers == 0)
        owners = np.searchsorted(ends, np.flatnonzero(np.isin(numbers, wanted)))
        for index in np.intersect1d(owners[owners < len(ends)], indices).tolist():
            own = numbers[ends[index - 1] + 1 if index else 0 : ends[index]].tolist()
            yield int(self.ids[index]), _tags(own[::2], own[1::2], strings)

    def _column(self, name: str) -> Ids:
        if self._group.nodes:
            return np.array([getattr(node, name) for node in self._group.nodes], np.int64)
        return pbf.unpack_numbers(getattr(self._group.dense, name)).cumsum()

    def _degrees(self, name: str) -> Floats:
        nanodegrees = self._column(name) * (self._block.granularity or _USUAL_GRANULARITY)
        return (nanodegrees + getattr(self._block, f"{name}_offset")) / 1e9


def _check_memory(held_bytes: int) -> None:
    if held_bytes > MAX_HELD_BYTES:
        raise TooLargeError(_("The map of this area is too large to hold in memory."))


def _tags(keys: Iterable[int], values: Iterable[int], strings: list[bytes]) -> Tags:
    return {
        strings[key].decode(errors="replace"): strings[value].decode(errors="replace")
        for key, value in zip(keys, values, strict=False)
    }


def _restrictions(block: Any) -> Iterator[tuple[Tags, list[Member]]]:
    """The tags and members of the relations that may be turn restrictions."""
    relations = [relation for group in block.groups for relation in group.relations]
    strings = list(block.stringtable.s) if relations else []
    kinds = {number for number, text in enumerate(strings) if text.startswith(b"restriction")}
    for relation in (each for each in relations if not kinds.isdisjoint(each.vals)):
        refs = pbf.unpack_numbers(relation.refs).cumsum().tolist()
        members = [
            Member("nwr"[kind], ref, strings[role].decode(errors="replace"))
            for kind, ref, role in zip(relation.types, refs, relation.roles, strict=True)
        ]
        yield _tags(relation.keys, relation.vals, strings), members


def _tag(way: Any, key: int, strings: list[bytes]) -> str:
    return strings[way.vals[list(way.keys).index(key)]].decode(errors="replace")


def _block_of(ways: list[Any], strings: Any) -> Any:
    """A block of only these ways, and of the strings that their tags use."""
    block, numbers = pbf.CLASSES["PrimitiveBlock"](), {0: 0}
    group = block.groups.add()
    for way in ways:
        keys, vals = (
            [numbers.setdefault(n, len(numbers)) for n in run] for run in (way.keys, way.vals)
        )
        group.ways.add(id=way.id, keys=keys, vals=vals, refs=way.refs)
    block.stringtable.s.extend(strings[number] for number in numbers)
    return block
