import gc
import json
import os
import signal
from contextlib import nullcontext, suppress
from pathlib import Path

import pytest

from tests.days import copy_of
from tests.sharing import reusing_connections, share_what_never_changes
from tests.towns import thinned_demo_streets
from vrpwdn_core import cli
from vrpwdn_core.model.traffic import DayCurves
from vrpwdn_core.planning.workspace import CURVES, Workspace
from vrpwdn_core.streets import demo

SLOW_FOLDERS = ("ui", "installer")
MEMORY_DISK = Path("/dev/shm")


def pytest_configure():
    """Spend the cores on the tests. Servers and browsers that they start inherit these settings."""
    gc.set_threshold(100_000)  # or the collector looks through the libraries again and again
    # A background job ignores Ctrl+C, and so would the programs that tests send it to.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin
    with suppress(AttributeError, OSError):  # only Linux has these
        # Fewer switches between the many threads: a browser test takes a sixth less.
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
        # Each transaction waits for the disk, so the tests' files stay in memory if there is room.
        disk = os.statvfs(MEMORY_DISK)
        if disk.f_bavail * disk.f_frsize > 4e9 and not disk.f_flag & os.ST_NOEXEC:
            os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", str(MEMORY_DISK))


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """One more than there are cores, if the browser's process is there: it often waits."""
    return (os.cpu_count() or 1) + (not config.getoption("--quick"))


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="only the tests to run while working")


def is_quick(item):
    """No browser, installer or real data, not marked as slow, and only the first two seeds."""
    is_slow = item.path.parent.name in SLOW_FOLDERS or item.get_closest_marker("slow")
    seed = item.callspec.params.get("seed", 0) if hasattr(item, "callspec") else 0
    return not is_slow and "shared_data" not in item.fixturenames and seed < 2


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """The slow folders come first. One process takes all browser tests, so that they share a
    browser and a dashboard. The tests of any other file stay together too.
    """
    if config.getoption("--quick"):
        config.hook.pytest_deselected(items=[item for item in items if not is_quick(item)])
        items[:] = filter(is_quick, items)
    items.sort(key=lambda item: item.path.parent.name not in SLOW_FOLDERS)
    for item in items:
        folder = item.path.parent.name
        group = folder if folder == "ui" else f"{folder}.{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(group))


def pytest_collection_finish():
    gc.freeze()  # the libraries are loaded, and the collector need not look at them again


@pytest.fixture(scope="session", autouse=True)
def _sharing():
    with pytest.MonkeyPatch.context() as patch:
        share_what_never_changes(patch)
        yield


@pytest.fixture(autouse=True)
def _quick_reads(request, monkeypatch):
    """Only where many reads are made, and storage itself is not what is tested."""
    is_wanted = request.path.parent.name in ("pages", "planning", "record", "results")
    with reusing_connections(monkeypatch) if is_wanted else nullcontext():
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
    """A new workspace's file, made once. Its streets are thinned, which makes routing quick."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(demo, "demo_streets", thinned_demo_streets)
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
            ended = cli.main([str(argument) for argument in arguments])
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
