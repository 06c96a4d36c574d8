"""What differs between two plans: which stops moved, and what that cost each route."""

from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import NamedTuple

from vrpwdn_core.model.plan import Plan, Route


class Placement(NamedTuple):
    """Where a plan has a site. Without a route, it is left out."""

    route: Route | None = None
    begin: float = 0.0  # minutes since the plan's midnight


class MovedStop(NamedTuple):
    site: str
    before: Placement | None  # None: it was not in that plan
    after: Placement | None


@dataclass(frozen=True)
class Comparison:
    """The stops and routes that differ between two plans."""

    moved: tuple[MovedStop, ...]  # came, went or changed hands
    reordered: tuple[MovedStop, ...]  # with the same technician, at another place in the route
    routes: tuple[tuple[Route, Route], ...]  # each technician's, before and after


def compare(before: Plan, after: Plan) -> Comparison:
    """Find the stops that came, went, changed technician, or changed their order in a route.

    A stop that is only later or earlier because of others does not count.
    """
    old, new = _placements(before), _placements(after)
    stops = {i: MovedStop(i, old.get(i), new.get(i)) for i in (*new, *old)}
    moved = [stop for stop in stops.values() if _holder(stop.before) != _holder(stop.after)]
    old_routes, new_routes = ({r.technician.id: r for r in p.routes} for p in (before, after))
    pairs = []
    for key, route in (new_routes | old_routes).items():
        idle = Route(technician=route.technician)
        pairs.append((old_routes.get(key, idle), new_routes.get(key, idle)))
    reordered = [stops[site_id] for pair in pairs for site_id in _out_of_order(*pair)]
    return Comparison(tuple(moved), tuple(reordered), tuple(pairs))


def _placements(plan: Plan) -> dict[str, Placement]:
    served = {s.site: Placement(route, s.begin) for route in plan.routes for s in route.samples}
    return served | {left.site: Placement() for left in plan.left_out}


def _holder(place: Placement | None) -> str | None:
    if place is None:
        return None
    return place.route.technician.id if place.route else ""


def _out_of_order(old: Route, new: Route) -> list[str]:
    then, now = ([stop.site for stop in route.samples] for route in (old, new))
    then, now = [i for i in then if i in now], [i for i in now if i in then]
    blocks = SequenceMatcher(None, then, now, autojunk=False).get_matching_blocks()
    in_order = {i for block in blocks for i in now[block.b : block.b + block.size]}
    return [site_id for site_id in now if site_id not in in_order]
