"""What the planning page offers when its picks, settings or date do not match its plan."""

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.explain import time_change_text
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.fitting import fit_in
from vrpwdn_core.planning.optimizing import has_hand_edits
from vrpwdn_core.planning.workspace import CREW
from vrpwdn_core.ui import jobs, session, undo
from vrpwdn_core.ui.navigation import go_to
from vrpwdn_core.ui.notices import guarded, notice, tell
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views import hand_edits
from vrpwdn_core.ui.views.optimizing import afresh_button
from vrpwdn_core.ui.views.plan_list import describe_saved
from vrpwdn_core.ui.widgets import row

SECONDS_A_SITE = 0.05  # roughly, for the progress bar


def show(plan: Plan | None) -> None:
    _point_to_saved_plan(plan)
    if plan is None:
        return
    picked, planned = set(_picks(plan)), set(plan.site_ids)
    if plan.issued:
        if picked - planned and plan.date == session.draft().date:
            _offer_replan(plan, picked - planned)
    elif _has_other_settings(plan):
        notice("warning", _("The settings have changed since. Optimize again."))
    elif picked and picked != planned:
        _offer_fitting(plan, len(picked - planned), len(planned - picked))


def _picks(plan: Plan) -> list[str]:
    """Without those that were retired before they got into the plan."""
    pickable, planned = workspace().register().pickable, set(plan.site_ids)
    return [i for i in session.draft().selection if i in pickable or i in planned]


def _has_other_settings(plan: Plan) -> bool:
    """Whether the page's settings ask for another plan than this one."""
    draft, crew = session.draft(), session.working_crew()
    planned = [route.technician for route in plan.routes]
    # Changes to the named technicians of the plan are reasons of their own, shown with the routes.
    has_other_crew = (
        bool({one.id for one in crew} - {one.id for one in planned})
        if workspace().get(CREW)
        else crew != planned
    )
    made_with = (plan.date, plan.goal, plan.sample_limit)
    return has_other_crew or made_with != (draft.date, draft.goal, draft.sample_limit)


def _point_to_saved_plan(shown: Plan | None) -> None:
    """The date's issued plan, or its newest one while the page shows none of that date."""
    date = session.draft().date
    saved, has_own = workspace().plans_of_day(date), shown and shown.date == date
    issued = [plan_id for plan_id, summary in saved.items() if summary.issued]
    plan_id = next(iter(issued or ([] if has_own else saved)), None)
    if plan_id is None or (shown and shown.id in issued):
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        text = _("This date already has a plan: {plan}")
        notice("info", text.format(plan=describe_saved(plan_id, saved[plan_id])))
        st.button(_("Open it"), on_click=_open, args=(plan_id,))


@guarded
def _open(plan_id: str) -> None:
    undo.open_on_planning_page(**session.draft_of(workspace().plan(plan_id, newest=True)))


def _offer_replan(plan: Plan, site_ids: set[str]) -> None:
    notice("info", _("This plan is issued, so new sites join it by a re-plan."))
    if st.button(_("Take them to the re-plan")):
        pickable = workspace().register().pickable
        urgent = st.session_state.setdefault(f"urgent_sites_{plan.id}", {})
        urgent |= {site_id: pickable[site_id] for site_id in sorted(site_ids & pickable.keys())}
        st.session_state.update(today_plan=plan.id, today_tab="replan")
        go_to("today")


def _offer_fitting(plan: Plan, added: int, dropped: int) -> None:
    counts = {_("Picked since the plan: {count}."): added, _("Dropped: {count}."): dropped}
    lines = [text.format(count=show_number(count)) for text, count in counts.items() if count]
    if has_hand_edits(plan):
        lines.append(_("Optimize keeps your hand edits."))
    notice("warning", " ".join(lines))
    with row():
        st.button(
            _("Fit into the plan as it stands") if added else _("Take out of the plan"),
            on_click=_fit,
            args=(plan,),
            type="primary",
            disabled=jobs.is_running(),
        )
        afresh_button(plan, "offer")


@guarded
def _fit(seen: Plan) -> None:
    site_ids = _picks(seen)
    new = set(site_ids) - set(seen.site_ids)

    def finish(fitted: Plan) -> None:
        plan = hand_edits.save(seen, fitted)
        change = time_change_text(seen.total_minutes, plan.total_minutes)
        tell(_("Total time against the plan before: {change}.").format(change=change))
        if no_room := [left.site for left in plan.left_out if left.site in new]:
            tell(_("No route has room for these. Optimize may find some:"), "warning", no_room)
        st.session_state.plan_tab = "routes"
        if len(new) == 1:
            st.session_state.edited = min(new)

    jobs.start(
        _("Fitting the sites in."),
        SECONDS_A_SITE * max(1, len(new)),
        lambda budget: fit_in(workspace(), seen, site_ids, budget.should_stop),
        finish,
    )
