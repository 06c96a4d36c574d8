"""Moving, removing and pinning stops, and locking routes."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.units import show_duration, show_number
from vrpwdn_core.planning import editing
from vrpwdn_core.planning.revisions import save_edit
from vrpwdn_core.ui import jobs, session
from vrpwdn_core.ui.map import Event
from vrpwdn_core.ui.navigation import link_to
from vrpwdn_core.ui.notices import guarded, notice, tell
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views import outdated, plan_panel
from vrpwdn_core.ui.views.timeline import timeline
from vrpwdn_core.ui.widgets import bound, joined, remembered, row, site_label

UNDO_DEPTH = 30
BEST_PLACE = -1


def _history(plan: Plan) -> list[Plan]:
    """This session's versions of the plan, the present one last. Another's edit ends it."""
    versions: list[Plan] = st.session_state.get("versions", [])
    if not versions or versions[-1] != plan:
        versions = st.session_state.versions = [plan]
    return versions


def _store(seen: Plan, edited: Plan) -> Plan:
    plan = save_edit(workspace(), seen, edited)
    if plan.id != seen.id:
        text = _("The plan had been printed, so this is revision {number}. Print the sheets again.")
        tell(text.format(number=show_number(plan.revision)), "info")
    if seen.site_ids != plan.site_ids:
        gone = set(seen.site_ids) - set(plan.site_ids)
        kept = (site_id for site_id in session.draft().selection if site_id not in gone)
        session.update(
            selection=tuple(dict.fromkeys([*kept, *(set(plan.site_ids) - set(seen.site_ids))]))
        )
    return plan


@guarded
def _edit(seen: Plan, change: Callable[[], Plan]) -> None:
    def finish(plan: Plan) -> None:
        st.session_state.versions = [*_history(seen)[-UNDO_DEPTH:], _store(seen, plan)]

    jobs.when_ready(change, finish)


@guarded
def _undo() -> None:
    versions = st.session_state.versions
    versions[-2:] = [_store(versions[-1], versions[-2])]


def _change_text(before: Plan, after: Plan) -> str:
    change = after.total_minutes - before.total_minutes
    if abs(change) < 0.5:
        return _("The last edit left the total time as it was.")
    text = _("The last edit added {time}.") if change > 0 else _("The last edit saved {time}.")
    return text.format(time=show_duration(abs(change)))


def panel(plan: Plan) -> dict[str, Any]:
    """Draws the panel, and gives its part of the map's scene."""
    if plan.issued:
        notice("info", _("This plan is issued. Change it on the Today page."))
        link_to("today", _("Today"))
        return {}
    if outdated.offer_update(plan):
        return {}
    site_id, choose = remembered("edited", "")
    site_id = site_id if site_id in plan.site_ids else ""
    labels = _stop_labels(plan)
    bound(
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
    versions, names = _history(plan), [show_name(route.technician.name) for route in plan.routes]
    with row():
        bound(
            st.multiselect,
            _("Locked routes"),
            "locked",
            [index for index, route in enumerate(plan.routes) if route.locked],
            lambda locked: _edit(plan, lambda: editing.set_locks(plan, locked)),
            options=range(len(names)),
            format_func=names.__getitem__,
            placeholder=_("Lock routes, so that Optimize leaves them alone"),
            label_visibility="collapsed",
            select_all=False,
        )
        st.button(
            _("Undo"),
            on_click=_undo,
            disabled=len(versions) < 2,
            icon=":material/undo:",
            key="undo_edit",
        )
    if len(versions) > 1:
        notice("info", _change_text(versions[-2], plan))
    plan_panel.troubles(plan)
    plan_panel.totals(plan)
    timeline(plan)
    if (owner := editing.owner_of(plan, site_id)) is not None:
        plan_panel.stop_table(plan, plan.routes[owner])

    def on_map(event: Event) -> None:
        if event.get("site") in labels:
            choose(event["site"])

    return {"pointing": True, "on_event": on_map, "chosen": site_id}


def _stop_labels(plan: Plan) -> dict[str, str]:
    labels = {
        stop.site: joined(
            show_name(route.technician.name),
            show_number(number),
            site_label(plan.sites[stop.site]),
        )
        for route in plan.routes
        for number, stop in route.numbered()
        if number and plan.sites[stop.site].kind.is_sampled
    }
    return labels | {
        o.site: joined(_("Left out"), site_label(plan.sites[o.site])) for o in plan.left_out
    }


def _stop_tools(plan: Plan, site_id: str) -> None:
    owner = editing.owner_of(plan, site_id)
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

        def move() -> Plan:
            position = None if place == BEST_PLACE else place
            return editing.move(workspace(), plan, site_id, target, position)

        st.button(_("Move"), on_click=_edit, args=(plan, move), type="primary")
    with st.container(horizontal=True, vertical_alignment="center"):
        if owner is not None:
            bound(
                st.toggle,
                _("Pin to this technician"),
                "pinned",
                any(stop.pinned for stop in plan.routes[owner].samples if stop.site == site_id),
                lambda on: _edit(plan, lambda: editing.set_pin(plan, site_id, pinned=on)),
            )
        st.space("stretch")
        removal = (plan, lambda: editing.remove(workspace(), plan, site_id))
        st.button(
            _("Remove from the day"),
            on_click=_edit,
            args=removal,
            icon=":material/delete:",
            type="tertiary",
        )
