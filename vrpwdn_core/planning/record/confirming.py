"""Many stops at once: assuming them, confirming a sheet, and asking whoever has dropped out."""

import datetime as dt
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import show_name
from vrpwdn_core.model.plan import Plan, Route, Status, Stop
from vrpwdn_core.model.problem import Action
from vrpwdn_core.model.record import HandoutKind, latest_statuses, unconfirmed_stops
from vrpwdn_core.model.units import minutes_into, show_number
from vrpwdn_core.planning.record.day_record import DayRecord, recording
from vrpwdn_core.planning.record.objections import (
    QUESTIONS,
    Doubt,
    Objection,
    ObjectionError,
    overrule,
)
from vrpwdn_core.planning.record.visit_report import OFF_PLAN_MARK, VisitReport
from vrpwdn_core.planning.record.visits import add_reports, day_to_come_text
from vrpwdn_core.planning.routing.carried_keys import keys_held_in
from vrpwdn_core.planning.saved_plans import statuses
from vrpwdn_core.planning.saved_plans.out_of_date import technicians_away
from vrpwdn_core.planning.workspace import CREW, Workspace
from vrpwdn_core.store import keys, lineage, phones, plans


def phone_reporters(workspace: Workspace, plan: Plan) -> dict[str, str]:
    """Who has opened the day on a phone, by a link that still works.

    Gives, by technician's id, the id of the last revision that their phone has had.
    """
    with workspace.database.reading() as connection:
        linked = phones.links_in_use(connection, plan.day_id)
        return {
            technician: plan_id
            for plan_id in (lineage.revision_ids(connection, plan.id) if linked else ())
            for handout in plans.handouts(connection, plan_id)
            for technician in handout.technicians
            if handout.kind is HandoutKind.ON_PHONE and technician in linked
        }


def assume_done(workspace: Workspace, plan_id: str, until: float, author: str) -> None:
    """Take the open stops that can have begun by `until` as done, and mark them as assumed.

    `until` is in minutes after the midnight that begins the plan's date. Nothing is assumed of
    those who are away, have dropped out, or report by phone. Raises InputError if the plan is not
    issued, and ObjectionError if its day is still to come.
    """
    seen = workspace.current_plan(plan_id)
    spared = {*technicians_away(seen, workspace.get(CREW)), *phone_reporters(workspace, seen)}
    with recording(workspace, plan_id) as day:
        plan = day.plan
        if plan.is_to_come(day.now):
            raise ObjectionError([Objection(Doubt.DAY_TO_COME, day_to_come_text(plan))])
        if until <= plan.hours[0]:  # nobody has set out, so the day can still be withdrawn
            return
        held = keys_held_in(keys.open_loans(day.connection), plan)
        day.add(*day.changes(plan, statuses.assume_until(plan, until, held, spared), author))


def confirm_sheet(
    workspace: Workspace, seen: Plan, technician: str, author: str, accepted: Collection[Doubt] = ()
) -> list[str]:
    """Confirm as done all `unconfirmed_stops` that a technician has in `seen`, keys included.

    `technician` is an id. A stop that somebody has recorded since is left as it is. Returns and
    raises as `record_visit` does. It is a question if stops are planned for later than now, or
    need a key that a colleague has taken over.
    """
    with recording(workspace, seen.id) as day:
        return overrule(add_sheet_confirmation(day, seen, technician, author), accepted)


def add_sheet_confirmation(
    day: DayRecord, seen: Plan, technician: str, author: str
) -> list[Objection]:
    """`confirm_sheet` within the caller's transaction. Returns the objections to `overrule`."""
    shown, route = seen.route_of(technician), day.plan.route_of(technician)
    if not shown or not route:
        return []
    on_sheet = {(stop.id, stop.wells) for stop in shown.stops}
    stops = [*unconfirmed_stops(route), *(s for s in route.stops if s.assumed and not s.is_work)]
    stops = [stop for stop in stops if (stop.id, stop.wells) in on_sheet]
    reports = (VisitReport(stop=stop.id, status=Status.DONE) for stop in stops)
    loans, objections = keys.open_loans(day.connection), add_reports(day, reports, author, {})
    for stop in (stop for stop in stops if stop.action is not Action.KEY_PICKUP):
        for loan in filter(None, map(loans.get, stop.wells or (stop.site,))):
            if loan.taken_over and loan.technician != technician:
                text = _("{name} has taken over the key of {well}.")
                text = text.format(name=show_name(loan.name), well=loan.well)
                objections.append(Objection(Doubt.KEY_IN_DOUBT, text))
    if ahead := sum(stop.begin > minutes_into(seen.date, day.now) for stop in stops):
        text = _("Stops that are planned for later than now: {count}.")
        objections.append(Objection(Doubt.AHEAD_OF_PLAN, text.format(count=show_number(ahead))))
    return objections


