"""The circle that a large street file is cut to."""

import math
from dataclasses import dataclass

import numpy as np

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import Floats, Mask, Point, show_number
from vrpwdn_core.streets.geometry import METRES_PER_DEGREE, is_on_earth, metres_between
from vrpwdn_core.streets.progress import left_to_right

EXTRACTS_URL = "https://download.geofabrik.de"
MAX_KM = 300.0
MARGIN_KM = 5.0  # beyond the farthest site, for the ring roads that lead to it
STRAY_KM = 150.0  # a site so far from the middle of the others has wrong coordinates


@dataclass(frozen=True)
class Area:
    """Everything within `km` of `centre`. Raises InputError if either is out of range."""

    centre: Point
    km: float

    def __post_init__(self) -> None:
        if not is_on_earth(np.array(self.centre)):
            raise InputError(_("A point has no valid latitude and longitude. Correct it."))
        if not 0 < self.km <= MAX_KM:
            message = _("The distance must be more than 0 and at most {limit} km.")
            raise InputError(message.format(limit=show_number(MAX_KM)))

    @classmethod
    def around(cls, points: Floats) -> "Area":
        """A circle that holds one or more points, with MARGIN_KM to spare.

        Points farther than STRAY_KM from the middle of the others are ignored.
        """
        typical = points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()]
        points = points[metres_between(points, typical[None]) <= STRAY_KM * 1000]
        centre = ((points.min(axis=0) + points.max(axis=0)) / 2).round(4)
        farthest = metres_between(points, centre[None]).max() / 1000
        return cls((float(centre[0]), float(centre[1])), math.ceil(farthest + MARGIN_KM))

    @property
    def degrees_of_latitude(self) -> float:
        """How far it reaches north and south of its centre."""
        return self.km * 1000 / METRES_PER_DEGREE

    def contains(self, points: Floats) -> Mask:
        """Whether the point, a latitude and longitude in degrees, lies inside the circle."""
        return metres_between(points, np.array([self.centre])) <= self.km * 1000

    def message_fields(self) -> dict[str, str]:
        """The values for `{km}` and `{point}` in a message about this area."""
        km = show_number(self.km, 0 if self.km == round(self.km) else 1)
        return {"km": km, "point": show_point(self.centre)}

    def no_streets_error(self, seen: Floats | None = None) -> InputError:
        """The error for a source that has no street here. `seen` are some points that it has."""
        message = _(
            "The file has no streets within {km} km of {point}. Check that the latitude comes "
            "first, and that the file is of that region."
        ).format(**self.message_fields())
        if seen is not None and len(seen):
            corners = {"first": show_point(seen.min(axis=0)), "last": show_point(seen.max(axis=0))}
            message += " " + _("It reaches from {first} to {last}.").format(**corners)
        return InputError(message)


def write_point(point: Point | Floats) -> str:
    """LAT,LON as the page and the command line take it."""
    return f"{round(point[0], 4)},{round(point[1], 4)}"


def show_point(point: Point | Floats) -> str:
    """LAT,LON for a sentence in either language: it keeps its order inside Persian."""
    return left_to_right(write_point(point))


def where_to_get_a_file() -> str:
    """The advice that follows a failed download."""
    return _(
        "Or get your country's .osm.pbf file from download.geofabrik.de, on any computer, and "
        "load it on the Streets page or with “vrpwdn streets import”."
    )
