"""Warnings about imported sites that are valid, but probably not what the user meant."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import Bounds
from vrpwdn_core.model.names import fold, join_first_few
from vrpwdn_core.model.site import Kind, Site
from vrpwdn_core.tables.crs import are_within

_NEAR_STREETS_DEGREES = 0.02  # about 2 km
_MOVED_FAR_DEGREES = 0.01
_LEADING_ZEROS = re.compile(r"^0+(?=\d)")


def import_warnings(
    imported: Sequence[Site],
    before: Mapping[str, Site],
    after: Mapping[str, Site],
    area: Bounds | None,
    today: dt.date,
) -> Iterator[str]:
    """Yield one warning for each likely mistake, with the ids of the sites that it concerns.

    `before` holds the sites that the import may update by id, `after` is the resulting register,
    and `area` is the bounds of the loaded streets.
    """
    active = [site for site in imported if not site.retired]
    updated = [(before[site.id], site) for site in imported if site.id in before]
    for message, sites in (
        (
            _("Wells with no key center, which are taken to need no key ({count}): {sites}."),
            [site for site in active if site.kind == Kind.WELL and not site.key_center],
        ),
        (
            _("Sites that the file retires ({count}): {sites}."),
            [s for s in imported if s.retired and not (s.id in before and before[s.id].retired)],
        ),
        (
            _(
                "Sites far outside the loaded streets ({count}): {sites}. Check their "
                "coordinates, or load streets that cover them."
            ),
            _sites_far_from(active, area),
        ),
        (
            _(
                "Sites that change their kind or move by more than a kilometre ({count}): {sites}. "
                "Check that their ids do not belong to other sites."
            ),
            [new for old, new in updated if _is_another_site(old, new)],
        ),
        (
            _(
                "New sites with the kind, name and position of one that has another id ({count}): "
                "{sites}. Check that the ids come from the right column."
            ),
            _duplicates_under_new_ids(imported, before),
        ),
        (
            _("Ids that differ only in case, digits or leading zeros ({count}): {sites}."),
            _sites_with_similar_ids(imported, after),
        ),
        (
            _("Sites whose last sample is dated in the future ({count}): {sites}."),
            [site for site in active if site.last_sampled and site.last_sampled > today],
        ),
        (
            _(
                "Sites with “??” in their text ({count}): {sites}. The letters were probably lost "
                "when the file was saved: save the original as UTF-8 or xlsx."
            ),
            [site for site in imported if "??" in site.name or "??" in site.address],
        ),
    ):
        if sites:
            yield message.format(count=len(sites), sites=join_first_few(site.id for site in sites))


def _sites_far_from(sites: Sequence[Site], area: Bounds | None) -> list[Site]:
    if area is None or not sites:
        return []
    near = are_within(
        np.array([(site.lon, site.lat) for site in sites]), area, _NEAR_STREETS_DEGREES
    )
    return [sites[index] for index in np.flatnonzero(~near).tolist()]


def _is_another_site(old: Site, new: Site) -> bool:
    """Whether an update changes the kind, or moves the site by more than about a kilometre."""
    moved = max(abs(old.lat - new.lat), abs(old.lon - new.lon))
    return old.kind != new.kind or moved > _MOVED_FAR_DEGREES


def _duplicates_under_new_ids(imported: Sequence[Site], before: Mapping[str, Site]) -> list[Site]:
    """New sites with the kind, name and position of a known site that the import does not list."""
    ids = {site.id for site in imported}
    others = {(s.kind, s.name, s.point) for s in before.values() if s.id not in ids}
    return [s for s in imported if s.id not in before and (s.kind, s.name, s.point) in others]


def _sites_with_similar_ids(imported: Sequence[Site], register: Mapping[str, Site]) -> list[Site]:
    """Sites that share an imported id, but for case, Persian digits or leading zeros."""
    groups = defaultdict(list)
    for site in register.values():
        groups[_LEADING_ZEROS.sub("", fold(site.id))].append(site)
    ids = {site.id for site in imported}
    return [
        site
        for group in groups.values()
        if len(group) > 1 and any(member.id in ids for member in group)
        for site in group
    ]
