import os

import pytest

from tests.days import copy_of
from tests.ui.driver import Planner, chromium, dashboard, find_chromium


@pytest.fixture(scope="session")
def browser():
    if not find_chromium():
        assert not os.environ.get("CI"), "CI must run the browser tests, and has no Chromium"
        pytest.skip("no Chromium was found; install it or set VRPWDN_CHROMIUM")
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def served(sample_file, tmp_path_factory):
    """One workspace and its server for a whole module."""
    workspace = copy_of(sample_file, tmp_path_factory.mktemp("served"))
    with dashboard(workspace.folder) as server:
        server.workspace = workspace
        yield server


@pytest.fixture
def new_planner(browser):
    """Afterwards it holds each of them to no outside request, script error or logged failure."""
    planners = []

    def arrive(server, **options):
        planners.append((Planner(browser, server.url, **options), server))
        return planners[-1][0]

    yield arrive
    for planner, server in planners:
        planner.context.close()
        assert (planner.outside, planner.script_errors) == ([], [])
        log = server.folder / "vrpwdn.log"
        assert not log.exists(), log.read_text()


@pytest.fixture
def planner(new_planner, served):
    return new_planner(served).open()
