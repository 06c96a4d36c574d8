"""The register and its template, as files that import back unchanged."""

import datetime as dt
import io
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import clean
from vrpwdn_core.model.register import MAX_SITES
from vrpwdn_core.model.site import DEFAULT_SERVICE_MINUTES, Kind, Site
from vrpwdn_core.model.units import clock
from vrpwdn_core.tables.formats.delimited import Cell, csv_file, number_text
from vrpwdn_core.tables.headers.fields import SITE_FIELDS

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

EXPORT_FORMATS = ("csv", "xlsx", "geojson", "gpkg")

_Record: TypeAlias = dict[str, Cell]
_NUMBER_TYPES = {
    "lat": "float64",
    "lon": "float64",
    "service_minutes": "float64",
    "priority": "Int32",
    "every_days": "Int32",
}
_WIDE_COLUMNS = ("name", "address", "notes")


def write_register(sites: Iterable[Site], file_format: str, assumed: Collection[str] = ()) -> bytes:
    """Write the sites as a file that imports back unchanged, and give its content.

    `assumed` are the ids of those whose last sample nobody has confirmed; a further column says so.
    Raises InputError if `file_format` is not one of `EXPORT_FORMATS`.
    """
    if file_format not in EXPORT_FORMATS:
        raise InputError(
            _("Sites cannot be written as “{value}”. Use one of: {choices}.").format(
                value=file_format, choices=", ".join(EXPORT_FORMATS)
            )
        )
    listed = list(sites)
    columns = (*SITE_FIELDS, "retired") if any(site.retired for site in listed) else SITE_FIELDS
    records = [{column: _cell(site, column) for column in columns} for site in listed]
    if assumed:
        columns = (*columns, "only_assumed")
        for site, cells in zip(listed, records, strict=True):
            cells["only_assumed"] = "yes" if site.id in assumed else None
    writers = {"csv": _csv, "xlsx": _xlsx, "geojson": _geojson, "gpkg": _geopackage}
    return writers[file_format](columns, records)


def site_template(file_format: str) -> bytes:
    """The content of a file with five made-up sites, for users to fill in. It imports as it is.

    Raises InputError if `file_format` is not one of `EXPORT_FORMATS`.
    """

    def example(site_id: str, kind: Kind, lat: float, lon: float) -> Site:
        minutes = DEFAULT_SERVICE_MINUTES[kind]
        note = _("Made-up example: replace this row")
        return Site(
            id=site_id,
            kind=kind,
            lat=lat,
            lon=lon,
            service_minutes=minutes,
            name=kind.label,
            notes=note,
        )

    return write_register(
        (
            example("D1", Kind.DEPOT, 36.3105, 59.5765),
            replace(example("K1", Kind.KEY_CENTER, 36.3241, 59.5412), opens=7 * 60, closes=14 * 60),
            replace(example("W1", Kind.WELL, 36.3358, 59.5127), key_center="K1", every_days=30),
            replace(example("R1", Kind.RESERVOIR, 36.2894, 59.5583), priority=1, every_days=7),
            replace(
                example("H1", Kind.HOUSEHOLD, 36.2972, 59.6067), last_sampled=dt.date(2026, 3, 21)
            ),
        ),
        file_format,
    )


def _cell(site: Site, column: str) -> Cell:
    value = getattr(site, column)
    if value is None:
        return None
    if column in _NUMBER_TYPES:
        return float(value) if _NUMBER_TYPES[column] == "float64" else int(value)
    if column in ("opens", "closes"):
        return clock(value)
    if column == "retired":
        return "yes" if value else "no"
    return clean(str(value)) or None


def _csv(columns: Sequence[str], records: Sequence[_Record]) -> bytes:
    return csv_file(columns, (record.values() for record in records))


class _FullPrecisionFloat(float):
    """A float that XlsxWriter writes with all its digits.

    XlsxWriter formats numbers to 16 digits, one fewer than a float may need, and has no option for
    that. This relies on its use of `format()`. If that changes,
    `test_an_export_imports_back_unchanged` fails.
    """

    def __format__(self, _spec: str) -> str:
        return number_text(float(self))


def _xlsx(columns: Sequence[str], records: Sequence[_Record]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet("sites")
        as_text = book.add_format({"num_format": "@"})  # so that a typed 007 stays 007
        for index, column in enumerate(columns):
            width = 32 if column in _WIDE_COLUMNS else 16
            sheet.set_column(index, index, width, None if column in _NUMBER_TYPES else as_text)
        sheet.write_row(0, 0, columns, book.add_format({"bold": True}))
        sheet.freeze_panes(1, 0)
        kind = columns.index("kind")
        choices = {"validate": "list", "source": list(map(str, Kind)), "error_type": "warning"}
        sheet.data_validation(1, kind, MAX_SITES, kind, choices)
        for row, record in enumerate(records, 1):
            for index, value in enumerate(record.values()):
                if isinstance(value, str) and value.startswith("<r>"):
                    # In one piece, XlsxWriter would take this for markup of its own.
                    sheet.write_rich_string(row, index, value[0], as_text, value[1:])
                elif isinstance(value, str):
                    sheet.write_string(row, index, value)
                elif value is not None:
                    sheet.write_number(row, index, _FullPrecisionFloat(value))
    return content.getvalue()


def _frame(columns: Sequence[str], records: Sequence[_Record]) -> "GeoDataFrame":
    import geopandas

    table = {column: [record[column] for record in records] for column in columns}
    points = geopandas.points_from_xy(table["lon"], table["lat"], crs="EPSG:4326")
    types = {column: _NUMBER_TYPES.get(column, "string") for column in columns}
    return geopandas.GeoDataFrame(table, geometry=points).astype(types)


def _geojson(columns: Sequence[str], records: Sequence[_Record]) -> bytes:
    return _frame(columns, records).to_json(drop_id=True, ensure_ascii=False).encode()


def _geopackage(columns: Sequence[str], records: Sequence[_Record]) -> bytes:
    content = io.BytesIO()
    _frame(columns, records).to_file(content, driver="GPKG", layer="sites", engine="pyogrio")
    return content.getvalue()