def unconfirmed_days(workspace: Workspace, first: dt.date, last: dt.date) -> dict[str, dt.date]:
    """By id, the dates of a period's past plans that have unconfirmed stops, latest first."""
    now = workspace.now()
    yesterday = now.date() - dt.timedelta(1)
    last = min(last, yesterday)
    with workspace.database.reading() as connection:
        return {
            plan_id: date
            for plan_id, date in lineage.unconfirmed_between(connection, first, last).items()
            if date < yesterday or plans.read_planned(connection, plan_id).is_over(now)
        }


class OpenQuestion(NamedTuple):
    """The stops that somebody had before dropping out, and of which nobody has said anything."""

    revision: str  # the id of the last plan in which they were still working
    route: Route  # theirs in that plan
    stops: list[Stop]

    @property
    def text(self) -> str:
        """Tell the planner to ask."""
        text = _(
            "Ask {name} what they did. Until then nothing counts as done, and their keys are out."
        )
        return text.format(name=show_name(self.route.technician.name))


def open_question(
    workspace: Workspace, plan: Plan, technician: str, at: float | None = None
) -> OpenQuestion | None:
    """What to ask the technician with this id, who has dropped out, or does so `at` that time.

    None if every stop that was due by then is accounted for.
    """
    now = workspace.now()
    with workspace.database.reading() as connection:
        day, dropped_out_at = DayRecord(connection, plan.id, now), at or 0
        for revision in day.revisions():
            route = revision.route_of(technician)
            if route is None or not route.gone:
                break
            dropped_out_at = revision.replanned_at or 0
    if route is None or route.gone:
        return None
    own = (e for e in day.entries if e.technician == technician and e.status and not e.assumed)
    # "Not done" in an earlier revision was about an earlier try.
    own = (e for e in own if e.status is not Status.PLANNED or e.plan >= int(revision.id))
    answered = {entry.stop.partition(OFF_PLAN_MARK)[0] for entry in own}
    standing = latest_statuses(day.entries).values()
    answered |= {e.stop for e in standing if e.status is Status.DONE and not e.assumed}
    if (current := day.plan.route_of(technician)) and current.gone:
        # What they still do on the way home is ticked like any other stop.
        answered |= {stop.id for stop in current.open_stops}
    stops = [stop for stop in route.stops if stop.is_work and stop.id not in answered]
    unreported = set((current or route).unreported_keys)
    is_open = any(stop.begin <= dropped_out_at or unreported & {*stop.wells} for stop in stops)
    return OpenQuestion(revision.id, route, stops) if is_open else None


def answer_question(
    workspace: Workspace, question: OpenQuestion, made: Collection[str], author: str
) -> None:
    """Record the question's stops with the ids `made` as done, and its others as not done.

    A well that was sampled, or a key that was returned, shows that its pick-up was made too. Raises
    InputError as `record_visit` does.
    """
    done = [stop for stop in question.stops if stop.id in made]
    used = {well for stop in done for well in stop.wells or (stop.site,)}
    report = VisitReport(
        stop="", revision=question.revision, technician=question.route.technician.id
    )

    def outcome(stop: Stop) -> Status:
        is_implied = stop.action is Action.KEY_PICKUP and not used.isdisjoint(stop.wells)
        return Status.DONE if stop.id in made or is_implied else Status.PLANNED

    reports = [replace(report, stop=stop.id, status=outcome(stop)) for stop in question.stops]
    with recording(workspace, question.revision) as day:
        overrule(add_reports(day, reports, author, {}), QUESTIONS)
