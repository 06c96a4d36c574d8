"""The button that issues a plan, and the one question that it may ask first."""

import streamlit as st

from vrpwdn_core.errors import ConflictError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.saved_plans import issuing
from vrpwdn_core.planning.saved_plans.changes import changed_sheets_text
from vrpwdn_core.ui import session
from vrpwdn_core.ui.notices import guard_callback, notice, tell
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import long_date


def issue_button(plan: Plan, *, is_on_planning_page: bool) -> None:
    """Draw the button. If the planner may have overlooked something, it lists all of that first."""
    draft, others = session.draft(), issuing.other_issued_plans(workspace(), plan)
    # A plan with an issued revision was accepted as a separate one then.
    has_issued_revision = workspace().current_plan(plan.id).issued
    is_separate = (is_on_planning_page and draft.is_separate) or has_issued_revision
    doubts = issuing.doubts_about_issuing(workspace(), plan, is_separate=is_separate)
    if is_on_planning_page and draft.date != plan.date:
        doubts.append(_("This plan is for {date}.").format(date=long_date(plan.date)))
    if is_on_planning_page and (lacking := set(draft.selection) - set(plan.site_ids)):
        text = _("Picked sites that are not in this plan: {count}.")
        doubts.append(text.format(count=show_number(len(lacking))))
    label, icon = _("Mark as issued"), ":material/send:"
    if not doubts:
        text = _(
            "Do this when the sheets are handed out. Its sites are then no longer offered as due."
        )
        st.button(label, on_click=_issue, args=(plan, others), icon=icon, help=text)
        return
    rivals = [] if is_separate else others
    with st.popover(label, icon=icon):
        notice("warning", _("Worth a look:"), doubts)
        for rival in (rival for rival in rivals if not rival.is_under_way):
            text = _("Issue it in place of plan {id}").format(id=show_number(int(rival.id)))
            st.button(text, on_click=_replace, args=(rival, plan), type="primary")
        text = _("Issue it as a separate plan") if rivals else _("Issue it all the same")
        st.button(text, on_click=_issue, args=(plan, others))


@guard_callback
def _issue(plan: Plan, others: list[Plan]) -> None:
    # Or two planners who press at once would each issue a plan for the date.
    now_issued = issuing.other_issued_plans(workspace(), plan)
    if {one.day_id for one in now_issued} - {one.day_id for one in others}:
        raise ConflictError(_("Another plan has just been issued for this date. Look at it first."))
    issuing.issue(workspace(), plan, session.author())
    _tell_issued(plan)


@guard_callback
def _replace(rival: Plan, plan: Plan) -> None:
    issued = issuing.issue_in_place_of(workspace(), rival, plan, session.author())
    if (shown := session.current_plan()) and shown.id == plan.id:
        session.update(plan_id=issued.day_id)
    st.session_state.update(today_plan=issued.id, history_plan=issued.id)
    _tell_issued(issued)
    tell(changed_sheets_text(issued), "warning")


def _tell_issued(plan: Plan) -> None:
    text = (
        _("Revision {id} is issued for {date}.")
        if plan.revision > 1
        else _("Plan {id} is issued for {date}.")
    )
    number = plan.revision if plan.revision > 1 else int(plan.id)
    tell(text.format(id=show_number(number), date=long_date(plan.date)))
