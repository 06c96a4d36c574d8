"""What a user should know before trusting the times of single drives."""

from collections.abc import Sequence

import numpy as np

from vrpwdn_core.i18n import _
from vrpwdn_core.imports.trips.reading import Trip
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.routing.driving_times import times_hint, zone_notes
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.streets.conditions import FAR_METRES


def trip_warnings(workspace: Workspace, trips: Sequence[Trip]) -> list[str]:
    """On a missing time zone, ends far from a street, demo streets, and out-of-date times."""
    warnings = zone_notes(workspace, (trip.depart for trip in trips if trip.depart))
    ends = np.array([(trip.origin, trip.target) for trip in trips])
    if far := int((workspace.router().snap_metres(ends) > FAR_METRES).sum()):
        text = _("Points over {metres} m from a street, timed from the nearest one: {count}.")
        warnings.append(text.format(metres=show_number(FAR_METRES), count=show_number(far)))
    if workspace.streets_info().is_demo:
        warnings.append(_("These are demo streets, not a real city."))
    if hint := times_hint(workspace):
        warnings.append(hint)
    return warnings
