"""A plan beside an earlier one: what moved, and what it cost."""

import streamlit as st

from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.explain import time_change_text
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.units import show_clock, show_duration, show_number
from vrpwdn_core.planning.hand_edits.comparing import Comparison, Placement, compare
from vrpwdn_core.planning.saved_plans.choosing import plans_to_compare
from vrpwdn_core.ui.notices import notice
from vrpwdn_core.ui.route_scene import earlier_routes, route_scene
from vrpwdn_core.ui.scene import Scene
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.parts.plan_list import describe_saved
from vrpwdn_core.ui.widgets import (
    controlled_widget,
    heading,
    hint,
    join_parts,
    session_value,
    table,
)

LAST_CHANGE = "last_change"


def panel(plan: Plan, key: str, before_last_change: Plan | None = None) -> Scene:
    """Draws the panel, and gives the map's scene."""
    labels = {LAST_CHANGE: _("The plan before my last change")} if before_last_change else {}
    labels |= _other_plans(plan)
    if not labels:
        notice("info", _("There is no other plan to compare this one with."))
        return route_scene(plan)
    chosen, save = session_value(f"compared_{key}_{plan.id}", "")
    chosen = chosen if chosen in labels else next(iter(labels))
    options = {"options": list(labels), "format_func": labels.get, "filter_mode": None}
    controlled_widget(st.selectbox, _("Compare with"), f"compared_{key}", chosen, save, **options)
    before = before_last_change if chosen == LAST_CHANGE else None
    before = before or workspace().plan(chosen)
    found = compare(before, plan)
    _costs(before, plan, found)
    _moved_stops(found)
    colours = {route.technician.id: index for index, route in enumerate(plan.routes)}
    changed = {
        colours.get(old.technician.id, len(colours) + number): old
        for number, (old, new) in enumerate(found.routes)
        if [stop.site for stop in old.stops] != [stop.site for stop in new.stops]
    }
    moved = [stop.site for stop in (*found.moved, *found.reordered)]
    return route_scene(plan) | {"earlierRoutes": earlier_routes(changed), "moved": moved}


def _other_plans(plan: Plan) -> dict[str, str]:
    """By id, a label for each plan that this one can be compared with."""
    return {
        plan_id: describe_saved(plan_id, summary, with_date=summary.date != plan.date)
        for plan_id, summary in plans_to_compare(workspace(), plan).items()
    }


def _costs(before: Plan, after: Plan, found: Comparison) -> None:
    times = [
        (_("Total time"), before.total_minutes, after.total_minutes),
        (_("Driving"), before.travel_minutes, after.travel_minutes),
        *((show_name(new.technician.name), old.minutes, new.minutes) for old, new in found.routes),
    ]
    rows: list[tuple[object, ...]] = [
        (name, show_duration(old), show_duration(new), time_change_text(old, new))
        for name, old, new in times
    ]
    plans = (before, after)
    distances = (show_number(sum(route.km for route in plan.routes)) for plan in plans)
    rows[2:2] = [
        (_("Distance"), *(_("{km} km").format(km=km) for km in distances), ""),
        (_("Sites"), *(len(plan.site_ids) - len(plan.left_out) for plan in plans), ""),
    ]
    table(("", _("Before"), _("Now"), _("Difference")), rows)


def _place(where: Placement | None) -> str:
    if where is None:
        return _("Not in the plan")
    if where.route is None:
        return _("Left out")
    return join_parts(show_name(where.route.technician.name), show_clock(where.begin))


def _moved_stops(found: Comparison) -> None:
    stops = (*found.moved, *found.reordered)
    if not stops:
        hint(_("No stop has moved."))
        return
    heading(_("Stops that moved: {count}").format(count=show_number(len(stops))))
    hint(_("The map rings them, and dots the routes as they were."))
    table(
        (_("Id"), _("Before"), _("Now")),
        ((stop.site, _place(stop.before), _place(stop.after)) for stop in stops),
        row_data=[{"site": stop.site} for stop in stops],
    )
