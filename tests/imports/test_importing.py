"""The preview of a site import: what it adds, changes and removes, and what it objects to."""

import datetime as dt
from dataclasses import replace

import pytest

from tests.imports.files import (
    AREA,
    CENTER,
    DEPOT,
    REGISTER,
    WELL,
    as_csv,
    preview,
    register_from,
    tables_of,
)
from vrpwdn_core.i18n import use_language
from vrpwdn_core.imports.sites.columns import match_site_columns
from vrpwdn_core.imports.sites.preview import preview_import
from vrpwdn_core.model.register import check_register
from vrpwdn_core.model.site import Kind
from vrpwdn_core.tables.headers.fields import SITE_FIELDS, field_label
from vrpwdn_core.tables.reading import load_files, read_tables


def test_the_preview_counts_added_changed_and_unchanged_sites():
    text = "id,kind,lat,lon\nD1,depot,36.31,59.575\n007,well,36.336,59.51\nT1,Tanks,36.3,59.5\n"
    result = preview(text, register=REGISTER)
    assert [(site.id, site.service_minutes) for site in result.added] == [("T1", 20)]
    assert result.changed == (replace(WELL, lat=36.336),)
    assert (result.unchanged, result.removed, len(result.register)) == (1, (), 4)


def test_replacing_removes_the_rest_and_keeps_no_old_field():
    result = preview("id,kind,lat,lon\nD1,depot,36.31,59.575\n", register=REGISTER, replace=True)
    assert result.removed == (CENTER, WELL)
    assert result.register == {"D1": replace(DEPOT, name="")}


def test_an_update_needs_no_position_and_an_empty_cell_clears_its_field():
    register = register_from("id,priority,last_sampled\n۰۰۷,فوری,\n", register=REGISTER)
    assert register == REGISTER | {"007": replace(WELL, priority=3, last_sampled=None)}


def test_a_round_trip_through_windows_1256_changes_nothing():
    """That code page has only the Arabic ي, which must not count as a change to a name."""
    assert preview(as_csv().replace("ی", "ي").encode("cp1256"), register=REGISTER).unchanged == 3


def test_rows_without_ids_are_added_only_once():
    text = "name,lat,lon\nA,36.3,59.5\nA,36.3,59.5\nB,36.3,59.5\n"
    first = register_from(text, register=REGISTER, kind=Kind.SHOP)
    second = preview(text, register=first, kind=Kind.SHOP)
    assert (len(first), second.added, second.unchanged) == (6, (), 3)


def test_all_problems_come_at_once_with_row_and_column():
    text = (
        "Title\n\nid,kind,lat,lon,key_center,opens,closes\n"
        "A,shop,36.3,59.5,,,\n"
        "A,shop,36.3,59.5,,,\n"
        "B,castle,36.3,59.5,,,\n"
        "C,well,north,59.5,K9,,\n"
        "E,shop,36.3,59.5,,14:00,08:00\n"
        "F,,36.3,59.5,,soon,\n"
    )
    problems = preview(text).problems
    for expected in (
        "row 5, column “id”: the id “A” is used twice. It is also in sites.csv, row 4",
        "row 6, column “kind”: “castle”",
        "row 7, column “lat”: “north”",
        "row 7, column “key_center”: Key center “K9” does not exist",
        "row 8, column “closes”",
        "row 9, column “opens”",
    ):
        assert sum(expected in problem for problem in problems) == 1, expected


def test_one_bad_cell_makes_one_problem():
    assert len(preview(as_csv().replace("36.325", "?")).problems) == 1


def test_problems_are_given_in_persian_too():
    with use_language("fa"):
        assert "ردیف 3" in preview(as_csv().replace("36.325", "?")).problems[0]


def test_wells_without_a_key_center_share_one_warning():
    result = preview("id,lat,lon,key\nW1,36.3,59.5,\nW2,36.3,59.5,-\n", "wells.csv", REGISTER)
    assert result.problems == ()
    assert result.warnings == (
        "Wells with no key center, which are taken to need no key (2): W1, W2.",
    )


@pytest.mark.parametrize("typed", ["na", "مركز غرب"])
def test_a_key_center_is_found_by_any_spelling_or_by_name(typed):
    register = register_from(
        f"id,lat,lon,key_center\nW1,36.3,59.5,{typed}\n", "wells.csv", REGISTER
    )
    assert register["W1"].key_center == "NA"


