"""Join the rows of an import with the register, by id."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from vrpwdn_core.i18n import _
from vrpwdn_core.imports.sites.id_assignment import IdAssignment
from vrpwdn_core.imports.sites.rows import Row
from vrpwdn_core.model.names import IdIndex, clean, fold, unique_by_key
from vrpwdn_core.model.register import (
    CENTER_FIELDS,
    TEXT_FIELDS,
    describe_fault,
    site_faults,
    whole_register_problems,
)
from vrpwdn_core.model.site import DEFAULT_SERVICE_MINUTES, Kind, Site
from vrpwdn_core.tables.values import means_nothing

_FIELDS = tuple(each.name for each in fields(Site))
_SAME_PLACE_DEGREES = 1e-9  # what a spreadsheet's fifteen digits may lose


@dataclass(kw_only=True)
class MergeResult:
    """The register after an import, the sites that the rows gave, and what was wrong."""

    register: dict[str, Site]
    imported: list[Site] = field(default_factory=list)
    unreadable: set[str] = field(default_factory=set)  # ids of rows that gave no site
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def merge(rows: Sequence[Row], register: Mapping[str, Site], *, replace: bool) -> MergeResult:
    """Update and add sites from the rows, and check the register that results.

    With `replace`, the rows become the whole register. `register` is not changed, but the ids and
    key centers in the rows' values are. Bad rows are reported in the result, not raised.
    """
    known = {} if replace else register
    merged = MergeResult(register=dict(known))
    identities = IdAssignment(rows, register)
    by_id = identities.rows
    merged.problems += identities.problems
    merged.warnings += identities.warnings()
    for row in identities.unidentified:
        _report_incomplete(row, merged)
    _resolve_centers(rows, by_id, known)
    for site_id, row in by_id.items():
        if site := _build_site(row, known.get(site_id), merged):
            merged.register[site_id] = site
            merged.imported.append(site)
        else:
            merged.unreadable.add(site_id)

    # One mistake makes one problem: a row that is already reported is not also "missing".
    unread = [row for row in rows if row.values.get("id") not in merged.register]
    unread_names = {row.values.get(key) for row in unread for key in ("id", "name")}
    merged.problems += whole_register_problems(merged.register, needs_depot=False)
    checked = [(site, by_id.get(site.id)) for site in merged.register.values()]
    checked += [(_placeholder_site(row), row) for row in unread]
    for site, source in checked:
        for fault in site_faults(site, merged.register):
            if fault.field in CENTER_FIELDS and getattr(site, fault.field) in unread_names:
                continue
            where = source and source.place(fault.field)
            merged.problems.append(
                f"{where}: {fault.message}" if where else describe_fault(site, fault)
            )
    return merged


def _resolve_centers(
    rows: Sequence[Row], by_id: Mapping[str, Row], known: Mapping[str, Site]
) -> None:
    """Turn the rows' key and return centers, given by name or in any spelling, into ids."""
    ids = IdIndex(by_id.keys() | known.keys())
    names = {site.id: site.name for site in known.values() if site.kind == Kind.KEY_CENTER}
    for site_id, row in by_id.items():
        if row.values["kind"] == Kind.KEY_CENTER:
            names[site_id] = row.values.get("name") or names.get(site_id, "")
    by_name = unique_by_key((fold(name), site_id) for site_id, name in names.items())
    for row in rows:
        for key in CENTER_FIELDS:
            if text := row.values.get(key):
                center = ids.find(text) or by_name.get(fold(text))
                row.values[key] = center or (None if means_nothing(text) or text == "0" else text)


def _build_site(row: Row, old: Site | None, merged: MergeResult) -> Site | None:
    """The row's site, laid over the `old` one. None, and a problem, without kind or position."""
    values = row.values if old is None else _overlay_values(old, row.values)
    if values["kind"] is None or "lat" not in values:
        _report_incomplete(row, merged)
        return None
    given = {key: value for key, value in values.items() if value is not None}
    given.setdefault("service_minutes", DEFAULT_SERVICE_MINUTES[values["kind"]])
    return Site(**given)


def _placeholder_site(row: Row) -> Site:
    """A site for an incomplete row, with its gaps filled so that its other cells can be checked."""
    defaults: dict[str, Any] = {
        "id": "?",
        "kind": Kind.WELL,
        "lat": 1.0,
        "lon": 1.0,
        "service_minutes": 0.0,
    }
    given = {key: value for key, value in row.values.items() if value is not None}
    return Site(**(defaults | given))


def _overlay_values(old: Site, new: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of `old`, overwritten by the `new` values that really differ."""
    values = {key: new[key] if key in new else getattr(old, key) for key in _FIELDS}
    values["kind"] = values["kind"] or old.kind
    # What a file format cannot keep is no change: edge spaces, Persian ی, the last digits.
    for key in TEXT_FIELDS:
        text = getattr(old, key)
        if values[key] != text and (values[key] or "") in (
            clean(text),
            clean(text).replace("ی", "ي"),
        ):
            values[key] = text
    if max(abs(values["lat"] - old.lat), abs(values["lon"] - old.lon)) < _SAME_PLACE_DEGREES:
        values["lat"], values["lon"] = old.point
    return values


def _report_incomplete(row: Row, merged: MergeResult) -> None:
    if row.is_reported:
        return
    if "lat" in row.values:
        message = _("The kind is missing. Fill it in, or choose one for such rows (--kind).")
        merged.problems.append(f"{row.place('kind')}: {message}")
    else:
        message = _("No site has this id, and a new site needs a position.")
        merged.problems.append(f"{row.place('id')}: {message}")
