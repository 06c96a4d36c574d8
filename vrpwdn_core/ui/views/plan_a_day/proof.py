"""Asking whether a small day's plan is the best there is."""

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.units import show_duration, show_number
from vrpwdn_core.planning.day.proof import Proof, can_be_proved, prove
from vrpwdn_core.ui import jobs
from vrpwdn_core.ui.notices import tell
from vrpwdn_core.ui.shared import workspace

PROOF_SECONDS = 60.0


def offer(plan: Plan) -> None:
    if plan.working_routes and can_be_proved(plan):
        st.button(
            _("Can this plan be beaten?"), on_click=_start, args=(plan,), icon=":material/verified:"
        )


def _start(plan: Plan) -> None:
    title = _("Looking for a proof.")
    jobs.start(title, PROOF_SECONDS, lambda budget: prove(workspace(), plan, budget), _report)


def _report(proof: Proof) -> None:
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
