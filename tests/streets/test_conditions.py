"""Driving conditions check their own values, and can serve as a cache key."""

import math

import pytest

from vrpwdn_core.errors import InputError
from vrpwdn_core.model.geo import Closure
from vrpwdn_core.streets.conditions import Conditions


def test_equal_conditions_are_one_cache_key():
    closed = [Conditions(closures=(Closure(((36.0, 59.0),)),)) for _ in range(2)]
    assert len({Conditions(), Conditions(), *closed}) == 2


def test_every_problem_is_reported_at_once():
    """Two speeds, the traffic factor and three closures are wrong."""
    closures = (Closure(()), Closure(((1, 1), (2, 2))), Closure(((91, 0),)))
    with pytest.raises(InputError) as raised:
        Conditions(speeds=(0, math.nan, *[30] * 6), traffic=-1, closures=closures)
    assert len(raised.value.problems) == 6


def test_each_road_class_needs_a_speed():
    with pytest.raises(InputError, match="each road class"):
        Conditions(speeds=(30.0,))
