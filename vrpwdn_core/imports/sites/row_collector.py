"""Parses the tables of a site import into rows, and collects the problems, warnings and guesses."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import shapely

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.sites.positions import read_positions
from vrpwdn_core.imports.sites.rows import Row, read_rows
from vrpwdn_core.imports.sites.words import find_kind, guess_kind, kind_from_name
from vrpwdn_core.model.geo import Bounds
from vrpwdn_core.model.names import IdIndex, join_all, join_first_few
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.tables.headers.known import coordinate_columns
from vrpwdn_core.tables.matching import Matching
from vrpwdn_core.tables.projection import UnknownSystemError
from vrpwdn_core.tables.shapes import AREAS, holds_only_lines
from vrpwdn_core.tables.table import Table


@dataclass(frozen=True, slots=True)
class SourceTable:
    """One table of an import, with its matched columns."""

    matching: Matching
    kind: Kind | None  # the user's choice, for rows that name none

    @property
    def table(self) -> Table:
        return self.matching.table

    @property
    def mapping(self) -> dict[str, str]:
        return self.matching.columns

    @property
    def has_positions(self) -> bool:
        return self.table.geometries is not None or {"lat", "lon"} <= self.mapping.keys()


@dataclass(kw_only=True)
class RowCollector:
    """Collects the rows and findings of an import's tables.

    The first five fields are the settings, as in `preview_import`. `read_all` fills in the rest.
    """

    known: Mapping[str, Site]  # the sites that a row may update
    crs: str | None
    swap: bool
    area: Bounds | None
    zone: dt.tzinfo | None
    rows: list[Row] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)
    suggested_crs: str | None = None
    looks_swapped: bool = False

    def read_all(self, sources: Sequence[SourceTable]) -> None:
        """Read every table that holds sites.

        Any other table is a problem. It is only a warning if it does not look like a table of sites
        and its upload has a readable one.
        """
        uploads_with_positions = {source.table.upload for source in sources if source.has_positions}
        reasons = [
            self._why_unreadable(s, s.table.upload in uploads_with_positions) for s in sources
        ]
        readable_uploads = {
            s.table.upload for s, why in zip(sources, reasons, strict=True) if not why
        }
        for source, reason in zip(sources, reasons, strict=True):
            table = source.table
            self.warnings += table.notes
            if table.is_only_notes:
                continue
            if not reason:
                self._read(source)
            elif table.upload in readable_uploads and not _is_meant_as_sites(source):
                left_out = _("{file} holds no sites and is skipped.").format(file=table.label)
                self.warnings.append(f"{left_out} {reason}")
            else:
                self.problems.append(f"{table.label}: {reason}")
                if reason == _no_kind_message():  # so that all the questions come at once
                    self._read(source, is_reported=True)

    def _why_unreadable(self, source: SourceTable, is_beside_sites: bool) -> str:
        """Why no row of the table can be read, or "" if its rows can."""
        table, mapping = source.table, source.mapping
        if not table.rows:
            return _("There are no rows.")
        if missing := [column for column in mapping.values() if column not in table.columns]:
            return _("There is no column {columns}.").format(columns=join_first_few(missing))
        # Beside a sheet of sites, one of readings or repairs names the same ids.
        has_ids = "id" in mapping and not (is_beside_sites and "id" in source.matching.guessed)
        updates = has_ids and any(map(IdIndex(self.known).find, table.cells(mapping["id"])))
        has_half = ("lat" in mapping) != ("lon" in mapping)
        if not source.has_positions and (has_half or not updates or len(mapping) == 1):
            return _(
                "The columns for latitude and longitude were not found. Name them lat and lon, "
                "or match them by hand (--column). The columns are: {columns}."
            ).format(columns=join_all(table.columns))
        if "lat" not in mapping and holds_only_lines(table):
            return _("It holds lines. A site needs a point or an outline.")
        if "kind" not in mapping and not (source.kind or kind_from_name(table) or updates):
            return _no_kind_message()
        return ""

    def _read(self, source: SourceTable, *, is_reported: bool = False) -> None:
        table, matching = source.table, source.matching
        rows, problems = read_rows(table, source.mapping, self.zone, matching.guessed)
        self.problems += table.problems
        if source.has_positions:
            problems += self._add_positions(source, rows)
        rows_with_problems = {index for index, _message in problems}
        for row in rows:
            row.is_reported = (
                is_reported or row.index in rows_with_problems or -1 in rows_with_problems
            )
        self.guesses += matching.guess_notes()
        self._fill_in_kinds(source, rows)
        self._note_unread_cells(source, rows)
        self.rows += rows
        self.problems += [message for _index, message in sorted(problems, key=lambda pair: pair[0])]
        uses_geometry = "lat" not in source.mapping
        self.warnings += matching.unused_notes(
            coordinate_columns(table).values() if uses_geometry else ()
        )

    def _fill_in_kinds(self, source: SourceTable, rows: Sequence[Row]) -> None:
        """Give rows without a kind the user's choice, or else the kind in the table's name."""
        table, column = source.table, source.mapping.get("kind")
        fallback, is_used = source.kind or kind_from_name(table), False
        for row in rows:
            if row.values.get("kind") is None:
                is_unreadable = column and "kind" not in row.values
                row.values["kind"] = None if is_unreadable else fallback
                is_used |= not is_unreadable
        if is_used and fallback and not source.kind:
            note = _(
                "{file}: the kind {kind} is guessed from this name. If that is wrong, choose the "
                "kind (--kind)."
            )
            self.guesses.append(note.format(file=table.label, kind=fallback.label))
        texts = dict.fromkeys(table.cells(column)) if column else ()
        if pairs := [
            _("{kind} from “{text}”").format(kind=kind.label, text=text)
            for text in texts
            if not find_kind(text) and (kind := guess_kind(text))
        ]:
            note = _("{file}: these kinds are guessed: {pairs}.")
            self.guesses.append(note.format(file=table.label, pairs=join_all(pairs)))

    def _note_unread_cells(self, source: SourceTable, rows: Sequence[Row]) -> None:
        """Warn of values in guessed columns that were not understood, such as "standby"."""
        for name in source.matching.guessed:
            if name in ("id", "kind", "lat", "lon", "zone"):
                continue
            cells = source.table.cells(source.mapping[name])
            if unread := dict.fromkeys(cells[row.index] for row in rows if name not in row.values):
                note = _(
                    "{file}, column “{column}”: these values are not understood, and change "
                    "nothing: {values}."
                )
                file, column = source.table.label, source.mapping[name]
                self.warnings.append(
                    note.format(file=file, column=column, values=join_first_few(unread))
                )

    def _add_positions(self, source: SourceTable, rows: Sequence[Row]) -> list[tuple[int, str]]:
        """Write each position into its row, and give the problems by row index (-1 for all)."""
        try:
            positions = read_positions(
                source.table, source.mapping, crs=self.crs, swap=self.swap, area=self.area
            )
        except InputError as error:
            if isinstance(error, UnknownSystemError):
                self.suggested_crs = self.suggested_crs or error.suggestion
            return [(-1, str(error))]
        self.looks_swapped |= positions.looks_swapped
        self.guesses += positions.projection.notes
        if not positions.projection.by_zone:
            source.matching.drop("zone")
        for row, point in zip(rows, positions.points, strict=True):
            if point:
                row.values["lat"], row.values["lon"] = point
        if positions.conflict_count:
            message = _(
                "{file}: the coordinate columns differ from the drawn positions in some rows "
                "({count}). The drawn positions are used."
            )
            self.warnings.append(
                message.format(file=source.table.label, count=positions.conflict_count)
            )
        return positions.problems


def _no_kind_message() -> str:
    return _(
        "Nothing says what kind of sites these are. Add a column named kind, or choose the kind "
        "(--kind)."
    )


def _is_meant_as_sites(source: SourceTable) -> bool:
    """Whether the table looks like one of sites, and not a cover sheet, code list or pipe layer."""
    table = source.table
    if not table.rows or holds_only_lines(table):
        return False
    if table.geometries is not None:
        return bool((shapely.get_dimensions(table.geometries) != AREAS).any())
    has_kinds = "kind" in source.mapping.keys() - source.matching.guessed or find_kind(table.layer)
    return bool((has_kinds and len(table.columns) > 2) or source.mapping.keys() & {"lat", "lon"})
