"""A small synthetic plan on a grid of streets, built without the solver."""

import datetime as dt
from dataclasses import replace

import numpy as np

from vrpwdn_core.model.crew import Technician
from vrpwdn_core.model.geo import RoadClass, StreetLines, StreetsInfo
from vrpwdn_core.model.plan import Cause, LeftOut, Obstacle, Plan, Route, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.site import Kind, Site

SOUTH, WEST, BLOCK = 36.28, 59.56, 0.004
HOSTILE = ["<img src=x onerror=alert(1)>", "=SUM(A1:A9)", "**b** {nb} ) Tj \\", "<r><t>&</t></r>"]


def site(site_id, kind, north, east, **details):
    lat, lon = round(SOUTH + north * BLOCK, 6), round(WEST + east * BLOCK, 6)
    return Site(id=site_id, kind=kind, lat=lat, lon=lon, service_minutes=10, **details)


SITES = {
    one.id: one
    for one in (
        site("D", Kind.DEPOT, 0, 0, name="Central lab"),
        site("K-1", Kind.KEY_CENTER, 2, 3, name="North office", opens=480, closes=840),
        site("W-1", Kind.WELL, 6, 5, name="چاه سجاد", key_center="K-1"),
        site("007", Kind.SHOP, 7, 9, name="Bakery", address="12 Mill Lane", notes="Ring twice"),
        site("H-1", Kind.HOUSEHOLD, 3, 8),
        site("H-2", Kind.HOUSEHOLD, 9, 1),
    )
}


def grid_streets(size=11):
    rows = [[(SOUTH + i * BLOCK, WEST + j * BLOCK) for j in range(size)] for i in range(size)]
    lines = [*rows, *zip(*rows, strict=True)]
    main = np.arange(len(lines)) == 4
    return StreetLines(
        points=np.concatenate(lines),
        offsets=np.arange(len(lines) + 1, dtype=np.int32) * size,
        road_class=np.where(main, RoadClass.PRIMARY, RoadClass.RESIDENTIAL).astype(np.int32),
        name_index=main.astype(np.int32),
        names=("", "Canal Road"),
    )


def route(name, steps, sites):
    """Leaves at 07:30. Each leg takes ten minutes and 2 km."""
    stops = [Stop(site="D", action=Action.START, arrive=450, begin=450, leave=450)]
    for site_id, action, *wells in (*steps, ("D", Action.END)):
        origin, target = sites[stops[-1].site], sites[site_id]
        moves = action is not Action.BREAK
        arrive = stops[-1].leave + 10 * moves
        begin = max(arrive, target.opens or 0)
        work = {Action.BREAK: 30, Action.END: 0}.get(action, target.service_minutes)
        stops.append(
            Stop(
                site=site_id,
                action=action,
                arrive=arrive,
                begin=begin,
                leave=begin + work,
                drive_minutes=10 * moves,
                metres=2000 * moves,
                path=(origin.point, (origin.lat, target.lon), target.point) if moves else (),
                wells=tuple(wells),
            )
        )
    return Route(technician=Technician(name=name), stops=tuple(stops))


def small_plan(**changes):
    with_keys = [
        ("K-1", Action.KEY_PICKUP, "W-1"),
        ("W-1", Action.SAMPLE),
        ("W-1", Action.BREAK),
        ("007", Action.SAMPLE),
        ("K-1", Action.KEY_RETURN, "W-1"),
    ]
    too_short = Obstacle(cause=Cause.SHIFT, minutes=25)
    plan = Plan(
        id="17",
        date=dt.date(2026, 3, 1),
        sites=SITES,
        routes=(
            route("Technician 1", with_keys, SITES),
            route("Technician 2", [("H-1", Action.SAMPLE)], SITES),
            Route(technician=Technician(name="Technician 3")),
        ),
        streets=StreetsInfo(id="grid", name="Grid", is_demo=False, from_osm=True),
        left_out=(LeftOut(site="H-2", obstacles=(too_short,), technician="Technician 2"),),
    )
    return replace(plan, **changes)


def plan_with_shop(**details):
    return small_plan(sites=SITES | {"007": replace(SITES["007"], **details)})


def long_plan(count):
    homes = [site(f"H{n:03d}", Kind.HOUSEHOLD, n % 10, 1 + n // 10) for n in range(count)]
    sites = SITES | {home.id: home for home in homes}
    long = route("Technician 1", [(home.id, Action.SAMPLE) for home in homes], sites)
    return small_plan(sites=sites, routes=(long, small_plan().routes[1]))


def with_stops(original, changes, **route_changes):
    """The route with `changes[position]` applied to its stops."""
    stops = (replace(stop, **changes.get(at, {})) for at, stop in enumerate(original.stops))
    return replace(original, stops=tuple(stops), **route_changes)
