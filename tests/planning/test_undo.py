"""Each step of Undo restores what was there, gives the way back, and buries nobody's change."""

from dataclasses import replace

import pytest

from tests.days import edit, make_plan, pick
from vrpwdn_core.errors import ConflictError, InputError
from vrpwdn_core.model.crew import Break, numbered_crew
from vrpwdn_core.planning import undo
from vrpwdn_core.planning.day.sheets import sheets_pdf
from vrpwdn_core.planning.fingerprints import plan_fingerprint
from vrpwdn_core.planning.hand_edits import editing
from vrpwdn_core.planning.saved_plans import issuing, revisions
from vrpwdn_core.planning.workspace import CREW
from vrpwdn_core.store import undo_steps
from vrpwdn_core.store.database import pack, unpack


def take(workspace, step):
    """As after a refresh: from its stored form."""
    return undo.apply_step(workspace, unpack(pack(step), undo.UndoStep))


def edited_twice(workspace):
    versions = [workspace.add_plan(make_plan(workspace, pick(workspace, 6, 1)))]
    for target in (1, 2):
        moved = editing.move(workspace, versions[-1], versions[0].site_ids[target], target, None)
        versions.append(revisions.save_edit(workspace, versions[-1], moved))
    return versions, list(map(undo.step_for_edit, versions, versions[1:]))


def test_edits_go_back_and_forth_and_a_printed_plan_stays_as_printed(workspace):
    versions, steps = edited_twice(workspace)
    sheets_pdf(workspace, versions[2], versions[2].working_routes[:1], "planner")

    def shown():
        return plan_fingerprint(workspace.plan(versions[0].id, newest=True))

    redo = [take(workspace, step) for step in reversed(steps)]
    assert shown() == plan_fingerprint(versions[0])
    assert workspace.plan(versions[2].id) == versions[2]
    for step, version in zip(reversed(redo), versions[1:], strict=True):
        take(workspace, step)
        assert shown() == plan_fingerprint(version)


def test_undoing_the_edit_of_a_printed_plan_makes_its_sheets_hold_again(workspace):
    printed = edited_twice(workspace)[0][-1]
    sheets_pdf(workspace, printed, printed.working_routes[:1], "planner")
    smaller = editing.remove(workspace, printed, printed.site_ids[0])
    step = undo.step_for_edit(printed, revisions.save_edit(workspace, printed, smaller))
    for _ in range(2):
        step = take(workspace, step)
        assert workspace.plan(printed.id, newest=True) == printed
        step = take(workspace, step)
        again = workspace.plan(printed.id, newest=True)
        assert (again.revision, again.site_ids) == (2, smaller.site_ids)


def test_an_edit_is_not_undone_under_a_later_one_or_in_an_issued_plan(workspace):
    versions, steps = edited_twice(workspace)
    with pytest.raises(ConflictError):
        take(workspace, steps[0])
    issuing.issue(workspace, versions[2], "planner")
    with pytest.raises(InputError, match="issued"):
        take(workspace, steps[1])


def test_a_removed_technician_comes_back_whole_unless_the_crew_changed_again(workspace):
    crew = tuple(replace(one, rest=Break(30, 660, 720)) for one in numbered_crew(3))
    workspace.put(CREW, crew[1:], seen=())
    step = undo.step_for_put(CREW, crew, crew[1:])
    redo = take(workspace, step)
    assert workspace.get(CREW) == crew
    with pytest.raises(ConflictError):
        take(workspace, step)
    take(workspace, redo)
    assert workspace.get(CREW) == crew[1:]


def test_site_changes_go_back_and_forth_any_number_of_times(workspace):
    names, steps = [workspace.register().sites["H0001"].name, "one", "two"], []
    for name in names[1:]:
        edit(workspace, "H0001", name=name)
        steps.append(undo.step_for_site_change(workspace))
    for index, shown in ((1, 1), (0, 0), (0, 1), (1, 2), (1, 1), (0, 0)):
        steps[index] = take(workspace, steps[index])
        assert workspace.register().sites["H0001"].name == names[shown]
    steps[0] = take(workspace, steps[0])
    edit(workspace, "H0002", name="a colleague's")
    with pytest.raises(ConflictError):
        take(workspace, steps[0])


def test_a_new_step_ends_redo_and_only_the_newest_are_kept(workspace):
    trail, other = undo_steps.Trail("tab", "plan"), undo_steps.Trail("tab", "crew")
    with workspace.database.writing() as connection:
        undo_steps.push(connection, other, "crew", b"")
        for _ in range(undo_steps.KEPT_STEPS + 5):
            undo_steps.push(connection, trail, "picks", b"")
        newest = undo_steps.next_id(connection, trail, to_redo=False)
        undo_steps.toggle_undone(connection, newest, b"")
        assert undo_steps.next_id(connection, trail, to_redo=True) == newest
        undo_steps.push(connection, trail, "picks", b"")
        assert undo_steps.next_id(connection, trail, to_redo=True) is None
        assert (
            len(list(undo_steps.ids_to_undo(connection, trail, ("picks",))))
            == undo_steps.KEPT_STEPS
        )
        assert undo_steps.next_id(connection, other, to_redo=False)
