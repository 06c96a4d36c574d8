"""Readings for other programs. The names and codes are the same in every language."""

import datetime as dt
from collections.abc import Iterable

from vrpwdn_core.i18n import use_language
from vrpwdn_core.model.units import clock
from vrpwdn_core.planning.results.judging import Result, results_between
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.tables.formats.delimited import csv_file

COLUMNS = ("site", "date", "time", "parameter", "qualifier", "value", "unit", "within_limits")
RESULT_FORMATS = ("csv", "xlsx")


def _row(result: Result) -> tuple[str | float | None, ...]:
    reading, value = result.reading, result.reading.value
    return (
        reading.site,
        reading.date.isoformat(),
        "" if reading.time is None else clock(reading.time),
        reading.parameter,
        value.qualifier.value if value else "",
        float(value.number) if value else None,
        result.parameter.unit,
        {True: "yes", False: "no", None: ""}[result.is_within],
    )


def results_file(workspace: Workspace, file_format: str) -> bytes:
    """The bytes of a file in one of RESULT_FORMATS, with a row for every current reading.

    Importing that file again changes nothing.
    """
    rows = map(_row, results_between(workspace, dt.date.min, dt.date.max))
    if file_format == "xlsx":
        from vrpwdn_core.export.spreadsheet import workbook

        with use_language("en"):
            return workbook({"results": [COLUMNS, *rows]})
    return csv_file(COLUMNS, rows)


def readings_json(history: Iterable[tuple[Result, bool]]) -> list[dict[str, object]]:
    """The output of `site_results` as JSON: the COLUMNS, and who entered each reading and how."""
    return [
        dict(zip(COLUMNS, _row(result), strict=True))
        | {
            "written": result.reading.written,
            "source": result.reading.channel.value,
            "entered_by": result.reading.author,
            "entered_at": result.reading.entered.isoformat(),
            "corrected": is_corrected,
        }
        for result, is_corrected in history
    ]
