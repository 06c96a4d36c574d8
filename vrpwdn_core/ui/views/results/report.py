"""The monthly report on the page, and its files."""

from functools import partial

import streamlit as st

from vrpwdn_core.export.report import cell_text
from vrpwdn_core.i18n import _
from vrpwdn_core.planning.results.exporting import results_file
from vrpwdn_core.planning.results.report import Month, monthly_report, report_file, report_months
from vrpwdn_core.ui.notices import notice
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import download, heading, hint, row, session_choice, table


def show() -> None:
    """Draw the tab: the choice of a month, the downloads, and the report's tables."""
    with row():
        month = _choose_month()
        for ending, label in (("pdf", _("Report (PDF)")), ("xlsx", _("Spreadsheet (xlsx)"))):
            make = partial(report_file, workspace(), month, ending)
            download(label, f"results_{month}.{ending}", make)
        st.space("stretch")
        make = partial(results_file, workspace(), "csv")
        download(_("All readings (CSV)"), "readings.csv", make, type="tertiary")
    report = monthly_report(workspace(), month)
    if report.warning:
        notice("warning", report.warning)
    hint(*report.notes)
    for section in report.sections:
        heading(section.title)
        if section.rows:
            table(section.header, ([cell_text(cell) for cell in cells] for cells in section.rows))
        else:
            hint(_("None"))


def _choose_month() -> Month:
    months, usual = report_months(workspace())
    labels = {str(month): month.label for month in months}
    chosen = session_choice(st.selectbox, _("Month"), "report_month", labels, str(usual), width=220)
    return Month.parse(chosen)
