"""Find an id however it was typed, and make one for a row that has none."""

import base64
import hashlib
from collections.abc import Iterable
from functools import cached_property

from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.units import Point
from vrpwdn_core.sites.values import fold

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


class IdIndex:
    """Looks up ids however they were typed: in any case, or with Persian digits."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._ids = frozenset(ids)

    @cached_property
    def _by_folded(self) -> dict[str, str | None]:
        return unique_by_key((fold(known), known) for known in self._ids)

    def find(self, text: str) -> str | None:
        """The id that equals `text`, else the only one that is equal when folded, else None."""
        return text if text in self._ids else self._by_folded.get(fold(text))


def unique_by_key(pairs: Iterable[tuple[str, str]]) -> dict[str, str | None]:
    """Build a dict from (key, value) pairs, with None for each key that comes more than once."""
    found: dict[str, str | None] = {}
    for key, value in pairs:
        found[key] = None if key in found else value
    return found


def generated_id(kind: Kind, name: str, point: Point) -> str:
    """Make an id from a site's kind, name and position.

    The same row always gets the same id, so a second import of a file adds nothing.
    """
    digest = hashlib.sha256(f"{fold(name)}|{point[0]:.6f}|{point[1]:.6f}".encode()).digest()
    return f"{_PREFIXES[kind]}-{base64.b32encode(digest[:5]).decode()}"
