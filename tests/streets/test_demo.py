"""The made-up city says that it is made up, and is as large as the real one."""

import numpy as np
import pytest

from tests.days import audit, make_plan
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.planning.site_search import sample_day
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.streets.demo import demo_streets


@pytest.fixture(scope="module")
def demo():
    return demo_streets()


def test_the_demo_is_labelled_as_made_up(demo):
    assert (demo.info.is_demo, demo.info.from_osm) == (True, False)
    assert all(name.startswith("Demo ") for name in demo.lines.names[1:])


@pytest.mark.slow
def test_a_new_workspace_plans_its_sample_day_on_the_whole_demo(demo, tmp_path):
    """Other tests use thinned streets."""
    workspace = Workspace(tmp_path)
    assert workspace.streets_info() == demo.info
    plan = make_plan(workspace, sample_day(workspace, seed=1), numbered_crew())
    audit(plan)
    assert (len(plan.site_ids), plan.left_out) == (70, ())


def test_the_demo_is_a_city_of_mashhads_extent_with_some_one_way_streets(demo):
    assert demo.bounds == pytest.approx((36.21, 59.44, 36.41, 59.72), abs=0.02)
    assert demo.junction_count > 20_000
    assert 0.02 < demo.edges.oneway.mean() < 0.2
    assert set(np.unique(demo.lines.road_class)) == set(range(RoadClass.TRUNK, RoadClass.SERVICE))
