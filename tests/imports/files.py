"""A small synthetic register, and ways to save it as other programs do."""

import csv
import datetime as dt
import io
import json
import zipfile
from dataclasses import replace
from html import escape

import numpy as np
import openpyxl
import pyogrio.raw
import pyproj
import shapely
import xlwt

from vrpwdn_core.imports.sites.preview import preview_import
from vrpwdn_core.model.geo import Bounds
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.tables.reading import load_files, read_tables

AREA = Bounds(36.2, 59.4, 36.42, 59.75)
HEADER = ["id", "name", "kind", "lat", "lon", "service_minutes", "key_center", "last_sampled"]
ROWS = [
    ["D1", "آزمایشگاه", "depot", "36.31", "59.575", "0", "", ""],
    ["NA", "مرکز غرب", "key_center", "36.325", "59.54", "5", "", ""],
    ["007", "چاه قاسم", "well", "36.335", "59.51", "12.5", "NA", "2024-03-20"],
]
DEPOT = Site(id="D1", name="آزمایشگاه", kind=Kind.DEPOT, lat=36.31, lon=59.575, service_minutes=0)
CENTER = Site(
    id="NA", name="مرکز غرب", kind=Kind.KEY_CENTER, lat=36.325, lon=59.54, service_minutes=5
)
WELL = Site(
    id="007",
    name="چاه قاسم",
    kind=Kind.WELL,
    lat=36.335,
    lon=59.51,
    service_minutes=12.5,
    key_center="NA",
    last_sampled=dt.date(2024, 3, 20),
)
REGISTER = {site.id: site for site in (DEPOT, CENTER, WELL)}
ARABIC_ROWS = [[cell.replace("ی", "ي") for cell in row] for row in ROWS]
ARABIC_REGISTER = REGISTER | {"D1": replace(DEPOT, name="آزمايشگاه")}
PERSIAN_DIGITS = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")
ARABIC_DIGITS = str.maketrans("0123456789.", "٠١٢٣٤٥٦٧٨٩٫")


def tables_of(content, name="sites.csv", **options):
    return read_tables(
        [(name, content.encode() if isinstance(content, str) else content)], **options
    )


def preview(content, name="sites.csv", register=None, **options):
    return preview_import(tables_of(content, name), register or {}, **options)


def register_from(content, name="sites.csv", register=None, **options):
    """The register after importing the content, which must give no problem."""
    result = preview(content, name, register, **options)
    assert result.problems == ()
    return result.register


def from_paths(*paths):
    result = preview_import(read_tables(load_files(paths)), {})
    assert result.problems == ()
    return result.register


