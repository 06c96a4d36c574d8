import gc
import json
import os
import signal
from contextlib import suppress
from pathlib import Path

import pytest

from tests.days import copy_of
from vrpwdn_core.cli import main
from vrpwdn_core.model.traffic import DayCurves
from vrpwdn_core.planning.workspace import CURVES, Workspace


def pytest_configure():
    """Spend the cores on the tests. Servers and browsers that they start inherit the last two."""
    gc.set_threshold(100_000)  # or the collector looks through the libraries again and again
    # A background job ignores Ctrl+C, and so would the programs that tests send it to.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin
    with suppress(AttributeError, OSError):  # only Linux has it
        # Fewer switches between the many threads: a browser test takes a sixth less.
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, since a browser test spends a third of its time waiting."""
    return (os.cpu_count() or 1) + 1


def pytest_collection_modifyitems(items):
    """The long files first, so that short ones fill the end."""
    items.sort(key=lambda item: item.path.parent.name not in ("ui", "installer"))


@pytest.fixture(scope="session", autouse=True)
def _workspaces_share_routers():
    """Hundreds of workspaces have the same streets, and a router never changes once it is built."""
    cached, routers = Workspace.cached, {}

    def cached_across_workspaces(workspace, topic, key, make):
        if topic != "router":
            return cached(workspace, topic, key, make)
        routers[key] = cached(workspace, topic, key, lambda: routers.get(key) or make())
        return routers[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Workspace, "cached", cached_across_workspaces)
        yield


@pytest.fixture(scope="session")
def shared_data():
    folder = os.environ.get("VRPWDN_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set VRPWDN_TEST_DATA to the folder of real test data")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def _never_the_users_workspace(tmp_path, monkeypatch):
    monkeypatch.setenv("VRPWDN_WORKSPACE", str(tmp_path / "workspace"))


@pytest.fixture(scope="session")
def sample_file(tmp_path_factory):
    """A new workspace's file, made once."""
    return Workspace(tmp_path_factory.mktemp("sample")).database.path


@pytest.fixture
def workspace(sample_file, tmp_path):
    """The sample on the demo streets, in the folder that the command line uses too."""
    return copy_of(sample_file, tmp_path / "workspace")


@pytest.fixture
def flat_workspace(workspace):
    """The same, with even traffic all day."""
    workspace.put(CURVES, DayCurves(), seen=workspace.get(CURVES))
    return workspace


@pytest.fixture(scope="session")
def shared_workspace(sample_file, tmp_path_factory):
    """For tests that only read it."""
    return copy_of(sample_file, tmp_path_factory.mktemp("shared"))


@pytest.fixture
def run(workspace, capsys):
    """The command line. Gives what it printed, or its error; `run.warnings` has the rest."""

    def run(*arguments, code=0):
        try:
            ended = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            ended = stop.code
        out, err = capsys.readouterr()
        run.warnings = err
        assert ended == code, err
        return err if code else json.loads(out) if "--json" in arguments else out

    return run


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def planner_at(workspace, monkeypatch):
    """Opens the dashboard on `workspace` without a browser, at the page of a given title."""
    from tests.pages.planner import Planner, run_pages_here

    run_pages_here(workspace, monkeypatch)
    yield Planner
    log = workspace.folder / "vrpwdn.log"
    assert not log.exists(), log.read_text(encoding="utf-8")
