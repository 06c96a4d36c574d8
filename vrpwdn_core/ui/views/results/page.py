"""The Results page."""

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.results.repeats import open_repeats
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.results import lab_import, limits, map_tab, repeats, report, type_in_sheet
from vrpwdn_core.ui.widgets import tabs


def show() -> None:
    """Draw the row of tabs, and only the chosen tab's content."""
    count = show_number(len(open_repeats(workspace(), workspace().today())))
    views = {
        "map": (_("Map"), map_tab.show),
        "repeats": (_("Repeats ({count})").format(count=count), repeats.show),
        "grid": (_("Type in a sheet"), type_in_sheet.show),
        "import": (_("Import from the lab"), lab_import.show),
        "report": (_("Monthly report"), report.show),
        "limits": (_("Limits"), limits.show),
    }
    with st.container(key="result_tabs"):
        tab = tabs("results_tab", {name: label for name, (label, _show) in views.items()})
    views[tab][1]()
