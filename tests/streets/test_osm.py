"""Reading .osm, .pbf and .graphml files, and refusing those that are damaged or too large."""

import bz2
import gzip
import io
import re
import zipfile
from itertools import pairwise

import numpy as np
import osmium
import osmnx
import pytest
import shapely

from tests.streets.towns import KM_A_MINUTE, at
from vrpwdn_core.errors import InputError
from vrpwdn_core.streets import build, osm
from vrpwdn_core.streets.area import Area
from vrpwdn_core.streets.conditions import Conditions
from vrpwdn_core.streets.geometry import Plane
from vrpwdn_core.streets.osm import read_osm
from vrpwdn_core.streets.router import Router

CORNERS = at((0, 0), (0, 1000), (1000, 1000), (1000, 0), (0, -100), (0, 1100), (500, 500))
WAYS = (
    ((2, 1), {"highway": "primary", "oneway": "-1", "name": "خیابان یک"}),
    ((2, 3, 4), {"highway": "residential"}),
    ((4, 1), {"highway": "track"}),
    ((1, 5), {"highway": "service"}),
    ((2, 6), {"highway": "service"}),
    ((2, 7, 1), {"highway": "footway"}),
)
ROUND_THE_BLOCK = [[0, 1], [3, 0]]
ENTITIES = '<?xml version="1.0"?><!DOCTYPE x [<!ENTITY a {}>]><{}>&a;</{}>'


def osm_xml(ways=WAYS, *, sign=1, order=1):
    nodes = [
        f'<node id="{sign * number}" lat="{lat:.7f}" lon="{lon:.7f}"/>'
        for number, (lat, lon) in enumerate(CORNERS, start=1)
    ]
    lines = [
        f'<way id="{number}">'
        + "".join(f'<nd ref="{sign * ref}"/>' for ref in refs)
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        + "</way>"
        for number, (refs, tags) in enumerate(ways, start=1)
    ]
    return f'<osm version="0.6">{"".join((nodes + lines)[::order])}</osm>'.encode()


def save_file(folder, name, content):
    (folder / name).write_bytes(content)
    return folder / name


def south_side_minutes(path):
    """The matrix between the ends of the one-way side of a 1 km block, at 1 km a minute."""
    return Router(read_osm(path), KM_A_MINUTE).matrix(CORNERS[:2]).round(2).tolist()


@pytest.fixture
def files(tmp_path):
    xml, pbf = save_file(tmp_path, "town.osm", osm_xml()), tmp_path / "town.osm.pbf"
    with osmium.SimpleWriter(pbf) as writer:
        osmium.apply(xml, writer)
    osmnx.save_graphml(osmnx.graph_from_xml(xml), tmp_path / "town.graphml")
    return {"osm": xml, "pbf": pbf, "graphml": tmp_path / "town.graphml"}


@pytest.fixture(params=["osm", "pbf", "graphml"])
def street_file(request, files):
    return files[request.param]


def test_each_format_keeps_one_way_streets_and_tracks_but_no_footways(street_file):
    streets = read_osm(street_file)
    assert south_side_minutes(street_file) == ROUND_THE_BLOCK
    assert streets.metres.sum() == pytest.approx(4200, abs=1)
    assert (streets.info.name, streets.info.from_osm) == ("town", True)
    assert "خیابان یک" in streets.lines.names


@pytest.mark.parametrize("simplify", [False, True])
def test_graphml_may_be_projected_and_simplified_or_not(files, simplify):
    graph = osmnx.project_graph(osmnx.graph_from_xml(files["osm"], simplify=simplify))
    osmnx.save_graphml(graph, files["graphml"])
    assert south_side_minutes(files["graphml"]) == ROUND_THE_BLOCK
    assert read_osm(files["graphml"]).metres.sum() == pytest.approx(4200, abs=1)


def test_undirected_graphml_is_refused(files):
    graph = osmnx.convert.to_undirected(osmnx.graph_from_xml(files["osm"]))
    osmnx.save_graphml(graph, files["graphml"])
    with pytest.raises(InputError, match="directed"):
        read_osm(files["graphml"])


@pytest.mark.parametrize("form", [{"sign": -1}, {"order": -1}])
def test_xml_may_have_an_editors_ids_or_any_order(tmp_path, form):
    assert south_side_minutes(save_file(tmp_path, "شهر.OSM", osm_xml(**form))) == ROUND_THE_BLOCK


