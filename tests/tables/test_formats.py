"""Each format that utilities send gives its sites, and a sound file is never called damaged."""

import datetime as dt
import json
import sqlite3
from contextlib import closing

import pytest
import shapely

from tests.imports.files import (
    ARABIC_REGISTER,
    ARABIC_ROWS,
    HEADER,
    REGISTER,
    ROWS,
    WELL,
    as_csv,
    as_excel_xml,
    as_geojson,
    as_html,
    as_kml,
    as_ods,
    as_xls,
    as_zip,
    features,
    from_paths,
    in_utm,
    preview,
    register_from,
    saved,
    tables_of,
    workbook,
    write_layer,
)
from vrpwdn_core.errors import InputError
from vrpwdn_core.model.site import Kind
from vrpwdn_core.tables.reading import read_tables, select_layers
from vrpwdn_core.tables.table import notes_of

pytestmark = pytest.mark.filterwarnings("ignore:Normalized/laundered field name")
POINT = "<Point><coordinates>59.5,36.3</coordinates></Point>"


@pytest.mark.parametrize("name", ["sites.gdb", "sites.tab", "sites.mif", "sites.geojsonl"])
def test_layers_that_gdal_wrote_in_utm_give_the_clean_result(tmp_path, name):
    pairs = [(record, in_utm(point)) for record, point in features(ARABIC_ROWS)]
    options = {"encoding": "CP1256"} if name.endswith(("tab", "mif")) else {}
    register = from_paths(write_layer(tmp_path / name, pairs, "EPSG:32640", **options))
    assert {i: (s.name, s.last_sampled) for i, s in register.items()} == {
        i: (s.name, s.last_sampled) for i, s in ARABIC_REGISTER.items()
    }
    assert register["007"].point == pytest.approx(WELL.point, abs=1e-6)


def test_a_shapefile_needs_no_index_and_its_table_alone_is_read(tmp_path):
    write_layer(tmp_path / "s.shp", features())
    (tmp_path / "s.shx").unlink()
    assert from_paths(tmp_path / "s.shp") == REGISTER
    (table,) = tables_of((tmp_path / "s.dbf").read_bytes(), "s.dbf")
    assert (table.cells("id"), table.geometries) == (list(REGISTER), None)


