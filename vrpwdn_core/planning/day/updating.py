"""Changing a plan as little as will do, before its day has begun."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.plan import Cause, LeftOut, Plan
from vrpwdn_core.model.site import Site
from vrpwdn_core.planning.day.optimizing import (
    broken_rules,
    plan_around_hand_edits,
    without_sites,
)
from vrpwdn_core.planning.day.plan import DayRequest
from vrpwdn_core.planning.hand_edits.editing import with_left_out_explained, with_locks
from vrpwdn_core.planning.hand_edits.fitting import fit_in
from vrpwdn_core.planning.routing.site_graph import with_key_centers
from vrpwdn_core.planning.saved_plans.issuing import issue_in_place_of
from vrpwdn_core.planning.saved_plans.out_of_date import is_retired, technician_now
from vrpwdn_core.planning.saved_plans.revisions import is_under_way, save_edit, under_way_error
from vrpwdn_core.planning.workspace import CREW, Workspace
from vrpwdn_core.solver.run import Budget

SEARCHES = 2  # at most, in one update


def bring_up_to_date(workspace: Workspace, plan: Plan, budget: Budget, author: str) -> Plan:
    """Save the plan with today's streets, sites, crew and keys. An issued plan stays issued.

    Raises InputError for a day that is under way, which needs a re-plan, and ConflictError if
    somebody else has changed the plan meanwhile.
    """
    if is_under_way(workspace, plan):
        raise under_way_error()
    stored_crew = workspace.get(CREW)
    crew = [technician_now(plan, route, stored_crew) for route in plan.routes]
    new = with_least_change(workspace, plan, crew, budget)
    if plan.issued:
        return issue_in_place_of(workspace, plan, replace(new, author=author), author)
    return save_edit(workspace, plan, new)


def with_least_change(
    workspace: Workspace,
    plan: Plan,
    crew: Sequence[Technician],
    budget: Budget,
    *,
    added: Sequence[Site] = (),
    dropped: Collection[str] = (),
) -> Plan:
    """The plan for today's data, this crew and these sites, not yet saved.

    Routes keep their order and get new times, and `added` sites go where they cost least. If a
    route then breaks a rule, it is searched anew. If a site has no place, or somebody has joined
    the crew, so are all that are not locked. Raises InputError if no site or nobody is left.
    """
    register, added_ids = workspace.register().sites, [site.id for site in added]
    unwanted = plan.dropped_site_ids.union(dropped)
    causes = {i: Cause.RETIRED for i in plan.site_ids if is_retired(plan, i, register)}
    causes |= {i: Cause.DROPPED for i in plan.site_ids if i in unwanted}
    causes = {site_id: cause for site_id, cause in causes.items() if site_id not in added_ids}
    request = DayRequest(
        site_ids=tuple(i for i in dict.fromkeys([*plan.site_ids, *added_ids]) if i not in causes),
        date=plan.date,
        crew=tuple(crew),
        rules=plan.rules,
    )
    unchanged = {route.technician.id for route in plan.routes}
    locks = {route.technician.id for route in plan.routes if route.locked}
    spots = {site.id: site for site in added if site.id not in register}
    remaining = replace(
        without_sites(plan, causes), sites=plan.sites | spots, unlisted=(*plan.unlisted, *spots)
    )

    def planned_with(locked: Collection[str]) -> Plan:
        earlier = with_locks(remaining, locked)
        new = plan_around_hand_edits(workspace, request, budget.share(1 / SEARCHES), earlier)
        return with_locks(new, locks)

    has_newcomers = any(one.id not in unchanged for one in request.present)
    new = planned_with(locks if has_newcomers else unchanged)
    # A rule that the planner broke on purpose is no reason to undo that edit.
    broken = {technician for technician, _rule in broken_rules(new) - broken_rules(plan)}
    if broken - locks:
        new = planned_with(unchanged - (broken - locks))
    if added:
        others = tuple(left for left in new.left_out if left.site not in added_ids)
        new = fit_in(workspace, replace(new, left_out=others), request.site_ids)
    if _lost_sites(plan, new, added_ids):
        new = planned_with(locks)
    new = with_left_out_explained(workspace, new)
    still_named = with_key_centers((plan.sites[site_id] for site_id in causes), plan.sites)
    return replace(
        new,
        sites=new.sites | {i: site for i, site in still_named.items() if i not in new.sites},
        unlisted=(*new.unlisted, *(site_id for site_id in causes if site_id in plan.unlisted)),
        left_out=(*new.left_out, *(LeftOut.because(i, cause) for i, cause in causes.items())),
        cheapest_travel=None,
        reserve_cost=None,
        author=plan.author,
        edited_by=plan.edited_by,
    )


def _lost_sites(old: Plan, new: Plan, added: Collection[str]) -> set[str]:
    """The sites that `new` leaves out, except those for which `old` had no room either."""
    lasting = (Cause.KEY_OUT, Cause.RETIRED)
    no_room = {left.site for left in old.left_out if left.obstacles[0].cause not in lasting}
    return {left.site for left in new.left_out} - no_room.difference(added)
