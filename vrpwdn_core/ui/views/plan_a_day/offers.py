"""What the planning page offers when its picks, settings or date do not match its plan."""

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.explain import time_change_text
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.units import show_date, show_number
from vrpwdn_core.planning.hand_edits.fitting import fit_in
from vrpwdn_core.planning.saved_plans.choosing import plan_to_edit, plan_to_offer
from vrpwdn_core.planning.saved_plans.revisions import is_under_way, under_way_error
from vrpwdn_core.planning.undo import Topic
from vrpwdn_core.planning.workspace import CREW
from vrpwdn_core.ui import jobs, session, undo
from vrpwdn_core.ui.navigation import Page, go_to
from vrpwdn_core.ui.notices import guard_callback, notice, tell
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.parts.plan_list import describe_saved
from vrpwdn_core.ui.views.plan_a_day import hand_edits
from vrpwdn_core.ui.widgets import hint

SECONDS_A_SITE = 0.05  # roughly, for the progress bar


def for_other_picks(plan: Plan, *, always: bool) -> None:
    """Say how the picks or settings differ from the plan, and offer to fit the sites in.

    With `always`, the row is drawn even if nothing differs, so that no pick moves the controls.
    """
    picked, planned, date = set(_picks(plan)), set(plan.wanted_site_ids), session.draft().date
    counts = {
        _("Picked since: {count}."): picked - planned,
        _("Dropped: {count}."): planned - picked,
    }
    changes = " ".join(t.format(count=show_number(len(ids))) for t, ids in counts.items() if ids)
    can_fit = False
    if date != plan.date:
        trouble = _("The plan shown is for {date}. Optimize again.").format(
            date=show_date(plan.date)
        )
    elif plan.is_under_way:
        _offer_replan(plan, picked - planned)
        return
    elif _has_other_settings(plan):
        trouble = _("The settings have changed since. Optimize again.")
    else:
        trouble, can_fit = changes, bool(changes and picked)
    if not (trouble or always):
        return
    with st.container(key="fitting", horizontal=True, vertical_alignment="center", wrap=False):
        if trouble:
            notice("warning", trouble)
        elif unplaced := picked & {left.site for left in plan.left_out}:
            text = _("The plan leaves some of these sites out: {count}.")
            notice("warning", text.format(count=show_number(len(unplaced))))
        else:
            hint(_("The plan has all these sites."))
        if can_fit or not trouble:
            st.button(
                _("Drop from the plan")
                if picked < planned
                else _("Fit into the plan as it stands"),
                on_click=_fit,
                args=(plan,),
                type="primary",
                disabled=jobs.is_running() or not can_fit,
            )


def _picks(plan: Plan) -> list[str]:
    """The picked site ids, without those that were retired before they got into the plan."""
    pickable, planned = workspace().register().pickable, set(plan.site_ids)
    return [i for i in session.draft().selection if i in pickable or i in planned]


def _has_other_settings(plan: Plan) -> bool:
    """Whether the page's crew or rules differ from the plan's."""
    draft, crew = session.draft(), session.working_crew()
    planned = [route.technician for route in plan.routes]
    # Changes to the named technicians of the plan are reasons of their own, shown with the routes.
    has_other_crew = (
        bool({one.id for one in crew} - {one.id for one in planned})
        if workspace().get(CREW)
        else set(crew) != set(planned)
    )
    return has_other_crew or plan.rules != draft.rules


def point_to_saved_plan(shown: Plan | None) -> None:
    """Say what the draft's date has already, and offer to open that or to plan beside it."""
    draft = session.draft()
    if not (offer := plan_to_offer(workspace(), draft.date, shown)):
        return
    plan_id, summary, is_handed_out = offer
    if draft.is_separate:
        text = _("You are making a separate plan, beside {plan}")
    elif is_handed_out and is_under_way(workspace(), workspace().plan(plan_id)):
        text = _(
            "This date already has a plan: {plan}. It is under way, so Optimize cannot change it."
        )
    elif is_handed_out:
        text = _("This date already has a plan: {plan}. Optimize makes its next revision.")
    else:
        text = _("This date already has a plan: {plan}")
    with st.container(horizontal=True, vertical_alignment="center"):
        notice("info", text.format(plan=describe_saved(plan_id, summary)))
        st.button(_("Open it"), on_click=guard_callback(_open), args=(plan_id,))
        if is_handed_out and not draft.is_separate:
            separate_plan_button(None, key="beside_offered")


def separate_plan_button(shown: Plan | None, key: str) -> None:
    """Draw the button that starts a second plan for the date, without the sites of `shown`."""
    st.button(
        _("Start a separate plan"),
        key=key,
        on_click=_start_separate_plan,
        args=(shown,),
        help=_("For another crew or a night shift. The date's first plan stays as it is."),
    )


@guard_callback
def _start_separate_plan(shown: Plan | None) -> None:
    changes: session.DraftChanges = {"is_separate": True}
    if shown:
        others = tuple(i for i in session.draft().selection if i not in shown.site_ids)
        changes |= {"selection": others, "plan_id": ""}
    undo.change_draft(Topic.OPENING, **changes)


def _open(plan_id: str) -> None:
    undo.open_on_planning_page(**session.draft_of(plan_to_edit(workspace(), plan_id)))


def open_button(plan_id: str) -> None:
    """Draw the button that takes a plan from another page to the planning page."""
    if st.button(_("Open in “Plan a day”"), icon=":material/edit:"):
        _open(plan_id)
        go_to(Page.PLAN_A_DAY)


def _offer_replan(plan: Plan, new: set[str]) -> None:
    with st.container(key="fitting", horizontal=True, vertical_alignment="center"):
        notice("info", str(under_way_error()))
        is_pressed = st.button(_("Re-plan with the new sites") if new else _("Re-plan"))
        separate_plan_button(plan, key="beside_under_way")
    if is_pressed:
        pickable = workspace().register().pickable
        urgent = st.session_state.setdefault(f"urgent_sites_{plan.id}", {})
        urgent |= {site_id: pickable[site_id] for site_id in sorted(new)}
        st.session_state.update(today_plan=plan.id, today_tab="replan")
        go_to(Page.TODAY)


@guard_callback
def _fit(seen: Plan) -> None:
    site_ids = _picks(seen)
    new = set(site_ids) - set(seen.wanted_site_ids)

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
