"""Workspaces as each released format wrote them. Their contents are synthetic; never edit one."""

import datetime as dt
import gzip
from pathlib import Path

import msgspec
import pytest

from tests.days import QUICK, audit
from vrpwdn_core.model.crew import Break
from vrpwdn_core.model.plan import Cause, Status
from vrpwdn_core.planning import workspace as stored
from vrpwdn_core.planning.calendar import CALENDAR
from vrpwdn_core.planning.coverage import Outcome, coverage
from vrpwdn_core.planning.replan import Events, replan
from vrpwdn_core.planning.sheets import sheets_pdf
from vrpwdn_core.store import drafts, schema
from vrpwdn_core.store.accounts import Accounts
from vrpwdn_core.store.backup import restore
from vrpwdn_core.ui.session import Draft

DAY = dt.date(2026, 3, 1)


@pytest.mark.parametrize("version", range(1, len(schema.MIGRATIONS) + 1))
def test_a_workspace_of_every_format_opens_whole(version, tmp_path):
    fixture = Path(__file__).parent / "formats" / f"{version}.sqlite.gz"
    (tmp_path / "backup").write_bytes(gzip.decompress(fixture.read_bytes()))
    restore(tmp_path / "old", tmp_path / "backup")
    workspace = stored.Workspace(tmp_path / "old")

    shop = workspace.register().sites["S0001"]
    assert (shop.name, shop.opens, shop.closes, shop.skill, shop.priority) == (
        "مغازهٔ ساختگی",
        540,
        720,
        "lab",
        2,
    )
    assert len(workspace.register().synthetic) == 8
    assert workspace.last_site_change()[1] == (0, 1, 0)
    assert [(one.rest, one.present) for one in workspace.crew()] == [
        (Break(30, 500, 540), True),
        (None, True),
        (None, False),
    ]
    assert workspace.get(stored.DISTRICTS)[0].name == "Synthetic"
    assert workspace.get(stored.CONDITIONS).traffic == 1.2
    assert workspace.router().closed_lines()
    assert workspace.get(stored.WORKING_DAYS).holidays == (dt.date(2026, 3, 3),)
    assert workspace.get(stored.PREFERENCES).navigation == "neshan"
    assert [late.site for late in workspace.get(CALENDAR).late] == ["R001"]
    assert Accounts(workspace.database).verify("planner", "a long test password")
    with workspace.database.reading() as connection:
        assert (
            msgspec.json.decode(drafts.read(connection, "tab", "browser"), type=Draft).plan_id
            == "2"
        )

    assert [summary.revision for summary in workspace.plan_summaries().values()] == [2, 1]
    plan = workspace.plan("1", newest=True)
    audit(plan)
    assert (plan.urgent, plan.left_out[0].obstacles[0].cause) == (("H0003",), Cause.SKILL)
    done = sum(stop.status is Status.DONE for route in plan.routes for stop in route.samples)
    assert sum(c[Outcome.DONE] for c in coverage(workspace, DAY, DAY, DAY).values()) == done > 0
    assert sheets_pdf(workspace, plan, plan.working_routes).startswith(b"%PDF")
    audit(replan(workspace, plan, Events(at=500), QUICK))
