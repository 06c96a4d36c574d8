"""Cutting an area out of a large file."""

import io
import zlib
from concurrent.futures import CancelledError

import numpy as np
import osmium
import pytest

from tests.streets.towns import at
from vrpwdn_core.errors import InputError, TooLargeError
from vrpwdn_core.planning.set_up import street_imports
from vrpwdn_core.streets import build, osm, pbf, pbf_cut
from vrpwdn_core.streets.area import Area
from vrpwdn_core.streets.geometry import metres_between
from vrpwdn_core.streets.osm import read_osm, read_osm_stream
from vrpwdn_core.tables.coordinates import parse_point

SIDE = 30
MIDDLE = Area((36.0, 59.0), 1.0)


def write_region(path, form="pbf", *, ways_first=False, is_sorted=False):
    """A grid of 100 m around MIDDLE, with large ids in no order, and a wall along each street."""
    spots = at(*(np.indices((SIDE, SIDE)).reshape(2, -1).T - SIDE // 2) * 100)
    ids = np.random.default_rng(0).choice(13_000_000_000, len(spots), replace=False)
    nodes = [
        osmium.osm.mutable.Node(id=number, location=(lon, lat))
        for number, (lat, lon) in zip(ids.tolist(), spots, strict=True)
    ]
    lines = [*ids.reshape(SIDE, SIDE).tolist(), *ids.reshape(SIDE, SIDE).T.tolist()]
    kinds = ({"barrier": "wall"}, {"highway": "residential"}, {"highway": "footway"})
    ways = [
        osmium.osm.mutable.Way(id=1 + 3 * row + kind, nodes=line, tags={"name": f"خ {row}"} | tags)
        for row, line in enumerate(lines)
        for kind, tags in enumerate(kinds)
    ]
    header = osmium.io.Header()
    if is_sorted:
        header.set("sorting", "Type_then_ID")
        nodes.sort(key=lambda node: node.id)
    with osmium.SimpleWriter(osmium.io.File(path, form), header=header) as writer:
        for entry in ways + nodes if ways_first else nodes + ways:
            writer.add(entry)
    return path


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    return write_region(tmp_path_factory.mktemp("cut") / "region.osm.pbf", is_sorted=True)


@pytest.fixture(scope="module")
def as_xml(tmp_path_factory):
    """The same cut, made after osmium has read everything."""
    return read_osm(write_region(tmp_path_factory.mktemp("cut") / "region.osm", "osm"), MIDDLE)


def test_only_the_streets_within_the_distance_are_kept(as_xml):
    metres = metres_between(as_xml.lines.points, np.array([MIDDLE.centre]))
    assert 950 < metres.max() <= 1000
    assert "خ 15" in as_xml.lines.names


@pytest.mark.parametrize(
    "form",
    [
        {"is_sorted": True},
        {"ways_first": True},
        {"form": "pbf,pbf_dense_nodes=false"},
        {"form": "pbf,pbf_compression=none"},
    ],
)
def test_a_cut_pbf_gives_the_streets_that_osmium_finds(tmp_path, as_xml, form):
    assert read_osm(write_region(tmp_path / "region.pbf", **form), MIDDLE).info == as_xml.info


def test_a_cut_that_holds_a_whole_real_file_changes_nothing(shared_data):
    path = shared_data / "porto-alegre/streets.osm.pbf"
    assert read_osm(path, Area((-30.04, -51.21), 200)).info == read_osm(path).info


@pytest.mark.parametrize("area", [MIDDLE, None])
def test_a_file_that_osmium_gets_in_batches_gives_the_same_streets(region, monkeypatch, area):
    in_one = read_osm(region, area).info
    monkeypatch.setattr(pbf, "_BATCH_BYTES", 1)
    assert len(list(pbf.batches(io.BytesIO(region.read_bytes())))) > 2
    assert read_osm(region, area).info == in_one


def test_a_cut_tells_its_progress_and_can_be_cancelled(region):
    shares = []
    read_osm(region, MIDDLE, lambda share, _text: shares.append(share))
    assert shares == sorted(shares)
    assert len(set(shares)) > 2

    def cancel(share, _text):
        if share:
            raise CancelledError

    with pytest.raises(CancelledError):
        read_osm(region, MIDDLE, cancel)


@pytest.mark.parametrize("kept", [0, 2, 60, 2000, -20])
def test_a_truncated_file_is_refused_also_when_cut(region, kept):
    with pytest.raises(InputError, match="cut short"):
        read_osm_stream(io.BytesIO(region.read_bytes()[:kept]), "a.pbf", MIDDLE)


def test_a_spoilt_file_is_read_or_refused_in_plain_words(tmp_path):
    """With three random bytes changed, no error but InputError is raised."""
    sound = write_region(tmp_path / "a.pbf", "pbf,pbf_compression=none").read_bytes()
    rng, refused = np.random.default_rng(0), 0
    for _case in range(40):
        spoilt = np.frombuffer(sound, np.uint8).copy()
        spoilt[rng.integers(0, len(sound), 3)] = rng.integers(0, 256, 3)
        try:
            read_osm_stream(io.BytesIO(spoilt.tobytes()), "a.pbf", MIDDLE)
        except InputError:
            refused += 1
    assert refused > 5


@pytest.mark.parametrize(
    ("blob", "cause"),
    [
        ({"zlib_data": zlib.compress(bytes(33 << 20), 1)}, "damaged"),
        ({"raw_size": 5}, "compression"),
    ],
)
def test_a_block_that_is_a_bomb_or_packed_otherwise_is_refused(region, blob, cause):
    content = region.read_bytes() + pbf.encode_blob(pbf.DATA, pbf.CLASSES["Blob"](**blob))
    with pytest.raises(InputError, match=cause):
        read_osm_stream(io.BytesIO(content), "a.pbf", MIDDLE)


@pytest.mark.parametrize(("module", "limit"), [(pbf_cut, "MAX_HELD_BYTES"), (build, "MAX_POINTS")])
def test_too_large_an_area_is_refused(region, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 500)
    with pytest.raises(TooLargeError):
        read_osm(region, MIDDLE)


def test_a_cut_has_its_own_limit_on_the_file(region, monkeypatch):
    monkeypatch.setattr(osm, "MAX_CUT_BYTES", 500)
    with pytest.raises(InputError, match="more than"):
        read_osm(region, MIDDLE)


def test_a_file_that_is_too_large_says_how_to_cut_and_that_works(
    run, region, workspace, monkeypatch
):
    run("streets", "import", region)  # which moves the sample sites there
    monkeypatch.setattr(osm, "MAX_BYTES", 500)
    advice = run("streets", "import", region, code=2).rpartition("add: ")[2].split()
    assert "km of streets" in run("streets", "import", region, *advice)
    run("streets", "import", region, "--around", "۳۶، ۵۹", "--km", "1")
    assert "% of the file is read" in run.warnings
    assert workspace.streets().bounds.north == pytest.approx(36.009, abs=0.001)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--around", "36"], "not a latitude and a longitude"),
        (["--around", "36,5,59,6"], "not a latitude and a longitude"),
        (["--around", "95,59"], "not a latitude and a longitude"),
        (["--around", "36,59", "--km", "nan"], "more than 0"),
        (["--around", "36,59", "--km", "0"], "more than 0"),
        (["--around", "59,36"], "no streets within 25 km of 59.0,36.0"),
        (["--km", "3"], "no streets within 3 km of 36."),
    ],
)
def test_a_bad_area_is_explained_and_keeps_the_streets(run, region, workspace, options, cause):
    assert cause in run("streets", "import", region, *options, code=2)
    assert workspace.streets_info().is_demo


