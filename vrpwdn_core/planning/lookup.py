"""Finding sites in the register."""

import random

from vrpwdn_core.model.site import Site
from vrpwdn_core.planning.workspace import DISTRICTS, Workspace, points_of
from vrpwdn_core.sites.values import fold

SAMPLE_DAY = 70  # sites


def site_districts(workspace: Workspace) -> dict[str, str]:
    """Each site's district, empty where it has none."""
    register, districts = workspace.register(), workspace.get(DISTRICTS)

    def locate() -> dict[str, str]:
        if not districts:
            return dict.fromkeys(register.sites, "")
        from vrpwdn_core.sites.districts import districts_of

        names = districts_of(districts, points_of(register.sites.values()))
        return dict(zip(register.sites, names, strict=True))

    return workspace.remember("districts", (register.sites_stamp, districts), locate)


def search(workspace: Workspace, query: str) -> list[Site]:
    """The sites whose id, name or address hold every word; an exact id first."""
    register, wanted = workspace.register(), fold(query)
    texts: list[tuple[Site, str]] = workspace.remember(
        "search",
        register.stamp,
        lambda: [(s, fold(f"{s.id} {s.name} {s.address}")) for s in register.sites.values()],
    )
    words = [fold(word) for word in query.split()]
    found = [site for site, text in texts if all(word in text for word in words)]
    return sorted(found, key=lambda site: fold(site.id) != wanted)


def sample_day(workspace: Workspace, seed: int | None = None) -> list[str]:
    site_ids = list(workspace.register().pickable)
    return random.Random(seed).sample(site_ids, min(SAMPLE_DAY, len(site_ids)))
