"""Times learned from the crew's real days. The field names are part of the stored format."""

import datetime as dt
from dataclasses import dataclass, field

from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.traffic import ASSUMED_SPREAD, DayCurves, Spread
from vrpwdn_core.model.units import Point


@dataclass(frozen=True, slots=True, kw_only=True)
class Slowness:
    """How much slower each street is than its class says, as logarithms of factors on its time.

    A street's factor comes from `level` and from the `weights` of those `features` that it has.
    Features name places and headings, not streets, so they stay valid when the streets are loaded
    anew. `streets/learning/slowness.py` defines them.
    """

    origin: Point = (0.0, 0.0)  # of the grid of cells
    level: float = 0.0  # the logarithm of a factor on every street
    features: tuple[int, ...] = ()  # codes for a grid cell, a road class and the like; ascending
    weights: tuple[float, ...] = ()  # one for each feature


@dataclass(frozen=True, slots=True, kw_only=True)
class Errors:
    """How far estimated times were off on data that was held out, before and after learning."""

    count: int  # of the drives or visits that were judged
    before: float  # the mean of their absolute errors, each as a share of its real time
    after: float
    total_before: float  # the error of their sum, as a share; below zero, it was too short
    total_after: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Lesson:
    """All that has been learned about times so far. `Lesson()` has learned nothing."""

    id: str = ""  # a digest of what was learned
    data: str = ""  # a digest of what it was learned from
    fitted_to: str = ""  # identifies the streets and speeds whose times it corrects
    learned_at: dt.datetime | None = None
    slowness: Slowness = field(default_factory=Slowness)
    # By kind of site, a factor on `Site.service_minutes`.
    on_site: dict[Kind, float] = field(default_factory=dict)
    spread: Spread = ASSUMED_SPREAD
    curves: DayCurves = field(default_factory=DayCurves)  # the traffic by hour that was learned
    # The curves that the fit started from.
    prior_curves: DayCurves = field(default_factory=DayCurves)
    # Those in use until then, which an undo brings back.
    replaced_curves: DayCurves = field(default_factory=DayCurves)
    drives: int = 0  # how many it was learned from
    visits: int = 0  # the same for the record's visits with a confirmed time
    drive_errors: Errors | None = None  # None: too few to hold any out
    visit_errors: Errors | None = None
