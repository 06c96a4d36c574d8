"""Fitting newly picked sites into a plan as it stands, by cheapest insertion."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.day_rules import Goal
from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.problem import DEPOT
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.hand_edits.plan_editor import CheckedRoute, PlanEditor, expect_editable
from vrpwdn_core.planning.register import sites_to_sample
from vrpwdn_core.planning.results.repeats import repeats_in
from vrpwdn_core.planning.routing.keys_and_break import route_rank
from vrpwdn_core.planning.routing.site_graph import MOST_SITES, with_key_centers
from vrpwdn_core.planning.workspace import Workspace

MOST_OFFERS = 6  # from the nearest routes that have room
# As in the search: a spread of up to 20 minutes is free, and each minute more costs less than one.
FREE_SPREAD, SPREAD_PENALTY = 20.0, 0.8


def fit_in(
    workspace: Workspace,
    plan: Plan,
    site_ids: Sequence[str],
    should_stop: Callable[[], bool] = lambda: False,
) -> Plan:
    """The plan for exactly these sites, not yet saved. No stop changes its technician or order.

    A site that no unlocked route can take without breaking a rule is left out. Raises InputError
    for unknown sites, and for a plan that is under way or out of date.
    """
    expect_editable(workspace, plan)
    if not 0 < len(site_ids) <= MOST_SITES:
        raise InputError(_("Pick from 1 to {most} sites.").format(most=show_number(MOST_SITES)))
    register, planned = workspace.register(), set(plan.wanted_site_ids)
    new = sites_to_sample(register, (i for i in site_ids if i not in planned), plan.spots)
    dropped = planned - {*site_ids}
    repeats = [one.site for one in repeats_in(workspace, plan.date, (site.id for site in new))]
    places = with_key_centers(new, register.sites)
    plan = replace(
        plan,
        sites=plan.sites | places,
        urgent=(*(site_id for site_id in plan.urgent if site_id not in dropped), *repeats),
        synthetic_sites=plan.synthetic_sites or not register.synthetic.isdisjoint(places),
    )
    editor = PlanEditor(workspace, plan)
    before = {index: editor.checked_route(index) for index in range(len(plan.routes))}
    checked_routes = {
        index: editor.without_sites(index, checked.steps, dropped)
        if dropped.intersection(editor.sites_in(checked))
        else checked
        for index, checked in before.items()
    }
    from_depot, node = editor.graph.travel[DEPOT], editor.graph.node
    # The most pressing first, and then the farthest, which are the hardest to fit.
    new.sort(key=lambda s: (s.id in repeats, s.priority, from_depot[node[s.id]]), reverse=True)
    left_out = [left.site for left in plan.left_out if left.site in planned - dropped]
    for site in new:
        offers = {} if should_stop() else _offers(editor, checked_routes, site.id)
        if offers:
            taker = min(
                offers, key=lambda index: _cost(editor, checked_routes | {index: offers[index]})
            )
            checked_routes[taker] = offers[taker]
        else:
            left_out.append(site.id)
    changed = {
        index: checked for index, checked in checked_routes.items() if checked is not before[index]
    }
    return editor.plan_with(changed, left_out)


def _offers(
    editor: PlanEditor, checked_routes: Mapping[int, CheckedRoute], site_id: str
) -> dict[int, CheckedRoute]:
    """By index, the nearest routes with the site inserted, where that breaks no further rule."""
    drives, offers = editor.graph.travel[editor.graph.node[site_id]], {}

    def distance(index: int) -> float:
        return min(
            (drives[step.node] for step in checked_routes[index].steps), default=drives[DEPOT]
        )

    for index in sorted(checked_routes, key=distance):
        route = editor.plan.routes[index]
        if not route.locked and not editor.keys.is_held_by_others(site_id, [route.technician]):
            checked = editor.with_site(index, checked_routes[index].steps, site_id, None)
            if route_rank(checked.verdict)[:2] <= route_rank(checked_routes[index].verdict)[:2]:
                offers[index] = checked
            if len(offers) == MOST_OFFERS:
                break
    return offers


def _cost(editor: PlanEditor, checked_routes: Mapping[int, CheckedRoute]) -> float:
    """The total minutes of these routes, plus the penalty for imbalance if balance is the goal."""
    minutes = [checked.verdict.cost for checked in checked_routes.values()]
    if editor.plan.rules.goal is not Goal.BALANCED:
        return sum(minutes)
    shifts = [one.end - one.start for one in editor.crew]
    loads = [taken * min(shifts) / shift for taken, shift in zip(minutes, shifts, strict=True)]
    return sum(minutes) + SPREAD_PENALTY * max(0.0, max(loads) - min(loads) - FREE_SPREAD)