@pytest.mark.parametrize(
    "text",
    [
        "-30.5,51.25",
        " (-30.5  51.25) ",
        "−۳۰٫۵، ۵۱/۲۵",
        "-30.5°; 51.25°",
        "\u2066-30.5,51.25\u2069",
        "51°15'E 30°30'S",
    ],
)
def test_a_point_is_read_as_people_write_it(text):
    assert parse_point(text) == (-30.5, 51.25)


def test_the_area_around_sites_has_a_margin_and_ignores_a_stray_one():
    area = Area.around(np.vstack((at((0, 0), (0, 19_000), (0, 500)), [(59.0, 36.0)])))
    assert area.km == 15
    assert area.centre == pytest.approx(tuple(at((0, 9500))[0]), abs=1e-4)


def test_a_shared_server_offers_only_its_maps_folder(workspace, tmp_path, monkeypatch):
    for place in ("downloads", "desktop"):
        monkeypatch.setattr(f"platformdirs.user_{place}_path", lambda place=place: tmp_path / place)
    maps, downloads = street_imports.maps_folder(workspace), tmp_path / "downloads"
    for folder in (maps, downloads):
        folder.mkdir()
        for name, content in (("a.osm.pbf", "x"), ("arriving.osm.pbf", ""), ("letter.txt", "x")):
            (folder / name).write_text(content)
    assert street_imports.offered_files(workspace, is_own_computer=False) == [maps / "a.osm.pbf"]
    own = street_imports.offered_files(workspace, is_own_computer=True)
    assert set(own) == {maps / "a.osm.pbf", downloads / "a.osm.pbf"}
