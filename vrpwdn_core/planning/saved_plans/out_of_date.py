"""Whether what a plan was made from has changed since, and in what way."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import Technician, show_name
from vrpwdn_core.model.keys import Loan, keys_to_bring_back, keys_to_collect, returns_to_come
from vrpwdn_core.model.plan import Basis, Cause, Plan, Route, Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.site import Site
from vrpwdn_core.planning.routing.carried_keys import keys_to_account_for
from vrpwdn_core.planning.saved_plans.statuses import with_implied_statuses
from vrpwdn_core.planning.time_model import TimeModel
from vrpwdn_core.planning.workspace import CONDITIONS, CREW, Workspace, points_of
from vrpwdn_core.streets.conditions import Conditions
from vrpwdn_core.tables.headers.fields import field_label

SAME_DRIVE_MINUTES = 0.01
# What a route or its sheet takes from a site, apart from its position.
PLANNED_FIELDS = (
    *("key_center", "return_center", "opens", "closes", "service_minutes", "skill"),
    *("kind", "name", "address", "notes"),
)


def basis_of(
    conditions: Conditions, time_model: TimeModel, date: dt.date, crew: tuple[Technician, ...]
) -> Basis:
    """The driving conditions and crew to store with a plan, to tell later if they have changed."""
    closures = tuple(replace(closure, note="") for closure in conditions.closures)
    return Basis(
        speeds=conditions.speeds,
        traffic=conditions.traffic,
        closures=closures,
        crew=crew,
        hourly=time_model.traffic(date).factors,
        lesson=time_model.lesson.id,
    )


def out_of_date_reasons(workspace: Workspace, plan: Plan, *, retime: bool = True) -> list[str]:
    """A sentence for each change that bears on the stops still to come. Empty: up to date.

    A closure that no leg of the plan feels is no reason. Finding that out needs the compiled
    router; without `retime`, every change of the driving conditions counts.
    """
    routes = [with_implied_statuses(route, 0) for route in plan.routes]
    if plan.is_under_way and not any(stop.is_work for route in routes for stop in route.open_stops):
        return []
    keys = keys_to_account_for(workspace.keys_out(), plan)
    return [
        *_driving_changes(workspace, plan, retime),
        *site_changes(plan, workspace.register().stated).values(),
        *_crew_changes(plan, workspace.get(CREW)),
        *_key_changes(plan, routes, keys),
    ]


def expect_up_to_date(workspace: Workspace, plan: Plan) -> None:
    """Raise InputError, with the reasons, if the plan is out of date."""
    if reasons := out_of_date_reasons(workspace, plan):
        raise InputError(_("This plan is out of date. Bring it up to date first."), reasons)


def _driving_changes(workspace: Workspace, plan: Plan, retime: bool) -> list[str]:
    if workspace.streets_info().id != plan.streets.id:
        return [_("Other streets have been loaded.")]
    then = plan.basis
    now = basis_of(
        workspace.get(CONDITIONS), workspace.time_model(), plan.date, then.crew if then else ()
    )
    if now == then:
        return []
    if now.lesson != (then.lesson if then else ""):
        return [_("The times learned from the crew have changed.")]
    if not retime and then is None:
        return []
    if retime and not legs_that_changed(workspace, plan):
        return []
    if then is None:
        return [_("The driving times have changed.")]
    changes = {
        _("A street has been closed or reopened."): now.closures != then.closures,
        _("The speeds have changed."): now.speeds != then.speeds,
        _("The traffic setting has changed."): now.traffic != then.traffic,
        _("The traffic by time of day has changed."): now.hourly != then.hourly,
    }
    return [text for text, is_so in changes.items() if is_so]


def legs_that_changed(workspace: Workspace, plan: Plan) -> set[tuple[int, int]]:
    """The stops to come, as route index and position, whose drive now takes another time."""
    router, time_model = workspace.router(), workspace.time_model()
    traffic = time_model.traffic(plan.date)
    legs = {
        (index, position): (
            route.stops[position - 1].site,
            stop.site,
            stop.arrive - stop.drive_minutes,
            stop.arrive,
        )
        for index, route in enumerate(plan.routes)
        for position, stop in enumerate(route.stops)
        if position and stop.status is Status.PLANNED and stop.action is not Action.START
    }

    def retime() -> set[tuple[int, int]]:
        node = {site_id: index for index, site_id in enumerate(plan.sites)}
        travel = router.matrix(points_of(plan.sites.values()))
        return {
            place
            for place, (origin, target, leave, arrive) in legs.items()
            if abs(traffic.arrival(leave, travel[node[origin], node[target]]) - arrive)
            > SAME_DRIVE_MINUTES
        }

    key = (
        router.streets.info.id,
        router.conditions,
        time_model.lesson.id,
        traffic,
        tuple(legs.items()),
    )
    return workspace.cached("changed_legs", key, retime)


def is_retired(plan: Plan, site_id: str, register: Mapping[str, Site]) -> bool:
    """Whether a site of the plan has since been retired or removed, or is no longer sampled."""
    if site_id in plan.unlisted:
        return False
    site = register.get(site_id)
    return not site or site.retired or site.kind.is_sampled != plan.sites[site_id].kind.is_sampled


def site_changes(plan: Plan, register: Mapping[str, Site]) -> dict[str, str]:
    """By site id, a sentence for each place still to come that has changed in the register."""
    stops = [stop for route in plan.routes for stop in route.open_stops]
    returned = [well for stop in stops if stop.action is Action.KEY_RETURN for well in stop.wells]
    waiting = [left.site for left in plan.left_out if not left.is_settled]
    visited = dict.fromkeys([*(stop.site for stop in stops), *waiting])
    changes = {}
    for site_id in dict.fromkeys([*visited, *returned]):
        old, new = plan.sites[site_id], register.get(site_id)
        if site_id in visited and is_retired(plan, site_id, register):
            changes[site_id] = _("{id} is retired, or no longer in the register.").format(
                id=site_id
            )
        elif new is None or site_id in plan.unlisted:
            continue
        elif site_id not in visited:  # only its key is left to deal with
            if new.key_center and new.key_returns_to != old.key_returns_to:
                text = _("The key of {well} now goes back to {center}.")
                changes[site_id] = text.format(well=site_id, center=new.key_returns_to)
        else:
            fields = [field_label(f) for f in PLANNED_FIELDS if getattr(old, f) != getattr(new, f)]
            if fields := [_("Position")] * (old.point != new.point) + fields:
                text = _("{id} has been edited: {fields}.")
                changes[site_id] = text.format(id=site_id, fields=_(", ").join(fields))
    return changes


def technician_now(plan: Plan, route: Route, crew: tuple[Technician, ...]) -> Technician:
    """The route's technician with the changes made to the stored `crew` since the plan was made.

    `present` is false if they are away on the plan's date. A plan made for a numbered crew keeps
    its own hours until the stored ones are changed.
    """
    planned = route.technician
    then = (
        next((one for one in plan.basis.crew if one.id == planned.id), None) if plan.basis else None
    )
    now = next((one for one in crew if one.id == planned.id), None)
    if now == then:
        return planned
    if now is None:
        return replace(planned, present=plan.is_under_way or not crew)
    then = then or (Technician(name=planned.name) if plan.basis else planned)
    terms = now if (now.start, now.end, now.rest) != (then.start, then.end, then.rest) else planned
    # "Present" has no date. Switched off during a day, it is meant for the next one.
    now = replace(now, present=now.present or plan.is_under_way)
    return replace(
        now, start=terms.start, end=terms.end, rest=terms.rest, present=now.works_on(plan.date)
    )


def technicians_away(plan: Plan, crew: tuple[Technician, ...]) -> list[str]:
    """The ids of the plan's technicians who, by the stored `crew`, do not work that day."""
    return [r.technician.id for r in plan.routes if not technician_now(plan, r, crew).present]


