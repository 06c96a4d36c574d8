"""The browser and the dashboard that the tests of one process share, and planners at them."""

import datetime as dt
import os
import sys
from pathlib import Path

import pytest

from tests.days import copy_of
from tests.streets.fake_osm import fake_osm
from tests.ui.driver import Planner, chromium, dashboard, find_chromium
from vrpwdn_core.planning.workspace import TIME_ZONE
from vrpwdn_core.store.backup import restore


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


@pytest.fixture(scope="session")
def running_dashboard(sample_file, tmp_path_factory):
    """Starting one costs more than most tests do. Its map services are the stand-in `.osm`."""
    workspace = copy_of(sample_file, tmp_path_factory.mktemp("served"))
    command = [sys.executable, Path(__file__).with_name("server.py")]
    with (
        fake_osm() as osm,
        dashboard(workspace.folder, command=command, environment=osm.environment) as server,
    ):
        server.workspace, server.osm = workspace, osm
        yield server


@pytest.fixture
def served(running_dashboard, sample_file):
    """The running dashboard, with its `.workspace` put back to the sample."""
    restore(running_dashboard.folder, sample_file).unlink()
    (running_dashboard.folder / "vrpwdn.log").unlink(missing_ok=True)
    running_dashboard.osm.queries.clear()
    return running_dashboard


@pytest.fixture
def at_ten(served):
    """Puts the dashboard in a time zone where it is about ten in the morning."""
    hours_west = (dt.datetime.now(dt.UTC).hour - 10 + 12) % 24 - 12
    served.workspace.put(TIME_ZONE, f"Etc/GMT{hours_west:+d}", seen="")


@pytest.fixture(scope="session")
def idle_planners(browser):
    """Of the running dashboard. With its scripts in the cache, a page opens in half the time."""
    return []


@pytest.fixture
def new_planner(browser, idle_planners):
    """Afterwards it holds each of them to no outside request, script error or logged failure."""
    arrived = []

    def arrive(server, **options):
        is_reusable = hasattr(server, "osm") and not options
        is_waiting = is_reusable and idle_planners
        planner = idle_planners.pop() if is_waiting else Planner(browser, server.url, **options)
        arrived.append((planner, server, is_reusable))
        return planner

    yield arrive
    for planner, _server, is_reusable in reversed(arrived):
        if is_reusable and not (planner.outside or planner.script_errors):
            planner.forget_everything()
            idle_planners.append(planner)
        else:
            planner.context.close()
    for planner, server, _is_reusable in arrived:
        assert_no_trouble(planner, server)


@pytest.fixture
def planner(served, new_planner):
    return new_planner(served).open()


@pytest.fixture
def planner_at(served, new_planner):
    """Opens a page by its address."""
    return lambda path="": new_planner(served).open(path)
