"""Placing the depot. A utility's list of sites seldom has one."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.site import DEFAULT_SERVICE_MINUTES, Kind, Site
from vrpwdn_core.model.units import Point
from vrpwdn_core.planning.workspace import Workspace, points_of
from vrpwdn_core.streets.area import show_point

_SAME_REGION_DEGREES = 1.0  # about 100 km


def place_depot(workspace: Workspace, point: Point) -> Site:
    """Move the depot to (latitude, longitude), or add one.

    Raises InputError for an invalid position, and for one that is near the sites only with
    latitude and longitude swapped.
    """
    register = workspace.register()
    sites = list(register.pickable.values())
    if not _is_near(point, sites) and _is_near((point[1], point[0]), sites):
        message = _("That is far from your sites. The latitude comes first: write {point}.")
        raise InputError(message.format(point=show_point((point[1], point[0]))))
    old, (lat, lon) = register.placed_depot, point
    if old:
        depot = replace(old, lat=lat, lon=lon)
    else:
        free_id = next(name for n in itertools.count(1) if (name := f"D{n}") not in register.sites)
        minutes = DEFAULT_SERVICE_MINUTES[Kind.DEPOT]
        depot = Site(
            id=free_id, kind=Kind.DEPOT, lat=lat, lon=lon, service_minutes=minutes, name=_("Depot")
        )
    workspace.change_sites([old] if old else [], [depot])
    return depot


def can_serve(depot: Site | None, sites: Sequence[Site]) -> bool:
    """Whether there is a depot, and it lies in the region of most of the sites."""
    return depot is not None and _is_near(depot.point, sites)


def distance_warning(workspace: Workspace) -> str | None:
    """A warning if the depot is missing or far from most sites, and otherwise None."""
    register = workspace.register()
    if can_serve(register.placed_depot, list(register.pickable.values())):
        return None
    return _("The depot lies over 100 km from most of your sites. Check its position.")


def _is_near(point: Point, sites: Sequence[Site]) -> bool:
    """Whether at least half of the sites lie in the point's region. True if there are none."""
    away = np.abs(points_of(sites) - point).max(axis=1) > _SAME_REGION_DEGREES
    return 2 * int(away.sum()) <= len(sites)
