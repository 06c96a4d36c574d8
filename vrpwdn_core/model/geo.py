"""Map values that several packages share."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from vrpwdn_core.i18n import _
from vrpwdn_core.model.units import Floats, Ints, Point

METRES_PER_DEGREE = 111_195  # of latitude, to the metre


class Bounds(NamedTuple):
    """A box of latitudes and longitudes, in degrees."""

    south: float
    west: float
    north: float
    east: float


class RoadClass(IntEnum):
    """From the largest road to the smallest. The numbers are stored."""

    MOTORWAY = 0
    TRUNK = 1
    PRIMARY = 2
    SECONDARY = 3
    TERTIARY = 4
    RESIDENTIAL = 5
    SERVICE = 6
    TRACK = 7

    @property
    def label(self) -> str:
        return (
            _("Motorway"),
            _("Expressway"),
            _("Main road"),
            _("Secondary road"),
            _("Collector street"),
            _("Residential street"),
            _("Service road"),
            _("Track"),
        )[self]


@dataclass(frozen=True, eq=False)
class StreetLines:
    """Streets as they are drawn. Line `i` runs through `points[offsets[i]:offsets[i + 1]]`."""

    points: Floats  # a row for each point: latitude, longitude
    offsets: Ints  # one more than there are lines
    road_class: Ints  # by line, a `RoadClass`
    name_index: Ints  # by line, an index of `names`, whose first entry is the empty name
    names: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class District:
    """A named area of the city, from the planner's own layer."""

    name: str
    wkt: str  # a polygon or multipolygon, longitude first as WKT has it


@dataclass(frozen=True, slots=True)
class Closure:
    """Streets that cannot be driven.

    One point closes the street nearest to it, between its junctions. Three or more outline an area.
    """

    points: tuple[Point, ...]
    note: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class StreetsInfo:
    """Which streets a workspace or a plan uses."""

    id: str  # a digest of the streets' arrays
    name: str
    is_demo: bool  # the made-up town that a new workspace starts with
    from_osm: bool  # then the OpenStreetMap credit is due
