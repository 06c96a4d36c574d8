"""Synthetic GPS tracks on a workspace's streets, driven at a known pace."""

import datetime as dt
import random

import numpy as np

from vrpwdn_core.imports.trips.reading import Trip
from vrpwdn_core.model.track import Fix, Track
from vrpwdn_core.streets.geometry import metres_between

MONDAY = dt.datetime(2026, 3, 2)


def random_trips(workspace, count, seed, hour=10):
    """Each of a few kilometres, between sites."""
    rng, trips = random.Random(seed), []
    points = [site.point for site in workspace.register().pickable.values()]
    while len(trips) < count:
        origin, target = rng.sample(points, 2)
        if 1500 < metres_between(np.array([origin]), np.array([target]))[0] < 5000:
            depart = MONDAY + dt.timedelta(hours=hour, seconds=rng.randrange(1800))
            trips.append(Trip(origin, target, depart))
    return trips


def driven(router, trips, slowness=lambda points: 1.0, vehicles=6):
    """A fix every 15 s. `slowness` gives the factor on the router's time at points."""
    tracks, legs = [], router.legs([(trip.origin, trip.target) for trip in trips])
    for number, (trip, leg) in enumerate(zip(trips, legs, strict=True)):
        path = np.array(leg.path)
        strides = metres_between(path[:-1], path[1:]) * slowness(path[1:])
        clock = np.append(0, strides.cumsum()) * 60 * leg.minutes / leg.metres
        seconds = np.append(np.arange(0, clock[-1] - 5, 15), round(clock[-1]))
        lats, lons = (np.interp(seconds, clock, axis).round(6).tolist() for axis in path.T)
        times = [trip.depart + dt.timedelta(seconds=second) for second in seconds]
        tracks.append(Track(f"van {number % vehicles}", list(map(Fix, times, lats, lons))))
    return tracks


def as_csv(tracks):
    rows = (
        f"{number},{vehicle},{fix.time.isoformat()},{fix.lat},{fix.lon}"
        for number, (vehicle, fixes) in enumerate(tracks)
        for fix in fixes
    )
    return "\n".join(["track,vehicle,time,lat,lon", *rows])


def as_gpx(tracks):
    def segment(fixes):
        point = '<trkpt lat="{0.lat}" lon="{0.lon}"><time>{1}</time></trkpt>'
        return "".join(point.format(fix, fix.time.isoformat()) for fix in fixes)

    body = "".join(f"<trk><trkseg>{segment(fixes)}</trkseg></trk>" for _vehicle, fixes in tracks)
    return f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>'
