"""The preview of a site import: the register that it would give, and its problems and warnings."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.sites.columns import match_site_columns
from vrpwdn_core.imports.sites.merging import merge
from vrpwdn_core.imports.sites.row_collector import RowCollector, SourceTable
from vrpwdn_core.model.geo import Bounds
from vrpwdn_core.model.names import fold, join_first_few
from vrpwdn_core.model.register import MAX_SITES, site_limit_message
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.tables.crs import are_within, parse_crs, parse_packing
from vrpwdn_core.tables.matching import ColumnChoices
from vrpwdn_core.tables.shapes import holds_only_lines
from vrpwdn_core.tables.table import Table, notes_of

_NEAR_STREETS_DEGREES = 0.02  # about 2 km
_MOVED_FAR_DEGREES = 0.01
_LEADING_ZEROS = re.compile(r"^0+(?=\d)")


@dataclass(frozen=True, kw_only=True)
class Preview:
    """What an import would do. `register` is the whole register afterwards, by id.

    If there are `problems`, the other fields show only what could be read, and must not be stored.
    """

    register: dict[str, Site]
    added: tuple[Site, ...] = ()
    changed: tuple[Site, ...] = ()
    removed: tuple[Site, ...] = ()
    unchanged: int = 0
    problems: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    guesses: tuple[str, ...] = ()  # each says how to overrule it
    suggested_crs: str | None = None  # a value for `crs` that would put the sites near `area`
    looks_swapped: bool = False  # some rows seem to have latitude and longitude exchanged
    needs_depot: bool = False  # no depot is near the new sites; set by `planning`


def preview_import(
    tables: Sequence[Table],
    register: Mapping[str, Site],
    *,
    replace: bool = False,
    kind: Kind | None = None,
    crs: str | None = None,
    swap: bool = False,
    mappings: Mapping[str, ColumnChoices] | None = None,
    kinds: Mapping[str, Kind] | None = None,
    area: Bounds | None = None,
    today: dt.date | None = None,
    zone: dt.tzinfo | None = None,
) -> Preview:
    """Work out what importing `tables` would do to `register`, without changing it.

    Rows update the sites of their ids and add the others; with `replace`, they become the whole
    register. Bad input is reported in `Preview.problems`, never raised.

    The user's choices: `kind` is for rows that name none, `crs` is the coordinate system or
    `Packing`, and `swap` exchanges latitude and longitude. `mappings` (columns) and `kinds` are by
    table label.

    `area` is the bounds of the loaded streets, near which the sites are expected. `today` serves to
    warn of samples dated in the future. `zone` is the time zone in which a UTC time gives its date.
    """
    if problem := _blocking_problem(tables, crs):
        return Preview(register=dict(register), problems=(problem,))
    known = {} if replace else register
    region = area or _bounds(register)
    collector = RowCollector(known=known, crs=crs, swap=swap, area=region, zone=zone)
    sources = []
    for table in tables:
        chosen, own_kind = (mappings or {}).get(table.label), (kinds or {}).get(table.label, kind)
        matching = match_site_columns(table, chosen, kind=own_kind, area=region, register=register)
        sources.append(SourceTable(matching, own_kind))
    collector.read_all(sources)
    merged = merge(collector.rows, register, replace=replace)
    after, imported = merged.register, merged.imported
    added = tuple(site for site in imported if site.id not in register)
    changed = tuple(site for site in imported if register.get(site.id, site) != site)
    gone = register.keys() - after.keys() - merged.unreadable
    site_warnings = _import_warnings(imported, known, after, area, today or dt.date.today())
    warnings = (*collector.warnings, *merged.warnings, *site_warnings)
    return Preview(
        register=after,
        added=added,
        changed=changed,
        removed=tuple(site for site in register.values() if site.id in gone),
        unchanged=len(imported) - len(added) - len(changed),
        problems=(*collector.problems, *merged.problems),
        warnings=tuple(dict.fromkeys(warnings)),
        guesses=tuple(collector.guesses),
        suggested_crs=collector.suggested_crs,
        looks_swapped=collector.looks_swapped,
    )


def _blocking_problem(tables: Sequence[Table], crs: str | None) -> str:
    """Why no row is worth reading (none, too many, or an unusable `crs`), or else ""."""
    if all(table.is_only_notes for table in tables):
        return " ".join([_("There are no rows."), *notes_of(tables)])
    count = sum(len(table.rows) for table in tables if not holds_only_lines(table))
    if count > MAX_SITES:
        return site_limit_message(count)
    try:
        if crs and not parse_packing(crs):
            parse_crs(crs)
    except InputError as error:
        return str(error)
    return ""


def _bounds(register: Mapping[str, Site]) -> Bounds | None:
    if not register:
        return None
    points = np.array([site.point for site in register.values()])
    return Bounds(*points.min(axis=0).tolist(), *points.max(axis=0).tolist())


def _import_warnings(
    imported: Sequence[Site],
    before: Mapping[str, Site],
    after: Mapping[str, Site],
    area: Bounds | None,
    today: dt.date,
) -> Iterator[str]:
    """Yield a warning, with the ids, for each way in which valid sites are probably mistaken.

    `before` holds the sites that the import may update by id, `after` is the resulting register,
    and `area` is the bounds of the loaded streets.
    """
    active = [site for site in imported if not site.retired]
    updated = [(before[site.id], site) for site in imported if site.id in before]
    for message, sites in (
        (
            _("Wells with no key center, which are taken to need no key ({count}): {sites}."),
            [site for site in active if site.kind == Kind.WELL and not site.key_center],
        ),
        (
            _("Sites that the file retires ({count}): {sites}."),
            [s for s in imported if s.retired and not (s.id in before and before[s.id].retired)],
        ),
        (
            _(
                "Sites far outside the loaded streets ({count}): {sites}. Check their "
                "coordinates, or load streets that cover them."
            ),
            _sites_far_from(active, area),
        ),
        (
            _(
                "Sites that change their kind or move by more than a kilometre ({count}): {sites}. "
                "Check that their ids do not belong to other sites."
            ),
            [new for old, new in updated if _is_another_site(old, new)],
        ),
        (
            _(
                "New sites with the kind, name and position of one that has another id ({count}): "
                "{sites}. Check that the ids come from the right column."
            ),
            _duplicates_under_new_ids(imported, before),
        ),
        (
            _("Ids that differ only in case, digits or leading zeros ({count}): {sites}."),
            _sites_with_similar_ids(imported, after),
        ),
        (
            _("Sites whose last sample is dated in the future ({count}): {sites}."),
            [site for site in active if site.last_sampled and site.last_sampled > today],
        ),
        (
            _(
                "Sites with “??” in their text ({count}): {sites}. The letters were probably lost "
                "when the file was saved: save the original as UTF-8 or xlsx."
            ),
            [site for site in imported if "??" in site.name or "??" in site.address],
        ),
    ):
        if sites:
            yield message.format(count=len(sites), sites=join_first_few(site.id for site in sites))


def _sites_far_from(sites: Sequence[Site], area: Bounds | None) -> list[Site]:
    if area is None or not sites:
        return []
    near = are_within(
        np.array([(site.lon, site.lat) for site in sites]), area, _NEAR_STREETS_DEGREES
    )
    return [sites[index] for index in np.flatnonzero(~near).tolist()]


def _is_another_site(old: Site, new: Site) -> bool:
    """Whether an update changes the kind, or moves the site by more than about a kilometre."""
    moved = max(abs(old.lat - new.lat), abs(old.lon - new.lon))
    return old.kind != new.kind or moved > _MOVED_FAR_DEGREES


def _duplicates_under_new_ids(imported: Sequence[Site], before: Mapping[str, Site]) -> list[Site]:
    """New sites with the kind, name and position of a known site that the import does not list."""
    ids = {site.id for site in imported}
    others = {(s.kind, s.name, s.point) for s in before.values() if s.id not in ids}
    return [s for s in imported if s.id not in before and (s.kind, s.name, s.point) in others]


def _sites_with_similar_ids(imported: Sequence[Site], register: Mapping[str, Site]) -> list[Site]:
    """Sites that share an imported id, but for case, Persian digits or leading zeros."""
    groups = defaultdict(list)
    for site in register.values():
        groups[_LEADING_ZEROS.sub("", fold(site.id))].append(site)
    ids = {site.id for site in imported}
    return [
        site
        for group in groups.values()
        if len(group) > 1 and any(member.id in ids for member in group)
        for site in group
    ]
