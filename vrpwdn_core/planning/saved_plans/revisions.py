"""Changing and deleting saved plans, so that nothing that was handed out is ever lost."""

from dataclasses import replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan, Status, without_hand_edits
from vrpwdn_core.model.record import Handout, HandoutKind, latest_statuses, without_record
from vrpwdn_core.planning.saved_plans.changes import as_revision_of
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.store import lineage, plans, record
from vrpwdn_core.store.database import Connection, expect_unchanged


def has_begun(connection: Connection, plan: Plan) -> bool:
    """Whether the plan's day was re-planned, or the record knows of a stop in any revision."""
    entries = latest_statuses(record.of_day(connection, plan.day_id)).values()
    current = plans.read_planned(connection, lineage.current(connection, plan.id))
    return current.replanned_at is not None or any(e.status is not Status.PLANNED for e in entries)


def is_under_way(workspace: Workspace, plan: Plan) -> bool:
    """Whether the plan's day `has_begun`, so that only a re-plan can change it."""
    with workspace.database.reading() as connection:
        return has_begun(connection, plan)


def under_way_error() -> InputError:
    """The refusal of any change but a re-plan, once a day has begun."""
    return InputError(_("This day is under way. Change it on the Today page, with a re-plan."))


def save_edit(workspace: Workspace, seen: Plan, edited: Plan) -> Plan:
    """Save a change made to `seen`: in place, or as a new revision if `seen` was handed out.

    A new revision is not issued, so an issued one holds until it is. Raises InputError if the day
    is under way, and ConflictError if somebody else has changed the plan meanwhile.
    """
    now = workspace.now()
    with workspace.database.writing() as connection:
        plans.expect_current(connection, seen)
        expect_unchanged(lineage.newest(connection, seen.id), seen.id)
        if has_begun(connection, seen):
            raise under_way_error()
        is_same_on_paper = _on_paper(edited) == _on_paper(seen)
        if not is_same_on_paper and (seen.issued or plans.handouts(connection, seen.id)):
            revised = as_revision_of(plans.read_current(connection, seen.id), edited)
            saved = plans.add(connection, replace(revised, issued=False), now, seen)
        else:
            if seen.previous_id and not is_same_on_paper:
                before = plans.read(connection, seen.previous_id)
                edited = as_revision_of(before, edited).numbered(seen.revision)
            # An undo brings back a version that may have been saved under an earlier id.
            names = ("id", "day_id", "previous_id", "revision", "issued")
            same = {name: getattr(seen, name) for name in names}
            saved = plans.overwrite(connection, replace(edited, **same), now, seen)
        return plans.read(connection, saved.id)


def go_back_to(workspace: Workspace, seen: Plan, version: Plan) -> Plan:
    """Save an earlier `version` in the place of `seen`, as `save_edit` does, and raise as it does.

    If `version` is the revision before `seen`, and `seen` was never handed out, then `seen` is
    deleted instead, so that the printed sheets hold again.
    """
    with workspace.database.writing() as connection:
        if seen.previous_id and not plans.handouts(connection, seen.id):
            printed = plans.read(connection, lineage.revision_ids(connection, seen.id)[-2])
            version_now = replace(
                version, stop_ids_given=printed.stop_ids_given, issued=printed.issued
            )
            if without_record(printed) == without_record(version_now):
                plans.delete(connection, seen)
                return printed
    return save_edit(workspace, seen, version)


def _on_paper(plan: Plan) -> Plan:
    """The plan without pins, locks, its authors and whether it is issued, which no sheet shows."""
    return replace(without_hand_edits(plan), author="", edited_by="", issued=False)


def log_handout(workspace: Workspace, seen: Plan, handout: Handout) -> Plan:
    """Log that the plan is being printed or exported, and return it with its present statuses.

    Raises InputError if it was edited since it was seen: the file would not match the plan's id.
    """
    with workspace.database.writing() as connection:
        stored = plans.read(connection, seen.id)
        if _errands(stored) != _errands(seen):
            raise InputError(_("This plan has just been changed. Look at it again, then print."))
        entries = len(record.of_day(connection, stored.day_id))
        plans.log_handout(connection, seen.id, replace(handout, entries=entries))
    return stored


def _errands(plan: Plan) -> list[tuple[str, str, float]]:
    return [(r.technician.id, stop.id, stop.begin) for r in plan.routes for stop in r.stops]


def handouts(workspace: Workspace, plan: Plan) -> list[Handout]:
    """When this revision was printed, exported or issued, oldest first."""
    with workspace.database.reading() as connection:
        return plans.handouts(connection, plan.id)


def printed_in_vain(workspace: Workspace, plan: Plan) -> list[int]:
    """The numbers of the revisions that were printed but never issued, and that this one skips."""
    with workspace.database.reading() as connection:
        ids = lineage.revision_ids(connection, plan.id)
        return [
            plans.read_planned(connection, plan_id).revision
            for plan_id in ids[ids.index(plan.previous_id) + 1 : ids.index(plan.id)]
            if any(h.kind is HandoutKind.PRINTED for h in plans.handouts(connection, plan_id))
        ]


def as_handed_out(workspace: Workspace, plan: Plan, handout: Handout) -> Plan:
    """The plan with the statuses and notes that it had at the time of this handout."""
    with workspace.database.reading() as connection:
        return plans.read(connection, plan.id, handout.entries)


def handouts_and_replaced(
    workspace: Workspace, plan_ids: list[str]
) -> tuple[dict[str, set[HandoutKind]], set[str]]:
    """The ways in which each of these plans was handed out, and the ids of all replaced plans."""
    with workspace.database.reading() as connection:
        kinds = {i: {one.kind for one in plans.handouts(connection, i)} for i in plan_ids}
        return kinds, lineage.replaced_ids(connection)


def can_delete_plan(workspace: Workspace, plan: Plan) -> bool:
    """Whether the plan is its day's newest revision, is not issued, and has no logged handout."""
    is_handed_out = any(one.kind is not HandoutKind.UNKNOWN for one in handouts(workspace, plan))
    return not plan.issued and not is_handed_out and not workspace.replacement_of(plan.id)


def delete_plan(workspace: Workspace, seen: Plan) -> None:
    """Delete one revision for good. There is no Undo.

    Raises InputError if it is issued or was handed out, and ConflictError if it has been changed
    or replaced since it was `seen`.
    """
    with workspace.database.writing() as connection:
        plans.delete(connection, seen)
