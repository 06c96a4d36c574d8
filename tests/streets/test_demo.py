"""The made-up city says that it is made up, and is as large as the real one."""

import numpy as np
import pytest

from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.streets.demo import demo_streets


@pytest.fixture(scope="module")
def demo():
    return demo_streets()


def test_the_demo_is_labelled_as_made_up(demo):
    assert (demo.info.is_demo, demo.info.from_osm) == (True, False)
    assert all(name.startswith("Demo ") for name in demo.lines.names[1:])


def test_the_demo_is_a_city_of_mashhads_extent_with_some_one_way_streets(demo):
    assert demo.bounds == pytest.approx((36.21, 59.44, 36.41, 59.72), abs=0.02)
    assert demo.junction_count > 20_000
    assert 0.02 < demo.edges.oneway.mean() < 0.2
    assert set(np.unique(demo.lines.road_class)) == set(range(RoadClass.TRUNK, RoadClass.SERVICE))
