"""The workspace stores changes whole, reports conflicts, and survives backups and upgrades."""

from dataclasses import replace

import pytest

from tests.days import TODAY, edit, issued, make_plan, pick, replanned, tick
from tests.towns import grid_town
from vrpwdn_core.errors import ConflictError, InputError, StorageError
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.day_rules import DayRules
from vrpwdn_core.model.site import Kind
from vrpwdn_core.planning.day.sheets import sheets_pdf
from vrpwdn_core.planning.saved_plans.issuing import issue
from vrpwdn_core.planning.saved_plans.revisions import save_edit
from vrpwdn_core.planning.workspace import CREW, Workspace, points_of
from vrpwdn_core.store import schema
from vrpwdn_core.store.backup import back_up, restore


def test_a_plan_comes_back_as_it_was_saved_whatever_happens_to_its_sites(workspace):
    saved = workspace.add_plan(make_plan(workspace, pick(workspace)))
    workspace.use_streets(grid_town())
    workspace.use_streets(grid_town(size=7))
    edit(workspace, saved.site_ids[0], name="Renamed", retired=True)
    reopened = Workspace(workspace.folder)
    assert reopened.plan(saved.id) == saved
    assert sheets_pdf(reopened, saved, saved.working_routes[:1], "").startswith(b"%PDF")


def test_only_the_untouched_sample_moves_to_other_streets(workspace):
    assert workspace.use_streets(grid_town())
    assert workspace.router().snap_metres(points_of(workspace.register().sites.values())).max() < 30
    edit(workspace, "H0001", notes="ours")
    before = workspace.register().sites
    assert not workspace.use_streets(grid_town(size=7))
    assert workspace.register().sites == before


def test_a_change_that_spoils_the_register_lands_not_at_all(workspace):
    before = workspace.register().sites
    with pytest.raises(InputError, match="K01"):
        workspace.change_sites(
            [before["K01"], before["H0001"]], [replace(before["H0001"], name="x")]
        )
    assert workspace.register().sites == before
    assert workspace.last_site_change() is None


def test_undo_goes_back_step_by_step_but_keeps_visits_made_since(workspace):
    """Replacing a site by one with another id counts as one added and one removed."""
    before = workspace.register().sites
    edit(workspace, "H0001", name="first")
    workspace.change_sites([before["H0002"]], [replace(before["H0002"], id="new", kind=Kind.SHOP)])
    assert workspace.last_site_change()[1] == (1, 0, 1)
    tick(workspace, issued(workspace, ["H0001"]), "H0001")
    while change := workspace.last_site_change():
        workspace.undo_site_change(change[0])
    assert workspace.register().sites == before | {
        "H0001": replace(before["H0001"], last_sampled=TODAY)
    }
    assert workspace.register().is_untouched_sample


def test_the_second_of_two_edits_of_one_record_is_reported(workspace):
    """A site, the crew and a plan are each saved twice from one start; the first save stays."""
    site, plan = (
        workspace.register().sites["H0001"],
        workspace.add_plan(make_plan(workspace, ["H0001"])),
    )
    edits = [
        lambda n: workspace.change_sites([site], [replace(site, name=str(n))]),
        lambda n: workspace.put(CREW, numbered_crew(n), seen=()),
        lambda n: save_edit(workspace, plan, replace(plan, rules=DayRules(sample_limit=100.0 * n))),
    ]
    for save in edits:
        save(1)
        with pytest.raises(ConflictError):
            save(2)
    assert (
        workspace.register().sites["H0001"].name,
        len(workspace.crew()),
        workspace.plan(plan.id).rules.sample_limit,
    ) == ("1", 1, 100)


def test_a_replaced_revision_stays_readable_but_takes_no_changes(workspace):
    first = workspace.add_plan(make_plan(workspace, ["H0001"]))
    second = replanned(workspace, first, 455)
    assert (workspace.plan(first.id), workspace.plan(first.id, newest=True)) == (first, second)
    with pytest.raises(ConflictError):
        replanned(workspace, first, 455)
    with pytest.raises(ConflictError):
        issue(workspace, first, "planner")


def test_a_restore_brings_back_the_backup_and_keeps_what_it_replaced(workspace, tmp_path):
    back_up(workspace.folder, tmp_path / "backup")
    edit(workspace, "H0001", name="later")
    kept = restore(workspace.folder, tmp_path / "backup")
    assert workspace.register().sites["H0001"].name == ""
    restore(workspace.folder, kept)
    assert workspace.register().sites["H0001"].name == "later"


@pytest.mark.parametrize(
    "spoil",
    [lambda whole: b"", lambda whole: b"text" * 500, lambda whole: whole[: len(whole) // 2]],
)
def test_a_bad_backup_changes_nothing(workspace, tmp_path, spoil):
    whole = workspace.database.path.read_bytes()
    (tmp_path / "backup").write_bytes(spoil(whole))
    with pytest.raises(InputError, match="not a backup"):
        restore(workspace.folder, tmp_path / "backup")
    assert workspace.database.path.read_bytes() == whole


def test_a_damaged_workspace_says_so_and_can_be_restored(workspace, tmp_path):
    back_up(workspace.folder, tmp_path / "backup")
    workspace.database.path.write_bytes(b"damaged" * 1000)
    with pytest.raises(StorageError, match="Restore a backup"):
        Workspace(workspace.folder)
    restore(workspace.folder, tmp_path / "backup")
    assert len(Workspace(workspace.folder).register().sites) == 3800


def test_a_newer_format_is_refused_and_left_alone(workspace, tmp_path):
    with workspace.database.writing() as connection:
        connection.execute("PRAGMA user_version = 99")
    whole = workspace.database.path.read_bytes()
    for open_it in (
        lambda: Workspace(workspace.folder),
        lambda: restore(tmp_path / "other", workspace.database.path),
    ):
        with pytest.raises(StorageError, match="format 99, from a newer version"):
            open_it()
    assert workspace.database.path.read_bytes() == whole


def test_a_migration_runs_once_and_a_failing_one_leaves_the_old_format(workspace, monkeypatch):
    def step(connection):
        connection.execute("ALTER TABLE users ADD COLUMN role TEXT")

    today, whole = schema.MIGRATIONS, workspace.database.path.read_bytes()
    monkeypatch.setattr(schema, "MIGRATIONS", [*today, step, lambda c: c.execute("not SQL")])
    with pytest.raises(StorageError):
        Workspace(workspace.folder)
    assert [file.read_bytes() for file in workspace.folder.iterdir()] == [whole]
    monkeypatch.setattr(schema, "MIGRATIONS", [*today, step])
    Workspace(workspace.folder)
    with Workspace(workspace.folder).database.reading() as connection:
        assert schema.version_of(connection) == len(today) + 1
        assert connection.execute("SELECT role FROM users").fetchall() == []
