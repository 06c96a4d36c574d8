"""What the crew's real days have taught about times. Field names are part of the stored format."""

import datetime as dt
from dataclasses import dataclass, field

from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.traffic import ASSUMED_SPREAD, DayCurves, Spread
from vrpwdn_core.model.units import Point


@dataclass(frozen=True, slots=True, kw_only=True)
class Slowness:
    """Logarithms of factors on driving time, by place and heading, so they outlast a new map.

    A street's factor comes from `level` and from the `weights` of those `features` that it has.
    """

    origin: Point = (0.0, 0.0)  # of the grid of cells
    level: float = 0.0
    features: tuple[int, ...] = ()  # ascending
    weights: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Errors:
    """How far times were off on data that was held out, before and after learning."""

    count: int
    before: float  # the mean of each one's error, as a share of its real time
    after: float
    total_before: float  # the error of their sum; below zero, the estimate was too short
    total_after: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Lesson:
    """All that has been learned so far. The default has learned nothing."""

    id: str = ""  # a digest of what was learned
    data: str = ""  # a digest of what it was learned from
    fitted_to: str = ""  # the streets and speeds whose times it corrects
    learned_at: dt.datetime | None = None
    slowness: Slowness = field(default_factory=Slowness)
    on_site: dict[Kind, float] = field(default_factory=dict)  # factors on the sites' minutes
    spread: Spread = ASSUMED_SPREAD
    curves: DayCurves = field(default_factory=DayCurves)
    prior_curves: DayCurves = field(default_factory=DayCurves)  # from which learning starts
    replaced_curves: DayCurves = field(default_factory=DayCurves)  # which an undo brings back
    drives: int = 0
    visits: int = 0  # of the record, with a confirmed time
    drive_errors: Errors | None = None  # None: too few to hold any out
    visit_errors: Errors | None = None
