"""Finding sites in the register."""

import random
from collections.abc import Collection

from vrpwdn_core.imports.sites.words import LONGEST_KIND_NAME, find_kind
from vrpwdn_core.model.names import fold
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.planning.workspace import DISTRICTS, Workspace, points_of

SAMPLE_DAY = 70  # sites
SAMPLE_WELLS = 4  # at least, so that the first plan shows the key rule


def site_districts(workspace: Workspace) -> dict[str, str]:
    """The name of each site's district, by site id. It is empty outside all districts."""
    register, districts = workspace.register(), workspace.get(DISTRICTS)

    def locate() -> dict[str, str]:
        if not districts:
            return dict.fromkeys(register.sites, "")
        from vrpwdn_core.imports.districts.reading import districts_of

        names = districts_of(districts, points_of(register.sites.values()))
        return dict(zip(register.sites, names, strict=True))

    return workspace.cached("districts", (register.sites_stamp, districts), locate)


def search(workspace: Workspace, query: str) -> list[Site]:
    """The sites whose id, name, address or kind hold every word; an exact id first.

    A kind is known by its usual names in any language. Sites of that kind come before the others.
    """
    register, wanted = workspace.register(), fold(query)
    texts: list[tuple[Site, str]] = workspace.cached(
        "search",
        register.stamp,
        lambda: [(s, fold(f"{s.id} {s.name} {s.address}")) for s in register.sites.values()],
    )
    words = [fold(word) for word in query.split()]
    kind, others = _kind_among(words)
    found = [
        site
        for site, text in texts
        if all(word in text for word in (others if site.kind is kind else words))
    ]
    return sorted(found, key=lambda site: (fold(site.id) != wanted, site.kind is not kind))


def _kind_among(words: list[str]) -> tuple[Kind | None, list[str]]:
    """The kind that the longest run of these words names, and the words beside it."""
    for length in range(min(len(words), LONGEST_KIND_NAME), 0, -1):
        for first in range(len(words) - length + 1):
            if kind := find_kind(" ".join(words[first : first + length])):
                return kind, words[:first] + words[first + length :]
    return None, words


def sample_day(
    workspace: Workspace, seed: int | None = None, picked: Collection[str] = ()
) -> list[str]:
    """Draw random site ids that bring `picked` up to a usual day, with a few locked wells."""
    rng, pickable = random.Random(seed), workspace.register().pickable
    free = [site_id for site_id in pickable if site_id not in picked]
    drawn = rng.sample(free, max(0, min(SAMPLE_DAY - len(picked), len(free))))
    keyless = [site_id for site_id in drawn if not pickable[site_id].key_center]
    wells = [i for i in free if pickable[i].key_center and i not in drawn]
    lacking = max(0, min(SAMPLE_WELLS - (len(drawn) - len(keyless)), len(wells), len(keyless)))
    return [i for i in drawn if i not in keyless[:lacking]] + rng.sample(wells, lacking)
