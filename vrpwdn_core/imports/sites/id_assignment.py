"""Giving each row of an import its id: the register's spelling of it, or a generated one."""

import base64
import hashlib
import itertools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from vrpwdn_core.i18n import _
from vrpwdn_core.imports.sites.rows import Row
from vrpwdn_core.model.names import IdIndex, fold, join_first_few, shorten
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.model.units import Point
from vrpwdn_core.tables.headers.known import is_id_header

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


class IdAssignment:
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
        yield generated_id(values["kind"], values.get("name") or "", point)
        if values.get("name") and "name" in row.guessed:
            yield generated_id(values["kind"], "", point)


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


def generated_id(kind: Kind, name: str, point: Point) -> str:
    """Make an id from a site's kind, name and position.

    The same row always gets the same id, so a second import of a file adds nothing.
    """
    digest = hashlib.sha256(f"{fold(name)}|{point[0]:.6f}|{point[1]:.6f}".encode()).digest()
    return f"{_PREFIXES[kind]}-{base64.b32encode(digest[:5]).decode()}"
