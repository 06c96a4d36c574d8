"""Join the rows of an import with the register, by id.

Each row first gets its id: the register's spelling of it, or a generated one.
"""

import base64
import hashlib
import itertools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from vrpwdn_core.i18n import _
from vrpwdn_core.imports.sites.rows import Row
from vrpwdn_core.model.names import IdIndex, clean, fold, join_first_few, shorten, unique_by_key
from vrpwdn_core.model.register import (
    CENTER_FIELDS,
    TEXT_FIELDS,
    describe_fault,
    site_faults,
    whole_register_problems,
)
from vrpwdn_core.model.site import DEFAULT_SERVICE_MINUTES, Kind, Site
from vrpwdn_core.model.units import Point
from vrpwdn_core.tables.headers.known import is_id_header
from vrpwdn_core.tables.values import means_nothing

_FIELDS = tuple(each.name for each in fields(Site))
_SAME_PLACE_DEGREES = 1e-9  # what a spreadsheet's fifteen digits may lose
_SAME_SITE_DEGREES = 5e-5  # about five metres
_PREFIXES = {
    Kind.HOUSEHOLD: "H",
    Kind.SHOP: "S",
    Kind.RESERVOIR: "R",
    Kind.TANK: "T",
    Kind.TREATMENT_PLANT: "P",
    Kind.WELL: "W",
    Kind.KEY_CENTER: "K",
    Kind.DEPOT: "D",
}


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
    identities = _IdAssignment(rows, register)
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


class _IdAssignment:
    """Gives each row its id, writes it into `row.values`, and settles ids that come twice.

    The constructor does the work. The outcome is in `rows`, `unidentified`, `problems` and
    `warnings()`.
    """

    def __init__(self, rows: Sequence[Row], register: Mapping[str, Site]) -> None:
        self.rows: dict[str, Row] = {}  # by id
        self.unidentified: list[Row] = []  # with no id, and too little to make one from
        self.problems: list[str] = []
        self._register = register
        self._typed = {row.values.get("id") for row in rows}
        self._others = IdIndex(register.keys() - self._typed)
        self._generated: Counter[str] = Counter()
        self._ids_from_earlier_import: list[str] = []
        self._repeated: list[str] = []
        self._numbered: list[str] = []
        for row in rows:
            if site_id := self._id_of(row):
                row.values["id"] = site_id
                self._add(row)
            else:
                self.unidentified.append(row)

    def _id_of(self, row: Row) -> str | None:
        """The row's id as the register spells it, or a generated one. None if none can be made."""
        values = row.values
        if typed := values.get("id"):
            if typed in self._register:
                return typed
            # If an earlier import missed the id column, the record uses the generated ids.
            earlier = _possible_ids(row) if "id" in row.guessed else ()
            if earlier_id := next(
                (i for i in earlier if i in self._register and i not in self.rows), None
            ):
                self._ids_from_earlier_import.append(earlier_id)
            return earlier_id or self._others.find(typed) or typed
        made_up = list(_possible_ids(row))
        if not made_up:
            return None
        base = next((i for i in made_up if i in self._register), made_up[0])
        self._generated[base] += 1
        return base if self._generated[base] == 1 else f"{base}-{self._generated[base]}"

    def _add(self, row: Row) -> None:
        """File the row under its id. If that is taken, merge it, number it or report it."""
        site_id = row.values["id"]
        first = self.rows.setdefault(site_id, row)
        if first is row:
            return
        # Under the header "id", a row that comes twice is a copy that somebody forgot to edit.
        is_copy = first.table is row.table and is_id_header(row.mapping.get("id", "id"))
        if _rows_agree(first, row) and not is_copy:
            first.values |= {k: v for k, v in row.values.items() if first.values.get(k) is None}
            self._repeated.append(site_id)
        elif "id" in row.guessed:
            numbered = (f"{site_id}-{copy}" for copy in itertools.count(2))
            free = next(i for i in numbered if i not in self.rows and i not in self._typed)
            row.values["id"], self.rows[free] = free, row
            self._numbered += [] if row.is_reported else [free]
        else:
            self.problems.append(
                _("{place}: the id “{value}” is used twice. It is also in {other}.").format(
                    place=row.place("id"),
                    value=shorten(site_id),
                    other=first.table.place(first.index),
                )
            )

    def warnings(self) -> Iterator[str]:
        for message, ids in (
            (
                _(
                    "Rows with no id ({count}) get one made from their name and position. If "
                    "either changes in the file, the next import adds a new site."
                ),
                list(self._generated.elements()),
            ),
            (
                _(
                    "Sites that keep the ids made for them at an earlier import ({count}). To give "
                    "them the file's own, choose its id column (--column) and replace all sites."
                ),
                self._ids_from_earlier_import,
            ),
            (
                _("Sites that are listed twice alike, and count once ({count}): {sites}."),
                self._repeated,
            ),
            (
                _("Sites that share their id with another, and get a number ({count}): {sites}."),
                self._numbered,
            ),
        ):
            if ids:
                yield message.format(count=len(ids), sites=join_first_few(ids))


def _possible_ids(row: Row) -> Iterator[str]:
    """Yield the id generated for a row, then the one it had while its name column was unknown."""
    values = row.values
    if values["kind"] and "lat" in values:
        point = (values["lat"], values["lon"])
        yield _generated_id(values["kind"], values.get("name") or "", point)
        if values.get("name") and "name" in row.guessed:
            yield _generated_id(values["kind"], "", point)


def _rows_agree(first: Row, second: Row) -> bool:
    """Whether two rows are within about five metres, and no field of theirs conflicts."""
    if "lat" not in first.values or "lat" not in second.values:
        return False
    return all(
        abs(first.values[key] - value) < _SAME_SITE_DEGREES
        if key in ("lat", "lon")
        else value is None or first.values.get(key) in (None, value)
        for key, value in second.values.items()
    )


def _generated_id(kind: Kind, name: str, point: Point) -> str:
    """Make an id from a site's kind, name and position.

    The same row always gets the same id, so a second import of a file adds nothing.
    """
    digest = hashlib.sha256(f"{fold(name)}|{point[0]:.6f}|{point[1]:.6f}".encode()).digest()
    return f"{_PREFIXES[kind]}-{base64.b32encode(digest[:5]).decode()}"