@pytest.mark.parametrize(
    ("cell", "options", "kind"),
    [
        ("منزل", {"kind": Kind.SHOP}, Kind.HOUSEHOLD),
        ("", {"kind": Kind.SHOP, "kinds": {"tanks 2024.csv": Kind.WELL}}, Kind.WELL),
        ("", {"kind": Kind.SHOP}, Kind.SHOP),
        ("", {}, Kind.TANK),
        ("concrete", {}, Kind.TANK),
    ],
)
def test_the_kind_comes_from_the_column_then_the_choice_then_the_name(cell, options, kind):
    text = f"id,type,lat,lon\nX,{cell},36.3,59.5\n"
    assert register_from(text, "tanks 2024.csv", REGISTER, **options)["X"].kind == kind


@pytest.mark.parametrize("name", ["points.csv", "wells and tanks.csv", "lab list.csv"])
def test_a_table_of_no_clear_kind_asks_for_one(name):
    (problem,) = preview("lat,lon\n36.3,59.5\n", name, REGISTER).problems
    assert "--kind" in problem


def test_a_corrected_mapping_replaces_the_matched_one():
    mappings = {"shops.csv": {"id": "name", "lat": "a", "lon": "b"}}
    site = register_from("name,a,b\nS1,36.3,59.5\n", "shops.csv", REGISTER, mappings=mappings)["S1"]
    assert (site.name, site.point) == ("", (36.3, 59.5))


def test_a_column_in_other_units_is_not_used_and_is_named():
    result = preview("id,lat,lon,service (hours)\nS1,36.3,59.5,2\n", "shops.csv", REGISTER)
    assert result.warnings == ("shops.csv: these columns are not used: service (hours).",)


def test_the_labels_on_screen_are_recognised_as_headers():
    for language in ("en", "fa"):
        with use_language(language):
            labels = [field_label(field) for field in SITE_FIELDS]
        (table,) = tables_of(as_csv([labels]))
        assert match_site_columns(table).columns == dict(zip(SITE_FIELDS, labels, strict=True))


def test_one_clear_date_settles_the_order_of_its_column():
    text = "id,last_sampled\n007,01/02/2024\nNA,25/02/2024\n"
    assert register_from(text, register=REGISTER)["007"].last_sampled == dt.date(2024, 2, 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,every_days\n007,1.000\n", "1000 or 1"),
        ("id,priority\n007,-1\n", "from 0"),
        ("id,priority\n007,1.5\n", "whole number"),
        ("id,priority\n007,1\nW9,1\n", "No site has this id"),
        ("id,kind,lat,lon\n1.23457E+11,shop,36.3,59.5\n", "spoilt this id"),
        ("id,kind,lat,lon\nD2,depot,36.3,59.5\n", "only one depot"),
        ("id,retired\nNA,yes\n", "Site 007: Key center “NA” is retired"),
    ],
)
def test_doubtful_values_block_the_import(text, cause):
    (problem,) = preview(text, register=REGISTER).problems
    assert cause in problem


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("7,A,shop,36.3,59.5", "leading zeros"),
        ("NA,A,key center,36.4,59.5", "move by more"),
        ("S1,????,shop,36.3,59.5", "probably lost"),
    ],
)
def test_likely_mistakes_are_pointed_out(row, cause):
    (warning,) = preview(f"id,name,kind,lat,lon\n{row}\n", register=REGISTER).warnings
    assert cause in warning


@pytest.mark.parametrize(
    ("site", "cause"),
    [
        (replace(DEPOT, retired=True), "no depot"),
        (replace(WELL, return_center="D1"), "not a key center"),
        (replace(WELL, key_center="", return_center="NA"), "no key center to collect"),
        (replace(WELL, kind=Kind.SHOP), "Only a well"),
        (replace(WELL, opens=600, closes=600), "open before it closes"),
        (replace(WELL, lat=float("nan")), "Latitude"),
        (replace(WELL, service_minutes=-1), "service time"),
        (replace(WELL, every_days=0), "days between"),
        (replace(WELL, id=""), "An id"),
    ],
)
def test_edited_sites_are_held_to_the_rules_of_an_import(site, cause):
    (problem,) = check_register(REGISTER | {site.id: site})
    assert cause in problem


def test_a_retired_well_may_keep_its_retired_center():
    retired = {site.id: replace(site, retired=True) for site in (WELL, CENTER)}
    assert check_register(REGISTER | retired) == []


def test_real_public_places_import_as_shops(shared_data):
    tables = read_tables(load_files([shared_data / "mashhad" / "public-places.csv"]))
    result = preview_import(tables, REGISTER, kind=Kind.SHOP, area=AREA)
    assert (len(result.added), result.problems) == (716, ())
    assert preview_import(tables, result.register, kind=Kind.SHOP).unchanged == 716


def test_sites_that_a_file_retires_are_named(run, write):
    run("sites", "import", write("a.csv", "id,retired\nH0001,yes\nH0002,no"))
    assert "Sites that the file retires (1): H0001." in run.warnings
