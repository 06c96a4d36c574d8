"""A plan beside the map: totals, timeline, troubles, downloads, “Mark as issued”, and stops."""

from collections.abc import Sequence
from functools import partial
from typing import Unpack

import streamlit as st

from vrpwdn_core.errors import ConflictError
from vrpwdn_core.export.text import outcome_label, plan_file_name, sheet_file_name
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.explain import (
    broken_rule_text,
    flag_text,
    home_by_text,
    key_out_text,
    leaving_later_text,
    left_out_text,
    loan_text,
    reserve_text,
    takeover_text,
)
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.units import show_clock, show_duration, show_number
from vrpwdn_core.planning.day import sheets
from vrpwdn_core.planning.day.plan import access_warnings
from vrpwdn_core.planning.hand_edits.plan_editor import owner_of
from vrpwdn_core.planning.record.keys import keys_carried_over, keys_not_returned
from vrpwdn_core.planning.routing.driving_times import times_hint
from vrpwdn_core.planning.saved_plans import issuing
from vrpwdn_core.planning.saved_plans.changes import (
    changed_routes,
    changed_sheets_text,
    describe_changes,
)
from vrpwdn_core.planning.saved_plans.revisions import printed_in_vain
from vrpwdn_core.ui import session
from vrpwdn_core.ui.notices import escape_markdown, guard_callback, notice, tell
from vrpwdn_core.ui.shared import search_ready, workspace
from vrpwdn_core.ui.views.parts import out_of_date
from vrpwdn_core.ui.views.parts.timeline import stop_data, timeline
from vrpwdn_core.ui.widgets import (
    ButtonOptions,
    download,
    figures,
    heading,
    hint,
    join_parts,
    long_date,
    name_and_text,
    row,
    session_choice,
    table,
)

MOST_TABLES = 8


def panel(
    plan: Plan, key: str, *, is_past: bool = False, is_movable: bool = False, chosen: str = ""
) -> int | None:
    """Draw the panel, and return the index of the route that is to be shown alone, if any.

    A plan that `is_past`, as its day is over or it was replaced, is not held against today's data.
    """
    is_out_of_date = not is_past and out_of_date.offer_update(plan)
    _revision_notice(plan, in_detail=not is_movable)  # the planning page has a tab for that
    totals(plan)
    timeline(plan, is_movable=is_movable and not plan.is_under_way and not is_out_of_date)
    hint(*_costs(plan))
    troubles(plan, with_keys=not is_past)
    with row():
        only = choose_route(plan, f"only_{key}")
        routes = plan.sheets if only is None else (plan.routes[only],)
        if routes:
            _sheet_button(
                plan,
                routes,
                _("Route sheets (PDF)"),
                type="secondary" if is_out_of_date else "primary",
            )
            with st.container(width="content"):  # always, or the next menu would open in its place
                if not plan.issued and not is_past:
                    _issue_button(plan, is_on_planning_page=is_movable)
            with st.popover(_("Other files")):
                _other_files(plan)
    if len(routes) > MOST_TABLES:
        hint(_("Choose a technician to see their stops."))
        if (owner := owner_of(plan, chosen)) is not None:
            stop_table(plan, owner)
    else:
        for index, route in enumerate(plan.routes):
            if route.stops and only in (None, index):
                stop_table(plan, index)
    if not is_past and (text := times_hint(workspace())):
        hint(text)
    return only


def _costs(plan: Plan) -> list[str]:
    """What balance and the reserve cost."""
    lines = []
    if plan.cheapest_travel is not None:
        extra = max(0.0, plan.travel_minutes - plan.cheapest_travel)
        text = _("Balance costs {time} more driving than the plan of least total time.")
        lines.append(text.format(time=show_duration(extra)))
    cost = plan.reserve_cost
    is_dear = cost and (cost.sites or round(cost.minutes))
    lines.append(
        reserve_text(plan) + (f" {_('It can be turned off under More.')}" if is_dear else "")
    )
    return lines


def totals(plan: Plan) -> None:
    figures(
        {
            _("Total time"): show_duration(plan.total_minutes),
            _("Driving"): show_duration(plan.travel_minutes),
            _("Distance"): _("{km} km").format(km=show_number(sum(r.km for r in plan.routes))),
            _("Sites"): show_number(sum(len(route.samples) for route in plan.routes)),
        }
    )


def troubles(plan: Plan, *, with_keys: bool = True) -> None:
    """Draw notices of broken rules, keys out, left-out sites, and sites off the streets."""
    broken = [
        broken_rule_text(route.technician.name, stop.site, flag)
        for route in plan.routes
        for stop in route.stops
        for flag in stop.flags
    ]
    if broken:
        notice("error", _("This plan breaks a rule:"), broken)
    if with_keys and (keys := keys_not_returned(workspace(), plan)):
        text = _(
            "This plan leaves these keys out. If one is back already, say so on the Today page."
        )
        notice("warning", text, [key_out_text(key) for key in keys])
    if with_keys and (loans := keys_carried_over(workspace(), plan)):
        text = _(
            "Their holders return these keys. If one is back already, say so on the Today page."
        )
        notice("info", text, [loan_text(loan) for loan in loans])
    if plan.left_out:
        title = _("Left out: {count}").format(count=show_number(len(plan.left_out)))
        notice(
            "warning",
            title,
            [name_and_text(left.site, left_out_text(plan, left)) for left in plan.left_out],
        )
    if search_ready.is_set() and (warnings := access_warnings(workspace(), plan)):
        notice("warning", _("Hard to reach by car:"), warnings)


