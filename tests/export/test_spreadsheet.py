"""Workbooks, read back with openpyxl: the cells' types, and a plan's tables."""

import datetime as dt
import io
import math

import numpy as np
import openpyxl

from tests.export import plans
from vrpwdn_core.export.spreadsheet import plan_xlsx, workbook
from vrpwdn_core.i18n import use_language


def read(data):
    return openpyxl.load_workbook(io.BytesIO(data))


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_text_is_never_a_formula_a_link_or_a_number():
    texts = [*plans.HOSTILE, "{=A1}", "+1", "@SUM(A1)", "https://example.org", "007", "mailto:a@b"]
    for row in read(workbook({"Text": [texts, texts]}))["Text"].rows:
        assert [cell.value for cell in row] == texts
        assert {(cell.data_type, cell.hyperlink) for cell in row} == {("s", None)}


def test_numbers_dates_and_gaps_keep_their_type():
    row = [np.int64(3), 2.5, None, math.nan, dt.date(2026, 3, 1)]
    sheet = read(workbook({"Types": [list("abcde"), row]}))["Types"]
    assert [cell.value for cell in sheet[2]] == [3, 2.5, None, None, dt.datetime(2026, 3, 1)]


def test_sheet_names_that_excel_forbids_are_mended():
    book = read(workbook({"1404/12 [all]": [["a"]], "x" * 40: [["b"]], "X" * 41: []}))
    assert book.sheetnames == ["1404 12 all", "x" * 31, "Sheet3"]


def test_columns_fit_their_text_up_to_a_limit():
    columns = read(workbook({"S": [["a", "b", "c"], ["x", "x" * 30, "x" * 500]]}))["S"]
    short, middling, long = (columns.column_dimensions[letter].width for letter in "ABC")
    assert short < 30 < middling < long < 70


def test_plan_gives_totals_stops_and_reasons():
    book = read(plan_xlsx(plans.small_plan(synthetic_sites=True)))
    first, _second, idle, total, caution, title, _credit = records(book["Totals"])
    assert (first["Samples"], first["Back"]) == (2, dt.timedelta(hours=9, minutes=50))
    assert (idle["Leaves"], total["Distance (km)"], total["Total (min)"]) == (None, 14, 170)
    assert "Synthetic" in caution["Technician"]
    assert title["Technician"].endswith("revision 1")
    stops = records(book["Stops"])
    assert [stop["Id"] for stop in stops[:6]] == ["D", "K-1", "W-1", "W-1", "007", "K-1"]
    assert (stops[1]["Wait (min)"], stops[1]["Keys"]) == (20, "W-1")
    assert "stays 25 min longer" in records(book["Left out"])[0]["Reason"]
    assert not book["Stops"].sheet_view.rightToLeft


def test_persian_workbook_runs_right_to_left_with_solar_dates():
    with use_language("fa"):
        book = read(plan_xlsx(plans.small_plan()))
    assert all(sheet.sheet_view.rightToLeft for sheet in book)
    assert records(book.worksheets[0])[0]["تاریخ"] == "۱۴۰۴/۱۲/۱۰"
