"""Importing a utility's sites: first a preview of the changes, then storing them."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypedDict, Unpack

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.sites.preview import Preview, preview_import
from vrpwdn_core.imports.sites.writing import write_register
from vrpwdn_core.model.names import join_first_few
from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.register import Register
from vrpwdn_core.planning.set_up.depot import can_serve
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.store.record import only_assumed_on
from vrpwdn_core.tables.matching import ColumnChoices
from vrpwdn_core.tables.table import Table


class ImportOptions(TypedDict, total=False):
    """What the user can say about how the tables are read."""

    replace: bool  # remove the sites that the tables lack
    kind: Kind | None  # of rows that name none
    kinds: Mapping[str, Kind]  # the same by table label, which overrules `kind`
    crs: str | None  # the coordinate system, such as EPSG:32640
    swap: bool  # latitude and longitude are the wrong way round
    mappings: Mapping[str, ColumnChoices]  # by table label, the columns that the user chose


def preview_sites(
    workspace: Workspace,
    register: Register,
    tables: Sequence[Table],
    **options: Unpack[ImportOptions],
) -> Preview:
    """Work out what importing the tables would do to `register`, and store nothing.

    Bad input is not raised, but listed in the preview's `problems`.
    """
    area, now = workspace.streets().bounds, workspace.now()
    preview = preview_import(
        tables, register.sites, area=area, today=now.date(), zone=now.tzinfo, **options
    )
    preview = _with_own_depot(_with_recorded_dates(preview, register), register)
    # An earlier date may be a correction, so it is imported. But the file may be out of date.
    earlier = [
        site.id
        for site in preview.changed
        if site.point == register.sites[site.id].point
        and (site.last_sampled or dt.date.min)
        < (register.sites[site.id].last_sampled or dt.date.min)
    ]
    text = _("Sites whose last sample goes back to an earlier date ({count}): {sites}.")
    warnings = [text.format(count=len(earlier), sites=join_first_few(earlier))] if earlier else []
    return replace(preview, warnings=(*preview.warnings, *warnings))


def _with_own_depot(preview: Preview, register: Register) -> Preview:
    """Keep the planner's depot if the files have none and their sites lie in its region.

    Otherwise set `needs_depot`, unless a depot lies in the region of the added sites.
    """
    depot = next((site for site in preview.register.values() if site.is_depot), None)
    old = register.placed_depot
    is_own = old is not None and old in preview.removed and old.id not in register.synthetic
    if old and is_own and not depot and can_serve(old, list(preview.register.values())):
        text = _("The files have no depot, so {site} stays.").format(site=old.id)
        return replace(
            preview,
            register=preview.register | {old.id: old},
            removed=tuple(site for site in preview.removed if site != old),
            warnings=(*preview.warnings, text),
        )
    return replace(preview, needs_depot=not can_serve(depot, preview.added))


def _with_recorded_dates(preview: Preview, register: Register) -> Preview:
    """A file that is older than the record does not roll `last_sampled` back."""
    kept = {
        site.id: replace(site, last_sampled=register.sites[site.id].last_sampled)
        for site in preview.changed
        if site.id in register.last_visits
        and (site.last_sampled or dt.date.min) <= register.last_visits[site.id]
        and site.last_sampled != register.sites[site.id].last_sampled
    }
    if not kept:
        return preview
    sites = (kept.get(site.id, site) for site in preview.changed)
    changed = tuple(site for site in sites if site != register.sites[site.id])
    text = _("Sites that keep their last sample, since the file's is older ({count}): {sites}.")
    return replace(
        preview,
        register=preview.register | kept,
        changed=changed,
        unchanged=preview.unchanged + len(preview.changed) - len(changed),
        warnings=(*preview.warnings, text.format(count=len(kept), sites=join_first_few(kept))),
    )


def apply_import(workspace: Workspace, register: Register, preview: Preview) -> None:
    """Store the preview's changes, all or none. `register` is the one that it was made against.

    Raises InputError if it has problems, and ConflictError if one of its sites has changed since.
    """
    if preview.problems:
        raise InputError(_("Nothing was imported."), preview.problems)
    before = [*(register.sites[site.id] for site in preview.changed), *preview.removed]
    workspace.change_sites(before, [*preview.changed, *preview.added], may_lose_depot=True)


def counts_text(added: int, changed: int, removed: int) -> str:
    """A sentence on how many sites an import or an edit added, changed and removed."""
    return _("{added} added, {changed} changed, {removed} removed.").format(
        added=show_number(added), changed=show_number(changed), removed=show_number(removed)
    )


def register_file(workspace: Workspace, file_format: str) -> bytes:
    """All sites as a file that imports back. Raises InputError for an unknown format."""
    register = workspace.register()
    sites = register.sites
    # Only a `last_sampled` that comes from the record can be a visit that nobody has confirmed.
    recorded = {i: register.last_visits[i] for i in sites if sites[i] is not register.stated[i]}
    with workspace.database.reading() as connection:
        assumed = only_assumed_on(connection, recorded)
    return write_register(sites.values(), file_format, assumed)
