"""Repeat samples: the notice that pages show, sending the crew for them, and closing one."""

import datetime as dt
from collections.abc import Sequence

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.explain import left_out_text
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.units import show_date, show_number
from vrpwdn_core.planning.in_progress.replan import REPLAN_SECONDS, add_as_urgent, plans_in_reach
from vrpwdn_core.planning.record.day_record import LONGEST_NOTE
from vrpwdn_core.planning.results.follow_up import OLDEST_DAYS, follow_up_text
from vrpwdn_core.planning.results.repeats import (
    Repeat,
    close_repeat,
    open_repeats,
    recent_follow_ups,
    reopen_repeat,
    repeats_to_plan,
)
from vrpwdn_core.planning.saved_plans.changes import describe_changes
from vrpwdn_core.planning.undo import Topic
from vrpwdn_core.planning.workspace import WORKING_DAYS
from vrpwdn_core.ui import jobs, session, undo
from vrpwdn_core.ui.navigation import Page, go_to
from vrpwdn_core.ui.notices import guard_callback, notice, tell
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import heading, hint, join_parts, row, site_label

MOST_IN_BANNER = 4
MOST_LISTED = 50
URGENT_ICON = ":material/priority_high:"


def banner(date: dt.date, *, on_planning_page: bool = False) -> None:
    """Draw a notice of the repeats that still need planning, with buttons that add them to a day.

    `date` is the day that the page shows. The planning page omits sites that are picked already.
    """
    with st.container(key="repeats"):
        repeats = list(repeats_to_plan(workspace(), max(date, workspace().today())).values())
        picked = session.draft().selection if repeats and on_planning_page and _is_picking() else ()
        if not (repeats := [one for one in repeats if one.site not in picked]):
            return
        lines = [join_parts(one.site, *one.cause_texts, one.state_text) for one in repeats]
        if (more := len(lines) - MOST_IN_BANNER) > 1:
            lines[MOST_IN_BANNER:] = [_("… and {count} more.").format(count=show_number(more))]
        notice(
            "error",
            _("Repeat samples to plan: {count}").format(count=show_number(len(repeats))),
            lines,
        )
        with row():
            plans, site_ids = plans_in_reach(workspace()), [one.site for one in repeats]
            _send_buttons(plans, site_ids, "all", on_planning_page=on_planning_page)


def _is_picking() -> bool:
    """Whether sites can be added to the planning page's day: it is neither past nor issued."""
    draft, plan = session.draft(), session.shown_plan()
    is_issued = plan and plan.issued and plan.date == draft.date
    return draft.date >= workspace().today() and not is_issued


def _send_buttons(
    plans: Sequence[Plan], site_ids: Sequence[str], key: str, *, on_planning_page: bool = False
) -> None:
    """Draw the buttons that add these sites to a day as urgent.

    Each of the issued `plans` gets one that re-plans it at once. Where that does not serve, another
    adds the sites to those picked on the planning page.
    """
    today, draft = workspace().today(), session.draft()

    def label(date: dt.date) -> str:
        text = _("Add to today as urgent") if date <= today else _("Add to {date} as urgent")
        return text.format(date=show_date(date))

    for plan in plans:
        st.button(
            label(plan.date),
            key=f"urgent_{plan.day_id}_{key}",
            on_click=_replan,
            args=(plan, site_ids),
            icon=URGENT_ICON,
            disabled=jobs.is_running(),
            help=_("The rest of that day is planned anew, with these first."),
        )
    if plans and (not on_planning_page or any(plan.date == draft.date for plan in plans)):
        return
    is_picking = _is_picking()
    if plans and not is_picking:
        return
    date, picked = (draft.date, draft.selection) if is_picking else (today, ())
    if not is_picking and draft.date == today:  # today's shifts are over
        date = workspace().get(WORKING_DAYS).next_after(today)
    changes: session.DraftChanges = {
        "date": date,
        "selection": tuple(dict.fromkeys([*picked, *site_ids])),
    }
    if not is_picking:
        changes["plan_id"] = ""
    is_pressed = st.button(
        label(date), key=f"pick_{key}", on_click=_pick, args=(changes,), icon=URGENT_ICON
    )
    if is_pressed and not on_planning_page:
        go_to(Page.PLAN_A_DAY)


