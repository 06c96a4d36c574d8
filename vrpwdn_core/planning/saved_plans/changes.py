"""What differs between two revisions of a day."""

from dataclasses import replace

from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.explain import coming_for_keys_texts
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.units import show_clock, show_number

NOTICEABLE_MINUTES = 3.0


def as_revision_of(old: Plan, new: Plan) -> Plan:
    """Number `new` as the next revision. A route whose sheet still holds keeps its number.

    Whoever has a route in `old` and none in `new` is kept as off duty, to get a sheet that says so.
    """

    def numbered(route: Route) -> Route:
        was = old.route_of(route.technician.id) or Route(technician=route.technician)
        is_new = (was.stops or route.stops) and _needs_new_sheet(old, was, new, route)
        return replace(route, revision=old.revision + 1 if is_new else was.revision)

    present = {route.technician.id for route in new.routes}
    missing = (r.technician for r in old.all_routes if r.technician.id not in present)
    return replace(
        new,
        routes=tuple(map(numbered, new.routes)),
        off_duty=tuple(numbered(Route(technician=technician)) for technician in missing),
        revision=old.revision + 1,
        previous_id=old.id,
    )


def _needs_new_sheet(old_plan: Plan, old: Route, new_plan: Plan, new: Route) -> bool:
    def errand(plan: Plan, stop: Stop) -> tuple[object, ...]:
        site = replace(plan.sites[stop.site], last_sampled=None, every_days=None, priority=0)
        return site, stop.action, stop.wells, stop.taken_from, [flag.rule for flag in stop.flags]

    was, now = old.open_stops, new.open_stops
    if [errand(old_plan, stop) for stop in was] != [errand(new_plan, stop) for stop in now]:
        return True
    return old.technician.name != new.technician.name or any(
        abs(before.begin - after.begin) > NOTICEABLE_MINUTES
        for before, after in zip(was, now, strict=True)
    )


def changed_routes(plan: Plan) -> list[Route]:
    """The routes whose sheets this revision replaces."""
    return [route for route in plan.sheets if route.revision == plan.revision]


def changed_sheets_text(plan: Plan) -> str:
    """A sentence that names the technicians whose sheets this revision replaces."""
    names = _(", ").join(show_name(route.technician.name) for route in changed_routes(plan))
    text = _("Revision {number} changes the sheets of: {names}.")
    text = text if names else _("Revision {number} changes no sheet.")
    return text.format(number=show_number(plan.revision), names=names)


def describe_changes(old: Plan, new: Plan) -> list[str]:
    """A sentence for each takeover, each sample that moved, came or went, and each new end time."""
    names = {r.technician.id: show_name(r.technician.name) for r in (*old.routes, *new.sheets)}

    def last_visits(plan: Plan) -> dict[str, tuple[str, Stop]]:
        visits = [(names[r.technician.id], s) for r in plan.routes for s in r.samples]
        return {stop.site: (name, stop) for name, stop in sorted(visits, key=lambda v: v[1].begin)}

    before, after, lines = last_visits(old), last_visits(new), coming_for_keys_texts(new)
    for site_id, (name, stop) in after.items():
        earlier, was = before.get(site_id, ("", None))
        if stop.status is not Status.PLANNED:
            continue
        if was is None or (was.status is not Status.PLANNED and was.begin < stop.begin):
            text = _("{id} is added: {name} gets there at {time}.")
        elif earlier != name:
            text = _("{id} moves from {earlier} to {name}, at {time}.")
        elif site_id in new.urgent and site_id not in old.urgent:
            text = _("{id} is now urgent: {name} gets there at {time}.")
        else:
            continue
        lines.append(
            text.format(id=site_id, name=name, earlier=earlier, time=show_clock(stop.begin))
        )
    lines += [
        _("{id} leaves the route of {name}.").format(id=site_id, name=name)
        for site_id, (name, stop) in before.items()
        if site_id not in after and not stop.done_by
    ]
    old_routes = {route.technician.id: route for route in old.working_routes}
    for route in changed_routes(new):
        if not route.stops:
            lines.append(_("{name} has no stops any more.").format(name=names[route.technician.id]))
        elif was_route := old_routes.get(route.technician.id):
            lines.append(
                _("{name} now finishes at {time} (was {earlier}).").format(
                    name=show_name(route.technician.name),
                    time=show_clock(route.stops[-1].arrive),
                    earlier=show_clock(was_route.stops[-1].arrive),
                )
            )
    return lines


def describe_route_changes(old: Plan, new: Plan, technician: str) -> list[str]:
    """A sentence for each change to the work still to come of the technician with this id.

    It is shown on their phone, so it names nobody else.
    """

    def stops_of(plan: Plan) -> dict[str, Stop]:
        routes = (route for route in plan.routes if route.technician.id == technician)
        return {stop.id: stop for route in routes for stop in route.stops if stop.is_work}

    def errand(stop: Stop) -> str:
        wells = f" ({_(', ').join(stop.wells)})" if stop.wells else ""
        return f"{stop.action.label}{_(', ')}{stop.site}{wells}"

    before = stops_of(old)
    after = stops_of(new)
    lines = []
    to_come = [stop for stop in after.values() if stop.status is Status.PLANNED]
    for stop in to_come:
        was = before.get(stop.id)
        if was is None:
            text = _("New: {stop}, at {time}.")
        elif set(was.wells) != set(stop.wells) or _site_details(old, stop) != _site_details(
            new, stop
        ):
            text = _("Changed: {stop}, at {time}.")
        else:
            continue
        lines.append(text.format(stop=errand(stop), time=show_clock(stop.begin)))
    lines += [
        _("No longer yours: {stop}.").format(stop=errand(stop))
        for stop in before.values()
        if stop.id not in after and (stop.status is Status.PLANNED or stop.done_by)
    ]
    kept = [stop for stop in to_come if stop.id in before]
    order = [list(before).index(stop.id) for stop in kept]
    if order != sorted(order):
        lines.append(_("The order of your stops has changed."))
    elif any(abs(before[s.id].begin - s.begin) > NOTICEABLE_MINUTES for s in kept):
        lines.append(_("The times of your stops have changed."))
    return lines


def _site_details(plan: Plan, stop: Stop) -> tuple[object, ...]:
    site = plan.sites[stop.site]
    return site.point, site.address, site.notes, site.opens, site.closes, site.id in plan.urgent
