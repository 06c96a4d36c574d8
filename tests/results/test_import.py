"""Laboratories' tables through the command line. All but New York's are synthetic."""

import sqlite3
from collections import Counter

import openpyxl
import pytest

from vrpwdn_core.errors import StorageError
from vrpwdn_core.export.spreadsheet import workbook
from vrpwdn_core.planning.results.entering import correct_reading
from vrpwdn_core.planning.results.judging import site_results

READ = ("site", "date", "time", "parameter", "qualifier", "value", "within_limits")
EXPECTED = [
    ("H0001", "2026-03-21", "08:30", "chlorine", "", "0.15", "no"),
    ("H0001", "2026-03-21", "08:30", "coliform", "<", "1", "yes"),
    ("W001", "2026-03-21", "14:05", "chlorine", "", "0", ""),
    ("W001", "2026-03-21", "14:05", "coliform", ">", "200.5", "no"),
]
SHAPES = {
    "a column each": """Site,Date,Time,Free chlorine (mg/L),Coliform (MPN/100mL)
        H0001,2026-03-21,08:30,0.15,<1
        w001,2026-03-21,2:05 PM,ND,>200.5""",
    "a row each": """Lab no,Received,Station,Sampled,Analyte,Result,Units
        7,2026-03-22,H0001,21/03/2026 08:30,Free Chlorine,150,ug/L
        7,2026-03-22,H0001,21/03/2026 08:30,Total coliforms,<1,MPN/100 mL
        8,2026-03-22,W001,21/03/2026 14:05,Free Chlorine,0,mg/L
        8,2026-03-22,W001,21/03/2026 14:05,Total coliforms,>200.5,MPN/100 mL""",
    "signs apart": """where,day,hour,Chlorine,Coliform qualifier,Coliform,Chlorine limit
        H0001,03/21/2026,8:30,0.15,<,1,0.2
        W001,03/21/2026,14:05,0,>,200.5,0.2""",
    "a title and a row of units": """Client name;Water company;Report code;A
        Site;Date;Time;Chlorine;Coliforms
        ;;;µg/L;CFU/100 mL
        H0001;21.03.2026;08:30;150;<1
        W001;21.03.2026;14:05;0;>200,5
        Checked""",
    "Persian": """کد نقطه,تاریخ نمونه‌برداری,ساعت,کلر باقیمانده (میلی‌گرم بر لیتر),کلیفرم
        H0001,۱۴۰۵/۰۱/۰۱,۰۸:۳۰,۰/۱۵,<۱
        W001,۱۴۰۵/۰۱/۰۱,۱۴:۰۵,صفر,بیش از ۲۰۰٫۵""",
}
WIDE = SHAPES["a column each"]


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_of_table_gives_the_same_readings_once(shape, lab, exported):
    assert "4 added" in lab(SHAPES[shape])
    assert "0 added, 0 corrected, 4 known" in lab(SHAPES[shape])
    assert "0 added, 0 corrected, 4 known" in lab(WIDE)
    assert exported(*READ) == EXPECTED


def test_rows_of_present_and_absent_are_not_taken_for_the_header(lab, exported):
    lab("Point,Day,Coliform,E. coli\nH0001,2026-03-01,Present,Absent\nH0002,2026-03-01,+,+")
    lab("Point,Day,Coliform\nH0003,2026-03-01,-\nH0004,2026-03-01,+")
    assert [v for (v,) in exported("within_limits")] == ["no", "yes", "no", "no", "yes", "no"]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_an_export_imports_back_unchanged(ending, lab, run, tmp_path):
    run("results", "add", "Nitrate", "--unit", "=mg/L")
    lab(WIDE)
    lab("site,date,Nitrate,E. coli\nH0002,2026-03-01,-3,present\nH0002,2026-03-01,-3,absent")
    run("results", "export", tmp_path / f"all.{ending}")
    assert "0 added, 0 corrected, 8 known" in run("results", "import", tmp_path / f"all.{ending}")
    assert b",=mg" not in (tmp_path / f"all.{ending}").read_bytes()


def test_a_correction_keeps_the_old_value_and_the_old_file_does_not_undo_it(lab, run, exported):
    lab(WIDE)
    assert "0 added, 1 corrected, 3 known" in lab(WIDE.replace("0.15", "0.51"))
    assert "0 added, 0 corrected" in lab(WIDE)
    assert "stay corrected: 1" in run.warnings
    assert ("chlorine", "0.51") in exported("parameter", "value")
    history = run("history", "H0001", "--json")["readings"]
    assert [(r["value"], r["corrected"]) for r in history if r["parameter"] == "chlorine"] == [
        (0.51, False),
        (0.15, True),
    ]


