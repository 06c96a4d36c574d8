"""A re-plan of a day that has not begun. It is an ordinary edit: nothing is over or urgent."""

from dataclasses import replace

from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.plan import Plan, Route
from vrpwdn_core.planning.day.updating import with_least_change
from vrpwdn_core.planning.in_progress.events import Events
from vrpwdn_core.planning.saved_plans.issuing import issue_in_place_of
from vrpwdn_core.planning.saved_plans.out_of_date import technician_now
from vrpwdn_core.planning.saved_plans.revisions import is_under_way
from vrpwdn_core.planning.workspace import CREW, Workspace
from vrpwdn_core.solver.run import Budget


def is_before_the_day(workspace: Workspace, plan: Plan, at: float) -> bool:
    """Whether no shift has started by `at`, in minutes of the plan, and nothing is recorded."""
    return at <= plan.hours[0] and not is_under_way(workspace, plan)


def edit_before_the_day(
    workspace: Workspace, seen: Plan, events: Events, budget: Budget, author: str
) -> Plan | None:
    """Save the plan with the events applied, as an issued revision that can still be withdrawn.

    None if the events leave no site or nobody, which no edit can express. Raises ConflictError if
    somebody else has changed the plan meanwhile.
    """
    stored_crew = workspace.get(CREW)

    def as_told(route: Route) -> Technician:
        name, technician = route.technician.name, technician_now(seen, route, stored_crew)
        start = technician.start + events.late.get(name, 0)
        is_working = name not in events.drop_outs and (route in seen.routes or name in events.back)
        present = technician.present and is_working and start < technician.end
        return replace(technician, start=start, present=present)

    crew = [as_told(route) for route in seen.all_routes]
    if events.back:
        place = {one.id: index for index, one in enumerate(workspace.crew())}
        crew.sort(key=lambda one: place.get(one.id, len(place)))
    has_sites = events.urgent or set(seen.wanted_site_ids) - set(events.dropped)
    if not has_sites or not any(one.works_on(seen.date) for one in crew):
        return None
    edited = with_least_change(
        workspace,
        replace(seen, rules=events.rules or seen.rules),
        crew,
        budget,
        added=events.urgent,
        dropped=events.dropped,
    )
    return issue_in_place_of(workspace, seen, replace(edited, author=author), author)
