"""A plan as the map draws it."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import accumulate

import numpy as np

from vrpwdn_core.export.text import outcome_label
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.explain import flag_text, left_out_text
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.model.units import show_clock, show_number
from vrpwdn_core.ui.scene import EncodedPoints, Line, Marker, RouteLine, Scene, StopMarker
from vrpwdn_core.ui.server.map_data import encode_points
from vrpwdn_core.ui.widgets import name_and_text, site_label

# Okabe and Ito's colours, which colour-blind people can tell apart. Further routes are dashed.
SAFE_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#222222", "#E69F00", "#56B4E9")
COLOURS = (*SAFE_COLOURS, "#6A3D9A", "#8C510A", "#7A8B00", "#B3003C", "#6B7785")


def colour(index: int) -> str:
    """The colour of the route with this index in its plan, the same on map and timeline."""
    return COLOURS[index % len(COLOURS)]


def _stop_marker(
    plan: Plan, route: Route, stops: list[tuple[int, Stop]], spell_out: bool
) -> StopMarker:
    """One marker for a route's numbered stops at one site, such as a key's pick-up and return."""
    site = plan.sites[stops[0][1].site]
    wording = {Action.KEY_PICKUP: _("{number} pick up"), Action.KEY_RETURN: _("{number} return")}
    spelt = _(", ").join(
        wording.get(stop.action, "{number}").format(number=show_number(n)) for n, stop in stops
    )
    lines = [site_label(site), name_and_text(show_name(route.technician.name), spelt)]
    lines.append(_(", ").join(show_clock(stop.begin) for _number, stop in stops))
    if wells := sorted({well for _number, stop in stops for well in stop.wells}):
        lines.append(_("Opens {wells}").format(wells=_(", ").join(wells)))
    lines += dict.fromkeys(outcome_label(s) for _n, s in stops if s.status is not Status.PLANNED)
    flags = [flag_text(flag) for _number, stop in stops for flag in stop.flags]
    return {
        "id": site.id,
        "point": site.point,
        "label": spelt
        if spell_out
        else _(", ").join(show_number(number) for number, _stop in stops),
        "tip": lines + flags,
        "key": not site.kind.is_sampled,
        "position": route.stops.index(stops[0][1]),
        "over": all(stop.status is not Status.PLANNED for _number, stop in stops),
        "alert": bool(flags) or site.id in plan.urgent,
        "keyStretch": route.key_stretch(site.id),
    }


def _own_place_marker(route: Route, place: Site) -> StopMarker:
    tip = [place.kind_label, show_name(route.technician.name)]
    return {"id": place.id, "point": place.point, "label": "⌂", "tip": tip, "key": True}


def _path(route: Route) -> EncodedPoints:
    return encode_points(np.array([point for stop in route.stops for point in stop.path]))


def earlier_routes(routes: Mapping[int, Route]) -> list[Line]:
    """Routes of another plan, by their index in it, for a scene's `earlierRoutes`."""
    return [{"colour": colour(index), "path": _path(route)} for index, route in routes.items()]


def _route_line(plan: Plan, index: int, spell_out: bool) -> RouteLine:
    route = plan.routes[index]
    stops_at = defaultdict(list)
    for number, stop in route.numbered_stops():
        if number:
            stops_at[stop.site].append((number, stop))
    sites = {stop.site: plan.sites[stop.site] for stop in route.stops}
    markers = [_stop_marker(plan, route, stops, spell_out) for stops in stops_at.values()]
    markers += [_own_place_marker(route, site) for site in sites.values() if site.is_own_place]
    return {
        "index": index,
        "colour": colour(index),
        "dash": index // len(SAFE_COLOURS),
        "path": _path(route),
        "legEnds": list(accumulate(len(stop.path) for stop in route.stops)),
        "stops": markers,
    }


def route_scene(plan: Plan, only: int | None = None) -> Scene:
    """The plan's routes, depot and left-out sites, on the streets that it was made on.

    With `only`, just the route of that index is drawn, and its key stops are spelt out.
    """
    routes = [
        _route_line(plan, index, spell_out=only is not None)
        for index, route in enumerate(plan.routes)
        if route.stops and only in (None, index)
    ]
    left_out: list[Marker] = [
        {
            "id": left.site,
            "point": plan.sites[left.site].point,
            "tip": [left.site, left_out_text(plan, left)],
        }
        for left in plan.left_out
    ]
    depot = next(site for site in plan.sites.values() if site.kind is Kind.DEPOT)
    return {
        "streets": plan.streets,
        "day": plan.day_id,
        "routes": routes,
        "leftOut": left_out,
        "depot": {
            "id": depot.id,
            "point": depot.point,
            "tip": [site_label(depot), depot.kind.label],
        },
    }
