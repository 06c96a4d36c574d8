"""Site ids are found in pasted text and in files, and unknown ones are handed back."""

import pytest

from tests.imports.files import (
    SAVED_FORMS,
    saved,
    workbook,
)
from vrpwdn_core.imports.sites.id_list import read_ids

KNOWN = ["W1", "007", "NA", "چاه ی 2", "a", "A", "x,y"]
WANTED = ["W1", "007", "چاه ی 2"]


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_a_saved_table_gives_only_its_id_column(form):
    rows = [["name", "id"], *(["NA", site_id] for site_id in WANTED)]
    assert read_ids(SAVED_FORMS[form](rows), KNOWN)[:2] == (WANTED, [])


@pytest.mark.parametrize(
    "content",
    [
        "W1\n007\nچاه ی 2",
        "\ufeff w1 \r\n\r\n۰۰۷\r\nچاه ي ٢\r\nW1\r\n",
        "W1, 007، چاه ی 2",
        '"W1";"007";"چاه ی 2"',
        "W1 007\nچاه ی 2",
        "Monday\nشناسه\n# north\nW1\n007\nچاه ی 2",
        "W1\n007\nچاه ي 2".encode("cp1256"),
        "W1\n007\nچاه ی 2".encode("utf-16"),
        saved(workbook({"a": [[site_id] for site_id in WANTED]})),
    ],
    ids=range(9),
)
def test_ids_are_found_however_they_are_listed(content):
    assert read_ids(content, KNOWN)[:2] == (WANTED, [])


def test_unknown_entries_are_returned_as_typed():
    assert read_ids("W9\nNA\n7\nW9\nold mill", KNOWN)[:2] == (["NA"], ["W9", "7", "old mill"])


def test_an_exact_match_comes_first():
    assert read_ids("A\nx,y\na", KNOWN)[:2] == (["A", "x,y", "a"], [])


@pytest.mark.parametrize("header", ["Day,Which", "Day,Station no.", "id,Which"])
@pytest.mark.parametrize("as_file", [False, True])
def test_the_column_of_ids_is_found_by_its_values(header, as_file):
    text = f"{header}\n1,W1\n2,W9\n3,007"
    rows = [line.split(",") for line in text.splitlines()]
    found, unknown, notes = read_ids(saved(workbook({"a": rows})) if as_file else text, KNOWN)
    assert (found, unknown) == (["W1", "007"], ["W9"])
    assert ["column “Which”" in note for note in notes] == [True] * ("Which" in header)


def test_a_first_line_of_mistyped_ids_is_no_header():
    assert read_ids("W8,W9\nW1,W7", KNOWN)[:2] == (["W1"], ["W8", "W9", "W7"])