def choose_route(plan: Plan, key: str) -> int | None:
    """Draw the choice of a technician. Returns the route's index, or None for all."""
    names = {i: show_name(r.technician.name) for i, r in enumerate(plan.routes) if r.stops}
    labels = {-1: _("All technicians")} | names
    chosen = session_choice(
        st.selectbox, _("Technician"), key, labels, label_visibility="collapsed", filter_mode=None
    )
    return None if chosen < 0 else chosen


def _revision_notice(plan: Plan, *, in_detail: bool) -> None:
    """Say whose sheets a revision changes, and which revision holds meanwhile, and offer them."""
    if not plan.previous_id:
        return
    text, held = changed_sheets_text(plan), workspace().current_plan(plan.id)
    if int(held.id) < int(plan.id):
        text += " " + _("Revision {number} holds until you issue this one.").format(
            number=show_number(held.revision)
        )
    for number in printed_in_vain(workspace(), plan):
        recall = _("Revision {number} was printed and never issued. Take those sheets back.")
        text += " " + recall.format(number=show_number(number))
    before = workspace().plan(plan.previous_id)
    if dropped := set(before.wanted_site_ids) - set(plan.wanted_site_ids):
        text += " " + _("Dropped: {count}.").format(count=show_number(len(dropped)))
    changes = describe_changes(before, plan) if in_detail else ()
    text += f" {_('What changed:')}" if changes else ""
    notice("info" if plan.issued else "warning", text, changes)
    if changed := changed_routes(plan):
        label = _("Only the changed sheets ({count})").format(count=show_number(len(changed)))
        _sheet_button(plan, changed, label, key="changed_sheets")


def _sheet_button(
    plan: Plan, routes: Sequence[Route], label: str, **options: Unpack[ButtonOptions]
) -> None:
    make = partial(sheets.sheets_pdf, workspace(), plan, routes, session.author())
    name = sheet_file_name(plan, routes[0]) if len(routes) == 1 else plan_file_name(plan, "pdf")
    options.setdefault("icon", ":material/print:")
    download(label, name, make, **options)


def _other_files(plan: Plan) -> None:
    for index, route in enumerate(plan.sheets[: 4 * MOST_TABLES]):
        label = f"{escape_markdown(show_name(route.technician.name))} (PDF)"
        _sheet_button(plan, [route], label, key=f"sheet_{index}", type="tertiary")
    labels = {
        "zip": _("A PDF for each technician (zip)"),
        "xlsx": _("Spreadsheet (xlsx)"),
        "gpx": _("For navigation devices (GPX)"),
        "geojson": _("For GIS (GeoJSON)"),
    }
    for ending, label in labels.items():
        make = partial(sheets.plan_file, workspace(), plan, ending, session.author())
        download(label, plan_file_name(plan, ending), make, type="tertiary")


def _describe(plan: Plan, stop: Stop) -> str:
    """What is done at a stop, with its details on further lines."""
    lines = [stop.action.label]
    if stop.wells:
        lines.append(_("Opens {wells}").format(wells=_(", ").join(stop.wells)))
    if stop.taken_from:
        lines.append(takeover_text(stop))
    if stop.wait >= 0.5:
        lines.append(_("after waiting {time}").format(time=show_duration(stop.wait)))
    if stop.pinned:
        lines.append(_("Pinned"))
    if stop.site in plan.urgent and stop.action is Action.SAMPLE:
        lines.append(_("Urgent"))
    if stop.status is not Status.PLANNED:
        finished = "" if stop.finished is None else show_clock(stop.finished)
        lines.append(join_parts(outcome_label(stop), finished, show_name(stop.done_by)))
    if stop.note:
        lines.append(stop.note)
    return "\n".join([*lines, *map(flag_text, stop.flags)])


def stop_table(plan: Plan, index: int) -> None:
    route = plan.routes[index]
    distance = _("{km} km").format(km=show_number(route.km))
    heading(join_parts(show_name(route.technician.name), show_duration(route.minutes), distance))
    if times := f"{leaving_later_text(plan, route)} {home_by_text(plan, route)}".strip():
        hint(times)
    if (deadline := plan.sample_deadline(route)) is not None:
        hint(_("Samples must be at the lab by {time}.").format(time=show_clock(deadline)))
    rows = []
    for number, stop in route.numbered_stops():
        site = plan.sites[stop.site]
        place = f"{join_parts(site.id, site.kind.label)}\n{site.name or site.address}"
        place = site.kind_label if site.is_own_place else place
        rows.append((number or "", show_clock(stop.begin), place, _describe(plan, stop)))
    table(
        ("#", _("Time"), _("Place"), _("Task")),
        rows,
        [bool(stop.flags) for stop in route.stops],
        [stop_data(route, index, position) for position in range(len(route.stops))],
    )


def _issue_button(plan: Plan, *, is_on_planning_page: bool) -> None:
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
            st.button(text, on_click=_issue_in_place_of, args=(rival, plan), type="primary")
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
def _issue_in_place_of(rival: Plan, plan: Plan) -> None:
    issued = issuing.issue_in_place_of(workspace(), rival, plan, session.author())
    if (shown := session.shown_plan()) and shown.id == plan.id:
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
