"""What an import would do to the register, with everything that speaks against it."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import Bounds
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.sites.cautions import cautions
from vrpwdn_core.sites.columns import coordinate_columns, header_key, match_columns
from vrpwdn_core.sites.crs import UnknownSystemError, parse_crs, suggest_crs
from vrpwdn_core.sites.ids import IdIndex
from vrpwdn_core.sites.limits import MAX_SITES
from vrpwdn_core.sites.merging import merge
from vrpwdn_core.sites.positions import read_positions
from vrpwdn_core.sites.register import check_register, too_many_sites
from vrpwdn_core.sites.shapes import AREAS, LINES
from vrpwdn_core.sites.site_rows import Row, read_rows
from vrpwdn_core.sites.table import Table, some_of
from vrpwdn_core.sites.words import find_kind, kind_from_name

__all__ = ["Preview", "check_register", "preview_import"]


@dataclass(frozen=True, kw_only=True)
class Preview:
    """With `problems`, the rest shows only what could be read, and must not be stored."""

    register: dict[str, Site]
    added: tuple[Site, ...] = ()
    changed: tuple[Site, ...] = ()
    removed: tuple[Site, ...] = ()
    unchanged: int = 0
    problems: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    suggested_crs: str | None = None
    looks_swapped: bool = False


@dataclass(frozen=True, slots=True)
class _Source:
    table: Table
    mapping: dict[str, str]
    kind: Kind | None  # for rows that name none

    @property
    def has_positions(self) -> bool:
        return self.table.geometries is not None or {"lat", "lon"} <= self.mapping.keys()


@dataclass(kw_only=True)
class _Reading:
    """Gathers the rows and the findings of one table after another."""

    known: Mapping[str, Site]  # the sites that a row may update
    crs: str | None
    swap: bool
    area: Bounds | None
    rows: list[Row] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    is_whole: bool = True
    needs_crs: bool = False
    looks_swapped: bool = False

    def read_all(self, sources: Sequence[_Source]) -> None:
        obstacles = [self._obstacle(source) for source in sources]
        fruitful = {s.table.upload for s, why in zip(sources, obstacles, strict=True) if not why}
        for source, obstacle in zip(sources, obstacles, strict=True):
            table = source.table
            self.warnings += table.notes
            if not obstacle:
                self._read(source)
            elif table.upload in fruitful and not _is_meant_as_sites(source):
                self.warnings.append(
                    _("{file} holds no sites and is left out.").format(file=table.label)
                )
            else:
                self.problems.append(f"{table.label}: {obstacle}")
                self.is_whole = False

    def _obstacle(self, source: _Source) -> str:
        """Why no row of the table can be read, if that is so."""
        table, mapping = source.table, source.mapping
        if not table.rows:
            return _("There are no rows.")
        if missing := [column for column in mapping.values() if column not in table.columns]:
            return _("There is no column {columns}.").format(columns=some_of(missing))
        updates = "id" in mapping and any(map(IdIndex(self.known).find, table.cells(mapping["id"])))
        has_half = ("lat" in mapping) != ("lon" in mapping)
        if not source.has_positions and (has_half or not updates or len(mapping) == 1):
            return _(
                "The columns for latitude and longitude were not found. Name them lat and lon, "
                "or match them by hand. The columns are: {columns}."
            ).format(columns=some_of(table.columns))
        if table.geometries is not None and "lat" not in mapping and _holds_only_lines(table):
            return _("It holds lines. A site needs a point or an outline.")
        if "kind" not in mapping and source.kind is None and not updates:
            return _(
                "Nothing says what kind of sites these are. Add a column named kind, or choose "
                "the kind (--kind)."
            )
        return ""

    def _read(self, source: _Source) -> None:
        table, mapping = source.table, source.mapping
        rows, problems = read_rows(table, mapping)
        self.problems += table.problems
        if source.has_positions:
            problems += self._locate(source, rows)
        troubled = {index for index, _message in problems}
        for row in rows:
            if row.values.get("kind") is None:
                is_unknown = "kind" in mapping and "kind" not in row.values
                row.values["kind"] = None if is_unknown else source.kind
            row.is_reported = row.index in troubled or -1 in troubled
        self.rows += rows
        self.problems += [message for _index, message in sorted(problems, key=lambda pair: pair[0])]
        used = {*mapping.values(), *coordinate_columns(table).values()}
        unused = [name for name in table.columns if name not in used and any(table.cells(name))]
        if unused:
            self.warnings.append(
                _("{file}: these columns are not used: {columns}.").format(
                    file=table.label, columns=some_of(unused)
                )
            )

    def _locate(self, source: _Source, rows: Sequence[Row]) -> list[tuple[int, str]]:
        try:
            positions = read_positions(
                source.table, source.mapping, crs=self.crs, swap=self.swap, area=self.area
            )
        except InputError as error:
            self.needs_crs |= isinstance(error, UnknownSystemError)
            return [(-1, str(error))]
        self.looks_swapped |= positions.looks_swapped
        for row, point in zip(rows, positions.points, strict=True):
            if point:
                row.values["lat"], row.values["lon"] = point
        if positions.contradicted:
            message = _(
                "{file}: the coordinate columns differ from the drawn positions in some rows "
                "({count}). The drawn positions are used."
            )
            self.warnings.append(
                message.format(file=source.table.label, count=positions.contradicted)
            )
        return positions.problems


def preview_import(
    tables: Sequence[Table],
    register: Mapping[str, Site],
    *,
    replace: bool = False,
    kind: Kind | None = None,
    crs: str | None = None,
    swap: bool = False,
    mappings: Mapping[str, Mapping[str, str]] | None = None,
    kinds: Mapping[str, Kind] | None = None,
    area: Bounds | None = None,
    today: dt.date | None = None,
) -> Preview:
    """`mappings` and `kinds` go by table label; a mapping stands in for `match_columns`.

    `area` is the bounds of the streets. Bad input is reported in the preview, never raised.
    """
    if refusal := _refusal(tables, crs):
        return Preview(register=dict(register), problems=(refusal,))
    known = {} if replace else register
    region = area or _bounds(register)
    reading = _Reading(known=known, crs=crs, swap=swap, area=region)
    reading.read_all(
        [
            _source(table, (mappings or {}).get(table.label), (kinds or {}).get(table.label, kind))
            for table in tables
        ]
    )
    merged = merge(reading.rows, register, replace=replace, is_whole=reading.is_whole)
    after, imported = merged.register, merged.imported
    added = tuple(site for site in imported if site.id not in register)
    changed = tuple(site for site in imported if register.get(site.id, site) != site)
    gone = register.keys() - after.keys() - merged.unreadable
    doubts = cautions(imported, known, after, area, today or dt.date.today())
    warnings = (*reading.warnings, *merged.warnings, *doubts)
    return Preview(
        register=after,
        added=added,
        changed=changed,
        removed=tuple(site for site in register.values() if site.id in gone),
        unchanged=len(imported) - len(added) - len(changed),
        problems=(*reading.problems, *merged.problems),
        warnings=tuple(dict.fromkeys(warnings)),
        suggested_crs=suggest_crs(region) if reading.needs_crs and region else None,
        looks_swapped=reading.looks_swapped,
    )


def _refusal(tables: Sequence[Table], crs: str | None) -> str:
    if not tables:
        return _("There are no rows.")
    count = sum(len(table.rows) for table in tables if not _holds_only_lines(table))
    if count > MAX_SITES:
        return too_many_sites(count)
    try:
        if crs:
            parse_crs(crs)
    except InputError as error:
        return str(error)
    return ""


def _source(table: Table, chosen: Mapping[str, str] | None, kind: Kind | None) -> _Source:
    matched = match_columns(table)
    mapping = matched if chosen is None else {key: name for key, name in chosen.items() if name}
    if "retired" in matched:  # not one of SITE_FIELDS, so a mapping made from those lacks it
        mapping.setdefault("retired", matched["retired"])
    kind = kind or kind_from_name(table)
    column = mapping.get("kind", "")
    # In a file of wells, "type" may well mean deep or shallow.
    is_doubtful = kind and column in table.columns and header_key(column) != "kind"
    if is_doubtful and not any(map(find_kind, set(table.cells(column)))):
        del mapping["kind"]
    return _Source(table, mapping, kind)


def _is_meant_as_sites(source: _Source) -> bool:
    """Else it is a cover sheet, a list of codes, or a layer of pipes or districts."""
    table = source.table
    if not table.rows or _holds_only_lines(table):
        return False
    if table.geometries is not None:
        return bool((shapely.get_dimensions(table.geometries) != AREAS).any())
    has_kinds = "kind" in source.mapping or find_kind(table.layer) is not None
    return (
        (has_kinds and len(table.columns) > 2) or "lat" in source.mapping or "lon" in source.mapping
    )


def _holds_only_lines(table: Table) -> bool:
    if table.geometries is None:
        return False
    shapes = [shape for shape in table.geometries if shape is not None]
    are_lines = (shapely.get_dimensions(shapes) == LINES).all()
    return bool(are_lines and shapely.is_closed(shapes).mean() < 0.5)


def _bounds(register: Mapping[str, Site]) -> Bounds | None:
    if not register:
        return None
    points = np.array([site.point for site in register.values()])
    return Bounds(*points.min(axis=0).tolist(), *points.max(axis=0).tolist())