def _crew_changes(plan: Plan, crew: tuple[Technician, ...]) -> Iterator[str]:
    for route in plan.routes:
        then, now = route.technician, technician_now(plan, route, crew)
        name = show_name(then.name)
        if route.gone and (unmade := [s.site for s in route.samples if s.status is Status.PLANNED]):
            text = _("{name} has dropped out, so nobody goes to: {sites}.")
            yield text.format(name=name, sites=_(", ").join(unmade))
        if not route.open_stops or route.gone:
            continue
        if not now.present:
            yield _("{name} is away that day.").format(name=name)
            continue
        if now.name != then.name:
            yield _("{name} is now called {new}.").format(name=name, new=show_name(now.name))
        if any(getattr(now, f) != getattr(then, f) for f in ("start", "end", "rest", "skills")):
            yield _("The shift, break or skills of {name} have changed.").format(name=name)
        if (now.start_place, now.end_place) != (then.start_place, then.end_place):
            yield _("{name} now starts or ends at another place.").format(name=name)


def _key_changes(plan: Plan, routes: list[Route], keys: Mapping[str, Loan]) -> Iterator[str]:
    expected, fetched = returns_to_come(routes), keys_to_collect(routes)
    known = {key.well for key in plan.keys_out}
    crew = {route.technician.id for route in routes}
    for well, loan in keys.items():
        is_news = (well, loan.technician) not in expected and well not in known
        if is_news and (loan.technician in crew or well in fetched):
            text = _("The key of {well} is out, with {name}.")
            yield text.format(well=well, name=show_name(loan.name))
    held = {(well, loan.technician) for well, loan in keys.items()}
    for route in routes:
        for well in keys_to_bring_back(route):
            if (well, route.technician.id) not in held:
                text = _("{name} does not hold the key of {well}.")
                yield text.format(well=well, name=show_name(route.technician.name))
    for left in plan.left_out:
        if left.obstacles[0].cause is Cause.KEY_OUT and left.site not in keys:
            yield _("The key of {well} is back.").format(well=left.site)
