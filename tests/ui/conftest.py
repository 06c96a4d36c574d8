import os

import pytest

from tests.days import copy_of
from tests.ui.driver import Planner, chromium, dashboard, find_chromium


def assert_no_trouble(planner, server):
    assert (planner.outside, planner.script_errors) == ([], [])
    log = server.folder / "vrpwdn.log"
    assert not log.exists(), log.read_text(encoding="utf-8")


@pytest.fixture(scope="session")
def browser():
    if not find_chromium():
        assert not os.environ.get("CI"), "CI must run the browser tests, and has no Chromium"
        pytest.skip("no Chromium was found; install it or set VRPWDN_CHROMIUM")
    # No page lives long enough for V8's optimizing compilers to pay.
    with chromium("--js-flags=--max-opt=1") as running:
        yield running


@pytest.fixture(scope="module")
def served(sample_file, tmp_path_factory):
    """One workspace and its server for a whole module."""
    workspace = copy_of(sample_file, tmp_path_factory.mktemp("served"))
    with dashboard(workspace.folder) as server:
        server.workspace = workspace
        yield server


@pytest.fixture(scope="module")
def idle_planners(browser):
    """By their server's address. With its scripts in the cache, a page opens in half the time."""
    idle = {}
    yield idle
    for planner in idle.values():
        planner.context.close()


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
        assert_no_trouble(planner, server)


@pytest.fixture
def planner(browser, served, idle_planners):
    planner = idle_planners.pop(served.url, None) or Planner(browser, served.url)
    yield planner.open()
    if planner.page.is_closed():
        planner.context.close()
    else:
        planner.forget_everything()
    assert_no_trouble(planner, served)
    if not planner.page.is_closed():
        idle_planners[served.url] = planner
