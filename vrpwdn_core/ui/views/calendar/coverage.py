"""The coverage report."""

import datetime as dt

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.planning.record.coverage import coverage, coverage_rows, coverage_xlsx
from vrpwdn_core.planning.workspace import DISTRICTS
from vrpwdn_core.ui.notices import notice
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import download, hint, session_date, table

COLOURS = ("#009E73", "#E69F00", "#56B4E9", "#b2182b", "#c3c9d1")  # in the order of `Tally.columns`


def controls() -> tuple[dt.date, dt.date]:
    """Draw the inputs for the period, and return its first and last day."""
    today = workspace().today()
    first = session_date(_("From"), "coverage_first", today - dt.timedelta(30))
    last = session_date(_("To"), "coverage_last", today)
    return first, last


def show(first: dt.date, last: dt.date) -> None:
    """Draw the period's coverage by kind and by district.

    Raises InputError if the period ends before it begins.
    """
    counts = coverage(workspace(), first, last)
    if not counts:
        notice("info", _("Nothing was due or done in this period."))
        return
    hint(
        _("A sample counts on the day it was due, or on the day it was taken if that was earlier.")
    )
    file_name = f"coverage_{first}_{last}.xlsx"
    download(_("Spreadsheet (xlsx)"), file_name, lambda: coverage_xlsx(counts))
    by_kind, by_district = st.columns(2)
    with by_kind:
        _chart_and_table(coverage_rows(counts, kinds=True, districts=False))
    with by_district:
        if workspace().get(DISTRICTS):
            _chart_and_table(coverage_rows(counts, kinds=False, districts=True))
        else:
            hint(_("Import districts on the Data page to see coverage by district."))


def _chart_and_table(rows: list[list[object]]) -> None:
    header, *body = rows
    labels = header[2:]
    values = [
        {"group": cells[0], "outcome": label, "count": count, "order": order}
        for cells in body
        for order, (label, count) in enumerate(zip(labels, cells[2:], strict=True))
    ]
    st.vega_lite_chart(
        {
            "data": {"values": values},
            "mark": "bar",
            "encoding": {
                "y": {"field": "group", "type": "nominal", "title": None, "sort": None},
                "x": {"field": "count", "type": "quantitative", "title": None},
                "order": {"field": "order"},
                "color": {
                    "field": "outcome",
                    "scale": {"domain": labels, "range": COLOURS},
                    "legend": {"title": None, "orient": "top"},
                },
                "tooltip": None,
            },
        },
        height=90 + 26 * len(body),
    )
    table(header, body)
