"""Putting a lesson to use, and taking it back."""

from typing import TYPE_CHECKING

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.planning.workspace import CURVES, Workspace
from vrpwdn_core.store import lessons
from vrpwdn_core.store.database import expect_unchanged, put_document

if TYPE_CHECKING:
    from vrpwdn_core.planning.learning.study import Study


def apply(workspace: Workspace, study: "Study") -> None:
    """Store the study's lesson and put its curves to use. Does nothing if it has no lesson.

    Raises ConflictError if somebody has learned, or changed the curves, since the study began.
    """
    if study.lesson is None:
        return
    with workspace.database.writing() as connection:
        expect_unchanged((lessons.current_id(connection), CURVES.read(connection)), study.seen)
        lessons.add(connection, study.lesson, study.new_drives)
        put_document(connection, CURVES.key, study.lesson.curves)


def undo(workspace: Workspace, lesson_id: str) -> None:
    """Forget the newest lesson and its drives, and bring back the curves that it replaced.

    Curves that the planner has changed since then stay. Raises InputError if nothing has been
    learned, and ConflictError if `lesson_id` is not the newest.
    """
    with workspace.database.writing() as connection:
        lesson = lessons.current(connection)
        if not lesson.id:
            raise InputError(_("Nothing has been learned, so there is nothing to undo."))
        expect_unchanged(lesson.id, lesson_id)
        lessons.remove_newest(connection)
        if CURVES.read(connection) == lesson.curves:
            put_document(connection, CURVES.key, lesson.replaced_curves)