@pytest.mark.parametrize("form", ["osm", "pbf", "cut"])
def test_ways_that_are_cut_at_the_border_keep_what_is_inside(tmp_path, form):
    """Nodes 94 to 99 are not in the file. Only the 707 m from node 3 to node 7 are added."""
    across = [(2, 99, 1), (97, 98), (96,), (), (95, 3, 7, 94)]
    ways = (*WAYS, *((nodes, {"highway": "service"}) for nodes in across))
    path = save_file(tmp_path, "a.osm", osm_xml(ways))
    if form != "osm":
        with osmium.SimpleWriter(tmp_path / "a.pbf") as writer:
            osmium.apply(path, writer)
        path = tmp_path / "a.pbf"
    streets = read_osm(path, Area(tuple(CORNERS[0]), 5) if form == "cut" else None)
    assert streets.metres.sum() == pytest.approx(4200 + 707, abs=1)


def test_ways_may_carry_their_positions_instead_of_nodes(tmp_path):
    text = re.sub("<node .*?>", "", osm_xml().decode())
    for number, (lat, lon) in enumerate(CORNERS, start=1):
        text = text.replace(f'ref="{number}"', f'ref="{number}" lat="{lat:.7f}" lon="{lon:.7f}"')
    assert south_side_minutes(save_file(tmp_path, "a.osm", text.encode())) == ROUND_THE_BLOCK


def test_every_format_can_be_cut_to_an_area(street_file):
    without_east = Area(tuple(at((500, 400))[0]), 0.8)
    assert read_osm(street_file, without_east).metres.sum() == pytest.approx(4100, abs=1)
    with pytest.raises(InputError, match=r"no streets within 5 km of 59.0,36.0.*from 36.0,58.9"):
        read_osm(street_file, Area((59.0, 36.0), 5))


@pytest.mark.parametrize("ways", [WAYS[-1:], ()])
def test_a_file_without_streets_for_cars_is_refused(tmp_path, ways):
    with pytest.raises(InputError, match="no streets for cars"):
        read_osm(save_file(tmp_path, "a.osm", osm_xml(ways)))


@pytest.mark.parametrize("kept", [0, 2, 60, -20])
def test_a_truncated_file_is_refused(street_file, kept):
    street_file.write_bytes(street_file.read_bytes()[:kept])
    with pytest.raises(InputError, match="cut short"):
        read_osm(street_file)


@pytest.mark.parametrize(
    ("ending", "pack"),
    [(".gz", gzip.compress), (".bz2", bz2.compress), ("", gzip.compress), (".gz", bytes)],
)
def test_a_file_is_unpacked_by_its_content_whatever_its_name(street_file, ending, pack):
    plain = read_osm(street_file).info
    packed = save_file(
        street_file.parent, street_file.name + ending, pack(street_file.read_bytes())
    )
    assert read_osm(packed).info == plain


def test_a_bz2_of_several_streams_is_read_to_its_end(tmp_path):
    packed = bz2.compress(osm_xml()[:300]) + bz2.compress(osm_xml()[300:])
    assert south_side_minutes(save_file(tmp_path, "a.osm.bz2", packed)) == ROUND_THE_BLOCK


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_a_packed_file_that_is_cut_short_spoilt_or_a_bomb_is_refused(tmp_path, monkeypatch, pack):
    packed = pack(osm_xml())
    for damaged in (packed[:-9], packed[:40] + bytes(20) + packed[60:]):
        with pytest.raises(InputError, match="damaged"):
            read_osm(save_file(tmp_path, "a.osm.gz", damaged))
    monkeypatch.setattr(osm, "MAX_BYTES", 100_000)
    with pytest.raises(InputError, match=r"more than.*geofabrik"):
        # Were it unpacked to its end, it would be found cut short instead.
        read_osm(save_file(tmp_path, "a.osm.gz", pack(bytes(3_000_000))[:-4]))


def test_a_zip_or_a_file_packed_twice_is_not_unpacked(tmp_path):
    with zipfile.ZipFile(zipped := io.BytesIO(), "w") as archive:
        archive.writestr("a.osm", osm_xml())
    for content in (zipped.getvalue(), gzip.compress(gzip.compress(osm_xml()))):
        with pytest.raises(InputError, match="Unpack"):
            read_osm(save_file(tmp_path, "a.osm", content))


