"""Reading and writing the paper's instance files, and its formula for the route limit."""

import csv
import math
import zipfile

import numpy as np
import pytest

from tests.solver.cases import plain_problem
from vrpwdn_core.errors import InputError
from vrpwdn_core.model.problem import Shift, Visit
from vrpwdn_core.solver.instances import format_instance, paper_limit, parse_instance

TEXT = """2
1
1
0 20 30 5
0 1.5 2 3
4 0 5 6
7 8 0 9
10 11 12 0
0 0 3 0
0 0 3 0
"""


def test_a_file_keeps_its_numbering_and_its_directions():
    problem = parse_instance(TEXT.encode())
    assert problem.visits == (Visit(1), Visit(2, 3, 3))
    assert (problem.travel[0, 1], problem.travel[1, 0]) == (1.5, 4)
    assert problem.service.tolist() == [0, 20, 30, 5]
    assert problem.shifts == (Shift(0, math.inf),)
    assert problem.use_all


def test_the_limit_and_idleness_come_from_the_caller():
    problem = parse_instance(TEXT.encode(), limit=90, allow_idle=True)
    assert problem.shifts == (Shift(0, 90),)
    assert not problem.use_all


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        TEXT.replace("\n", "\t\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("\n", "\n\n ").replace(" ", " \t ").encode(),
        TEXT.translate(str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")).encode(),
    ],
    ids=range(8),
)
def test_encodings_and_spacing_make_no_difference(content):
    assert format_instance(parse_instance(content)) == TEXT.replace(" ", "\t")


@pytest.mark.parametrize(
    ("line", "text", "cause"),
    [
        (1, "two", "the number of sites"),
        (2, "-1", "the number of key centers"),
        (3, "0", "the number of technicians"),
        (3, "9" * 30, "the number of technicians"),
        (4, "7 20 30 5", "the depot's"),
        (5, "0 1,5 2 3", "with a point"),
        (5, "0 1_5 2 3", "not a number"),
        (6, "4 0 5", "expected 4 numbers"),
        (6, "4 0 nan 6", "not a number"),
        (7, "7 -8 0 9", "not a number"),
        (7, "7 1e999 0 9", "not a number"),
        (9, "0 0 1 0", "not a key center"),
        (9, "0 0 4 0", "not a key center"),
        (9, "0 0 3 3", "not a site"),
        (10, "0 0 0 0", "both a pick-up and a return"),
    ],
)
def test_a_fault_is_named_with_its_line(line, text, cause):
    lines = TEXT.splitlines()
    lines[line - 1] = text
    with pytest.raises(InputError, match=f"Line {line}: .*{cause}"):
        parse_instance("\n".join(lines).encode())


@pytest.mark.parametrize(
    "content",
    [b"", b"\xff\xfe\x00", bytes(range(256)), b"999999\n1\n1\n", TEXT.encode()[:-8]],
    ids=["empty", "half a letter", "binary", "huge count", "cut short"],
)
def test_what_is_no_instance_is_refused(content):
    with pytest.raises(InputError, match="not a valid instance"):
        parse_instance(content)


@pytest.mark.parametrize("limit", [0, -5, math.nan])
def test_a_limit_must_be_above_zero(limit):
    with pytest.raises(InputError, match="limit"):
        parse_instance(TEXT.encode(), limit=limit)


def test_a_written_problem_reads_back_exactly():
    problem = plain_problem(1, sites=12)
    again = parse_instance(format_instance(problem).encode())
    assert again.visits == problem.visits
    assert np.array_equal(again.travel, problem.travel)
    assert np.array_equal(again.service, problem.service)


def test_the_limit_follows_the_printed_formula_with_service_added():
    problem = parse_instance(TEXT.encode())
    mean_travel = (6.5 + 15 + 24 + 33) / 3
    assert paper_limit(problem) == pytest.approx(1.5 * (mean_travel + 55))


def test_every_published_instance_gives_its_known_limit(shared_data):
    folder = shared_data / "benchmark"
    rows = list(csv.DictReader((folder / "best-known.csv").read_text().splitlines()))
    with zipfile.ZipFile(folder / "instances.zip") as archive:
        limits = [paper_limit(parse_instance(archive.read(row["instance"]))) for row in rows]
    assert len(rows) == 138
    assert limits == pytest.approx([float(row["limit"]) for row in rows], abs=1e-3)