@pytest.mark.parametrize("text", ["0.6", ""])
def test_no_table_undoes_a_correction_or_withdrawal_by_hand(text, lab, workspace, exported):
    lab(WIDE)
    chlorine = next(r for r, _ in site_results(workspace, "H0001") if r.is_within is False)
    correct_reading(workspace, chlorine.reading, text, "planner")
    assert "2 added, 0 corrected" in lab(f"{WIDE}\nH0002,2026-03-21,09:00,1,<1")
    assert ("0.15",) not in exported("value")


def test_two_samples_of_a_day_without_times_stay_two(lab, exported):
    table = "site,date,chlorine\nH0001,2026-03-01,0.5\nH0001,2026-03-01,{}"
    assert "2 added" in lab(table.format(0.5))
    assert "1 corrected, 1 known" in lab(table.format(0.1))
    assert "1 added" in lab("site,date,time,chlorine\nH0001,2026-03-01,15:00,0.7")
    assert "0 added" in lab("site,date,time,chlorine\nH0001,2026-03-01,08:00,0.1")
    assert exported("value") == [("0.5",), ("0.1",), ("0.7",)]


def test_the_laboratorys_number_tells_a_second_sample_from_a_correction(lab, exported):
    lab("site,date,sample no,coliform\nH0001,2026-03-01,A1,4")
    assert "1 added" in lab("site,date,sample no,coliform\nH0001,2026-03-01,A2,<1")
    assert "1 corrected" in lab("site,date,time,sample no,coliform\nH0001,2026-03-01,9:00,A1,5")
    assert sorted(exported("value", "time")) == [("1", ""), ("5", "09:00")]


def test_unknown_sites_are_listed_and_skipped_only_on_request(lab, run, exported):
    table = f"{WIDE}\nX1,2026-03-21,09:00,1,<1\nK01,2026-03-21,09:00,1,<1"
    assert "X1 (rows: 1), K01 (rows: 1)" in lab(table, code=2)
    assert "4 added" in lab(table, "--skip-unknown", "--dry-run")
    assert exported("site") == []
    assert "4 added" in lab(table, "--skip-unknown")
    assert "X1" in run.warnings


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.15", "low", "row 2, column “Free chlorine (mg/L)”: “low” is not a result"),
        ("(mg/L)", "(mmol/L)", "“mmol/L” cannot be converted"),
        ("2026-03-21,08", "2126-03-21,08", "is still to come"),
        ("2026-03-21", "03/04/2026", "day or the month first"),
        ("08:30", "soon", "column “Time”"),
        ("H0001", "", "The site is missing"),
        ("2026-03-21,08", ",08", "row 2, column “Date”"),
        ("Free chlorine (mg/L),Coliform", "A,B", "no column was found for: Result"),
    ],
)
def test_a_fault_is_named_and_nothing_goes_in(old, new, cause, lab, exported):
    assert cause in lab(WIDE.replace(old, new), code=2)
    assert exported("site") == []


@pytest.mark.parametrize(
    ("header", "cells", "value"),
    [
        ("Turbidity MCL,Turbidity", "5,7", "7"),
        ("Chlorine at plant,Free chlorine", "0.5,0.05", "0.05"),
        ("Coliform dilution,Coliform", "1,0", "0"),
        ("Coliform presumptive,Coliform confirmed", "0,5", "5"),
        ("Coliform per mL", "2", "200"),
        ("E. coli (CFU/250 mL)", "1", "0.4"),
        ("Parameter,Result,Comment", "Coliform,,Absent", "0"),
    ],
)
def test_the_result_is_taken_from_the_right_column(header, cells, value, lab, exported):
    lab(f"Site,Date,{header}\nH0001,22-Mar-26,{cells}")
    assert exported("date", "value") == [("2026-03-22", value)]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("pH (field),pH (lab)\nH0001,2026-03-01,7,8", "several columns may hold pH"),
        ("Turbidity\nH0001,2026-03-01,1\nSite,Date,Coliform\nH0002,2026-03-01,3", "row 3: Another"),
        ("Coliform CFU/g\nH0001,2026-03-01,1", "cannot be converted"),
        ("Result\nH0001,2026-03-01,1", "no column was found for: Parameter"),
        ("pH\nH0001,05/10/03,7", "day or the month first"),
    ],
)
def test_what_could_be_misread_is_refused(table, cause, lab):
    assert cause in lab(f"Site,Date,{table}", "--skip-unknown", code=2)