@pytest.mark.parametrize(("suffix", "root"), [("osm", 'osm version="0.6"'), ("graphml", "graphml")])
@pytest.mark.parametrize("external", [False, True])
def test_xml_entities_are_refused(tmp_path, suffix, root, external):
    other = save_file(tmp_path, "other.txt", b"text")
    text = ENTITIES.format(f'SYSTEM "{other.as_uri()}"' if external else '"text"', root, suffix)
    with pytest.raises(InputError, match=r"(?i)entities"):
        read_osm(save_file(tmp_path, f"a.{suffix}", text.encode()))


def test_graphml_cannot_name_a_file_in_its_crs(files, tmp_path):
    crs = f"+proj=longlat +nadgrids={tmp_path / 'grid.tif'}".encode()
    files["graphml"].write_bytes(files["graphml"].read_bytes().replace(b"epsg:4326", crs))
    with pytest.raises(InputError, match="unsupported CRS"):
        read_osm(files["graphml"])


def test_graphml_has_a_lower_limit_and_one_on_its_elements(files, monkeypatch):
    monkeypatch.setattr(build, "MAX_POINTS", 1000)
    with pytest.raises(InputError, match="more than 1000 points"):
        read_osm(save_file(files["osm"].parent, "a.graphml", b"<a>" + b"<a/>" * 5000))
    monkeypatch.setattr(osm, "MAX_GRAPHML_BYTES", 5)
    with pytest.raises(InputError, match="MB"):
        read_osm(files["graphml"])


def test_endlessly_nested_graphml_is_refused(tmp_path):
    with pytest.raises(InputError, match="GraphML"):
        read_osm(save_file(tmp_path, "a.graphml", b"<a>" * 20_000))


@pytest.mark.parametrize(("module", "limit"), [(osm, "MAX_BYTES"), (build, "MAX_POINTS")])
def test_a_file_beyond_a_limit_is_refused(street_file, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 5)
    with pytest.raises(InputError, match="more than"):
        read_osm(street_file)


def test_a_small_pbf_that_unpacks_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    with osmium.SimpleWriter(tmp_path / "a.pbf") as writer:
        for number in range(1, 5000):
            writer.add_node(osmium.osm.mutable.Node(id=number, location=(59, 36)))
    monkeypatch.setattr(osm, "MAX_BYTES", 5 * (tmp_path / "a.pbf").stat().st_size)
    with pytest.raises(InputError, match="more than"):
        read_osm(tmp_path / "a.pbf")


@pytest.mark.parametrize(("name", "cause"), [("a.osm", "opened"), ("a.txt", "not a street file")])
def test_a_missing_or_foreign_file_is_named(tmp_path, name, cause):
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        read_osm(tmp_path / name)


def test_no_route_in_porto_alegre_uses_a_footway_or_runs_against_one_way(shared_data):
    """Each step of 70 drives lies on a segment that the file lets cars drive in that direction."""
    path = shared_data / "porto-alegre/streets.osm.pbf"
    not_for_cars = {"footway", "steps", "path", "pedestrian", "cycleway", "platform", "bridleway"}
    allowed = []
    ways = osmium.FileProcessor(path).with_locations()
    for way in ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY)):
        if way.tags.get("highway", "path") not in not_for_cars:
            shape = [(node.lat, node.lon) for node in way.nodes if node.location.valid()]
            allowed += pairwise(shape)
            if way.tags.get("oneway") != "yes" and way.tags.get("junction") != "roundabout":
                allowed += pairwise(shape[::-1])

    streets = read_osm(path)
    rng = np.random.default_rng(0)
    sites = rng.choice(streets.lines.points, 71) + rng.normal(0, 0.0003, (71, 2))
    legs = Router(streets, Conditions()).legs(list(pairwise(map(tuple, sites))))
    plane = Plane.around(sites)
    allowed = plane.to_metres(np.array(allowed))
    driven = plane.to_metres(np.array([step for leg in legs for step in pairwise(leg.path)]))
    driven = driven[np.hypot(*(driven[:, 1] - driven[:, 0]).T) > 1]
    step, way = shapely.STRtree(shapely.linestrings(allowed)).query(
        shapely.points(driven.mean(axis=1)), "dwithin", 0.2
    )
    same_way = (np.diff(driven[step], axis=1) * np.diff(allowed[way], axis=1)).sum(axis=(1, 2)) > 0
    assert len(set(step[same_way])) == len(driven) > 1000
