"""The repeat samples that are open now: which are due, and closing one by hand."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.names import IdIndex
from vrpwdn_core.model.parameter import CHLORINE, PH, TURBIDITY
from vrpwdn_core.model.plan import Plan, Status
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.reading import Reading, RepeatDecision
from vrpwdn_core.model.record import Entry, latest_statuses
from vrpwdn_core.model.units import moment_of, show_date, with_direction_mark
from vrpwdn_core.planning.record.day_record import clean_note
from vrpwdn_core.planning.results.follow_up import OLDEST_DAYS, FollowUp, follow_ups
from vrpwdn_core.planning.results.judging import results_between, results_stamp
from vrpwdn_core.planning.saved_plans.issuing import plans_to_drive
from vrpwdn_core.planning.workspace import WORKING_DAYS, Workspace
from vrpwdn_core.store import plans, readings, record
from vrpwdn_core.store.database import Connection

LAB_DAYS = 3  # for which a repeat that was taken waits for its result, before it is due again
MEASURED_AT_THE_TAP = (CHLORINE, PH, TURBIDITY)  # so their results are in on the same day


@dataclass(frozen=True, kw_only=True)
class Repeat:
    """The repeat sample that one site needs. One visit serves all its open `causes`."""

    site: str
    causes: tuple[FollowUp, ...]
    taken: Entry | None  # a visit since, whose result is still awaited
    booked: dt.date | None  # the day of an issued plan that will take it in time

    @property
    def due(self) -> dt.date:
        """The earliest due date of its causes."""
        return min(cause.due for cause in self.causes)

    @property
    def needs_planning(self) -> bool:
        """Whether it is neither taken nor in an issued plan."""
        return not self.taken and not self.booked

    @property
    def parameters(self) -> tuple[str, ...]:
        """The ids of the parameters to measure again."""
        return tuple(dict.fromkeys(cause.breach.parameter.id for cause in self.causes))

    @property
    def state_text(self) -> str:
        """Whether it is taken, planned or due, with the date, in words."""
        if self.taken:
            text = _("Taken on {date}; the result is awaited")
            text = _("Assumed taken on {date}; confirm it") if self.taken.assumed else text
            return text.format(date=show_date(self.taken.happened.date()))
        if self.booked:
            return _("Planned for {date}").format(date=show_date(self.booked))
        return _("Due by {date}").format(date=show_date(self.due))

    @property
    def cause_texts(self) -> list[str]:
        """For each cause, the reading, or where nearby the bacteria were found."""
        nearby = _("{parameter} found nearby, at {site}")
        return [
            nearby.format(
                site=with_direction_mark(cause.breach.reading.site),
                parameter=cause.breach.parameter.label,
            )
            if cause.is_nearby
            else cause.breach.text
            for cause in self.causes
        ]


def recent_follow_ups(workspace: Workspace) -> list[FollowUp]:
    """The follow-ups, open or not, of the breaches of the last OLDEST_DAYS days.

    The list is cached and shared, so do not change it.
    """
    first = workspace.today() - dt.timedelta(OLDEST_DAYS)
    return workspace.cached(
        "follow_ups",
        (results_stamp(workspace), first),
        lambda: follow_ups(workspace, results_between(workspace, first, dt.date.max)),
    )


def open_repeats(workspace: Workspace, date: dt.date) -> dict[str, Repeat]:
    """The open repeats by site id, earliest due first, for somebody who plans `date`.

    Sites that are no longer in use have none. For a past `date`, later breaches do not count.
    """
    causes: dict[str, list[FollowUp]] = defaultdict(list)
    is_past = date < workspace.today()
    for cause in recent_follow_ups(workspace):
        if cause.is_open and not (is_past and cause.breach.reading.date > date):
            causes[cause.site].append(cause)
    if not causes:
        return {}
    pickable, to_drive = workspace.register().pickable, plans_to_drive(workspace, date)
    # A routine visit next week is no repeat, but days off do not count against one.
    in_time = max(date, workspace.get(WORKING_DAYS).next_after(workspace.today()))
    with workspace.database.reading() as connection:
        return {
            site_id: Repeat(
                site=site_id,
                causes=tuple(own),
                taken=_visit_awaiting_result(connection, site_id, own, date),
                booked=_booked_date(to_drive, site_id, own, in_time),
            )
            for site_id, own in causes.items()
            if site_id in pickable
        }


def repeats_to_plan(workspace: Workspace, date: dt.date) -> dict[str, Repeat]:
    """Those of `open_repeats` that are neither taken nor in an issued plan."""
    return {i: one for i, one in open_repeats(workspace, date).items() if one.needs_planning}


def repeats_in(workspace: Workspace, plan_date: dt.date, site_ids: Iterable[str]) -> list[Repeat]:
    """The repeats that a visit to these sites on that day would take."""
    repeats = open_repeats(workspace, plan_date)
    return [repeats[i] for i in site_ids if i in repeats and not repeats[i].taken]


def _is_repeat_visit(breach: Reading, plan: Plan, stop_id: str, site: str, at: dt.datetime) -> bool:
    """Whether a visit that ends `at` that time counts as the repeat of the breach.

    On the breach's own day it counts only if it was planned as urgent and came after the result was
    entered. Any other may be the very visit that took the bad sample.
    """
    if stop_id == breach.stop or at.date() < breach.date:
        return False
    was_sent_for = site in plan.urgent and at >= breach.entered.replace(tzinfo=None)
    return at.date() > breach.date or was_sent_for


def _booked_date(
    to_drive: Sequence[Plan], site_id: str, causes: Sequence[FollowUp], last: dt.date
) -> dt.date | None:
    """The date of the first issued plan, up to `last`, that will take the repeat."""
    for plan in (plan for plan in to_drive if plan.date <= last):
        for stop in (s for s in plan.samples if s.site == site_id):
            at = moment_of(plan.date, stop.leave)
            if stop.status is Status.PLANNED and all(
                _is_repeat_visit(cause.breach.reading, plan, stop.id, site_id, at)
                for cause in causes
            ):
                return plan.date
    return None


def _visit_awaiting_result(
    connection: Connection, site_id: str, causes: Sequence[FollowUp], date: dt.date
) -> Entry | None:
    """The entry of a visit that took the repeat, if its result can still come on `date`."""
    is_quick = any(cause.breach.parameter.id in MEASURED_AT_THE_TAP for cause in causes)
    for entry in reversed(latest_statuses(record.of_site(connection, site_id)).values()):
        days = (date - entry.happened.date()).days
        is_awaited = 0 <= days <= (0 if is_quick or entry.assumed else LAB_DAYS)
        if (entry.action, entry.status) == (Action.SAMPLE, Status.DONE) and is_awaited:
            plan = plans.read_planned(connection, str(entry.plan))
            if all(
                _is_repeat_visit(cause.breach.reading, plan, entry.stop, site_id, entry.happened)
                for cause in causes
            ):
                return entry
    return None


def find_repeat(repeats: Mapping[str, Repeat], typed: str) -> Repeat:
    """Of `open_repeats`, the one at the site whose id was typed. Raises InputError if none is."""
    site_id = IdIndex(repeats.keys()).find(typed)
    if site_id is None:
        raise InputError(_("{id} has no open repeat sample.").format(id=typed))
    return repeats[site_id]


def close_repeat(workspace: Workspace, seen: Repeat, reason: str, author: str) -> None:
    """Record that no repeat is needed for the causes in `seen`. Any newer cause stays open.

    Raises InputError if the reason is empty or too long.
    """
    if not (checked := clean_note(reason)):
        raise InputError(_("Give the reason why no repeat sample is needed."))
    _store_decisions(workspace, seen.causes, checked, author)


def reopen_repeat(workspace: Workspace, closed: FollowUp, author: str) -> None:
    """Take back the decision that this follow-up needs no repeat sample."""
    _store_decisions(workspace, [closed], "", author)


def _store_decisions(
    workspace: Workspace, causes: Iterable[FollowUp], reason: str, author: str
) -> None:
    now = workspace.now()
    decisions = [
        RepeatDecision(
            reading=cause.breach.reading.id,
            site=cause.site,
            reason=reason,
            author=author,
            entered=now,
        )
        for cause in causes
    ]
    with workspace.database.writing() as connection:
        readings.add_decisions(connection, decisions)
