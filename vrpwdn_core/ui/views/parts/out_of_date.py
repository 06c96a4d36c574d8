"""Saying that a plan is out of date, and bringing it up to date."""

from functools import partial

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.planning.day.plan import day_seconds
from vrpwdn_core.planning.day.updating import bring_up_to_date
from vrpwdn_core.planning.saved_plans.changes import changed_sheets_text, describe_changes
from vrpwdn_core.planning.saved_plans.out_of_date import out_of_date_reasons
from vrpwdn_core.planning.undo import step_for_edit
from vrpwdn_core.ui import jobs, session, undo
from vrpwdn_core.ui.navigation import Page, go_to
from vrpwdn_core.ui.notices import notice, tell
from vrpwdn_core.ui.shared import search_ready, workspace


def reasons_for(plan: Plan) -> list[str]:
    """Why the plan is out of date, found without making the page wait for the router to load."""
    return out_of_date_reasons(workspace(), plan, retime=search_ready.is_set())


def warn(plan: Plan) -> bool:
    """Say why the plan is out of date, and return whether it is."""
    reasons = reasons_for(plan)
    if reasons:
        notice("warning", _("This plan is out of date:"), reasons)
    return bool(reasons)


def offer_update(plan: Plan) -> bool:
    """Like `warn`, with a button that mends it."""
    if not warn(plan):
        return False
    button = partial(
        st.button, icon=":material/update:", type="primary", disabled=jobs.is_running()
    )
    if not plan.is_under_way:
        button(_("Bring it up to date"), on_click=_update, args=(plan,))
    elif button(_("Re-plan the rest of the day")):
        st.session_state.update(today_plan=plan.id, today_tab="replan")
        go_to(Page.TODAY)
    return True


def _update(seen: Plan) -> None:
    author = session.author()

    def finish(plan: Plan) -> None:
        if not plan.issued and (own := session.shown_plan()) and own.id == plan.id:
            undo.record(step_for_edit(seen, plan))
        for key in ("today_plan", "history_plan"):
            if st.session_state.get(key) == seen.id:
                st.session_state[key] = plan.id
        text = _("The plan is up to date.")
        if plan.id != seen.id:
            text += " " + changed_sheets_text(plan)
        tell(text, "info", describe_changes(seen, plan))

    jobs.start(
        _("Bringing the plan up to date."),
        day_seconds(len(seen.site_ids)),
        lambda budget: bring_up_to_date(workspace(), seen, budget, author),
        finish,
    )
