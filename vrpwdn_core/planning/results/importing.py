"""Importing laboratories' tables: a preview first, then all of it or nothing."""

import datetime as dt
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from vrpwdn_core.errors import ConflictError, InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.results.columns import (
    FindSite,
    ambiguous_column_problems,
    match_result_columns,
)
from vrpwdn_core.imports.results.reading import LabContext, missing_fields, read_lab_table
from vrpwdn_core.model.names import IdIndex, fold, join_all, shorten, unique_by_key
from vrpwdn_core.model.reading import Measurement, Reading
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.results.merging import Merge
from vrpwdn_core.planning.workspace import PARAMETERS, Workspace
from vrpwdn_core.store import reading_imports, readings
from vrpwdn_core.tables.headers.fields import field_label
from vrpwdn_core.tables.matching import ColumnChoices
from vrpwdn_core.tables.table import Table, notes_of

MOST_PROBLEMS = 200  # a wrong column has one in every row
ATTEMPTS = 3  # at storing, if other imports keep ending meanwhile
FRESH_FOR = dt.timedelta(minutes=1)  # an older preview is compared again before it is stored


@dataclass
class ResultsPreview:
    """What an import would do. Nothing is stored until `apply_results`."""

    author: str
    made: dt.datetime
    batches: list[list[Measurement]] = field(default_factory=list)  # one for each table
    stamp: str = ""  # of the readings that it was compared with
    first_id: int = 0  # of the readings that it adds
    added: list[Reading] = field(default_factory=list)  # the corrections too
    corrections: list[tuple[Reading, Reading]] = field(default_factory=list)  # before and after
    known: int = 0  # values that are stored already
    superseded: int = 0  # values that have been corrected since
    unknown_sites: Counter[str] = field(default_factory=Counter)  # and their numbers of rows
    other_parameters: dict[str, str] = field(default_factory=dict)  # by name, the unit
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def can_import(self, *, skip_unknown: bool) -> bool:
        """Whether `apply_results` would accept the preview and add at least one reading."""
        return bool(self.added) and not self.problems and (skip_unknown or not self.unknown_sites)

    def counts_text(self) -> str:
        """A sentence with the numbers of readings that are added, corrected and already known."""
        return _("Readings: {added} added, {corrected} corrected, {known} known already.").format(
            added=show_number(len(self.added) - len(self.corrections)),
            corrected=show_number(len(self.corrections)),
            known=show_number(self.known),
        )

    def unknown_lines(self) -> list[str]:
        """A line for each site that is not in the register, with its number of rows."""
        return [
            _("{site} (rows: {count})").format(site=shorten(site), count=show_number(count))
            for site, count in self.unknown_sites.items()
        ]


def make_site_finder(workspace: Workspace) -> FindSite:
    """A function that gives the id of the site that a laboratory's text names, or None.

    It tries the id, then a name that only one site has, then a numeric id without its leading
    zeros, which spreadsheets drop.
    """
    sites = [site for site in workspace.register().stated.values() if site.kind.is_sampled]
    ids = IdIndex(site.id for site in sites)
    names = unique_by_key((fold(site.name), site.id) for site in sites if site.name)
    numbers = unique_by_key((fold(s.id).lstrip("0"), s.id) for s in sites if s.id.isdecimal())

    def find(text: str) -> str | None:
        folded = fold(text)
        return ids.find(text) or names.get(folded) or numbers.get(folded.removesuffix(".0"))

    return find


def preview_results(
    workspace: Workspace,
    tables: Sequence[Table],
    author: str,
    *,
    mappings: Mapping[str, ColumnChoices] | None = None,
    day_first: bool | None = None,
) -> ResultsPreview:
    """Read the tables and compare them with the stored readings, without storing anything.

    `mappings` are the user's choices of columns, by table label. `day_first` says how to read a
    date such as 03/04/2026; None infers it. A later table may correct an earlier one. Faults in the
    tables are gathered in the preview's `problems`.
    """
    now = workspace.now()
    preview = ResultsPreview(author, now, warnings=notes_of(tables))
    context = LabContext(
        parameters=workspace.get(PARAMETERS),
        find_site=make_site_finder(workspace),
        local_clock=workspace.local_clock(),
        last_date=now.date() + dt.timedelta(1),  # the time zone may not be set yet
        day_first=day_first,
    )
    preview.batches = batches = _read_tables(tables, context, mappings or {}, preview)
    if any(measurement.date > now.date() for batch in batches for measurement in batch):
        preview.warnings.append(_("Some results are dated tomorrow. Check the time zone."))
    with workspace.database.reading() as connection:
        stamp, first_id = readings.stamp(connection), readings.next_id(connection)
    preview = _merge_with_stored(workspace, preview, stamp, first_id)
    if preview.superseded:
        text = _("Results that have been corrected since, and stay corrected: {count}.")
        preview.warnings.append(text.format(count=show_number(preview.superseded)))
    return preview


