"""An imported file cannot make the readers open another file or address, or exhaust memory."""

import gzip
import io
import json
import random
import socket
import sqlite3
import zipfile
from contextlib import closing, suppress
from pathlib import Path

import pytest

from tests.imports.files import (
    HEADER,
    REGISTER,
    ROWS,
    as_csv,
    as_geojson,
    as_kml,
    as_ods,
    as_xls,
    as_zip,
    features,
    preview,
    register_from,
    saved,
    tables_of,
    workbook,
    write_layer,
)
from vrpwdn_core.errors import InputError
from vrpwdn_core.imports.sites.writing import EXPORT_FORMATS, write_register
from vrpwdn_core.model.register import MAX_SITES
from vrpwdn_core.tables import size_limits as limits
from vrpwdn_core.tables.crs import parse_crs
from vrpwdn_core.tables.reading import load_files, read_tables


@pytest.fixture
def other_file(tmp_path):
    path = tmp_path / "other.csv"
    path.write_text(as_csv(), encoding="utf-8")
    return path


@pytest.mark.parametrize("name", ["a.vrt", "a.geojson", "a.csv", "a.kml", "a.gpkg", "a.shp"])
def test_a_virtual_layer_is_refused_under_any_name(other_file, name):
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other_file}</SrcDataSource></OGRVRTLayer>'
    with pytest.raises(InputError):
        tables_of(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>", name)


@pytest.fixture
def address():
    """The address of a listener of ours on loopback. The test fails if anything connects."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/a"
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def cells_or_refusal(files):
    """All cells that the files give as one text, or else the error's message."""
    try:
        return str([table.rows for table in read_tables(files)])
    except InputError as error:
        return str(error)


@pytest.mark.parametrize(
    ("name", "start", "companions"),
    [
        ("a.dxf", "999\n{}\n0\nSECTION\n", ()),
        ("a.mif", "{}", ("a.mid",)),
        ("a.tab", "{}!table", ("a.dat", "a.map", "a.id")),
        ("a.shp", "{}", ("a.dbf", "a.shx")),
        ("a.shp", "\0\0'\n{}", ("a.dbf", "a.shx")),
        ("a.dbf", "{}", ()),
        ("a.gpkg", "SQLite format 3\0{}", ()),
        ("a.gdb/a00000001.gdbtable", "{}", ("a.gdb/a00000001.gdbtablx", "a.gdb/b.vrt")),
    ],
)
def test_no_format_lets_another_driver_follow_a_link(other_file, address, name, start, companions):
    """A GDAL link hidden in each format neither reads D1 from the other file nor connects."""
    layer = f"<OGRVRTLayer name='other'><SrcDataSource>{other_file}</SrcDataSource></OGRVRTLayer>"
    for lure in (
        f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>",
        f"<OGRWFSDataSource><URL>{address}</URL><Timeout>1</Timeout></OGRWFSDataSource>",
    ):
        files = [(name, start.format(lure).encode()), *((c, lure.encode()) for c in companions)]
        assert "D1" not in cells_or_refusal(files)


@pytest.mark.parametrize(
    "body",
    [
        'Open Table "{}" Hide\nCreate View a As Select * From a',
        'Definition Table\n Type NATIVE\nbegin_metadata\n"\\IsSeamless" = "TRUE"',
        'Definition Table\n File "{}"\n Type ASCII',
    ],
)
def test_a_mapinfo_table_that_names_other_files_is_refused(other_file, body):
    with pytest.raises(InputError, match="not followed"):
        tables_of(f"!table\n!version 300\n{body.format(other_file)}", "a.tab")


def test_json_fetches_no_coordinate_system_and_no_further_page(address):
    link = {"crs": {"type": "link", "properties": {"href": address}}}
    point = {"type": "Point", "coordinates": [59.5, 36.3], "x": 59.5, "y": 36.3, **link}
    for key in ("properties", "attributes"):
        features = [{"type": "Feature", key: {"id": "S1"}, "geometry": point}]
        document = {"features": features, "exceededTransferLimit": True, "next": address}
        assert list(register_from(json.dumps(document), "shops.json")) == ["S1"]


@pytest.mark.parametrize("name", ["a.gdb", "a.gpkg", "a.shp", "a.tab"])
def test_a_layer_with_too_many_rows_is_refused(tmp_path, monkeypatch, name):
    files = load_files([write_layer(tmp_path / name, [({"id": "A"}, p) for _r, p in features()])])
    monkeypatch.setattr(limits, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="too large"):
        read_tables(files)


@pytest.mark.parametrize(
    "cell",
    [
        '<t:table-cell t:number-columns-repeated="999999999"><t:p>a</t:p></t:table-cell>',
        '</t:table-row><t:table-row t:number-rows-repeated="999999999"><t:table-cell t:value="1"/>',
    ],
)
def test_repeated_cells_of_an_open_workbook_stop_at_the_limit(monkeypatch, cell):
    monkeypatch.setattr(limits, "MAX_ROWS", 1000)
    with pytest.raises(InputError, match="too large"):
        tables_of(as_ods([[cell]]), "a.ods")


def test_a_folder_counts_as_an_archive_and_its_links_are_not_followed(other_file, monkeypatch):
    folder = other_file.parent / "sent"
    folder.mkdir()
    (folder / "own.csv").write_text("id\nS1")
    with suppress(OSError):  # Windows may not allow links
        (folder / "link.csv").symlink_to(other_file)
    assert cells_or_refusal(load_files([folder])) == "[[['S1']]]"
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2)
    with pytest.raises(InputError, match="more than the limit"):
        load_files([folder])


