"""Join the rows of an import with the register, by id."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from vrpwdn_core.i18n import _
from vrpwdn_core.model.site import DEFAULT_SERVICE_MINUTES, Kind, Site
from vrpwdn_core.sites.ids import IdIndex, generated_id, unambiguous
from vrpwdn_core.sites.register import (
    CENTER_FIELDS,
    TEXT_FIELDS,
    about_site,
    site_faults,
    whole_register_problems,
)
from vrpwdn_core.sites.site_rows import Row
from vrpwdn_core.sites.values import clean, fold, means_nothing, shorten

_FIELDS = tuple(each.name for each in fields(Site))
_SAME_PLACE_DEGREES = 1e-9  # what a spreadsheet's fifteen digits may lose


@dataclass(kw_only=True)
class Merged:
    register: dict[str, Site]
    imported: list[Site] = field(default_factory=list)
    unreadable: set[str] = field(default_factory=set)  # ids of rows that gave no site
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def merge(
    rows: Sequence[Row], register: Mapping[str, Site], *, replace: bool, is_whole: bool
) -> Merged:
    """`is_whole` is false if a table could not be read, which may hold what seems missing."""
    known = {} if replace else register
    merged = Merged(register=dict(known))
    by_id = _identify(rows, register, merged)
    _resolve_centers(rows, by_id, known)
    for site_id, row in by_id.items():
        if site := _build(row, known.get(site_id), merged):
            merged.register[site_id] = site
            merged.imported.append(site)
        else:
            merged.unreadable.add(site_id)

    # One mistake makes one problem: a row that is already reported is not also "missing".
    unread = [row for row in rows if row.values.get("id") not in merged.register]
    unread_names = {row.values.get(key) for row in unread for key in ("id", "name")}
    depot_may_be_unread = any(row.values["kind"] == Kind.DEPOT for row in unread)
    has_depot = any(site.kind == Kind.DEPOT for site in merged.register.values())
    if has_depot or (is_whole and not depot_may_be_unread):
        merged.problems += whole_register_problems(merged.register)
    checked = [(site, by_id.get(site.id)) for site in merged.register.values()]
    checked += [(_stand_in(row), row) for row in unread]
    for site, source in checked:
        for fault in site_faults(site, merged.register):
            if fault.field in CENTER_FIELDS and getattr(site, fault.field) in unread_names:
                continue
            where = source and source.place(fault.field)
            merged.problems.append(
                f"{where}: {fault.message}" if where else about_site(site, fault)
            )
    return merged


def _identify(rows: Sequence[Row], register: Mapping[str, Site], merged: Merged) -> dict[str, Row]:
    """Give each row its id: the register's spelling of it, or a generated one."""
    typed = {row.values.get("id") for row in rows}
    others = IdIndex(register.keys() - typed)
    by_id: dict[str, Row] = {}
    generated: Counter[str] = Counter()
    for row in rows:
        values = row.values
        if values.get("id"):
            if values["id"] not in register:
                values["id"] = others.find(values["id"]) or values["id"]
        elif values["kind"] and "lat" in values:
            base = generated_id(
                values["kind"], values.get("name") or "", (values["lat"], values["lon"])
            )
            generated[base] += 1
            values["id"] = base if generated[base] == 1 else f"{base}-{generated[base]}"
        else:
            _report_incomplete(row, merged)
            continue
        first = by_id.setdefault(values["id"], row)
        if first is not row:
            merged.problems.append(
                _("{place}: the id “{value}” is used twice. It is also in {other}.").format(
                    place=row.place("id"),
                    value=shorten(values["id"]),
                    other=first.table.place(first.index),
                )
            )
    if generated:
        merged.warnings.append(
            _(
                "Rows with no id ({count}) get one made from their name and position. If either "
                "changes in the file, the next import adds a new site."
            ).format(count=generated.total())
        )
    return by_id


def _resolve_centers(
    rows: Sequence[Row], by_id: Mapping[str, Row], known: Mapping[str, Site]
) -> None:
    """A well may give its key center's id in any spelling, or the center's name."""
    ids = IdIndex(by_id.keys() | known.keys())
    names = {site.id: site.name for site in known.values() if site.kind == Kind.KEY_CENTER}
    for site_id, row in by_id.items():
        if row.values["kind"] == Kind.KEY_CENTER:
            names[site_id] = row.values.get("name") or names.get(site_id, "")
    by_name = unambiguous((fold(name), site_id) for site_id, name in names.items())
    for row in rows:
        for key in CENTER_FIELDS:
            if text := row.values.get(key):
                center = ids.find(text) or by_name.get(fold(text))
                row.values[key] = center or (None if means_nothing(text) or text == "0" else text)


def _build(row: Row, old: Site | None, merged: Merged) -> Site | None:
    values = row.values if old is None else _updated(old, row.values)
    if values["kind"] is None or "lat" not in values:
        _report_incomplete(row, merged)
        return None
    given = {key: value for key, value in values.items() if value is not None}
    given.setdefault("service_minutes", DEFAULT_SERVICE_MINUTES[values["kind"]])
    return Site(**given)


def _stand_in(row: Row) -> Site:
    """A row that gave no site, with its gaps filled so that its other cells can be checked."""
    harmless: dict[str, Any] = {
        "id": "?",
        "kind": Kind.WELL,
        "lat": 1.0,
        "lon": 1.0,
        "service_minutes": 0.0,
    }
    given = {key: value for key, value in row.values.items() if value is not None}
    return Site(**(harmless | given))


def _updated(old: Site, new: Mapping[str, Any]) -> dict[str, Any]:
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


def _report_incomplete(row: Row, merged: Merged) -> None:
    if row.is_reported:
        return
    if "lat" in row.values:
        message = _("The kind is missing.")
        merged.problems.append(f"{row.place('kind')}: {message}")
    else:
        message = _("No site has this id, and a new site needs a position.")
        merged.problems.append(f"{row.place('id')}: {message}")