def _merge_with_stored(
    workspace: Workspace, preview: ResultsPreview, stamp: str, first_id: int
) -> ResultsPreview:
    """A copy of the preview whose additions and counts hold for the readings as they now are."""
    dates = {measurement.date for batch in preview.batches for measurement in batch}
    history = readings.history_between(workspace.database, min(dates), max(dates)) if dates else []
    merge = Merge(history, first_id, preview.author, preview.made)
    for batch in preview.batches:
        merge.add_table(batch)
    return replace(
        preview,
        stamp=stamp,
        first_id=first_id,
        added=merge.added,
        corrections=merge.corrections,
        known=merge.known,
        superseded=merge.superseded,
    )


def _read_tables(
    tables: Sequence[Table],
    context: LabContext,
    mappings: Mapping[str, ColumnChoices],
    into: ResultsPreview,
) -> list[list[Measurement]]:
    """The measurements of each table. Problems, warnings and unknown names are added to `into`."""
    batches = []
    unread: dict[str, list[str]] = {}  # by upload
    used = set()
    for table in (table for table in tables if not table.is_only_notes):
        chosen = mappings.get(table.label)
        matching = match_result_columns(table, context.parameters, context.find_site, chosen)
        if doubts := ambiguous_column_problems(matching, context.parameters):
            into.problems += doubts
            continue
        if not table.rows:
            text = _("{file} has a header, but no rows.").format(file=table.label)
        elif missing := missing_fields(matching, context.parameters):
            text = _("{file}: no column was found for: {fields} (--column). It has: {columns}.")
            fields = join_all(map(field_label, missing))
            text = text.format(file=table.label, fields=fields, columns=join_all(table.columns))
        else:
            found = read_lab_table(matching, context)
            batches.append(found.measurements)
            used.add(table.upload)
            into.unknown_sites += found.unknown_sites
            into.other_parameters |= found.other_parameters
            into.problems += found.problems
            into.warnings += [*matching.guess_notes(), *found.warnings]
            continue
        unread.setdefault(table.upload, []).append(text)
    for upload, texts in unread.items():  # a workbook may have other sheets beside its results
        (into.warnings if upload in used else into.problems).extend(texts)
    return batches


def check_results(preview: ResultsPreview, *, skip_unknown: bool) -> None:
    """Raises InputError, listing the problems, if the preview cannot be imported.

    Sites that are not in the register are a problem unless `skip_unknown`.
    """
    problems = preview.problems[:MOST_PROBLEMS]
    if (more := len(preview.problems) - MOST_PROBLEMS) > 0:
        problems.append(_("… and {count} more.").format(count=show_number(more)))
    if preview.unknown_sites and not skip_unknown:
        text = _("Add these sites to the register, or skip their rows (--skip-unknown): {sites}.")
        problems.append(text.format(sites=_(", ").join(preview.unknown_lines())))
    if problems:
        raise InputError(_("No result was imported. Mend these first:"), problems)


def apply_results(
    workspace: Workspace, preview: ResultsPreview, *, skip_unknown: bool
) -> ResultsPreview:
    """Store all of the preview's readings or none, and return the preview as it was applied.

    Raises InputError as `check_results` does, and ConflictError if other imports keep interfering.
    """
    check_results(preview, skip_unknown=skip_unknown)
    for _attempt in range(ATTEMPTS):
        now, most = workspace.now(), sum(map(len, preview.batches))
        with reading_imports.importing(workspace.database, most) as unfinished:
            basis = (unfinished.stamp, unfinished.first_id)
            # A phone or another planner may have added readings since, or the page was left open.
            if basis != (preview.stamp, preview.first_id) or now - preview.made > FRESH_FOR:
                preview = _merge_with_stored(workspace, replace(preview, made=now), *basis)
            if unfinished.finish(preview.added):
                return preview
    raise ConflictError(_("Other results are being imported, so none of these were. Try again."))
