"""Learning times from the crew's tracks and the record: look first, then apply, or undo."""

from html import escape
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import streamlit as st

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _, language
from vrpwdn_core.imports.tracks.columns import TRACK_HEADERS, match_track_columns
from vrpwdn_core.imports.tracks.reading import track_tables
from vrpwdn_core.model.lesson import Lesson
from vrpwdn_core.model.units import show_moment, show_number
from vrpwdn_core.planning.learning import applying
from vrpwdn_core.planning.routing.driving_times import times_hint
from vrpwdn_core.streets.progress import Report
from vrpwdn_core.tables.matching import ColumnChoices
from vrpwdn_core.tables.table import Table
from vrpwdn_core.ui import jobs
from vrpwdn_core.ui.map import dots
from vrpwdn_core.ui.notices import guard_callback, notice, show_error, tell
from vrpwdn_core.ui.scene import Scene
from vrpwdn_core.ui.shared import prepare_router, workspace
from vrpwdn_core.ui.views.parts.import_choices import choose_columns, without_flags
from vrpwdn_core.ui.views.streets import traffic_curves
from vrpwdn_core.ui.widgets import heading, hint, row, session_cached

if TYPE_CHECKING:
    from vrpwdn_core.planning.learning.study import Study
    from vrpwdn_core.planning.learning.summary import SpeedChanges

COLOURS = ("#d55e00", "#8a94a0", "#0072b2")  # slower, alike, quicker


class _Preview(NamedTuple):
    study: "Study"
    places: "SpeedChanges"
    notes: list[str]


def panel() -> Scene:
    """Draw a waiting preview, or else the uploader and the lesson in use. Returns the scene."""
    preview = st.session_state.get("lesson_preview")
    if preview and preview.study.lesson:
        return _show_preview(preview, preview.study.lesson)
    _choose_files()
    if (lesson := workspace().lesson()).learned_at:
        heading(_("Learned on {time}").format(time=show_moment(lesson.learned_at)))
        if text := times_hint(workspace()):
            notice("warning", text)
        _show_lesson(lesson)
        st.button(_("Undo this learning"), on_click=_undo, args=(lesson,), icon=":material/undo:")
    return {}


def _choose_files() -> None:
    hint(
        _("Learn how long drives and visits really take. You see the result before it is used."),
        _("Times that were confirmed on the Today page count too, even without a file."),
    )
    files = st.file_uploader(
        _("GPX files, or a vehicle tracker's table with time, latitude and longitude"),
        accept_multiple_files=True,
        key=f"track_files_{st.session_state.get('lessons_closed', 0)}",
    )
    token = ([file.file_id for file in files], language())
    try:
        uploads = [(file.name, file.getvalue()) for file in files]
        tables = session_cached("track_tables", token, lambda: list(track_tables(uploads)))
    except InputError as error:
        show_error(error)
        return
    with row():
        chosen: ColumnChoices = {}
        # A tracker's exports are alike, so the first one's columns stand for all that have them.
        if first := next((table for table in tables if table.rows), None):
            chosen = choose_columns(match_track_columns(first), TRACK_HEADERS, files[0].file_id)
        st.button(
            _("See what it teaches"),
            on_click=_start_study,
            args=(tables, chosen),
            type="primary",
            disabled=jobs.is_running(),
        )


def _start_study(tables: list[Table], chosen: ColumnChoices) -> None:
    """Start the job that makes the preview. `chosen` holds for each table with those columns."""
    choices = {t.label: chosen for t in tables if set(chosen.values()) <= {"", *t.columns}}

    def work(progress: Report) -> _Preview:
        from vrpwdn_core.planning.learning.study import study_tables
        from vrpwdn_core.planning.learning.summary import changed_places

        notes, earlier = list[str](), workspace().lesson()
        found = study_tables(workspace(), tables, choices, report=progress, remark=notes.append)
        places = changed_places(workspace().streets(), found.lesson or earlier, earlier)
        return _Preview(found, places, without_flags(notes + found.notes))

    def finish(preview: _Preview) -> None:
        st.session_state.lesson_preview = preview
        if preview.study.lesson is None:
            tell(_("There is nothing new to learn. Nothing was changed."), "info", preview.notes)

    jobs.start_reporting(_("Reading the file."), work, finish)


def _show_preview(preview: _Preview, lesson: Lesson) -> Scene:
    from vrpwdn_core.planning.learning.summary import NOTICEABLE

    heading(_("What would change"))
    _show_lesson(lesson)
    if preview.notes:
        notice("warning", _("Worth a look:"), preview.notes)
    with row():
        st.button(_("Use these times"), on_click=_apply, args=(preview.study,), type="primary")
        st.button(_("Cancel"), on_click=_close)
    heading(_("Driving time by hour, in percent of the usual"))
    traffic_curves.chart(lesson.curves.working_day)
    if not len(points := np.concatenate(preview.places)):
        return {}
    heading(_("On the map: streets by day, against the present times"))
    slower = _("Slower by {percent}% or more").format(percent=show_number(100 * (NOTICEABLE - 1)))
    names = zip((slower, _("About the same"), _("Quicker")), COLOURS, strict=True)
    legend = (f'<i class="swatch" style="background:{c}"></i>{escape(name)}' for name, c in names)
    st.html(f'<p class="hint">{"".join(legend)}</p>')
    corners = np.percentile(points, (2, 98), axis=0).tolist()
    return {
        "marks": [dots(own, c, 2.2) for own, c in zip(preview.places, COLOURS, strict=True)][::-1],
        "focus": {"token": lesson.id, "points": corners},
    }


def _show_lesson(lesson: Lesson) -> None:
    from vrpwdn_core.planning.learning.summary import lesson_lines

    first, *others = lesson_lines(lesson)
    notice("info", first, others)


def _close() -> None:
    """Drop the preview, and empty the uploader by giving it a new key."""
    st.session_state.pop("lesson_preview", None)
    st.session_state.lessons_closed = st.session_state.get("lessons_closed", 0) + 1


@guard_callback
def _apply(found: "Study") -> None:
    _close()
    applying.apply(workspace(), found)
    prepare_router()
    tell(_("New plans use these times."))


@guard_callback
def _undo(lesson: Lesson) -> None:
    applying.undo(workspace(), lesson.id)
    prepare_router()
    tell(_("The last learning is undone."))
