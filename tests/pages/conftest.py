import pytest


@pytest.fixture
def planner(planner_at):
    return planner_at("Plan a day")
