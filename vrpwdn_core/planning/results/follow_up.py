"""The repeat samples that breaches call for, and what became of each.

A breach is a reading outside its limits. Nothing here is stored but a planner's decision that no
repeat is needed.
"""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vrpwdn_core.i18n import _
from vrpwdn_core.model.parameter import COLIFORM, E_COLI
from vrpwdn_core.model.reading import RepeatDecision
from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.units import Floats, show_date
from vrpwdn_core.planning.register import Register
from vrpwdn_core.planning.results.judging import Judge, Result
from vrpwdn_core.planning.workspace import Workspace, points_of
from vrpwdn_core.store import readings
from vrpwdn_core.store.database import Connection

OLDEST_DAYS = 14  # an older result calls for no repeat
NEAREST_TAPS = 2  # that are sampled too where bacteria were found
TAPS = (Kind.HOUSEHOLD, Kind.SHOP)


@dataclass(frozen=True, kw_only=True)
class FollowUp:
    """One repeat sample that one breach calls for, at one site."""

    breach: Result
    site: str  # the breach's own, or a tap near it
    answer: Result | None  # the next result there. If it is bad too, it calls for its own repeat
    decision: RepeatDecision | None  # a planner's, that none is needed

    @property
    def is_open(self) -> bool:
        """Whether it has neither a later result nor a decision that none is needed."""
        return not self.answer and not self.decision

    @property
    def is_nearby(self) -> bool:
        """Whether it is at a tap near the breach, not at the breach's own site."""
        return self.site != self.breach.reading.site

    @property
    def due(self) -> dt.date:
        """The day after the sample that was outside its limits."""
        return self.breach.reading.date + dt.timedelta(1)


def _came_too_late(breach: Result) -> bool:
    """Whether the result was already too old for a repeat when it was entered."""
    return (breach.reading.entered.date() - breach.reading.date).days > OLDEST_DAYS


def follow_ups(workspace: Workspace, results: Sequence[Result]) -> list[FollowUp]:
    """The repeat samples that the breaches among `results` call for, in their order.

    Each calls for one at its own site. Bacteria also call for one at the NEAREST_TAPS, unless the
    result came too late.
    """
    breaches = [result for result in results if result.is_breach]
    if not breaches:
        return []
    judge = Judge(workspace)
    taps = _Taps(judge.register)
    found = []
    with workspace.database.reading() as connection:
        decisions = readings.closed_repeats(connection)
        for breach in breaches:
            site_ids = [breach.reading.site]
            if breach.parameter.is_bacteria and not _came_too_late(breach):
                site_ids += taps.nearest(breach.reading.site)
            found += [
                FollowUp(
                    breach=breach,
                    site=site_id,
                    answer=_find_answer(connection, judge, breach, site_id),
                    decision=decisions.get((breach.reading.id, site_id)),
                )
                for site_id in site_ids
            ]
    return found


def follow_up_text(one: FollowUp, today: dt.date) -> str:
    """What became of the repeat sample, or by when it is due, in the current language."""
    if one.answer:
        text = _("Within limits on {date}: {value}")
        text = text if one.answer.is_within else _("Outside limits on {date}: {value}")
        text = text.format(date=show_date(one.answer.reading.date), value=one.answer.value_text)
    elif one.decision:
        text = _("Closed by {name} on {date}: {reason}").format(
            name=one.decision.author,
            date=show_date(one.decision.entered.date()),
            reason=one.decision.reason,
        )
    elif _came_too_late(one.breach):
        text = _("The result came too late for a repeat")
    elif (today - one.breach.reading.date).days > OLDEST_DAYS:
        text = _("No result of a repeat came in")
    else:
        text = _("No result of the repeat yet; due by {date}").format(date=show_date(one.due))
    return (
        _("Nearby {site}: {outcome}").format(site=one.site, outcome=text) if one.is_nearby else text
    )


def _find_answer(
    connection: Connection, judge: Judge, breach: Result, site_id: str
) -> Result | None:
    """The first result at the site after the breach that tells whether it is within limits."""
    first = breach.reading

    def later(parameter: str) -> list[Result]:
        series = readings.series(connection, site_id, parameter, first.date)
        return [judge(reading) for reading in series if reading.is_after(first)]

    answers = [one for one in later(first.parameter) if one.is_within is not None]
    if first.parameter == E_COLI:  # it is a coliform, so laboratories test for it only after those
        answers += [
            one for one in later(COLIFORM) if one.reading.value and one.reading.value.is_none_found
        ]
    return min(answers, key=lambda one: readings.sampling_order(one.reading), default=None)


class _Taps:
    """The households and shops in use, for finding those nearest to a site."""

    def __init__(self, register: Register) -> None:
        self._register = register
        self._taps = [site for site in register.pickable.values() if site.kind in TAPS]

    @cached_property
    def _points(self) -> Floats:
        return points_of(self._taps)

    def nearest(self, site_id: str) -> list[str]:
        """The ids of the NEAREST_TAPS. Distance is in a straight line, as the pipes are unknown."""
        site = self._register.stated.get(site_id)
        if site is None:
            return []
        north, east = (self._points - site.point).T
        distances = np.hypot(north, east * math.cos(math.radians(site.lat)))
        closest = np.argsort(distances, kind="stable")[: NEAREST_TAPS + 1]
        return [self._taps[i].id for i in closest if self._taps[i].id != site_id][:NEAREST_TAPS]
