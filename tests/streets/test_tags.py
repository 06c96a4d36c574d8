"""What OpenStreetMap's tags mean for access, direction and speed."""

import math

import pytest

from vrpwdn_core.streets.tags import ACCESS_ONLY_LIMIT, speed_limit, way_from_tags


def way(text):
    return way_from_tags({"highway": "residential"} | dict(t.split("=") for t in text.split()))


@pytest.mark.parametrize(
    ("tags", "drivable"),
    [
        ("highway=service", True),
        ("highway=track", True),
        ("highway=footway", False),
        ("highway=construction", False),
        ("area=yes", False),
        ("access=private", False),
        ("vehicle=no", False),
        ("access=no motor_vehicle=yes", True),
        ("motor_vehicle=yes motorcar=no", False),
        ("motor_vehicle=private;delivery", True),
        ("oneway=reversible", False),
    ],
)
def test_only_ways_open_to_cars_are_drivable(tags, drivable):
    assert (way(tags) is not None) == drivable


@pytest.mark.parametrize(
    ("tags", "direction"),
    [
        ("", 0),
        ("oneway=yes", 1),
        ("oneway=-1", -1),
        ("junction=roundabout", 1),
        ("highway=motorway", 1),
        ("highway=motorway oneway=no", 0),
        ("oneway=no oneway:motor_vehicle=yes", 1),
    ],
)
def test_direction_is_tagged_or_implied(tags, direction):
    assert way(tags).oneway == direction


def test_a_street_for_access_only_is_kept_but_slow():
    assert way("access=destination maxspeed=40").speed_limit == ACCESS_ONLY_LIMIT


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("60", 60),
        ("30 mph", 48.28),
        ("IR:urban", 50),
        ("DE:zone30", 30),
        ("60;40", 40),
        ("۴۰", 40),
        ("none", math.inf),
        ("0", math.inf),
    ],
)
def test_maxspeed_is_read_in_its_usual_forms(text, limit):
    assert speed_limit(text) == pytest.approx(limit, abs=0.01)
