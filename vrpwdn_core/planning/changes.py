"""What differs between two revisions of a day."""

from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.units import show_clock

NOTICEABLE_MINUTES = 3.0


def needs_new_sheet(old: Route, new: Route) -> bool:
    def errand(stop: Stop) -> tuple[str, Action, tuple[str, ...]]:
        return stop.site, stop.action, stop.wells

    if list(map(errand, old.stops)) != list(map(errand, new.stops)):
        return True
    pairs = zip(old.stops, new.stops, strict=True)
    return any(abs(before.begin - after.begin) > NOTICEABLE_MINUTES for before, after in pairs)


def changed_routes(plan: Plan) -> list[Route]:
    """Those whose sheets this revision replaces."""
    return [route for route in plan.working_routes if route.revision == plan.revision]


def describe_changes(old: Plan, new: Plan) -> list[str]:
    def last_visits(plan: Plan) -> dict[str, tuple[str, Stop]]:
        visits = [(show_name(r.technician.name), s) for r in plan.routes for s in r.samples]
        return {stop.site: (name, stop) for name, stop in sorted(visits, key=lambda v: v[1].begin)}

    before, after, lines = last_visits(old), last_visits(new), []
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
        for site_id, (name, _stop) in before.items()
        if site_id not in after
    ]
    for was_route, route in zip(old.routes, new.routes, strict=True):
        if route.revision == new.revision and route.stops and was_route.stops:
            lines.append(
                _("{name} now finishes at {time} (was {earlier}).").format(
                    name=show_name(route.technician.name),
                    time=show_clock(route.stops[-1].arrive),
                    earlier=show_clock(was_route.stops[-1].arrive),
                )
            )
    return lines
