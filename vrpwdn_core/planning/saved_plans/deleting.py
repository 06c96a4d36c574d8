"""Deleting a saved plan that has not become part of the record."""

from vrpwdn_core.model.plan import Plan
from vrpwdn_core.model.record import HandoutKind
from vrpwdn_core.planning.saved_plans.revisions import handouts
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.store import plans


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
