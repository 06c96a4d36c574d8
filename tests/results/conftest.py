"""Fixtures that put results in and get them out through the command line."""

import csv

import pytest


@pytest.fixture
def lab(run, write):
    """Imports a table that is given as text."""

    def lab(text, *options, code=0):
        return run("results", "import", write("lab.csv", text), *options, code=code)

    return lab


@pytest.fixture
def exported(run, tmp_path):
    """The rows of `results export`, cut down to these columns."""

    def exported(*columns):
        run("results", "export", tmp_path / "out.csv")
        with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
            return [tuple(row[name] for name in columns) for row in csv.DictReader(file)]

    return exported
