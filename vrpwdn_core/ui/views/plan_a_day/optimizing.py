"""The buttons that search for better routes: Optimize, and “Can this plan be beaten?”."""

from dataclasses import replace

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.explain import time_change_text
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.units import show_duration, show_number
from vrpwdn_core.planning.day.optimizing import (
    Optimized,
    has_hand_edits,
    lost_hand_edits,
    optimize_day,
    starts_from_shown_plan,
)
from vrpwdn_core.planning.day.plan import DayRequest, StartRoutes, day_seconds
from vrpwdn_core.planning.day.proof import Proof, can_be_proved, prove
from vrpwdn_core.planning.undo import Topic, UndoStep, step_for_edit
from vrpwdn_core.solver.run import Budget
from vrpwdn_core.ui import jobs, session, undo
from vrpwdn_core.ui.notices import guard_callback, tell
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.plan_a_day import picking

PROOF_SECONDS = 60.0


@guard_callback
def optimize(start_routes: StartRoutes | None = None, *, keeps_edits: bool = True) -> None:
    """Start the search for the picked sites as a job, from the routes `start_routes` if given."""
    draft, shown, author = session.draft(), session.shown_plan(), session.author()
    is_kept = shown and starts_from_shown_plan(shown, draft.date)
    spots = [i for i in draft.selection if shown and is_kept and i in shown.spots]
    request = DayRequest(
        site_ids=(*(site.id for site in picking.selected()), *spots),
        date=draft.date,
        crew=session.crew(),
        rules=draft.rules,
    )

    def work(budget: Budget) -> Optimized:
        return optimize_day(
            workspace(),
            request,
            budget,
            author,
            shown=shown,
            is_separate=draft.is_separate,
            keeps_edits=keeps_edits,
            start_routes=start_routes,
        )

    def finish(optimized: Optimized) -> None:
        plan, earlier, revised = optimized
        step = step_for_edit(revised, plan) if revised else UndoStep(topic=Topic.OPTIMIZING)
        # Picks made meanwhile stay.
        undo.record(replace(step, topic=Topic.OPTIMIZING), plan_id=plan.day_id)
        st.session_state.plan_tab = "routes"
        if earlier:
            _tell_what_changed(earlier, plan, revised or earlier)

    seconds = day_seconds(len(request.site_ids)) * st.session_state.get("effort", 1)
    jobs.start(_("Looking for the best routes."), seconds, work, finish)


def _tell_what_changed(earlier: Plan, plan: Plan, before: Plan) -> None:
    change = time_change_text(before.total_minutes, plan.total_minutes)
    tell(_("Total time against the plan before: {change}.").format(change=change))
    if not tell_of_lost_edits(earlier, plan) and has_hand_edits(earlier):
        tell(_("Your hand edits are kept."))


def tell_of_lost_edits(earlier: Plan, plan: Plan) -> bool:
    """Name the pinned sites of `earlier` that lost their pin or place. False if none did."""
    if lost := lost_hand_edits(earlier, plan):
        tell(_("The rules or the crew no longer allow your moves of:"), "warning", lost)
    return bool(lost)


def afresh_button(plan: Plan) -> None:
    """Draw the button that optimizes without the plan's hand edits, if it has any."""
    if has_hand_edits(plan):
        st.button(
            _("Optimize without my edits"),
            on_click=optimize,
            kwargs={"keeps_edits": False},
            disabled=jobs.is_running() or not session.draft().selection,
        )


def proof_button(plan: Plan) -> None:
    """On a small day, draw the button that asks whether its plan is the best there is."""
    if plan.working_routes and can_be_proved(plan):
        st.button(
            _("Can this plan be beaten?"),
            on_click=_start_proof,
            args=(plan,),
            icon=":material/verified:",
        )


def _start_proof(plan: Plan) -> None:
    title = _("Looking for a proof.")
    jobs.start(
        title, PROOF_SECONDS, lambda budget: prove(workspace(), plan, budget), _tell_of_proof
    )


def _tell_of_proof(proof: Proof) -> None:
    if proof.is_optimal:
        text = _("Proved: no plan for these sites and technicians takes less total time.")
    elif proof.bound is None:
        text = _("The time ran out before any bound was found.")
    elif proof.best_known - proof.bound < 0.01:
        text = _("Proved: the least total time is {bound}. This plan takes {gap}% more.")
    else:
        text = _(
            "No plan can take less than {bound}, so this one is at most {gap}% above the best."
        )
    bound = proof.bound or proof.minutes
    gap = show_number(100 * (proof.minutes / bound - 1) if bound else 0, 1)
    text = text.format(bound=show_duration(bound), gap=gap)
    if proof.is_simplified:
        text += " " + _("This holds for the day's mean traffic at every hour, without a reserve.")
    tell(text, "info")
