"""Whether the loaded streets are those of the sites' own region."""

import numpy as np

from vrpwdn_core.i18n import _
from vrpwdn_core.planning.workspace import Workspace, points_of
from vrpwdn_core.tables.crs import are_within

OUT_OF_REACH_METRES = 10_000  # from a street; a small error in a position cannot explain it
_MARGIN_DEGREES = 0.1  # about the same distance


def streets_reach_sites(workspace: Workspace) -> bool:
    """Whether at least half of the sites lie in or near the streets' bounds."""
    register, info = workspace.register(), workspace.streets_info()

    def measure() -> bool:
        lon_lat = np.fliplr(points_of(register.sites.values()))
        near = are_within(lon_lat, workspace.streets(info).bounds, _MARGIN_DEGREES)
        return 2 * int(near.sum()) >= len(near)

    return workspace.cached("street_reach", (register.sites_stamp, info.id), measure)


def out_of_reach_text() -> str:
    """The warning for when the loaded streets are not those of the sites."""
    return _("The loaded streets do not reach your sites, so all driving times are wrong.")
