"""Timing single drives as a plan would, and warning of what makes those times doubtful."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from vrpwdn_core.i18n import _
from vrpwdn_core.imports.trips.reading import Trip
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.time_model import daytime_factor
from vrpwdn_core.planning.workspace import CONDITIONS, TIME_ZONE, Workspace
from vrpwdn_core.streets.conditions import FAR_METRES

if TYPE_CHECKING:
    from vrpwdn_core.streets.router import Leg


def time_trips(workspace: Workspace, trips: Sequence[Trip]) -> list["Leg"]:
    """Route each trip, with its minutes in the traffic at its departure.

    A trip without a departure meets the mean traffic of a working day's usual shift.
    """
    time_model, by_the_clock = workspace.time_model(), workspace.local_clock()
    usual = daytime_factor(time_model.curves)
    legs = workspace.router().legs([(trip.origin, trip.target) for trip in trips])
    return [
        replace(leg, minutes=time_model.drive_minutes(by_the_clock(trip.depart), leg.minutes))
        if trip.depart
        else replace(leg, minutes=usual * leg.minutes)
        for trip, leg in zip(trips, legs, strict=True)
    ]


def trip_warnings(workspace: Workspace, trips: Sequence[Trip]) -> list[str]:
    """Warnings of a missing time zone, ends far from a street, demo streets and outdated times."""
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


def zone_notes(workspace: Workspace, moments: Iterable[dt.datetime]) -> list[str]:
    """A warning if times in UTC have to be read by this computer's clock."""
    if workspace.get(TIME_ZONE) or all(m.utcoffset() != dt.timedelta(0) for m in moments):
        return []
    text = _(
        "The times are in UTC and no time zone is set, so they are read by this computer's "
        "clock ({zone}). If that is not the city's, set the time zone first."
    )
    return [text.format(zone=workspace.now().tzname())]


def streets_and_speeds(workspace: Workspace) -> str:
    """A stamp of the current streets and speeds, to tell whether learned times still fit them."""
    return " ".join(
        [workspace.streets_info().id, *map("{:g}".format, workspace.get(CONDITIONS).speeds)]
    )


def times_hint(workspace: Workspace) -> str:
    """Advice for the planner if the streets lack turn rules or need learning again, or else ""."""
    streets = workspace.streets()
    if streets.turn_rules is None and streets.from_osm:
        return _(
            "These streets were saved without turn restrictions, barriers and traffic lights. "
            "Load them again to get those."
        )
    if workspace.lesson().fitted_to not in ("", streets_and_speeds(workspace)):
        return _(
            "The streets or their speeds have changed since times were learned from the crew. "
            "Learn again; no file is needed."
        )
    return ""
