"""Moving, removing and pinning stops, and locking routes."""

from collections.abc import Callable

import streamlit as st

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.explain import time_change_text
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.fingerprints import plan_fingerprint
from vrpwdn_core.planning.hand_edits import editing
from vrpwdn_core.planning.hand_edits.plan_editor import owner_of
from vrpwdn_core.planning.undo import expect_plan_unchanged, step_for_edit
from vrpwdn_core.ui import jobs, session, undo
from vrpwdn_core.ui.notices import guard_callback, tell
from vrpwdn_core.ui.scene import Event, Scene
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.parts import out_of_date, plan_panel
from vrpwdn_core.ui.views.parts.timeline import timeline
from vrpwdn_core.ui.views.plan_a_day.optimizing import afresh_button
from vrpwdn_core.ui.widgets import controlled_widget, join_parts, row, session_value, site_label

BEST_PLACE = -1


def save(seen: Plan, edited: Plan) -> Plan:
    """Save the edit as one step of Undo. A site that left the plan is no longer picked."""
    plan = editing.save_hand_edit(workspace(), seen, edited, session.author())
    undo.tell_of_new_revision(seen, plan)
    gone = set(seen.site_ids) - set(plan.site_ids)
    kept = tuple(site_id for site_id in session.draft().selection if site_id not in gone)
    undo.record(step_for_edit(seen, plan), selection=kept)
    return plan


@guard_callback
def _edit(seen: Plan, change: Callable[[], Plan], done: str = "") -> None:
    """Make and save a change to the plan. `done` is then told, with the change in total time."""
    if jobs.is_running():  # a search began from the plan as it is, and would bury the edit
        raise InputError(_("Wait until the search has ended, then make your change again."))

    def finish(edited: Plan) -> None:
        if plan_fingerprint(edited) == plan_fingerprint(seen):
            return
        cost = time_change_text(seen.total_minutes, save(seen, edited).total_minutes)
        if done:
            tell(_("{edit} Total time: {change}.").format(edit=done, change=cost))

    jobs.when_ready(change, finish)


def _move(plan: Plan, site_id: str, target: int, position: int | None) -> None:
    name = show_name(plan.routes[target].technician.name)
    done = _("{id} is moved, and pinned to {name}.").format(id=site_id, name=name)
    _edit(plan, lambda: editing.move(workspace(), plan, site_id, target, position), done)


def _lock(plan: Plan, route_indices: list[int]) -> None:
    technicians = [plan.routes[index].technician.id for index in route_indices]
    _edit(plan, lambda: editing.with_locks(plan, technicians))


def scene(plan: Plan) -> Scene:
    """The part of the map's scene by which stops are chosen and dragged."""
    site_id, choose = session_value("edited", "")

    def on_map(event: Event) -> None:
        if "choose" in event:
            choose(event["choose"])
        elif move := event.get("move"):
            expect_plan_unchanged(plan, move["version"])
            choose(move["site"])
            _move(plan, move["site"], move["route"], move["position"])

    return {"on_event": on_map, "chosen": site_id, "movable": not plan.is_under_way}


def panel(plan: Plan) -> Scene:
    """Draws the panel, and gives its part of the map's scene."""
    if plan.is_under_way:
        timeline(plan, is_roomy=True)
        return {}
    if out_of_date.offer_update(plan):
        return {}
    timeline(plan, is_movable=True, is_roomy=True)
    site_id, choose = session_value("edited", "")
    site_id = site_id if site_id in plan.site_ids else ""
    labels = _stop_labels(plan)
    controlled_widget(
        st.selectbox,
        _("Stop"),
        "edited",
        site_id or None,
        choose,
        options=list(labels),
        format_func=labels.get,
        placeholder=_("Choose a stop, or click it on the map"),
        label_visibility="collapsed",
    )
    if site_id:
        _stop_tools(plan, site_id)
    plan_panel.troubles(plan)
    names = [show_name(route.technician.name) for route in plan.routes]
    with row():
        controlled_widget(
            st.multiselect,
            _("Locked routes"),
            "locked",
            [index for index, route in enumerate(plan.routes) if route.locked],
            lambda locked: _lock(plan, locked),
            options=range(len(names)),
            format_func=names.__getitem__,
            placeholder=_("Lock routes, so that Optimize leaves them alone"),
            label_visibility="collapsed",
            select_all=False,
        )
        afresh_button(plan)
    plan_panel.totals(plan)
    if (owner := owner_of(plan, site_id)) is not None:
        plan_panel.stop_table(plan, owner)
    return scene(plan)


def _stop_labels(plan: Plan) -> dict[str, str]:
    labels = {
        stop.site: join_parts(
            show_name(route.technician.name),
            show_number(number),
            site_label(plan.sites[stop.site]),
        )
        for route in plan.routes
        for number, stop in route.numbered_stops()
        if number and plan.sites[stop.site].kind.is_sampled
    }
    return labels | {
        o.site: join_parts(_("Left out"), site_label(plan.sites[o.site])) for o in plan.left_out
    }


def _stop_tools(plan: Plan, site_id: str) -> None:
    owner = owner_of(plan, site_id)
    names = [show_name(route.technician.name) for route in plan.routes]
    with row():
        target = st.selectbox(
            _("Move to"),
            range(len(names)),
            owner or 0,
            names.__getitem__,
            key=f"target_{site_id}_{owner}",
        )
        others = [stop.site for stop in plan.routes[target].samples if stop.site != site_id]
        places = {BEST_PLACE: _("Where it fits best"), 0: _("First")}
        places |= {n: _("After {id}").format(id=other) for n, other in enumerate(others, start=1)}
        place = st.selectbox(
            _("Position"),
            list(places),
            format_func=places.__getitem__,
            key=f"place_{site_id}_{target}",
        )
        move = (plan, site_id, target, None if place == BEST_PLACE else place)
        st.button(_("Move"), on_click=_move, args=move, type="primary")
    with st.container(horizontal=True, vertical_alignment="center"):
        if owner is not None:
            controlled_widget(
                st.toggle,
                _("Pin to this technician"),
                "pinned",
                any(stop.pinned for stop in plan.routes[owner].samples if stop.site == site_id),
                lambda on: _edit(plan, lambda: editing.with_pin(plan, site_id, pinned=on)),
            )
        st.space("stretch")
        done = _("{id} is dropped from the day.").format(id=site_id)
        removal = (plan, lambda: editing.remove(workspace(), plan, site_id), done)
        st.button(
            _("Drop from the day"),
            on_click=_edit,
            args=removal,
            icon=":material/delete:",
            type="tertiary",
        )
