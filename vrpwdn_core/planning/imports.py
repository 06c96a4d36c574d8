"""Bringing a utility's files into the workspace."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import RoadClass
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.workspace import Register, Workspace, points_of
from vrpwdn_core.sites.importing import Preview, preview_import
from vrpwdn_core.sites.lines import LineLayer, read_line_layer
from vrpwdn_core.sites.table import Table, some_of
from vrpwdn_core.sites.tables import load_files, read_tables
from vrpwdn_core.streets.conditions import FAR_METRES
from vrpwdn_core.streets.line_layer import (
    LineColumns,
    guess_class,
    guess_columns,
    guess_oneway,
    streets_from_lines,
)
from vrpwdn_core.streets.network import Streets
from vrpwdn_core.streets.osm import OSM_SUFFIXES, read_osm


def preview_sites(
    workspace: Workspace, register: Register, tables: Sequence[Table], **options: Any
) -> Preview:
    """`options` are those of `preview_import`."""
    area, today = workspace.streets().bounds, workspace.today()
    preview = preview_import(tables, register.sites, area=area, today=today, **options)
    preview = _keeping_recorded_dates(preview, register)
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
    workspace.change_sites(before, [*preview.changed, *preview.added])


def far_sites_warning(workspace: Workspace) -> str | None:
    sites = [site for site in workspace.register().sites.values() if not site.retired]
    metres = workspace.router().snap_metres(points_of(sites))
    far = [sites[index].id for index in (-metres).argsort() if metres[index] > FAR_METRES]
    if not far:
        return None
    text = _("Sites more than {metres} m from a street: {count}. The farthest: {ids}.")
    return text.format(metres=round(FAR_METRES), count=len(far), ids=some_of(far))


def is_osm_file(name: str) -> bool:
    return name.lower().endswith(OSM_SUFFIXES)


def streets_from_layer(
    layer: LineLayer,
    name: str,
    columns: LineColumns,
    *,
    classes: Mapping[str, RoadClass | None] | None = None,
    directions: Mapping[str, int | None] | None = None,
) -> Streets:
    """`classes` and `directions` say what the columns' values mean, where a guess will not do."""

    def values(column: str | None) -> list[str]:
        if column and column not in layer.values:
            message = _("The street layer has no column “{column}”. Its columns are: {columns}.")
            raise InputError(message.format(column=column, columns=some_of(list(layer.values))))
        return layer.values[column] if column else [""] * len(layer.geometries)

    kinds, ways = values(columns.road_class), values(columns.oneway)
    classes = {value: guess_class(value) for value in set(kinds)} | dict(classes or {})
    directions = {value: guess_oneway(value) for value in set(ways)} | dict(directions or {})
    if unclear := sorted(value for value, direction in directions.items() if direction is None):
        message = _(
            "The one-way column “{column}” holds values that are not understood: {values}. "
            "Use yes, no or -1, or say what they mean on the Streets page."
        )
        raise InputError(message.format(column=columns.oneway, values=some_of(unclear)))
    return streets_from_lines(
        layer.geometries,
        name=name,
        classes=[classes[value] for value in kinds],
        oneway=[directions[value] or 0 for value in ways],
        names=values(columns.name),
    )


def read_streets(path: Path, columns: LineColumns, *, crs: str | None = None) -> Streets:
    """An OpenStreetMap file or a line layer. Columns that are not named are guessed."""
    if is_osm_file(path.name):
        return read_osm(path)
    layer = read_line_layer(read_tables(load_files([path])), crs=crs)
    guessed = guess_columns(list(layer.values))
    chosen = (named or guess for named, guess in zip(columns, guessed, strict=True))
    return streets_from_layer(layer, path.name, LineColumns(*chosen))


def load_streets(workspace: Workspace, streets: Streets) -> str:
    """Make them the workspace's streets, and say what was done."""
    text = _("{km} km of streets are loaded.").format(km=show_number(streets.metres.sum() / 1000))
    if workspace.use_streets(streets):
        text += " " + _("The synthetic sample sites were placed along them.")
    return text


def counts_text(added: int, changed: int, removed: int) -> str:
    return _("{added} added, {changed} changed, {removed} removed.").format(
        added=show_number(added), changed=show_number(changed), removed=show_number(removed)
    )