def test_a_repeat_on_the_same_day_does_not_pass_for_a_correction(lab, run):
    lab("Site,Date,Coliform\nH0001,2026-03-01,12")
    repeat = "Site,Date,Sample type,Coliform\nH0001,2026-03-01,Repeat,0"
    assert ("1 added" in lab(repeat), "1 known" in lab(repeat)) == (True, True)
    lab("Site,Date,Coliform\nH0001,2026-03-01,2")
    assert "H0001, 2026-03-01, Coliforms: 12 per 100 mL is now 2 per 100 mL" in run.warnings


def test_a_sheet_may_be_named_after_its_parameter_and_a_format_may_hold_the_sign(
    run, tmp_path, exported
):
    book = openpyxl.Workbook()
    book.active.title = "Coliforms"
    for row in (("Site", "Date", "Result"), ("H0001", "2026-03-01", 1)):
        book.active.append(row)
    book.active["C2"].number_format = '"<"0'
    book.save(tmp_path / "lab.xlsx")
    run("results", "import", tmp_path / "lab.xlsx")
    assert exported("parameter", "qualifier", "value") == [("coliform", "<", "1")]


def test_a_result_without_its_parameter_is_refused(lab):
    table = "site,date,parameter,value\nH0001,2026-03-01,pH,7\nH0001,2026-03-01,,7"
    assert "row 3, column “parameter”: The parameter is missing" in lab(table, code=2)


def test_columns_and_the_order_of_dates_can_be_chosen(lab, run, exported):
    table = "a,b,Total chlorine,Fluoride (mg/L)\nH0001,03/04/2026,0.7,2"
    options = ("--column", "chlorine=Total chlorine", "--dates", "mdy")
    lab(table, *options)
    assert "not used: Fluoride (mg/L)" in run.warnings
    run("results", "add", "Fluoride", "--unit", "mg/L", "--max", "1.5")
    lab(table, *options)
    assert exported("date", "parameter", "within_limits") == [
        ("2026-03-04", "chlorine", "yes"),
        ("2026-03-04", "Fluoride", "no"),
    ]


def test_a_workbooks_other_sheet_is_named_and_utc_becomes_the_citys_time(run, tmp_path, exported):
    results = [["Site", "Sampled", "pH"], ["H0001", "2026-03-01T21:00:00Z", 7.25]]
    (tmp_path / "lab.xlsx").write_bytes(workbook({"Cover": [["Lab"], ["x"]], "Data": results}))
    run("settings", "timezone", "Asia/Tehran")
    run("results", "import", tmp_path / "lab.xlsx")
    assert "Cover" in run.warnings
    assert exported("date", "time", "value") == [("2026-03-02", "00:30", "7.25")]


def test_limits_are_set_by_kind_and_judge_what_is_stored(lab, run, exported):
    lab(WIDE)
    run("results", "add", "Nitrate")
    assert "Free chlorine (mg/L): 0.2 to 5, Well: no limit" in run("results", "limits")
    assert "starting point" in run.warnings
    run("results", "limits", "chlorine", "--min", "0.1", "--max", "4")
    run("results", "limits", "chlorine", "--kind", "well", "--min", "0.05")
    run("results", "limits", "coliform", "--kind", "well", "--none")
    assert [v for (v,) in exported("within_limits")] == ["yes", "yes", "no", ""]
    assert "lies above" in run("results", "limits", "ph", "--min", 9, "--max", 7, code=2)
    assert "is taken" in run("results", "add", "PH", code=2)


@pytest.mark.parametrize("statement", ["DELETE FROM readings", "UPDATE readings SET site = ''"])
def test_readings_cannot_be_changed(statement, lab, workspace):
    lab(WIDE)
    with pytest.raises(StorageError) as refusal, workspace.database.writing() as connection:
        connection.execute(statement)
    assert isinstance(refusal.value.__cause__, sqlite3.IntegrityError)


def test_new_yorks_year_gives_the_published_counts(shared_data, run, exported):
    """New York's samples of 2015 give these counts, and are too old to call for a repeat."""
    folder = shared_data / "new-york"
    options = ("--replace", "--crs", "EPSG:2263", "--kind", "household")
    run("sites", "import", folder / "sites.xlsx", *options)
    run("results", "import", folder / "results-2015.csv.gz", "--skip-unknown")
    counts = Counter(exported("parameter", "within_limits"))
    assert counts["chlorine", "yes"] + counts["chlorine", "no"] == 15_229
    assert [counts[name, "no"] for name in ("chlorine", "turbidity", "coliform")] == [273, 2, 83]
    assert run("results", "repeats") == ""
