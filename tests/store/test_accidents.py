"""The process dies or the disk fills in the middle of a write. The workspace must reopen whole."""

import subprocess
import sys

import pytest

from tests.days import make_plan, pick
from vrpwdn_core.planning.workspace import Workspace

WRITER = """
import os, sqlite3, sys
from dataclasses import replace
from vrpwdn_core.errors import StorageError
from vrpwdn_core.planning.workspace import Workspace

work, accident = sys.argv[1:]
workspace = Workspace()
sites, plan, connect = workspace.register().sites.values(), workspace.plan("1"), sqlite3.connect

def connect_and_die_at_commit(*arguments, **options):
    connection = connect(*arguments, **options)
    # With so small a cache, half the change is in the file itself by the time of the commit.
    connection.execute("PRAGMA cache_size = 1")
    connection.set_trace_callback(lambda sql: sql == "COMMIT" and os._exit(9))
    return connection

if accident == "killed":
    sqlite3.connect = connect_and_die_at_commit
else:
    import resource
    room = workspace.database.path.stat().st_size if accident == "no room to grow" else 2000
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
try:
    if work == "import":
        workspace.change_sites(sites, [replace(site, notes="new " * 100) for site in sites])
    elif work == "save":
        workspace.add_plan(plan)
    else:
        demo = workspace.streets()
        workspace.use_streets(replace(demo, street_names=(*demo.street_names, "one more")))
except StorageError as error:
    sys.exit(str(error))
"""


def contents(folder):
    """All that the workspace holds, as SQL, once it has passed SQLite's integrity check."""
    with Workspace(folder).database.reading() as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return list(connection.iterdump())


@pytest.mark.slow
@pytest.mark.parametrize("accident", ["killed", "no room to grow", "no room at all"])
@pytest.mark.parametrize("work", ["import", "save", "streets"])
def test_the_workspace_reopens_as_it_was(workspace, work, accident):
    """Another process begins a write, and is killed at its commit or runs out of room."""
    if accident != "killed":
        pytest.importorskip("resource", reason="file sizes cannot be limited on this system")
    workspace.add_plan(make_plan(workspace, pick(workspace, 60)))
    before = contents(workspace.folder)
    writer = subprocess.run(
        [sys.executable, "-B", "-c", WRITER, work, accident], capture_output=True, text=True
    )
    if accident == "killed":
        assert writer.returncode == 9, writer.stderr
        assert list(workspace.folder.glob("*-journal"))
    else:
        assert writer.stderr.startswith("The disk is full"), writer.stderr
    assert contents(workspace.folder) == before
