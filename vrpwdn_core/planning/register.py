"""The register: all sites, with the dates on which the record says that they were sampled."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.register import place_depot_message
from vrpwdn_core.model.site import Kind, Site


@dataclass(frozen=True, eq=False)
class Register:
    """A read-only snapshot of all sites. Get one from `Workspace.register`."""

    stamp: str  # differs after any change to the sites or to their visits
    sample: list[Site]  # as it was seeded
    stated: dict[str, Site]  # `last_sampled` is what a file or a planner gave
    sites_stamp: str  # differs after a change to `stated`
    last_visits: dict[str, dt.date]  # by the record

    @cached_property
    def sites(self) -> dict[str, Site]:
        """All sites by id. `last_sampled` is the later of the stated date and the record's."""
        return self.stated | {
            site_id: replace(site, last_sampled=date)
            for site_id, date in self.last_visits.items()
            if (site := self.stated.get(site_id)) and date > (site.last_sampled or dt.date.min)
        }

    @cached_property
    def depot(self) -> Site:
        """The depot. Raises InputError if an import has brought sites without one."""
        if self.placed_depot is None:
            raise InputError(place_depot_message())
        return self.placed_depot

    @cached_property
    def placed_depot(self) -> Site | None:
        return next((site for site in self.sites.values() if site.is_depot), None)

    @cached_property
    def pickable(self) -> dict[str, Site]:
        """By id, the sites that a planner can pick: not retired, and no key center or depot."""
        return {s.id: s for s in self.sites.values() if s.kind.is_sampled and not s.retired}

    def kind_of(self, site_id: str) -> Kind | None:
        """The kind of the site with this id, or None if it is not in the register."""
        site = self.stated.get(site_id)
        return site.kind if site else None

    @cached_property
    def synthetic(self) -> frozenset[str]:
        """The ids of the synthetic sample's sites that are still where the generator put them."""
        sites = self.sites
        return frozenset(
            s.id for s in self.sample if s.id in sites and sites[s.id].point == s.point
        )

    @cached_property
    def is_untouched_sample(self) -> bool:
        return len(self.synthetic) == len(self.sites) == len(self.sample) and all(
            replace(self.sites[site.id], last_sampled=site.last_sampled) == site
            for site in self.sample
        )


def sites_to_sample(
    register: Register, site_ids: Iterable[str], spots: Mapping[str, Site] | None = None
) -> list[Site]:
    """Look up site ids, in order and each once. Key centers and the depot are passed over.

    `spots` are a plan's own places. Raises InputError, naming every unknown or retired id.
    """
    sites, problems = [], []
    for site_id in dict.fromkeys(site_ids):
        site = (spots or {}).get(site_id) or register.sites.get(site_id)
        if site is None:
            problems.append(_("{id} is not in the register.").format(id=site_id))
        elif site.retired:
            problems.append(_("{id} is retired.").format(id=site_id))
        elif site.kind.is_sampled:
            sites.append(site)
    if problems:
        raise InputError(_("Some sites cannot be planned."), problems)
    return sites