def test_xml_entities_are_refused(other_file):
    doctype = f'<!DOCTYPE kml [<!ENTITY x SYSTEM "{other_file.as_uri()}">]>'
    with pytest.raises(InputError, match="entities"):
        tables_of(doctype + as_kml("<Placemark><name>&x;</name></Placemark>"), "a.kml")


def test_a_workbook_may_not_declare_entities():
    with zipfile.ZipFile(io.BytesIO(saved(workbook({"a": [HEADER]})))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = b'<!DOCTYPE worksheet [<!ENTITY x "y">]>' + parts[sheet]
    with pytest.raises(InputError, match="not a readable xlsx"):
        tables_of(as_zip(parts), "a.xlsx")


def test_kml_links_are_not_followed(other_file):
    link = f"<NetworkLink><Link><href>{other_file.as_uri()}</href></Link></NetworkLink>"
    with pytest.raises(InputError, match="not followed"):
        tables_of(as_kml(link), "a.kml")


def test_a_linked_coordinate_system_is_not_followed(other_file):
    crs = {"type": "link", "properties": {"href": other_file.as_uri()}}
    with pytest.raises(InputError, match="not followed"):
        tables_of(as_geojson(features(), crs=crs), "a.geojson")


def test_a_coordinate_system_may_not_name_a_file(other_file):
    with pytest.raises(InputError, match="not a usable coordinate system"):
        parse_crs(f"+proj=longlat +ellps=WGS84 +nadgrids={other_file}")


@pytest.mark.parametrize(
    "definition", ["VIEW extra AS SELECT * FROM sites", "VIRTUAL TABLE extra USING rtree(id, a, b)"]
)
def test_views_and_virtual_tables_of_a_geopackage_are_not_run(tmp_path, definition):
    path = write_layer(tmp_path / "sites.gpkg", features())
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute(f"CREATE {definition}")
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('extra', 'attributes')"
        )
    result = preview(path.read_bytes(), "sites.gpkg")
    assert (result.register, result.problems) == (REGISTER, ())
    assert "“extra” is a view or a virtual table" in result.warnings[0]


def test_an_archive_writes_nothing(tmp_path, monkeypatch):
    (tmp_path / "inner").mkdir()
    monkeypatch.chdir(tmp_path / "inner")
    assert register_from(as_zip({"../out.csv": as_csv()}), "a.zip") == REGISTER
    assert [path.name for path in tmp_path.rglob("*")] == ["inner"]


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: as_zip({"a.csv": data})])
def test_unpacking_stops_at_the_limit(monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", limits.MEGABYTE)
    with pytest.raises(InputError, match="limit of 1 MB"):
        tables_of(pack(bytes(3 * limits.MEGABYTE)), "a.zip")


def test_an_archive_that_understates_its_size_is_refused():
    packed = as_zip({"a.csv": b"a" * 70_000})
    with pytest.raises(InputError, match="damaged"):
        tables_of(
            packed.replace((70_000).to_bytes(4, "little"), (9).to_bytes(4, "little")), "a.zip"
        )


def test_deeply_nested_archives_are_refused():
    content = as_csv().encode()
    for _level in range(5):
        content = as_zip({"a.zip": content})
    with pytest.raises(InputError, match="archives within archives"):
        tables_of(content, "a.zip")


def test_an_oversized_file_is_refused(other_file, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        load_files([other_file])


def test_too_many_sites_are_refused():
    (problem,) = preview("lat,lon\n" + "1,2\n" * (MAX_SITES + 1)).problems
    assert "the limit is 100,000" in problem


def test_a_cell_in_the_far_corner_of_a_sheet_is_refused():
    book = workbook({"a": [HEADER]})
    book["a"]["XFD900"] = "x"
    with pytest.raises(InputError, match="too large"):
        tables_of(saved(book), "a.xlsx")


@pytest.mark.slow
@pytest.mark.parametrize("file_format", [*EXPORT_FORMATS, "xls", "dxf"])
def test_damaged_files_give_a_message_and_never_a_crash(file_format):
    """Of 40 randomly corrupted copies some are refused, and none raises but InputError."""
    others = {
        "xls": as_xls([HEADER, *ROWS]),
        "dxf": (Path(__file__).parents[1] / "imports/cases" / "wells.dxf").read_bytes(),
    }
    whole = others.get(file_format) or write_register(REGISTER.values(), file_format)
    chance = random.Random(1)
    refused = 0
    for attempt in range(40):
        content = bytearray(whole[: chance.randrange(len(whole))] if attempt % 4 == 0 else whole)
        for _change in range(3):
            content[chance.randrange(len(content))] = chance.randrange(128)
        try:
            refused += bool(preview(bytes(content), f"a.{file_format}").problems)
        except InputError:
            refused += 1
    assert refused
