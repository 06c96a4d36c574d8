"""Learning from users' track files, as the Streets page and `streets learn` both do it."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from vrpwdn_core.imports.tracks.reading import read_tracks
from vrpwdn_core.model.explain import spread_text
from vrpwdn_core.model.lesson import Lesson
from vrpwdn_core.planning.learning.summary import describe
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.streets.progress import Report
from vrpwdn_core.tables.matching import ColumnChoices
from vrpwdn_core.tables.table import Table

if TYPE_CHECKING:
    from vrpwdn_core.planning.learning.study import Study


def study_tables(
    workspace: Workspace,
    tables: Sequence[Table],
    choices: Mapping[str, ColumnChoices],
    *,
    report: Report,
    remark: Callable[[str], None],
) -> "Study":
    """Read the tables' tracks, and work out what they and the record teach. Stores nothing.

    `choices` are the user's columns, by table label. `remark` is called with each note on how the
    tables were read. Raises InputError if they cannot be read, or hold no drive on the streets.
    """
    # Imported here, since it loads numba, which `lesson_lines` does not need.
    from vrpwdn_core.planning.learning.study import study

    read = read_tracks(tables, choices)
    for text in read.notes:
        remark(text)
    return study(workspace, read.tracks, report)


def lesson_lines(lesson: Lesson) -> list[str]:
    """The sentences that a planner reads about a lesson: its figures, and then its spread."""
    return [*describe(lesson), spread_text(is_learned=lesson.spread.is_learned)]
