"""The paper's two kinds of instance: random ones, and realistic ones drawn from real sites."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.problem import DEPOT, Problem, Shift, Visit
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.model.units import Floats

MOST_SITES = 5_000


def random_instance(
    *, sites: int, wells: int, centers: int, technicians: int, seed: int
) -> Problem:
    """A problem like the paper's random ones, the same for the same arguments.

    Coordinates are whole numbers from 0 to 100, travel minutes are the straight distances, and
    service takes 20 to 40 minutes. `sites` includes the wells. Raises InputError if the counts do
    not fit together or the seed is negative.
    """
    _refuse(_count_problems(sites, wells, centers, seed) + _crew_problems(sites, technicians))
    random = np.random.default_rng(seed)
    size = 1 + sites + centers
    x, y = random.integers(0, 100, (2, size), endpoint=True)
    service = random.integers(20, 40, size, endpoint=True).astype(np.float64)
    service[DEPOT] = 0.0
    well_nodes = 1 + random.choice(sites, wells, replace=False)
    holders = [*range(centers), *random.choice(centers, wells - centers)]
    center_of = {
        int(well): 1 + sites + int(holder) for well, holder in zip(well_nodes, holders, strict=True)
    }
    return Problem(
        travel=np.hypot(x[:, None] - x, y[:, None] - y).round(2),
        service=service,
        visits=tuple(
            Visit(node, center_of.get(node), center_of.get(node)) for node in range(1, sites + 1)
        ),
        shifts=(Shift(),) * technicians,
        use_all=True,
    )


def draw_sites(
    register: Iterable[Site], *, sites: int, wells: int, centers: int, seed: int
) -> list[Site]:
    """Draw from the register: the depot, `sites` sites of which `wells` need a key, their centers.

    Keys are collected at exactly `centers` key centers. A separate return center comes on top.
    Raises InputError if the counts do not fit together, or the register has too few such sites.
    """
    _refuse(_count_problems(sites, wells, centers, seed))
    active = sorted((site for site in register if not site.retired), key=lambda site: site.id)
    depots = [site for site in active if site.kind is Kind.DEPOT]
    key_centers = {site.id: site for site in active if site.kind is Kind.KEY_CENTER}
    keyless = [site for site in active if site.kind.is_sampled and not site.key_center]
    wells_of = defaultdict(list)
    for site in active:
        if site.kind.is_sampled and {site.key_center, site.key_returns_to} <= key_centers.keys():
            wells_of[site.key_center].append(site)
    groups = list(wells_of.values())

    problems = [] if depots else [_("The register has no depot.")]
    if len(keyless) < sites - wells:
        message = _("The register has only {count} sites that need no key.")
        problems.append(message.format(count=len(keyless)))
    most_wells = sum(sorted(map(len, groups), reverse=True)[:centers])
    if len(groups) < centers:
        message = _("The register has only {count} key centers with wells.")
        problems.append(message.format(count=len(groups)))
    elif most_wells < wells:
        message = _("That many key centers hold the keys of at most {count} wells.")
        problems.append(message.format(count=most_wells))
    _refuse(problems)

    random = np.random.default_rng(seed)
    locked = _draw_wells(groups, wells, centers, random)
    sampled = _shuffle(locked + _shuffle(keyless, random)[: sites - wells], random)
    named = {center for well in locked for center in (well.key_center, well.key_returns_to)}
    return [depots[0], *sampled, *(key_centers[center] for center in sorted(named))]


def instance_from_sites(drawn: Sequence[Site], travel: Floats, *, technicians: int) -> Problem:
    """The paper's problem on the result of `draw_sites`, with minutes of travel in that order.

    Raises InputError unless there are from one technician to one for each site, or if `travel` does
    not fit the sites.
    """
    nodes = {site.id: node for node, site in enumerate(drawn)}
    visits = tuple(
        Visit(node, nodes[site.key_center], nodes[site.key_returns_to])
        if site.key_center
        else Visit(node)
        for node, site in enumerate(drawn)
        if site.kind.is_sampled
    )
    _refuse(_crew_problems(len(visits), technicians))
    return Problem(
        travel=travel,
        service=np.array([0.0, *(site.service_minutes for site in drawn[1:])]),
        visits=visits,
        shifts=(Shift(),) * technicians,
        use_all=True,
    )


def _draw_wells(
    groups: list[list[Site]], wells: int, centers: int, random: np.random.Generator
) -> list[Site]:
    """Draw `centers` of the groups, then `wells` wells from them, at least one from each."""
    groups = [groups[index] for index in random.permutation(len(groups))]
    chosen, spare = groups[:centers], sorted(groups[centers:], key=len)
    while sum(map(len, chosen)) < wells:
        chosen.sort(key=len)
        chosen[0] = spare.pop()
    chosen = [_shuffle(group, random) for group in chosen]
    others = _shuffle([well for group in chosen for well in group[1:]], random)
    return [group[0] for group in chosen] + others[: wells - centers]


def _shuffle(sites: list[Site], random: np.random.Generator) -> list[Site]:
    return [sites[index] for index in random.permutation(len(sites))]


def _count_problems(sites: int, wells: int, centers: int, seed: int) -> list[str]:
    problems = []
    if not 1 <= sites <= MOST_SITES:
        problems.append(_("The number of sites must be from 1 to {most}.").format(most=MOST_SITES))
    if not 0 <= wells <= sites:
        problems.append(_("The number of wells must be from 0 to the number of sites."))
    elif not min(wells, 1) <= centers <= wells:
        problems.append(_("Wells need a key center, and each key center needs at least one well."))
    if seed < 0:
        problems.append(_("The seed of an instance must be 0 or more."))
    return problems


def _crew_problems(sites: int, technicians: int) -> list[str]:
    if 1 <= technicians <= sites:
        return []
    return [_("The number of technicians must be from 1 to the number of sites.")]


def _refuse(problems: list[str]) -> None:
    if problems:
        raise InputError(_("This instance cannot be generated."), problems)