def test_a_long_number_beside_a_gap_keeps_its_digits(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", features(), layer="a", SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("ALTER TABLE a ADD COLUMN meter INTEGER")
        database.execute("UPDATE a SET meter = 123456789012345679 WHERE fid = 1")
    assert tables_of(path.read_bytes(), "a.gpkg")[0].cells("meter") == [
        "123456789012345679",
        "",
        "",
    ]


@pytest.mark.parametrize("has_fields", [True, False])
def test_esri_json_gives_its_sites_and_says_that_it_is_cut_short(has_fields):
    types = {"OBJECTID": "OID", "WELL_ID": "String", "last_sampled": "Date"}
    attributes = {"OBJECTID": 9, "WELL_ID": "007", "last_sampled": 1772323200000}
    document = {
        "spatialReference": {"wkid": 102100},
        "features": [{"attributes": attributes, "geometry": {"x": 6623509.7, "y": 4341979.9}}],
        "exceededTransferLimit": True,
    }
    if has_fields:
        document["fields"] = [{"name": n, "type": f"esriFieldType{t}"} for n, t in types.items()]
    result = preview(json.dumps(document), "wells.json")
    (well,) = result.added
    assert (well.id, well.last_sampled) == ("007", dt.date(2026, 3, 1))
    assert well.point == pytest.approx((36.3, 59.5), abs=1e-3)
    assert "only a part of its layer" in result.warnings[0]


def test_a_json_list_of_records_is_a_table():
    records = [{"id": "W1", "location": {"latitude": 36.3, "longitude": 59.5}}]
    for document in (records, {"count": 1, "results": records}):
        assert register_from(json.dumps(document), "wells.json")["W1"].point == (36.3, 59.5)


def drawing(*entities):
    """The text of a DXF file with these entities, each a list of (group code, value)."""
    pairs = [(0, "SECTION"), (2, "ENTITIES"), *(p for e in entities for p in e), (0, "ENDSEC")]
    return "".join(f"{code:3}\r\n{value}\r\n" for code, value in (*pairs, (0, "EOF")))


def entity(name, layer, x, *more):
    return [(0, name), (8, layer), (10, 730000 + x), (20, 4020000), *more]


def test_a_drawing_gives_blocks_circles_and_labelled_points_by_layer():
    content = drawing(
        entity("INSERT", "Wells", 0, (2, "WELL"), (66, 1)),
        entity("ATTRIB", "Wells", 0, (2, "CODE"), (1, "W 1")),
        [(0, "SEQEND")],
        entity("CIRCLE", "Tanks", 500, (40, 10)),
        entity("TEXT", "Labels", 515, (1, "منبع شمال")),
        entity("TEXT", "Labels", 900, (1, "Scale 1:2000")),
        entity("POINT", "Tanks", 0, (67, 1)),
        entity("LINE", "Wells", 0, (11, 730500), (21, 4020000)),
    )
    result = preview(content.encode("cp1256"), "plan.dxf", crs="40N")
    well, tank = result.added
    assert (well.id, well.kind, tank.name, tank.kind) == ("W 1", Kind.WELL, "منبع شمال", Kind.TANK)
    assert tank.lon - well.lon == pytest.approx(0.0056, abs=2e-4)
    assert "beside no symbol are skipped (1)" in " ".join(result.warnings)


def test_a_gps_file_gives_its_waypoints_and_names_its_tracks():
    fixes = '<trkpt lat="36.1" lon="59.1"/><trkpt lat="36.2" lon="59.2"/>'
    gpx = (
        '<gpx version="1.1" xsi:schemaLocation="a b"><wpt lat="36.3" lon="59.5"><name>001</name>'
        f"<desc>Gate & pump</desc></wpt><trk><trkseg>{fixes}</trkseg></trk></gpx>"
    )
    result = preview(gpx, "wells.gpx")
    assert [(s.name, s.notes, s.point) for s in result.added] == [
        ("001", "Gate & pump", (36.3, 59.5))
    ]
    assert "[tracks] holds no sites" in result.warnings[0]


def test_gpx_names_the_route_points_that_it_leaves_out_and_asks_once_for_a_kind():
    def point(tag, name):
        return f'<{tag} lat="36.3" lon="59.5{name[1]}"><name>{name}</name></{tag}>'

    route = f"<rte>{point('rtept', 'W1')}{point('rtept', 'W3')}</rte>"
    gpx = f"<gpx>{point('wpt', 'W1')}{point('wpt', 'W2')}{route}</gpx>"
    assert "are skipped: W3." in preview(gpx, "wells.gpx").warnings[0]
    assert "Nothing says what kind" in preview(gpx, "gps.gpx").problems[0]


@pytest.mark.parametrize("name", ["wells.map", "wells.id"])
def test_a_part_of_a_mapinfo_table_asks_for_the_others(name):
    with pytest.raises(InputError, match=r"wells\.tab, wells\.dat is missing"):
        read_tables([(name, bytes(256) + b"\x32\x79\x87\x02")])


def hidden_xlsx(rows, hidden):
    book = workbook({"list": rows, "old": [["id", "=1+1"]]})
    book["old"].sheet_state = "veryHidden"
    for number in hidden:
        book["list"].row_dimensions[number].hidden = True
    return saved(book)


@pytest.mark.parametrize("save", [hidden_xlsx, as_xls, as_ods, as_excel_xml, as_html])
def test_what_a_workbook_hides_is_left_out_and_named(save):
    result = preview(save([HEADER, *ROWS], hidden=[4]), "a.xls")
    assert list(result.register) == ["D1", "NA"]
    assert "rows are skipped (1): 4" in result.warnings[0]
    assert any("sheet “old” is skipped" in text for text in result.warnings) != (save is as_html)


def test_typed_cells_of_older_and_open_workbooks_are_read_as_they_show():
    angle = (36 + 17 / 60 + 29.5 / 3600) / 24
    xls = [(7, "000"), (angle, "h:mm:ss"), (45371, "d-mmm-yy"), (0.3125, "h:mm"), 36.123456]
    typed = "<t:table-cell t:{}><t:p>{}</t:p></t:table-cell>"
    ods = [
        typed.format('value="7"', "007"),
        typed.format('time-value="PT36H17M29.5S"', "12:17"),
        typed.format('date-value="2024-03-20"', "20/03/24"),
        typed.format('time-value="PT07H30M00S"', "7:30 AM"),
        typed.format('value="36.123456"', "36.12"),
    ]
    header = ["id", "lat", "last_sampled", "opens", "lon"]
    for content in (as_xls([header, xls]), as_ods([header, ods])):
        (row,) = tables_of(content, "a")[0].rows
        assert row == ["007", "36:17:29.5", "2024-03-20", "07:30", "36.123456"]


def test_a_header_of_merged_cells_is_read_in_each_format():
    book = workbook(
        {"a": [["Code", "UTM", None, "Decimal"], [None, "X", "Y", "X", "Y"], [*"12345"]]}
    )
    for cells in ("A1:A2", "B1:C1", "D1:E1"):
        book["a"].merge_cells(cells)
    top = ["<td rowspan=2>Code", "<td colspan=2>UTM", "<td colspan=2>Decimal"]
    for content in (saved(book), as_html([top, [*"XYXY"], [*"12345"]])):
        (table,) = tables_of(content, "a.xls")
        assert table.columns == ("Code", "UTM X", "UTM Y", "Decimal X", "Decimal Y")
        assert table.rows == [[*"12345"]]


@pytest.mark.parametrize(
    "second",
    [["-", "", "", "deg", "deg", "min", "", "yyyy-mm-dd"], ["کد", "نام", "نوع", "عرض", "طول"]],
)
def test_a_row_of_units_or_of_translated_headers_is_no_site(second):
    result = preview(as_csv([HEADER, second, *ROWS]))
    assert (result.register, result.problems) == (REGISTER, ())
    assert "the data begins in row 3" in result.warnings[0]


@pytest.mark.parametrize("header", ["#,id,kind,lat,lon", "# no,id,kind,lat,lon"])
def test_a_header_that_begins_like_a_comment_is_kept(header):
    assert list(register_from(f"# made today\n{header}\n1,S1,shop,36.3,59.5\n")) == ["S1"]


def test_each_member_of_an_archive_is_read_or_named():
    members = {
        "a\\sites.csv": as_csv(),
        "README.txt": "Hello",
        "map.pdf": "%PDF",
        "b/plan.dwg": "AC",
    }
    result = preview(as_zip(members | {"a/": "", "a/.DS_Store": "", "sites.qml": ""}), "all.zip")
    assert result.register == REGISTER
    assert result.warnings == (
        "all.zip: these files in it are not read: README.txt, map.pdf, b/plan.dwg.",
    )


def test_one_sheet_can_be_chosen():
    tables = tables_of(saved(workbook({"Wells": [HEADER, *ROWS], "Valves": [HEADER, *ROWS]})), "a")
    assert [table.layer for table in select_layers(tables, ["wells"])] == ["Wells"]
    with pytest.raises(InputError, match="There are: Wells, Valves"):
        select_layers(tables, ["Pumps"])


@pytest.mark.parametrize("cpg", ["1252", "ISO-8859-1", "1251", "1250", "UTF-8", "OEM 437"])
def test_a_wrongly_declared_code_page_is_overruled_by_the_words(tmp_path, cpg):
    write_layer(tmp_path / "s.shp", features(ARABIC_ROWS), encoding="CP1256")
    (tmp_path / "s.cpg").write_text(cpg)
    assert from_paths(tmp_path / "s.shp") == ARABIC_REGISTER


@pytest.mark.parametrize(
    ("name", "codec"), [("СКВАЖИНА северная", "CP1251"), ("São João", "CP1252")]
)
def test_a_rightly_declared_code_page_holds(tmp_path, name, codec):
    write_layer(tmp_path / "s.shp", features([["D1", name, *ROWS[0][2:]]]), encoding=codec)
    assert from_paths(tmp_path / "s.shp")["D1"].name == name


@pytest.mark.parametrize("codec", ["cp1256", "utf-8"])
def test_persian_that_was_saved_garbled_is_restored_unless_an_encoding_is_chosen(codec):
    garbled = "name,lat\nحلقه شمال,1\nباغ مردم,2\n".encode(codec).decode("cp1252")
    (table,) = tables_of(garbled)
    assert table.cells("name") == ["حلقه شمال", "باغ مردم"]
    assert "garbled Persian" in notes_of([table])[0]
    assert tables_of(garbled, encoding="windows-1252")[0].notes == ()


def test_the_slips_of_kml_exporters_are_forgiven():
    rows = "<tr><th>Code:</th><td><a href='x'>W1</a></td></tr><tr><td>Address<td>&lt;Null&gt;"
    nested = f"<table><tr><td>A & B</td></tr><tr><td><table>{rows}</table></td></tr></table>"
    body = f"<gx:x/><name>A & B\x0b</name><description><![CDATA[{nested}]]></description>{POINT}"
    site = register_from(as_kml(f"<Placemark>{body}</Placemark>"), "wells.kml")["W1"]
    assert (site.name, site.address, site.notes) == ("A & B", "", "")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.docx", as_zip({"[Content_Types].xml": "", "word/document.xml": ""}), "not in a format"),
        ("a.xml", "<FeatureCollection/>", "not in a format"),
        ("a.json", '{"type": "Topology"}', "not in a format"),
        ("a.dwg", b"AC1032\0\0\0\0\1", "Save it as DXF"),
        ("a.rar", b"Rar!\x1a\x07\0", "Unpack it first"),
        ("a.xls", "<!DOCTYPE html><html><body>Sign in</body></html>", "web page without a table"),
        ("a.zip", as_zip({"map.pdf": "%PDF"}), "not read: map.pdf"),
        ("a.tab", "!table\n!version 300\n", "a.dat is missing"),
        ("a00000009.gdbtable", b"\3\0\0\0", "Zip its whole .gdb folder"),
    ],
    ids=lambda value: value if str(value).startswith("a.") else "",
)
def test_a_sound_file_that_is_not_read_is_not_called_damaged(name, content, cause):
    with pytest.raises(InputError, match=cause) as caught:
        tables_of(content, name)
    assert "damaged" not in str(caught.value)


@pytest.mark.parametrize("name", ["sites.xlsx", "sites.tab", "sites.dat", "sites.xls"])
def test_plain_text_is_read_under_any_name(name):
    assert register_from(as_csv(separator="\t"), name) == REGISTER


def test_geojson_ids_that_look_like_numbers_stay_as_typed():
    pairs = [({"id": each}, shapely.Point(59.5, 36.3)) for each in ("1.50", 2.5)]
    assert list(register_from(as_geojson(pairs), "shops.geojson")) == ["1.50", "2.5"]
