"""Bringing a plan up to date before its day has begun."""

from collections.abc import Collection
from dataclasses import replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Cause, LeftOut, Plan
from vrpwdn_core.planning.day.optimizing import (
    broken_rules,
    plan_around_hand_edits,
    without_sites,
)
from vrpwdn_core.planning.day.plan import DayRequest
from vrpwdn_core.planning.hand_edits.editing import with_left_out_explained, with_locks
from vrpwdn_core.planning.saved_plans.out_of_date import is_retired, technician_now
from vrpwdn_core.planning.saved_plans.revisions import save_edit
from vrpwdn_core.planning.workspace import CREW, Workspace
from vrpwdn_core.solver.run import Budget

SEARCHES = 2  # at most, in one update


def bring_up_to_date(workspace: Workspace, plan: Plan, budget: Budget) -> Plan:
    """Save the plan with today's streets, sites, crew and keys, changed as little as will do.

    Routes keep their order and get new times. If one then breaks a rule or a site has lost its
    place, the broken routes are searched anew, and failing that all that are not locked. Raises
    InputError for a day that is under way, which needs a re-plan, and ConflictError if somebody
    else has changed the plan meanwhile.
    """
    if plan.is_under_way:
        raise InputError(_("This day is under way. Re-plan it to bring it up to date."))
    sites, stored_crew = workspace.register().sites, workspace.get(CREW)
    retired_ids = [site_id for site_id in plan.site_ids if is_retired(plan, site_id, sites)]
    request = DayRequest(
        site_ids=tuple(site_id for site_id in plan.site_ids if site_id not in retired_ids),
        date=plan.date,
        crew=tuple(technician_now(plan, route, stored_crew) for route in plan.routes),
        goal=plan.goal,
        sample_limit=plan.sample_limit,
        keeps_reserve=plan.keeps_reserve,
    )
    unchanged = {route.technician.id for route in plan.routes}
    locks = {route.technician.id for route in plan.routes if route.locked}
    remaining = without_sites(plan, retired_ids)

    def planned_with(locked: Collection[str]) -> Plan:
        earlier = with_locks(remaining, locked)
        return plan_around_hand_edits(workspace, request, budget.share(1 / SEARCHES), earlier)

    new = planned_with(unchanged)
    # A rule that the planner broke on purpose is no reason to undo that edit.
    broken = {technician for technician, _rule in broken_rules(new) - broken_rules(plan)}
    if broken - locks:
        new = planned_with(unchanged - (broken - locks))
    if _lost_sites(plan, new):
        new = planned_with(locks)
    new = with_left_out_explained(workspace, with_locks(new, locks))
    return save_edit(
        workspace,
        plan,
        replace(
            new,
            sites=new.sites | {site_id: plan.sites[site_id] for site_id in retired_ids},
            left_out=(*new.left_out, *(LeftOut.because(i, Cause.RETIRED) for i in retired_ids)),
            cheapest_travel=None,
            reserve_cost=None,
            edited_by=plan.edited_by,
        ),
    )


def _lost_sites(old: Plan, new: Plan) -> set[str]:
    """The sites that `new` leaves out, except those for which `old` had no room either."""
    lasting = (Cause.KEY_OUT, Cause.RETIRED)
    no_room = {left.site for left in old.left_out if left.obstacles[0].cause not in lasting}
    return {left.site for left in new.left_out} - no_room
