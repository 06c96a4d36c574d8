"""Files of every encoding and format are read into the same tables, or refused with the cause.

The clean result is `REGISTER`: the three sites that the plain UTF-8 file gives.
"""

import datetime as dt
import gzip

import pytest
import shapely

from tests.imports.files import (
    ARABIC_DIGITS,
    ARABIC_REGISTER,
    ARABIC_ROWS,
    DEPOT,
    HEADER,
    PERSIAN_DIGITS,
    REGISTER,
    ROWS,
    SAVED_FORMS,
    WELL,
    as_csv,
    as_geojson,
    as_kml,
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
from vrpwdn_core.tables.reading import load_files, read_tables

POINT = "<Point><coordinates>59.5, 36.3,0</coordinates></Point>"
pytestmark = pytest.mark.filterwarnings("ignore:Normalized/laundered field name")


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_every_way_of_saving_gives_the_clean_result(form):
    assert register_from(SAVED_FORMS[form]([HEADER, *ROWS])) == REGISTER


@pytest.mark.parametrize("digits", [PERSIAN_DIGITS, ARABIC_DIGITS, {ord("."): ","}])
def test_other_digits_and_decimal_marks_give_the_clean_result(digits):
    rows = [[*row[:3], *(cell.translate(digits) for cell in row[3:])] for row in ROWS]
    assert register_from(as_csv([HEADER, *rows], ";")) == REGISTER


def test_persian_headers_kinds_and_dates_give_the_clean_result():
    header = [
        "كد",
        "نام",
        "نوع",
        "عرض جغرافيايي",
        "طول جغرافیایی",
        "مدت (دقیقه)",
        "مرکز کلید",
        "آخرین نمونه\u200cبرداری",
    ]
    text = as_csv([header, *ROWS]).replace("depot", "مبدا").replace("key_center", "مركز كليد")
    assert (
        register_from(text.replace("well", "چاه").replace("2024-03-20", "۱۴۰۳/۰۱/۰۱")) == REGISTER
    )


def test_windows_1256_is_recognised_and_mentioned():
    result = preview(as_csv([HEADER, *ARABIC_ROWS]).encode("cp1256"))
    assert result.register == ARABIC_REGISTER
    assert "windows-1256" in result.warnings[0]


def test_windows_1252_is_recognised():
    (table,) = tables_of("name,lat\nSão João,1\nPraça Açores,2\n".encode("cp1252"))
    assert table.cells("name") == ["São João", "Praça Açores"]


def test_an_unclear_code_page_is_asked_for():
    content = "name,lat\nСкважина северная,1\n".encode("cp1251")
    with pytest.raises(InputError, match="--encoding"):
        tables_of(content)
    assert tables_of(content, encoding="windows-1251")[0].rows[0][0] == "Скважина северная"


def test_damaged_utf8_is_refused_with_its_line():
    with pytest.raises(InputError, match="line 5"):
        tables_of(as_csv().encode() + b"W2,\xff")


def test_an_open_quote_is_refused_with_its_row():
    with pytest.raises(InputError, match="row 2: a quotation mark"):
        tables_of('id,name\nA,"Old mill\nB,Bridge\n')


def test_a_row_that_slipped_sideways_is_a_problem():
    result = preview("id,kind,lat,lon\nD1,depot,36,31,59,57\n")
    assert "row 2: there are more cells" in result.problems[0]


def test_a_file_without_a_header_loses_no_row():
    mapping = {"id": "#1", "name": "#2", "kind": "#3", "lat": "#4", "lon": "#5"}
    assert list(register_from(as_csv(ROWS), mappings={"sites.csv": mapping})) == list(REGISTER)


def test_typed_cells_of_a_workbook_are_read_as_they_show():
    book = workbook(
        {
            "Wells": [
                ["id", "lat", "lon", "key center", "opens", "last sampled"],
                [7, 36.3, 59.5, "NA", dt.time(7, 30), dt.datetime(2024, 3, 20)],
                [8.0, 36.3, 59.6],
            ]
        }
    )
    book["Wells"]["A2"].number_format = "000"
    book["Wells"].merge_cells("D2:D3")
    register = register_from(saved(book), "all.xlsx", REGISTER)
    assert (register["007"].opens, register["007"].last_sampled) == (450, dt.date(2024, 3, 20))
    assert register["8"].key_center == "NA"


def test_a_workbook_that_counts_days_from_1904_gives_the_same_date():
    book = workbook({"a": [["last sampled", "closes"], [dt.date(2024, 3, 20), dt.timedelta(1)]]})
    book.epoch = dt.datetime(1904, 1, 1)
    assert tables_of(saved(book), "a.xlsx")[0].rows == [["2024-03-20", "24:00"]]


def test_a_formula_without_a_saved_result_is_refused():
    with pytest.raises(InputError, match="cell B2"):
        tables_of(saved(workbook({"a": [["id", "priority"], ["W1", "=1+1"]]})), "a.xlsx")


def test_sheets_are_named_after_kinds_and_other_sheets_are_left_out():
    book = workbook(
        {
            "راهنما": [["Ask the lab about these"], ["tables"]],
            "Depot": [["Y", "X"], [36.3, 59.5]],
            "تصفیه\u200cخانه\u200cها": [["Y", "X"], [36.3, 59.6]],
            "مخازن": [["Y", "X"], [36.3, 59.7]],
        }
    )
    result = preview(saved(book), "all.xlsx")
    assert result.problems == ()
    assert [site.kind for site in result.added] == [
        Kind.DEPOT,
        Kind.TREATMENT_PLANT,
        Kind.RESERVOIR,
    ]
    assert "all.xlsx [راهنما] holds no sites" in result.warnings[0]


def test_a_sheet_of_sites_without_positions_is_never_left_out():
    book = workbook({"all": [HEADER, *ROWS], "Wells": [["id", "a", "b"], ["W9", 36.3, 59.5]]})
    assert "[Wells]: The columns for latitude" in preview(saved(book), "all.xlsx").problems[0]


@pytest.mark.parametrize("name", ["sites.geojson", "sites.gpkg", "sites.shp", "sites.kml"])
def test_layers_that_gdal_wrote_give_the_clean_result(tmp_path, name):
    assert from_paths(write_layer(tmp_path / name, features())) == REGISTER


@pytest.mark.parametrize("name", ["sites.geojson", "sites.gpkg", "sites.shp"])
def test_a_declared_coordinate_system_is_converted(tmp_path, name):
    pairs = [(record, in_utm(point)) for record, point in features()]
    register = from_paths(write_layer(tmp_path / name, pairs, "EPSG:32640"))
    assert register["007"].point == pytest.approx(WELL.point, abs=1e-8)


def test_each_layer_of_a_geopackage_is_read(tmp_path):
    path = tmp_path / "all.gpkg"
    write_layer(path, [({"id": "D1"}, shapely.Point(59.5, 36.3))], layer="depot")
    write_layer(path, [({"id": "T1"}, shapely.Point(59.6, 36.3))], layer="WaterTanks")
    write_layer(path, [({"id": "P1"}, shapely.LineString([(59, 36), (60, 36)]))], layer="pipes")
    assert {site.id: site.kind for site in from_paths(path).values()} == {
        "D1": Kind.DEPOT,
        "T1": Kind.TANK,
    }


@pytest.mark.parametrize("keep_cpg", [True, False])
@pytest.mark.parametrize("encoding", ["UTF-8", "CP1256"])
def test_a_zipped_shapefile_is_read_with_or_without_its_cpg(tmp_path, encoding, keep_cpg):
    write_layer(tmp_path / "s.shp", features(ARABIC_ROWS), encoding=encoding)
    parts = {
        p.name.upper(): p.read_bytes() for p in tmp_path.iterdir() if keep_cpg or p.suffix != ".cpg"
    }
    assert register_from(as_zip(parts), "s.zip") == ARABIC_REGISTER


def test_a_deleted_shapefile_record_takes_its_own_shape_along(tmp_path):
    write_layer(tmp_path / "s.shp", features([["X9", "", "shop", "1", "2", "", "", ""], *ROWS]))
    dbf = tmp_path / "s.dbf"
    dbf.write_bytes(dbf.read_bytes().replace(b" X9", b"*X9"))
    assert from_paths(tmp_path / "s.shp") == REGISTER


def test_a_lone_shp_names_the_missing_part(tmp_path):
    with pytest.raises(InputError, match=r"s\.dbf is missing"):
        tables_of(write_layer(tmp_path / "s.shp", features()).read_bytes(), "s.shp")


def test_kmz_folders_give_the_kind_and_arcgis_tables_the_attributes():
    description = "<![CDATA[<table><tr><td>Code</td><td>007</td></tr></table>]]>"
    kml = as_kml(
        f"<Folder><name>چاه ها</name><Folder><name>North</name><Placemark><name>A</name>"
        f"<description>{description}</description>{POINT}</Placemark></Folder></Folder>"
    )
    well = register_from(as_zip({"doc.kml": kml, "icon.png": b"\0\0"}), "a.kmz", {"D1": DEPOT})[
        "007"
    ]
    assert (well.kind, well.name, well.notes, well.point) == (Kind.WELL, "A", "", (36.3, 59.5))


@pytest.mark.parametrize(
    ("ids", "kept"), [(["0", "1"], False), (["W1", "W2"], True), (["001", "002"], True)]
)
def test_feature_ids_count_unless_they_only_number_the_rows(ids, kept):
    kml = as_kml("".join(f'<Placemark id="{each}">{POINT}</Placemark>' for each in ids))
    assert (set(ids) <= register_from(kml, "wells.kml", REGISTER).keys()) == kept


def test_gzip_is_unpacked():
    assert register_from(gzip.compress(as_geojson(features()).encode()), "a.geojson.gz") == REGISTER


def test_files_of_one_name_get_different_labels():
    assert len({table.label for table in read_tables([("a.csv", as_csv().encode())] * 3)}) == 3


def test_all_unreadable_files_are_named_at_once():
    files = [
        ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(range(8)) * 9),
        ("b.xlsx", b"text"),
        ("c.csv", b""),
        ("d.json", b"[1]"),
    ]
    with pytest.raises(InputError) as caught:
        read_tables(files)
    assert [problem.split()[0] for problem in caught.value.problems] == [
        name for name, _content in files
    ]


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"There is no file .*gone\.csv"):
        load_files([tmp_path / "gone.csv"])
