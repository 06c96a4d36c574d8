"""Private. Streets from GraphML, which OSMnx loads once the XML has passed our guards."""

import re
from collections.abc import Mapping
from xml.sax import ContentHandler, SAXException

import networkx as nx
import numpy as np
import osmnx
import shapely
from defusedxml import sax

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.streets.area import Area
from vrpwdn_core.streets.build import Way, build_streets, check_size, segments_of
from vrpwdn_core.streets.controls import Controls
from vrpwdn_core.streets.geometry import spot_ids
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.tags import signal_direction, stops_cars, way_from_tags

_DEEPEST = 20  # XML elements inside each other; OSMnx writes four
_ELEMENTS_PER_POINT = 3  # at the limit on points, more than OSMnx puts into the largest file
_NO_TAGS = ("geometry", "osmid", "oneway", "reversed", "street_count", "length")
_AS_TEXT = dict.fromkeys(_NO_TAGS[1:], str)  # or OSMnx refuses a file over values of no use here


class _Guard(ContentHandler):
    """Counts elements, which the loader holds in memory all at once."""

    depth = count = 0

    def startElement(self, name: str, attrs: object) -> None:  # noqa: N802
        self.depth += 1
        self.count += 1
        _require(self.depth <= _DEEPEST)
        check_size(self.count // _ELEMENTS_PER_POINT)

    def endElement(self, name: str) -> None:  # noqa: N802
        self.depth -= 1


def read_graphml(content: bytes, name: str, area: Area | None) -> Streets:
    """The streets of a directed graph that OSMnx saved; with `area`, only those inside it.

    Raises ValueError if the file is damaged, and InputError if it is no street graph or too large.
    """
    graph = _load(content)
    tagged = [_way(tags) for _source, _target, tags in graph.edges(data=True)]
    edges = osmnx.convert.graph_to_gdfs(graph, nodes=False).geometry[[bool(w) for w in tagged]]
    xy, way = shapely.get_coordinates(edges.to_crs("EPSG:4326").to_numpy(), return_index=True)
    points, sizes = xy[:, ::-1], np.bincount(way, minlength=len(edges))
    # Bends have no ids, so those of a street's two directions are matched by position.
    nodes = spot_ids(np.nan_to_num(points, posinf=0, neginf=0).clip(-180, 180))
    numbering = {node: -1 - index for index, node in enumerate(graph)}
    nodes[sizes.cumsum() - sizes] = [numbering[source] for source, _target, _key in edges.index]
    nodes[sizes.cumsum() - 1] = [numbering[target] for _source, target, _key in edges.index]
    ways = [way for way in tagged if way]
    segments, controls = segments_of(points, way, nodes), _controls(graph, numbering)
    return build_streets(segments, ways, name=name, from_osm=True, area=area, controls=controls)


def _controls(graph: nx.MultiDiGraph, numbering: Mapping[object, int]) -> Controls:
    """The barriers and signals. OSMnx keeps a few tags of junctions, and no turn restrictions."""
    controls = Controls()
    for node, fields in graph.nodes.items():
        tags = {key: value for key, value in fields.items() if isinstance(value, str)}
        if stops_cars(tags):
            controls.barriers.add(numbering[node])
        elif signal_direction(tags) is not None:
            controls.signals[numbering[node]] = 0
    return controls


def _load(content: bytes) -> nx.MultiDiGraph:
    try:
        sax.parseString(content, _Guard())  # which also refuses entities
        graph = osmnx.load_graphml(
            graphml_str=content,  # type: ignore[arg-type]  # as bytes, its encoding is honoured
            node_dtypes=_AS_TEXT,
            edge_dtypes=_AS_TEXT,
        )
    except (SAXException, nx.NetworkXError, shapely.errors.ShapelyError, TypeError) as error:
        raise ValueError(error) from error
    is_placed = all("x" in node and "y" in node for node in graph.nodes.values())
    _require(graph.is_directed() and is_placed and graph.number_of_edges() > 0)
    crs = str(graph.graph.setdefault("crs", "EPSG:4326"))
    # A PROJ string can name grid and init files to open, and OSMnx writes none that does.
    if re.search(r"grids|file|init\s*=(?!epsg:\d)|[/\\]\w+[/\\.]", crs, re.IGNORECASE):
        raise ValueError(f"unsupported CRS: {crs}")
    return graph


def _require(holds: bool) -> None:
    if not holds:
        raise InputError(
            _(
                "This GraphML file lacks street directions or coordinates. "
                "Save a directed graph with OSMnx."
            )
        )


def _way(fields: Mapping[str, object]) -> Way | None:
    """How an edge may be driven, or None if cars cannot use it.

    An edge that OSMnx merged from several ways lists their tags. The slowest and strictest hold.
    """
    listed = {
        key: sorted(map(str, value)) or [""] if isinstance(value, list) else [str(value)]
        for key, value in fields.items()
        if key not in _NO_TAGS
    }
    tags = {key: values[0] for key, values in listed.items()}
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
