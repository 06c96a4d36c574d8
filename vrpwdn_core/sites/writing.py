"""The register and the templates as files that import back unchanged."""

import csv
import datetime as dt
import io
import json
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.site import DEFAULT_SERVICE_MINUTES, Kind, Site
from vrpwdn_core.model.units import clock
from vrpwdn_core.sites.columns import SITE_FIELDS
from vrpwdn_core.sites.formats.delimited import guard_formula
from vrpwdn_core.sites.values import clean

EXPORT_FORMATS = ("csv", "xlsx", "geojson", "gpkg")

_Cell: TypeAlias = str | int | float | None
_Record: TypeAlias = dict[str, _Cell]
_NUMBER_TYPES = {
    "lat": np.float64,
    "lon": np.float64,
    "service_minutes": np.float64,
    "priority": np.int32,
    "every_days": np.int32,
}
_WIDE_COLUMNS = ("name", "address", "notes")


def write_register(sites: Iterable[Site], file_format: str) -> bytes:
    if file_format not in EXPORT_FORMATS:
        raise InputError(
            _("Sites cannot be written as “{value}”. Use one of: {choices}.").format(
                value=file_format, choices=", ".join(EXPORT_FORMATS)
            )
        )
    listed = list(sites)
    columns = (*SITE_FIELDS, "retired") if any(site.retired for site in listed) else SITE_FIELDS
    records = [{column: _cell(site, column) for column in columns} for site in listed]
    writers = {"csv": _csv, "xlsx": _xlsx, "geojson": _geojson, "gpkg": _geopackage}
    return writers[file_format](columns, records)


def site_template(file_format: str) -> bytes:
    """A few made-up rows that show each column in use, and that import as they are."""

    def example(site_id: str, kind: Kind, lat: float, lon: float, **more: Any) -> Site:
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
            **more,
        )

    return write_register(
        (
            example("D1", Kind.DEPOT, 36.3105, 59.5765),
            example("K1", Kind.KEY_CENTER, 36.3241, 59.5412, opens=7 * 60, closes=14 * 60),
            example("W1", Kind.WELL, 36.3358, 59.5127, key_center="K1", every_days=30),
            example("R1", Kind.RESERVOIR, 36.2894, 59.5583, priority=1, every_days=7),
            example("H1", Kind.HOUSEHOLD, 36.2972, 59.6067, last_sampled=dt.date(2026, 3, 21)),
        ),
        file_format,
    )


def crew_template() -> bytes:
    columns = ("name", "start", "end", "skills", "break_minutes", "break_earliest", "break_latest")
    rows = (
        ("Technician 1", "07:30", "15:30", "wells, chlorine", 30, "11:30", "13:00"),
        ("Technician 2", "07:30", "13:30", None, None, None, None),
    )
    return _csv(columns, [dict(zip(columns, row, strict=True)) for row in rows])


def _cell(site: Site, column: str) -> _Cell:
    value = getattr(site, column)
    if value is None:
        return None
    if column in _NUMBER_TYPES:
        return float(value) if _NUMBER_TYPES[column] is np.float64 else int(value)
    if column in ("opens", "closes"):
        return clock(value)
    if column == "retired":
        return "yes" if value else "no"
    return clean(str(value)) or None


def _number_text(number: float) -> str:
    return repr(number).removesuffix(".0")


def _csv(columns: Sequence[str], records: Sequence[_Record]) -> bytes:
    def text_of(cell: _Cell) -> str:
        if cell is None:
            return ""
        return guard_formula(cell) if isinstance(cell, str) else _number_text(cell)

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows(map(text_of, record.values()) for record in records)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles Persian


def _xlsx(columns: Sequence[str], records: Sequence[_Record]) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.datavalidation import DataValidation

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("sites")
    sheet.freeze_panes = "A2"
    letters = {column: get_column_letter(number) for number, column in enumerate(columns, 1)}
    for column, letter in letters.items():
        sheet.column_dimensions[letter].width = 32 if column in _WIDE_COLUMNS else 16
        if column not in _NUMBER_TYPES:
            sheet.column_dimensions[letter].number_format = "@"  # so that a typed 007 stays 007
    kinds = DataValidation(type="list", formula1=f'"{",".join(Kind)}"')
    kinds.add(f"{letters['kind']}2:{letters['kind']}1048576")
    sheet.data_validations.append(kinds)

    def typed(value: str | float) -> Any:
        # Left to itself, openpyxl takes "=…" for a formula and rounds numbers to 16 digits.
        is_text = isinstance(value, str)
        cell = WriteOnlyCell(sheet, value if isinstance(value, str) else _number_text(value))
        cell.data_type = "s" if is_text else "n"
        if is_text:
            cell.number_format = "@"
        return cell

    sheet.append(list(columns))
    for record in records:
        sheet.append([None if value is None else typed(value) for value in record.values()])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _geojson(_columns: Sequence[str], records: Sequence[_Record]) -> bytes:
    features = [
        {
            "type": "Feature",
            "properties": record,
            "geometry": {"type": "Point", "coordinates": [record["lon"], record["lat"]]},
        }
        for record in records
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False).encode()


def _geopackage(columns: Sequence[str], records: Sequence[_Record]) -> bytes:
    import pyogrio.raw
    import shapely

    arrays, masks = {}, []
    for column in columns:
        cells = [record[column] for record in records]
        masks.append(np.array([cell is None for cell in cells], dtype=bool))
        if column in _NUMBER_TYPES:
            arrays[column] = np.array([cell or 0 for cell in cells], dtype=_NUMBER_TYPES[column])
        else:
            arrays[column] = np.array(cells, dtype=object)
    content = io.BytesIO()
    pyogrio.raw.write(
        content,
        geometry=shapely.to_wkb(shapely.points(arrays["lon"], arrays["lat"])),
        field_data=list(arrays.values()),
        fields=list(columns),
        field_mask=masks,
        layer="sites",
        driver="GPKG",
        geometry_type="Point",
        crs="EPSG:4326",
    )
    return content.getvalue()
