"""A routing problem on numbered nodes, and the routes that answer it. Node 0 is the depot.

This is all that a solver and the checker see: no ids, dates or coordinates. Times and costs are
minutes.
"""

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
CLOSING_MARGIN = 15.0  # minutes; leaving later ends no work closer than this to closing time


class Action(StrEnum):
    """What a technician does at a stop. The values are stored with plans."""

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
    """One stop of a route, without times. A break names the node at which it is taken."""

    node: int
    action: Action


# The steps of each shift, in the order of `Problem.shifts`, without its start and its end.
Routes: TypeAlias = tuple[tuple[Step, ...], ...]


@dataclass(frozen=True, slots=True)
class Visit:
    """A node to sample. For a well, it names the key centers that must come before and after."""

    node: int
    pickup_center: int | None = None  # a node; None with a `return_center`: the key is in hand
    return_center: int | None = None  # a node; None: no key is needed
    skill: str = ""  # that the shift must have; empty: none
    pinned: int | None = None  # the index of the only shift that may take it
    left_out_penalty: float = math.inf  # what leaving it out costs; infinite: it is mandatory
    key_ready: float = 0.0  # the clock time before which its key cannot be collected
    urgency: float = 0.0  # what each minute until its sample begins costs


@dataclass(frozen=True, slots=True)
class Shift:
    """One technician's day: they leave `origin` at `start`, and are at `destination` by `end`."""

    start: float = 0.0  # a clock time, as is `end`
    end: float = math.inf
    origin: int = DEPOT  # a node, as is `destination`
    skills: frozenset[str] = frozenset()
    rest: Break | None = None  # the break that is still to be taken
    owed_returns: tuple[int, ...] = ()  # the key centers that keys already in hand must go back to
    sampled_since: float | None = None  # the clock time of the oldest sample already in the vehicle
    destination: int = DEPOT
    traffic: Traffic = FLAT  # its factors apply to `Problem.travel`
    # Not yet set out: may leave late to save waiting, or stay if idle.
    may_leave_later: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Serve the visits in the least total time: travel, service, waiting and breaks.

    Raises InputError, which lists every fault, if the arrays, visits and shifts do not fit
    together.
    """

    travel: Floats  # [from node, to node]: minutes of driving, before a shift's `traffic`
    service: Floats  # by node, the minutes of work; a key center's count at pick-up and at return
    visits: tuple[Visit, ...]
    shifts: tuple[Shift, ...]
    use_all: bool = False  # every shift takes at least one visit
    hours: Floats | None = None  # the time windows, a row for each node: opens, closes
    # The holding time: minutes from a route's first sample to its end.
    sample_limit: float = math.inf
    balanced: bool = False  # idle shifts and routes of unequal length cost extra
    soft_shift_share: float = math.inf  # of a shift; a route's minutes beyond it cost extra
    # [index in `visits`, shift]: the extra cost of that pairing; infinite bars it.
    assignment_costs: Floats | None = None
    spread: Spread = NO_SPREAD  # how real times scatter, which sets the size of the reserve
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
        """The translated names of the rules in use that `solver/paper/`'s problem lacks."""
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