def _pick(changes: session.DraftChanges) -> None:
    st.session_state.plan_tab = "sites"
    undo.change_draft(Topic.PICKS, **changes)


@guard_callback
def _replan(seen: Plan, site_ids: Sequence[str]) -> None:
    author = session.author()

    def finish(plan: Plan) -> None:
        st.session_state.update(today_plan=plan.id, today_tab="routes")
        if (shown := session.shown_plan()) and shown.id == plan.id:
            session.update(**session.draft_of(plan))
        left_out = [f"{left.site}: {left_out_text(plan, left)}" for left in plan.left_out]
        text = _("The day is re-planned. Its changed sheets are on the Today page.")
        tell(text, "warning" if left_out else "info", [*left_out, *describe_changes(seen, plan)])

    jobs.start(
        _("Re-planning the rest of the day."),
        REPLAN_SECONDS,
        lambda budget: add_as_urgent(workspace(), seen, site_ids, budget, author),
        finish,
    )


def show() -> None:
    """Draw the tab: the open repeats, and below them those that were followed up or closed."""
    repeats = list(open_repeats(workspace(), workspace().today()).values())
    text = _(
        "A reading outside its limits calls for a repeat within 24 hours, and for bacteria at the "
        "two nearest taps too. A later good sample closes it. Results over {days} days old call "
        "for none."
    )
    hint(text.format(days=show_number(OLDEST_DAYS)))
    if not repeats:
        notice("success", _("No repeat sample is open."))
    plans = plans_in_reach(workspace()) if repeats else []
    for repeat in repeats[:MOST_LISTED]:
        _repeat_row(repeat, plans)
    if (more := len(repeats) - MOST_LISTED) > 0:
        hint(_("… and {count} more.").format(count=show_number(more)))
    _list_not_open()


def _repeat_row(repeat: Repeat, plans: Sequence[Plan]) -> None:
    site = workspace().register().sites[repeat.site]
    when = [cause.breach.reading.when_text for cause in repeat.causes]
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, border=True):
        with st.container(gap=None):
            heading(join_parts(site_label(site), repeat.state_text))
            hint(*map(join_parts, repeat.cause_texts, when))
        if repeat.needs_planning:
            _send_buttons(plans, [repeat.site], f"at_{repeat.site}")
        with st.popover(_("No repeat is needed"), key=f"closing_{site.id}"):
            _close_form(repeat)


def _close_form(repeat: Repeat) -> None:
    key = f"reason_{repeat.site}"

    @guard_callback
    def close() -> None:
        close_repeat(workspace(), repeat, st.session_state[key], session.author())

    with st.form(f"form_{key}", border=False, width=360):
        st.text_input(_("Reason"), key=key, max_chars=LONGEST_NOTE)
        st.form_submit_button(_("Close this repeat"), on_click=close, type="primary")


def _list_not_open() -> None:
    not_open = [one for one in recent_follow_ups(workspace()) if not one.is_open]
    today = workspace().today()
    if not_open:
        heading(_("Followed up or closed"))
    for one in reversed(not_open[-MOST_LISTED:]):
        reading = one.breach.reading
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            hint(
                join_parts(reading.site, one.breach.text, reading.when_text),
                follow_up_text(one, today),
            )
            if not one.answer:
                st.button(
                    _("Open it again"),
                    key=f"reopen_{reading.id}_{one.site}",
                    on_click=guard_callback(reopen_repeat),
                    args=(workspace(), one, session.author()),
                    icon=":material/undo:",
                    type="tertiary",
                )
