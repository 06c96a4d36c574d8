"""Streets from OpenStreetMap files."""

from pathlib import Path
from typing import Any

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import Point, show_number
from vrpwdn_core.streets.network import Streets

OSM_SUFFIXES = (".osm.pbf", ".pbf", ".osm", ".graphml")
MAX_BYTES = 500_000_000  # of a file, and of what a .pbf unpacks to
_ARCHIVE_SIGNATURES = (b"\x1f\x8b", b"BZh", b"PK\x03\x04")


def read_osm(path: Path) -> Streets:
    """Read `.osm.pbf`, `.osm`, or `.graphml` as OSMnx saves it."""
    suffix = next((s for s in OSM_SUFFIXES if path.name.lower().endswith(s)), None)
    if suffix is None:
        raise InputError(
            _("{file} is not a street file. Use .osm.pbf, .osm or .graphml.").format(file=path.name)
        )
    name = path.name[: -len(suffix)]
    try:
        _check_file(path)
        if suffix == ".graphml":
            from vrpwdn_core.streets.graphml import read_graphml

            return read_graphml(path, name)
        return _read_with_osmium(path.read_bytes(), suffix.rpartition(".")[2], name)
    except OSError as error:
        raise InputError(
            _("{file} cannot be opened. Check its name and folder.").format(file=path.name)
        ) from error
    except (RuntimeError, ValueError, LookupError, SyntaxError) as error:
        raise InputError(
            _(
                "{file} is damaged, cut short or not what its name says. "
                "Download or export it again."
            ).format(file=path.name),
            [str(error)[:200]],
        ) from error


def _check_file(path: Path) -> None:
    _check_bytes(path.stat().st_size)
    with path.open("rb") as file:
        if file.read(4).startswith(_ARCHIVE_SIGNATURES):
            raise InputError(
                _("{file} is a compressed archive. Unpack it first.").format(file=path.name)
            )


def _check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            _("The street file holds more than {limit} MB. Use an extract of one city.").format(
                limit=show_number(MAX_BYTES / 1e6)
            )
        )


def _read_with_osmium(content: bytes, file_format: str, name: str) -> Streets:
    import osmium

    from vrpwdn_core.streets.osm_ways import OsmWays
    from vrpwdn_core.streets.pbf import unpacked_size
    from vrpwdn_core.streets.tags import way_from_tags

    if file_format == "pbf":
        _check_bytes(unpacked_size(content))
    # From memory and with a fixed format, osmium neither unpacks nor fetches by the file's name.
    source = osmium.io.FileBuffer(content, file_format)
    index = osmium.index.create_map("flex_mem")
    indexer = osmium.NodeLocationsForWays(index)
    indexer.ignore_errors()
    ways = OsmWays()
    entry: Any
    try:
        # Nodes get a pass of their own, since Overpass may write them after the ways.
        with osmium.io.Reader(source, osmium.osm.NODE) as reader:
            osmium.apply(reader, indexer)
        highways = osmium.FileProcessor(source, osmium.osm.WAY)
        highways.with_filter(osmium.filter.KeyFilter("highway"))
        for entry in highways.with_filter(indexer):  # which sorts its index at the first way
            if entry.visible and (way := way_from_tags(dict(entry.tags))):
                ways.add(way, (node.ref for node in entry.nodes))
        # Editors number the nodes that a user has drawn below zero, which no index holds.
        has_drafts = min(ways.nodes, default=0) < 0
        nodes: Any = osmium.FileProcessor(source, osmium.osm.NODE) if has_drafts else ()
        drafts = {node.id: (node.lat, node.lon) for node in nodes if node.id < 0}
        return ways.to_streets(lambda node: drafts.get(node) or _look_up(index, node), name)
    except osmium.InvalidLocationError as error:
        raise ValueError(error) from error


def _look_up(index: Any, node: int) -> Point | None:
    try:
        location = index.get(max(node, 0))
    except KeyError:
        return None
    return (location.lat, location.lon)
