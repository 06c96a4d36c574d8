"""Replay planned days in Porto with the errors of real trips that were held out of learning."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from benchmarks.common import data_file, draw, print_table
from benchmarks.porto import RealTrip, folds_by_vehicle, judged, predicted, read_taxis, taught
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import DayRules
from vrpwdn_core.model.plan import Route
from vrpwdn_core.model.traffic import Spread
from vrpwdn_core.model.units import Floats
from vrpwdn_core.planning.day.plan import DayRequest, plan_day
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.solver.run import Budget
from vrpwdn_core.streets.osm import read_osm

MONDAY = dt.date(2013, 7, 1)
DAYS, REPLAYS = 4, 2000  # for each fold, and for each route
FULL_MINUTES = 5.0  # a route that has no more room than this is one that its shift limits
FEWEST_TRIPS = 3  # of a taxi whose day is replayed
# Real driving over the estimate with free turns and flat traffic: on two weekdays' mornings, and on
# two evenings. The tracks are of one day, so only these show how days differ.
OTHER_DAYS = np.array([(1.15, 1.3), (1.2, 1.6)])
DAY_DEVIATION = np.sqrt(np.log(OTHER_DAYS).var(axis=1, ddof=1).mean())

Errors = Callable[[int], Floats]  # for so many legs, [replay, leg]: real over planned minutes


def ways_to_draw(trips: Sequence[RealTrip], planned: Floats) -> dict[str, Errors]:
    rng = np.random.default_rng(0)
    ratios = np.array([trip.minutes for trip in trips]) / planned
    vehicles = np.array([trip.vehicle for trip in trips])
    taxis = [ratios[vehicles == vehicle] for vehicle in np.unique(vehicles)]
    taxis = [own for own in taxis if len(own) >= FEWEST_TRIPS]

    def any_trips(legs: int) -> Floats:
        return rng.choice(ratios, (REPLAYS, legs))

    def one_taxi(legs: int) -> Floats:
        return np.array([rng.choice(taxis[i], legs) for i in rng.choice(len(taxis), REPLAYS)])

    def another_day(legs: int) -> Floats:
        return any_trips(legs) * rng.lognormal(-(DAY_DEVIATION**2) / 2, DAY_DEVIATION, (REPLAYS, 1))

    return {
        "One taxi's trips for a whole route": one_taxi,
        "Any trips, times a factor for the day": another_day,
        "Any trips, as if every day were the one learned": any_trips,
    }


def replayed(route: Route, errors: Errors) -> Floats:
    """The time home in each replay. Work on site takes as long as planned."""
    now = np.full(REPLAYS, route.stops[0].leave)
    for stop, ratios in zip(route.stops[1:], errors(len(route.stops) - 1).T, strict=True):
        now = np.maximum(now + stop.drive_minutes * ratios, stop.begin if stop.wait else 0)
        now += stop.leave - stop.begin
    return now


def planned_routes(workspace: Workspace, *, keeps_reserve: bool) -> Iterator[Route]:
    for seed in range(DAYS):
        sites = tuple(site.id for site in draw(workspace, 70, seed))
        request = DayRequest(
            site_ids=sites,
            date=MONDAY,
            crew=numbered_crew(),
            rules=DayRules(keeps_reserve=keeps_reserve),
        )
        yield from plan_day(workspace, request, Budget(seconds=1.2)).working_routes


def deadlines(workspace: Workspace) -> Iterator[tuple[str, Route, float]]:
    """What is counted, a route, and the time by which it must be home to count."""
    spread = workspace.lesson().spread
    independent = Spread(own_driving=spread.own_driving)
    for route in planned_routes(workspace, keeps_reserve=True):
        assert route.home_by is not None
        home, end = route.stops[-1].arrive, route.technician.end
        driving_only = replace(spread, shared_stops=0.0, own_stops=0.0)
        yield "The promised time", route, route.home_by
        yield "Its driving part", route, home + driving_only.margin(route.travel_minutes, 0)
        yield "Independent legs", route, home + independent.margin(route.travel_minutes, 0)
        if end - route.home_by <= FULL_MINUTES:
            yield "Full shift, reserve", route, end
    for route in planned_routes(workspace, keeps_reserve=False):
        if route.technician.end - route.stops[-1].arrive <= FULL_MINUTES:
            yield "Full shift, no reserve", route, route.technician.end


def main() -> None:
    streets = read_osm(data_file("porto/streets.osm.pbf"))
    shares: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for seen, unseen in folds_by_vehicle(read_taxis()):
        trips = list(judged(unseen))
        with taught(streets, seen) as workspace:
            ways = ways_to_draw(trips, predicted(workspace, trips))
            for label, route, deadline in deadlines(workspace):
                for way, errors in ways.items():
                    shares[label][way].append(float(np.mean(replayed(route, errors) <= deadline)))
            print(workspace.lesson().spread)
    print_table(
        ("Home by", "Routes", *ways),
        (
            (label, len(next(iter(own.values()))), *(f"{np.mean(own[way]):.1%}" for way in ways))
            for label, own in shares.items()
        ),
    )


if __name__ == "__main__":
    main()
