"""Bringing a utility's sites into the workspace."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.register import Register
from vrpwdn_core.planning.set_up.depot import can_serve
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.sites.importing import Preview, preview_import
from vrpwdn_core.sites.table import Table, some_of


def preview_sites(
    workspace: Workspace, register: Register, tables: Sequence[Table], **options: Any
) -> Preview:
    """`options` are those of `preview_import`."""
    area, now = workspace.streets().bounds, workspace.now()
    preview = preview_import(
        tables, register.sites, area=area, today=now.date(), zone=now.tzinfo, **options
    )
    preview = _with_depot_settled(_keeping_recorded_dates(preview, register), register)
    # Such a file may be a correction, so it is taken, but it may as well be out of date.
    earlier = [
        site.id
        for site in preview.changed
        if site.point == register.sites[site.id].point
        and (site.last_sampled or dt.date.min)
        < (register.sites[site.id].last_sampled or dt.date.min)
    ]
    text = _("Sites whose last sample goes back to an earlier date ({count}): {sites}.")
    warnings = [text.format(count=len(earlier), sites=some_of(earlier))] if earlier else []
    return replace(preview, warnings=(*preview.warnings, *warnings))


def _with_depot_settled(preview: Preview, register: Register) -> Preview:
    """A depot that the planner placed outlives a new list of the same region's sites."""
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


def _keeping_recorded_dates(preview: Preview, register: Register) -> Preview:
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
        warnings=(*preview.warnings, text.format(count=len(kept), sites=some_of(kept))),
    )


def apply_import(workspace: Workspace, register: Register, preview: Preview) -> None:
    """`register` is the one that the preview was made against."""
    if preview.problems:
        raise InputError(_("Nothing was imported."), preview.problems)
    before = [*(register.sites[site.id] for site in preview.changed), *preview.removed]
    workspace.change_sites(before, [*preview.changed, *preview.added], may_lose_depot=True)


def counts_text(added: int, changed: int, removed: int) -> str:
    return _("{added} added, {changed} changed, {removed} removed.").format(
        added=show_number(added), changed=show_number(changed), removed=show_number(removed)
    )
