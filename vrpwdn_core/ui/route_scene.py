"""A plan as the map draws it."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import numpy as np

from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.explain import flag_text, left_out_text
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.model.units import show_clock, show_number
from vrpwdn_core.ui.server.map_data import encode_points
from vrpwdn_core.ui.widgets import labelled, site_label

# Okabe and Ito's colours, which colour-blind people can tell apart. Further routes are dashed.
SAFE_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#222222", "#E69F00", "#56B4E9")
COLOURS = (*SAFE_COLOURS, "#6A3D9A", "#8C510A", "#7A8B00", "#B3003C", "#6B7785")


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def _marker(
    plan: Plan, route: Route, visits: list[tuple[int, Stop]], alone: bool
) -> dict[str, Any]:
    """One for each place of a route, so a key center shows both its visits."""
    site = plan.sites[visits[0][1].site]
    wording = {Action.KEY_PICKUP: _("{number} pick up"), Action.KEY_RETURN: _("{number} return")}
    spelt = _(", ").join(
        wording.get(stop.action, "{number}").format(number=show_number(n)) for n, stop in visits
    )
    lines = [site_label(site), labelled(show_name(route.technician.name), spelt)]
    lines.append(_(", ").join(show_clock(stop.begin) for _number, stop in visits))
    if wells := sorted({well for _number, stop in visits for well in stop.wells}):
        lines.append(_("Opens {wells}").format(wells=_(", ").join(wells)))
    flags = [flag_text(flag) for _number, stop in visits for flag in stop.flags]
    return {
        "id": site.id,
        "point": site.point,
        "label": spelt if alone else _(", ").join(show_number(number) for number, _stop in visits),
        "tip": lines + flags,
        "key": not site.kind.is_sampled,
        "position": route.stops.index(visits[0][1]),
        "over": all(stop.status is not Status.PLANNED for _number, stop in visits),
        "alert": bool(flags) or site.id in plan.urgent,
        "keyStretch": route.key_stretch(site.id),
    }


def _own_place_marker(route: Route, place: Site) -> dict[str, Any]:
    tip = [place.kind_label, show_name(route.technician.name)]
    return {"id": place.id, "point": place.point, "label": "⌂", "tip": tip, "key": True}


def _path(route: Route) -> list[int]:
    return encode_points(np.array([point for stop in route.stops for point in stop.path]))


def earlier_routes(routes: Mapping[int, Route]) -> list[dict[str, Any]]:
    """To be drawn faintly under a plan, by the index that gives each its colour."""
    return [{"colour": colour(index), "path": _path(route)} for index, route in routes.items()]


def route_scene(plan: Plan, only: int | None = None) -> dict[str, Any]:
    routes = []
    for index, route in enumerate(plan.routes):
        if route.stops and only in (None, index):
            places = defaultdict(list)
            for number, stop in route.numbered():
                if number:
                    places[stop.site].append((number, stop))
            own = {
                s.site: plan.sites[s.site] for s in route.stops if plan.sites[s.site].is_own_place
            }
            routes.append(
                {
                    "index": index,
                    "colour": colour(index),
                    "dash": index // len(SAFE_COLOURS),
                    "path": _path(route),
                    "legEnds": list(accumulate(len(stop.path) for stop in route.stops)),
                    "stops": [
                        _marker(plan, route, visits, only is not None) for visits in places.values()
                    ]
                    + [_own_place_marker(route, place) for place in own.values()],
                }
            )
    left_out = [
        {
            "id": left.site,
            "point": plan.sites[left.site].point,
            "tip": [left.site, left_out_text(plan, left)],
        }
        for left in plan.left_out
    ]
    depot = next(site for site in plan.sites.values() if site.kind is Kind.DEPOT)
    home = {"id": depot.id, "point": depot.point, "tip": [site_label(depot), depot.kind.label]}
    return {
        "streets": plan.streets,
        "day": plan.day_id,
        "routes": routes,
        "leftOut": left_out,
        "depot": home,
    }