def as_csv(rows=(HEADER, *ROWS), separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def as_xls(rows, hidden=()):
    """`hidden` holds row numbers. A hidden sheet follows, as in `as_ods` and `as_excel_xml`."""
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("list")
    for index, row in enumerate(rows):
        sheet.row(index).hidden = index + 1 in hidden
        for column, cell in enumerate(row):
            value, code = cell if isinstance(cell, tuple) else (cell, "General")
            sheet.write(index, column, value, xlwt.easyxf(num_format_str=code))
    old = book.add_sheet("old")
    old.write(0, 0, "id")
    old.visibility = 1
    book.save(content)
    return content.getvalue()


def _marked_up(rows, hidden, row_form, hiding, cell_form):
    def cells(row):
        return "".join(c if c.startswith("<") else cell_form.format(escape(c)) for c in row)

    return "".join(
        row_form.format(hiding * (number in hidden), cells(row))
        for number, row in enumerate(rows, 1)
    )


def as_ods(rows, hidden=()):
    """A cell that begins with "<" is taken as markup."""
    row, cell = "<t:table-row{}>{}</t:table-row>", "<t:table-cell><t:p>{}</t:p></t:table-cell>"
    body = _marked_up(rows, hidden, row, ' t:visibility="filter"', cell)
    blank = '<t:table-cell t:number-columns-repeated="16384"/>'
    rest = row.format(' t:number-rows-repeated="999999"', blank)
    content = (
        '<t:document xmlns:t="urn:t"><t:style t:name="off"><t:props t:display="false"/></t:style>'
        f'<t:table t:name="list">{body}{rest}'
        f'</t:table><t:table t:name="old" t:style-name="off">{body}</t:table></t:document>'
    )
    return as_zip({"META-INF/manifest.xml": "", "content.xml": content})


def as_excel_xml(rows, hidden=()):
    body = _marked_up(
        rows, hidden, "<Row{}>{}</Row>", ' ss:Hidden="1"', "<Cell><Data>{}</Data></Cell>"
    )
    return (
        '<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?><Workbook xmlns:ss="urn:s">'
        f'<Worksheet ss:Name="list"><Table>{body}</Table></Worksheet><Worksheet ss:Name="old">'
        f"<Table>{body}</Table><WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions>"
        "</Worksheet></Workbook>"
    ).encode()


def as_html(rows, hidden=()):
    body = _marked_up(rows, hidden, "<tr{}>{}", ' style="display: none"', "<td><b>{}</b></td>")
    return f"<style>td {{}}</style><h1>List</h1><table>{body}</table>".encode()


def as_zip(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def features(rows=ROWS):
    """Pairs of attributes and geometry."""
    records = [dict(zip(HEADER, row, strict=True)) for row in rows]
    return [(r, shapely.Point(float(r.pop("lon")), float(r.pop("lat")))) for r in records]


def as_geojson(pairs, **members):
    listed = [
        {"type": "Feature", "properties": record, "geometry": shape and shape.__geo_interface__}
        for record, shape in pairs
    ]
    return json.dumps(
        {"type": "FeatureCollection", "features": listed, **members}, ensure_ascii=False
    )


def as_kml(body):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def write_layer(path, pairs, crs="EPSG:4326", **options):
    """Written by GDAL, so that the readers meet files that another program made."""
    columns = list(pairs[0][0])
    options["driver"] = {".kml": "KML", ".gdb": "OpenFileGDB"}.get(path.suffix)
    pyogrio.raw.write(
        str(path),
        geometry=shapely.to_wkb([shape for _record, shape in pairs]),
        field_data=[np.array([r[name] for r, _shape in pairs], dtype=object) for name in columns],
        fields=columns,
        geometry_type=pairs[0][1].geom_type,
        crs=crs,
        **options,
    )
    return path


def in_utm(shape):
    to_utm = pyproj.Transformer.from_crs(4326, 32640, always_xy=True)
    return shapely.transform(shape, to_utm.transform, interleaved=False)


def rewritten(change):
    """A function that saves rows as CSV, with `change` applied to each cell."""
    return lambda rows: as_csv([[change(cell) for cell in row] for row in rows]).encode()


def encoded(codec, separator=","):
    """A function that saves rows as CSV in this codec."""
    return lambda rows: as_csv(rows, separator).encode(codec)


# Ways to save any table that must all read alike: a function from rows to bytes.
SAVED_FORMS = {
    "utf-8": encoded("utf-8"),
    "utf-8 with a mark": encoded("utf-8-sig"),
    "utf-16 with tabs": encoded("utf-16", "\t"),
    "utf-16 without a mark": encoded("utf-16-le"),
    "utf-16 big-endian": encoded("utf-16-be"),
    "semicolons": encoded("utf-8", ";"),
    "declared separator": lambda rows: f"sep=|\r\n{as_csv(rows, '|')}".encode(),
    "windows line ends": lambda rows: as_csv(rows).replace("\n", "\r\n").encode(),
    "old mac line ends": lambda rows: as_csv(rows).replace("\n", "\r").encode(),
    "title rows": lambda rows: as_csv([["فهرست, 1403"], ["Printed:", "May"], [], *rows]).encode(),
    "blank rows": lambda rows: as_csv([x for row in rows for x in (row, [], [""] * 3)]).encode(),
    "header on each page": lambda rows: as_csv([*rows[:2], rows[0], *rows[2:]]).encode(),
    "totals row": lambda rows: as_csv([*rows, ["جمع کل", "3"]]).encode(),
    "separator ends each row": lambda rows: as_csv(
        [rows[0], *([*r, ""] for r in rows[1:])]
    ).encode(),
    "stray spaces and marks": rewritten(lambda cell: f" \u200f{cell}\xa0 "),
    "no-break spaces": rewritten(lambda cell: cell.replace(" ", "\xa0")),
    "upper-case header": lambda rows: as_csv([[c.upper() for c in rows[0]], *rows[1:]]).encode(),
    "xlsx with a title": lambda rows: saved(workbook({"Sheet1": [["Title"], [], *rows]})),
    "xls": as_xls,
    "ods": as_ods,
    "excel's xml": as_excel_xml,
    "html": as_html,
    "many comments": lambda rows: ('# id, "name\n' * 150 + as_csv(rows)).encode(),
    "a row of widths": lambda rows: as_csv([rows[0], ["8s"] * len(rows[0]), *rows[1:]]).encode(),
    "zipped": lambda rows: as_zip({"a/list.csv": as_csv(rows), "__MACOSX/._list.csv": b"\0\5\0"}),
}
