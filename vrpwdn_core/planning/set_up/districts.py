"""Importing districts, and counting the sites in each."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from vrpwdn_core.imports.districts.reading import read_districts
from vrpwdn_core.model.geo import District
from vrpwdn_core.planning.site_search import site_districts
from vrpwdn_core.planning.workspace import DISTRICTS, Workspace
from vrpwdn_core.tables.shapes import AREAS, layer_notes
from vrpwdn_core.tables.table import Table


class DistrictImport(NamedTuple):
    """What was stored, and what to tell the user about the files."""

    districts: tuple[District, ...]
    notes: list[str]  # on what was left unread


def import_districts(
    workspace: Workspace,
    tables: Sequence[Table],
    *,
    crs: str | None = None,
    seen: tuple[District, ...],
) -> DistrictImport:
    """Replace all districts with the outlines in the tables. `crs` is their coordinate system.

    Raises InputError if they hold no outlines or faulty ones, and ConflictError if the stored
    districts are no longer `seen`.
    """
    found = DistrictImport(read_districts(tables, crs=crs), layer_notes(tables, AREAS))
    workspace.put(DISTRICTS, found.districts, seen=seen)
    return found


def site_counts(workspace: Workspace) -> dict[str, int]:
    """How many sites each district holds, by name. The last entry, "", counts those in none."""
    counts = Counter(site_districts(workspace).values())
    names = [district.name for district in workspace.get(DISTRICTS)]
    return {name: counts[name] for name in (*names, "")}
