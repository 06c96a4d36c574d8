"""A large import lets others write between its parts, and is still all or nothing."""

import datetime as dt

import pytest

from tests.days import issued, later, record_stop
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.planning.results.importing import apply_results, preview_results
from vrpwdn_core.planning.results.judging import result_dates, results_between
from vrpwdn_core.store import reading_imports, readings
from vrpwdn_core.tables.reading import read_tables

ROWS = 7


@pytest.fixture
def between_parts(monkeypatch):
    """Parts of two rows. What is put in the list is called once, after the first part."""
    acts, rows_of = [], readings.rows_of
    monkeypatch.setattr(reading_imports, "ROWS_A_PART", 2)
    monkeypatch.setattr(reading_imports, "PAUSE_SECONDS", 0)
    monkeypatch.setattr(readings, "ROWS_AT_ONCE", 2)

    def interrupted(part):
        if acts and isinstance(part, list) and part[0].date == later(-3):
            acts.pop()()
        return rows_of(part)

    monkeypatch.setattr(readings, "rows_of", interrupted)
    return acts


def import_table(workspace):
    rows = "".join(f"\nH0001,{later(-day)},7" for day in range(1, ROWS + 1))
    tables = read_tables([("synthetic.csv", f"site,date,ph{rows}".encode())])
    return apply_results(workspace, preview_results(workspace, tables, "lab"), skip_unknown=False)


def count(workspace):
    return len(results_between(workspace, dt.date.min, dt.date.max))


def rows_stored(workspace):
    with workspace.database.reading() as connection:
        return connection.execute("SELECT count(*) FROM readings").fetchone()[0]


def test_a_visit_is_recorded_meanwhile_and_nobody_sees_half_an_import(workspace, between_parts):
    plan, seen = issued(workspace, ["H0002"], numbered_crew(1)), []

    def record():
        record_stop(workspace, plan.id, plan.routes[0].samples[0].id, "phone", readings={"ph": "8"})
        seen.append((count(workspace), rows_stored(workspace), result_dates(workspace)))

    between_parts.append(record)
    import_table(workspace)
    assert (seen, count(workspace)) == ([(1, 3, (plan.date, plan.date))], ROWS + 1)


def test_the_same_table_imported_twice_at_once_is_stored_once(workspace, between_parts):
    between_parts.append(lambda: import_table(workspace))
    assert import_table(workspace).known == ROWS
    assert count(workspace) == rows_stored(workspace) == ROWS


def test_an_import_that_is_killed_leaves_no_reading_and_is_cleared_away(
    workspace, between_parts, monkeypatch
):
    between_parts.append(lambda: 1 / 0)
    with monkeypatch.context() as killed, pytest.raises(ZeroDivisionError):
        killed.setattr(reading_imports, "_delete_unfinished", lambda *_: None)
        import_table(workspace)
    assert (count(workspace), rows_stored(workspace)) == (0, 2)
    monkeypatch.setattr(reading_imports, "ABANDONED_SECONDS", 0)
    import_table(workspace)
    assert count(workspace) == rows_stored(workspace) == ROWS
