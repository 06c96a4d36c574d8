"""Exported registers and templates import back unchanged, and hold no formula."""

import csv
import io
from dataclasses import replace

import openpyxl
import pytest

from tests.imports.files import (
    DEPOT,
    REGISTER,
    WELL,
    preview,
    register_from,
)
from vrpwdn_core.errors import InputError
from vrpwdn_core.imports.sites.writing import EXPORT_FORMATS, site_template, write_register
from vrpwdn_core.tables.headers.sites import SITE_FIELDS

AWKWARD = (
    "=SUM(1)",
    "'=x",
    "'x",
    "-",
    "+98 51",
    "@a",
    '="007"',
    "0012",
    "NULL",
    "1e5",
    'a;b,"c"',
    "#N/A!",
    "<img src=x onerror=alert(1)>",
    "نمونه\u200cها ي ۱۲",
    "Total",
    "<r><t>a&b</t></r>",
    "_x0041_",
    "id",
)
SITES = [
    *REGISTER.values(),
    *(
        replace(WELL, id=text, name=text, address=text, notes=f"{text}\n\nsecond line")
        for text in AWKWARD
    ),
    replace(
        WELL,
        id="full",
        lat=36.300000000000004,
        lon=-0.1 - 0.2,
        service_minutes=1 / 3,
        return_center="NA",
        opens=0,
        closes=1440,
        skill="کلرسنجی",
        priority=2,
        every_days=30,
    ),
    replace(WELL, id="short", lat=1.234, lon=159.125, service_minutes=1.234, retired=True),
]


@pytest.mark.parametrize("file_format", EXPORT_FORMATS)
def test_an_export_imports_back_unchanged(file_format):
    """Even with texts that look like formulas, numbers or markup, and floats of 17 digits."""
    content = write_register(SITES, file_format)
    assert list(register_from(content, f"a.{file_format}").values()) == SITES


def test_csv_has_the_documented_columns_and_no_formula():
    content = write_register([replace(DEPOT, name="=SUM(1)", lon=-51.2)], "csv")
    header, row = csv.reader(io.StringIO(content.decode("utf-8-sig")))
    assert tuple(header) == SITE_FIELDS
    assert row[:5] == ["D1", "'=SUM(1)", "depot", "36.31", "-51.2"]


def test_xlsx_holds_formulas_as_text_and_numbers_as_numbers():
    content = write_register([replace(DEPOT, name="=SUM(1)")], "xlsx")
    sheet = openpyxl.load_workbook(io.BytesIO(content)).active
    assert (sheet["B2"].value, sheet["B2"].data_type, sheet["D2"].value) == ("=SUM(1)", "s", 36.31)


@pytest.mark.parametrize("file_format", EXPORT_FORMATS)
def test_the_template_imports_without_a_remark(file_format):
    result = preview(site_template(file_format), f"template.{file_format}")
    assert (len(result.added), result.problems, result.warnings) == (5, (), ())


def test_an_unknown_format_lists_the_known_ones():
    with pytest.raises(InputError, match="csv, xlsx, geojson, gpkg"):
        write_register(SITES, "doc")
