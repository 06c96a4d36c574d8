"""Closures, speeds and the traffic of each hour."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import Closure, RoadClass
from vrpwdn_core.model.traffic import ASSUMED_CURVES, DayCurves, Source
from vrpwdn_core.model.units import Point
from vrpwdn_core.planning.workspace import CONDITIONS, CURVES, Workspace
from vrpwdn_core.streets.conditions import Conditions

DayKind = Literal["working_day", "day_off"]  # the fields of `DayCurves` that hold a curve
PRESET_CURVES = {"assumed": ASSUMED_CURVES, "flat": DayCurves()}


def close_streets(workspace: Workspace, points: Iterable[Point]) -> None:
    """Close the street at one (latitude, longitude), or the area that three or more outline.

    Raises InputError if that would close no street, or every street.
    """
    closure = Closure(tuple((lat, lon) for lat, lon in points))
    seen, closed = workspace.get(CONDITIONS), workspace.router().closed_lines()
    wanted = replace(seen, closures=(*seen.closures, closure))
    if len(workspace.router(conditions=wanted).closed_lines()) == len(closed):
        raise InputError(_("There is no open street there to close."))
    workspace.put(CONDITIONS, wanted, seen=seen)


def remove_closure(workspace: Workspace, index: int, *, seen: Conditions) -> None:
    """Reopen what `seen.closures[index]` closes. Raises ConflictError if `seen` is out of date."""
    closures = seen.closures[:index] + seen.closures[index + 1 :]
    workspace.put(CONDITIONS, replace(seen, closures=closures), seen=seen)


def set_closure_note(workspace: Workspace, index: int, note: str, *, seen: Conditions) -> None:
    """Store the note of `seen.closures[index]`. Raises ConflictError if `seen` is out of date."""
    closures = list(seen.closures)
    closures[index] = replace(closures[index], note=note)
    workspace.put(CONDITIONS, replace(seen, closures=tuple(closures)), seen=seen)


def set_speed(workspace: Workspace, road: RoadClass, kmh: float, *, seen: Conditions) -> None:
    """Store the usual speed of a road class, in km/h.

    Raises InputError if it is out of range, and ConflictError if `seen` is out of date.
    """
    speeds = (*seen.speeds[:road], kmh, *seen.speeds[road + 1 :])
    workspace.put(CONDITIONS, replace(seen, speeds=speeds), seen=seen)


def reset_speeds(workspace: Workspace, *, seen: Conditions) -> None:
    """Give each road class its default speed. Raises ConflictError if `seen` is out of date."""
    workspace.put(CONDITIONS, replace(seen, speeds=Conditions().speeds), seen=seen)


def set_traffic(workspace: Workspace, factor: float, *, seen: Conditions) -> None:
    """Store the factor that multiplies every driving time, at every hour.

    Raises InputError if it is out of range, and ConflictError if `seen` is out of date.
    """
    workspace.put(CONDITIONS, replace(seen, traffic=factor), seen=seen)


def use_preset_curves(workspace: Workspace, name: str, *, seen: DayCurves) -> None:
    """Replace the curves of both kinds of day with one of `PRESET_CURVES`.

    Raises ConflictError if `seen` is out of date.
    """
    workspace.put(CURVES, PRESET_CURVES[name], seen=seen)


def set_hour_factor(
    workspace: Workspace, kind: DayKind, hour: int, factor: float, *, seen: DayCurves
) -> None:
    """Store the factor on driving times from `hour` o'clock on that kind of day, for one hour.

    The curves then count as the planner's own. Raises InputError if the factor is out of range,
    and ConflictError if `seen` is out of date.
    """
    factors = getattr(seen, kind)
    edited = {str(kind): (*factors[:hour], factor, *factors[hour + 1 :])}
    workspace.put(CURVES, replace(seen, **edited, source=Source.OWN), seen=seen)
