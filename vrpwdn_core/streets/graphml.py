"""Private. Streets from GraphML as OSMnx saves it, streamed and with XML entities refused."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyproj
from defusedxml import ElementTree

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import Floats
from vrpwdn_core.streets.build import Way, build_streets, check_size, segments_of
from vrpwdn_core.streets.geometry import spot_ids
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.tags import way_from_tags

_MOST_FIELDS = 10_000  # XML elements held in memory for one node or edge
_LIST_ITEM = re.compile(r"'([^']*)'|\"([^\"]*)\"")


def read_graphml(path: Path, name: str) -> Streets:
    spots: dict[str, tuple[float, float]] = {}
    ways: list[Way] = []
    shapes: list[tuple[str, str, list[float]]] = []
    crs, point_count = "EPSG:4326", 0
    for kind, fields in _elements(path):
        if kind == "graph":
            crs = fields.get("crs", crs)
            _require(fields.get("edgedefault") == "directed")
        elif kind == "node":
            _require("x" in fields and "y" in fields)
            spots[fields["id"]] = float(fields["x"]), float(fields["y"])
        elif way := _way(fields):
            numbers = re.findall(r"-?\d[\d.eE+-]*", fields.get("geometry", ""))
            shapes.append((fields["source"], fields["target"], [float(n) for n in numbers[2:-2]]))
            ways.append(way)
            # A two-way street is listed once for each direction.
            point_count += max(len(numbers) // 4, 1)
            check_size(point_count)

    lines = [(*spots[source], *bends, *spots[target]) for source, target, bends in shapes]
    sizes = np.array([len(line) // 2 for line in lines], int)
    points = _to_degrees(np.array([n for line in lines for n in line]).reshape(-1, 2), crs)
    # Bends have no ids, so those of the two directions are matched by position.
    nodes = spot_ids(np.nan_to_num(points, posinf=0, neginf=0).clip(-180, 180))
    numbering = {node: -1 - index for index, node in enumerate(spots)}
    nodes[sizes.cumsum() - sizes] = [numbering[shape[0]] for shape in shapes]
    nodes[sizes.cumsum() - 1] = [numbering[shape[1]] for shape in shapes]
    segments = segments_of(points, np.repeat(np.arange(len(ways)), sizes), nodes)
    return build_streets(segments, ways, name=name, from_osm=True)


def _require(holds: bool) -> None:
    if not holds:
        raise InputError(
            _(
                "This GraphML file lacks street directions or coordinates. "
                "Save a directed graph with OSMnx."
            )
        )


def _elements(path: Path) -> Iterator[tuple[str, dict[str, str]]]:
    """Each node, edge and graph, with its attributes and its data by name."""
    keys: dict[str, str] = {}
    held = records = 0
    with path.open("rb") as file:
        for event, element in ElementTree.iterparse(file, ("start", "end")):
            if event == "start":
                held += 1
                _require(held < _MOST_FIELDS)
                continue
            kind = element.tag.rpartition("}")[2]
            if kind == "key":
                keys[element.attrib["id"]] = element.get("attr.name", "")
            elif kind in ("node", "edge", "graph"):
                data = {keys[d.get("key")]: d.text or "" for d in element if "key" in d.attrib}
                yield kind, data | element.attrib
                element.clear()
                held, records = 0, records + 1
                check_size(records // 2)


def _way(fields: dict[str, str]) -> Way | None:
    """An edge that OSMnx merged from several ways lists their tags. The strictest hold."""
    listed = {
        key: sorted(single or double for single, double in _LIST_ITEM.findall(value)) or [""]
        for key, value in fields.items()
        if value.startswith("[")
    }
    tags = fields | {key: values[0] for key, values in listed.items()}
    variants = [tags] + [tags | {key: v} for key, values in listed.items() for v in values[1:]]
    ways = [way for variant in variants if (way := way_from_tags(variant))]
    if len(ways) < len(variants):
        return None
    return Way(
        road_class=max(way.road_class for way in ways),
        oneway=1,
        name=ways[0].name,
        speed_limit=min(way.speed_limit for way in ways),
        no_stopping=all(way.no_stopping for way in ways),
    )


def _to_degrees(xy: Floats, crs: str) -> Floats:
    # A PROJ string can name grid and init files to open, and OSMnx writes none that does.
    if re.search(r"grids|file|init\s*=(?!epsg:\d)|[/\\]\w+[/\\.]", crs, re.IGNORECASE):
        raise ValueError(f"unsupported CRS: {crs}")
    transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    lon, lat = transformer.transform(xy[:, 0], xy[:, 1])
    return np.column_stack((lat, lon))
