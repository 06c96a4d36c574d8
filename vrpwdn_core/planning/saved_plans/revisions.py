"""Saving changes to a plan so that nothing that was handed out is ever overwritten."""

from dataclasses import replace

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.plan import Plan, Status, without_hand_edits
from vrpwdn_core.model.record import Handout, HandoutKind
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.saved_plans.changes import as_revision_of
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.store import plans, record


def save_edit(workspace: Workspace, seen: Plan, edited: Plan) -> Plan:
    """Save a change made to `seen`: in place, or as a new revision if `seen` was handed out.

    Raises ConflictError if somebody else has changed the plan meanwhile.
    """
    now = workspace.now()
    edited = replace(edited, issued=seen.issued, author=seen.author)
    with workspace.database.writing() as connection:
        plans.expect_current(connection, seen)
        if plans.handouts(connection, seen.id) and _on_paper(edited) != _on_paper(seen):
            saved = plans.add(connection, as_revision_of(seen, edited), now, seen)
        else:
            if seen.previous_id and _on_paper(edited) != _on_paper(seen):
                edited = as_revision_of(plans.read(connection, seen.previous_id), edited)
            # An undo brings back a version that may have been saved under an earlier id.
            same = {
                name: getattr(seen, name) for name in ("id", "day_id", "previous_id", "revision")
            }
            saved = plans.overwrite(connection, replace(edited, **same), now, seen)
        return plans.read(connection, saved.id)


def go_back_to(workspace: Workspace, seen: Plan, version: Plan) -> Plan:
    """Save an earlier `version` in the place of `seen`, as `save_edit` does, and raise as it does.

    If `version` is the revision that `seen` replaced, and `seen` was never handed out, then `seen`
    is deleted instead, so that the printed sheets hold again.
    """
    with workspace.database.writing() as connection:
        if seen.previous_id and not plans.handouts(connection, seen.id):
            printed = plans.read(connection, seen.previous_id)
            if printed == replace(version, stop_ids_given=printed.stop_ids_given):
                plans.delete(connection, seen)
                return printed
    return save_edit(workspace, seen, version)


def _on_paper(plan: Plan) -> Plan:
    """The plan without pins, locks and the editor's name, which no sheet shows."""
    return replace(without_hand_edits(plan), edited_by="")


def issue(workspace: Workspace, seen: Plan, author: str) -> Plan:
    """Make the plan the one that is driven, so that its stops can be recorded.

    Issuing it again changes nothing. Raises ConflictError if it has been changed meanwhile.
    """
    now = workspace.now()
    with workspace.database.writing() as connection:
        stored = plans.read_planned(connection, seen.id)
        plans.expect_current(connection, replace(seen, issued=stored.issued))
        if not stored.issued:
            plans.overwrite(connection, replace(stored, issued=True), now, stored)
            handout = Handout(kind=HandoutKind.ISSUED, time=now, author=author)
            plans.log_handout(connection, seen.id, handout)
        return plans.read(connection, seen.id)


def withdraw(workspace: Workspace, seen: Plan, author: str) -> None:
    """Take back `issue`, so that the plan's sites are due again. The plan itself is kept.

    Raises InputError if its day has begun, and ConflictError if it has been changed meanwhile.
    """
    now = workspace.now()
    with workspace.database.writing() as connection:
        stored = plans.read(connection, seen.id)
        plans.expect_current(connection, replace(seen, issued=stored.issued))
        if stored.is_under_way:
            raise InputError(_("This day is under way, so its plan cannot be withdrawn."))
        if stored.issued:
            plans.overwrite(connection, replace(stored, issued=False), now, stored)
            handout = Handout(kind=HandoutKind.WITHDRAWN, time=now, author=author)
            plans.log_handout(connection, seen.id, handout)


def double_bookings(workspace: Workspace, plan: Plan) -> list[str]:
    """A sentence for each other issued plan of that date which has some of the same sites."""
    with workspace.database.reading() as connection:
        issued = plans.issued_between(connection, plan.date, plan.date)
    text = _("Plan {id} is issued for the same date, and shares sites with this one: {count}.")
    return [
        text.format(id=show_number(int(other.id)), count=show_number(len(shared)))
        for other in issued
        if other.day_id != plan.day_id and (shared := _sampled(plan) & _sampled(other))
    ]


def _sampled(plan: Plan) -> set[str]:
    samples = (stop for route in plan.routes for stop in route.samples)
    return {stop.site for stop in samples if stop.status is not Status.FAILED}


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
        return kinds, plans.replaced_ids(connection)
