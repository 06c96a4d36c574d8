"""The record as tables: a site's history, a day's entries, and when a plan was handed out."""

from functools import partial

import streamlit as st

from vrpwdn_core.export.text import plan_file_name
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.record import HandoutKind
from vrpwdn_core.model.units import show_moment, show_number
from vrpwdn_core.planning.day import sheets
from vrpwdn_core.planning.record import history
from vrpwdn_core.planning.saved_plans import revisions
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import download, heading, hint, join_parts, table

MOST_HANDOUTS = 30


def site_history(site_id: str) -> None:
    """Draw a table of the entries about one site, and for a well about its key."""
    heading(_("Visits and notes"))
    _entries(
        history.site_and_key_history(workspace(), site_id),
        _("Nothing is recorded for this site yet."),
    )


def day_record(plan: Plan) -> None:
    """Draw when this revision was handed out, and a table of all entries of its day."""
    _handouts(plan)
    heading(_("What happened"))
    _entries(history.day_history(workspace(), plan), _("Nothing is recorded for this day yet."))


def _entries(entries: history.History, if_empty: str) -> None:
    if not entries:
        hint(if_empty)
        return
    table(
        (_("When"), _("Place"), _("What"), _("Entered by")),
        (
            (
                history.when_text(entry),
                entry.site,
                "\n".join(
                    (history.what_text(entry, is_replaced), show_name(entry.name), entry.note or "")
                ),
                f"{entry.author}\n{history.entered_text(entry)}",
            )
            for entry, is_replaced in entries
        ),
    )


def _handouts(plan: Plan) -> None:
    """Draw the revision's handouts, latest first. Each print can be downloaded again as it was."""
    heading(_("Handed out"))
    handouts = list(enumerate(revisions.handouts(workspace(), plan)))
    if not handouts:
        hint(_("This revision was never printed, exported or issued."))
    for number, handout in reversed(handouts[-MOST_HANDOUTS:]):
        what = {
            HandoutKind.PRINTED: _("Sheets printed: {count}"),
            HandoutKind.EXPORTED: _("Exported"),
            HandoutKind.ISSUED: _("Issued"),
            HandoutKind.WITHDRAWN: _("Withdrawn"),
            HandoutKind.ON_PHONE: _("Opened on a phone"),
            HandoutKind.UNKNOWN: _("Saved before prints were logged"),
        }[handout.kind].format(count=show_number(len(handout.technicians)))
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            hint(
                join_parts(show_moment(handout.time) if handout.time else "", what, handout.author)
            )
            if handout.kind is HandoutKind.PRINTED:
                download(
                    _("As printed"),
                    plan_file_name(plan, "pdf"),
                    partial(sheets.reprint, workspace(), plan, handout),
                    key=f"reprint_{plan.id}_{number}",
                    icon=":material/print:",
                    type="tertiary",
                )
