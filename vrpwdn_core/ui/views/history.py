"""The History page."""

from functools import lru_cache

import streamlit as st

from vrpwdn_core.i18n import _, language, use_language
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.record import HandoutKind
from vrpwdn_core.model.units import show_date, show_number
from vrpwdn_core.planning import revisions
from vrpwdn_core.planning.changes import describe_changes
from vrpwdn_core.store.plans import Summary
from vrpwdn_core.ui import session
from vrpwdn_core.ui.map import show_map
from vrpwdn_core.ui.navigation import go_to
from vrpwdn_core.ui.notices import guarded, notice
from vrpwdn_core.ui.route_scene import route_scene
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views import plan_panel, record_tables
from vrpwdn_core.ui.widgets import bound, joined, map_and_panel, remembered, row, tabs

LABELS_KEPT = 50_000


@lru_cache(LABELS_KEPT)
def _label(plan_id: str, summary: Summary, code: str) -> str:
    """Kept, since each run of the Today and History pages lists years of plans."""
    with use_language(code):
        return _describe(plan_id, summary)


def _describe(plan_id: str, summary: Summary) -> str:
    text = _("{date} · plan {id} · {sites} sites, {technicians} technicians").format(
        date=show_date(summary.date),
        id=show_number(int(plan_id)),
        sites=show_number(summary.sites),
        technicians=show_number(summary.technicians),
    )
    if summary.revision > 1:
        text = joined(text, _("revision {number}").format(number=show_number(summary.revision)))
    return joined(text, _("issued")) if summary.issued else text


def choose_plan(key: str, summaries: dict[str, Summary], usual: str) -> str:
    chosen, save = remembered(key, "")
    chosen = chosen if chosen in summaries else usual
    code = language()
    labels = {plan_id: _label(plan_id, summary, code) for plan_id, summary in summaries.items()}
    bound(
        st.selectbox,
        _("Saved plan"),
        key,
        chosen,
        save,
        options=list(labels),
        format_func=labels.get,
        width=520,
    )
    return chosen


def show() -> None:
    summaries = workspace().plan_summaries()
    if not summaries:
        notice("info", _("No plan is saved yet. Every plan that you optimize appears here."))
        return
    with row("controls"):
        plan = workspace().plan(choose_plan("history_plan", summaries, next(iter(summaries))))
        newest = workspace().newest_revision(plan.id)
        if st.button(_("Open on the planning page"), icon=":material/edit:"):
            session.open_plan(workspace().plan(newest))
            go_to("plan")
        handouts = revisions.handouts(workspace(), plan)
        if (
            not plan.issued
            and all(one.kind is HandoutKind.UNKNOWN for one in handouts)
            and newest == plan.id
        ):
            with st.popover(_("Delete"), icon=":material/delete:", key=f"delete_{plan.id}"):
                st.button(_("Delete this plan for good"), on_click=_delete, args=(plan,))
    map_side, panel = map_and_panel()
    with panel:
        only, tab = None, tabs("history_tab", {"routes": _("Routes"), "record": _("Record")})
        if newest != plan.id:
            text = _("Plan {id} has replaced this revision.")
            notice("warning", text.format(id=show_number(int(newest))))
        if tab == "record":
            record_tables.day_record(plan)
        else:
            if plan.previous_id and (
                changes := describe_changes(workspace().plan(plan.previous_id), plan)
            ):
                notice("info", _("What changed:"), changes)
            is_past = newest != plan.id or plan.is_over(workspace().now())
            only = plan_panel.panel(plan, "history", is_past=is_past)
    with map_side:
        show_map("history", **route_scene(plan, only))


@guarded
def _delete(plan: Plan) -> None:
    workspace().delete_plan(plan)
