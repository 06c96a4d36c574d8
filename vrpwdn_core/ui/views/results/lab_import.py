"""Importing a laboratory's tables: the files, how they are read, and a preview."""

import streamlit as st

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _, language
from vrpwdn_core.imports.results.columns import match_result_columns, result_fields
from vrpwdn_core.model.parameter import Parameter
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.results import importing
from vrpwdn_core.planning.results.importing import ResultsPreview
from vrpwdn_core.planning.results.judging import Judge, results_stamp
from vrpwdn_core.planning.results.limits import add_parameter
from vrpwdn_core.planning.workspace import PARAMETERS
from vrpwdn_core.ui import session
from vrpwdn_core.ui.notices import escape_markdown, guard_callback, notice, tell
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.views.parts.import_choices import (
    choose_encoding,
    choose_tables_and_columns,
    report_refusal,
    uploaded_tables,
    without_flags,
)
from vrpwdn_core.ui.widgets import heading, hint, row, session_cached, table

SHOWN_READINGS = 12
MOST_OFFERED_PARAMETERS = 12


def show() -> None:
    """Draw the tab: the upload and its choices on one side, and the preview on the other."""
    choices, outcome = st.columns([42, 58])
    with choices:
        files = st.file_uploader(
            _("The laboratory's tables, with a column or a row for each parameter"),
            accept_multiple_files=True,
            key=f"lab_files_{st.session_state.get('lab_imports', 0)}",
        )
        if not files:
            hint(_("They need a site, a date and results. You see a preview first."))
            return
        upload = "".join(file.file_id for file in files)
        with row():
            encoding = choose_encoding(upload)
            day_first = _choose_date_order(upload)
        try:
            tables = uploaded_tables("lab_tables", files, encoding)
        except InputError as error:
            with outcome:
                report_refusal(error)
            return
        parameters = workspace().get(PARAMETERS)
        find_site = importing.make_site_finder(workspace())
        chosen, mappings = choose_tables_and_columns(
            tables,
            lambda each: match_result_columns(each, parameters, find_site),
            result_fields(parameters),
            upload,
            row,
        )
        labels = [each.label for each in chosen]
        preview = session_cached(
            "lab_preview",
            (upload, encoding, language(), labels, mappings, day_first, results_stamp(workspace())),
            lambda: importing.preview_results(
                workspace(), chosen, session.author(), mappings=mappings, day_first=day_first
            ),
        )
        _offer_parameters(preview)
    with outcome:
        _show_preview(preview, upload)


def _choose_date_order(key: str) -> bool | None:
    labels = {None: _("Automatic"), True: _("Day first"), False: _("Month first")}
    label = _("Dates such as 03/04/2026")
    return st.selectbox(
        label, list(labels), format_func=labels.__getitem__, key=f"dates_{key}", width=200
    )


def _offer_parameters(preview: ResultsPreview) -> None:
    offered = [pair for pair in preview.other_parameters.items() if pair[0]]
    for name, unit in offered[:MOST_OFFERED_PARAMETERS]:
        st.button(
            escape_markdown(_("Add “{name}” as a parameter").format(name=name)),
            key=f"add_parameter_{name}",
            on_click=_add_parameter,
            args=(name, unit),
            icon=":material/add:",
        )


@guard_callback
def _add_parameter(name: str, unit: str) -> None:
    add_parameter(workspace(), Parameter(id=name, unit=unit, on_sheet=False))


def _show_preview(preview: ResultsPreview, upload: str) -> None:
    if preview.problems:
        try:
            importing.check_results(preview, skip_unknown=True)
        except InputError as error:
            report_refusal(error)
    else:
        notice("info", preview.counts_text())
    skips = False
    if preview.unknown_sites:
        notice("warning", _("These sites are not in the register:"), preview.unknown_lines())
        skips = st.checkbox(_("Skip their rows"), key=f"skip_{upload}")
    is_ready = preview.can_import(skip_unknown=skips)
    with row():
        label = _("Import these results")
        st.button(
            label, on_click=_apply, args=(preview, skips), type="primary", disabled=not is_ready
        )
        st.button(_("Cancel"), on_click=_close)
    if preview.warnings:
        notice("warning", _("Worth a look:"), without_flags(preview.warnings))
    if not preview.problems:
        _show_readings(preview)


def _show_readings(preview: ResultsPreview) -> None:
    judge = Judge(workspace())
    if preview.corrections:
        heading(_("Corrections"))
        table(
            (_("Site"), _("When"), _("Before"), _("After")),
            (
                (new.site, new.when_text, judge(old).text, judge(new).value_text)
                for old, new in preview.corrections
            ),
        )
    results = [judge(reading) for reading in preview.added]
    if not results:
        return
    count = sum(result.is_breach for result in results)
    heading(_("Readings outside limits: {count}").format(count=show_number(count)))
    shown = sorted(results, key=lambda result: not result.is_breach)[:SHOWN_READINGS]
    table(
        (_("Site"), _("When"), _("In the file"), _("Read as")),
        ((r.reading.site, r.reading.when_text, r.reading.written, r.text) for r in shown),
        [result.is_breach for result in shown],
    )
    if (more := len(results) - len(shown)) > 0:
        hint(_("… and {count} more.").format(count=show_number(more)))


def _close() -> None:
    """Forget the upload. Its widget gets a new key, which empties it."""
    st.session_state.lab_imports = st.session_state.get("lab_imports", 0) + 1
    for key in ("lab_tables", "lab_preview"):
        st.session_state.pop(key, None)


@guard_callback
def _apply(preview: ResultsPreview, skips_unknown: bool) -> None:
    tell(importing.apply_results(workspace(), preview, skip_unknown=skips_unknown).counts_text())
    _close()
    st.session_state.results_tab = "map"
