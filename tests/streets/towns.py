"""Small synthetic street plans, laid out in metres north and east of one spot."""

import random
from dataclasses import replace

import numpy as np
import shapely

from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.streets.build import Way, build_streets, segments_of
from vrpwdn_core.streets.conditions import Conditions
from vrpwdn_core.streets.geometry import Plane

ORIGIN = Plane(36.0, 59.0)
KM_A_MINUTE = Conditions(speeds=(60.0,) * len(RoadClass))
STREET = Way(RoadClass.RESIDENTIAL)
ONE_WAY = Way(RoadClass.RESIDENTIAL, oneway=1)


def at(*spots):
    return ORIGIN.to_degrees(np.array(spots, float))


def points(*spots):
    return tuple(map(tuple, at(*spots).tolist()))


def line(*spots):
    return shapely.LineString(at(*spots)[:, ::-1])


def town(*streets, free_turns=True):
    """Each street is a `Way` followed by its corners. Free turns keep the minutes round."""
    corners = at(*(corner for street in streets for corner in street[1:]))
    way = np.repeat(np.arange(len(streets)), [len(street) - 1 for street in streets])
    built = build_streets(segments_of(corners, way), [s[0] for s in streets], name="Test")
    return replace(built, turn_rules=None) if free_turns else built


def block(south_side=STREET):
    """A square of 1 km, with a dead end of 100 m off each end of its south side."""
    return town(
        (south_side, (0, 0), (0, 500), (0, 1000)),
        (STREET, (0, 1000), (1000, 1000), (1000, 0), (0, 0)),
        (STREET, (0, 0), (0, -100)),
        (STREET, (0, 1000), (0, 1100)),
    )


def ragged_grid(seed, size=16, free_turns=True):
    """A grid with gaps, bends, loops, parallel streets, all classes and many one-way streets."""
    rng = random.Random(seed)
    streets = []
    for north in range(0, size * 100, 100):
        for east in range(0, size * 100, 100):
            for up, across in ((100, 0), (0, 100), (0, 100), (0, 0)):
                if rng.random() < (0.7 if up or across else 0.05):
                    way = Way(rng.choice(list(RoadClass)), rng.choice((0, 0, 1, -1)))
                    bends = [(north + rng.uniform(5, 60), east + rng.uniform(5, 60)) for _ in "ab"]
                    streets.append((way, (north, east), *bends, (north + up, east + across)))
    return town(*streets, free_turns=free_turns)
