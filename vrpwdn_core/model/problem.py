"""A routing problem on numbered nodes, and the routes that answer it. Node 0 is the depot."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, TypeAlias

import numpy as np

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import Break
from vrpwdn_core.model.traffic import FLAT, NO_SPREAD, Spread, Traffic
from vrpwdn_core.model.units import Floats

DEPOT = 0
CLOSING_MARGIN = 15.0  # minutes that leaving later keeps in hand before a door shuts


class Action(StrEnum):
    START = "start"
    KEY_PICKUP = "key_pickup"
    SAMPLE = "sample"
    KEY_RETURN = "key_return"
    BREAK = "break"
    END = "end"

    @property
    def label(self) -> str:
        return {
            Action.START: _("Start"),
            Action.KEY_PICKUP: _("Pick up keys"),
            Action.SAMPLE: _("Sample"),
            Action.KEY_RETURN: _("Return keys"),
            Action.BREAK: _("Break"),
            Action.END: _("End"),
        }[self]


class Step(NamedTuple):
    node: int
    action: Action


# One sequence for each shift, without its start and its end.
Routes: TypeAlias = tuple[tuple[Step, ...], ...]


@dataclass(frozen=True, slots=True)
class Visit:
    """A node to sample. A well names the key centers before and after it."""

    node: int
    pickup_center: int | None = None  # None beside a `return_center`: the key is already in hand
    return_center: int | None = None
    skill: str = ""
    pinned: int | None = None  # the only shift that may take it
    left_out_penalty: float = math.inf  # what leaving it out costs
    key_ready: float = 0.0  # its key cannot be collected before this time
    urgency: float = 0.0  # what each minute until its sample begins costs


@dataclass(frozen=True, slots=True)
class Shift:
    """One technician's day: leaves `origin` at `start`, and is at `destination` by `end`."""

    start: float = 0.0
    end: float = math.inf
    origin: int = DEPOT
    skills: frozenset[str] = frozenset()
    rest: Break | None = None
    owed_returns: tuple[int, ...] = ()  # centers that keys in hand must go back to
    sampled_since: float | None = None  # when a sample already on board was taken
    destination: int = DEPOT
    traffic: Traffic = FLAT  # its factors apply to `Problem.travel`
    may_leave_later: bool = False  # they have not set out, and with nothing to do they never do


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Serve the visits in the least total time: travel, service, waiting and breaks."""

    travel: Floats
    service: Floats
    visits: tuple[Visit, ...]
    shifts: tuple[Shift, ...]
    use_all: bool = False  # every shift takes at least one visit
    hours: Floats | None = None  # a row a node: opens, closes
    sample_limit: float = math.inf  # from a route's first sample to its end
    balanced: bool = False
    soft_shift_share: float = math.inf  # of a shift; the minutes of a route beyond it cost extra
    assignment_costs: Floats | None = None  # visits by shifts: the extra cost of that pairing
    spread: Spread = NO_SPREAD
    keeps_reserve: bool = False  # each route is home by its shift's end on nine days in ten

    def __post_init__(self) -> None:
        size = len(self.service)
        sampled = [visit.node for visit in self.visits]
        centers = {
            c for v in self.visits for c in (v.pickup_center, v.return_center) if c is not None
        }
        problems = []
        if self.travel.shape != (size, size):
            problems.append(_("The travel times need one row and one column for each node."))
        if not all(np.isfinite(a).all() and (a >= 0).all() for a in (self.travel, self.service)):
            problems.append(_("Travel and service times must be finite and not negative."))
        if not all(0 < node < size for node in (*sampled, *centers)):
            problems.append(_("A visit names a node that does not exist, or the depot."))
        if len(set(sampled)) < len(sampled) or centers.intersection(sampled):
            problems.append(_("A node is sampled twice, or is both a site and a key center."))
        if any(
            visit.pickup_center is not None and visit.return_center is None for visit in self.visits
        ):
            problems.append(_("A key that is collected needs a center to go back to."))
        if not self.shifts:
            problems.append(_("At least one technician is needed."))
        if problems:
            raise InputError(_("This problem cannot be solved as it is given."), problems)

    def extra_rules(self) -> list[str]:
        """The names of the rules in use that the paper's problem does not have."""
        visits, shifts = self.visits, self.shifts
        elsewhere = [s for s in shifts if (s.origin, s.destination) != (DEPOT, DEPOT)]
        under_way = any(s.owed_returns or s.sampled_since is not None for s in shifts) or any(
            v.key_ready or v.urgency or (v.pickup_center is None) != (v.return_center is None)
            for v in visits
        )
        in_use = {
            _("opening hours"): self.hours is not None,
            _("breaks"): any(shift.rest for shift in shifts),
            _("skills"): any(visit.skill for visit in visits),
            _("sample holding time"): math.isfinite(self.sample_limit),
            _("balanced workloads"): self.balanced or self.soft_shift_share < 1,
            _("shifts of different lengths"): len({s.end - s.start for s in shifts}) > 1,
            _("pins"): self.assignment_costs is not None
            or any(v.pinned is not None for v in visits),
            _("priorities and left-out sites"): any(
                math.isfinite(v.left_out_penalty) for v in visits
            ),
            _("a day in progress"): under_way or any(not s.may_leave_later for s in elsewhere),
            _("technicians' own start or end places"): any(s.may_leave_later for s in elsewhere),
            _("traffic by time of day"): not all(shift.traffic.is_flat for shift in shifts),
            _("a reserve for delays"): self.keeps_reserve,
        }
        return [name for name, used in in_use.items() if used]
