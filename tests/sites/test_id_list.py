import pytest

from tests.sites.files import (
    SAVED_FORMS,
    saved,
    workbook,
)
from vrpwdn_core.sites.id_list import read_ids

KNOWN = ["W1", "007", "NA", "چاه ی 2", "a", "A", "x,y"]
WANTED = ["W1", "007", "چاه ی 2"]


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_a_saved_table_gives_only_its_id_column(form):
    rows = [["name", "id"], *(["NA", site_id] for site_id in WANTED)]
    assert read_ids(SAVED_FORMS[form](rows), KNOWN) == (WANTED, [])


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
    assert read_ids(content, KNOWN) == (WANTED, [])


def test_unknown_entries_are_returned_as_typed():
    assert read_ids("W9\nNA\n7\nW9\nold mill", KNOWN) == (["NA"], ["W9", "7", "old mill"])


def test_an_exact_match_comes_first():
    assert read_ids("A\nx,y\na", KNOWN) == (["A", "x,y", "a"], [])
